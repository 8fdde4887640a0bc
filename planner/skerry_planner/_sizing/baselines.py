"""Sets a design beside today's system, and beside diesel alone."""

import math
from dataclasses import astuple, replace

import numpy as np

from skerry_planner._case import Case
from skerry_planner._resources import HydroYield, WindYield
from skerry_planner._sizing.result import Result, Saving, result_of
from skerry_planner._sizing.simulate import Simulator
from skerry_planner._study import COMPONENTS, Range


class Baselines:
    def __init__(self, case: Case, simulator: Simulator) -> None:
        today = result_of(case, simulator, np.zeros(len(COMPONENTS)))
        self._today = today if today.cost_per_kwh is not None else None
        self._diesel_alone = diesel_alone(case) if case.study.diesel.present else None
        self._hybrid_today = any(astuple(today.design)[:-1])

    def compare(self, result: Result) -> Result:
        alone = _saving(result, self._diesel_alone)
        if alone and self._hybrid_today:
            # The new money alone would take the credit for what the existing plant saves.
            alone = replace(alone, payback_years=None)
        return replace(
            result, against_today=_saving(result, self._today), against_diesel_alone=alone
        )


def diesel_alone(case: Case, *, existing_only: bool = False) -> Result:
    """The existing gensets. If the study buys diesel, enough more to carry the peak."""
    study, diesel = case.study, case.study.diesel
    peak_kw = float(case.load_kw.max()) * (1 + diesel.reserve_of_load)
    new_kw = (
        max(peak_kw - diesel.installed, 0.0) if diesel.bounds.high and not existing_only else 0.0
    )
    if diesel.unit:
        new_kw = diesel.unit * math.ceil(new_kw / diesel.unit)
    changes = {name: type(study.components[name])() for name in COMPONENTS}
    changes["diesel"] = diesel.model_copy(update={"size": Range(new_kw, new_kw)})
    alone = replace(
        case,
        study=study.model_copy(update=changes),
        wind=WindYield(),
        hydro=HydroYield(),
    )
    return result_of(alone, Simulator(alone), np.array([0.0] * (len(COMPONENTS) - 1) + [new_kw]))


def _saving(ours: Result, theirs: Result | None) -> Saving | None:
    if theirs is None:
        return None
    running, their_running = (
        sum(cost.upkeep + cost.fuel for cost in result.costs.values()) for result in (ours, theirs)
    )
    saved = their_running - running
    return Saving(
        their_cost_per_kwh=theirs.cost_per_kwh,
        their_unserved_kwh=theirs.unserved_kwh,
        their_renewable_kwh=theirs.renewable_share * theirs.served_kwh,
        saving_per_year=theirs.cost_per_year - ours.cost_per_year,
        running_saving_per_year=saved,
        payback_years=max(ours.investment - theirs.investment, 0.0) / saved if saved > 0 else None,
        fuel_saved_l=theirs.fuel_l - ours.fuel_l,
        co2_saved_kg=theirs.co2_kg - ours.co2_kg,
    )
