"""A site's plan with its tariff and its valuation, as one report."""

from skerry_edge._errors import InputError
from skerry_planner._finance import (
    Offer,
    Project,
    asset_of_plan,
    pricing_of,
    running_asset,
    value_asset,
)
from skerry_planner._report.page import Page
from skerry_planner._report.plan_report import build_report
from skerry_planner._report.tariff_views import show_pricing
from skerry_planner._report.value_views import show_valuation
from skerry_planner._sizing import Plan, purchases


def priced_report(plan: Plan) -> Page:
    """Where the plan buys nothing, it is today's equipment that is priced."""
    page, case = build_report(plan), plan.lowest_cost._case
    buys = bool(purchases(plan.lowest_cost))
    subject = "what the plan buys" if buys else "today's equipment, since the plan buys nothing"
    try:
        asset = asset_of_plan(plan, "lowest-cost") if buys else running_asset(case)
    except InputError as error:
        page.heading("Tariff and valuation")
        page.text(f"There are none. {error}")
        return page
    page.heading("Tariff")
    page.text(f"For {subject}, under the schedule that Skerry ships for Taiwan's islands.")
    try:
        show_pricing(page, pricing_of(asset.production, case.study, Offer()))
    except InputError as error:
        page.text(f"It does not apply here. {error}")
    page.heading("Valuation")
    page.text(f"For {subject}, with the fuel that it saves as its income.")
    try:
        show_valuation(page, value_asset(Project(), asset, None, 0.0))
    except InputError as error:
        page.text(f"There is none. {error}")
    return page
