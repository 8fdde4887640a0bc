"""Forecasts a power from the past few weeks alone.

Each hour of the day has its own spread of values. Where an hour falls within its spread, as a
normal score, carries over to the next hour by their measured correlation. The scores are cut into
a few classes, which makes a Markov chain.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple

_HALF_LIFE_DAYS = 14
# Each hour of the day has few pairs, so its correlation leans this far to the whole day's.
_POOLED_SHARE = 0.7
_NORMAL = NormalDist()


class Recipe(NamedTuple):
    days: int
    classes: int

    @property
    def scores(self) -> list[float]:
        return [4 * i / (self.classes - 1) - 2 for i in range(self.classes)]


@dataclass(frozen=True)
class Spread:
    """One hour of the day. `correlation` is of its score with the next hour's."""

    scores: Sequence[float]
    kw: Sequence[float]
    correlation: float

    def score_of(self, kw: float) -> float:
        return _interpolate(kw, self.kw, self.scores) if self.kw[-1] > self.kw[0] else 0.0

    def kw_at(self, score: float) -> float:
        return _interpolate(score, self.scores, self.kw)

    def chances(self, score: float, hours: float = 1.0) -> list[float]:
        """The chance of each class, `hours` later."""
        correlation = self.correlation**hours
        # Rounding to classes adds a variance of its own.
        variance = 1 - correlation**2 - (self.scores[1] - self.scores[0]) ** 2 / 12
        scale = math.sqrt(2 * max(variance, 0.01))
        edges = ((low + high) / 2 - correlation * score for low, high in pairwise(self.scores))
        below = [0.0, *(0.5 + 0.5 * math.erf(edge / scale) for edge in edges), 1.0]
        return [high - low for low, high in pairwise(below)]


def fit(history: Mapping[int, float], now: int, recipe: Recipe) -> list[Spread] | None:
    """A spread for each hour of the day, from the hours before `now`. None if one has no past."""
    scores: dict[int, float] = {}
    values = []
    for of_day in range(24):
        last = now - 1 - (now - 1 - of_day) % 24
        past = sorted(
            (history[hour], hour, 0.5 ** (age / _HALF_LIFE_DAYS))
            for age in range(recipe.days)
            if (hour := last - 24 * age) in history
        )
        if not past:
            return None
        total, so_far, own = sum(weight for *_, weight in past), 0.0, []
        for *_, weight in past:
            own.append(_NORMAL.inv_cdf((so_far + weight / 2) / total))
            so_far += weight
        values.append(
            [_interpolate(score, own, [kw for kw, *_ in past]) for score in recipe.scores]
        )
        # An hour that never varies, like the sun's at night, tells nothing of the next.
        if past[-1][0] > past[0][0]:
            scores.update(zip((hour for _, hour, _ in past), own, strict=True))
    return [Spread(recipe.scores, *own) for own in zip(values, _correlations(scores), strict=True)]


def _correlations(scores: Mapping[int, float]) -> list[float]:
    products, squares = [0.0] * 24, [0.0] * 24
    for hour, score in scores.items():
        if (following := scores.get(hour + 1)) is not None:
            products[hour % 24] += score * following
            squares[hour % 24] += (score * score + following * following) / 2
    pooled = _POOLED_SHARE * sum(products) / (sum(squares) or 1.0)
    return [
        min(max(pooled + (1 - _POOLED_SHARE) * product / square, 0.0), 0.999) if square else 0.0
        for product, square in zip(products, squares, strict=True)
    ]


def _interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    i = bisect_left(xs, x)
    if i in (0, len(xs)):
        return ys[i and -1]
    return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])


def spread_at(spreads: Sequence[Spread], time_h: float) -> Spread:
    """An hour's spread is true of its middle. At dawn, its start and its end are far from that."""
    hour, part = divmod(time_h - 0.5, 1)
    before, after = (spreads[(int(hour) + k) % 24] for k in (0, 1))
    kw = [a + part * (b - a) for a, b in zip(before.kw, after.kw, strict=True)]
    return Spread(before.scores, kw, spreads[int(time_h) % 24].correlation)
