"""Forecasts the net load (load less renewables) from the past few weeks alone.

Each hour of the day has its own spread of net loads. Where an hour falls within its spread, as a
normal score, carries over to the next hour by their measured correlation. The scores are cut into
a few classes, which makes a Markov chain.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

WINDOW_DAYS = 42
HALF_LIFE_DAYS = 14.0
LEAST_DAYS = 3
SCORES = tuple(0.4 * i for i in range(-5, 6))
POOL = 0.5

_NORMAL = NormalDist()


class Hour(NamedTuple):
    """Means over an hour. The load leaves out flexible loads, and renewables are as available."""

    load_kw: float
    renewable_kw: float


# By hours since 1970, in local standard time.
History = Mapping[int, Hour]


@dataclass(frozen=True)
class Spread:
    """One hour of the day."""

    load_kw: float
    # For each of `SCORES`.
    net_kw: list[float]
    # Of its score with the next hour's.
    correlation: float

    def score_of(self, net_kw: float) -> float:
        return _interpolate(net_kw, self.net_kw, SCORES)

    def net_at(self, score: float) -> float:
        return _interpolate(score, SCORES, self.net_kw)

    def next_chances(self, score: float) -> list[float]:
        """The chance of each class in the next hour."""
        mean = self.correlation * score
        # Rounding to classes adds a variance of its own.
        variance = 1 - self.correlation**2 - (SCORES[1] - SCORES[0]) ** 2 / 12
        scale = math.sqrt(2 * max(variance, 0.01))
        edges = [(low + high) / 2 for low, high in zip(SCORES, SCORES[1:], strict=False)]
        below = [0.0, *(0.5 + 0.5 * math.erf((edge - mean) / scale) for edge in edges), 1.0]
        return [high - low for low, high in zip(below, below[1:], strict=False)]


def fit(history: History, now: int) -> list[Spread] | None:
    """A spread for each hour of the day, from the hours before `now`. None if they are too few."""
    scores: dict[int, float] = {}
    spreads = []
    for of_day in range(24):
        last = now - 1 - (now - 1 - of_day) % 24
        past = sorted(
            (hour.load_kw - hour.renewable_kw, time, 0.5 ** (age / HALF_LIFE_DAYS), hour.load_kw)
            for age in range(WINDOW_DAYS)
            if (hour := history.get(time := last - 24 * age))
        )
        if len(past) < LEAST_DAYS:
            return None
        total, so_far, own = sum(weight for _, _, weight, _ in past), 0.0, []
        for _, time, weight, _ in past:
            own.append(_NORMAL.inv_cdf((so_far + weight / 2) / total))
            scores[time], so_far = own[-1], so_far + weight
        nets = [net_kw for net_kw, *_ in past]
        load_kw = sum(weight * load_kw for *_, weight, load_kw in past) / total
        spreads.append((load_kw, [_interpolate(score, own, nets) for score in SCORES]))
    return [Spread(*spread, rho) for spread, rho in zip(spreads, _correlations(scores), strict=True)]


def _correlations(scores: Mapping[int, float]) -> list[float]:
    """Each hour of the day has few pairs, so it is drawn towards the whole day's figure."""
    products, squares = [0.0] * 24, [1e-9] * 24
    for time, score in scores.items():
        if (following := scores.get(time + 1)) is not None:
            products[time % 24] += score * following
            squares[time % 24] += (score * score + following * following) / 2
    overall = sum(products) / sum(squares)
    return [max(POOL * overall + (1 - POOL) * p / s, 0.0) for p, s in zip(products, squares, strict=True)]


def _interpolate(x: float, xs, ys) -> float:
    i = bisect_left(xs, x)
    if i in (0, len(xs)):
        return ys[i and -1]
    return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])
