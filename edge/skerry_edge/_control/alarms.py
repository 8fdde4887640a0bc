"""Conditions that need an operator: found each cycle, raised after a delay, and cleared."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from skerry_edge._control.commit import GensetState, GensetStatus
from skerry_edge._control.decision import Decision, Situation
from skerry_edge._control.dispatch import is_blocked, is_too_hot_or_cold
from skerry_edge._control.estimate import Finding
from skerry_edge._control.memory import Memory
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._log import Event, Severity
from skerry_edge._site import Site

_WARNING, _CRITICAL = Severity.WARNING, Severity.CRITICAL
# By an alarm's kind. The others are raised at once.
_DELAYS_S = {
    "underload": 900.0,
    "overload": 3.0,
    "device": 5.0,
    "temperature": 10.0,
    "reading": 5.0,
    "bms": 5.0,
}
_ADVICE = {
    "no-genset": "Go to the powerhouse. If the island is dark, start a genset at its panel. If it "
    "is lit, check the panel's data cable.",
    "overload": "Start another genset, or switch off large loads.",
    "locked-out": "Check its fuel, starter battery and panel. Clear the fault there, then reset it "
    "here or with `skerry operate --reset`.",
    "genset": "Look at its panel: it should be in auto, with no fault showing. Check its breaker.",
    "offline": "Check that it has power and that its data cable is in. Skerry keeps trying.",
    "fault": "Read the device's own display, and look the fault up in its manual.",
    "device": "Switch the device off and on if that is safe. If the alarm returns, send your "
    "engineer the output of `skerry probe`.",
    "disobeys": "Check on its display that it takes remote commands, and that no fault or battery "
    "limit holds it back. `skerry tune` finds a reversed sign. Skerry tries it again by itself, or "
    "at once after `skerry operate --reset`.",
    "reading": "Compare the reading with the device's own display. Check that its CTs face the "
    "right way, and restart its meter or gateway if the figure is stuck or missing.",
    "fuel": "Fill the day tank, and check its transfer pump. Skerry changes sets if it can.",
    "temperature": "Check the battery room's ventilation or heating.",
    "bms": "Read the battery's own display for the cause, and check its breaker and the data cable "
    "from its BMS.",
    "underload": "Run a smaller genset, or add load such as water pumping. Long light running "
    "fouls the engine.",
    "service": "Service it, then note that here or with `skerry operate --serviced`.",
    "log": "The power is not affected. Check the gateway's card for space, or replace it.",
    "memory": "The power is not affected. Check the gateway's card for space, or replace it.",
    "token": "The controls are locked. Put the token back in its file, and restart Skerry.",
    "port": "The power is not affected. Stop the program that has the page's port, or change "
    "listen under [api] and restart Skerry.",
    "page": "The power is not affected. Mend the page's certificate, and restart Skerry.",
}


@dataclass(frozen=True, slots=True)
class Alarm:
    id: str
    severity: Severity
    message: str
    device: str | None = None
    acknowledged: bool = False
    advice: str = ""

    @property
    def kind(self) -> str:
        return self.id.partition(":")[0]


def device_alarms(site: Site, snapshot: Snapshot) -> Iterator[Alarm]:
    for device in site.devices:
        name, reading = device.name, snapshot.readings[device.name]
        for text in reading.alarms:
            yield Alarm(
                f"fault:{name}:{text}", _WARNING, f'{device.kind} "{name}" reports: {text}.', name
            )
        if reading.problem:
            place = f'{device.kind} "{name}" at {device.address}, unit {device.unit}'
            message = f"{place}: {reading.problem}."
            yield Alarm(
                f"{'device' if reading.online else 'offline'}:{name}", _WARNING, message, name
            )
    for battery in site.batteries:
        if is_blocked(snapshot.readings[battery.name]):
            message = f'The BMS of battery "{battery.name}" allows no charge and no discharge.'
            yield Alarm(f"bms:{battery.name}", _WARNING, message, battery.name)
        if is_too_hot_or_cold(battery, snapshot.readings[battery.name]):
            message = (
                f'Battery "{battery.name}" is outside its temperature range, and is being spared.'
            )
            yield Alarm(f"temperature:{battery.name}", _WARNING, message, battery.name)


def finding_alarm(finding: Finding) -> Alarm:
    return Alarm(f"{finding.kind}:{finding.device}", _WARNING, finding.message, finding.device)


def genset_alarms(
    site: Site, statuses: Mapping[str, GensetStatus], memory: Memory
) -> Iterator[Alarm]:
    for genset in site.gensets:
        name, status, own = genset.name, statuses[genset.name], memory.gensets[genset.name]
        if status.state is GensetState.LOCKED_OUT:
            message = f'Genset "{name}" is locked out. Mend it, then reset it.'
            yield Alarm(f"locked-out:{name}", _CRITICAL, message, name)
        elif status.trouble:
            yield Alarm(f"genset:{name}", _WARNING, f'Genset "{name}": {status.trouble}.', name)
        if genset.service_hours and own.run_s - own.serviced_at_s >= 3600 * genset.service_hours:
            message = f'Genset "{name}" is due for service.'
            yield Alarm(f"service:{name}", Severity.INFO, message, name)


def grid_alarms(
    snapshot: Snapshot, decision: Decision, problems: Mapping[str, str]
) -> Iterator[Alarm]:
    if decision.situation in (Situation.NO_GENSET, Situation.BLIND):
        yield Alarm("no-genset", _CRITICAL, "No genset is known to be running.")
    if decision.situation is Situation.OVERLOADED:
        yield Alarm("overload", _CRITICAL, "The load is more than the running sources can give.")
    if snapshot.underloaded:
        yield Alarm("underload", _WARNING, "The diesel has long been below its minimum load.")
    yield from (Alarm(name, _WARNING, problem) for name, problem in problems.items() if problem)


class AlarmBook:
    """An acknowledgement lasts until its alarm clears."""

    def __init__(self, acknowledged: set[str]) -> None:
        self.active: dict[str, Alarm] = {}
        self._acknowledged = acknowledged
        self._since_s: dict[str, float] = {}

    def update(self, found: Iterable[Alarm], time: float, now_s: float) -> list[Event]:
        present = {alarm.id: alarm for alarm in found}
        self._since_s = {key: self._since_s.get(key, now_s) for key in present}
        self._acknowledged.intersection_update(present)
        before = self.active
        self.active = {
            key: replace(
                alarm,
                acknowledged=key in self._acknowledged,
                advice=_ADVICE.get(alarm.kind, ""),
            )
            for key, alarm in present.items()
            if now_s - self._since_s[key] >= _DELAYS_S.get(alarm.kind, 0.0)
        }
        raised = (alarm for key, alarm in self.active.items() if key not in before)
        cleared = (alarm for key, alarm in before.items() if key not in self.active)
        return [
            *(Event(time, "alarm", a.severity, a.message, a.device) for a in raised),
            *(
                Event(time, "cleared", Severity.INFO, f"Cleared: {a.message}", a.device)
                for a in cleared
            ),
        ]
