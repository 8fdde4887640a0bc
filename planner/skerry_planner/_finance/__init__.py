"""Prices a plant, models the subsidy fund, and values a project."""

from typing import TYPE_CHECKING

from skerry_edge._door import lazy_door

if TYPE_CHECKING:
    from skerry_planner._finance.assets import asset_of_plan, running_asset
    from skerry_planner._finance.pricing import (
        Offer,
        PricedSource,
        Pricing,
        price_plant,
        pricing_of,
    )
    from skerry_planner._finance.project import Project
    from skerry_planner._finance.subsidy_fund import SHIPPED_FUND, Fund, fund
    from skerry_planner._finance.valuation import (
        Returns,
        Valuation,
        example_path,
        value,
        value_asset,
    )
else:
    __getattr__ = lazy_door(__name__)

__all__ = [
    "SHIPPED_FUND",
    "Fund",
    "Offer",
    "PricedSource",
    "Pricing",
    "Project",
    "Returns",
    "Valuation",
    "asset_of_plan",
    "example_path",
    "fund",
    "price_plant",
    "pricing_of",
    "running_asset",
    "value",
    "value_asset",
]
