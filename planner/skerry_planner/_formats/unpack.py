"""Run as a child process: writes a workbook's sheets to standard output, pickled.

A small workbook can ask for any amount of memory, with one cell in its far corner or one long text
used a million times. The parser then aborts, so it gets a process of its own, with a cap.
"""

import contextlib
import pickle
import sys
from datetime import date, datetime, time, timedelta

MAX_MEMORY_MB = 1200
MAX_CELLS = 10_000_000
TOO_LARGE = 3
_MAX_TEXT = 300


def _plain(cell: object) -> float | str | None:
    if isinstance(cell, time):
        cell = datetime.combine(date(1899, 12, 31), cell)
    elif isinstance(cell, date) and not isinstance(cell, datetime):
        cell = datetime.combine(cell, time())
    if isinstance(cell, datetime):
        if cell.year > 1900:
            return f"{cell + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
        # To a spreadsheet, 24:00 is the first day of 1900.
        cell -= datetime(1899, 12, 31)
        return _plain(cell)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    return str(cell)[:_MAX_TEXT].strip() or None


def main(path: str) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_MB << 20,) * 2)
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets, cells = [], 0
    try:
        # From the open file, so that its content and not its name tells the format.
        with open(path, "rb") as file:  # noqa: PTH123
            book = CalamineWorkbook.from_filelike(file)
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name)
                if (
                    cells := cells + (sheet.total_height + 1) * (sheet.total_width + 1)
                ) > MAX_CELLS:
                    sys.exit(TOO_LARGE)
                rows = [list(map(_plain, row)) for row in sheet.to_python(skip_empty_area=False)]
                sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, rows))
    except CalamineError as error:
        sys.exit(str(error))
    except MemoryError:
        sys.exit(TOO_LARGE)
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    main(sys.argv[1])
