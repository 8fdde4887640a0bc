"""The plant's totals, as JSON and as a table."""

from dataclasses import asdict

from skerry_edge._cli import print_table
from skerry_sim._plant import Totals


def totals_document(totals: Totals) -> dict[str, float]:
    return asdict(totals) | {"renewable_share": totals.renewable_share}


def print_totals(name: str, totals: Totals) -> None:
    rows = {
        "Fuel, litres": f"{totals.fuel_l:,.0f}",
        "Renewable share": f"{totals.renewable_share:.1%}",
        "Served, kWh": f"{totals.served_kwh:,.0f}",
        "Unserved, kWh": f"{totals.unserved_kwh:,.0f}",
        "Diesel, kWh": f"{totals.diesel_kwh:,.0f}",
        "PV used, kWh": f"{totals.pv_kwh:,.0f}",
        "PV curtailed, kWh": f"{totals.curtailed_kwh:,.0f}",
        "Below the minimum load, hours": f"{totals.underload_s / 3600:,.1f}",
        "Reverse power, s": f"{totals.reverse_power_s:,.0f}",
        "Blackout, s": f"{totals.blackout_s:,.0f}",
    }
    title = f"{name}: {totals.period_s / 86400:,.4g} days replayed against the plant model"
    print_table(title, ["", ""], map(list, rows.items()))
