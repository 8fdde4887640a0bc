"""Shows results: terminal tables, spreadsheets and HTML reports."""

from typing import TYPE_CHECKING

from skerry_edge._door import lazy_door

if TYPE_CHECKING:
    from skerry_planner._report.canvas import Terminal
    from skerry_planner._report.comparison_view import show_comparison
    from skerry_planner._report.files import write_excel, write_report
    from skerry_planner._report.hydro_views import show_coefficients
    from skerry_planner._report.outcomes import Outcome
    from skerry_planner._report.page import Page
    from skerry_planner._report.plan_sheets import write_hourly
    from skerry_planner._report.priced_plan import priced_report
    from skerry_planner._report.tariff_views import show_formula
    from skerry_planner._report.terminal import print_plan, print_result
    from skerry_planner._report.value_sheets import write_valuation_excel
    from skerry_planner._report.views import VIEWS, Viewed
else:
    __getattr__ = lazy_door(__name__)

__all__ = [
    "VIEWS",
    "Outcome",
    "Page",
    "Terminal",
    "Viewed",
    "priced_report",
    "print_plan",
    "print_result",
    "show_coefficients",
    "show_comparison",
    "show_formula",
    "write_excel",
    "write_hourly",
    "write_report",
    "write_valuation_excel",
]
