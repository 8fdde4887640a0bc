"""The AC bus. Whatever forms the grid takes what the others leave, or it trips."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from skerry_edge._site import Site
from skerry_sim._plant.units import (
    Array,
    Bank,
    Follower,
    Genset,
    Inverter,
    Load,
    Sensor,
    Unit,
    scale,
)

TRIP_AFTER_S = 5.0
_OVERLOAD_SHARE = 1.1
_INVERTER_OVERLOAD_SHARE = 1.25
_UNDERLOAD_SHARE = 0.98
_PV_RECONNECT_S = 300.0


class Conditions(NamedTuple):
    load_kw: float
    pv_kw_per_kw: float = 0.0
    wind_kw_per_kw: float = 0.0
    hydro_kw_per_kw: float = 0.0
    # For a weather sensor to read.
    ghi_w_m2: float = 0.0
    wind_m_s: float = 0.0


@dataclass(slots=True)
class Totals:
    """The plant's own account, against which the log and the planner are judged."""

    period_s: float = 0.0
    served_kwh: float = 0.0
    unserved_kwh: float = 0.0
    diesel_kwh: float = 0.0
    diesel_hours: float = 0.0
    fuel_l: float = 0.0
    pv_kwh: float = 0.0
    curtailed_kwh: float = 0.0
    # There is no dump load. What one would have taken is `underload_kwh`.
    dumped_kwh: float = 0.0
    underload_kwh: float = 0.0
    blackout_s: float = 0.0
    underload_s: float = 0.0
    reverse_power_s: float = 0.0
    genset_starts: int = 0

    @property
    def renewable_share(self) -> float:
        return max(1 - self.diesel_kwh / self.served_kwh, 0.0) if self.served_kwh else 0.0


class Plant:
    def __init__(
        self, site: Site, conditions: Conditions, peak_kw: float = 0.0, soc: float | None = None
    ) -> None:
        """An operator has started the gensets, in the file's order, that `peak_kw` calls for."""
        self.totals = Totals()
        self.units: dict[str, Unit] = {}
        self._gensets: list[Genset] = []
        for genset in site.gensets:
            running_kw = sum(g.spec.rated_kw for g in self._gensets)
            needed = running_kw == 0 or running_kw < max(peak_kw, conditions.load_kw)
            self._gensets.append(Genset(genset, running=needed))
            self.units[genset.name] = self._gensets[-1]
        inverters = {spec.name: Inverter(spec) for spec in site.inverters}
        self.banks = {
            spec.name: Bank(
                spec,
                spec.soc_max if soc is None else soc,
                [inverters[inverter.name] for inverter in site.inverters_of(spec)],
                chargers=[],
            )
            for spec in site.batteries
        }
        self._ac_arrays: list[Array] = []
        arrays = {pv.name: Array(pv, self.banks.get(pv.battery or "")) for pv in site.pvs}
        for pv in site.pvs:
            (self.banks[pv.battery].chargers if pv.battery else self._ac_arrays).append(
                arrays[pv.name]
            )
        self._arrays = list(arrays.values())
        self._followers: list[Follower] = [*self._arrays, *inverters.values()]
        self._meters = [(meter, Unit()) for meter in site.meters if meter.measures != "genset"]
        self._load_meters = len(site.meters_of("load"))
        self.units |= arrays | self.banks | inverters | {m.name: unit for m, unit in self._meters}
        self.units |= {g.meter: self.units[g.name] for g in site.gensets if g.meter}
        self._sensor = Sensor()
        self.units |= dict.fromkeys((sensor.name for sensor in site.sensors), self._sensor)
        self._loads = {load.name: Load(load) for load in site.loads}
        self.units |= self._loads
        self._formers = [inverter for inverter in inverters.values() if inverter.forms_grid]

        self.live = bool(self._formers or self._gensets)
        self._strained_s = 0.0
        self._live_s = math.inf
        self.set_conditions(conditions)

    def set_conditions(self, conditions: Conditions) -> None:
        self._conditions = conditions
        self._sensor.weather = {"ghi_w_m2": conditions.ghi_w_m2, "wind_m_s": conditions.wind_m_s}
        self._balance(1.0)

    def is_within(self, share: float) -> bool:
        """Whether every ramp is within this share of a rating from its end."""
        return all(abs(u.allowed_kw - u.target_kw) <= share * u.rated_kw for u in self._followers)

    @property
    def next_event_s(self) -> float:
        """How long until a trip, a start or a reconnection, if nothing else changes."""
        waits = [genset.next_event_s for genset in self._gensets]
        if self._strained:
            waits.append(TRIP_AFTER_S - self._strained_s)
        if self.live and self._live_s < _PV_RECONNECT_S:
            waits.append(_PV_RECONNECT_S - self._live_s)
        return min(waits, default=math.inf)

    def advance(self, seconds: float, *, repeated: bool = False) -> None:
        """With `repeated`, the controller is taken to keep sending its last commands."""
        for follower in self._followers:
            follower.advance(seconds, repeated=repeated)
        self._balance(seconds)
        self._account(seconds)
        for bank in self.banks.values():
            bank.advance(seconds / 3600)

        was_live = self.live
        starts = sum([genset.advance(seconds) for genset in self._gensets])
        self.totals.genset_starts += starts
        self._live_s = self._live_s + seconds if was_live else 0.0
        self._strained_s = self._strained_s + seconds if self._strained else 0.0
        on_line = [genset.spec for genset in self._gensets if genset.on_line]
        # Sets that can't synchronise do not survive being joined.
        clash = len(on_line) > 1 and not all(spec.parallel for spec in on_line)
        if tripped := clash or self._strained_s >= TRIP_AFTER_S - 1e-6:
            self.live = False
            for genset in self._gensets:
                if genset.on_line:
                    genset.trip()
        if starts or tripped or self._live_s - seconds < _PV_RECONNECT_S:
            self._balance(1.0)

    def _balance(self, seconds: float) -> None:
        base_kw, sun, wind, hydro, *_ = self._conditions
        self.load_kw = load_kw = base_kw + sum(
            [load.rated_kw for load in self._loads.values() if load.on]
        )
        self._running = [genset for genset in self._gensets if genset.on_line]
        by_diesel = any(genset.spec.forms_grid for genset in self._running)
        # An inverter carries a live grid on, but can't raise a dead one.
        self.live = live = by_diesel or (self.live and bool(self._formers))
        connected = live and self._live_s >= _PV_RECONNECT_S - 1e-6
        ac_pv_kw = sum([array.shine(sun, connected=connected) for array in self._ac_arrays])
        fed_kw = ac_pv_kw
        for meter, unit in self._meters:
            if meter.measures == "load":
                unit.kw = live * load_kw / self._load_meters
            else:
                unit.kw = (
                    live * (meter.rated_kw or 0.0) * (wind if meter.measures == "wind" else hydro)
                )
                fed_kw += unit.kw

        def stored_kw() -> float:
            return sum([b.balance(sun, seconds / 3600, live=live) for b in self.banks.values()])

        for inverter in self._formers:
            inverter.drawn_kw = None if self._running else 0.0
        left_kw = live * (load_kw - fed_kw - stored_kw())
        rated_kw = sum([genset.spec.rated_kw for genset in self._running])
        for genset in self._gensets:
            genset.kw = left_kw * genset.spec.rated_kw / rated_kw if genset.on_line else 0.0
        self._diesel_kw = left_kw if self._running else 0.0
        self._strained = not 0 <= self._diesel_kw <= _OVERLOAD_SHARE * rated_kw
        if live and not self._running:
            rated_kw = sum(inverter.rated_kw for inverter in self._formers)
            for inverter in self._formers:
                share = min(max(left_kw / rated_kw, -1.0), _INVERTER_OVERLOAD_SHARE)
                inverter.drawn_kw = share * inverter.rated_kw
            left_kw = load_kw - fed_kw - stored_kw()
            # It raises the frequency, and PV inverters back off.
            shifted_kw = min(max(-left_kw, 0.0), ac_pv_kw)
            scale(self._ac_arrays, ac_pv_kw - shifted_kw, ac_pv_kw)
            self._strained = abs(left_kw + shifted_kw) > 1e-3 * rated_kw

    def _account(self, seconds: float) -> None:
        totals, hours = self.totals, seconds / 3600
        totals.period_s += seconds
        pv_kw = sum([array.kw for array in self._arrays])
        totals.pv_kwh += pv_kw * hours
        totals.curtailed_kwh += (
            sum([array.available_kw for array in self._arrays]) - pv_kw
        ) * hours
        for genset in self._gensets:
            idle_l_h = genset.spec.fuel_idle_l_per_kw_h * genset.spec.rated_kw * genset.running
            totals.fuel_l += (idle_l_h + genset.spec.fuel_l_per_kwh * max(genset.kw, 0.0)) * hours
        if not self.live:
            totals.blackout_s += seconds
            totals.unserved_kwh += self.load_kw * hours
            return
        totals.served_kwh += self.load_kw * hours
        totals.diesel_kwh += self._diesel_kw * hours
        totals.diesel_hours += hours * bool(self._running)
        minimum_kw = sum([genset.spec.minimum_kw for genset in self._running])
        totals.underload_kwh += max(minimum_kw - self._diesel_kw, 0.0) * hours
        totals.underload_s += seconds * (self._diesel_kw < _UNDERLOAD_SHARE * minimum_kw)
        totals.reverse_power_s += seconds * (self._diesel_kw < 0)
