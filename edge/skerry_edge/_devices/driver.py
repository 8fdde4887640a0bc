"""Reads and commands one device through its profile."""

import math
from collections import defaultdict, deque
from functools import partial

from skerry_edge._devices import sunspec
from skerry_edge._devices.commands import (
    Command,
    Disconnect,
    LastSetpoint,
    written_kw,
)
from skerry_edge._devices.counters import Counter
from skerry_edge._devices.mapping import Block, Decoded, RegisterMap
from skerry_edge._devices.pacing import Pacer
from skerry_edge._devices.requests import Request, requests_for
from skerry_edge._modbus import DeviceError, Link, RefusedError
from skerry_edge._profiles import ESSENTIAL, CommandSpec, Kind
from skerry_edge._site import Device

PLAUSIBLE_RATINGS = 2.0
_REFRESH_S = 10.0
_UNRATED_KW = 10_000.0
_DAY_S = 86400


class Driver:
    def __init__(self, device: Device, link: Link, charge_v: float | None = None) -> None:
        self.device = device
        self.layout: RegisterMap | None = None
        self.replies: dict[Block, list[int]] = {}
        self.holds_control = False
        self.doubt = ""
        self._link = link
        self._charge_v = charge_v
        self._slow: deque[Block] = deque()
        self._values: dict[str, float] = {}
        self._counters: dict[str, Counter] = {}
        self._pacer: Pacer | None = None
        self._sent: list[Request] = []
        self._sent_at_s = 0.0
        self._switched_off_s: float | None = None
        self._wear: dict[int, deque[float]] = defaultdict(deque)

    def takes_commands(self, now_s: float) -> bool:
        return self.layout is not None and self._pacer is not None and self._pacer.is_free(now_s)

    @property
    def can_disconnect(self) -> bool:
        return bool(self.layout and self.layout.disconnect and self.device.disconnect)

    @property
    def has_slow_points(self) -> bool:
        return bool(self._slow)

    async def read(self, now_s: float = 0.0, *, slow_turn: bool = False) -> Decoded:
        """The fast points, and on its `slow_turn` the next block of slow ones. The first read
        takes them all."""
        first = self.layout is None
        layout = self.layout or await self._lay_out()
        self.replies |= {block: await self._read(block) for block in layout.fast}
        words = [word for block in layout.fast for word in self.replies[block]]
        # In one or two registers, all ones may be an honest -1.
        if len(words) > 2 and min(words) == 0xFFFF:
            # Few makers list this as "not available", and it would read as a power of nearly 0.
            raise DeviceError("it answers with all ones, as a device does while it starts")
        for _ in range(len(self._slow) if first else slow_turn and self.has_slow_points):
            await self._read_slow()
        self.layout = layout
        if self.holds_control and layout.reads_back:
            self._notice_lost_command(layout)

        decoded = layout.decode(self.replies)
        self._values = values = decoded.values
        self._doubt_the_impossible(values)
        self._count(layout, values, now_s)
        if (
            self.device.kind is Kind.PV
            and self._pacer
            and self._pacer.holds_back(values.get("kw", 0))
        ):
            values["limited"] = 1.0
        return decoded

    def forget(self) -> None:
        """A lost device may come back restarted, or with new firmware and another layout."""
        if self.layout and self.layout.command and not self.layout.command.writes_per_day:
            self._sent = []
        self.layout = None

    async def command(self, command: Command, now_s: float) -> None:
        if not (self.layout and self.layout.command and self._pacer):
            return
        # Off before the limit, since that is urgent. On after it, so that it returns to a safe one.
        if leaves := isinstance(command, Disconnect):
            await self._switch_off(self.layout, now_s)
        kw = self._pacer.fit(written_kw(command), self._values.get("kw", 0.0), now_s)
        await self._send(self.layout, self.layout.command, kw, now_s)
        if self._switched_off_s is not None and not leaves:
            await self._switch(self.layout, None)
            self._switched_off_s = None
        self.holds_control &= not isinstance(command, LastSetpoint)

    async def release(self, now_s: float) -> None:
        """At once, whatever the pace."""
        if self.layout and self.layout.command:
            await self._send(self.layout, self.layout.command, None, now_s)

    async def _switch_off(self, layout: RegisterMap, now_s: float) -> None:
        """It is repeated, because the device may have a timer of its own."""
        if self._switched_off_s is None or now_s - self._switched_off_s >= _REFRESH_S:
            # Even if the reply is lost, it may have to be reconnected.
            self._switched_off_s = -math.inf
            await self._switch(layout, 0.0)
            self._switched_off_s = now_s

    async def _switch(self, layout: RegisterMap, kw: float | None) -> None:
        if layout.disconnect and self.device.disconnect:
            for request in requests_for(self.device, layout, layout.disconnect, kw, {}, None):
                try:
                    await self._link.write(self.device.unit, *request)
                except RefusedError:
                    # The point is optional, and the limit must still get through.
                    layout.disconnect = None

    def _notice_lost_command(self, layout: RegisterMap) -> None:
        """A device that restarts forgets its limit. If that reads back wrong, all is sent again."""
        sent = {at: w for r in self._sent for at, w in enumerate(r.words, r.address)}
        for _, register, block, span in layout.reads_back:
            for at, word in enumerate(self.replies[block][span], register.address):
                if sent.get(at, word) != word:
                    self._sent = []

    async def _send(
        self, layout: RegisterMap, command: CommandSpec, kw: float | None, now_s: float
    ) -> None:
        """Writes what changed, and everything again well before the device's timer runs out.
        A release is sent once, and a stored setting is never repeated."""
        if now_s - self._sent_at_s >= min(_REFRESH_S, (command.timeout_s or math.inf) / 3):
            self._sent_at_s = now_s
            if kw is not None and not command.writes_per_day:
                self._sent = []
        requests = requests_for(self.device, layout, command, kw, self._values, self._charge_v)
        before, self._sent = self._sent, []
        self.holds_control |= kw is not None
        for request in requests:
            if request not in before:
                self._wear_by(request, command, now_s)
                await self._link.write(self.device.unit, *request)
        self._sent, self.holds_control = requests, kw is not None

    def _wear_by(self, request: Request, command: CommandSpec, now_s: float) -> None:
        """The pace keeps within the budget. This also counts retries, whose reply was lost."""
        if command.writes_per_day:
            times = self._wear[request.address]
            while times and now_s - times[0] > _DAY_S:
                times.popleft()
            if len(times) >= command.writes_per_day:
                raise DeviceError(f"its budget of {command.writes_per_day} writes a day is spent")
            times.append(now_s)

    async def _lay_out(self) -> RegisterMap:
        device, profile = self.device, self.device.profile
        read = partial(self._link.read, device.unit, profile.read_function)
        models = await sunspec.discover(read) if profile.is_sunspec else {}
        layout = RegisterMap(profile, device.role, device.commands, models)
        needed = ESSENTIAL[device.kind]
        if profile.is_sunspec and needed and not layout.registers.keys() & needed:
            raise DeviceError(
                f"it answers, but has no SunSpec model of a {device.kind}. Check the unit"
            )
        self.replies, self._slow = {}, deque(layout.slow)
        self._pacer = (self._pacer or Pacer(device, layout.command)) if layout.command else None
        return layout

    async def _read(self, block: Block) -> list[int]:
        return await self._link.read(self.device.unit, *block)

    async def _read_slow(self) -> None:
        block = self._slow[0]
        self._slow.rotate(-1)
        try:
            self.replies[block] = await self._read(block)
        except RefusedError:
            # Models differ in their extras, so this one goes without.
            self.replies.pop(self._slow.pop(), None)

    def _doubt_the_impossible(self, values: dict[str, float]) -> None:
        self.doubt = ""
        rated_kw = self.device.nameplate_kw
        if rated_kw and abs(values.get("kw", 0.0)) > PLAUSIBLE_RATINGS * rated_kw:
            self.doubt = f"it reports {values.pop('kw'):,.0f} kW against a rating of {rated_kw:g}"
        if not 0 <= values.get("soc", 0.0) <= 1.001:
            self.doubt = f"it reports a charge of {values.pop('soc'):.0%}"
        if self.doubt:
            self.doubt += ". `skerry probe` may find the cause"

    def _count(self, layout: RegisterMap, values: dict[str, float], now_s: float) -> None:
        max_kw = PLAUSIBLE_RATINGS * (self.device.nameplate_kw or _UNRATED_KW)
        for name, register in layout.registers.items():
            if register.point.counter and (kwh := values.get(name)) is not None:
                count_kwh = 0.0 if register.type[0] == "f" else abs(register.factor(values) or 0.0)
                span_kwh = count_kwh * 2 ** (16 * register.size)
                counter = self._counters.setdefault(name, Counter(kwh, kwh, now_s))
                values[name] = counter.update(kwh, now_s, count_kwh, span_kwh, max_kw)
