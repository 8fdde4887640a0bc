"""Starts and stops the gensets, and never leaves the grid without a source to form it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from skerry_edge._control import genset as machine
from skerry_edge._control.commitment import Terms, choose, covers, helpers
from skerry_edge._control.demand import Demand
from skerry_edge._control.genset import GensetState, Track
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._genset_groups import may_run_together
from skerry_edge._site import Site, Strategy


@dataclass(frozen=True, slots=True)
class Sequence:
    tracks: Mapping[str, Track] = field(default_factory=dict)
    wanted: frozenset[str] = frozenset()
    # Since when another combination has looked better, though this one suffices.
    better_since_s: float | None = None

    @property
    def asked(self) -> list[str]:
        return [name for name, track in self.tracks.items() if track.requested]

    @property
    def idling(self) -> list[str]:
        """Sets whose breaker may be open: those cooling, and any while an unseen set may run."""
        cooling = [n for n, t in self.tracks.items() if t.state is GensetState.COOLING_DOWN]
        others = (t for n, t in self.tracks.items() if n not in cooling)
        blind = any(not t.seen and t.quiet_since_s is None for t in others)
        return list(self.tracks) if blind else cooling

    @property
    def requests(self) -> dict[str, float | None]:
        """Our own request is withdrawn from a stopped set, so that none stays latched."""
        return {
            name: 1.0 if track.requested else None
            for name, track in self.tracks.items()
            if track.seen and not (track.state is GensetState.LEFT_ALONE and track.running)
        }


@dataclass(frozen=True, slots=True)
class Duties:
    """Reasons to run beyond the load, and each set's hours."""

    keep_running: bool
    due_exercise: frozenset[str]
    run_s: Mapping[str, float]
    # By the operator.
    ordered: frozenset[str] = frozenset()
    # Advice has weighed the next start already, so a stop need not wait to settle.
    advised: bool = False


def sequence(
    site: Site, before: Sequence, snapshot: Snapshot, demand: Demand, duties: Duties, now_s: float
) -> Sequence:
    gensets = site.gensets
    tracks = {g.name: machine.observe(g, before.tracks[g.name], snapshot, now_s) for g in gensets}
    # With a running set unseen, the load is a guess, and so nothing is stopped.
    sure = all(track.seen or not (track.running or track.requested) for track in tracks.values())
    sure &= all(snapshot.kw(inverter) is not None for inverter in site.inverters)
    must_form = not demand.battery_can_form
    must_run = must_form or duties.keep_running or site.control.strategy is Strategy.BASELOAD
    terms = Terms(
        demand.now_kw,
        must_run,
        must_form,
        not must_form and demand.now_kw <= 0,
        duties.due_exercise,
        duties.ordered,
    )

    usable = {name for name, t in tracks.items() if t.seen and (t.requested or t.can_start(now_s))}
    adopted = {
        name for name in usable if tracks[name].requested and not before.tracks[name].requested
    }
    wanted, better_since_s = (before.wanted | adopted) & usable, None
    wanted = _with_ordered(site, tracks, wanted, duties.ordered & usable, now_s)
    if not covers([*(g for g in gensets if g.name in wanted), *helpers(gensets, tracks)], terms):
        wanted = choose(gensets, tracks, duties.run_s, terms, now_s)
    elif sure and _worth_a_look(site, wanted, terms, demand):
        later = replace(terms, need_kw=demand.later_kw)
        better = choose(gensets, tracks, duties.run_s, later, now_s)
        # The margin is for giving sets up. It is no reason to start one.
        called = better & (duties.due_exercise | duties.ordered)
        grows = _rated_kw(site, better) > _rated_kw(site, wanted) and not called
        fits = covers([*(g for g in gensets if g.name in better), *helpers(gensets, tracks)], later)
        if better != wanted and fits and not grows:
            better_since_s = now_s if before.better_since_s is None else before.better_since_s
            settle_s = 0.0 if duties.advised and not better else site.control.settle_s
            if now_s - better_since_s >= settle_s and _may_give_up(
                site, tracks, wanted - better, now_s
            ):
                wanted, better_since_s = better, None

    on_line = {genset.name for genset in snapshot.on_line}
    ready = sure and all(tracks[n].state is GensetState.ON_LOAD and n in on_line for n in wanted)
    rest = [*(g for g in gensets if g.name in wanted), *helpers(gensets, tracks)]
    for genset in gensets:
        track = tracks[genset.name]
        live = [
            g
            for g in gensets
            if g is not genset and (tracks[g.name].running or tracks[g.name].requested)
        ]
        if genset.name in wanted:
            if track.can_start(now_s) and may_run_together([genset, *live]):
                tracks[genset.name] = machine.start(track, now_s)
        elif track.seen and track.requested and covers(rest, terms):
            in_the_way = terms.can_bridge and sure and not may_run_together([genset, *rest])
            done = machine.has_run_its_minimum(genset, track, now_s)
            if (ready or in_the_way) and (done or not track.running):
                tracks[genset.name] = machine.stop(track, now_s)
        elif track.seen and track.requested:
            wanted |= {genset.name}
    return Sequence(tracks, wanted, better_since_s)


def _with_ordered(
    site: Site,
    tracks: Mapping[str, Track],
    wanted: frozenset[str],
    ordered: frozenset[str],
    now_s: float,
) -> frozenset[str]:
    """A set that the operator asks for starts once it has rested, if it can join the others."""
    for genset in site.gensets if ordered - wanted else ():
        rested = now_s - tracks[genset.name].since_s >= genset.min_rest_s
        beside = [g for g in site.gensets if g.name in wanted or tracks[g.name].running]
        if genset.name in ordered - wanted and rested and may_run_together([genset, *beside]):
            wanted |= {genset.name}
    return wanted


def _worth_a_look(site: Site, wanted: frozenset[str], terms: Terms, demand: Demand) -> bool:
    """Most cycles on most islands have no choice to make."""
    may_stop = bool(wanted) and not terms.must_run and demand.later_kw <= 0
    return may_stop or bool(terms.due_exercise) or (bool(wanted) and len(site.gensets) > 1)


def _may_give_up(
    site: Site, tracks: Mapping[str, Track], names: frozenset[str], now_s: float
) -> bool:
    return all(
        machine.has_run_its_minimum(g, tracks[g.name], now_s)
        for g in site.gensets
        if g.name in names
    )


def _rated_kw(site: Site, names: frozenset[str]) -> float:
    return sum(genset.rated_kw for genset in site.gensets if genset.name in names)
