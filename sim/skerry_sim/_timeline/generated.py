"""A generated year for Dongji, Penghu. Only its monthly and yearly totals are real.

Radiation and wind are the Central Weather Administration's figures for December 2017 to November
2018. Dongji's load is not published: its total is the one fitted to the published renewable share,
and its shape is constructed.
"""

from functools import cache

import numpy as np
import pandas as pd

from skerry_planner._arrays import Floats
from skerry_planner._series import sky_at

SEED = 2018
# January to December.
RADIATION_MJ_M2 = (
    276.22, 267.10, 504.13, 543.23, 698.03, 534.76, 619.87, 480.16, 615.90, 579.05, 387.28, 261.34
)  # fmt: skip
WIND_M_S = (10.8, 10.4, 7.0, 5.3, 4.1, 5.6, 4.3, 5.2, 6.8, 10.4, 8.9, 12.8)
LOAD_KWH = 646_915
GENSET_KW = 200
_LATITUDE, _NOON_H = 23.257, 12.02


def generated(hours: pd.DatetimeIndex) -> pd.DataFrame:
    """The same year, laid on any dates by the calendar. 29 February repeats the 28th."""
    day = hours.day_of_year.to_numpy() - 1
    day -= hours.is_leap_year & (day >= 59)
    return _year().take(24 * day + hours.hour.to_numpy()).set_axis(hours)


@cache
def _year() -> pd.DataFrame:
    rng = np.random.default_rng(SEED)
    hours = pd.date_range("2018-01-01", periods=8760, freq="h")
    month, hour = hours.month.to_numpy() - 1, hours.hour.to_numpy() + 0.5

    # Haurwitz's clear sky, dimmed by cloud that lasts for days and varies within them.
    height = np.maximum(sky_at(hours, _LATITUDE, _NOON_H).height(), 1e-3)
    clear_w_m2 = (1098 * height * np.exp(-0.057 / height)).mean(axis=1).round(6)
    clearness = np.exp(0.45 * _wander(rng, 30) + 0.25 * _wander(rng, 2))
    for _ in range(60):
        ghi_w_m2 = clear_w_m2 * np.minimum(clearness, 1.03)
        clearness *= (RADIATION_MJ_M2 / np.bincount(month, ghi_w_m2 * 3600 / 1e6))[month]

    wind_m_s = np.exp(0.35 * _wander(rng, 24))
    wind_m_s *= (WIND_M_S * np.bincount(month) / np.bincount(month, wind_m_s))[month]

    summer = np.cos(2 * np.pi * (hours.day_of_year.to_numpy() - 205) / 365)
    noon, evening = np.exp(-(((hour - 12.5) / 3.5) ** 2)), np.exp(-(((hour - 19.5) / 2.2) ** 2))
    load_kw = (1 + 0.08 * summer) * (1 + 0.2 * noon + 0.4 * evening) * (1 + 0.03 * _wander(rng, 4))
    load_kw *= LOAD_KWH / load_kw.sum()
    return pd.DataFrame({"load_kw": load_kw, "ghi_w_m2": ghi_w_m2, "wind_m_s": wind_m_s}, hours)


def _wander(rng: np.random.Generator, memory_h: float) -> Floats:
    """A year of noise with unit variance, which forgets its past over `memory_h`."""
    weights = np.exp(-np.arange(8 * memory_h) / memory_h)
    noise = rng.standard_normal(8760 + len(weights) - 1)
    return np.convolve(noise, weights / np.linalg.norm(weights), "valid")
