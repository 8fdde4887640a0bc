"""Turns the files that people have into tables."""

from typing import TYPE_CHECKING

from skerry_edge._door import lazy_door

if TYPE_CHECKING:
    from skerry_planner._formats.curves import first_sheet, is_curve, read_figures, read_power_curve
    from skerry_planner._formats.entry import DataFile, entry_for
    from skerry_planner._formats.files import read_entries, read_entry, read_path
    from skerry_planner._formats.header import find_header
    from skerry_planner._formats.rows import NOMINAL_YEAR
    from skerry_planner._formats.steps import Spans
    from skerry_planner._formats.table import COLUMN_WORDS, COLUMNS, Origin, Table
else:
    __getattr__ = lazy_door(__name__)

__all__ = [
    "COLUMNS",
    "COLUMN_WORDS",
    "NOMINAL_YEAR",
    "DataFile",
    "Origin",
    "Spans",
    "Table",
    "entry_for",
    "find_header",
    "first_sheet",
    "is_curve",
    "read_entries",
    "read_entry",
    "read_figures",
    "read_path",
    "read_power_curve",
]
