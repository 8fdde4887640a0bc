"""The title and the view of each result that goes alike to the terminal and to a report."""

from collections.abc import Callable
from typing import Any, NamedTuple

from skerry_planner._finance import Fund, Pricing, Valuation
from skerry_planner._report.canvas import Canvas
from skerry_planner._report.fund_view import show_fund
from skerry_planner._report.hydro_views import show_hydro
from skerry_planner._report.tariff_views import show_pricing, show_tariff
from skerry_planner._report.value_views import show_valuation
from skerry_planner._resources import HydroEstimate
from skerry_planner._tariff import Tariff

Viewed = Tariff | Pricing | Fund | Valuation | HydroEstimate


class View(NamedTuple):
    title: str
    show: Callable[[Canvas, Any], None]


VIEWS: dict[type, View] = {
    Tariff: View("Feed-in tariff", show_tariff),
    Pricing: View("Break-even and official tariffs", show_pricing),
    Fund: View("Subsidy fund", show_fund),
    Valuation: View("Valuation", show_valuation),
    HydroEstimate: View("Small hydro", show_hydro),
}
