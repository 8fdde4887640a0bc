"""What the plan expects of the next day, and how far its forecasts have lately been out."""

from dataclasses import dataclass
from itertools import islice
from statistics import fmean

from skerry_edge._lookahead.plan import History, Plan, Powers, forecast_at

_DAYS_CHECKED = 7


@dataclass(frozen=True)
class ForecastError:
    """Of the load less the renewables, forecast each midnight, beside the mean load."""

    days: int
    mean_error_kw: float
    mean_load_kw: float


def recent_error(history: History, hour: int) -> ForecastError | None:
    errors, loads = [], []
    for midnight in range(hour // 24 * 24 - 24 * _DAYS_CHECKED, hour - 23, 24):
        if forecast := forecast_at(history, midnight):
            for each in history.keys() & range(midnight, midnight + 24):
                said, was = forecast.powers(each, 0.0, 0.0), history[each]
                errors.append(abs(said.rest_kw - said.sun_kw - (was.rest_kw - was.sun_kw)))
                loads.append(was.load_kw)
    if not errors:
        return None
    return ForecastError(round(len(errors) / 24), round(fmean(errors), 2), round(fmean(loads), 2))


def next_day(
    plan: Plan, hour: int, now: Powers, stored_kwh: float, running: bool
) -> list[dict[str, float]]:
    """Each hour's expected powers, with the renewables that would be used."""
    rows = []
    for each, powers, stored, choice in islice(
        plan.likely_path(hour, now, stored_kwh, running), 24
    ):
        used_kw = max(powers.load_kw - choice.diesel_kw - choice.battery_kw, 0.0)
        rows.append(
            {
                "hour": each,
                "load_kw": powers.load_kw,
                "diesel_kw": choice.diesel_kw,
                "renewable_kw": used_kw,
                "battery_kw": choice.battery_kw,
                "stored_kwh": stored,
            }
        )
    return rows
