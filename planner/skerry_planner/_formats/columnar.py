"""A table with a row for each time and a column for each quantity."""

from dataclasses import replace

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_planner._arrays import Floats, Mask
from skerry_planner._formats.columns import Choice, choose_columns, describe
from skerry_planner._formats.dialects import Dialect, dialect_of
from skerry_planner._formats.entry import DataFile, NotDataError
from skerry_planner._formats.header import Header, find_header
from skerry_planner._formats.names import is_total
from skerry_planner._formats.numbers import is_number, to_numbers
from skerry_planner._formats.rows import NOMINAL_YEAR, Column, Rows
from skerry_planner._formats.sheet import Sheet
from skerry_planner._formats.stamps import DAY_S, Stamps, dates_s
from skerry_planner._formats.timing import Timing, counts_to_24, find_timing, read_times
from skerry_planner._formats.units import fold

_STEPS_AN_HOUR = (1, 2, 4, 6, 12, 60)


def read_columnar(sheet: Sheet, entry: DataFile, expected: str) -> Rows:
    header = find_header(sheet)
    dialect = dialect_of(sheet, header, entry)
    timing = Timing() if entry.format == "bare" else find_timing(header, entry)
    if not timing.labels and len(header.sample) < 24 and not any(x.meaning for x in header.labels):
        raise NotDataError(f"{sheet.source}: there is no column of dates, and no known header.")
    others = [
        label for label in header.labels if label not in timing.labels and not label.time_part
    ]
    choices, warnings = choose_columns(header, others, dialect, entry, expected)
    places = sorted({0, *(x.place for x in (*timing.labels, *(c.label for c in choices.values())))})
    mark = entry.decimal or header.decimal_mark(others[:50])
    cells = sheet.cells(header.first_row, places, len(header.labels), mark)

    name, origin = dialect.format, dialect.origin
    if _counts_on(timing, cells):
        cells = _without_notes(cells, choices)
        stamps, name = _a_whole_year(sheet, len(cells)), "bare"
        origin = replace(origin, undated=True)
    else:
        stamps, undated = read_times(sheet, header, timing, cells, entry)
        origin = replace(origin, undated=undated)
        if name == "table" and timing.date and all(c.label.native for c in choices.values()):
            name = "native"
    seconds = stamps.seconds
    timed = ~np.isnan(seconds)
    warnings += check_untimed(
        sheet,
        header,
        cells,
        ~timed,
        [x.place for x in timing.labels],
        [c.label.place for c in choices.values()],
    )
    if not timed.all():
        cells, seconds = cells[timed], seconds[timed]
    if not len(cells):
        raise NotDataError(f"{sheet.source}: there are no rows with a time.")

    frame, columns = _values(sheet, header, cells, choices, dialect, entry, mark, warnings)
    if dialect.decode:
        frame = dialect.decode(frame, pd.to_datetime(seconds, unit="s"))
    hours_from_0 = timing.clock is not None and (stamps.clocks_s == 0).any()
    marks_end = counts_to_24(stamps, seconds) or (dialect.marks_end and not hours_from_0)
    return Rows(
        sheet.source,
        name,
        seconds,
        frame,
        columns,
        dialect.zone or timing.zone,
        None if stamps.offsets_s is None else stamps.offsets_s[timed],
        marks_end,
        origin,
        (*dialect.warnings, *warnings),
        stamps.order,
        ((sheet.at("").rstrip(), len(frame)),),
    )


def check_untimed(
    sheet: Sheet,
    header: Header,
    cells: pd.DataFrame,
    untimed: Mask,
    times: list[int],
    values: list[int],
) -> list[str]:
    """A row with no time may be a note, a total or the header again. Anything else is an error."""
    warnings = []
    rows = cells[untimed].drop_duplicates().astype(object).fillna("")
    for line, row in rows.iterrows():
        texts = {int(place): str(row[place]).strip() for place in cells.columns}
        if any(is_total(text) for place, text in texts.items() if place not in values or not place):
            continue
        if not any(is_number(texts[place]) for place in values):
            _check_repeated(sheet.at(line), header, texts, times, values)
            continue
        if said := " ".join(filter(None, (texts[place] for place in times))):
            raise InputError(
                f'{sheet.at(line)}: the time is "{said[:40]}", which can\'t be read. Write it like '
                "2024-03-01 13:00."
            )
        if line != cells.index[-1]:
            raise InputError(f"{sheet.at(line)}: the time is empty. Add it, or remove the row.")
        warnings.append(f"{sheet.at(line)} has no time. It was taken for a total, and left out.")
    return warnings


def _check_repeated(
    place: str, header: Header, texts: dict[int, str], times: list[int], values: list[int]
) -> None:
    """A header that comes again with other names or units would change what the figures mean."""
    known = {fold(cell) for label in header.labels for cell in label.cells if cell}
    if not any(fold(texts[i]) in known for i in times):
        return
    for i in values:
        if fold(texts[i]) not in map(fold, header.labels[i].cells):
            raise InputError(
                f'{place}: the header comes again, with "{texts[i][:40]}" in place of '
                f"{header.labels[i]}. Split the file there, and list both parts."
            )


def _values(
    sheet: Sheet,
    header: Header,
    cells: pd.DataFrame,
    choices: dict[str, Choice],
    dialect: Dialect,
    entry: DataFile,
    mark: str | None,
    warnings: list[str],
) -> tuple[pd.DataFrame, dict[str, Column]]:
    values, columns = {}, {}
    for quantity, choice in choices.items():
        label = choice.label
        try:
            numbers = to_numbers(sheet, cells[label.place], str(label), entry, mark, warnings)
            columns[quantity] = describe(
                header, quantity, choice, np.asarray(numbers, float), dialect, entry
            )
        except InputError as error:
            if choice.needed:
                raise
            warnings.append(f"A column is left out. {error}")
        else:
            values[quantity] = numbers
    return pd.DataFrame(values, cells.index), columns


def _counts_on(timing: Timing, cells: pd.DataFrame) -> bool:
    """Whether the rows have no times, or only the hour of the year."""
    if timing.date or timing.parts:
        return False
    return not timing.clock or len(cells) >= 8760


def _without_notes(cells: pd.DataFrame, choices: dict[str, Choice]) -> pd.DataFrame:
    tail = cells.tail(10).astype(str)
    first = next(iter(choices.values())).label.place
    notes = [
        line
        for line in tail.index
        if is_total(str(tail.at[line, 0])) or not is_number(str(tail.at[line, first]))
    ]
    return cells.drop(notes) if not _year_of(len(cells)) else cells


def _year_of(count: int) -> tuple[int, int] | None:
    """The year that so many values fill, and their step."""
    for year, hours in ((NOMINAL_YEAR, 8760), (NOMINAL_YEAR + 1, 8784)):
        if count % hours == 0 and count // hours in _STEPS_AN_HOUR:
            return year, 3600 * hours // count
    return None


def _a_whole_year(sheet: Sheet, count: int) -> Stamps:
    if not (fit := _year_of(count)):
        raise NotDataError(
            f"{sheet.source}: no column holds dates, and {count:,} values are not a whole year. "
            "Add a column of times like 2024-03-01 13:00, or give 8,760 hourly values with none "
            "left empty."
        )
    seconds: Floats = dates_s(fit[0], 1, 1) + fit[1] * np.arange(count)
    return Stamps(seconds // DAY_S * DAY_S, seconds % DAY_S)
