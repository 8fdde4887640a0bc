"""Starts and stops the gensets, and never leaves the grid without a source to form it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from skerry_edge._control.commit import genset as machine
from skerry_edge._control.commit.choice import Terms, choose, covers, is_usable, unmanaged_sets
from skerry_edge._control.commit.demand import Demand
from skerry_edge._control.commit.genset import GensetState, GensetStatus
from skerry_edge._control.estimate import Estimate
from skerry_edge._devices import Command, Run, Stop
from skerry_edge._site import Genset, Site, Strategy, may_run_together


@dataclass(frozen=True, slots=True)
class Commitment:
    statuses: Mapping[str, GensetStatus] = field(default_factory=dict)
    wanted: frozenset[str] = frozenset()
    # Since when another combination has looked better, though this one suffices.
    better_since_s: float | None = None
    # The battery must show that it can discharge before it is left with the grid.
    wants_proof: bool = False

    @property
    def asked(self) -> frozenset[str]:
        return frozenset(name for name, status in self.statuses.items() if status.requested)

    @property
    def cooling(self) -> frozenset[str]:
        return frozenset(n for n, s in self.statuses.items() if s.state is GensetState.COOLING_DOWN)

    @property
    def may_run(self) -> frozenset[str]:
        """The sets that are not known to be stopped."""
        statuses = self.statuses.items()
        return frozenset(name for name, s in statuses if s.requested or s.quiet_since_s is None)

    @property
    def commands(self) -> dict[str, Command]:
        """Our own request is withdrawn from a stopped set, so that none stays latched."""
        return {
            name: Run() if status.requested else Stop()
            for name, status in self.statuses.items()
            if status.seen and not (status.state is GensetState.LEFT_ALONE and status.running)
        }

    def stood_down(self, now_s: float) -> "Commitment":
        """With every set stopped at once, whatever its timers say."""
        statuses = self.statuses.items()
        return Commitment({n: machine.stop(s, now_s) if s.requested else s for n, s in statuses})


@dataclass(frozen=True, slots=True)
class RunRequests:
    """Reasons to run beyond the load, and each set's hours."""

    # What the diesel should put into the battery, if it runs.
    charge_kw: float | None = None
    keep_running: bool = False
    due_exercise: frozenset[str] = frozenset()
    run_s: Mapping[str, float] = field(default_factory=dict)
    # By the operator.
    ordered: frozenset[str] = frozenset()
    # Advice has weighed the next start already, so a stop need not wait to settle.
    advised: bool = False


def commit(
    site: Site, before: Commitment, estimate: Estimate, demand: Demand, requests: RunRequests
) -> Commitment:
    sequencer = _Sequencer(site, before, estimate, demand, requests)
    wanted = sequencer.kept() | sequencer.recalled()
    wanted, better_since_s, wants_proof = sequencer.reviewed(sequencer.with_ordered(wanted))
    wanted = sequencer.switched(wanted)
    return Commitment(sequencer.statuses, wanted, better_since_s, wants_proof)


class _Sequencer:
    """The working of one cycle's commitment."""

    def __init__(
        self,
        site: Site,
        before: Commitment,
        estimate: Estimate,
        demand: Demand,
        requests: RunRequests,
    ) -> None:
        self._site, self._before, self._demand, self._requests = site, before, demand, requests
        self._now_s = now_s = estimate.moment.now_s
        self.statuses = statuses = {
            g.name: machine.observe(g, before.statuses[g.name], estimate) for g in site.gensets
        }
        self._unmanaged = unmanaged_sets(site.gensets, statuses, now_s)
        self._usable = frozenset(name for name, s in statuses.items() if is_usable(s, now_s))
        # With a running set unseen, the load is a guess, and so nothing is stopped.
        self._sure = all(s.seen or not (s.running or s.requested) for s in statuses.values())
        self._sure &= all(estimate.snapshot.kw(inverter) is not None for inverter in site.inverters)
        must_form = not demand.battery_can_form
        self._terms = Terms(
            demand.now_kw,
            must_form or requests.keep_running or site.control.strategy is Strategy.BASELOAD,
            must_form,
            not must_form and demand.battery_is_proven and demand.now_kw <= 0,
            requests.due_exercise,
            requests.ordered,
        )

    def kept(self) -> frozenset[str]:
        """Those wanted before, and any that were found running."""
        was = self._before.statuses
        adopted = {n for n, s in self.statuses.items() if s.requested and not was[n].requested}
        return (self._before.wanted | adopted) & self._usable

    def recalled(self) -> frozenset[str]:
        """A cooling set is left to stop, unless the island would be overloaded without it."""
        statuses, recalled = self.statuses, set()
        rated_kw = sum([g.rated_kw for g in self._site.gensets if statuses[g.name].on_line])
        for genset in self._site.gensets:
            status = statuses[genset.name]
            cooling = status.state is GensetState.COOLING_DOWN and status.seen
            needed = self._demand.urgent_kw > rated_kw - genset.rated_kw * status.on_line
            if cooling and needed and not status.failures and self._may_join(genset):
                statuses[genset.name] = machine.recall(status, self._now_s)
                recalled.add(genset.name)
                rated_kw += genset.rated_kw * (not status.on_line)
        return frozenset(recalled)

    def with_ordered(self, wanted: frozenset[str]) -> frozenset[str]:
        """A set that the operator asks for starts once it has rested, if it can join the others."""
        for genset in self._sets((self._requests.ordered & self._usable) - wanted):
            rested = self._now_s - self.statuses[genset.name].since_s >= genset.min_rest_s
            if rested and self._may_join(genset, wanted):
                wanted |= {genset.name}
        return wanted

    def reviewed(self, wanted: frozenset[str]) -> tuple[frozenset[str], float | None, bool]:
        """The sets to want, since when fewer have sufficed, and whether a proof is awaited."""
        terms, demand, now_s = self._terms, self._demand, self._now_s
        unproven = demand.battery_can_form and not demand.battery_is_proven
        if not self._covered(wanted, terms):
            return self._choose(terms), None, False
        if any(self.statuses[name].low_fuel for name in wanted):
            return self._choose(replace(terms, must_run=terms.must_run or unproven)), None, unproven
        if not self._sure or not self._worth_a_look(wanted):
            return wanted, None, False
        later = replace(terms, need_kw=demand.later_kw)
        better = self._choose(later)
        needs_bridge = not may_run_together(self._site.gensets)
        wants_proof = unproven and (not better or needs_bridge)
        # The margin is for giving sets up. It is no reason to start one.
        called = better & (terms.due_exercise | terms.ordered)
        grows = self._rated_kw(better) > self._rated_kw(wanted) and not called
        if better == wanted or grows or not self._covered(better, later):
            return wanted, None, wants_proof
        since_s = now_s if self._before.better_since_s is None else self._before.better_since_s
        settle_s = 0.0 if self._requests.advised and not better else self._site.control.settle_s
        due = now_s - since_s >= settle_s and all(map(self._may_stop, self._sets(wanted - better)))
        if due and (better or not unproven):
            return better, None, False
        return wanted, since_s, wants_proof

    def switched(self, wanted: frozenset[str]) -> frozenset[str]:
        """Starts and stops sets. Returns those wanted, with any that can't be spared."""
        statuses, now_s, rest = self.statuses, self._now_s, self._sets(wanted)
        covered = self._covered(wanted, self._terms)
        ready = self._sure and all(
            statuses[name].state is GensetState.ON_LOAD and statuses[name].on_line
            for name in wanted
        )
        for genset in self._site.gensets:
            status = statuses[genset.name]
            if genset.name in wanted or not (status.seen and status.requested):
                continue
            in_the_way = not may_run_together([genset, *rest, *self._unmanaged])
            if status.state is GensetState.OFF_LOAD:
                stops = in_the_way or (covered and ready)
            elif covered:
                free = ready or (in_the_way and self._terms.can_bridge and self._sure)
                stops = free and (self._may_stop(genset) or not status.running)
            else:
                stops, wanted = False, wanted | {genset.name}
            statuses[genset.name] = machine.stop(status, now_s) if stops else status
        for genset in rest:
            if statuses[genset.name].can_start(now_s) and self._may_join(genset):
                statuses[genset.name] = machine.start(statuses[genset.name], now_s)
        return wanted

    def _worth_a_look(self, wanted: frozenset[str]) -> bool:
        """Most cycles on most islands have no choice to make."""
        may_stop = not self._terms.must_run and self._demand.later_kw <= 0
        choice = may_stop or len(self._site.gensets) > 1
        return bool(self._terms.due_exercise) or (bool(wanted) and choice)

    def _may_stop(self, genset: Genset) -> bool:
        status = self.statuses[genset.name]
        return status.low_fuel or machine.has_run_its_minimum(genset, status, self._now_s)

    def _may_join(self, genset: Genset, also: frozenset[str] = frozenset()) -> bool:
        others = (g for g in self._site.gensets if g is not genset)
        beside = [g for g in others if g.name in also or self.statuses[g.name].may_close]
        return may_run_together([genset, *beside])

    def _choose(self, terms: Terms) -> frozenset[str]:
        return choose(self._site.gensets, self.statuses, self._requests.run_s, terms, self._now_s)

    def _covered(self, names: frozenset[str], terms: Terms) -> bool:
        return covers([*self._sets(names), *self._unmanaged], terms)

    def _sets(self, names: Iterable[str]) -> list[Genset]:
        return [genset for genset in self._site.gensets if genset.name in names]

    def _rated_kw(self, names: frozenset[str]) -> float:
        return sum(genset.rated_kw for genset in self._sets(names))
