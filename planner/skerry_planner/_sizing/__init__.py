"""Simulates designs, prices them, and searches among them."""

from typing import TYPE_CHECKING

from skerry_edge._door import lazy_door

if TYPE_CHECKING:
    from skerry_planner._sizing.api import evaluate, plan
    from skerry_planner._sizing.baselines import diesel_alone
    from skerry_planner._sizing.comparison import Comparison, above_least, compare
    from skerry_planner._sizing.compiled_solver import solve_compiled
    from skerry_planner._sizing.planning import Plan, evaluate_case, plan_case
    from skerry_planner._sizing.result import Design, Result, Saving, purchases
else:
    __getattr__ = lazy_door(__name__)

__all__ = [
    "Comparison",
    "Design",
    "Plan",
    "Result",
    "Saving",
    "above_least",
    "compare",
    "diesel_alone",
    "evaluate",
    "evaluate_case",
    "plan",
    "plan_case",
    "purchases",
    "solve_compiled",
]
