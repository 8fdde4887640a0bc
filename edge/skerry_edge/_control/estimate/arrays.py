"""Checks each PV array against its limit, and learns how fast it can shed power."""

import math
from typing import NamedTuple

from skerry_edge._control.estimate.window import Moment, Window, added, highest, lowest
from skerry_edge._site import Pv

# A raised limit has usually shown in the reading within this long.
_RESPONSE_S = 4.0
_NOISE_SHARE = 0.005
_OVER_LIMIT, _OVER_SHARE = 1.1, 0.02
_SLOWEST_RAMP = 0.019
_MOVE_SHARE = 0.06
_COMPLAINT_KEPT_S = 86400.0
_MENDED_S = 30.0


class ArrayCheck(NamedTuple):
    limits: Window = ()
    seen: Window = ()
    at_limit: bool = False
    # It is over its limit, and not coming down.
    is_over: bool = False
    # Where its limit may still be, if it ramps as slowly as any inverter does.
    slowest_kw: float = math.inf
    complaint: str = ""
    # Whether it has been over even that.
    ignores: bool = False
    last_over_s: float = -math.inf
    # When its limit was last seen to hold it back.
    obeyed_s: float = -math.inf
    # What it sheds before a genset would trip, as a share of its rating. IEEE 1547's default
    # ramp gives about this much, once a meter and a dead time have had their share of 5 s.
    sheds: float = 0.1
    # A change of its limit that is being timed: when it was sent, the reading then, and the limit.
    move: tuple[float, float, float] | None = None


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
    now_s, slack_kw = moment.now_s, _OVER_SHARE * pv.rated_kw
    if kw is None or limit_kw is None:
        free = () if kw is None else ((now_s, math.inf),)
        return before._replace(
            limits=free, seen=(), at_limit=False, is_over=False, slowest_kw=math.inf, move=None
        )
    limits = added(before.limits or ((now_s, max(kw, limit_kw)),), now_s, limit_kw, moment.span_s)
    seen = added(before.seen, now_s, kw, moment.span_s)
    recent_kw, highest_kw = lowest(limits, now_s - _RESPONSE_S), highest(limits)
    # An array that reaches even a tiny limit tells day from night.
    at_limit = not off and kw >= max(0.98 * recent_kw - _NOISE_SHARE * pv.rated_kw, recent_kw / 2)
    over = kw > _OVER_LIMIT * highest_kw + slack_kw and kw > seen[0][1] - slack_kw
    held = at_limit and kw <= _OVER_LIMIT * limit_kw + slack_kw
    ramped_kw = min(before.slowest_kw, pv.rated_kw) - _SLOWEST_RAMP * pv.rated_kw * moment.elapsed_s
    slowest_kw = max(ramped_kw, highest(limits, now_s - _RESPONSE_S))
    sheds, move = before.sheds, None
    if pv.battery is None and not off:
        sheds, move = _shedding(before, pv, limit_kw, kw, moment)
    check = ArrayCheck(
        limits,
        seen,
        at_limit,
        over,
        slowest_kw,
        before.complaint,
        before.ignores,
        now_s if over or off else before.last_over_s,
        now_s if held else before.obeyed_s,
        sheds,
        move,
    )
    if over or before.complaint or (off and before.is_over):
        return _with_complaint(check, before, pv, moment, off=off)
    return check


def _with_complaint(
    check: ArrayCheck, before: ArrayCheck, pv: Pv, moment: Moment, *, off: bool
) -> ArrayCheck:
    kw, now_s = highest(check.seen), moment.now_s
    beyond = check.seen[-1][1] > _OVER_LIMIT * check.slowest_kw + _OVER_SHARE * pv.rated_kw
    ignores = before.ignores or (before.is_over and (check.is_over or off) and beyond)
    if not check.complaint and (ignores or (off and before.is_over)):
        limit_kw = highest(check.limits)
        complaint = f'PV "{pv.name}" was limited to {limit_kw:.0f} kW and gave {kw:.0f} kW.'
        return check._replace(complaint=complaint, ignores=ignores)
    # One that ignored its limit is cleared only by being held at one, or after a day.
    cleared = not ignores or check.obeyed_s == now_s
    if now_s - check.last_over_s > (_MENDED_S if cleared else _COMPLAINT_KEPT_S):
        return check._replace(complaint="", ignores=False)
    return check._replace(ignores=ignores)


def _shedding(
    check: ArrayCheck, pv: Pv, limit_kw: float, kw: float, moment: Moment
) -> tuple[float, tuple[float, float, float] | None]:
    if moment.follows_gap:
        return check.sheds, None
    if check.move is None:
        # A rise tells as much as a cut, if there is sun enough to finish it.
        from_kw = check.seen[-1][1] if check.seen else kw
        was_steady = from_kw <= highest(check.limits[-1:]) + _OVER_SHARE * pv.rated_kw
        moves = check.at_limit or limit_kw < from_kw
        if not (was_steady and moves and abs(limit_kw - from_kw) > _MOVE_SHARE * pv.rated_kw):
            return check.sheds, None
        check = check._replace(move=(moment.now_s - moment.elapsed_s, from_kw, limit_kw))
    assert check.move is not None
    sent_s, from_kw, to_kw = check.move
    share, took_s = abs(from_kw - kw) / pv.rated_kw, moment.now_s - sent_s
    if (kw - to_kw) * math.copysign(1, to_kw - from_kw) >= -_NOISE_SHARE * pv.rated_kw:
        return max(check.sheds, min(share * _RESPONSE_S / max(took_s, 1.0), 1.0)), None
    if took_s < _RESPONSE_S:
        return check.sheds, check.move
    still_cut = limit_kw <= to_kw + _OVER_SHARE * pv.rated_kw < from_kw
    return share * (kw < from_kw) if still_cut else check.sheds, None
