"""What the meters showed after each step in a command, and what several steps agree on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median

# A level is the median over this long.
LEVEL_S = 2.0
_MOVED = 0.4
# Longer than a meter commonly holds one value.
_MOVED_FOR_S = 1.5
_STILL = 0.15
# From a median deviation to a standard error. Neighbouring steps share a level, which widens it.
_ERROR_PER_DEVIATION = 2.2
_AGREEING = 0.75


@dataclass
class Trace:
    """One meter's readings, by the seconds since a step."""

    before_kw: float
    samples: list[tuple[float, float]] = field(default_factory=list)
    moved_s: float | None = None

    def add(self, after_s: float, kw: float, step_kw: float) -> None:
        self.samples.append((after_s, kw))
        lately = [kw for at_s, kw in self.samples if at_s >= after_s - _MOVED_FOR_S]
        least_kw = min(abs(kw - self.before_kw) for kw in lately)
        if self.moved_s is None and least_kw > _MOVED * abs(step_kw):
            self.moved_s = after_s

    def level_kw(self, ago_s: float = 0.0) -> float:
        end_s = self.samples[-1][0] - ago_s
        within = [kw for at_s, kw in self.samples if end_s - LEVEL_S <= at_s <= end_s]
        return median(within or [self.samples[-1][1]])

    def is_still(self, step_kw: float) -> bool:
        return abs(self.level_kw() - self.level_kw(LEVEL_S)) < _STILL * abs(step_kw)

    @property
    def change_kw(self) -> float:
        return self.level_kw() - self.before_kw

    def time_to(self, share: float) -> float:
        """When it made this share of its change, and stayed there for most of what followed."""
        change_kw = self.change_kw
        score = best = index = 0
        for count, (_, kw) in enumerate(self.samples[:-1], start=1):
            score += 1 if (kw - self.before_kw) * change_kw < share * change_kw**2 else -1
            if score > best:
                best, index = score, count
        last_short_s = self.samples[index - 1][0] if index else 0.0
        return (last_short_s + self.samples[index][0]) / 2


@dataclass(frozen=True)
class Step:
    """`kw` is the change that was asked for."""

    kw: float
    own: Trace
    gensets: Trace


@dataclass(frozen=True)
class Response:
    """A meter's change for each kW that was asked for."""

    ratio: float
    error: float
    agreed: bool

    def is_at_least(self, size: float) -> bool:
        return self.agreed and abs(self.ratio) > max(size, 3 * self.error)

    def is_below(self, size: float) -> bool:
        return abs(self.ratio) + 2 * self.error < size


def response_of(ratios: Sequence[float]) -> Response:
    """By medians, since a motor's start or a cloud spoils a step or two altogether."""
    middle = median(ratios)
    deviation = median(abs(ratio - middle) for ratio in ratios)
    agreeing = sum(ratio * middle > 0 for ratio in ratios)
    error = _ERROR_PER_DEVIATION * deviation / math.sqrt(len(ratios))
    return Response(middle, error, agreeing > _AGREEING * len(ratios))


def usual_time_to(share: float, traces: Sequence[Trace]) -> float | None:
    times_s = [trace.time_to(share) for trace in traces if trace.moved_s is not None]
    return round(median(times_s), 1) if times_s else None
