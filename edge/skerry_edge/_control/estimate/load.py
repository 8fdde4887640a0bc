"""Estimates the load from meters that lag by unknown and different times.

The load is what holds the grid, plus what the others feed it. The holder's reading is from some
moment of the last span, so the load lies between that reading plus the least, and plus the most,
that was fed or asked for in the span. The estimate jumps only when it falls outside those bounds.
Skerry's own commands widen them, so it never answers its own corrections, whatever the lags.
"""

import math
from statistics import median
from typing import NamedTuple

from skerry_edge._control.estimate.window import Moment, Peak, Window, added, highest, lowest

# Within its bounds it drifts to the plain sum, more slowly than any two meters can disagree.
_DRIFT_S = 12.0
_SUMS = 5
# A motor's start, as a slow meter shows it, is over within this long.
_SURGE_S = 6.0
# A rise that has lasted this long is not expected to vanish.
_LASTING_S = 20.0
_PEAK_PERIOD_S, _DAY_PERIOD_S = 150.0, 43200.0


class LoadEstimate(NamedTuple):
    """Of the load less any wind and hydro."""

    kw: float
    # It is no higher than this.
    most_kw: float
    # The least of the last few seconds, and of the last twenty.
    firm_kw: float
    trough_kw: float
    recent: Window = ()
    firm: Window = ()
    fed: Window = ()
    sums: tuple[float, ...] = ()
    # Of the last minutes: the firm load, and the short peaks on top of it.
    peak: Peak = Peak()
    surge: Peak = Peak()
    # Of the last day, with the sign turned: the firm load while the sun shone.
    daylight_low: Peak = Peak()
    trusted_sum_s: float = -math.inf

    @property
    def surge_kw(self) -> float:
        return max(self.surge.value, 0.0)

    def taken_as(self, kw: float) -> "LoadEstimate":
        """For when the holder can't be read."""
        return LoadEstimate(kw, kw, kw, kw, (), (), (), (), *self[8:11])


class Balance(NamedTuple):
    held_kw: float
    fed_kw: float
    # What the last commands should bring the feeds to.
    asked_kw: float | None
    # No load below this is believed.
    floor_kw: float
    # A change smaller than this is noise.
    noise_kw: float
    # Whether the holder reads close to reverse power.
    near_reverse: bool
    daylight: bool
    # A set is leaving the bus. Its meter may show that before another shows who took its load.
    changing_hands: bool


def estimate_load(before: LoadEstimate, balance: Balance, moment: Moment) -> LoadEstimate:
    now_s, sum_kw = moment.now_s, balance.held_kw + balance.fed_kw
    expected = before.fed
    if balance.asked_kw is not None and expected:
        expected = added(expected, now_s, balance.asked_kw, moment.span_s)
    kw, recent = _with_hindsight(before, expected, balance.fed_kw, moment)
    if balance.changing_hands and kw > sum_kw and not moment.follows_gap:
        expected = added(expected, now_s, kw - balance.held_kw, moment.span_s)
    fed = added(expected, now_s, balance.fed_kw, moment.span_s)
    least_kw, most_kw = balance.held_kw + lowest(fed), balance.held_kw + highest(fed)

    sums = (sum_kw,) if moment.follows_gap else (*before.sums[1 - _SUMS :], sum_kw)
    kw += (median(sums) - kw) * -math.expm1(-moment.elapsed_s / _DRIFT_S)
    bounded_kw, trusted_sum_s = min(max(kw, least_kw), most_kw), before.trusted_sum_s
    if balance.near_reverse and now_s - trusted_sum_s > moment.span_s:
        # Wide bounds may be hiding a loss of load. Doing this only once a span keeps it stable.
        bounded_kw, trusted_sum_s = min(bounded_kw, sum_kw), now_s
    if abs(bounded_kw - kw) > balance.noise_kw:
        sums = (sum_kw,)
    kw = max(bounded_kw, balance.floor_kw)

    recent = added(recent, now_s, kw, _LASTING_S)
    firm_kw = lowest(recent, now_s - _SURGE_S)
    firm = added(before.firm, now_s, firm_kw, _SURGE_S + 2)
    surge_kw = highest(recent, now_s - _SURGE_S) - max(kw, highest(firm))
    low = before.daylight_low
    return LoadEstimate(
        kw,
        max(most_kw, kw),
        firm_kw,
        lowest(recent),
        recent,
        firm,
        fed,
        sums,
        before.peak.with_value(firm_kw, now_s, _PEAK_PERIOD_S),
        before.surge.with_value(surge_kw, now_s, _PEAK_PERIOD_S),
        low.with_value(-highest(firm), now_s, _DAY_PERIOD_S) if balance.daylight else low,
        trusted_sum_s,
    )


def _with_hindsight(
    before: LoadEstimate, expected: Window, fed_kw: float, moment: Moment
) -> tuple[float, Window]:
    """A cloud that shows first at the genset looks like a change of load, until the PV's meter
    shows it too. Then that change is taken back, or it would count twice."""
    kw, recent, since_s = before.kw, before.recent, moment.now_s - moment.span_s
    if not expected or moment.follows_gap:
        return kw, recent
    if (rise_kw := min(fed_kw - highest(expected), highest(recent, since_s) - kw)) > 0:
        kw += rise_kw
        return kw, tuple(
            (t, max(x, min(kw, x + rise_kw)) if t >= since_s else x) for t, x in recent
        )
    if (fall_kw := min(lowest(expected) - fed_kw, kw - lowest(recent, since_s))) > 0:
        kw -= fall_kw
        return kw, tuple(
            (t, min(x, max(kw, x - fall_kw)) if t >= since_s else x) for t, x in recent
        )
    return kw, recent
