"""How much genset the island needs, now and a little later."""

from dataclasses import dataclass

from skerry_edge._control.bank import dc_limits_kw, is_commandable
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._rule import diesel_need_kw
from skerry_edge._site import Site

# The battery counts only for what it could keep up while a set starts, and tries again. To let a
# set stop it must last longer, with a margin on top, or the set would be back at once.
_TO_START_S, _TO_STOP_S = 300.0, 900.0
_STOP_MARGIN_OF_LOAD = 0.05


@dataclass(frozen=True, slots=True)
class Demand:
    """Ratings that must be running. At or below 0, none."""

    load_kw: float
    now_kw: float
    later_kw: float
    # A grid-forming inverter is alive, and everything that it depends on can be seen.
    battery_can_form: bool


def assess(
    site: Site, snapshot: Snapshot, last_load_kw: float, flexible_kw: float, horizon_s: float
) -> Demand:
    """`flexible_kw` is load that is shed but wanted, less load that only runs on surplus."""
    known = [snapshot.kw(d) or 0.0 for d in (*site.gensets, *site.inverters)]
    renewable_kw = (snapshot.wind_kw or 0.0) + (snapshot.hydro_kw or 0.0)
    renewable_kw += sum(snapshot.kw(pv) or 0.0 for pv in site.pvs if pv.battery is None)
    seen_kw = sum(known) + renewable_kw
    dark = snapshot.dark
    # What can't be seen is taken not to have fallen.
    load_kw = max(seen_kw, last_load_kw) if dark or snapshot.load_kw is None else snapshot.load_kw

    discharge_kw, can_form, all_seen = [0.0, 0.0], False, snapshot.load_kw is not None
    for battery in () if dark else site.batteries:
        reading, efficiency = snapshot.readings[battery.name], site.inverter_efficiency(battery)
        inverters = site.inverters_of(battery)
        # One that forms the grid gives what the load draws, commanded or not.
        forming = [i for i in inverters if i.forms_grid and snapshot.kw(i) is not None]
        giving_kw = sum(
            i.rated_kw
            for i in inverters
            if (is_commandable(i, snapshot) and not i.only_charges)
            or (i in forming and not snapshot.running)
        )
        dc_pv_kw = min(
            efficiency * sum(snapshot.kw(pv) or 0.0 for pv in site.chargers_of(battery)), giving_kw
        )
        renewable_kw += dc_pv_kw
        for i, lasting_s in enumerate((_TO_START_S, _TO_STOP_S)):
            stock_kw = dc_limits_kw(battery, reading, max(lasting_s, horizon_s))[1]
            discharge_kw[i] += min(efficiency * stock_kw, giving_kw - dc_pv_kw)
        can_form |= bool(forming)
        all_seen &= "soc" in reading.values and all(snapshot.kw(i) is not None for i in inverters)

    control, wanted_kw = site.control, load_kw + flexible_kw
    now_kw, later_kw = (
        diesel_need_kw(
            wanted_kw, renewable_kw, kw, control.reserve_of_load, control.reserve_of_renewables
        )
        for kw in discharge_kw
    )
    return Demand(
        load_kw, now_kw, later_kw + _STOP_MARGIN_OF_LOAD * wanted_kw, can_form and all_seen
    )
