"""Scores designs against a study's constraints, and remembers every one."""

from typing import NamedTuple

import numpy as np

from skerry_planner._arrays import Floats
from skerry_planner._case import Case
from skerry_planner._sizing.costs import price
from skerry_planner._sizing.simulate import Simulator
from skerry_planner._study import Constraints

# Unserved energy below this share of the load is rounding error.
NEGLIGIBLE_SHARE = 1e-9


class Scores(NamedTuple):
    designs: Floats
    cost_per_kwh: Floats
    renewable_share: Floats
    unserved_share: Floats
    investment: Floats

    def excesses(self, limits: Constraints) -> dict[str, Floats]:
        """By how much each constraint is broken, as a share. 0 where it is met."""
        budget = np.inf if limits.budget is None else limits.budget
        over = {
            "max_unserved_share": self.unserved_share
            - limits.max_unserved_share
            - NEGLIGIBLE_SHARE,
            "min_renewable_share": limits.min_renewable_share - self.renewable_share,
            "budget": (self.investment - budget) / np.maximum(self.investment, 1.0),
        }
        return {name: np.maximum(excess, 0.0) for name, excess in over.items()}

    def excess(self, limits: Constraints) -> Floats:
        total: Floats = np.sum(list(self.excesses(limits).values()), axis=0)
        return total


class Scorer:
    """Maps the swarm's unit cube onto the sizes that the study leaves free."""

    def __init__(self, case: Case, simulator: Simulator) -> None:
        self._study = case.study
        self._simulator = simulator
        components = case.study.components.values()
        self._low: Floats = np.array([c.bounds.low for c in components])
        self._high: Floats = np.array([c.bounds.high for c in components])
        self._units: Floats = np.array([c.unit or 0.0 for c in components])
        self.free = np.flatnonzero(self._high > self._low)
        self._batches: list[Scores] = []
        self.evaluations = 0

    @property
    def widths(self) -> Floats:
        """The span of each free size: in units where it has them, or else in kW or kWh."""
        return ((self._high - self._low) / np.where(self._units > 0, self._units, 1.0))[self.free]

    def score(self, positions: Floats) -> Scores:
        designs = np.tile(self._low, (len(positions), 1))
        for axis, i in enumerate(self.free):
            span, unit = self._high[i] - self._low[i], self._units[i]
            if unit:
                # Each count gets an equal slice of the axis, the two ends included.
                steps = round(span / unit)
                designs[:, i] += unit * np.minimum(
                    np.floor(positions[:, axis] * (steps + 1)), steps
                )
            else:
                designs[:, i] += span * positions[:, axis]
        return self.score_designs(designs)

    def score_designs(self, designs: Floats) -> Scores:
        flows = self._simulator.flows(designs)
        costs = price(self._study, designs, self._simulator.sizes(designs), flows).values()
        scores = Scores(
            designs,
            np.asarray(sum(c.yearly for c in costs)) / np.maximum(flows.served_kwh, 1e-6),
            flows.renewable_share,
            flows.unserved_kwh / (flows.served_kwh + flows.unserved_kwh),
            np.asarray(sum(c.investment for c in costs)),
        )
        self._batches.append(scores)
        self.evaluations += len(designs)
        return scores

    def position_of(self, designs: Floats) -> Floats:
        positions: Floats = (designs - self._low + self._units / 2)[:, self.free]
        return positions / (self._high - self._low + self._units)[self.free]

    def met(self) -> Scores:
        """Every design so far, in order."""
        self._batches = [Scores(*map(np.concatenate, zip(*self._batches, strict=True)))]
        return self._batches[0]
