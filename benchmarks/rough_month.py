"""A sound plant with typical habits, second by second, against an ideal one. Needs ../shared.

`rough_month.py [DAYS [FIRST_DAY [STRATEGY...]]]`
"""

import asyncio
import sqlite3
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from skerry_edge._site import load_site
from skerry_sim._plant import HABITS
from skerry_sim._replay import replay
from skerry_sim._timeline import from_files

ISLAND = Path(__file__).parents[1] / "tests/island.toml"
VILLAGE = Path(__file__).parents[2] / "shared/cases/village.csv"
# Only with steps of 10 s or less does a replay skip no time, and have noise and motor starts.
STEPS_S = {"typical": 10, "ideal": 60}


def run(strategy, habits, days, first_day):
    text = ISLAND.read_text().replace("[control]", f'[control]\nstrategy = "{strategy}"')
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "site.toml")
        path.write_text(text + "forms_grid = true\n" * (strategy != "baseload"))
        site = load_site(path)
        year, hours = from_files(site, [VILLAGE]), slice(24 * first_day, 24 * (first_day + days))
        month = replace(year, times=year.times[hours], rows=year.rows[hours]).ramped(10)
        totals = asyncio.run(replay(site, month, STEPS_S[habits], HABITS[habits])).totals
        with closing(sqlite3.connect(site.log_path)) as log:
            alarms = log.execute("SELECT message FROM events WHERE kind = 'alarm'").fetchall()
    return totals, pd.Series([message for (message,) in alarms]).value_counts()


def compare(strategy, days, first_day):
    ideal, _ = run(strategy, "ideal", days, first_day)
    rough, alarms = run(strategy, "typical", days, first_day)
    print(
        f"{strategy}: {rough.fuel_l:.0f} L against {ideal.fuel_l:.0f} L "
        f"({rough.fuel_l / ideal.fuel_l - 1:+.2%}), {rough.genset_starts} starts against "
        f"{ideal.genset_starts}, {rough.trips} trips, {rough.blackout_s:.0f} s dark, "
        f"{rough.reverse_power_s:.0f} s in reverse. Alarms:\n{alarms.to_string()}",
        flush=True,
    )


if __name__ == "__main__":
    days = int(sys.argv[1]) if sys.argv[1:] else 30
    first_day = int(sys.argv[2]) if sys.argv[2:] else 200
    with ProcessPoolExecutor() as pool:
        names = sys.argv[3:] or ["baseload", "load-following"]
        list(pool.map(partial(compare, days=days, first_day=first_day), names))
