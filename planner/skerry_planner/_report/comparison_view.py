"""The strategies side by side, for the terminal."""

from skerry_edge._cli import print_table, print_warnings
from skerry_planner._report.figures import whole
from skerry_planner._sizing import Comparison, above_least


def show_comparison(found: Comparison) -> None:
    against = "the log" if found.logged_fuel_l else "baseload"
    base_l = found.logged_fuel_l or found.strategies["baseload"].fuel_l

    def row(name: str, fuel_l: float, *more: str) -> list[str]:
        share = above_least(fuel_l, found.least_fuel_l)
        above = "" if share is None else f"{share:+.1%}"
        saved_l = (base_l - fuel_l) * found.days / 365
        return [name, whole(fuel_l), above, whole(saved_l), *(more or [""] * 4)]

    rows = [row("as logged", found.logged_fuel_l)] if found.logged_fuel_l else []
    rows += [
        row(
            name,
            s.fuel_l,
            *map(whole, (s.cost_per_year, s.genset_starts, s.battery_cycles, s.unserved_kwh)),
        )
        for name, s in found.strategies.items()
    ]
    if found.least_fuel_l is not None:
        rows.append(row("perfect foresight", found.least_fuel_l))
    print_table(
        f"Simulated, for a year. Saved is against {against}, in the data's {found.days:,.4g} days.",
        [
            "",
            "Litres",
            "Above least",
            "Saved L",
            found.currency,
            "Starts",
            "Cycles",
            "Unserved kWh",
        ],
        rows,
    )
    print_warnings(found.warnings)
