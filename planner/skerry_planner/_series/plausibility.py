"""Things in a table that are possible but unlikely, and worth a look."""

import numpy as np
import pandas as pd

from skerry_planner._arrays import Floats
from skerry_planner._formats import Table
from skerry_planner._series.zones import solar_offset_s

SUN_COLUMNS = ("ghi_w_m2", "poa_w_m2", "pv_kw_per_kw")

_NOON_TOLERANCE_H = 2.5
_MIDNIGHT_SHARE = 0.03
THOUSANDFOLD = 200


def doubts(table: Table, name: str) -> list[str]:
    """The reader's notes on a column, and what its values suggest."""
    column = table.frame[name].dropna()
    found = []
    if len(column) * table.step_s >= 86400 and table.step_s <= 3600 and table.format != "log":
        if name in SUN_COLUMNS:
            found += _sun_out_of_place(table, column.clip(lower=0))
        if name in (*SUN_COLUMNS, "load_kw"):
            found += _odd_days(column, table.step_s)
    return [*table.notes.get(name, ()), *(f"{table.source}: {name} {doubt}" for doubt in found)]


def noon_h(column: "pd.Series[float]", step_s: int) -> float:
    """The time of day around which the values centre."""
    direction = (column.to_numpy() * np.exp(2j * np.pi * _hours(column, step_s) / 24)).sum()
    return float(np.angle(direction) * 24 / (2 * np.pi) % 24)


def _hours(column: "pd.Series[float]", step_s: int) -> Floats:
    seconds: Floats = column.index.to_numpy("M8[s]").astype(float)
    return (seconds + step_s / 2) % 86400 / 3600


def _sun_out_of_place(table: Table, column: "pd.Series[float]") -> list[str]:
    if not column.any():
        return []
    expected_h, found_h = 12.0, noon_h(column, table.step_s)
    if table.utc_offset_s is not None and table.origin.longitude is not None:
        sun_s = solar_offset_s(table.origin.longitude, table.utc_offset_s)
        expected_h += (table.utc_offset_s - sun_s) / 3600
    elif table.utc_offset_s == 0:
        expected_h = found_h
    found = []
    night = np.abs((_hours(column, table.step_s) - expected_h) % 24 - 12) <= 2
    if (share := column[night].sum() / column.sum()) > _MIDNIGHT_SHARE:
        found.append(f"has sun at midnight: {share:.0%} of it falls within two hours of that.")
    if abs((found_h - expected_h + 12) % 24 - 12) > _NOON_TOLERANCE_H:
        found.append(
            f"peaks at {int(found_h):02}:{int(found_h % 1 * 60):02}, far from noon. If the file is "
            "in UTC, add [location] to the study file, and write "
            f'data = [{{ path = "{table.source}", zone = "UTC" }}]'
        )
    if column.name != "pv_kw_per_kw" and column.max() < 5:
        found.append(f"never passes {column.max():.3g}. Is it in kW/m2 or MJ/m2, not W/m2?")
    if column.name == "pv_kw_per_kw" and column.max() < 0.005:
        found.append(f"never passes {column.max():.3g}. Is it out by a factor of 1,000?")
    return found


def _odd_days(column: "pd.Series[float]", step_s: int) -> list[str]:
    days = column.abs().resample("D").agg(["max", "count"])
    peaks = days["max"][days["count"] * step_s >= 20 * 3600]
    found = []
    if len(zero := peaks[peaks == 0]):
        found.append(
            f"is 0 for the whole of {zero.index[0]:%Y-%m-%d}"
            + f" and {len(zero) - 1:,} more days" * (len(zero) > 1)
            + ". If the meter was out, leave those cells empty."
        )
    if column.name == "load_kw" and len(peaks := peaks[peaks > 0]):
        ratios = peaks / peaks.median()
        if len(odd := ratios[(ratios > THOUSANDFOLD) | (ratios < 1 / THOUSANDFOLD)]):
            found.append(
                f"is about {odd.iloc[0]:,.4g} times its usual size on {odd.index[0]:%Y-%m-%d}"
                + f", and as odd on {len(odd) - 1:,} more days" * (len(odd) > 1)
                + ". A factor of 1,000 is a change of unit: give that part a file of its own."
            )
    return found
