"""A site's equipment, or what a plan buys, with the fuel that it saves."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from skerry_edge._errors import InputError
from skerry_edge._site import Strategy
from skerry_planner._case import Case, StudySource, load_case
from skerry_planner._finance.production import Output, Production, logged_production
from skerry_planner._series import HOURS_A_YEAR
from skerry_planner._sizing import Plan, Result, diesel_alone, plan_case, purchases
from skerry_planner._study import COMPONENTS, Sensitivity

_SOURCES = ("pv", "wind", "hydro")


@dataclass(frozen=True)
class Asset:
    """Equipment at a study's prices, and the fuel and genset upkeep that it saves a year."""

    production: Production
    case: Case
    # By component.
    sizes: dict[str, float]
    lives_years: dict[str, float]
    saved_l: float
    saved_money: float
    origin: str


def running_asset(case: Case) -> Asset:
    """All of a site but its gensets, against the same gensets carrying the logged load alone."""
    assert case.log is not None
    site_file, production = case.log.site_file, logged_production(case.log)
    # What ran is the site's own load and gensets, whatever the study imagines.
    as_it_ran = {"strategy": Strategy.BASELOAD, "load_scale": 1.0, "flexible": ()}
    case = replace(case, study=case.study.model_copy(update=as_it_ran), load_kw=case.recorded_kw)
    diesel = case.study.diesel
    if not diesel.installed:
        raise InputError(f"{site_file}: there is no genset, so there is no fuel to save.")
    steps = case.tables[0].frame.reindex(case.times)
    log = steps[["diesel_kw", "fuel_l_per_h", "battery_kw"]].dropna()
    if len(log) < 0.9 * len(case.times):
        raise InputError(
            f"{site_file}: the log lacks the gensets' or battery's output for much of the time."
        )
    alone = diesel_alone(case, existing_only=True)
    # A real genset with nowhere to dump runs below its minimum, and burns that much less.
    saved_l = alone.fuel_l - diesel.fuel_l_per_kwh * alone.dumped_kwh
    saved_l -= HOURS_A_YEAR * float(log.fuel_l_per_h.mean())
    saved_kwh = alone.diesel_kwh - alone.dumped_kwh - HOURS_A_YEAR * float(log.diesel_kw.mean())
    sizes = {name: c.installed for name, c in case.study.components.items() if name != "diesel"}
    cycles = HOURS_A_YEAR * float(log.battery_kw.abs().mean()) / (2 * sizes["battery"] or math.inf)
    saved = (diesel.fuel_price_per_l or 0.0) * saved_l
    saved += (diesel.fuel_cost_per_kwh or 0.0) * saved_kwh
    return Asset(production, case, sizes, _lives(case, cycles, 0.0), saved_l, saved, "logged")


def planned_asset(study: StudySource, site_file: str | Path | None, goal: str, seed: int) -> Asset:
    """What a plan buys, against today's system."""
    case = load_case(study, site_file)
    plan = plan_case(
        replace(case, study=case.study.model_copy(update={"sensitivity": Sensitivity()})), seed
    )
    return asset_of_plan(plan, goal)


def asset_of_plan(plan: Plan, goal: str) -> Asset:
    case = plan.lowest_cost._case
    goals = {"lowest-cost": plan.lowest_cost, "highest-renewable": plan.highest_renewable}
    if goal not in goals:
        raise InputError(f'goal: "{goal}" is unknown. The choices are: {", ".join(goals)}.')
    result = goals[goal]
    if not purchases(result):
        raise InputError(
            f"{case.source}: the {goal} design buys nothing, so there is nothing to price."
        )
    today, sizes = result.against_today, dict.fromkeys(COMPONENTS, 0.0) | purchases(result)
    # Upkeep of the new equipment is a cost of its own, so it is put back into the saving.
    upkeep = sum(case.study.components[name].upkeep * size for name, size in sizes.items())
    return Asset(
        Production(case.title, _added_outputs(result), result.warnings),
        case,
        sizes,
        _lives(case, result.battery_cycles, result.diesel_hours),
        today.fuel_saved_l if today else 0.0,
        today.running_saving_per_year + upkeep if today else 0.0,
        "simulated",
    )


def _added_outputs(result: Result) -> list[Output]:
    """The renewable energy that the plan adds, split among its new sources by their potential."""
    steps, today = result.steps(), result.against_today
    added_kwh = result.renewable_share * result.served_kwh - (
        today.their_renewable_kwh if today else 0.0
    )
    new_kw = {source: getattr(result.new, f"{source}_kw") for source in _SOURCES}
    potential = {
        source: float(steps[f"{source}_kw"].mean()) * kw / getattr(result.design, f"{source}_kw")
        for source, kw in new_kw.items()
        if kw > 0
    }
    total = sum(potential.values())
    return [
        Output(s, new_kw[s], added_kwh * x / total, "simulated")
        for s, x in potential.items()
        if x and added_kwh > 0
    ]


def _lives(case: Case, battery_cycles: float, diesel_hours: float) -> dict[str, float]:
    study = case.study
    lives = {name: c.life_years or math.inf for name, c in study.components.items()}
    for name, endurance, use in (
        ("battery", study.battery.life_cycles, battery_cycles),
        ("diesel", study.diesel.life_hours, diesel_hours),
    ):
        if endurance and use:
            lives[name] = min(lives[name], endurance / use)
    return lives
