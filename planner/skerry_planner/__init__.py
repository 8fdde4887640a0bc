"""Plans and prices an island's capacity. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from skerry_edge._door import lazy_door

if TYPE_CHECKING:
    from skerry_planner._finance import Fund, Offer, Pricing, Valuation, fund, price_plant, value
    from skerry_planner._report import write_excel, write_report
    from skerry_planner._resources import HydroEstimate, estimate_hydro, fit_region
    from skerry_planner._sizing import Comparison, Plan, Result, compare, evaluate, plan
    from skerry_planner._tariff import Tariff, tariff_formula, tariff_rate
else:
    __getattr__ = lazy_door(__name__)

__all__ = [
    "Comparison",
    "Fund",
    "HydroEstimate",
    "Offer",
    "Plan",
    "Pricing",
    "Result",
    "Tariff",
    "Valuation",
    "compare",
    "estimate_hydro",
    "evaluate",
    "fit_region",
    "fund",
    "plan",
    "price_plant",
    "tariff_formula",
    "tariff_rate",
    "value",
    "write_excel",
    "write_report",
]


def __dir__() -> list[str]:
    return __all__
