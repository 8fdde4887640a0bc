"""The groups in which a site's gensets can run, each taken as one machine."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from skerry_edge._site.equipment import Genset

_MOST_TO_COMBINE = 10


class GensetGroup(NamedTuple):
    rated_kw: float
    minimum_kw: float
    idle_l_per_h: float
    l_per_kwh: float


def groups_of(gensets: Sequence[Genset]) -> list[GensetGroup]:
    """Smallest first. Of two with one rating, only that with the lower minimum."""
    best: dict[float, GensetGroup] = {}
    for group in sorted(
        _as_one(sets) for sets in choices_among(gensets) if sets and may_run_together(sets)
    ):
        best.setdefault(group.rated_kw, group)
    return list(best.values())


def choices_among(sets: Sequence[Genset]) -> Iterator[Sequence[Genset]]:
    """Every combination, the empty one first. Of too many sets, only the first so many."""
    counts = range(len(sets) + 1)
    if len(sets) > _MOST_TO_COMBINE:
        return (sets[:count] for count in counts)
    return (group for count in counts for group in combinations(sets, count))


def may_run_together(sets: Sequence[Genset]) -> bool:
    return len(sets) < 2 or all(genset.parallel for genset in sets)


def _as_one(sets: Sequence[Genset]) -> GensetGroup:
    """Sets share the load in proportion to their ratings."""
    rated_kw = sum(g.rated_kw for g in sets)
    return GensetGroup(
        rated_kw,
        sum(g.minimum_kw for g in sets),
        sum(g.fuel_idle_l_per_kw_h * g.rated_kw for g in sets),
        sum(g.fuel_l_per_kwh * g.rated_kw for g in sets) / rated_kw,
    )
