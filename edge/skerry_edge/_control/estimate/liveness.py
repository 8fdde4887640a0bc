"""Tells a genset's frozen power reading from a steady one.

A reading that has not changed by one count asks for a tiny nudge of the set's load. If that goes
unseen it asks for a large one, in the safe direction. If that too goes unseen, it is frozen.
"""

from typing import NamedTuple

from skerry_edge._control.estimate.window import Moment
from skerry_edge._site import Genset

_STILL_S = 3.0
_SMALL_SHARE, _LARGEST_SMALL_SHARE, _LARGE_SHARE = 0.003, 0.03, 0.14
_LEAST_PATIENCE_S = 4.0
# How much later than the other meters the set's may show a change.
LATER_S = 6.0
_LOADED_SHARE = 0.02


class Liveness(NamedTuple):
    raw_kw: float | None = None
    changed_s: float = 0.0
    frozen: bool = False
    # The load to add to the set, and the size of a small nudge.
    nudge_kw: float = 0.0
    small_kw: float = 0.0
    # When the nudge that is still unanswered began, and what the other sources gave then.
    nudged_s: float | None = None
    others_kw: float = 0.0
    # When they were seen to follow a large nudge.
    moved_s: float | None = None
    # How long small nudges have lately taken to show.
    response_s: float | None = None


def watch(
    before: Liveness, genset: Genset, raw_kw: float, others_kw: float, moment: Moment
) -> Liveness:
    now_s = moment.now_s
    idle = abs(raw_kw) <= _LOADED_SHARE * genset.rated_kw
    if before.frozen and raw_kw == before.raw_kw:
        return before
    if raw_kw != before.raw_kw or idle or moment.follows_gap:
        return _answered(before, genset, raw_kw, moment)
    if before.nudged_s is None:
        if now_s - before.changed_s < _STILL_S:
            return before
        nudge_kw = 0.0 if before.nudge_kw else before.small_kw
        return before._replace(nudge_kw=nudge_kw, nudged_s=now_s, others_kw=others_kw)
    moved_kw, large_kw = abs(others_kw - before.others_kw), _LARGE_SHARE * genset.rated_kw
    if before.nudge_kw < large_kw:
        return _escalated(before, genset, others_kw, moment)
    if before.moved_s is None:
        return before._replace(moved_s=now_s) if moved_kw > large_kw / 4 else before
    if now_s - before.moved_s < max(LATER_S, genset.delay_s or 0.0):
        return before
    return before._replace(frozen=True, nudge_kw=0.0)


def _answered(before: Liveness, genset: Genset, raw_kw: float, moment: Moment) -> Liveness:
    response_s = before.response_s
    if raw_kw != before.raw_kw and not moment.follows_gap:
        took_s = 0.0 if before.nudged_s is None else moment.now_s - before.nudged_s
        # A large nudge began a patience after the small one, and so says that it was too short.
        if before.nudge_kw > before.small_kw:
            took_s = moment.span_s
        # It rises at once and falls slowly, since one quick answer may be chance.
        response_s = max(took_s, 0.9 * (moment.span_s / 2 if response_s is None else response_s))
    count_kw = point.scale if (point := genset.role.points.get("kw")) else 0.0
    # A nudge that grew while no lever could move must shrink again.
    by_itself = abs(raw_kw - (before.raw_kw or 0.0)) > 2 * before.small_kw
    small_kw = max(
        _SMALL_SHARE * genset.rated_kw, 1.5 * count_kw, before.small_kw / 2 * (not by_itself)
    )
    nudge_kw = 0.0 if moment.follows_gap or not raw_kw else min(before.nudge_kw, small_kw)
    return Liveness(raw_kw, moment.now_s, False, nudge_kw, small_kw, response_s=response_s)


def _escalated(before: Liveness, genset: Genset, others_kw: float, moment: Moment) -> Liveness:
    assert before.nudged_s is not None
    response_s = moment.span_s if before.response_s is None else before.response_s
    if moment.now_s - before.nudged_s < min(_LEAST_PATIENCE_S + response_s, moment.span_s):
        return before
    if abs(others_kw - before.others_kw) > before.small_kw / 3:
        nudge_kw, small_kw = _LARGE_SHARE * genset.rated_kw, before.small_kw
    else:
        # Nothing moved, so the lever may be coarser than the nudge.
        small_kw = min(2 * before.small_kw, _LARGEST_SMALL_SHARE * genset.rated_kw)
        nudge_kw = 0.0 if before.nudge_kw else small_kw
    return before._replace(
        nudge_kw=nudge_kw, small_kw=small_kw, nudged_s=moment.now_s, others_kw=others_kw
    )
