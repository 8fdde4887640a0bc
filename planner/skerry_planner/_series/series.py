"""Joins tables by time."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_planner._arrays import Floats
from skerry_planner._formats import COLUMNS, Spans, Table
from skerry_planner._series.calendar_laying import best_year, laid_on, year_name
from skerry_planner._series.gaps import LongGaps, mend
from skerry_planner._series.plausibility import THOUSANDFOLD, doubts

HOURS_A_YEAR = 8760
_DAY = pd.Timedelta(days=1)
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


def join(tables: Sequence[Table], columns: Sequence[str], long_gaps: LongGaps = "skip") -> Series:
    """At the step and on the dates of the first of `columns`, as far as the others can follow."""
    leader = min((t for t in tables if columns[0] in columns_in([t])), key=lambda t: t.step_s)
    step_s, anchor = leader.step_s, leader.frame.index[0]
    warnings = [d for t in tables for name in columns if name in t.frame for d in doubts(t, name)]
    parts = {name: gather(tables, name, step_s, anchor, warnings) for name in columns}
    lead = parts[columns[0]]
    for names in _out_of_period(parts, columns):
        record = pd.DataFrame({name: parts[name] for name in names})
        parts |= _laid(tables, record, lead, warnings)
    start = max(part.index[0] for part in parts.values())
    end = min(part.index[-1] for part in parts.values())
    frame = pd.DataFrame({name: part.loc[start:end] for name, part in parts.items()})
    if len(lead) - len(frame) > 86400 / step_s:
        warnings.append(
            f"The files share only {start:%Y-%m-%d} to {end:%Y-%m-%d}; the rest is unused."
        )
    # Sensors read a little below zero at night.
    frame = frame.assign(
        **{name: frame[name].clip(lower=0) for name in columns if name != "temp_c"}
    )
    try:
        frame, notes = mend(frame, step_s, long_gaps)
    except InputError as error:
        raise InputError(f"{_sources(tables)}: {error}") from None
    if frame.empty:
        raise InputError(f"{_sources(tables)}: no day is free of long gaps. Give at least one.")
    return Series(frame, step_s, [*warnings, *notes])


def gather(
    tables: Sequence[Table], name: str, step_s: int, anchor: pd.Timestamp, warnings: list[str]
) -> "pd.Series[float]":
    """One column from every table that has it, from its first known value to its last."""
    whole = None
    for table in tables:
        if name not in columns_in([table]):
            continue
        part = _on_grid(table, name, step_s, anchor)
        if whole is not None:
            if len(whole.dropna().index.intersection(part.dropna().index)):
                warnings.append(
                    f"{table.source} repeats {name}; where it does, the earlier file is used."
                )
            sizes = sorted([whole.abs().mean(), part.abs().mean()])
            if sizes[1] > THOUSANDFOLD * sizes[0] > 0:
                warnings.append(
                    f"{table.source}: {name} differs from the earlier files' by a factor of "
                    f"{sizes[1] / sizes[0]:,.0f}. Check the units."
                )
        whole = part if whole is None else whole.combine_first(part).asfreq(f"{step_s}s")
    assert whole is not None
    return _known_part(whole)


def _known_part(column: "pd.Series[float]") -> "pd.Series[float]":
    return column.loc[column.first_valid_index() : column.last_valid_index()]


def _on_grid(table: Table, name: str, step_s: int, anchor: pd.Timestamp) -> "pd.Series[float]":
    """Every column is a rate, so means and repeats conserve energy."""
    column = table.frame[name]
    if table.step_s > 3600 and name != "flow_m3_s":
        raise InputError(f"{table.source}: {name} needs a row at least every hour.")
    late_s = (column.index[0] - anchor).total_seconds() % step_s
    if table.step_s == step_s and not late_s:
        return column
    count = int(np.ceil((late_s + len(column) * table.step_s) / step_s))
    starts, edges = late_s + table.step_s * np.arange(len(column)), step_s * np.arange(count + 1.0)
    spans = Spans(starts, np.full(len(column), float(table.step_s)), step_s, edges)
    first = column.index[0] - pd.Timedelta(seconds=late_s)
    index = pd.date_range(first, periods=count, freq=f"{step_s}s")
    return pd.Series(spans.means(column.to_numpy(float)), index, name=name)


def _out_of_period(parts: "dict[str, pd.Series[float]]", columns: Sequence[str]) -> list[list[str]]:
    """The columns that share neither the leader's period nor a year of it, by their periods."""
    lead, groups = parts[columns[0]].index, dict[object, list[str]]()
    for name in columns[1:]:
        own = parts[name].index
        shared = min(own[-1], lead[-1]) - max(own[0], lead[0])
        if shared < min(lead[-1] - lead[0], 365 * _DAY) - _DAY or shared < pd.Timedelta(0):
            groups.setdefault((own[0].date(), own[-1].date()), []).append(name)
    return list(groups.values())


def _laid(
    tables: Sequence[Table], record: pd.DataFrame, lead: "pd.Series[float]", warnings: list[str]
) -> "dict[str, pd.Series[float]]":
    times, names = pd.DatetimeIndex(lead.index), " and ".join(record.columns)
    start = best_year(times, record)
    laid = laid_on(times, record, start)
    if laid.isna().all().any():
        raise InputError(
            f"{_sources(tables)}: the data share no day of the year: {lead.name} runs from "
            f"{times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d}; {names} runs from "
            f"{record.index[0]:%Y-%m-%d} to {record.index[-1]:%Y-%m-%d}. Give one season."
        )
    typical = any(t.origin.undated and record.columns[0] in t.frame for t in tables)
    if len(laid.dropna()) == len(record.reindex(times).dropna()):
        # The record is only short, and the calendar adds nothing.
        return {}
    if not typical:
        warnings.append(
            f"The record of {names} does not cover the load's dates, so that of {year_name(start)} "
            "is laid on them by the calendar. A hot or dull day's effect on the load is lost."
        )
    return {name: _known_part(laid[name]) for name in laid.columns}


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
