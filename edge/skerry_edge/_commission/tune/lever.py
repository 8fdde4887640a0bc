"""Nudges one PV limit or inverter set-point out and back, until the answer is clear."""

from dataclasses import replace

from skerry_edge._commission.tune.finding import Finding, LeverError, StoppedError
from skerry_edge._commission.tune.rig import Rig
from skerry_edge._commission.tune.standing import Standing, standing_of
from skerry_edge._commission.tune.steps import LEVEL_S, Step, Trace
from skerry_edge._commission.tune.verdict import verdict_on
from skerry_edge._commission.tune.witness import SILENCE_S, TICK_S, Witness
from skerry_edge._devices import PowerLimit, PowerSetpoint
from skerry_edge._site import Inverter, Pv

_MOST_NUDGES = 7
_OF_DEVICE, _MOST_OF_DEVICE = 0.05, 0.5
# A smaller nudge is lost in the wavering of the load.
_LEAST_OF_GENSETS, _MOST_OF_GENSETS = 0.04, 0.08
_INVERTER_PATIENCE_S, _PV_PATIENCE_S = 15.0, 25.0
# A slow array's limit falls from 100% at 2% a second before it touches the output.
_LIMIT_FALLS_S = 58.0
_REST_S = 8.0
# How long a step is held after its own meter, and the gensets', have moved.
_OWN_SETTLES_S, _GENSETS_SETTLE_S = 3.25, 2.25
_LONGEST_SETTLING_S = 12.0


class Lever:
    def __init__(self, device: Pv | Inverter, rig: Rig, witness: Witness) -> None:
        self.device, self._rig, self._witness = device, rig, witness
        self.steps: list[Step] = []
        self._is_pv = isinstance(device, Pv)
        self._found = Standing()
        self._base_kw = self._size_kw = 0.0
        self._held_s: float | None = None
        self._own_kw = self._gensets_kw = 0.0

    async def take_hold(self) -> None:
        """Commands the power that it has already, so that nothing moves."""
        await self._look()
        self._size_kw = self._safe_size_kw()
        if self._held_s is None:
            self._found = self._standing()
        if self._is_pv:
            self._base_kw = self._array_base_kw()
        else:
            self._base_kw = self._inverter_base_kw()
        self._command(self._base_kw)
        if self._held_s is None:
            self._held_s = self._rig.clock.monotonic()

    async def test(self, *, full: bool) -> Finding:
        """`full` says that an inverter's battery can take no more."""
        await self.take_hold()
        fall_kw, rise_kw = self._witness.room_kw()
        direction = 1 if not self._is_pv and (full or fall_kw > 2 * rise_kw) else -1
        answered = False
        for count in range(1, _MOST_NUDGES + 1):
            nudge_kw = direction * self._size_kw
            out = await self._step(nudge_kw, nudge_kw, self._patience_s())
            moved = out.own.moved_s is not None
            back = await self._step(0.0, -nudge_kw, self._patience_s() if moved else _REST_S)
            if moved and not answered:
                self.steps, answered = [], True
            self.steps += [out, back]
            if self._is_pv and abs(self._own_kw) < self._base_kw - self._size_kw / 2:
                # The sun has dropped below the limit, so those steps say nothing of it.
                del self.steps[-2:]
                await self.take_hold()
            elif finding := verdict_on(self.device, self.steps):
                return self._signed(replace(finding, nudge_kw=round(self._size_kw, 2)), count)
            elif not answered and not self._is_pv:
                # A full or an empty battery can follow only one way.
                direction = -direction
        unclear = "The readings varied too much. Try again when the load and the sun are steadier."
        return self._signed(Finding(unclear, nudge_kw=round(self._size_kw, 2)), _MOST_NUDGES)

    def _signed(self, finding: Finding, count: int) -> Finding:
        if self._is_pv and self._own_kw < -self._size_kw / 2:
            finding = replace(finding, ct_reversed=True)
        return replace(finding, nudges=count)

    def _safe_size_kw(self) -> float:
        """Half of the room on the nearer side at most, since the sign may be reversed."""
        rated_kw, gensets_kw = self.device.rated_kw, self._witness.rated_kw
        wanted_kw = min(
            max(_OF_DEVICE * rated_kw, _LEAST_OF_GENSETS * gensets_kw),
            _MOST_OF_DEVICE * rated_kw,
            _MOST_OF_GENSETS * gensets_kw,
        )
        fall_kw, rise_kw = self._witness.room_kw()
        if min(fall_kw, rise_kw) < wanted_kw:
            limit = "reverse power" if fall_kw < rise_kw else "overload"
            raise StoppedError(
                f'the genset is too near {limit} for a nudge of "{self.device.name}". Try again '
                "when it carries between 20% and 80% of its rating."
            )
        size_kw = min(wanted_kw, fall_kw / 2, rise_kw / 2)
        if not self._is_pv:
            return size_kw
        if abs(self._own_kw) < wanted_kw:
            raise LeverError(
                f"It gives only {abs(self._own_kw):.1f} kW, which is too little to limit. Try "
                "again in steady sun."
            )
        # A limit of 0 sends some inverters to standby.
        return min(size_kw, abs(self._own_kw) / 2)

    def _standing(self) -> Standing:
        driver = self._rig.drivers[self.device.name]
        command = driver.layout.command if driver.layout else None
        if command is None:
            raise LeverError("It has none of the registers that its profile commands.")
        if not command.quantity or command.writes_per_day:
            raise LeverError("It lacks its profile's first command, and the next can't be nudged.")
        if (found := standing_of(driver)) is None:
            raise LeverError("Its present command can't be read, so it could not be put back.")
        idle = not self._is_pv and abs(self._own_kw) < self._size_kw / 2
        # To write back a set-point that has timed out would revive it.
        lapsed = command.timeout_s and idle and abs(found.kw or 0.0) > self._size_kw
        return Standing() if lapsed else found

    def _array_base_kw(self) -> float:
        limit_kw = self.device.rated_kw if self._found.kw is None else self._found.kw
        if limit_kw < 1.5 * self._size_kw:
            raise LeverError(
                f"It gives more than its limit of {limit_kw:.1f} kW, which is too low."
            )
        return min(abs(self._own_kw), limit_kw)

    def _inverter_base_kw(self) -> float:
        if self._found.kw is None and abs(self._own_kw) > self._size_kw:
            raise LeverError(
                f"It reads {self._own_kw:.1f} kW under its own control, so a set-point of the "
                "wrong sign would be a large step. Bring it to rest first."
            )
        return self._found.kw or 0.0

    def _patience_s(self) -> float:
        patience_s = _PV_PATIENCE_S if self._is_pv else _INVERTER_PATIENCE_S
        patience_s = max(patience_s, 2 * (self.device.delay_s or 0.0))
        if not self._is_pv or self._held_s is None:
            return patience_s
        return max(patience_s, self._held_s + _LIMIT_FALLS_S - self._rig.clock.monotonic())

    def _command(self, kw: float) -> None:
        command = PowerLimit(kw) if self._is_pv else PowerSetpoint(kw)
        self._rig.command(self.device.name, command, self._found)

    async def _look(self) -> None:
        own, gensets, began_s = Trace(0.0), Trace(0.0), self._rig.clock.monotonic()
        while not own.samples or own.samples[-1][0] < LEVEL_S:
            await self._sample(Step(0.0, own, gensets), began_s)
        self._own_kw, self._gensets_kw = own.level_kw(), gensets.level_kw()

    async def _step(self, offset_kw: float, step_kw: float, patience_s: float) -> Step:
        step = Step(step_kw, Trace(self._own_kw), Trace(self._gensets_kw))
        self._command(self._base_kw + offset_kw)
        began_s = self._rig.clock.monotonic()
        while not step.own.samples or not _is_over(step, patience_s):
            await self._sample(step, began_s)
        self._own_kw, self._gensets_kw = step.own.level_kw(), step.gensets.level_kw()
        return step

    async def _sample(self, step: Step, began_s: float) -> None:
        rig, name = self._rig, self.device.name
        asked_s = rig.clock.monotonic()
        while True:
            refused = name in await rig.send()
            gensets_kw = await self._witness.read_kw()
            own_kw = None if refused else (await rig.read(name)).get("kw")
            now_s = rig.clock.monotonic()
            await rig.sleep(TICK_S)
            if own_kw is not None:
                step.own.add(now_s - began_s, own_kw, step.kw)
                step.gensets.add(now_s - began_s, gensets_kw, step.kw)
                return
            if now_s - asked_s >= SILENCE_S:
                what = "A command failed" if refused else "Its power can't be read"
                night = " At night that is usual." * (self._is_pv and not refused)
                raise LeverError(f"{what}: {rig.problems[name]}.{night}")


def _is_over(step: Step, patience_s: float) -> bool:
    own, gensets, now_s = step.own, step.gensets, step.own.samples[-1][0]
    if own.moved_s is None:
        return now_s >= patience_s
    if now_s >= own.moved_s + _LONGEST_SETTLING_S:
        return True
    # A slow panel would otherwise show each step during the next one, as if reversed.
    shown = gensets.moved_s is not None and now_s >= gensets.moved_s + _GENSETS_SETTLE_S
    return shown and now_s >= own.moved_s + _OWN_SETTLES_S and own.is_still(step.kw)
