"""Writes any of the planner's results as a report or a workbook."""

from pathlib import Path

from skerry_planner._finance.fund import Fund
from skerry_planner._finance.pricing import Pricing
from skerry_planner._finance.tariff import Tariff
from skerry_planner._finance.valuation import Valuation
from skerry_planner._hydro.estimate import HydroEstimate
from skerry_planner._report.hydro_views import show_hydro
from skerry_planner._report.outcomes import Outcome
from skerry_planner._report.page import Page
from skerry_planner._report.plan_report import build_report
from skerry_planner._report.plan_sheets import write_plan_excel
from skerry_planner._report.tariff_views import show_pricing, show_tariff
from skerry_planner._report.value_views import show_fund, show_valuation, write_valuation_excel


def write_report(
    outcome: Outcome | Tariff | Pricing | Fund | Valuation | HydroEstimate, path: str | Path
) -> None:
    """One self-contained HTML page, with charts."""
    match outcome:
        case Tariff():
            show_tariff(page := Page("Feed-in tariff"), outcome)
        case Pricing():
            show_pricing(page := Page("Break-even and official tariffs"), outcome)
        case Fund():
            show_fund(page := Page("Subsidy fund"), outcome)
        case Valuation():
            show_valuation(page := Page("Valuation"), outcome)
        case HydroEstimate():
            show_hydro(page := Page("Small hydro"), outcome)
        case _:
            page = build_report(outcome)
    page.save(Path(path))


def write_excel(outcome: Outcome | Valuation, path: str | Path) -> None:
    """A plan or a result with each design by month, or a valuation with each scenario by year."""
    if isinstance(outcome, Valuation):
        write_valuation_excel(outcome, Path(path))
    else:
        write_plan_excel(outcome, Path(path))
