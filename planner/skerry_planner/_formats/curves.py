"""Small tables with no time in them: a turbine's power curve, and a list of gauges."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_planner._formats.entry import NotDataError, entry_for
from skerry_planner._formats.header import find_header
from skerry_planner._formats.names import Label
from skerry_planner._formats.numbers import is_number, to_numbers
from skerry_planner._formats.opening import open_sheets
from skerry_planner._formats.sheet import Sheet

# A .pow file gives a name, the rotor, a flag, cut-out and cut-in, then kW at 1 to 30 m/s.
_POW_ROWS = slice(5, 35)


def first_sheet(path: Path) -> Sheet:
    return open_sheets(path, entry_for(path))[0]


def read_figures(sheet: Sheet, labels: Sequence[Label]) -> "list[pd.Series[float]]":
    """Whole columns, indexed by line number."""
    header, entry = find_header(sheet), entry_for(sheet.path)
    mark = header.decimal_mark(header.labels)
    places = sorted({label.place for label in labels})
    cells = sheet.cells(header.first_row, places, len(header.labels), mark)
    return [to_numbers(sheet, cells[x.place], str(x), entry, mark, []) for x in labels]


def is_curve(sheet: Sheet) -> bool:
    return sheet.path.suffix.lower() == ".pow" or _curve_labels(sheet) is not None


def check_not_a_curve(sheet: Sheet) -> None:
    if any(row and row[0].startswith("power_curve_file:") for row in sheet.head):
        raise NotDataError(
            f"{sheet.source}: this is a turbine's specification, with no series or curve in it. "
            "Give the power curve that it names as curve under [wind]."
        )
    if len(sheet.head) < 300 and is_curve(sheet):
        raise NotDataError(
            f"{sheet.source}: this is a turbine's power curve. Give it as curve under [wind]."
        )


def read_power_curve(sheet: Sheet) -> pd.DataFrame:
    """The columns `wind_m_s` and `kw`."""
    if sheet.path.suffix.lower() == ".pow":
        texts = [row[0] if row else "" for row in sheet.head[_POW_ROWS]]
        if len(texts) < 30 or not all(map(is_number, texts)):
            raise InputError(f"{sheet.source}: lines 6 to 35 must be the kW at 1 to 30 m/s.")
        kw = to_numbers(sheet, pd.Series(texts), "kW", entry_for(sheet.path), ".", [])
        return pd.DataFrame({"wind_m_s": np.arange(1.0, 31.0), "kw": kw})
    if not (labels := _curve_labels(sheet)):
        raise InputError(
            f'{sheet.source}: a power curve needs a header like "wind_m_s,kw", and its rows.'
        )
    speeds, kw = (
        column * (label.unit.factor if label.unit else 1.0)
        for column, label in zip(read_figures(sheet, labels), labels, strict=True)
    )
    for line in speeds.index[~np.isfinite(speeds + kw) | (speeds.diff() <= 0)]:
        raise InputError(f"{sheet.at(line)}: each row needs an output and a higher speed.")
    return pd.DataFrame({"wind_m_s": speeds, "kw": kw})


def _curve_labels(sheet: Sheet) -> list[Label] | None:
    try:
        header = find_header(sheet)
    except NotDataError:
        return None
    if len(header.sample) < 2 or not all(
        x.time_part is None and header.holds_numbers(x) for x in header.labels[:2]
    ):
        return None
    found = [
        next((x for x in header.labels if re.search(words, str(x.cells), re.IGNORECASE)), None)
        for words in ("speed|m/s|m_s|[風风]速", "kw|power|功率|出力")
    ]
    return [label for label in found if label] if all(found) and found[0] != found[1] else None
