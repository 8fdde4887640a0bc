"""Joins tables by time, and deals with their gaps."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_planner._arrays import Floats
from skerry_planner._inputs.table import COLUMNS, Table

HOURS_A_YEAR = 8760
_SHORT_GAP_S = 3 * 3600
_MIN_COVERAGE = 0.5
_SEASONS = {"winter": (12, 1, 2), "spring": (3, 4, 5), "summer": (6, 7, 8), "autumn": (9, 10, 11)}


@dataclass(frozen=True)
class Series:
    """Columns with no unknown value, in local standard time. Whole days may be absent."""

    frame: pd.DataFrame
    step_s: int
    warnings: list[str]

    @property
    def times(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.frame.index)

    @property
    def days(self) -> float:
        return len(self.frame) * self.step_s / 86400

    def __getitem__(self, column: str) -> Floats:
        return self.frame[column].to_numpy(float)


def columns_in(tables: Sequence[Table]) -> set[str]:
    return {c for t in tables for c in COLUMNS if c in t.frame and t.frame[c].notna().any()}


def without_thin_steps(table: Table) -> Table:
    """In a log, a step that was mostly unknown is a gap."""
    if "coverage" not in table.frame:
        return table
    return replace(table, frame=table.frame.mask(table.frame["coverage"] < _MIN_COVERAGE, axis=0))


def join(tables: Sequence[Table], columns: Sequence[str]) -> Series:
    """The period that all of `columns` share, at the step of the first."""
    step_s = min(t.step_s for t in tables if columns[0] in t.frame)
    if not 60 <= step_s <= 3600:
        source = next(t.source for t in tables if t.step_s == step_s)
        raise InputError(
            f"{source}: the rows come every {step_s / 60:g} minutes. "
            "Give data at a step from 1 minute to 1 hour."
        )
    warnings: list[str] = []
    parts = {name: gather(tables, name, step_s, warnings) for name in columns}
    start = max(part.index[0] for part in parts.values())
    end = min(part.index[-1] for part in parts.values())
    if start > end:
        spans = "; ".join(
            f"{name} runs from {part.index[0]:%Y-%m-%d} to {part.index[-1]:%Y-%m-%d}"
            for name, part in parts.items()
        )
        raise InputError(f"{_sources(tables)}: the data share no time: {spans}. Give one period.")
    lead = parts[columns[0]]
    index = pd.DatetimeIndex(lead.loc[start:end].index)
    if len(lead) - len(index) > 86400 / step_s:
        warnings.append(
            f"The files share only {start:%Y-%m-%d} to {end:%Y-%m-%d}; the rest is unused."
        )
    frame = pd.DataFrame(
        {name: part.reindex(index, method="ffill") for name, part in parts.items()}
    )
    # Sensors read a little below zero at night.
    frame = frame.assign(
        **{name: frame[name].clip(lower=0) for name in columns if name != "temp_c"}
    )
    series = mend(frame, step_s)
    if series.frame.empty:
        raise InputError(f"{_sources(tables)}: no day is free of long gaps. Give at least one.")
    return replace(series, warnings=[*warnings, *series.warnings])


def gather(
    tables: Sequence[Table], name: str, step_s: int, warnings: list[str]
) -> "pd.Series[float]":
    """One column from every table that has it, from its first known value to its last."""
    whole = None
    for table in tables:
        if name not in table.frame or table.frame[name].isna().all():
            continue
        part = _at_step(table, name, step_s)
        if whole is not None and len(whole.dropna().index.intersection(part.dropna().index)):
            warnings.append(
                f"{table.source} repeats {name}; where it does, the earlier file is used."
            )
        whole = part if whole is None else whole.combine_first(part).asfreq(f"{step_s}s")
    assert whole is not None
    return whole.loc[whole.first_valid_index() : whole.last_valid_index()]


def _at_step(table: Table, name: str, step_s: int) -> "pd.Series[float]":
    """Every column is a rate, so means and repeats conserve energy."""
    column = table.frame[name]
    if name == "sunshine_h":
        column = (column * 3600 / table.step_s).clip(upper=1.0)
    if table.step_s == step_s:
        return column
    if table.step_s > 3600 and name != "flow_m3_s":
        raise InputError(f"{table.source}: {name} needs a row at least every hour.")
    common_s = int(np.gcd(table.step_s, step_s))
    if common_s < table.step_s:
        repeats = table.step_s // common_s
        index = pd.date_range(column.index[0], periods=len(column) * repeats, freq=f"{common_s}s")
        column = pd.Series(np.repeat(column.to_numpy(), repeats), index)
    return column.resample(f"{step_s}s").mean()


def mend(frame: pd.DataFrame, step_s: int) -> Series:
    """Short gaps are bridged. A day that touches a long gap is left out whole, so that neither
    night nor day is favoured."""
    warnings, filled = [], {}
    days = pd.DatetimeIndex(frame.index).normalize()
    in_long_gap = np.zeros(len(frame), bool)
    for name in frame:
        unknown = frame[name].isna().to_numpy()
        if not unknown.any():
            continue
        gap = np.cumsum(~unknown)
        length_s = np.bincount(gap, unknown)[gap] * step_s * unknown
        long = length_s > _SHORT_GAP_S
        in_long_gap |= long
        filled[str(name)] = frame[name].interpolate(limit_direction="both")
        if short_h := (unknown & ~long).sum() * step_s / 3600:
            warnings.append(
                f"{name}: {short_h:,.3g} h of short gaps were filled by straight lines."
            )
        if long.any():
            worst = frame.index[int(length_s.argmax())]
            warnings.append(
                f"{name} has {long.sum() * step_s / 3600:,.0f} h of long gaps. The longest is "
                f"{length_s.max() / 3600:,.0f} h, from {worst:%Y-%m-%d %H:%M}."
            )
    frame = frame.assign(**filled)
    if len(spoilt := days[in_long_gap].unique()):
        warnings.append(f"Days left out because of long gaps: {len(spoilt):,}.")
        frame = frame[~days.isin(spoilt)]
    return Series(frame, step_s, warnings)


def season_warnings(series: Series, *, southern: bool) -> list[str]:
    """Says how a result for a year is made from data that are not whole years."""
    days = np.bincount(series.times.month, minlength=13)[1:] * series.step_s / 86400
    covered = days / [calendar.monthrange(2001, month)[1] for month in range(1, 13)]
    missing = []
    for season, months in _SEASONS.items():
        own = [(month + 5) % 12 + 1 for month in months] if southern else months
        if names := [calendar.month_name[month] for month in own if covered[month - 1] < 0.5]:
            missing.append(f"{'' if len(names) == 3 else 'part of '}{season} ({', '.join(names)})")
    scaled = f"The data are short of a year: {series.days:,.4g} days, scaled up to 365."
    if missing:
        return [f"{scaled} Missing seasons: {'; '.join(missing)}. The result may be far off."]
    if series.days < 364:
        return [scaled]
    if covered.max() - covered.min() > 0.5:
        names = [
            calendar.month_name[int(i) + 1] for i in np.flatnonzero(covered > covered.min() + 0.5)
        ]
        return [f"The data are not whole years, so these months weigh more: {', '.join(names)}."]
    return []


def _sources(tables: Sequence[Table]) -> str:
    return ", ".join(table.source for table in tables)
