"""How well the log, and a plan made from it, match the plant. Needs ../shared.

Replays the reference site for a year under the village load, with several suns and array sizes.
"""

import asyncio
import tempfile
from pathlib import Path

import pandas as pd
from pvlib import iotools

from skerry_edge._site import load_site
from skerry_planner._case import load_case
from skerry_planner._sizing import evaluate_case
from skerry_sim._replay import replay
from skerry_sim._timeline import from_files

SHARED = Path(__file__).parents[2] / "shared"
PUBLISHED_KW_PER_W_M2 = 0.9 * 1.08 / 1000


def suns():
    """Name, first day, and a year of output per kW. The last two played no part in the fitting."""
    for name, file in (("Dongji", "village"), ("Magong", "tongpan"), ("Ouessant", "ouessant")):
        year = pd.read_csv(SHARED / f"cases/{file}.csv")
        yield name, year.time[0], year.pv_kw_per_kw
    weather = SHARED / "data/weather"
    lyon = iotools.read_pvgis_hourly(next(weather.glob("Timeseries_45.752*")))[0]
    yield "Lyon", "2019-01-01", lyon.loc["2019", "P"] / 1000
    alaska = iotools.read_tmy3(weather / "703165TY.csv")[0]
    yield "Sand Point", "2019-01-01", alaska.ghi * PUBLISHED_KW_PER_W_M2
    italy = iotools.read_pvgis_tmy(weather / "tmy_45.000_8.000_2005_2023.csv")[0]
    yield "North Italy", "2019-01-01", italy.ghi.abs() * PUBLISHED_KW_PER_W_M2
    sydney = pd.read_csv(next(weather.glob("POWER_Point_Hourly_2021*")), na_values=-999)
    ghi = sydney.filter(like="ALLSKY_SFC_SW_DWN").iloc[14:8760, 0]
    yield "Sydney", "2021-01-02", ghi * PUBLISHED_KW_PER_W_M2


def errors(folder, first_day, sun, pv_kw):
    load = pd.read_csv(SHARED / "cases/village.csv").load_kw[: len(sun)]
    times = pd.date_range(first_day, periods=len(sun), freq="h")
    data = pd.DataFrame({"time": times, "load_kw": load, "pv_kw_per_kw": sun.to_numpy()})
    data.to_csv(folder / "year.csv", index=False)
    text = (SHARED / "cases/site.toml").read_text()
    (folder / "site.toml").write_text(text.replace("rated_kw = 100", f"rated_kw = {pv_kw}"))

    site = load_site(folder / "site.toml")
    plant = asyncio.run(replay(site, from_files(site, [folder / "year.csv"]), 3600)).totals
    case = load_case({"diesel": {"fuel_price_per_l": 1}}, folder / "site.toml")
    result, years = evaluate_case(case), plant.period_s / (8760 * 3600)
    true_kwh = plant.pv_kwh + plant.curtailed_kwh
    return {
        "curtailed": plant.curtailed_kwh / true_kwh,
        "log diesel": case.tables[0].frame.diesel_kw.sum() / plant.diesel_kwh - 1,
        "log PV": case.tables[0].frame.pv_kw.sum() / plant.pv_kwh - 1,
        "predicted diesel": result.diesel_kwh * years / plant.diesel_kwh - 1,
        "restored PV": result.pv_kwh_per_kw * pv_kw * years / true_kwh - 1,
    }


if __name__ == "__main__":
    rows = {}
    for name, first_day, sun in suns():
        for pv_kw in (60, 100, 250):
            with tempfile.TemporaryDirectory() as folder:
                rows[name, pv_kw] = errors(Path(folder), first_day, sun, pv_kw)
    print(pd.DataFrame(rows).T.to_string(float_format="{:+.2%}".format))
