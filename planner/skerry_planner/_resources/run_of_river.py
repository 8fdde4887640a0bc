"""Hydro output from river flow, or from a meter."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_planner._arrays import Floats
from skerry_planner._resources.hydro import (
    Curve,
    find_river,
    hydro_power_kw,
    turbine_output,
    weibull,
)
from skerry_planner._series import Series, by_calendar
from skerry_planner._study import Hydro

_SPELL_DAYS = 5
_GOLDEN_RATIO = 0.6180339887


@dataclass(frozen=True)
class HydroYield:
    """From river flow, the most that any turbine could make. From a meter, the output per kW."""

    available_kw: Floats | None = None
    min_flow_share: float = 0.0
    kw_per_kw: Floats | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def output_kw(self, rated_kw: float) -> Floats | float:
        if self.available_kw is None:
            return 0.0 if self.kw_per_kw is None else rated_kw * self.kw_per_kw
        return turbine_output(self.available_kw, rated_kw, self.min_flow_share)


def hydro_yield(source: str, hydro: Hydro, head_m: float, series: Series) -> HydroYield:
    if hydro.has_river:
        try:
            flow_m3_s, curve, origin, warnings = _river_flow(hydro, series.times)
        except InputError as error:
            raise InputError(f"{source}: hydro: {error}") from None
    else:
        flow_m3_s, origin, warnings = series["flow_m3_s"], "the data", []
        curve = weibull(flow_m3_s)
    kept_m3_s = (
        curve.flow(0.95) if hydro.ecological_flow_m3_s is None else hydro.ecological_flow_m3_s
    )
    available_kw = hydro_power_kw(1.0, head_m, hydro.efficiency) * np.maximum(
        flow_m3_s - kept_m3_s, 0.0
    )
    note = f"River flow is from {origin}. The turbine leaves {kept_m3_s:,.4g} m3/s in the stream."
    return HydroYield(available_kw, hydro.min_flow_share, notes=[note], warnings=warnings)


def _river_flow(hydro: Hydro, times: pd.DatetimeIndex) -> tuple[Floats, Curve, str, list[str]]:
    river = find_river(
        region=hydro.region,
        area_km2=hydro.area_km2,
        record=hydro.record,
        unit=hydro.record_unit,
        gauge_area_km2=hydro.gauge_area_km2,
        beta=hydro.beta,
    )
    days = times.normalize()
    if river.daily_m3_s is None:
        flow_m3_s = _spread(river.curve, days)
        notes = [
            "A regional curve tells how often each flow comes, not when. Wet and dry spells of "
            f"{_SPELL_DAYS} days are spread evenly through the year, so a dry season, and the "
            "diesel that it needs, does not show. A daily flow record would settle it."
        ]
    else:
        flow_m3_s, notes = _on_dates(river.daily_m3_s, days)
    return flow_m3_s, river.curve, river.source, [*river.warnings, *notes]


def _spread(curve: Curve, days: pd.DatetimeIndex) -> Floats:
    """Each day gets one slice of the curve, so that the days together follow it exactly."""
    distinct, which = np.unique(days.to_numpy(), return_inverse=True)
    spell = np.arange(len(distinct)) // _SPELL_DAYS
    rank = np.argsort(np.argsort(spell * _GOLDEN_RATIO % 1, kind="stable"))
    return curve.slices(len(distinct))[rank][which]


def _on_dates(daily: "pd.Series[float]", days: pd.DatetimeIndex) -> tuple[Floats, list[str]]:
    """The record's own flow on those days, or else that of its median year, by the calendar."""
    daily = daily.interpolate(limit=3, limit_area="inside")
    if (own := daily.reindex(days)).notna().all():
        return np.asarray(own, float), []
    years = {}
    first, last = daily.index[0], daily.index[-1]
    for start in pd.date_range(first, last, freq=pd.DateOffset(years=1)):
        year = daily.reindex(pd.date_range(start, periods=365))
        if year.notna().all() and (laid := daily.reindex(by_calendar(days, start))).notna().all():
            years[start] = year.mean(), laid
    if not years:
        raise InputError("the record covers neither the load's dates nor twelve whole months.")
    median = sorted(years, key=lambda start: years[start][0])[(len(years) - 1) // 2]
    note = (
        "The flow record does not cover the load's dates, so its median year, from "
        f"{median:%Y-%m-%d}, is laid on them by the calendar."
    )
    return np.asarray(years[median][1], float), [note]
