"""A year of the village under each strategy, beside what the planner predicts. Needs ../shared."""

import asyncio
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from skerry_edge._site import Strategy, load_site
from skerry_planner import evaluate
from skerry_planner._case.site_log import read_log, with_equipment
from skerry_sim._replay import replay
from skerry_sim._timeline import from_files

CASES = Path(__file__).parents[2] / "shared/cases"
STEP_S = 300
# The reference site, with the equipment of village-large.toml.
CHANGES = {
    "min_load_kw = 50": "min_load_kw = 60",
    "rated_kw = 100": "rated_kw = 250",
    "kwh = 180": "kwh = 600",
    "soc_min = 0.5": "soc_min = 0.2",
    "rated_kw = 20\n": "rated_kw = 150\nforms_grid = true\n",
}


def ramped(scenario, folder):
    """The very steps that the plant lives through, as a data file."""
    frame = pd.DataFrame(scenario.rows[:, :2], columns=["load_kw", "pv_kw_per_kw"])
    frame.insert(0, "time", pd.to_datetime(scenario.times + 8 * 3600, unit="s"))
    frame.to_csv(path := Path(folder, "ramped.csv"), index=False)
    return path


def year(strategy):
    text = (CASES / "site.toml").read_text().replace('"baseload"', f'"{strategy}"')
    for old, new in CHANGES.items():
        text = text.replace(old, new)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "site.toml")
        path.write_text(text)
        site = load_site(path)
        scenario = from_files(site, [CASES / "village.csv"]).ramped(STEP_S)
        plant = asyncio.run(replay(site, scenario, STEP_S)).totals
        planned = evaluate({"strategy": strategy, "diesel": {"fuel_price_per_l": 1}}, site=path)
        study = {"strategy": strategy, "diesel": {"fuel_price_per_l": 1}}
        ideal = evaluate(
            with_equipment(study, site, read_log(site).frame) | {"data": [ramped(scenario, folder)]}
        )
    return {
        "litres": plant.fuel_l,
        "planner, hourly": planned.fuel_l,
        "planner, same steps": ideal.fuel_l,
        "% on the planner": 100 * (plant.fuel_l / planned.fuel_l - 1),
        "starts": plant.genset_starts,
        "dark s": plant.blackout_s,
        "reverse s": plant.reverse_power_s,
        "underload h": plant.underload_s / 3600,
        "underload kWh": plant.underload_kwh,
        "unavoidable kWh": planned.dumped_kwh,
    }


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        names = sys.argv[1:] or list(map(str, reversed(Strategy)))
        print(pd.DataFrame(pool.map(year, names), names).round(1).to_string())
