"""The cells of a text file or of one sheet of a workbook, before any meaning is given to them."""

import csv
import io
import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_planner._formats.entry import NotDataError

MAX_MB = 500
MAX_ROWS = 6_000_000
MAX_COLUMNS = 1000
MAX_CELLS = 150_000_000
# The layout must show within these rows.
_HEAD_ROWS = 400
_MAX_LINE = 100_000
ISO_STAMP = re.compile(r"\d{4}([-/])\d\d\1\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?")
_SEPARATORS = "\t;|,"


class Sheet(ABC):
    separator = ""

    def __init__(self, path: Path, name: str = "") -> None:
        self.path, self.name = path, name
        self.source = f'{path}, sheet "{name}"' if name else str(path)

    @abstractmethod
    def rows(self) -> Iterator[list[str]]:
        """Every row as trimmed text, without the empty cells at its end."""

    @abstractmethod
    def cells(
        self, first: int, columns: Sequence[int], width: int, mark: str | None
    ) -> pd.DataFrame:
        """`columns` from row `first` on, indexed by line number. Blank rows are left out.

        For speed, ISO stamps may come parsed, and so may numbers if the decimal `mark` is known.
        A row may not pass `width`.
        """

    @cached_property
    def head(self) -> list[list[str]]:
        head = list(islice(self.rows(), _HEAD_ROWS))
        if any(len(row) > MAX_COLUMNS for row in head):
            raise InputError(f"{self.source}: it is past the limit of {MAX_COLUMNS:,} columns.")
        return head

    def at(self, line: object) -> str:
        return f"{self.source}: {'row' if self.name else 'line'} {line}"


class TextSheet(Sheet):
    def __init__(self, path: Path, text: str) -> None:
        super().__init__(path)
        self.text = text
        lines = list(islice(self._lines(), _HEAD_ROWS))
        declared = re.match(r'"?sep=(.)', lines[0] if lines else "", re.IGNORECASE)
        self.separator = declared[1] if declared else _separator(lines)

    def rows(self) -> Iterator[list[str]]:
        for _, row in self._records():
            yield trimmed(row)

    def cells(
        self, first: int, columns: Sequence[int], width: int, mark: str | None
    ) -> pd.DataFrame:
        above = max((line for line, _ in islice(self._records(), first)), default=0)
        start = sum(map(len, islice(self._lines(), above)))
        if MAX_ROWS * width > MAX_CELLS and self.text.count("\n") * width > MAX_CELLS:
            raise InputError(f"{self.source}: it is past the limit of {MAX_CELLS:,} cells.")
        sample = self.head[first] if first < len(self.head) else []
        dates = [i for i in columns if i < len(sample) and ISO_STAMP.fullmatch(sample[i])]
        # A first row with a spare cell, so that a row with too many is seen and not cut short.
        body = (self.separator * width + "\n" + self.text[start:]).encode()
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                cells = pd.read_csv(
                    io.BytesIO(body),
                    sep=self.separator,
                    header=None,
                    usecols=[*columns, width],
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    dtype=None if mark else dict.fromkeys(set(columns) - set(dates), object),
                    parse_dates=dates,
                    date_format="ISO8601",
                    decimal=mark if mark and mark != self.separator else ".",
                )
        except ValueError as error:
            cause = str(error).rpartition("error: ")[2].strip()
            raise InputError(f"{self.source}: a quote is out of place: {cause}.") from None
        cells.index += above
        for line, spare in cells[width].dropna().items():
            if str(spare).strip() and str(cells.at[line, columns[0]]).strip()[:1].isdigit():
                raise InputError(
                    f"{self.at(line)} has more cells than the header. If numbers have commas in "
                    "them, put them in quotes, or part the columns with semicolons."
                )
        return without_blank_rows(cells.iloc[1:, :-1])

    def _lines(self) -> Iterator[str]:
        start = 0
        while start < len(self.text):
            end = self.text.find("\n", start) + 1 or len(self.text)
            if end - start > _MAX_LINE:
                raise NotDataError(
                    f"{self.source}: a line is past the limit of {_MAX_LINE:,} characters."
                )
            yield self.text[start:end]
            start = end

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(self._lines(), delimiter=self.separator, skipinitialspace=True)
        try:
            for row in reader:
                yield reader.line_num, row
        except csv.Error:
            raise InputError(
                f"{self.at(reader.line_num)}: a quote above is never closed."
            ) from None


def without_blank_rows(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.dropna(how="all") if cells.iloc[:, 0].hasnans else cells


def trimmed(row: Sequence[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def check_size(path: Path) -> None:
    """Counts in passing, so that a file past the limits is never held in memory."""
    size = path.stat().st_size if path.is_file() else 0
    limits = dict.fromkeys(b"\n\r" * (size > MAX_ROWS), (MAX_ROWS, "rows"))
    limits |= dict.fromkeys(_SEPARATORS.encode() * (size > MAX_CELLS), (MAX_CELLS, "cells"))
    if not limits or size > MAX_MB * 1_000_000:
        return
    counts = dict.fromkeys(limits, 0)
    with path.open("rb") as file:
        while chunk := file.read(1 << 18):
            for mark, (limit, what) in limits.items():
                counts[mark] += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == mark))
                if counts[mark] > limit:
                    raise InputError(
                        f"{path}: it is past the limit of {limit:,} {what}. Give a shorter "
                        "period, or a longer step."
                    )


def _separator(lines: list[str]) -> str:
    """The first that is in most rows of figures. A comma comes last, as it may be in a number."""
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" \n") for line in lines]
    figures = [line for line in bare if re.match(r"\W*\d", line)] or list(filter(None, bare))
    for separator in _SEPARATORS[:-1]:
        if sum(separator in line for line in figures) > 0.6 * len(figures):
            return separator
    # One column of numbers like 12,5 is not two columns.
    lone = all(re.fullmatch(r"-?\d[\d.]*(,\d+)?(\.\d+)?", line) for line in figures)
    headed = any("," in line for line in bare if line not in figures)
    counted = [line.partition(",")[0] for line in figures[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    return ";" if lone and not headed and not counted else ","
