"""Conditions that need an operator, and the events that mark their start and end."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from skerry_edge._control.decision import Decision, Situation
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._log.records import Event, Severity
from skerry_edge._site import Site


@dataclass(frozen=True, slots=True)
class Alarm:
    id: str
    severity: Severity
    message: str
    device: str | None = None


def find_alarms(
    site: Site, snapshot: Snapshot, decision: Decision, log_problem: str
) -> dict[str, Alarm]:
    alarms = []
    for device in site.devices:
        reading = snapshot.readings[device.name]
        for text in reading.alarms:
            message = f'{device.kind} "{device.name}" reports: {text}.'
            alarms.append(
                Alarm(f"fault:{device.name}:{text}", Severity.WARNING, message, device.name)
            )
        if reading.problem:
            alarms.append(
                Alarm(
                    f"{'device' if reading.online else 'offline'}:{device.name}",
                    Severity.WARNING,
                    f'{device.kind} "{device.name}" at {device.address}, unit {device.unit}: '
                    f"{reading.problem}.",
                    device.name,
                )
            )
    if decision.situation is Situation.NO_GENSET:
        alarms.append(Alarm("no-genset", Severity.CRITICAL, "No genset is known to be running."))
    if decision.situation is Situation.OVERLOADED:
        alarms.append(Alarm("overload", Severity.CRITICAL, "The running gensets are overloaded."))
    if log_problem:
        alarms.append(Alarm("log", Severity.WARNING, log_problem))
    return {alarm.id: alarm for alarm in alarms}


def alarm_events(
    before: Mapping[str, Alarm], now: Mapping[str, Alarm], time: float
) -> Iterator[Event]:
    for alarm in now.values():
        if alarm.id not in before:
            yield Event(time, "alarm", alarm.severity, alarm.message, alarm.device)
    for alarm in before.values():
        if alarm.id not in now:
            yield Event(time, "cleared", Severity.INFO, f"Cleared: {alarm.message}", alarm.device)
