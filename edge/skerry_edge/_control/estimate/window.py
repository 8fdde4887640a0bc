"""The recent values of a signal."""

import math
from typing import NamedTuple

# Oldest first: each value, after the last time that it held.
Window = tuple[tuple[float, float], ...]


def added(window: Window, now_s: float, value: float, span_s: float) -> Window:
    first, last = 0, len(window) - bool(window and window[-1][1] == value)
    while first < last and now_s - window[first][0] > span_s:
        first += 1
    return (*window[first:last], (now_s, value))


def lowest(window: Window, since_s: float = -math.inf) -> float:
    return min([value for at_s, value in window if at_s >= since_s], default=math.inf)


def highest(window: Window, since_s: float = -math.inf) -> float:
    return max([value for at_s, value in window if at_s >= since_s], default=-math.inf)


class Peak(NamedTuple):
    """The highest value of the last one or two periods, for spans too long to keep whole."""

    current: float = -math.inf
    previous: float = -math.inf
    since_s: float = -math.inf

    @property
    def value(self) -> float:
        return max(self.current, self.previous)

    def with_value(self, value: float, now_s: float, period_s: float) -> "Peak":
        if (age_s := now_s - self.since_s) >= period_s:
            return Peak(value, self.current if age_s < 2 * period_s else -math.inf, now_s)
        return Peak(value, self.previous, self.since_s) if value > self.current else self


class Moment(NamedTuple):
    now_s: float
    # Since the cycle before.
    elapsed_s: float
    # Within this long, any command or change has shown in every reading.
    span_s: float

    @property
    def follows_gap(self) -> bool:
        """Whether nothing is known of the last span."""
        return self.elapsed_s > self.span_s
