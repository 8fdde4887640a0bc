"""The control cycle."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass

from skerry_edge._clock import Clock
from skerry_edge._control.alarms import Alarm, alarm_events, find_alarms
from skerry_edge._control.decide import decide
from skerry_edge._control.decision import Decision, Situation
from skerry_edge._control.snapshot import Snapshot, freeze
from skerry_edge._devices.reading import Commands, Fleet
from skerry_edge._log.recorder import Recorder
from skerry_edge._log.records import Event, Severity
from skerry_edge._site import Mode, Site

_REASON_EVERY_S = 60.0


@dataclass(frozen=True, slots=True)
class Outcome:
    """A finished cycle. It never changes, so other threads may read it."""

    cycle: int
    cycle_ms: float
    finished_s: float
    mode: Mode
    snapshot: Snapshot
    decision: Decision
    alarms: Mapping[str, Alarm]


class Controller:
    def __init__(
        self, site: Site, fleet: Fleet, clock: Clock, recorder: Recorder, horizon_s: float = 60.0
    ) -> None:
        self.site = site
        self.mode = site.control.mode
        self.last: Outcome | None = None
        self._fleet = fleet
        self._clock = clock
        self._recorder = recorder
        self._horizon_s = horizon_s
        self._in_force: Commands = {}
        self._told: Situation | None = None
        self._told_at_s = -math.inf

    async def cycle(self) -> Outcome:
        started = time.perf_counter()
        last = self.last

        readings = await self._fleet.poll()
        snapshot = freeze(self.site, readings, self._in_force, self._clock.time())
        decision = decide(self.site, snapshot, last.decision if last else None, self._horizon_s)
        if self.mode is Mode.CONTROL:
            await self._fleet.send(decision.commands)
            self._in_force = decision.commands

        now_s = self._clock.monotonic()
        alarms = find_alarms(self.site, snapshot, decision, self._recorder.sink.problem)
        self._recorder.record(snapshot, now_s)
        for event in alarm_events(last.alarms if last else {}, alarms, snapshot.time):
            self._recorder.sink.add(event)
        self._tell_reason(decision, snapshot.time, now_s)

        cycle_ms = 1000 * (time.perf_counter() - started)
        number = last.cycle + 1 if last else 1
        self.last = Outcome(number, cycle_ms, now_s, self.mode, snapshot, decision, alarms)
        return self.last

    def _tell_reason(self, decision: Decision, stamp: float, now_s: float) -> None:
        """At most once a minute, so that a passing cloud does not flood the events."""
        if decision.situation is not self._told and now_s - self._told_at_s >= _REASON_EVERY_S:
            self._told, self._told_at_s = decision.situation, now_s
            self._recorder.sink.add(
                Event(stamp, "reason", Severity.INFO, decision.reason(self.mode))
            )
