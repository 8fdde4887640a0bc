"""The control cycle."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace

from skerry_edge._control import loads, run_hours
from skerry_edge._control.charging import Charging
from skerry_edge._control.cycle_recorder import CycleRecorder
from skerry_edge._control.decide import decide
from skerry_edge._control.decision import Decision
from skerry_edge._control.demand import assess
from skerry_edge._control.energy_recorder import EnergyRecorder
from skerry_edge._control.genset import GensetState, GensetStatus
from skerry_edge._control.handover import last_commands
from skerry_edge._control.look_ahead import LookAheadAdvice
from skerry_edge._control.memory import GensetMemory, Memory, Order
from skerry_edge._control.outcome import Outcome
from skerry_edge._control.overrides import Overrides, objection
from skerry_edge._control.sequencer import Commitment, RunRequests, sequence
from skerry_edge._control.snapshot import Snapshot, freeze
from skerry_edge._devices import (
    Commands,
    Poller,
    Run,
    Stop,
)
from skerry_edge._site import Mode, Site
from skerry_edge._system import Clock


class Controller:
    def __init__(
        self,
        site: Site,
        poller: Poller,
        clock: Clock,
        recorder: EnergyRecorder,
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
        self.recorder = CycleRecorder(site, recorder, memory)
        self._poller = poller
        self._clock = clock
        self._horizon_s = horizon_s
        self._charging = Charging(memory)
        self._overrides = Overrides(site, memory)
        self.look_ahead = LookAheadAdvice(site, memory)
        self._commitment = self._fresh_commitment()
        self._relays: Mapping[str, loads.Relay] = {}
        self._load_kw = 0.0
        self._in_force: Commands = {}

    @property
    def mode(self) -> Mode:
        return self.memory.mode or self.site.control.mode

    async def cycle(self) -> Outcome:
        started, last = time.perf_counter(), self.last

        readings = await self._poller.poll()
        now_s = self._clock.monotonic()
        site = self._under_overrides(now_s)
        snapshot = freeze(
            site, readings, self._in_force, self._clock.time(), self._commitment.idling
        )
        charge_kw = self._supervise(snapshot, now_s)
        previous = last.decision if last else None
        decision = decide(
            site,
            snapshot,
            previous,
            self._horizon_s,
            charge_kw=charge_kw,
            asked=self._commitment.asked,
        )
        switches = {**self._commitment.requests, **self._switch_loads(decision, now_s)}
        if self.mode is Mode.CONTROL:
            await self._poller.send({**decision.commands, **switches})
            self._in_force = decision.commands

        alarms = self.recorder.record(snapshot, decision, self._commitment.statuses, now_s)
        self.last = Outcome(
            last.cycle + 1 if last else 1,
            1000 * (time.perf_counter() - started),
            now_s,
            self.mode,
            snapshot,
            decision,
            self._commitment.statuses,
            {name: own.run_s for name, own in self.memory.gensets.items()},
            switches,
            alarms,
            site.control.strategy,
            dict(self.memory.overrides),
            self.look_ahead.fallback,
        )
        self.recorder.note_changes(last, self.last)
        return self.last

    async def hand_over(self) -> None:
        if self.mode is Mode.CONTROL and self.last:
            await self._poller.send(
                last_commands(self.site, self._commitment.statuses, self._in_force)
            )
            self._in_force = {}

    async def obey(self, order: Order) -> str | None:
        """Returns the objection, if there is one."""
        memory, name, stamp = self.memory, order.subject, self._clock.time()
        who = f"Operator ({order.source})" if order.source else "Operator"
        if refusal := objection(self.site, self.mode, self._commitment.statuses, order):
            self.recorder.tell("order", stamp, f"{who}: {order}. Refused: {refusal}")
            return refusal
        match order.action:
            case "mode":
                if name == Mode.OBSERVE:
                    await self.hand_over()
                memory.mode = Mode(name)
            case "acknowledge":
                memory.acknowledged.update(
                    k for k in self.recorder.alarms.active if name in ("all", k)
                )
            case "serviced":
                memory.gensets[name].serviced_at_s = memory.gensets[name].run_s
            case "reset" if memory.gensets[name].locked_out:
                memory.gensets[name].locked_out = False
                statuses = {**self._commitment.statuses, name: GensetStatus()}
                self._commitment = replace(self._commitment, statuses=statuses)
            case "strategy" | "run" | "reserve":
                self._overrides.add(order, stamp)
            case "cancel":
                self._overrides.cancel(name)
        self.recorder.tell("order", stamp, f"{who}: {order}.")
        return None

    def _under_overrides(self, now_s: float) -> Site:
        stamp = self._clock.time()
        for order in self._overrides.expire(
            stamp, now_s - self.last.finished_s if self.last else 0.0
        ):
            self.recorder.tell("order", stamp, f"Expired: {order}.")
        if self._overrides.strategy is not self.site.control.strategy:
            self.site = self.site.with_control(strategy=self._overrides.strategy)
        return self.site

    def _supervise(self, snapshot: Snapshot, now_s: float) -> float | None:
        """Moves the gensets on. Returns what they should be putting into the battery."""
        site, memory, before = self.site, self.memory, self._commitment
        elapsed_s = min(now_s - self.last.finished_s, self._horizon_s) if self.last else 0.0
        run_hours.count_hours(site, memory, snapshot, elapsed_s)
        if not self._relays or self.mode is Mode.OBSERVE:
            self._relays = loads.as_found(site, snapshot)
        advice = self.look_ahead.update(site, snapshot, self._relays, now_s, elapsed_s)
        flexible_kw = loads.flexible_kw(site, self._relays, self.look_ahead.due)
        demand = assess(site, snapshot, self._load_kw, flexible_kw, self._horizon_s)
        self._load_kw = demand.load_kw
        charge_kw = self._overrides.reserve_charge_kw(snapshot.soc)
        if self._charging.update(site, snapshot, before.statuses, now_s):
            charge_kw = math.inf
        keep_running = charge_kw is not None or bool(advice and advice.run)
        if advice:
            charge_kw = advice.charge_kw if charge_kw is None else max(charge_kw, advice.charge_kw)
        run_s = {name: own.run_s for name, own in memory.gensets.items()}
        exercise = run_hours.due_exercise(site, memory, snapshot.time)
        requests = RunRequests(keep_running, exercise, run_s, self._overrides.runs, bool(advice))
        if self.mode is Mode.OBSERVE:
            # Nothing is sent, so no start can be said to have failed.
            self._commitment = sequence(
                site, self._fresh_commitment(), snapshot, demand, requests, now_s
            )
            return charge_kw

        self._commitment = sequence(site, before, snapshot, demand, requests, now_s)
        for name, status in self._commitment.statuses.items():
            memory.gensets[name].locked_out = status.state is GensetState.LOCKED_OUT
            if self.last and status.state is not before.statuses[name].state:
                self.recorder.tell(
                    "genset", snapshot.time, f'Genset "{name}" is {status.state}.', name
                )
        return charge_kw

    def _switch_loads(self, decision: Decision, now_s: float) -> Commands:
        before, self._relays = (
            self._relays,
            loads.switch(self.site, self._relays, decision, self.look_ahead.due, now_s),
        )
        for name, relay in self._relays.items():
            if relay.on != before[name].on and self.mode is Mode.CONTROL:
                self.recorder.tell(
                    "load",
                    self._clock.time(),
                    f'Load "{name}" is {"on" if relay.on else "off"}.',
                    name,
                )
        return {name: Run() if relay.on else Stop() for name, relay in self._relays.items()}

    def _fresh_commitment(self) -> Commitment:
        locked, gensets = GensetStatus(GensetState.LOCKED_OUT), self.site.gensets
        return Commitment(
            {
                g.name: locked if self.memory.gensets[g.name].locked_out else GensetStatus()
                for g in gensets
            }
        )
