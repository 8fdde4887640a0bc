"""Finds the cheapest design, the most renewable one, and the frontier between them."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from skerry_edge._errors import InputError
from skerry_edge._system import Progress
from skerry_planner._arrays import Floats
from skerry_planner._case import Case
from skerry_planner._sizing.kernel import LANES
from skerry_planner._sizing.scoring import Scorer, Scores
from skerry_planner._sizing.simulate import Simulator
from skerry_planner._sizing.swarm import Flight, fly, fly_published

# Shares this close count as equal, and the cheaper design wins.
EQUAL_SHARE = 1e-6
_FRONTIER_POINTS = 9
# Any design that breaks a constraint ranks behind every one that does not.
_BROKEN = 1e12


@dataclass(frozen=True)
class Found:
    """`frontier` runs from the cheapest design to the most renewable one."""

    frontier: Floats
    evaluations: int
    search_s: float
    # The evaluations at which the lowest cost fell, and that cost.
    convergence: list[tuple[int, float]]


def search(
    case: Case,
    simulator: Simulator,
    seed: int,
    *,
    frontier: bool = True,
    rival: Floats | None = None,
    progress: Progress | None = None,
) -> Found:
    """Without `frontier`, only the cheapest design is sought. `rival` is a design to beat."""
    started = time.perf_counter()
    run = _Search(case, Scorer(case, simulator), np.random.default_rng(seed), progress)
    scorer = run.scorer
    if rival is not None:
        scorer.score_designs(rival[None])
    swarming = len(scorer.free) > 0 and case.study.swarm == "auto"
    if swarming:
        run.fly(
            lambda s, goal: np.where(goal == 0, s.cost_per_kwh, -s.renewable_share), 1 + frontier
        )
    elif len(scorer.free):
        fly_published(run.fitness(lambda s, _: s.cost_per_kwh), len(scorer.free), run.rng)
    else:
        scorer.score(np.empty((1, 0)))
    if scorer.met().excess(case.study.constraints).min() > 0:
        raise InputError(run.why_impossible(swarming))

    levels = run.share_levels() if frontier else np.zeros(1)
    if swarming and len(levels) > 1:
        known = scorer.position_of(run.cheapest_at(levels))
        run.fly(lambda s, _: s.cost_per_kwh, len(levels) - 1, known, levels[1:])
        levels[-1] = max(levels[-1], run.share_levels()[-1])
    designs = run.cheapest_at(np.append(0.0, levels[1:]))
    distinct = np.append(True, (designs[1:] != designs[:-1]).any(axis=1))
    return Found(
        designs[distinct], scorer.evaluations, time.perf_counter() - started, run.history()
    )


def flight_for(widths: Floats, *, refining: bool = False) -> Flight:
    """More particles and patience for more free sizes and wider bounds, in whole blocks.

    A swarm that is `refining` starts from good designs, so it needs fewer.
    """
    digits = float(np.log10(1 + widths).sum())
    blocks = max(1, math.ceil(digits / (14 if refining else 6)))
    return Flight(LANES * blocks, 6 + math.ceil(digits / 2), 2e-5 if refining else 1e-6)


_Objective = Callable[[Scores, NDArray[np.intp]], Floats]


@dataclass(frozen=True)
class _Search:
    case: Case
    scorer: Scorer
    rng: np.random.Generator
    progress: Progress | None

    def fitness(
        self, objective: _Objective, least_shares: Floats | None = None, *, constrained: bool = True
    ) -> Callable[[Floats, NDArray[np.intp]], Floats]:
        def fitness(positions: Floats, swarms: NDArray[np.intp]) -> Floats:
            scores = self.scorer.score(positions.reshape(-1, positions.shape[2]))
            if self.progress:
                self.progress(f"{self.scorer.evaluations:,} designs tried", None)
            swarm = np.repeat(swarms, positions.shape[1])
            excess = scores.excess(self.case.study.constraints) * constrained
            if least_shares is not None:
                excess += np.maximum(least_shares[swarm] - scores.renewable_share, 0.0)
            ranked = np.where(excess > 0, _BROKEN * (1e-6 + excess), objective(scores, swarm))
            return ranked.reshape(positions.shape[:2])

        return fitness

    def fly(
        self,
        objective: _Objective,
        swarms: int,
        known: Floats | None = None,
        least_shares: Floats | None = None,
        *,
        constrained: bool = True,
    ) -> None:
        flight = flight_for(self.scorer.widths, refining=known is not None)
        if known is None:
            # Buying nothing and buying everything are often the answers.
            known = np.repeat([[0.0], [1.0]], len(self.scorer.free), axis=1)
        fitness = self.fitness(objective, least_shares, constrained=constrained)
        fly(fitness, swarms, known, flight, self.rng)

    def share_levels(self) -> Floats:
        met, costs = self._allowed_costs()
        low = met.renewable_share[costs.argmin()]
        high = met.renewable_share[np.isfinite(costs)].max() - EQUAL_SHARE
        return np.linspace(low, high, _FRONTIER_POINTS) if high > low else np.array([low])

    def cheapest_at(self, least_shares: Floats) -> Floats:
        met, costs = self._allowed_costs()
        picks = [np.where(met.renewable_share >= x, costs, np.inf).argmin() for x in least_shares]
        return met.designs[picks]

    def history(self) -> list[tuple[int, float]]:
        best = np.minimum.accumulate(self._allowed_costs()[1])
        falls = np.flatnonzero(best < np.append(np.inf, best[:-1]))
        return [(int(i) + 1, float(best[i])) for i in falls]

    def why_impossible(self, swarming: bool) -> str:
        limits = self.case.study.constraints
        if swarming:
            # One swarm for each constraint alone tells "never" from "not together".
            def alone(scores: Scores, swarm: NDArray[np.intp]) -> Floats:
                return np.choose(swarm, list(scores.excesses(limits).values()))

            self.fly(alone, len(type(limits).model_fields), constrained=False)
        met = self.scorer.met()
        excesses = met.excesses(limits)
        least_unserved = 100 * met.unserved_share.min()
        money = self.case.study.currency
        cures = {
            "max_unserved_share": f"every design leaves at least {least_unserved:.3g}% "
            "of the load unserved. Allow more diesel, battery or converter, or raise it",
            "min_renewable_share": f"the highest share is {met.renewable_share.max():.2%}. "
            "Widen the bounds, or lower it",
            "budget": f"the least investment is {met.investment.min():,.0f} {money}. "
            "Lower the sizes, or raise it",
        }
        where = f"{self.case.source}: constraints:"
        values = {name: f"{name} = {getattr(limits, name) or 0:.12g}" for name in excesses}
        if never := [name for name, excess in excesses.items() if excess.min() > 0]:
            return "\n".join(f"{where} {values[n]} can't be met: {cures[n]}." for n in never)
        # A constraint is part of the clash if, without it, some design would do.
        total = met.excess(limits)
        clash = [name for name, excess in excesses.items() if (total - excess).min() <= 0]
        names = " and ".join(values[name] for name in (clash if len(clash) > 1 else excesses))
        return f"{where} {names} can't be met together. Relax one of them."

    def _allowed_costs(self) -> tuple[Scores, Floats]:
        met = self.scorer.met()
        return met, np.where(met.excess(self.case.study.constraints) > 0, np.inf, met.cost_per_kwh)
