"""Splits a total among devices."""

from collections.abc import Sequence

from skerry_edge._control.snapshot import Snapshot
from skerry_edge._devices import (
    Command,
    PowerLimit,
    Release,
)
from skerry_edge._site import Pv

# No limit is lower than this share of the rating. Some chargers do not take zero, and an array
# that reaches a small limit tells day from night.
TRICKLE_SHARE = 0.005


def share(total: float, weights: Sequence[float], caps: Sequence[float]) -> list[float]:
    """In proportion to `weights`. What one can't take goes to the others, within `caps`."""
    shares = [0.0] * len(weights)
    takers = sorted((caps[i] / weight, i) for i, weight in enumerate(weights) if weight > 0)
    weight_left = sum(weights[i] for _, i in takers)
    for _, i in takers:
        shares[i] = max(min(caps[i], total * weights[i] / max(weight_left, weights[i])), 0.0)
        total -= shares[i]
        weight_left -= weights[i]
    return shares


def expected_kw(pv: Pv, snapshot: Snapshot) -> float:
    """What an array could give. At its limit that can't be measured, so take its rating.

    That only sets its share of a limit, or for a DC charger what its battery is to make up.
    """
    return pv.rated_kw if pv.name in snapshot.at_limit else max(snapshot.kw(pv) or 0.0, 0.0)


def pv_limits(arrays: Sequence[Pv], total_kw: float, snapshot: Snapshot) -> dict[str, Command]:
    """Limits by rating, except that a shaded array leaves its unused part to the others."""
    ratings = [pv.rated_kw for pv in arrays]
    # The margin lets a shaded array show that its sun has come back.
    needs = [min(expected_kw(pv, snapshot) + 0.04 * pv.rated_kw, pv.rated_kw) for pv in arrays]
    first = share(total_kw, ratings, needs)
    rest = share(
        total_kw - sum(first), ratings, [r - f for r, f in zip(ratings, first, strict=True)]
    )
    return {
        pv.name: Release()
        if a + b >= 0.999 * pv.rated_kw
        else PowerLimit(max(a + b, TRICKLE_SHARE * pv.rated_kw))
        for pv, a, b in zip(arrays, first, rest, strict=True)
    }
