"""Finds the header among titles and notes, and the first row of data."""

from dataclasses import dataclass

from skerry_edge._errors import InputError, suggest
from skerry_planner._formats.dates import is_date, read_clock
from skerry_planner._formats.entry import NotDataError
from skerry_planner._formats.names import Label
from skerry_planner._formats.numbers import decimal_mark, is_number, is_unknown
from skerry_planner._formats.sheet import Sheet

_SAMPLE_ROWS = 40
# Rows of units and of names in another language, beside the row of names.
_EXTRA_ROWS = 3


@dataclass(frozen=True)
class Header:
    source: str
    labels: list[Label]
    titles: list[str]
    first_row: int
    sample: list[list[str]]

    def texts(self, label: Label) -> list[str]:
        """The column's first few cells that are not empty."""
        cells = (row[label.place] for row in self.sample if label.place < len(row))
        return [cell for cell in cells if not is_unknown(cell)]

    def holds_numbers(self, label: Label) -> bool:
        texts = self.texts(label)
        return sum(map(is_number, texts)) > len(texts) / 2

    def decimal_mark(self, labels: list[Label]) -> str | None:
        return decimal_mark(text for label in labels for text in self.texts(label))

    def find(self, key: str | int) -> Label:
        found = [label for label in self.labels if label.answers_to(key)]
        if len(found) > 1:
            numbers = " or ".join(str(label.place + 1) for label in found)
            raise InputError(f'{self.source}: several columns are "{key}". Give {numbers} instead.')
        if not found:
            names = [str(label.key) for label in self.labels[:60]]
            raise NotDataError(
                f'{self.source}: there is no column "{key}". {suggest(str(key), names)}'
            )
        return found[0]


def find_header(sheet: Sheet) -> Header:
    head = sheet.head
    is_data = [_is_data(row) for row in head]
    starts = [i for i, data in enumerate(is_data) if data and not (i and is_data[i - 1])]
    if not starts:
        named = any(label.meaning for row in head[:20] for label in _labels([row]) if row[1:])
        raise NotDataError(
            f"{sheet.source}: there are no rows of figures"
            f"{' below the header' if named else ', so it is not a table of data'}."
        )
    # The rows of text just above each run of data compete to be the row of names.
    blocks = {start: _text_above(head, is_data, start) for start in starts[:30]}
    scores = {(row, start): _score(head[row]) for start, rows in blocks.items() for row in rows}
    if not scores:
        return _header(sheet, [], starts[0], is_data)
    names, start = max(scores, key=lambda at: (scores[at], len(head[at[0]]), -at[1], at[0]))
    if len(head[start]) > 1 and len(head[names]) == 1 and not _is_dated(head[names]):
        return _header(sheet, [], start, is_data)
    wide = len(head[names]) - 1
    below = [row for row in blocks[start] if row > names]
    above = [row for row in blocks[start] if row < names and len(head[row]) >= max(wide, 2)]
    # A logger may start its file with data, and write the header only now and then.
    first = top = min([names, *above])
    while (
        first and is_data[first - 1] and len(head[first - 1]) > wide and _is_dated(head[first - 1])
    ):
        first -= 1
    return _header(sheet, [names, *below, *above], first if first < top else start, is_data)


def _header(sheet: Sheet, rows: list[int], first_row: int, is_data: list[bool]) -> Header:
    head = sheet.head
    sample = [row for row, data in zip(head, is_data, strict=True) if data]
    sample = sample[sum(is_data[:first_row]) :][:_SAMPLE_ROWS]
    # An unnamed last column is one that every row has.
    width = max(
        [
            *(len(head[row]) for row in rows),
            min(map(len, sample)) * (not rows or sheet.separator != ","),
        ]
    )
    titles = [" ".join(head[i]) for i in range(first_row) if head[i] and i not in rows[:1]]
    return Header(
        sheet.source, _labels([head[row] for row in rows], width), titles, first_row, sample
    )


def _labels(rows: list[list[str]], width: int = 0) -> list[Label]:
    width = max([width, *map(len, rows)])
    return [Label(i, tuple(row[i] if i < len(row) else "" for row in rows)) for i in range(width)]


def _is_dated(row: list[str]) -> bool:
    return any(is_date(cell) or (":" in cell and read_clock(cell)) for cell in row[:8])


def _is_data(row: list[str]) -> bool:
    filled = [cell for cell in row[:12] if cell]
    figures = sum(map(is_number, filled))
    if not filled or not any(cell[0].isdigit() or is_number(cell) for cell in filled[:3]):
        return (len(filled) > 2 and figures > len(filled) / 2) or (figures > 0 and _is_dated(row))
    if is_date(filled[0]):
        return True
    return figures > len(filled) / 2 or (figures > 0 and _is_dated(row))


def _text_above(head: list[list[str]], is_data: list[bool], start: int) -> list[int]:
    rows: list[int] = []
    for row in reversed(range(start)):
        if is_data[row] or len(rows) > _EXTRA_ROWS:
            break
        if head[row]:
            rows.insert(0, row)
    return rows


def _score(row: list[str]) -> int:
    labels = _labels([row])
    return sum(
        bool(label.meaning or label.time_part) for label in labels if len(str(label.key)) < 60
    )
