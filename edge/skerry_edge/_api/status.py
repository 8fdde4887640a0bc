"""The status document."""

from datetime import datetime

from pydantic import BaseModel

from skerry_edge._control.alarms import Alarm
from skerry_edge._control.controller import Outcome
from skerry_edge._devices.profile import Kind
from skerry_edge._devices.reading import Reading
from skerry_edge._equipment import Device
from skerry_edge._site import Mode, Site


class DeviceStatus(BaseModel):
    kind: Kind
    online: bool
    kw: float | None
    age_s: float | None
    # In `observe` mode, what would be sent.
    command_kw: float | None
    readings: dict[str, float]
    states: dict[str, str]
    alarms: list[str]
    problem: str | None


class GensetStatus(BaseModel):
    """In `observe` mode, a state of "starting" is what would happen."""

    state: str
    run_hours: float


class Status(BaseModel):
    """An unknown value is null."""

    site: str
    name: str
    time: datetime | None = None
    mode: Mode
    strategy: str
    reason: str = "Starting: no device has been read yet."
    load_kw: float | None = None
    diesel_kw: float | None = None
    pv_kw: float | None = None
    wind_kw: float | None = None
    hydro_kw: float | None = None
    battery_kw: float | None = None
    soc: float | None = None
    curtailing: bool | None = None
    cycle: int = 0
    cycle_ms: float | None = None
    alarms: list[Alarm] = []
    gensets: dict[str, GensetStatus] = {}
    devices: dict[str, DeviceStatus] = {}


def status_of(site: Site, outcome: Outcome | None) -> Status:
    strategy = site.control.strategy
    if outcome is None:
        return Status(site=site.id, name=site.name, mode=site.control.mode, strategy=strategy)
    snapshot, commands = outcome.snapshot, outcome.decision.commands
    return Status(
        site=site.id,
        name=site.name,
        time=datetime.fromtimestamp(round(snapshot.time, 3), site.zone),
        mode=outcome.mode,
        strategy=strategy,
        reason=outcome.decision.reason(outcome.mode),
        load_kw=_rounded(snapshot.load_kw),
        diesel_kw=_rounded(snapshot.diesel_kw),
        pv_kw=_rounded(snapshot.pv_kw),
        wind_kw=_rounded(snapshot.wind_kw),
        hydro_kw=_rounded(snapshot.hydro_kw),
        battery_kw=_rounded(snapshot.battery_kw),
        soc=_rounded(snapshot.soc),
        curtailing=snapshot.curtailing,
        cycle=outcome.cycle,
        cycle_ms=_rounded(outcome.cycle_ms),
        alarms=list(outcome.alarms.values()),
        gensets={
            name: GensetStatus(
                state=track.state if track.seen else "unknown",
                run_hours=round(outcome.run_s[name] / 3600, 2),
            )
            for name, track in outcome.gensets.items()
        },
        devices={
            device.name: device_status(
                device, snapshot.readings[device.name], commands.get(device.name)
            )
            for device in site.devices
        },
    )


def device_status(
    device: Device, reading: Reading, command_kw: float | None = None
) -> DeviceStatus:
    points = device.role.points.keys() | {"kw"}
    return DeviceStatus(
        kind=device.kind,
        online=reading.online,
        kw=_rounded(reading.values.get("kw")),
        age_s=_rounded(reading.age_s),
        command_kw=_rounded(command_kw),
        readings={name: round(x, 4) for name, x in reading.values.items() if name in points},
        states=dict(reading.texts),
        alarms=list(reading.alarms),
        problem=reading.problem or None,
    )


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 4) + 0.0
