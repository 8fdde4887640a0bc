"""The load and the weather that the plant lives through."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_edge._log import standard_offset_s
from skerry_edge._site import Site
from skerry_edge._system import load_toml
from skerry_planner._arrays import Floats
from skerry_planner._case import study_tables
from skerry_planner._formats import Table, read_path
from skerry_planner._resources import pv_model, pv_output, turbine_class_for, turbine_classes
from skerry_planner._series import (
    columns_in,
    join,
    on_one_clock,
    restore_curtailed,
    without_thin_steps,
)
from skerry_planner._study import Pv, Study, Wind
from skerry_sim._plant import Conditions
from skerry_sim._timeline.generated import GENSET_KW, generated

_DAY_S = 86400
# Each source, and the columns that can drive it, in order of preference.
_DRIVERS = {
    "load": ("load_kw",),
    "sun": ("pv_kw_per_kw", "poa_w_m2", "ghi_w_m2"),
    "wind": ("wind_kw_per_kw", "wind_m_s"),
}


@dataclass(frozen=True)
class Timeline:
    """`rows` holds the fields of `Conditions`. Times are seconds since 1970, and may skip days."""

    times: Floats
    step_s: int
    rows: Floats
    notes: list[str]

    @property
    def duration_s(self) -> int:
        return len(self.times) * self.step_s

    @property
    def peak_kw(self) -> float:
        return float(self.rows[:, 0].max())

    def at(self, row: int) -> Conditions:
        return Conditions(*self.rows[row % len(self.rows)].tolist())

    def first(self, days: float) -> "Timeline":
        count = max(round(days * _DAY_S / self.step_s), 1)
        short = [f"The data hold only {self.duration_s / _DAY_S:.4g} days."] * (
            count > len(self.times)
        )
        return Timeline(self.times[:count], self.step_s, self.rows[:count], self.notes + short)

    def ramped(self, step_s: int) -> "Timeline":
        """With straight lines between the middles of its rows, in place of jumps."""
        parts = self.step_s // step_s
        if parts < 2 or self.step_s % step_s:
            return self
        times = (self.times[:, None] + step_s * np.arange(parts)).ravel()
        middles = self.times + (self.step_s - step_s) / 2
        rows = np.column_stack([np.interp(times, middles, column) for column in self.rows.T])
        return Timeline(times, step_s, rows, self.notes)

    def steps(self, step_s: int) -> Iterator[tuple[float, float, Conditions]]:
        """The start, the end and the mean conditions of each step, so that energy is conserved."""
        breaks = np.flatnonzero(np.diff(self.times) != self.step_s) + 1
        for times, rows in zip(
            np.split(self.times, breaks), np.split(self.rows, breaks), strict=True
        ):
            edges = np.append(times, times[-1] + self.step_s)
            sums = np.vstack([np.zeros(rows.shape[1]), rows.cumsum(axis=0) * self.step_s]).T
            # A day at a time keeps a year of one-second steps out of memory.
            for start in np.arange(edges[0], edges[-1], _DAY_S):
                end = min(start + _DAY_S, edges[-1])
                marks = np.append(np.arange(start, end, step_s), end)
                means = np.array([np.diff(np.interp(marks, edges, s)) for s in sums]) / np.diff(
                    marks
                )
                conditions = map(Conditions._make, np.maximum(means, 0.0).T.round(6).tolist())
                yield from zip(marks[:-1].tolist(), marks[1:].tolist(), conditions, strict=True)


def from_files(site: Site, paths: Sequence[Path]) -> Timeline:
    return _timeline(site, [table for path in paths for table in _read(path)])


def from_weather_and_load(site: Site, weather: Path | None, load: Path | None) -> Timeline:
    """The weather file's sun outranks any in the load file."""
    tables = []
    for path, flag, source in ((load, "--load", "load"), (weather, "--weather", "sun")):
        if path is None:
            continue
        read = _read(path)
        if not columns_in(read).intersection(_DRIVERS[source]):
            raise InputError(f"{path}: {flag} needs a file with {' or '.join(_DRIVERS[source])}.")
        for table in read:
            unwanted = [c for c in table.frame if (c == "load_kw") == (source == "sun") and weather]
            tables.append(replace(table, frame=table.frame.drop(columns=unwanted)))
    return _timeline(site, tables)


def _read(path: Path) -> list[Table]:
    """A study file stands for its data, with all that it says about them."""
    is_study = path.suffix.lower() == ".toml"
    tables = study_tables(str(path), load_toml(Study, path)) if is_study else read_path(path)
    return [restore_curtailed(without_thin_steps(table)) for table in tables]


def _timeline(site: Site, tables: list[Table]) -> Timeline:
    """Whatever the tables lack is generated."""
    tables = on_one_clock(tables, standard_offset_s(site.zone, time.time()))
    available = columns_in(tables)
    wanted = {
        "load": True,
        "sun": bool(site.pvs or site.sensors),
        "wind": bool(site.meters_of("wind") or site.sensors),
    }
    drivers = {
        source: next((name for name in names if name in available), names[-1])
        for source, names in _DRIVERS.items()
        if wanted[source]
    }
    notes = [warning for table in tables for warning in table.warnings]
    if lacking := {source: name for source, name in drivers.items() if name not in available}:
        tables = [*tables, _generated_table(site, tables, list(lacking.values()))]
        notes.append(
            f"The {' and '.join(lacking)} here {'are' if len(lacking) > 1 else 'is'} generated "
            "to match Dongji's figures, not measured."
        )
    hydro = ["hydro_kw_per_kw"] * (bool(site.meters_of("hydro")) and "hydro_kw_per_kw" in available)
    series = join(tables, [*drivers.values(), *hydro])

    rows = np.zeros((len(series.frame), len(Conditions._fields)))
    rows[:, 0] = series["load_kw"]
    if "sun" in drivers:
        rows[:, 1] = pv_output(Pv(), pv_model(Pv(), available), series, None)
        rows[:, 4] = 1000 * rows[:, 1] / (Pv().performance_ratio * Pv().tilt_gain)
    if drivers.get("wind") == "wind_m_s":
        rows[:, 5] = series["wind_m_s"]
        rated_kw = max((meter.rated_kw or 0.0 for meter in site.meters_of("wind")), default=0.0)
        rows[:, 2] = turbine_classes()[turbine_class_for(rated_kw)].output(
            series["wind_m_s"], Wind()
        )
    elif "wind" in drivers:
        rows[:, 2] = series["wind_kw_per_kw"]
    if hydro:
        rows[:, 3] = series["hydro_kw_per_kw"]
    notes += [
        f'Meter "{meter.name}" reads 0: it needs rated_kw, and hydro needs hydro_kw_per_kw data.'
        for meter in site.meters
        if meter.measures in ("wind", "hydro")
        and not (meter.rated_kw and (meter.measures == "wind" or hydro))
    ]
    local_s = series.times.to_numpy("datetime64[s]").astype(float)
    times = local_s - standard_offset_s(site.zone, local_s[0])
    return Timeline(times, series.step_s, rows, notes + series.warnings)


def _generated_table(site: Site, tables: list[Table], columns: list[str]) -> Table:
    """Over the period of the tables, or else over the year up to last midnight."""
    if tables:
        first = min(table.frame.index[0] for table in tables).floor("h")
        hours = pd.date_range(first, max(table.frame.index[-1] for table in tables), freq="h")
    else:
        today = pd.Timestamp(_today(site))
        hours = pd.date_range(end=today - pd.Timedelta(hours=1), periods=8760, freq="h")
    frame = generated(hours)
    if site.gensets:
        frame = frame.assign(load_kw=frame["load_kw"] * site.gensets[0].rated_kw / GENSET_KW)
    return Table("the generated year", "generated", frame[columns], 3600)


def _today(site: Site) -> date:
    return datetime.now(site.zone).date()
