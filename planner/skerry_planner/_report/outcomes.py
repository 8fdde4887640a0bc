"""Lets each kind of output treat a plan and a single result alike."""

import pandas as pd

from skerry_planner._sizing import Plan, Result

Outcome = Plan | Result


def designs_of(outcome: Outcome) -> dict[str, Result]:
    if isinstance(outcome, Plan):
        return {"Lowest cost": outcome.lowest_cost, "Highest renewable": outcome.highest_renewable}
    return {"This design": outcome}


def hourly(result: Result) -> pd.DataFrame:
    steps = result.steps()
    hours = steps.groupby(pd.DatetimeIndex(steps.index).floor("h"))
    return hours.mean().assign(soc=hours["soc"].last())
