"""Says when a genset's day tank is about to run dry."""

from typing import NamedTuple

_LOW, _REFILLED = 0.15, 0.1
# Time for another set to fail to start once or twice.
_LEAST_LEFT_S = 300.0
# A smaller fall, or one in a fuller tank, may be fuel sloshing.
_CLEAR_FALL, _HALF = 0.05, 0.5


class Tank(NamedTuple):
    # The level that a fall is timed from, and when it last stood there.
    mark: float = 0.0
    marked_s: float = 0.0
    # The level at which it was found to be low.
    low_at: float | None = None


def check_tank(before: Tank, level: float | None, now_s: float) -> Tank:
    # A panel with no sender may read 0 for ever.
    if level is None or not (level or before.mark or before.low_at is not None):
        return before
    if before.low_at is not None:
        refilled = level >= max(before.low_at, _LOW) + _REFILLED
        return Tank(level, now_s) if refilled else before._replace(low_at=min(before.low_at, level))
    if level <= _LOW:
        return Tank(level, now_s, level)
    if (fall := before.mark - level) <= 0:
        return Tank(level, now_s)
    if fall < _CLEAR_FALL - 1e-9:
        return before
    left_s = level * (now_s - before.marked_s) / fall
    return Tank(level, now_s, level if level < _HALF and left_s < _LEAST_LEFT_S else None)
