"""Results as terminal tables."""

from skerry_edge._cli import print_table, print_warnings
from skerry_planner._report.summary import (
    cost_rows,
    design_rows,
    frontier_rows,
    result_rows,
    sensitivity_rows,
    sensitivity_warnings,
)
from skerry_planner._sizing import Plan, Result


def print_result(title: str, result: Result) -> None:
    print_table(title, ["", ""], design_rows([result]) + result_rows([result]))
    print_table(f"Costs, {result.currency}", *cost_rows(result))
    print_warnings(result.warnings)


def print_plan(title: str, plan: Plan, *, frontier: bool = True) -> None:
    both = [plan.lowest_cost, plan.highest_renewable]
    print_table(
        f"{title}: {plan.evaluations:,} designs tried in {plan.search_s:.2f} s",
        ["", "Lowest cost", "Highest renewable"],
        design_rows(both) + result_rows(both),
    )
    if frontier and len(plan.frontier) > 2:
        print_table(
            "The cheapest design at each renewable share", *frontier_rows(plan.frontier), left=0
        )
    if plan.sensitivity:
        print_table("The cheapest design if things change", *sensitivity_rows(plan))
        print_warnings(sensitivity_warnings(plan))
    print_warnings(warning for result in both for warning in result.warnings)
