"""Evaluates a fixed design, or searches for the best ones."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from skerry_edge._errors import InputError
from skerry_edge._system import Progress
from skerry_planner import _checks
from skerry_planner._arrays import Floats
from skerry_planner._case import Case
from skerry_planner._sizing.baselines import Baselines
from skerry_planner._sizing.look_ahead import LookAheadSimulator, simulator_for
from skerry_planner._sizing.result import Result, result_of
from skerry_planner._sizing.search import search
from skerry_planner._sizing.sensitivity import Variation, vary
from skerry_planner._sizing.simulate import Simulator
from skerry_planner._study import LABELS, UNITS

_FRONTIER_KEYS = ("design", "new", "investment", "cost_per_kwh", "renewable_share", "fuel_l")


@dataclass(frozen=True)
class Plan:
    """The best designs that a search found, each a `Result`.

    `frontier` runs from `lowest_cost` to `highest_renewable`. `evaluations` counts the designs
    tried, in `search_s` seconds. `convergence` pairs such a count with the lowest cost per kWh so
    far.
    """

    lowest_cost: Result
    highest_renewable: Result
    frontier: list[Result]
    seed: int
    evaluations: int
    search_s: float
    convergence: list[tuple[int, float]]
    sensitivity: list[Variation]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        points = (result.to_dict() for result in self.frontier)
        return {
            "lowest_cost": self.lowest_cost.to_dict(),
            "highest_renewable": self.highest_renewable.to_dict(),
            "frontier": [{key: point[key] for key in _FRONTIER_KEYS} for point in points],
            "sensitivity": [asdict(variation) for variation in self.sensitivity],
            "seed": self.seed,
            "evaluations": self.evaluations,
            "search_s": self.search_s,
        }


def fixed_design(case: Case) -> Floats:
    for name, component in case.study.components.items():
        low, high = component.bounds
        if low != high:
            raise InputError(
                f"{case.source}: {name}: {component.unit_name} is a range, [{low:g}, {high:g}]. "
                "Give one size, or search the range with `skerry plan`."
            )
    return np.array([component.bounds.low for component in case.study.components.values()])


def evaluate_case(case: Case) -> Result:
    design, simulator = fixed_design(case), simulator_for(case)
    result = Baselines(case, simulator).compare(result_of(case, simulator, design))
    return replace(
        result, warnings=[*case.warnings, *result.warnings, *_broken_limits(case, result)]
    )


def plan_case(
    case: Case,
    seed: int,
    *,
    sensitivity: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Plan:
    """The study's own [sensitivity] always runs. `sensitivity` asks for a usual one in its lack."""
    _checks.not_negative(seed=seed)
    found, simulator = search(case, Simulator(case), seed, progress=progress), simulator_for(case)
    baselines = Baselines(case, simulator)
    frontier = [baselines.compare(result_of(case, simulator, design)) for design in found.frontier]
    variations, notes = vary(case, found.frontier[0], seed, sensitivity, scheduler, progress)
    notes = [*case.warnings, *notes]
    if isinstance(simulator, LookAheadSimulator):
        frontier = _still_worth_having(frontier)
        notes.append(
            "The search and the sensitivity used load-following. Only the designs on the frontier "
            "were then scored with look-ahead, so another may be better still."
        )
        notes += _broken_limits(case, frontier[0])
    cheapest, greenest = (
        replace(result, warnings=[*notes, *result.warnings, *_on_bounds(case, result, goal)])
        for result, goal in ((frontier[0], "lowest-cost"), (frontier[-1], "highest-renewable"))
    )
    return Plan(
        cheapest,
        greenest,
        frontier,
        seed,
        found.evaluations,
        found.search_s,
        found.convergence,
        variations,
    )


def _still_worth_having(results: list[Result]) -> list[Result]:
    """From the cheapest, each that is more renewable than those before it."""
    kept: list[Result] = []
    for result in sorted(results, key=lambda result: result.cost_per_kwh or 0.0):
        if not kept or result.renewable_share > kept[-1].renewable_share:
            kept.append(result)
    return kept


def _on_bounds(case: Case, result: Result, goal: str) -> list[str]:
    """Buying none is no limit of the user's making, so it is not pointed out."""
    pinned = []
    for (name, component), size in zip(
        case.study.components.items(), vars(result.new).values(), strict=True
    ):
        low, high = component.bounds
        near = 1e-3 * (high - low)
        if high > low and size >= high - near:
            pinned.append(f"{LABELS[name]} (upper, {high:,g} {UNITS[name]})")
        elif high > low > 0 and size <= low + near:
            pinned.append(f"{LABELS[name]} (lower, {low:,g} {UNITS[name]})")
    if not pinned:
        return []
    return [f"The {goal} design is on a bound for {', '.join(pinned)}. Wider bounds may do better."]


def _broken_limits(case: Case, result: Result) -> list[str]:
    limits, broken = case.study.constraints, []
    if limits.budget is not None and result.investment > limits.budget:
        broken.append(f"The investment is above the budget of {limits.budget:,.0f}.")
    if result.renewable_share < limits.min_renewable_share:
        broken.append(
            f"The renewable share is below the least of {limits.min_renewable_share:.1%}."
        )
    return broken
