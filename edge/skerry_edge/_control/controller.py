"""The control cycle."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace

from skerry_edge._clock import Clock
from skerry_edge._control import loads, upkeep
from skerry_edge._control.chronicle import Chronicle
from skerry_edge._control.counsel import Counsel
from skerry_edge._control.decide import decide
from skerry_edge._control.decision import Decision
from skerry_edge._control.demand import assess
from skerry_edge._control.genset import GensetState, Track
from skerry_edge._control.handover import last_commands
from skerry_edge._control.memory import GensetMemory, Memory, Order
from skerry_edge._control.outcome import Outcome
from skerry_edge._control.overrides import Overrides, objection
from skerry_edge._control.sequencer import Duties, Sequence, sequence
from skerry_edge._control.snapshot import Snapshot, freeze
from skerry_edge._devices.reading import Commands, Fleet
from skerry_edge._log.recorder import Recorder
from skerry_edge._site import Mode, Site


class Controller:
    def __init__(
        self,
        site: Site,
        fleet: Fleet,
        clock: Clock,
        recorder: Recorder,
        horizon_s: float = 60.0,
        memory: Memory | None = None,
    ) -> None:
        self.site = site
        self.memory = memory = memory or Memory()
        if memory.site_mode is not site.control.mode:
            memory.mode = memory.site_mode = site.control.mode
        for genset in site.gensets:
            memory.gensets.setdefault(genset.name, GensetMemory())
        self.last: Outcome | None = None
        self.chronicle = Chronicle(site, recorder, memory)
        self._fleet = fleet
        self._clock = clock
        self._horizon_s = horizon_s
        self._charging = upkeep.Charging(memory)
        self._overrides = Overrides(site, memory)
        self.counsel = Counsel(site, memory)
        self._sequence = self._fresh_sequence()
        self._relays: Mapping[str, loads.Relay] = {}
        self._load_kw = 0.0
        self._in_force: Commands = {}

    @property
    def mode(self) -> Mode:
        return self.memory.mode or self.site.control.mode

    async def cycle(self) -> Outcome:
        started, last = time.perf_counter(), self.last

        readings = await self._fleet.poll()
        now_s = self._clock.monotonic()
        site = self._under_overrides(now_s)
        snapshot = freeze(site, readings, self._in_force, self._clock.time(), self._sequence.idling)
        charge_kw = self._supervise(snapshot, now_s)
        previous = last.decision if last else None
        decision = decide(
            site,
            snapshot,
            previous,
            self._horizon_s,
            charge_kw=charge_kw,
            asked=self._sequence.asked,
        )
        switches = self._sequence.requests | self._switch_loads(decision, now_s)
        if self.mode is Mode.CONTROL:
            await self._fleet.send({**decision.commands, **switches})
            self._in_force = decision.commands

        alarms = self.chronicle.record(snapshot, decision, self._sequence.tracks, now_s)
        self.last = Outcome(
            last.cycle + 1 if last else 1,
            1000 * (time.perf_counter() - started),
            now_s,
            self.mode,
            snapshot,
            decision,
            self._sequence.tracks,
            {name: own.run_s for name, own in self.memory.gensets.items()},
            switches,
            alarms,
            site.control.strategy,
            dict(self.memory.overrides),
            self.counsel.fallback,
        )
        self.chronicle.note_changes(last, self.last)
        return self.last

    async def hand_over(self) -> None:
        if self.mode is Mode.CONTROL and self.last:
            await self._fleet.send(last_commands(self.site, self._sequence.tracks, self._in_force))
            self._in_force = {}

    async def obey(self, order: Order) -> str | None:
        """Returns the objection, if there is one."""
        memory, name, stamp = self.memory, order.subject, self._clock.time()
        who = f"Operator ({order.source})" if order.source else "Operator"
        if refusal := objection(self.site, self.mode, self._sequence.tracks, order):
            self.chronicle.tell("order", stamp, f"{who}: {order}. Refused: {refusal}")
            return refusal
        match order.action:
            case "mode":
                if name == Mode.OBSERVE:
                    await self.hand_over()
                memory.mode = Mode(name)
            case "acknowledge":
                memory.acknowledged.update(
                    k for k in self.chronicle.alarms.active if name in ("all", k)
                )
            case "serviced":
                memory.gensets[name].serviced_at_s = memory.gensets[name].run_s
            case "reset" if memory.gensets[name].locked_out:
                memory.gensets[name].locked_out = False
                tracks = {**self._sequence.tracks, name: Track()}
                self._sequence = replace(self._sequence, tracks=tracks)
            case "strategy" | "run" | "reserve":
                self._overrides.add(order, stamp)
            case "cancel":
                self._overrides.cancel(name)
        self.chronicle.tell("order", stamp, f"{who}: {order}.")
        return None

    def _under_overrides(self, now_s: float) -> Site:
        stamp = self._clock.time()
        for order in self._overrides.expire(
            stamp, now_s - self.last.finished_s if self.last else 0.0
        ):
            self.chronicle.tell("order", stamp, f"Expired: {order}.")
        if self._overrides.strategy is not self.site.control.strategy:
            self.site = self.site.with_control(strategy=self._overrides.strategy)
        return self.site

    def _supervise(self, snapshot: Snapshot, now_s: float) -> float | None:
        """Moves the gensets on. Returns what they should be putting into the battery."""
        site, memory, before = self.site, self.memory, self._sequence
        elapsed_s = min(now_s - self.last.finished_s, self._horizon_s) if self.last else 0.0
        upkeep.count_hours(site, memory, snapshot, elapsed_s)
        if not self._relays or self.mode is Mode.OBSERVE:
            self._relays = loads.as_found(site, snapshot)
        advice = self.counsel.update(site, snapshot, self._relays, now_s, elapsed_s)
        flexible_kw = loads.flexible_kw(site, self._relays, self.counsel.due)
        demand = assess(site, snapshot, self._load_kw, flexible_kw, self._horizon_s)
        self._load_kw = demand.load_kw
        charge_kw = self._overrides.reserve_charge_kw(snapshot.soc)
        if self._charging.update(site, snapshot, before.tracks, now_s):
            charge_kw = math.inf
        keep_running = charge_kw is not None or bool(advice and advice.run)
        if advice:
            charge_kw = advice.charge_kw if charge_kw is None else max(charge_kw, advice.charge_kw)
        run_s = {name: own.run_s for name, own in memory.gensets.items()}
        exercise = upkeep.due_exercise(site, memory, snapshot.time)
        duties = Duties(keep_running, exercise, run_s, self._overrides.runs, bool(advice))
        if self.mode is Mode.OBSERVE:
            # Nothing is sent, so no start can be said to have failed.
            self._sequence = sequence(site, self._fresh_sequence(), snapshot, demand, duties, now_s)
            return charge_kw

        self._sequence = sequence(site, before, snapshot, demand, duties, now_s)
        for name, track in self._sequence.tracks.items():
            memory.gensets[name].locked_out = track.state is GensetState.LOCKED_OUT
            if self.last and track.state is not before.tracks[name].state:
                self.chronicle.tell(
                    "genset", snapshot.time, f'Genset "{name}" is {track.state}.', name
                )
        return charge_kw

    def _switch_loads(self, decision: Decision, now_s: float) -> dict[str, float | None]:
        before, self._relays = (
            self._relays,
            loads.switch(self.site, self._relays, decision, self.counsel.due, now_s),
        )
        for name, relay in self._relays.items():
            if relay.on != before[name].on and self.mode is Mode.CONTROL:
                self.chronicle.tell(
                    "load",
                    self._clock.time(),
                    f'Load "{name}" is {"on" if relay.on else "off"}.',
                    name,
                )
        return {name: 1.0 if relay.on else None for name, relay in self._relays.items()}

    def _fresh_sequence(self) -> Sequence:
        locked, gensets = Track(GensetState.LOCKED_OUT), self.site.gensets
        return Sequence(
            {g.name: locked if self.memory.gensets[g.name].locked_out else Track() for g in gensets}
        )
