"""Tells the log what each cycle saw and did, and keeps the alarms."""

import math
from collections.abc import Mapping
from itertools import chain

from skerry_edge._control.alarms import Alarm, AlarmBook, device_alarms, genset_alarms, grid_alarms
from skerry_edge._control.decision import Decision, Situation
from skerry_edge._control.energy_recorder import EnergyRecorder
from skerry_edge._control.genset import GensetStatus
from skerry_edge._control.memory import Memory
from skerry_edge._control.outcome import Outcome
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._log import Event, Severity
from skerry_edge._site import Site

_REASON_EVERY_S = 60.0
_CLOCK_JUMP_S = 30.0


class CycleRecorder:
    def __init__(self, site: Site, recorder: EnergyRecorder, memory: Memory) -> None:
        self.alarms = AlarmBook(memory.acknowledged)
        # By alarm id: what others have to report.
        self.problems: dict[str, str] = {}
        self._site = site
        self._recorder = recorder
        self._memory = memory
        self._told: Situation | None = None
        self._told_at_s = -math.inf

    def tell(self, kind: str, stamp: float, message: str, device: str | None = None) -> None:
        self._recorder.sink.add(Event(stamp, kind, Severity.INFO, message, device))

    def record(
        self,
        snapshot: Snapshot,
        decision: Decision,
        statuses: Mapping[str, GensetStatus],
        now_s: float,
    ) -> Mapping[str, Alarm]:
        """Returns the alarms that are active."""
        sink = self._recorder.sink
        self._recorder.record(snapshot, now_s)
        found = chain(
            device_alarms(self._site, snapshot),
            genset_alarms(self._site, statuses, self._memory),
            grid_alarms(snapshot, decision, self.problems | {"log": sink.problem}),
        )
        for event in self.alarms.update(found, snapshot.time, now_s):
            sink.add(event)
        return self.alarms.active

    def note_changes(self, last: Outcome | None, now: Outcome) -> None:
        stamp, now_s = now.snapshot.time, now.finished_s
        jump_s = stamp - last.snapshot.time - (now_s - last.finished_s) if last else 0.0
        if abs(jump_s) > _CLOCK_JUMP_S:
            self.tell("clock", stamp, f"The clock jumped by {jump_s:+,.0f} s.")
        if now.fallback and not (last and last.fallback):
            self.tell("strategy", stamp, f"Look-ahead falls back to load-following. {now.fallback}")
        # At most once a minute, so that a passing cloud does not flood the events.
        if now.decision.situation is not self._told and now_s - self._told_at_s >= _REASON_EVERY_S:
            self._told, self._told_at_s = now.decision.situation, now_s
            self.tell("reason", stamp, now.decision.reason(now.mode))
