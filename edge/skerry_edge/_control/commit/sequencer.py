"""Starts and stops the gensets, and never leaves the grid without a source to form it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from skerry_edge._control import genset as machine
from skerry_edge._control.commitment import Terms, choose, covers, unmanaged_sets
from skerry_edge._control.demand import Demand
from skerry_edge._control.genset import GensetState, GensetStatus
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._devices import (
    Command,
    Run,
    Stop,
)
from skerry_edge._site import Site, Strategy, may_run_together


@dataclass(frozen=True, slots=True)
class Commitment:
    statuses: Mapping[str, GensetStatus] = field(default_factory=dict)
    wanted: frozenset[str] = frozenset()
    # Since when another combination has looked better, though this one suffices.
    better_since_s: float | None = None

    @property
    def asked(self) -> list[str]:
        return [name for name, status in self.statuses.items() if status.requested]

    @property
    def idling(self) -> list[str]:
        """Sets whose breaker may be open: those cooling, and any while an unseen set may run."""
        cooling = [n for n, t in self.statuses.items() if t.state is GensetState.COOLING_DOWN]
        others = (t for n, t in self.statuses.items() if n not in cooling)
        blind = any(not t.seen and t.quiet_since_s is None for t in others)
        return list(self.statuses) if blind else cooling

    @property
    def requests(self) -> dict[str, Command]:
        """Our own request is withdrawn from a stopped set, so that none stays latched."""
        return {
            name: Run() if status.requested else Stop()
            for name, status in self.statuses.items()
            if status.seen and not (status.state is GensetState.LEFT_ALONE and status.running)
        }


@dataclass(frozen=True, slots=True)
class RunRequests:
    """Reasons to run beyond the load, and each set's hours."""

    keep_running: bool
    due_exercise: frozenset[str]
    run_s: Mapping[str, float]
    # By the operator.
    ordered: frozenset[str] = frozenset()
    # Advice has weighed the next start already, so a stop need not wait to settle.
    advised: bool = False


def sequence(
    site: Site,
    before: Commitment,
    snapshot: Snapshot,
    demand: Demand,
    requests: RunRequests,
    now_s: float,
) -> Commitment:
    gensets = site.gensets
    statuses = {
        g.name: machine.observe(g, before.statuses[g.name], snapshot, now_s) for g in gensets
    }
    # With a running set unseen, the load is a guess, and so nothing is stopped.
    sure = all(
        status.seen or not (status.running or status.requested) for status in statuses.values()
    )
    sure &= all(snapshot.kw(inverter) is not None for inverter in site.inverters)
    must_form = not demand.battery_can_form
    must_run = must_form or requests.keep_running or site.control.strategy is Strategy.BASELOAD
    terms = Terms(
        demand.now_kw,
        must_run,
        must_form,
        not must_form and demand.now_kw <= 0,
        requests.due_exercise,
        requests.ordered,
    )

    usable = {
        name for name, t in statuses.items() if t.seen and (t.requested or t.can_start(now_s))
    }
    adopted = {
        name for name in usable if statuses[name].requested and not before.statuses[name].requested
    }
    wanted, better_since_s = (before.wanted | adopted) & usable, None
    wanted = _with_ordered(site, statuses, wanted, requests.ordered & usable, now_s)
    if not covers(
        [*(g for g in gensets if g.name in wanted), *unmanaged_sets(gensets, statuses)], terms
    ):
        wanted = choose(gensets, statuses, requests.run_s, terms, now_s)
    elif sure and _worth_a_look(site, wanted, terms, demand):
        later = replace(terms, need_kw=demand.later_kw)
        better = choose(gensets, statuses, requests.run_s, later, now_s)
        # The margin is for giving sets up. It is no reason to start one.
        called = better & (requests.due_exercise | requests.ordered)
        grows = _rated_kw(site, better) > _rated_kw(site, wanted) and not called
        fits = covers(
            [*(g for g in gensets if g.name in better), *unmanaged_sets(gensets, statuses)], later
        )
        if better != wanted and fits and not grows:
            better_since_s = now_s if before.better_since_s is None else before.better_since_s
            settle_s = 0.0 if requests.advised and not better else site.control.settle_s
            if now_s - better_since_s >= settle_s and _may_give_up(
                site, statuses, wanted - better, now_s
            ):
                wanted, better_since_s = better, None

    on_line = {genset.name for genset in snapshot.on_line}
    ready = sure and all(statuses[n].state is GensetState.ON_LOAD and n in on_line for n in wanted)
    rest = [*(g for g in gensets if g.name in wanted), *unmanaged_sets(gensets, statuses)]
    for genset in gensets:
        status = statuses[genset.name]
        live = [
            g
            for g in gensets
            if g is not genset and (statuses[g.name].running or statuses[g.name].requested)
        ]
        if genset.name in wanted:
            if status.can_start(now_s) and may_run_together([genset, *live]):
                statuses[genset.name] = machine.start(status, now_s)
        elif status.seen and status.requested and covers(rest, terms):
            in_the_way = terms.can_bridge and sure and not may_run_together([genset, *rest])
            done = machine.has_run_its_minimum(genset, status, now_s)
            if (ready or in_the_way) and (done or not status.running):
                statuses[genset.name] = machine.stop(status, now_s)
        elif status.seen and status.requested:
            wanted |= {genset.name}
    return Commitment(statuses, wanted, better_since_s)


def _with_ordered(
    site: Site,
    statuses: Mapping[str, GensetStatus],
    wanted: frozenset[str],
    ordered: frozenset[str],
    now_s: float,
) -> frozenset[str]:
    """A set that the operator asks for starts once it has rested, if it can join the others."""
    for genset in site.gensets if ordered - wanted else ():
        rested = now_s - statuses[genset.name].since_s >= genset.min_rest_s
        beside = [g for g in site.gensets if g.name in wanted or statuses[g.name].running]
        if genset.name in ordered - wanted and rested and may_run_together([genset, *beside]):
            wanted |= {genset.name}
    return wanted


def _worth_a_look(site: Site, wanted: frozenset[str], terms: Terms, demand: Demand) -> bool:
    """Most cycles on most islands have no choice to make."""
    may_stop = bool(wanted) and not terms.must_run and demand.later_kw <= 0
    return may_stop or bool(terms.due_exercise) or (bool(wanted) and len(site.gensets) > 1)


def _may_give_up(
    site: Site, statuses: Mapping[str, GensetStatus], names: frozenset[str], now_s: float
) -> bool:
    return all(
        machine.has_run_its_minimum(g, statuses[g.name], now_s)
        for g in site.gensets
        if g.name in names
    )


def _rated_kw(site: Site, names: frozenset[str]) -> float:
    return sum(genset.rated_kw for genset in site.gensets if genset.name in names)
