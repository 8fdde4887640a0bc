"""Recognises a data file and reads it."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_edge._text import read_text
from skerry_planner._inputs.table import COLUMNS, Table

MAX_MB = 500
MAX_STEPS = 6_000_000

_CODIS = {
    "globlrad": "ghi_w_m2",
    "sunshine": "sunshine_h",
    "ws": "wind_m_s",
    "temperature": "temp_c",
}
# A fault, an unknown cause, and two ways of writing "not observed".
_CODIS_CODES = ["X", "x", "/", "...", "--"]
_TAIWAN_UTC_OFFSET_S = 8 * 3600
# Each unit in m3/s, and how a header spells it.
_FLOW_UNITS = {
    "m3/s": (1.0, r"m\^?[3³][/_ ]?s|cms|cumec|cubic met(er|re)s per second"),
    "l/s": (0.001, r"(?<![a-z])l[/_]s|lit(er|re)s per second"),
    "cfs": (0.3048**3, r"cfs|ft\^?[3³][/_ ]?s|cubic feet per second"),
}
_OFFSET = r"(Z|[+-]\d\d:?\d\d)$"


def read_file(path: Path) -> Table:
    cells = read_cells(path)
    if {"date", "obstime", "globlrad"} <= set(cells):
        return _read_codis(path, cells)
    if "time" in cells and any(name in cells for name in COLUMNS):
        return _read_native(path, cells)
    raise InputError(
        f'{path}: the first line, "{",".join(cells.columns)[:80]}", is not a known header. It '
        f"needs a time column and any of {', '.join(list(COLUMNS)[:-2])}; "
        "or CODiS's Date, ObsTime and GloblRad."
    )


def read_flow_record(path: Path, unit: str | None = None) -> Table:
    """A column of dates and a column of flows, whose unit the header or `unit` gives."""
    cells = read_cells(path)
    if unit is not None and unit not in _FLOW_UNITS:
        raise InputError(f'unit: "{unit}" is unknown. The choices are: {", ".join(_FLOW_UNITS)}.')
    names = list(cells.columns)
    flows = [name for name in names if any(word in name for word in ("flow", "discharge", "流量"))]
    dates = [name for name in names if name in ("time", "date", "datetime", "日期")] or names[:1]
    flows = flows or [name for name in names if name not in dates]
    if len(flows) != 1 or flows == dates or names[0][:4].isdecimal():
        raise InputError(
            f'{path}: a flow record needs a header like "time,flow_m3_s", with one column of flow.'
        )
    marked = next(
        (u for u, (_, pattern) in _FLOW_UNITS.items() if re.search(pattern, flows[0])), None
    )
    if not (chosen := unit or marked):
        raise InputError(
            f'{path}: "{flows[0]}" does not say its unit. Name the column flow_m3_s, or give the '
            f"unit: {', '.join(_FLOW_UNITS)}."
        )
    if marked not in (None, chosen):
        raise InputError(f'{path}: "{flows[0]}" is in {marked}, but the unit given is {chosen}.')
    frame = pd.DataFrame({"flow_m3_s": _FLOW_UNITS[chosen][0] * numbers(path, cells[flows[0]])})
    return _tabulate(path, "flow", frame, *_times(path, cells.iloc[:, names.index(dates[0])]))


def read_cells(path: Path) -> pd.DataFrame:
    """A CSV file under its lower-case header, indexed by line number."""
    raw = read_text(path, MAX_MB).encode()
    try:
        first_line = raw[: raw.find(b"\n")].decode(errors="replace")
        separator = max(",;\t", key=first_line.count)
        names = next(csv.reader([first_line], delimiter=separator), [])
        header = [name.strip().lower() for name in names]
        for name in header:
            if name and header.count(name) > 1:
                raise InputError(f'{path}: two columns are named "{name}". Rename or remove one.')
        cells = pd.read_csv(
            io.BytesIO(raw),
            sep=separator,
            header=None,
            skiprows=1,
            skip_blank_lines=False,
            skipinitialspace=True,
            # Spare names, so that a row with too many cells is seen rather than cut short.
            names=range(len(header) + 1),
            index_col=False,
            low_memory=False,
        )
    except (ValueError, csv.Error) as error:
        cause = str(error).rpartition("error: ")[2].strip()
        raise InputError(f"{path}: not a table with its header on line 1: {cause}.") from None
    cells.index += 2
    if (spare := cells.iloc[:, -1].dropna()).size and len(header) > 1:
        raise InputError(
            f"{path}: line {spare.index[0]} has more cells than the header. "
            "Write numbers with a decimal point and no commas."
        )
    return cells.iloc[:, :-1].set_axis(header, axis="columns").dropna(how="all")


def numbers(path: Path, cells: "pd.Series[str]") -> "pd.Series[float]":
    values = pd.to_numeric(cells, errors="coerce").astype(float)
    for line, text in cells[values.isna() & cells.notna()].items():
        if text.strip():
            raise InputError(
                f'{path}: line {line}: {cells.name} is "{text[:40]}", which is not a number. '
                "Use a decimal point, and leave the cell empty if it is unknown."
            )
    return values


def _read_native(path: Path, cells: pd.DataFrame) -> Table:
    frame = pd.DataFrame({name: numbers(path, cells[name]) for name in COLUMNS if name in cells})
    times, offset_s = _times(path, cells["time"])
    return _tabulate(path, "native", frame, times, offset_s)


def _read_codis(path: Path, cells: pd.DataFrame) -> Table:
    columns = {}
    for theirs, ours in _CODIS.items():
        if theirs in cells:
            coded = cells[theirs].isin(_CODIS_CODES)
            values = numbers(path, cells[theirs].mask(coded))
            # The numeric fault codes are all negative, and only a temperature may be so.
            columns[ours] = values.where(values >= (-90 if ours == "temp_c" else 0))
    frame = pd.DataFrame(columns)
    frame["ghi_w_m2"] *= 1e6 / 3600
    if "sunshine_h" in frame:
        # Sunshine is not observed at night, which is no gap.
        frame["sunshine_h"] = frame["sunshine_h"].mask(cells["sunshine"].isin(["...", "--"]), 0.0)
    hours = numbers(path, cells["obstime"])
    for line in hours.index[~hours.isin(range(1, 25))]:
        raise InputError(f"{path}: line {line}: ObsTime must be an hour from 1 to 24.")
    # The stamp marks the end of the hour.
    times = _times(path, cells["date"])[0] + pd.to_timedelta(hours - 1, unit="h")
    return _tabulate(path, "codis", frame, times, _TAIWAN_UTC_OFFSET_S)


def _times(path: Path, cells: "pd.Series[str]") -> tuple["pd.Series[pd.Timestamp]", int | None]:
    """Stamps with offsets are brought to their smallest one, which is standard time."""
    text = cells.astype(str).str.strip()
    times = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    for line in times.index[times.isna()]:
        shown = "empty" if pd.isna(cells[line]) else f'"{text[line][:40]}"'
        raise InputError(
            f"{path}: line {line}: the time is {shown}. Write it like 2024-03-01 13:00."
        )
    times = times.dt.tz_localize(None)
    if not text.iloc[[0, -1] if len(text) else []].str.contains(r":\d\d.*[Z+-]").any():
        return times, None
    offsets = text.str.extract(_OFFSET, expand=False)
    for line in offsets.index[offsets.isna()]:
        raise InputError(f"{path}: line {line}: the time has no offset, though others do. Add it.")
    smallest = min(pd.Timestamp(f"2000-01-01T00:00{z}").utcoffset() for z in offsets.unique())  # type: ignore[type-var]
    assert smallest is not None
    return times + smallest, int(smallest.total_seconds())


def _tabulate(
    path: Path,
    name: str,
    frame: pd.DataFrame,
    times: "pd.Series[pd.Timestamp]",
    offset_s: int | None,
) -> Table:
    if len(frame) < 2:
        raise InputError(f"{path}: there are fewer than two rows of data.")
    for column in frame:
        low, high = COLUMNS[str(column)]
        for line, value in frame[column][(frame[column] < low) | (frame[column] > high)].items():
            raise InputError(
                f"{path}: line {line}: {column} is {value:g}, outside {low:g} to {high:g}. "
                "Check the unit, and leave unknown values empty."
            )
    for line, time in times[times.duplicated()].items():
        raise InputError(
            f"{path}: line {line}: {time} comes twice. Remove one row, or if the clocks changed, "
            "write the times with their offset, like 2024-10-27T02:00+01:00."
        )
    seconds = times.to_numpy("datetime64[s]").astype(np.int64)
    steps, counts = np.unique(np.diff(np.sort(seconds)), return_counts=True)
    step_s = max(int(steps[counts.argmax()]), 1)
    for line, time in times[(seconds - seconds.min()) % step_s != 0].items():
        raise InputError(
            f"{path}: line {line}: {time} is out of step with the other rows, which come every "
            f"{step_s / 60:g} minutes. Give the rows one step."
        )
    if np.ptp(seconds) // step_s >= MAX_STEPS:
        raise InputError(
            f"{path}: {times.min()} to {times.max()} is past the limit of {MAX_STEPS:,} steps. "
            "Check the dates, or use a longer step."
        )
    even = frame.set_axis(pd.DatetimeIndex(times)).sort_index().asfreq(f"{step_s}s")
    return Table(str(path), name, even, step_s, utc_offset_s=offset_s)
