"""Plans and prices an island's capacity. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from skerry_planner._finance.formulas import tariff_formula
    from skerry_planner._finance.fund import Fund, fund
    from skerry_planner._finance.pricing import Offer, Pricing, price_plant
    from skerry_planner._finance.tariff import Tariff, tariff_rate
    from skerry_planner._finance.valuation import Valuation, value
    from skerry_planner._hydro.estimate import HydroEstimate, estimate_hydro
    from skerry_planner._hydro.regions import fit_region
    from skerry_planner._report.files import write_excel, write_report
    from skerry_planner._sizing.api import evaluate, plan
    from skerry_planner._sizing.comparison import Comparison, compare
    from skerry_planner._sizing.planning import Plan
    from skerry_planner._sizing.result import Result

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

# Loaded on first use, because `skerry --help` imports this package too.
_HOMES = {
    "_sizing.api": ("evaluate", "plan"),
    "_sizing.comparison": ("Comparison", "compare"),
    "_sizing.planning": ("Plan",),
    "_sizing.result": ("Result",),
    "_finance.formulas": ("tariff_formula",),
    "_finance.tariff": ("Tariff", "tariff_rate"),
    "_finance.pricing": ("Offer", "Pricing", "price_plant"),
    "_finance.fund": ("Fund", "fund"),
    "_finance.valuation": ("Valuation", "value"),
    "_hydro.estimate": ("HydroEstimate", "estimate_hydro"),
    "_hydro.regions": ("fit_region",),
    "_report.files": ("write_excel", "write_report"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
