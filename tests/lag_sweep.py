"""One island's answer to load steps, for given lags of its meters and converters."""

import asyncio
from itertools import product
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from islands import Island
from skerry_edge._site import load_site
from skerry_sim._plant import Habits

# Seconds of averaging and of holding. They add up to 0 to 5 s.
METERS = [(0, 0), (0.5, 0.5), (1, 1), (2, 0), (0, 2), (2, 2), (2.5, 2.5), (5, 0), (0, 5)]
DEAD_TIMES_S = [0, 1, 2, 3]
PV_RAMPS = [0.02, 0.067, 0.2, 1.0]
# The sun and the charge: the battery discharging, charging with PV held back, and full.
DAYS = [(0.1, 0.7), (0.9, 0.7), (0.9, 1.0)]
CASES = list(product(METERS, DEAD_TIMES_S, PV_RAMPS, DAYS))
LOADS_KW = [120, 75, 150, 120]


class Answer(NamedTuple):
    """Of the set's true power, from 60 to 120 s after each step."""

    low_kw: float
    high_kw: float
    # The mean of the step that is furthest from the set's minimum of 60 kW.
    mean_kw: float
    trips: int
    alarms: int


def answer(case, seed=0):
    (average_s, refresh_s), dead_time_s, pv_ramp, (sun, soc) = case
    habits = Habits(
        meter_average_s=average_s,
        meter_refresh_s=refresh_s,
        dead_time_s=dead_time_s,
        pv_ramp=pv_ramp,
        motor=0,
    )
    site = load_site(Path(__file__).with_name("island.toml"))
    island = Island(site, LOADS_KW[0], soc=soc, habits=habits, seed=seed)
    settled = asyncio.run(_steps(island, sun))
    return Answer(
        min(map(min, settled)),
        max(map(max, settled)),
        max(map(mean, settled), key=lambda kw: abs(kw - 60)),
        island.plant.totals.trips,
        sum(event.kind == "alarm" for event in island.records.events),
    )


async def _steps(island, sun):
    # The first limit has taken effect before the sun comes out.
    for second in range(-50, 60):
        island.set(LOADS_KW[0], sun * min(max(second / 40, 0), 1))
        await island.step()
    settled = []
    for load_kw in LOADS_KW:
        island.set(load_kw, sun)
        powers_kw = []
        for _ in range(120):
            await island.step()
            powers_kw.append(island.kw("g1"))
        settled.append(powers_kw[60:])
    return settled
