"""The running gensets, which take up every nudge and must stay clear of their limits."""

import asyncio
from collections import defaultdict
from statistics import median

from skerry_edge._commission.tune.finding import StoppedError
from skerry_edge._commission.tune.rig import Rig
from skerry_edge._site import Genset, Site

TICK_S = 0.25
SILENCE_S = 3.0
# Shares of a set's rating.
_LEAST, _MOST, _IDLE = 0.1, 0.9, 0.03
_FIRST_LOOK_S = 3.0
# No panel bears this much reverse power for this long.
_DEEP, _DEEP_S = 0.15, 15.0


class Witness:
    def __init__(self, site: Site, rig: Rig, stop: asyncio.Event) -> None:
        self._site, self._rig, self._stop = site, rig, stop
        # For each set on load, -1 if its CT is taken to be reversed.
        self.signs: dict[str, int] = {}
        # Whether the other sources give enough for a negative reading to be true.
        self.may_be_motoring = False
        self._raw_kw: dict[str, float] = {}
        self._turning: set[str] = set()
        self._silent_since_s: dict[str, float] = {}

    @property
    def on_load(self) -> list[Genset]:
        return [genset for genset in self._site.gensets if genset.name in self.signs]

    @property
    def rated_kw(self) -> float:
        return sum(genset.rated_kw for genset in self.on_load)

    def room_kw(self) -> tuple[float, float]:
        """How far the sets' total may fall, and rise, before one of them is at a limit."""
        shares = [self._share(genset) for genset in self.on_load]
        return (min(shares) - _LEAST) * self.rated_kw, (_MOST - max(shares)) * self.rated_kw

    async def survey(self) -> None:
        """Finds the sets that are on load, and which way each one reads. It writes nothing."""
        usual_kw = await self._watch(_FIRST_LOOK_S)
        loaded = [g for g in self._site.gensets if abs(usual_kw[g.name]) > _IDLE * g.rated_kw]
        self.signs = {g.name: 1 if usual_kw[g.name] > 0 else -1 for g in loaded}
        if not loaded and self._turning:
            raise StoppedError(
                f'genset "{min(self._turning)}" runs with almost no load, so it may be near '
                "reverse power. Put it on load, or lower the PV."
            )
        backwards = [genset for genset in loaded if self.signs[genset.name] < 0]
        motoring_kw = -sum(usual_kw[genset.name] for genset in backwards)
        self.may_be_motoring = bool(backwards) and motoring_kw <= await self._most_fed_kw()
        if self.may_be_motoring:
            for genset in backwards:
                if usual_kw[genset.name] > -_DEEP * genset.rated_kw:
                    raise StoppedError(_near_reverse(genset, usual_kw[genset.name]))
            await self._watch(_DEEP_S)
        await self.read_kw()

    async def read_kw(self) -> float:
        """The total of the sets on load. Raises `StoppedError` unless it is safe to go on."""
        if self._stop.is_set():
            raise StoppedError("it was interrupted.")
        for genset in self._site.gensets:
            await self._read(genset)
            if self.signs:
                self._check(genset)
        return sum(sign * self._raw_kw[name] for name, sign in self.signs.items())

    async def _watch(self, seconds: float) -> dict[str, float]:
        seen: dict[str, list[float]] = defaultdict(list)
        until_s = self._rig.clock.monotonic() + seconds
        while self._rig.clock.monotonic() < until_s or len(seen) < len(self._site.gensets):
            await self.read_kw()
            for name, kw in self._raw_kw.items():
                seen[name].append(kw)
            await self._rig.sleep(TICK_S)
        return {name: median(readings) for name, readings in seen.items()}

    async def _read(self, genset: Genset) -> None:
        source, asked_s = genset.meter or genset.name, self._rig.clock.monotonic()
        values = await self._rig.read(source)
        if "kw" in values:
            self._raw_kw[genset.name] = values["kw"]
            self._silent_since_s.pop(source, None)
            if values.get("rpm") or values.get("hz"):
                self._turning.add(genset.name)
            return
        since_s = self._silent_since_s.setdefault(source, asked_s)
        if self._rig.clock.monotonic() - since_s >= SILENCE_S:
            raise StoppedError(
                f'genset "{genset.name}" can\'t be read: {self._rig.problems[source]}. '
                "`skerry probe` may find the cause."
            )

    def _check(self, genset: Genset) -> None:
        share = self._share(genset)
        if genset.name not in self.signs:
            if abs(share) > _LEAST:
                raise StoppedError(f'genset "{genset.name}" came on load. Let it settle first.')
        elif share < _LEAST:
            raise StoppedError(_near_reverse(genset, share * genset.rated_kw))
        elif share > _MOST:
            raise StoppedError(
                f'genset "{genset.name}" is near overload, at {share * genset.rated_kw:.0f} kW of '
                f"{genset.rated_kw:g}. Try again when the load is lower."
            )

    def _share(self, genset: Genset) -> float:
        return self.signs.get(genset.name, 1) * self._raw_kw[genset.name] / genset.rated_kw

    async def _most_fed_kw(self) -> float:
        """Whatever their own signs. One that can't be read may be giving its whole rating."""
        fed_kw = 0.0
        for source in (*self._site.ac_sources, *self._site.generation_meters):
            values = await self._rig.read(source.name)
            fed_kw += abs(values.get("kw", source.nameplate_kw or self.rated_kw))
        return fed_kw


def _near_reverse(genset: Genset, kw: float) -> str:
    return (
        f'genset "{genset.name}" is near reverse power, at {kw:.0f} kW of {genset.rated_kw:g}. '
        "Lower the PV, or try again when the load is higher."
    )
