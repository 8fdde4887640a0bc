"""Everything that one cycle knows, frozen before it decides."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from skerry_edge._devices import (
    Commands,
    Reading,
    kw_of,
)
from skerry_edge._site import Device, Genset, Pv, Site

_DARK_KW = 0.1
_RUNNING_RPM = 100
_RUNNING_SHARE = 0.02
# A source sits at its limit when within these shares of the limit and of its rating.
_AT_LIMIT_SHARE = 0.01
_AT_LIMIT_RATED_SHARE = 0.001
_UNDERLOAD_SHARE = 0.98


@dataclass(frozen=True, slots=True)
class Snapshot:
    """A total is None when any part of it is unknown."""

    time: float
    readings: Mapping[str, Reading]
    running: tuple[Genset, ...]
    # Of those, the ones that feed the bus.
    on_line: tuple[Genset, ...]
    at_limit: frozenset[str]
    load_kw: float | None
    diesel_kw: float | None
    pv_kw: float | None
    wind_kw: float | None
    hydro_kw: float | None
    battery_kw: float | None
    soc: float | None
    # From the arrays that answer, so that one dead charger does not blank the record of the sun.
    pv_kw_per_kw: float | None
    curtailing: bool
    underloaded: bool
    fuel_l_per_h: float | None
    ghi_w_m2: float | None
    wind_m_s: float | None
    temp_c: float | None

    @property
    def dark(self) -> bool:
        return not self.on_line and self.load_kw is not None and self.load_kw < _DARK_KW

    def is_running(self, genset: Genset) -> bool:
        return any(other is genset for other in self.running)

    def kw(self, device: Device) -> float | None:
        return _kw(self.readings[device.name])


def freeze(
    site: Site,
    readings: Mapping[str, Reading],
    limits: Commands,
    time: float,
    idling: Collection[str] = (),
) -> Snapshot:
    """`limits` are the commands in force. The sets in `idling` are off the bus unless loaded."""
    if metered := {
        g.name: _metered(readings[g.name], readings[g.meter]) for g in site.gensets if g.meter
    }:
        readings = {**readings, **metered}
    kw = {name: _kw(reading) for name, reading in readings.items()}

    def total(devices: Iterable[Device]) -> float | None:
        return _sum(kw[device.name] for device in devices)

    running = tuple(g for g in site.gensets if _is_running(g, readings[g.name]))
    # An unloaded engine is warming or cooling with its breaker open, unless it is all there is.
    on_line = tuple(g for g in running if abs(kw[g.name] or 0.0) > _RUNNING_SHARE * g.rated_kw)
    on_line = on_line or tuple(genset for genset in running if genset.name not in idling)
    diesel_kw, inverter_kw = total(site.gensets), total(site.inverters)
    wind_kw, hydro_kw = total(site.meters_of("wind")), total(site.meters_of("hydro"))
    ac_pv_kw = total(pv for pv in site.pvs if pv.battery is None)
    dc_pv_kw = total(pv for pv in site.pvs if pv.battery is not None)

    load_meters = site.meters_of("load")
    load_kw = total(load_meters) if load_meters else None
    if load_kw is None:
        # DC-coupled PV is already inside the inverters' output.
        load_kw = _sum((diesel_kw, ac_pv_kw, inverter_kw, wind_kw, hydro_kw))

    arrays = [(pv, output) for pv in site.pvs if (output := kw[pv.name]) is not None]
    at_limit = frozenset(
        pv.name for pv, out in arrays if _at_limit(pv, out, kw_of(limits.get(pv.name)))
    )
    arrays_rated_kw = sum(pv.rated_kw for pv, _ in arrays)
    running_kw = total(on_line)
    minimum_kw = sum(genset.minimum_kw for genset in on_line)
    return Snapshot(
        time,
        readings,
        running,
        on_line,
        at_limit,
        load_kw,
        diesel_kw,
        pv_kw=_sum((ac_pv_kw, dc_pv_kw)),
        wind_kw=wind_kw,
        hydro_kw=hydro_kw,
        battery_kw=None if inverter_kw is None or dc_pv_kw is None else inverter_kw - dc_pv_kw,
        soc=_soc(site, readings),
        pv_kw_per_kw=sum(out for _, out in arrays) / arrays_rated_kw if arrays else None,
        curtailing=bool(at_limit)
        or any(readings[pv.name].values.get("limited") for pv in site.pvs),
        underloaded=running_kw is not None and running_kw < _UNDERLOAD_SHARE * minimum_kw,
        fuel_l_per_h=None if diesel_kw is None else sum(_fuel(g, kw[g.name] or 0) for g in running),
        ghi_w_m2=_sensed(site, readings, "ghi_w_m2"),
        wind_m_s=_sensed(site, readings, "wind_m_s"),
        temp_c=_sensed(site, readings, "temp_c"),
    )


def _metered(panel: Reading, meter: Reading) -> Reading:
    """A genset whose power, and so whose freshness, is a meter's."""
    values = {name: value for name, value in panel.values.items() if name != "kw"}
    if "kw" in meter.values:
        values["kw"] = meter.values["kw"]
    return panel._replace(values=values, quality=meter.quality if meter.online else panel.quality)


def _sensed(site: Site, readings: Mapping[str, Reading], point: str) -> float | None:
    known = [x for s in site.sensors if (x := readings[s.name].values.get(point)) is not None]
    return sum(known) / len(known) if known else None


def _kw(reading: Reading) -> float | None:
    return 0.0 if reading.asleep else reading.values.get("kw")


def _sum(parts: Iterable[float | None]) -> float | None:
    total = 0.0
    for part in parts:
        if part is None:
            return None
        total += part
    return total


def _is_running(genset: Genset, reading: Reading) -> bool:
    loaded = abs(reading.values.get("kw", 0.0)) > _RUNNING_SHARE * genset.rated_kw
    return (
        loaded
        or bool(reading.values.get("running"))
        or reading.values.get("rpm", 0.0) > _RUNNING_RPM
    )


def _at_limit(pv: Pv, kw: float, limit_kw: float | None) -> bool:
    if limit_kw is None:
        return False
    return kw >= (1 - _AT_LIMIT_SHARE) * limit_kw - _AT_LIMIT_RATED_SHARE * pv.rated_kw


def _soc(site: Site, readings: Mapping[str, Reading]) -> float | None:
    stored_kwh = 0.0
    for battery in site.batteries:
        if (soc := readings[battery.name].values.get("soc")) is None:
            return None
        stored_kwh += soc * battery.kwh
    return stored_kwh / sum(b.kwh for b in site.batteries) if site.batteries else None


def _fuel(genset: Genset, kw: float) -> float:
    return genset.fuel_idle_l_per_kw_h * genset.rated_kw + genset.fuel_l_per_kwh * max(kw, 0.0)
