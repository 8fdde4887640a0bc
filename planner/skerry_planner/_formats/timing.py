"""Which columns hold the time, and what they say together."""

import re
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_planner._arrays import Floats
from skerry_planner._formats.dates import ROC_YEAR_0, is_date, period_named, read_clock, split_stamp
from skerry_planner._formats.entry import DataFile, zone_named
from skerry_planner._formats.header import Header
from skerry_planner._formats.names import Label
from skerry_planner._formats.numbers import is_number
from skerry_planner._formats.rows import NOMINAL_YEAR
from skerry_planner._formats.sheet import Sheet
from skerry_planner._formats.stamps import DAY_S, Stamps, dates_s, read_clocks, read_stamps

# Serial days from 1954 to 2119, or digits run together.
_DATE_FIGURE = re.compile(r"[2-7]\d{4}([.,]\d+)?|(19|20|1)\d{6}(\d\d){0,3}|1\d{9}(\d{3})?")


@dataclass(frozen=True)
class Timing:
    date: Label | None = None
    clock: Label | None = None
    # "year", "month", "day" and "minute", where each has a column.
    parts: dict[str, Label] = field(default_factory=dict)

    @property
    def labels(self) -> list[Label]:
        return [*filter(None, (self.date, self.clock)), *self.parts.values()]

    @property
    def zone(self) -> tzinfo | None:
        """As in "time (UTC)", "Time (GMT+8)" or "Europe/Berlin (+01:00)"."""
        pattern = r"[A-Z][a-z]+/[A-Za-z_/]+|(?i:(?<![a-z])(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?)"
        said = " ".join(cell for label in self.labels for cell in label.cells)
        return next(filter(None, map(zone_named, re.findall(pattern, said))), None)


def find_timing(header: Header, entry: DataFile) -> Timing:
    labels = [header.find(key) for key in entry.time] or header.labels

    def mostly(label: Label, test: Any) -> bool:
        texts = header.texts(label)
        return sum(bool(test(text)) for text in texts) > len(texts) / 2

    def counts(label: Label) -> bool:
        return bool(header.texts(label)) and mostly(label, _DATE_FIGURE.fullmatch)

    def named(label: Label) -> bool:
        return bool(entry.time or label.time_part or (label.place == 0 and len(labels) > 1))

    dates = [x for x in labels if mostly(x, is_date) or (named(x) and not x.meaning and counts(x))]
    date = next((x for x in dates if x.time_part), dates[0] if dates else None)
    if date and any(_has_clock(text) for text in header.texts(date)):
        return Timing(date)
    rest = [label for label in labels if label not in dates and header.texts(label)]
    parts = {
        part: label
        for label in reversed(rest)
        if (part := label.time_part) in ("year", "month", "day", "minute")
        and part is not None
        and header.holds_numbers(label)
    }
    clocks = [
        label
        for label in rest
        if mostly(label, lambda text: read_clock(text) and not is_number(text))
        or ((entry.time or label.time_part in ("hour", "time")) and header.holds_numbers(label))
    ]
    if date or not clocks:
        parts = {part: label for part, label in parts.items() if not date or part == "minute"}
    return Timing(date, next((x for x in clocks if x not in parts.values()), None), parts)


def read_times(
    sheet: Sheet, header: Header, timing: Timing, cells: pd.DataFrame, entry: DataFile
) -> tuple[Stamps, bool]:
    """Also says whether the year was made up."""
    undated = False
    if timing.date:
        column = cells[timing.date.place]
        # A date is often written only in its day's first row.
        once = timing.clock and column.isna().mean() > 1 / 3
        stamps = read_stamps(sheet, column.ffill() if once else column, entry)
    else:
        days_s, undated = days_of(
            sheet, header.titles, {p: cells[x.place] for p, x in timing.parts.items()}
        )
        stamps = Stamps(np.broadcast_to(days_s, len(cells)), np.zeros(len(cells)))
    if timing.clock:
        clocks = read_clocks(cells[timing.clock.place])
        if "minute" in timing.parts:
            clocks.clocks_s += 60 * _whole(cells[timing.parts["minute"].place])
        stamps = replace(stamps, clocks_s=clocks.clocks_s, offsets_s=clocks.offsets_s)
    return stamps, undated


def days_of(
    sheet: Sheet, titles: list[str], parts: "dict[str, pd.Series[Any]]"
) -> tuple[Floats, bool]:
    """From columns of years, months and days. What they lack is in a name or a title."""
    said = [period_named(text) for text in (sheet.name, *titles[:5], sheet.path.stem)]
    year, month, day = (
        _whole(parts[part].ffill()) if part in parts else next(filter(None, found), None)
        for part, found in zip(("year", "month", "day"), zip(*said, strict=True), strict=True)
    )
    if month is None or day is None:
        raise InputError(
            f"{sheet.source}: there is no column of dates, and the name does not say the "
            f"{'date' if day is None else 'month'}. Add a column, or name it like "
            f"{'2024-07-01' if day is None else '2024-07'}."
        )
    if year is None:
        return dates_s(NOMINAL_YEAR, month, day), True
    return dates_s(year + ROC_YEAR_0 * (year < 200), month, day), False


def counts_to_24(stamps: Stamps, seconds: Floats) -> bool:
    """Whether the days run from 01:00 to 24:00, so that a stamp marks the end of its step."""
    return bool((stamps.clocks_s == DAY_S).any() and seconds.min() % DAY_S)


def _has_clock(text: str) -> bool:
    """Other than midnight, which a spreadsheet adds to a bare date."""
    if is_number(text):
        return len(text) > 8 or bool(re.search(r"[.,]\d*[1-9]", text))
    date, *clock = split_stamp(text)
    return (
        bool(clock and (read := read_clock(clock[0])) and read.seconds)
        or len(re.findall(r"\d+", date)) > 3
    )


def _whole(cells: "pd.Series[Any]") -> Floats:
    return np.asarray(pd.to_numeric(cells, errors="coerce"), float)
