"""Shows tariffs."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from skerry_planner._finance import PricedSource, Pricing
from skerry_planner._report.canvas import BLUE, GREEN, GREY, ORANGE, THOUSANDS, Canvas, legend
from skerry_planner._report.figures import figure, heading, size, whole
from skerry_planner._tariff import Tariff, tariff_formula

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_YIELD_CAPTION = "The rate that repays the plant, if its yield were higher or lower."


def show_tariff(canvas: Canvas, tariff: Tariff) -> None:
    unit = f"{tariff.currency}/kWh"
    canvas.heading(f"{tariff.schedule}: {tariff.technology}, {tariff.band}")
    canvas.table(
        ["", ""],
        [
            [f"Base rate, {unit}", f"{tariff.base_rate:.4f}"],
            [f"Rate, {unit}", f"{tariff.rate:.4f}"],
        ],
    )
    canvas.heading("Derivation")
    canvas.bullets(tariff.derivation)
    parts = {"Base rate": tariff.base_rate}
    capex, om_ratio, kwh = tariff.capex_per_kw, tariff.om_ratio, tariff.annual_kwh_per_kw
    if capex and om_ratio is not None and kwh:
        formula = tariff_formula(capex, om_ratio, kwh, tariff.wacc, tariff.contract_years)
        parts = {"Capital": formula - capex * om_ratio / kwh, "O&M": capex * om_ratio / kwh}
        if abs(tariff.base_rate - formula) > 1e-4:
            parts["Policy"] = tariff.base_rate - formula
    parts |= {name: share * tariff.base_rate for name, share in tariff.bonuses.items()}
    canvas.chart(
        "What the rate is made of.", partial(_build_up, parts, unit), 0.9 + 0.4 * len(parts)
    )
    if capex and om_ratio is not None and kwh:
        inputs = (capex, om_ratio, kwh, tariff.wacc, tariff.contract_years)
        canvas.chart(_YIELD_CAPTION, partial(_by_yield, inputs, {"Rate paid": tariff.rate}, unit))
    canvas.bullets(tariff.warnings, warning=True)


def show_formula(
    canvas: Canvas, inputs: tuple[float, float, float, float, int], lines: list[str]
) -> None:
    canvas.heading(f"Rate: {tariff_formula(*inputs):.4f} per kWh")
    canvas.bullets(lines)
    canvas.chart(_YIELD_CAPTION, partial(_by_yield, inputs, {}, "Rate per kWh"))


def show_pricing(canvas: Canvas, pricing: Pricing) -> None:
    for source, priced in pricing.sources.items():
        official, money = priced.official, priced.official.currency
        canvas.heading(
            f"{pricing.name}: {size(priced.kw)} kW of {heading(source)}, as {official.technology} "
            f"in {official.year}"
        )
        canvas.text(_verdict(priced))
        rows = [
            [f"Yield ({priced.origin}), kWh per kW a year", whole(priced.annual_kwh_per_kw)],
            ["Yield that the schedule assumes", whole(official.annual_kwh_per_kw)],
            [
                f"Break-even rate, {money}/kWh",
                "-" if priced.break_even_rate is None else f"{priced.break_even_rate:.4f}",
            ],
            [f"Official base rate, {money}/kWh", f"{official.base_rate:.4f}"],
            [f"Official rate with bonuses, {money}/kWh", f"{official.rate:.4f}"],
            [f"Revenue, {money} a year", whole(priced.revenue_per_year)],
            ["Of that, from bonuses", whole(priced.bonus_per_year)],
        ]
        if priced.logged_days is not None:
            rows.append(
                [
                    f"Revenue in the {figure(priced.logged_days, 3)} days logged",
                    whole(priced.logged_revenue),
                ]
            )
        canvas.table(["", ""], rows)
        canvas.bullets(priced.derivation)
        if priced.break_even_rate and priced.capex_per_kw and priced.om_ratio is not None:
            inputs = (
                priced.capex_per_kw,
                priced.om_ratio,
                priced.annual_kwh_per_kw,
                official.wacc,
                official.contract_years,
            )
            levels = {"Official rate": official.rate} | (
                {"Without bonuses": official.base_rate} if official.bonuses else {}
            )
            canvas.chart(_YIELD_CAPTION, partial(_by_yield, inputs, levels, f"{money}/kWh"))
    canvas.bullets(pricing.warnings, warning=True)


def _verdict(priced: PricedSource) -> str:
    if priced.break_even_rate is None:
        return "There is no cost or no output to work a break-even rate from."
    margin = priced.official.rate / priced.break_even_rate - 1
    side = "above" if margin >= 0 else "below"
    return f"The official rate is {abs(margin):.0%} {side} the rate at which it breaks even."


def _build_up(parts: Mapping[str, float], unit: str, chart: "Figure") -> None:
    axes, values = chart.subplots(), np.array(list(parts.values()))
    bars = axes.barh(
        [*parts, "Rate"],
        [*values, values.sum()],
        0.6,
        [*(values.cumsum() - values), 0],
        color=[BLUE] * len(parts) + [GREEN],
    )
    axes.bar_label(bars, [f"{x:.4f}" for x in (*values, values.sum())], padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.12)
    axes.grid(axis="y", visible=False)
    axes.set_xlabel(unit)


def _by_yield(
    inputs: tuple[float, float, float, float, int],
    levels: Mapping[str, float],
    unit: str,
    chart: "Figure",
) -> None:
    axes, kwh, rate = chart.subplots(), inputs[2], tariff_formula(*inputs)
    yields = np.linspace(0.6 * kwh, max(min(1.8 * kwh, 8760), kwh), 50)
    axes.plot(yields, rate * kwh / yields, color=BLUE, label="Break-even rate")
    axes.plot(kwh, rate, "o", color=ORANGE, markersize=8, label="This yield")
    for (name, level), colour in zip(levels.items(), (GREEN, GREY), strict=False):
        axes.axhline(level, color=colour, linestyle="--", label=name)
    axes.set(xlabel="kWh per kW a year", ylabel=unit)
    axes.xaxis.set_major_formatter(THOUSANDS)
    legend(chart)
