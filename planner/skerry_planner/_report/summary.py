"""The figures of a result as labelled text, the same in the terminal and in the report."""

from collections.abc import Callable, Sequence
from dataclasses import astuple

from skerry_planner._report.figures import figure, heading, size, whole
from skerry_planner._sizing import Design, Plan, Result, Saving
from skerry_planner._study import COMPONENTS, LABELS, UNITS

Row = list[str]


def design_rows(results: Sequence[Result]) -> list[Row]:
    rows = []
    for i, name in enumerate(COMPONENTS):
        pairs = [(astuple(r.design)[i], astuple(r.new)[i]) for r in results]
        if any(name in r.costs for r in results) or any(total for total, _ in pairs):
            cells = [
                size(total) if size(new) == size(total) else f"{size(total)} ({size(new)} new)"
                for total, new in pairs
            ]
            rows.append([f"{heading(name)}, {UNITS[name]}", *cells])
    return rows


def result_rows(results: Sequence[Result]) -> list[Row]:
    money = results[0].currency
    lines: dict[str, Callable[[Result], str]] = {
        f"Cost, {money}/kWh": lambda r: figure(r.cost_per_kwh, 5),
        "Renewable share": lambda r: f"{r.renewable_share:.2%}",
        f"Investment, {money}": lambda r: whole(r.investment),
        f"Cost, {money} a year": lambda r: whole(r.cost_per_year),
        f"Net present cost, {money}": lambda r: whole(r.net_present_cost),
        "Served, kWh a year": lambda r: whole(r.served_kwh),
        "Unserved, kWh a year": lambda r: whole(r.unserved_kwh),
        "Diesel, kWh a year": lambda r: whole(r.diesel_kwh),
        "Diesel, hours a year": lambda r: whole(r.diesel_hours),
        "Curtailed, kWh a year": lambda r: whole(r.curtailed_kwh),
        "Dumped, kWh a year": lambda r: whole(r.dumped_kwh),
        "Fuel, litres a year": lambda r: whole(r.fuel_l),
        "CO2, tonnes a year": lambda r: figure(r.co2_kg / 1000, 3),
    }
    rows = [[label, *map(line, results)] for label, line in lines.items()]
    for label, savings in (
        ("today", [r.against_today for r in results]),
        ("diesel alone", [r.against_diesel_alone for r in results]),
    ):
        rows += _saving_rows(label, money, savings)
    return [row for row in rows if set(row[1:]) != {"-"}]


def _saving_rows(label: str, money: str, savings: Sequence[Saving | None]) -> list[Row]:
    return [
        [
            f"Saving against {label}, {money} a year",
            *(whole(s.saving_per_year if s else None) for s in savings),
        ],
        [
            f"Payback against {label}, years",
            *(figure(s.payback_years if s else None, 3) for s in savings),
        ],
    ]


def cost_rows(result: Result) -> tuple[Row, list[Row]]:
    """The header and the rows of the breakdown, without the columns that are all 0."""
    columns = {
        "Investment": "investment",
        "Capital": "capital",
        "Replacement": "replacement",
        "Salvage": "salvage",
        "Upkeep": "upkeep",
        "Fuel": "fuel",
        "Total a year": "yearly",
    }
    costs = result.costs
    used = {k: key for k, key in columns.items() if any(getattr(c, key) for c in costs.values())}
    rows = [
        [heading(n), *(whole(getattr(c, key)) for key in used.values())] for n, c in costs.items()
    ]
    totals = (sum(getattr(cost, key) for cost in costs.values()) for key in used.values())
    return ["", *used], [*rows, ["Total", *map(whole, totals)]]


def frontier_rows(frontier: Sequence[Result]) -> tuple[Row, list[Row]]:
    sizes, cells = _new_sizes([r.new for r in frontier])
    rows = [
        [f"{r.renewable_share:.1%}", figure(r.cost_per_kwh, 5), whole(r.investment), *own]
        for r, own in zip(frontier, cells, strict=True)
    ]
    return ["Share", f"{frontier[0].currency}/kWh", "Investment", *sizes], rows


def sensitivity_rows(plan: Plan) -> tuple[Row, list[Row]]:
    base = plan.lowest_cost
    sizes, [own, *cells] = _new_sizes([base.new, *(v.new for v in plan.sensitivity)])
    cost = figure(base.cost_per_kwh, 5)
    rows = [["As planned", cost, cost, f"{base.renewable_share:.1%}", *own]]
    for v, own in zip(plan.sensitivity, cells, strict=True):
        share = "-" if v.renewable_share is None else f"{v.renewable_share:.1%}"
        rows.append(
            [v.label, figure(v.planned_cost_per_kwh, 5), figure(v.cost_per_kwh, 5), share, *own]
        )
    return ["", "Cost as planned", "Cost re-planned", "Share", *sizes], rows


def sensitivity_warnings(plan: Plan) -> list[str]:
    warnings = []
    for v in plan.sensitivity:
        if v.problem:
            warnings.append(f"{v.label}: {v.problem}")
        elif v.planned_unserved_kwh > plan.lowest_cost.unserved_kwh + 0.5:
            unserved = whole(v.planned_unserved_kwh)
            warnings.append(f"{v.label}: the planned design leaves {unserved} kWh a year unserved.")
    return warnings


def _new_sizes(designs: Sequence[Design | None]) -> tuple[Row, list[Row]]:
    """A column for each kind of equipment that any of the designs buys."""
    bought = [i for i in range(len(COMPONENTS)) if any(d and astuple(d)[i] for d in designs)]
    header = [f"New {LABELS[COMPONENTS[i]]}, {UNITS[COMPONENTS[i]]}" for i in bought]
    return header, [[size(astuple(d)[i]) if d else "-" for i in bought] for d in designs]
