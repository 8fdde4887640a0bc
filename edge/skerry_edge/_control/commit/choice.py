"""Chooses which gensets should run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from skerry_edge._control.commit.genset import GensetState, GensetStatus
from skerry_edge._site import Genset, choices_among, may_run_together

# A running set gives way to an equal one that has this many fewer hours.
_ROTATE_AFTER_S = 100 * 3600.0


@dataclass(frozen=True, slots=True)
class Terms:
    need_kw: float
    # Some set must run, and one of those running must form the grid.
    must_run: bool
    must_form: bool
    # The battery could carry the island between two sets that can't run together.
    can_bridge: bool
    due_exercise: frozenset[str]
    ordered: frozenset[str]


def covers(sets: Sequence[Genset], terms: Terms) -> bool:
    enough = sum(genset.rated_kw for genset in sets) >= terms.need_kw
    formed = not terms.must_form or any(genset.forms_grid for genset in sets)
    return enough and formed and (bool(sets) or not terms.must_run)


def unmanaged_sets(
    gensets: Iterable[Genset], statuses: Mapping[str, GensetStatus], now_s: float
) -> list[Genset]:
    """Sets that carry load at someone else's wish."""
    others = (GensetState.LEFT_ALONE, GensetState.LOCKED_OUT)
    return [g for g in gensets if (s := statuses[g.name]).state in others and s.carries_load(now_s)]


def is_usable(status: GensetStatus, now_s: float) -> bool:
    sound = status.seen and status.state is not GensetState.OFF_LOAD
    return sound and (status.requested or status.can_start(now_s))


def choose(
    gensets: Sequence[Genset],
    statuses: Mapping[str, GensetStatus],
    run_s: Mapping[str, float],
    terms: Terms,
    now_s: float,
) -> frozenset[str]:
    """The smallest combination that covers the need, or else the one that comes closest."""
    fixed = unmanaged_sets(gensets, statuses, now_s)
    ours = [genset for genset in gensets if is_usable(statuses[genset.name], now_s)]
    # One that carries no load can be stopped to make way.
    live = [
        g for g in gensets if (s := statuses[g.name]).may_close and s.state != GensetState.OFF_LOAD
    ]
    live_names, our_names = {genset.name for genset in live}, {genset.name for genset in ours}
    stuck = [genset for genset in live if genset.name not in our_names]

    def is_possible(sets: Sequence[Genset]) -> bool:
        beside = stuck if terms.can_bridge else live
        names = {genset.name for genset in sets}
        return may_run_together(sets) and (
            names <= live_names
            or may_run_together([*sets, *(g for g in beside if g.name not in names)])
        )

    options = filter(
        is_possible,
        choices_among(sorted(ours, key=lambda g: (not statuses[g.name].requested, run_s[g.name]))),
    )
    best = min(options, key=lambda sets: _rank(sets, fixed, statuses, run_s, terms, now_s))
    return frozenset(genset.name for genset in best)


def _rank(
    sets: Sequence[Genset],
    fixed: Sequence[Genset],
    statuses: Mapping[str, GensetStatus],
    run_s: Mapping[str, float],
    terms: Terms,
    now_s: float,
) -> tuple[float, ...]:
    """Lower is better. `fixed` run whatever is chosen."""
    rated_kw = sum(g.rated_kw for g in (*sets, *fixed))
    own = [(g, statuses[g.name]) for g in sets]
    met = covers([*sets, *fixed], terms)
    return (
        not met,
        terms.must_form and not any(g.forms_grid for g in (*sets, *fixed)),
        0 if met else -rated_kw,
        sum(t.low_fuel for _, t in own),
        # A rest is cut short, or a failed set tried again, only if nothing else will do.
        sum(
            not t.requested and (t.failures > 0 or now_s - t.since_s < g.min_rest_s) for g, t in own
        ),
        -sum(g.name in terms.ordered for g in sets),
        not any(g.name in terms.due_exercise for g in sets),
        rated_kw,
        sum(run_s[g.name] - _ROTATE_AFTER_S * t.requested for g, t in own),
    )
