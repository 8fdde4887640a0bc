"""Recognises the files of a study's entry, and reads them."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from skerry_edge._errors import InputError
from skerry_planner._formats.columnar import read_columnar
from skerry_planner._formats.curves import check_not_a_curve
from skerry_planner._formats.days_by_hours import find_hours, read_days_by_hours
from skerry_planner._formats.entry import DataFile, NotDataError, entry_for
from skerry_planner._formats.opening import open_sheets
from skerry_planner._formats.rows import Rows, end_to_end
from skerry_planner._formats.sheet import MAX_ROWS, Sheet
from skerry_planner._formats.stamps import DateOrderError
from skerry_planner._formats.table import Table
from skerry_planner._formats.tabulate import tabulate
from skerry_planner._formats.weather_files import find_weather_file, read_weather_file

# Files that carry on from each other may share their midnight.
_OVERLAP_S = 3600
_SKIPS_NAMED = 5


def read_entries(entries: Iterable[DataFile]) -> list[Table]:
    return [table for entry in entries for table in read_entry(entry)]


def read_path(path: str | Path, **keys: object) -> list[Table]:
    return read_entry(entry_for(path, **keys))


def read_entry(entry: DataFile, expected: str = "load_kw") -> list[Table]:
    """A table for each run of files or sheets. A column with no name is taken as `expected`."""
    parts: list[Rows] = []
    skipped: list[NotDataError] = []
    unsettled: list[tuple[Sheet, DateOrderError]] = []
    for sheet in _sheets(entry, skipped):
        try:
            parts.append(_read_sheet(sheet, entry, expected))
        except NotDataError as error:
            skipped.append(error)
        except DateOrderError as error:
            unsettled.append((sheet, error))
        if sum(len(part.frame) for part in parts) > MAX_ROWS:
            raise InputError(
                f"{entry.path}: together they are past the limit of {MAX_ROWS:,} rows."
            )
    # One day's file can't show whether its day or its month comes first, but its fellows can.
    orders = {part.date_order for part in parts} - {None}
    for sheet, doubt in unsettled:
        if len(orders) != 1:
            raise doubt
        parts.append(
            _read_sheet(sheet, entry.model_copy(update={"dates": next(iter(orders))}), expected)
        )

    tables = []
    for run in _runs(parts):
        try:
            tables.append(tabulate(end_to_end(run, str(entry.path)), entry))
        except NotDataError as error:
            skipped.append(error)
    if not tables:
        raise InputError("\n".join(map(str, skipped[:_SKIPS_NAMED])))
    tables[0].warnings.extend(f"Passed over: {error}" for error in skipped[:_SKIPS_NAMED])
    if len(skipped) > _SKIPS_NAMED:
        tables[0].warnings.append(f"{len(skipped) - _SKIPS_NAMED:,} more were passed over.")
    return tables


def _sheets(entry: DataFile, skipped: list[NotDataError]) -> Iterator[Sheet]:
    for path in entry.files():
        try:
            yield from open_sheets(path, entry)
        except NotDataError as error:
            skipped.append(error)


def _read_sheet(sheet: Sheet, entry: DataFile, expected: str) -> Rows:
    published = find_weather_file(sheet)
    if entry.format in ("epw", "tmy3", "pvgis"):
        return read_weather_file(sheet, entry.format, published[1] if published else 0)
    if published and not entry.format:
        return read_weather_file(sheet, *published)
    if entry.format == "days-by-hours" or (not entry.format and find_hours(sheet)):
        return read_days_by_hours(sheet, entry, expected)
    check_not_a_curve(sheet)
    return read_columnar(sheet, entry, expected)


def _runs(parts: list[Rows]) -> list[list[Rows]]:
    """Parts of one kind that do not overlap. The runs keep the order of the files."""
    runs: list[list[Rows]] = []
    for part in sorted(parts, key=lambda part: part.seconds.min()):
        start = part.seconds.min() + _OVERLAP_S
        run = next(
            (r for r in runs if r[-1].kind == part.kind and r[-1].seconds.max() < start), None
        )
        if run is None:
            runs.append([part])
        else:
            run.append(part)
    places = {id(part): i for i, part in enumerate(parts)}
    return sorted(runs, key=lambda run: places[id(run[0])])
