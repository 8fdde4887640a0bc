"""Shows a small-hydro estimate."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from skerry_planner._report.canvas import BLUE, GREEN, GREY, ORANGE, SKY, THOUSANDS, Canvas, legend
from skerry_planner._report.figures import figure, whole
from skerry_planner._resources import HydroEstimate, Law, TurbineFit, turbine_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def show_hydro(canvas: Canvas, weir: HydroEstimate) -> None:
    designs = {"Q50": weir.q50, "Q75": weir.q75, "Q95": weir.q95, "Best": weir.best}
    canvas.heading(f"{weir.source}, with {weir.head_m:g} m of head")
    canvas.table(
        ["Design flow", "m3/s", "kW", "Quick, kWh a year", "Integrated, kWh a year"],
        (
            [
                n,
                figure(d.flow_m3_s),
                figure(d.power_kw),
                whole(d.annual_kwh),
                whole(d.integrated_kwh),
            ]
            for n, d in designs.items()
        ),
    )
    canvas.bullets(
        [
            f"Efficiency is {weir.efficiency:.0%}. The quick estimate runs the design flow for "
            f"{weir.utilisation:.0%} of the year, though the river gives it less often.",
            f"The integrated one follows the river, leaves {figure(weir.ecological_flow_m3_s)} "
            "m3/s in the stream, and has no outages.",
            f"Beyond the best size, one more kW would run under {weir.break_even_hours:,.0f} hours "
            "a year.",
        ]
    )
    canvas.chart(
        "How often each flow is exceeded, and what the best turbine takes.",
        partial(_duration, weir),
    )
    canvas.chart("Yearly energy against the turbine's size.", partial(_energy, weir))
    if weir.duration:
        canvas.heading("Flow exceeded, m3/s")
        percents = list(weir.duration["weibull"])
        canvas.table(
            ["Convention", *map(str.upper, percents)],
            (
                [name, *(figure(flows.get(p)) for p in percents)]
                for name, flows in weir.duration.items()
            ),
        )
    if weir.coefficients:
        show_coefficients(canvas, weir.coefficients)
    canvas.heading("Turbines")
    canvas.table(
        ["Type", "Verdict", "Most sediment, mg/l", "Largest grain, mm"],
        (
            [n, _verdict(f), whole(f.max_sediment_mg_l), figure(f.max_grain_mm, 2)]
            for n, f in weir.turbines.items()
        ),
        left=2,
    )
    canvas.bullets(weir.warnings, warning=True)


def show_coefficients(canvas: Canvas, laws: Mapping[str, Law]) -> None:
    fitted = any(law.r2 is not None for law in laws.values())
    canvas.heading("Flow = alpha x area ^ beta")
    canvas.table(
        ["Flow", "Alpha", "Beta", "R2"][: 3 + fitted],
        (
            [n.upper(), f"{law.alpha:.4g}", figure(law.beta), figure(law.r2)][: 3 + fitted]
            for n, law in laws.items()
        ),
    )


def _verdict(fit: TurbineFit) -> str:
    if not fit.suits_head:
        return "not for this head"
    if fit.needs_settling_basin:
        return "needs a settling basin, and stops while the water is turbid"
    return (
        "suits the head" if fit.needs_settling_basin is None else "suits the head and the sediment"
    )


def _duration(weir: HydroEstimate, chart: "Figure") -> None:
    axes, flows = chart.subplots(), weir._curve.slices(400)
    exceeded = (np.arange(len(flows)) + 0.5) / len(flows)
    kept = np.minimum(flows, weir.ecological_flow_m3_s)
    taken = turbine_output(flows - kept, weir.best.flow_m3_s, weir.min_flow_share)
    axes.stackplot(
        exceeded,
        kept,
        taken,
        colors=[GREEN, SKY],
        labels=["Left in the stream", "Through the turbine"],
    )
    axes.plot(exceeded, flows, color=BLUE, label="River")
    axes.set(
        xlim=(0, 1),
        ylim=(0, 1.1 * weir._curve.flow(0.1) or 1),
        xlabel="Share of the time",
        ylabel="m3/s",
    )
    axes.xaxis.set_major_formatter("{x:.0%}")
    legend(chart)


def _energy(weir: HydroEstimate, chart: "Figure") -> None:
    axes = chart.subplots()
    shown = [
        d for d in weir._candidates if d.power_kw <= 3 * max(weir.best.power_kw, weir.q50.power_kw)
    ]
    axes.plot(
        [d.power_kw for d in shown],
        [d.integrated_kwh / 1000 for d in shown],
        color=BLUE,
        label="Integrated",
    )
    named = {"Q50": weir.q50, "Q75": weir.q75, "Q95": weir.q95}
    points = [(d.power_kw, d.annual_kwh / 1000) for d in named.values()]
    axes.plot(*zip(*points, strict=True), "s", color=GREY, label="Quick estimate")
    for name, point in zip(named, points, strict=True):
        axes.annotate(name, point, (-6, 2), textcoords="offset points", ha="right")
    axes.plot(
        weir.best.power_kw,
        weir.best.integrated_kwh / 1000,
        "o",
        color=ORANGE,
        markersize=8,
        label="Best",
    )
    axes.set(xlabel="kW", ylabel="MWh a year")
    axes.xaxis.set_major_formatter(THOUSANDS)
    axes.yaxis.set_major_formatter(THOUSANDS)
    legend(chart)
