"""A site as the adviser sees it: one battery, its genset groups, and its past from the log."""

import math
from statistics import fmean

from skerry_edge._log import CHANNELS, Step, Store, read_steps, standard_offset_s
from skerry_edge._lookahead import solver
from skerry_edge._lookahead.adviser import Adviser
from skerry_edge._lookahead.flexible import Quota
from skerry_edge._lookahead.plan import REST, Powers, Solve, start_cost_l
from skerry_edge._lookahead.solver import Machine
from skerry_edge._site import Site, Strategy, charging_share, groups_of

_LIMITED_SHARE = 0.1
# Where no brighter hour was ever seen unlimited, this much more is assumed to have been there.
_UNSEEN_SHARE = 0.3
_PLACES = {name: i for i, name in enumerate(CHANNELS)}


def local_hours(site: Site, time: float) -> float:
    return (time + standard_offset_s(site.zone, time)) / 3600


def adviser_for(site: Site, solve: Solve = solver.solve) -> Adviser | None:
    if not (site.gensets and site.can_stop_diesel):
        return None
    banks, groups = site.batteries, groups_of(site.gensets)
    kwh, (low, high) = sum(bank.kwh for bank in banks), site.soc_window
    efficiency = sum(b.kwh * b.efficiency * site.inverter_efficiency(b) for b in banks) / kwh
    rated_kw = [sum(inverter.rated_kw for inverter in site.inverters_of(bank)) for bank in banks]
    dc_kw = [sum(pv.rated_kw for pv in site.chargers_of(bank)) for bank in banks]
    smallest = min(site.gensets, key=lambda genset: genset.rated_kw)
    # A set burns fuel for nothing while it warms up and cools down.
    idling_l = groups[0].idle_l_per_h * (smallest.warm_up_s + smallest.cool_down_s) / 3600
    machine = Machine(
        usable_kwh=(high - low) * kwh,
        charge_kw=sum(
            min(max(kw, dc), b.max_charge_kw or math.inf)
            for b, kw, dc in zip(banks, rated_kw, dc_kw, strict=True)
        ),
        discharge_kw=sum(
            min(kw, b.max_discharge_kw or math.inf) for b, kw in zip(banks, rated_kw, strict=True)
        ),
        charge_efficiency=efficiency,
        discharge_efficiency=efficiency,
        wear_l_per_kwh=sum(bank.kwh * bank.wear_l_per_kwh for bank in banks) / kwh,
        start_l=start_cost_l(groups[0], smallest.start_wear_l + idling_l, smallest.min_run_s),
        top_share=charging_share(Strategy.LOOK_AHEAD),
        reserve_of_load=site.control.reserve_of_load,
        reserve_of_renewables=site.control.reserve_of_renewables,
    )
    return Adviser(machine, groups, list(quotas_of(site).values()), solve)


def quotas_of(site: Site) -> dict[str, Quota]:
    """By the daily load's name."""
    daily = (load for load in site.loads if load.runs == "daily")
    return {load.name: Quota(load.rated_kw, load.hours_a_day, load.from_hour) for load in daily}


def stored_kwh(site: Site, soc: float) -> float:
    return (soc - site.soc_window[0]) * sum(bank.kwh for bank in site.batteries)


def logged_history(site: Site, store: Store, time: float) -> dict[int, Powers]:
    """The whole hours before `time` that are mostly known."""
    end = int(time - local_hours(site, time) % 1 * 3600 + 0.5)
    flexible = [load.name for load in site.loads if load.runs != "always"]
    history, limited, rated_kw = {}, {}, sum(pv.rated_kw for pv in site.pvs)
    for step in read_steps(
        store, 3600, site.zone, flexible, start=end - REST.days * 86400, end=end
    ):
        if step.known_s[_PLACES["load_kw"]] >= 1800:
            hour = round(local_hours(site, step.start))
            flexible_kw = sum(kw or 0.0 for kw in step.means[len(CHANNELS) :])
            sun_kw = _mean(step, "pv_kw_per_kw") * rated_kw
            other_kw = _mean(step, "wind_kw") + _mean(step, "hydro_kw")
            history[hour] = Powers(_mean(step, "load_kw") - flexible_kw, sun_kw, other_kw)
            limited[hour] = _mean(step, "curtailing")
    return _with_curtailed_sun(history, limited, rated_kw)


def _mean(step: Step, channel: str) -> float:
    return step.means[_PLACES[channel]] or 0.0


def _with_curtailed_sun(
    history: dict[int, Powers], limited: dict[int, float], rated_kw: float
) -> dict[int, Powers]:
    """A limited hour had at least what was logged. It is given the mean of the brighter hours at
    that time of day, from the brightest down, so that restored hours count too."""
    brighter: dict[int, list[float]] = {}
    for hour in sorted(history, key=lambda hour: -history[hour].sun_kw):
        seen, sun_kw = brighter.setdefault(hour % 24, []), history[hour].sun_kw
        if limited[hour] >= _LIMITED_SHARE:
            full_kw = fmean(seen) if seen else min(sun_kw * (1 + _UNSEEN_SHARE), rated_kw)
            sun_kw += limited[hour] * max(full_kw - sun_kw, 0.0)
            history[hour] = history[hour]._replace(sun_kw=sun_kw)
        seen.append(sun_kw)
    return history
