"""Writes any of the planner's results as a report or a workbook."""

from pathlib import Path

from skerry_planner._finance import Valuation
from skerry_planner._report.outcomes import Outcome
from skerry_planner._report.page import Page
from skerry_planner._report.plan_report import build_report
from skerry_planner._report.plan_sheets import write_plan_excel
from skerry_planner._report.value_sheets import write_valuation_excel
from skerry_planner._report.views import VIEWS, Viewed


def write_report(outcome: Outcome | Viewed, path: str | Path) -> None:
    """Writes any result but a `Comparison` as one self-contained HTML page, with charts."""
    if isinstance(outcome, Outcome):
        page = build_report(outcome)
    elif view := VIEWS.get(type(outcome)):
        page = Page(view.title)
        view.show(page, outcome)
    else:
        raise TypeError(f"There is no report for {type(outcome).__name__}.")
    page.save(Path(path))


def write_excel(outcome: Outcome | Valuation, path: str | Path) -> None:
    """Writes a `Plan` or a `Result` by month, or a `Valuation` by year, as an .xlsx workbook."""
    if isinstance(outcome, Outcome):
        write_plan_excel(outcome, Path(path))
    elif isinstance(outcome, Valuation):
        write_valuation_excel(outcome, Path(path))
    else:
        raise TypeError(f"There is no workbook for {type(outcome).__name__}.")
