"""Shows the subsidy fund."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from skerry_planner._finance import Fund
from skerry_planner._report.canvas import BLUE, GREEN, ORANGE, RED, THOUSANDS, Canvas, legend
from skerry_planner._report.figures import percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def show_fund(canvas: Canvas, fund: Fund) -> None:
    canvas.heading(f"The subsidy fund, in {fund.unit}")
    turn, close = fund.demand_below_income_year, fund.gap_closed_year
    demand = f"first falls below income in {turn}" if turn else "stays above income"
    gap = f"closes in {close}" if close else f"is still open in {fund.years[-1].year}"
    canvas.text(f"Demand {demand}, and the gap {gap}.")
    canvas.chart(
        "What the fund owes, and the share of it that is paid each year.", partial(_fund, fund), 4.4
    )
    shown = [
        y for y in fund.years if y.gap or y.year == close or y.published_payout_share is not None
    ]
    canvas.table(
        ["Year", "Demand", "Income", "Gap", "Payout share", "Published share"],
        (
            [
                str(y.year),
                *(f"{x:,.2f}" for x in (y.demand, y.income, y.gap)),
                percent(y.payout_share, 1),
                percent(y.published_payout_share, 1),
            ]
            for y in shown or fund.years
        ),
    )


def _fund(fund: Fund, chart: "Figure") -> None:
    money, shares = chart.subplots(2, sharex=True)
    years = [y.year for y in fund.years]
    money.bar(years, [y.gap for y in fund.years], color="#d1d5db", label="Gap")
    money.plot(years, [y.demand for y in fund.years], color=RED, label="Demand")
    money.plot(years, [y.income for y in fund.years], color=GREEN, label="Income")
    money.set_ylabel(fund.unit)
    money.yaxis.set_major_formatter(THOUSANDS)
    shares.plot(years, [y.payout_share for y in fund.years], color=BLUE, label="Computed share")
    shares.plot(
        years,
        np.array([y.published_payout_share for y in fund.years], float),
        "o",
        color=ORANGE,
        markersize=4,
        label="Published share",
    )
    shares.set(ylim=(0, 1.05), ylabel="Payout share")
    shares.yaxis.set_major_formatter("{x:.0%}")
    shares.locator_params("x", integer=True)
    legend(chart)
