"""A table with a row for each day and a column for each hour, as in a station's logbook."""

import re

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_planner._formats.columnar import check_untimed
from skerry_planner._formats.columns import Choice, describe, main_quantity
from skerry_planner._formats.dates import is_date, read_clock
from skerry_planner._formats.dialects import Dialect
from skerry_planner._formats.entry import DataFile
from skerry_planner._formats.header import Header
from skerry_planner._formats.names import Label
from skerry_planner._formats.numbers import is_number, to_numbers
from skerry_planner._formats.rows import Rows
from skerry_planner._formats.sheet import Sheet
from skerry_planner._formats.stamps import DAY_S, read_stamps
from skerry_planner._formats.table import Origin
from skerry_planner._formats.timing import days_of

_STEPS_A_DAY = (288, 144, 96, 48, 24)
_TOP_ROWS = 30


def find_hours(sheet: Sheet) -> tuple[int, range] | None:
    """The row whose headings run through a day, and their places."""
    for row, cells in enumerate(sheet.head[:_TOP_ROWS]):
        if len(cells) < 25 or is_date(cells[0]):
            continue
        clocks = [
            read_clock(re.sub(r"^(?i:hour)[ _]?|\s*\(.*\)$", "", cell)) for cell in cells[:300]
        ]
        seconds = np.array([clock.seconds if clock else np.nan for clock in clocks])
        for count in _STEPS_A_DAY:
            for first in range(1, min(len(seconds) - count, 5) + 1):
                run = seconds[first : first + count]
                if run[0] in (0, DAY_S / count) and (np.diff(run) % DAY_S == DAY_S / count).all():
                    return row, range(first, first + count)
    return None


def read_days_by_hours(sheet: Sheet, entry: DataFile, expected: str) -> Rows:
    if not (found := find_hours(sheet)):
        raise InputError(f"{sheet.source}: no row has the hours of a day as its headings.")
    top, places = found
    head = sheet.head
    titles = [" ".join(row) for row in head[:top] if row] + head[top][: places[0]]
    labels = [Label(i, (cell,)) for i, cell in enumerate(head[top])]
    header = Header(sheet.source, labels, titles, top + 1, head[top + 1 :])
    mark = entry.decimal or header.decimal_mark(labels[places[0] : places[0] + 24])
    width = max(map(len, head[top : top + 5]))
    cells = sheet.cells(top + 1, range(places[-1] + 1), width, mark)
    if cells.empty:
        raise InputError(f"{sheet.source}: there are no rows of figures below the header.")

    keys = labels[: places[0]]
    dated = [
        x
        for x in keys
        if any(is_date(t) or (is_number(t) and len(t) > 4) for t in header.texts(x)[:3])
    ]
    undated, order = False, None
    if dated:
        stamps = read_stamps(sheet, cells[dated[0].place], entry)
        days_s, order = stamps.dates_s, stamps.order
    else:
        parts = {
            x.time_part or "": cells[x.place]
            for x in keys
            if x.time_part in ("year", "month", "day")
        }
        days_s, undated = days_of(sheet, titles, {"day": cells[0]} | parts)
    warnings = check_untimed(
        sheet, header, cells, np.isnan(days_s), [x.place for x in dated or keys], list(places)
    )
    cells, days_s = cells[~np.isnan(days_s)], days_s[~np.isnan(days_s)]

    stacked = pd.Series(cells[list(places)].to_numpy().ravel(), cells.index.repeat(len(places)))
    values = to_numbers(sheet, stacked, "a value", entry, mark, warnings)
    about = [Label(0, (text,)) for text in (*reversed(titles), sheet.name, head[top][places[0]])]
    quantity = next(iter(entry.columns), None) or next(
        (x.meaning[0] for x in about if x.meaning), main_quantity(entry, expected)
    )
    unit = next((x.unit.name for x in about if x.unit and x.unit.measures != "duration"), None)
    choice = Choice(Label(0, ("the table",)), True, unit)
    column = describe(header, quantity, choice, np.asarray(values, float), Dialect(), entry)
    return Rows(
        sheet.source,
        "days-by-hours",
        # Whether the headings count from 0 or from 1, the first column is the day's first step.
        (days_s[:, None] + np.arange(0, DAY_S, DAY_S // len(places))).ravel(),
        values.to_frame(quantity),
        {quantity: column},
        origin=Origin(undated=undated),
        warnings=tuple(warnings),
        date_order=order,
        parts=((sheet.at("").rstrip(), len(values)),),
    )
