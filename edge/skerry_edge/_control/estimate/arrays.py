"""Checks each PV array against its limit, and learns how fast it can shed power."""

import math
from typing import NamedTuple

from skerry_edge._control.estimate.window import Moment, Window, added, highest, lowest
from skerry_edge._site import Pv

# A raised limit has usually shown in the reading within this long.
_RESPONSE_S = 4.0
_NOISE_SHARE = 0.005
_OVER_LIMIT, _OVER_SHARE = 1.1, 0.02
_CUT_SHARE = 0.08
_COMPLAINT_KEPT_S = 86400.0
_MENDED_S = 30.0


class ArrayCheck(NamedTuple):
    limits: Window = ()
    seen: Window = ()
    at_limit: bool = False
    # Since when it has been over its limit, and not coming down.
    over_since_s: float | None = None
    last_over_s: float = -math.inf
    complaint: str = ""
    # When its limit was last seen to hold it back.
    obeyed_s: float = -math.inf
    # What it sheds before a genset would trip, as a share of its rating. IEEE 1547's default
    # ramp gives about this much, once a meter and a dead time have had their share of 5 s.
    sheds: float = 0.1
    # A cut that is being timed: when it was sent, and the reading then.
    cut: tuple[float, float] | None = None

    @property
    def is_over(self) -> bool:
        return self.over_since_s is not None


def check_array(
    before: ArrayCheck,
    pv: Pv,
    limit_kw: float | None,
    kw: float | None,
    moment: Moment,
    *,
    off: bool,
) -> ArrayCheck:
    """`off` says that it has been told to disconnect."""
    now_s = moment.now_s
    if kw is None or limit_kw is None:
        free = () if kw is None else ((now_s, math.inf),)
        return ArrayCheck(free, (), False, None, *before[4:8])
    limits = added(before.limits or ((now_s, max(kw, limit_kw)),), now_s, limit_kw, moment.span_s)
    seen = added(before.seen, now_s, kw, moment.span_s)
    recent_kw = lowest(limits, now_s - _RESPONSE_S)
    # An array that reaches even a tiny limit tells day from night.
    at_limit = not off and kw >= max(0.98 * recent_kw - _NOISE_SHARE * pv.rated_kw, recent_kw / 2)
    over = kw > _OVER_LIMIT * highest(limits) + _OVER_SHARE * pv.rated_kw
    over = over and kw > seen[0][1] - _OVER_SHARE * pv.rated_kw
    over_since_s = (now_s if before.over_since_s is None else before.over_since_s) if over else None
    held = at_limit and kw <= _OVER_LIMIT * limit_kw + _OVER_SHARE * pv.rated_kw
    complaint, calm_s = before.complaint, now_s - before.last_over_s
    if over_since_s is not None and (off or now_s - over_since_s >= moment.span_s):
        complaint = complaint or (
            f'PV "{pv.name}" was limited to {highest(limits):.0f} kW and gave {kw:.0f} kW.'
        )
    elif not over and not off and calm_s > (_MENDED_S if held else _COMPLAINT_KEPT_S):
        complaint = ""
    if off and before.is_over and not complaint:
        complaint = f'PV "{pv.name}" gave {highest(seen):.0f} kW, far over its limit.'
    sheds, cut = _shedding(before, pv, limit_kw, kw, moment) if pv.battery is None else before[7:]
    return ArrayCheck(
        limits,
        seen,
        at_limit,
        over_since_s,
        now_s if over else before.last_over_s,
        complaint,
        now_s if held else before.obeyed_s,
        sheds,
        None if off else cut,
    )


def _shedding(
    check: ArrayCheck, pv: Pv, limit_kw: float, kw: float, moment: Moment
) -> tuple[float, tuple[float, float] | None]:
    if moment.follows_gap:
        return check.sheds, None
    if check.cut is None:
        from_kw = check.seen[-1][1] if check.seen else kw
        sent_s, was_free = moment.now_s - moment.elapsed_s, highest(check.limits[-1:]) >= 0.95 * kw
        cut = was_free and limit_kw < from_kw - _CUT_SHARE * pv.rated_kw
        return check.sheds, (sent_s, from_kw) if cut else None
    sent_s, from_kw = check.cut
    share = max(from_kw - kw, 0.0) / pv.rated_kw
    if kw <= limit_kw + _OVER_SHARE * pv.rated_kw:
        return max(check.sheds, share), None
    return (share, None) if moment.now_s - sent_s >= _RESPONSE_S else (check.sheds, check.cut)
