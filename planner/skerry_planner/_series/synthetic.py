"""A year of load for a site that has no record, from a daily shape or from its monthly bills."""

import calendar
from typing import Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from skerry_edge._system import NonNegative, TomlTable
from skerry_planner._arrays import Floats
from skerry_planner._formats import NOMINAL_YEAR, Origin, Table

# Constructed: a village of homes, quiet at night and busiest after dusk. From 00:00.
_VILLAGE = (
    *(0.50, 0.46, 0.44, 0.43, 0.43, 0.46, 0.54, 0.62, 0.64, 0.64, 0.66, 0.69),
    *(0.71, 0.69, 0.67, 0.67, 0.70, 0.79, 0.93, 1.00, 0.97, 0.87, 0.72, 0.58),
)


class SyntheticLoad(TomlTable):
    """A year of load for a site with no record. It needs `daily_kw`, `monthly_kwh` or both."""

    daily_kw: tuple[NonNegative, ...] = ()
    """24 hourly values from 00:00. Beside `monthly_kwh` they give only the shape, which is
    otherwise a constructed village's."""
    monthly_kwh: tuple[NonNegative, ...] = ()
    """12 totals from January. Without them, every day is `daily_kw`."""
    monthly_peak_kw: tuple[NonNegative, ...] = ()
    """12 peaks from January, to go with `monthly_kwh`. Without them, the shape is only scaled."""

    @model_validator(mode="after")
    def _makes_a_year(self) -> Self:
        for key, count in (("daily_kw", 24), ("monthly_kwh", 12), ("monthly_peak_kw", 12)):
            if (values := getattr(self, key)) and (len(values) != count or not any(values)):
                raise ValueError(f"{key} needs {count} values, not all 0. It has {len(values)}.")
        if not self.monthly_kwh and (self.monthly_peak_kw or not self.daily_kw):
            raise ValueError("give daily_kw or monthly_kwh. Peaks go with monthly_kwh.")
        for month, peak_kw in enumerate(self.monthly_peak_kw, start=1):
            mean_kw = self.monthly_kwh[month - 1] / (
                24 * calendar.monthrange(NOMINAL_YEAR, month)[1]
            )
            if mean_kw and not mean_kw <= peak_kw <= 20 * mean_kw:
                raise ValueError(
                    f"{calendar.month_name[month]}'s energy is a mean of {mean_kw:,.4g} kW, so its "
                    f"peak ({peak_kw:g}) must be from 1 to 20 times that. Check the units."
                )
        return self


def synthetic_year(load: SyntheticLoad) -> Table:
    hours = pd.date_range(str(NOMINAL_YEAR), periods=8760, freq="h")
    shape = np.array(load.daily_kw or _VILLAGE, float)
    days = np.tile(shape, (12, 1))
    for month, kwh in enumerate(load.monthly_kwh):
        mean_kw = kwh / (hours.month == month + 1).sum()
        days[month] *= mean_kw / shape.mean()
        if load.monthly_peak_kw and kwh:
            days[month] = _stretched(shape, mean_kw, load.monthly_peak_kw[month])
    parts = [
        "your daily shape" if load.daily_kw else "a constructed village's daily shape",
        *["monthly energy"] * bool(load.monthly_kwh),
        *["monthly peaks"] * bool(load.monthly_peak_kw),
    ]
    note = (
        f"The load is synthetic, not measured: it is built from {' and '.join(parts)}. "
        "All the days of a month are alike, so the plan has no margin for unusual ones."
    )
    frame = pd.DataFrame({"load_kw": days[hours.month - 1, hours.hour]}, hours)
    return Table("a synthetic load", "synthetic", frame, 3600, [note], origin=Origin(undated=True))


def _stretched(shape: Floats, mean_kw: float, peak_kw: float) -> Floats:
    """The shape raised to the power that gives this mean and this peak."""
    from scipy.optimize import brentq

    # A slight lean breaks ties, so that even a flat shape has one highest hour.
    lean = 1 - 1e-3 * (np.argsort(np.argsort(-np.array(_VILLAGE), kind="stable"))) / 24
    share = np.maximum(shape / shape.max(), 1e-6) * lean
    share /= share.max()
    if mean_kw >= peak_kw:
        return np.full(24, mean_kw)
    power = brentq(lambda power: (share**power).mean() - mean_kw / peak_kw, 0, 1e9)
    day: Floats = peak_kw * share**power
    return day
