"""Lays rows with uneven steps onto an even grid, with their energy conserved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from skerry_planner._arrays import Floats

_HOUR_S = 3600
_USUAL_S = np.array([1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1200, 1800, 3600, 86400])
_SAMPLE = 50_000
_NEIGHBOURS = np.arange(-5, 6)
# A meter's reading tells the energy used since the last, but not its shape over a long time.
_LONGEST_READING_S = 3 * _HOUR_S


@dataclass(frozen=True)
class Spans:
    """When each row starts and how long it holds, with the even grid that suits them."""

    starts: Floats
    lengths: Floats
    step_s: int
    edges: Floats

    @cached_property
    def _places(self) -> NDArray[np.int64] | None:
        """Each row's step, where every row fills exactly one."""
        exact = (self.starts - self.edges[0]) / self.step_s
        places = exact.astype(np.int64)
        return places if (self.lengths == self.step_s).all() and (places == exact).all() else None

    def means(self, values: Floats) -> Floats:
        """The mean of each step over the part of it that is known."""
        if self._places is not None:
            even = np.full(len(self.edges) - 1, np.nan)
            even[self._places] = values
            return even
        known = ~np.isnan(values)
        knots = np.column_stack([self.starts, self.starts + self.lengths]).ravel()

        def within_steps(rates: Floats) -> Floats:
            sums = np.cumsum(rates * self.lengths)
            so_far: Floats = np.interp(self.edges, knots, np.append(0.0, np.repeat(sums, 2)[:-1]))
            return np.diff(so_far)

        known_s = within_steps(known.astype(float))
        total = within_steps(np.where(known, values, 0.0))
        means: Floats = np.round(total / np.where(known_s > 1e-6, known_s, np.nan), 9)
        return means

    def rates(self, stamps: Floats, readings: Floats) -> tuple[Floats, int]:
        """What a running total gains in each step, per hour, and how often it fell."""
        stamps, readings = stamps[~np.isnan(readings)], readings[~np.isnan(readings)]
        if len(stamps) < 2:
            return np.full(len(self.edges) - 1, np.nan), 0
        gains, lengths = np.diff(readings), np.diff(stamps)
        fell = gains < 0
        # After a reading that dropped out, the jump back is no energy either.
        back = np.append(False, fell[:-1] & (readings[2:] >= readings[:-2]))
        sound = ~fell & ~back & (lengths <= max(_LONGEST_READING_S, self.step_s))
        between = Spans(stamps[:-1], lengths, self.step_s, self.edges)
        return between.means(np.where(sound, gains * _HOUR_S / lengths, np.nan)), int(fell.sum())


def usual_step_s(seconds: Floats) -> int:
    every = len(seconds) // _SAMPLE + 1
    steps = seconds[1::every] - seconds[:-1:every]
    return int(_rounded(np.array(np.median(steps[steps > 0])))) if steps.any() else _HOUR_S


def without_jitter(seconds: Floats) -> Floats:
    """A logger's clock is seconds off the minute, and PVGIS stamps its hours at ten past."""
    step_s = usual_step_s(seconds)
    even = np.round(seconds / step_s) * step_s
    if (even == seconds).all():
        return seconds
    near = np.abs(seconds - even) <= step_s / 4
    # Finer rows among coarse ones would fall together.
    apart = np.count_nonzero(np.diff(even)) >= 0.99 * np.count_nonzero(np.diff(seconds))
    return (
        even
        if near.mean() >= 0.95 and apart and (np.abs(seconds - even)[~near] < 60).all()
        else seconds
    )


def spans_of(seconds: Floats, *, marks_end: bool) -> Spans:
    """A row holds until the next, unless that is later than the rows around it would suggest."""
    usual_s = usual_step_s(seconds)
    gaps = np.diff(seconds)
    odd = np.flatnonzero(gaps != usual_s)
    own = np.full(len(odd), float(usual_s))
    if len(gaps) >= len(_NEIGHBOURS):
        around = np.abs(odd[:, None] + _NEIGHBOURS)
        around = np.where(around < len(gaps), around, 2 * len(gaps) - 2 - around)
        own = _rounded(np.median(gaps[around], axis=1))
    # Rows that are hours apart among finer ones are the edges of gaps.
    own[own > max(_HOUR_S, usual_s)] = usual_s
    gaps[odd] = np.where(gaps[odd] <= 1.5 * own, gaps[odd], own)
    lengths = np.append(gaps[0], gaps) if marks_end else np.append(gaps, gaps[-1])
    starts = seconds - lengths if marks_end else seconds

    sizes, counts = np.unique(own, return_counts=True)
    step_s = max(int(sizes[counts >= 0.05 * len(gaps)].min(initial=usual_s)), 60)
    if step_s < _HOUR_S and _HOUR_S % step_s:
        step_s = int(_USUAL_S[step_s >= _USUAL_S].max())
    in_step = (
        not usual_s % step_s and not ((starts[np.append(odd, odd + 1)] - starts[0]) % step_s).any()
    )
    first = starts[0] if in_step else starts[0] // step_s * step_s
    count = np.ceil((starts[-1] + lengths[-1] - first) / step_s)
    return Spans(starts, lengths, step_s, first + step_s * np.arange(count + 1))


def _rounded(steps: Floats) -> Floats:
    """To a usual step, where one is within a tenth."""
    nearest = _USUAL_S[np.searchsorted(np.sqrt(_USUAL_S[1:] * _USUAL_S[:-1]), steps)]
    return np.where(np.abs(steps / nearest - 1) <= 0.1, nearest, np.maximum(np.round(steps), 1))
