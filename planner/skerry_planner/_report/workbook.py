"""Writes tables as an Excel workbook, with numbers as numbers and text as text."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from skerry_edge._cli import writing

Sheet = Iterable[Sequence[str | float | None]]


def write_workbook(sheets: Mapping[str, Sheet], path: Path) -> None:
    """Each sheet's first row is its header."""
    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
        for number, column in enumerate(sheet.iter_cols(), start=1):
            for cell in column:
                if isinstance(cell.value, str):
                    # Or text that starts with "=" would be stored as a formula.
                    cell.data_type = "s"
                    cell.alignment = Alignment(wrap_text=True, vertical="top")
                elif isinstance(cell.value, float):
                    cell.number_format = "#,##0" if abs(cell.value) >= 1000 else "0.0###"
            longest = max(len(cell.value) if isinstance(cell.value, str) else 13 for cell in column)
            sheet.column_dimensions[get_column_letter(number)].width = min(longest + 2, 90)
            column[0].font = Font(bold=True)
        sheet.freeze_panes = "B2"
    with writing(path) as draft:
        book.save(draft)
