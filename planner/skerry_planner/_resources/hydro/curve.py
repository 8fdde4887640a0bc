"""Flow-duration curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skerry_planner._arrays import Floats

NAMED_PERCENTS = (25, 50, 75, 95)
# In Japan's convention, the days of a year that stand for those four flows.
_JAPANESE_RANKS = (95, 185, 275, 355)
_SLICES = 4000


@dataclass(frozen=True)
class Curve:
    """The flow that is exceeded for each share of the time. It is straight between its points and
    level beyond them."""

    exceeded: Floats
    flows_m3_s: Floats

    def flow(self, exceeded: float) -> float:
        return float(np.interp(exceeded, self.exceeded, self.flows_m3_s))

    def slices(self, count: int = _SLICES) -> Floats:
        """The flow in each of `count` equal parts of the time, wettest first."""
        return np.interp((np.arange(count) + 0.5) / count, self.exceeded, self.flows_m3_s)


def weibull(flows_m3_s: Floats) -> Curve:
    """Rank m of n is exceeded with probability m / (n + 1)."""
    count = len(flows_m3_s)
    return Curve(np.arange(1.0, count + 1) / (count + 1), np.sort(flows_m3_s)[::-1])


def whole_years(daily: "pd.Series[float]") -> list[Floats]:
    """Each calendar year that has at least 365 known days."""
    years = daily.dropna().groupby(lambda day: day.year)
    return [np.asarray(year, float) for _, year in years if len(year) >= 365]


def mean_over_years(years: list[Floats]) -> Curve:
    exceeded = np.arange(1.0, 366) / 366
    curves = [
        np.interp(exceeded, curve.exceeded, curve.flows_m3_s) for curve in map(weibull, years)
    ]
    return Curve(exceeded, np.mean(curves, axis=0))


def japanese_flows(years: list[Floats]) -> dict[int, float]:
    """By percent of time: the mean over the years of their 95th, 185th, 275th and 355th days."""
    ranked = np.mean([np.sort(year)[::-1][np.array(_JAPANESE_RANKS) - 1] for year in years], axis=0)
    return dict(zip(NAMED_PERCENTS, ranked.tolist(), strict=True))
