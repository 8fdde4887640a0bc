"""Opens a file as sheets of cells, whatever it was saved as, within the limits on size."""

import pickle
import subprocess
import sys
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from skerry_edge._errors import InputError, suggest
from skerry_edge._system import looks_natural, read_bytes, read_text
from skerry_planner._formats import unpack
from skerry_planner._formats.entry import DataFile, NotDataError
from skerry_planner._formats.names import known_words
from skerry_planner._formats.sheet import (
    MAX_MB,
    Sheet,
    TextSheet,
    check_size,
    trimmed,
    without_blank_rows,
)

MAX_UNPACKED_MB = 300
_UNPACK_S = 120
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Grid = list[list[float | str | None]]


class BookSheet(Sheet):
    def __init__(self, path: Path, name: str, grid: Grid) -> None:
        super().__init__(path, name)
        self._grid = grid

    def rows(self) -> Iterator[list[str]]:
        for row in self._grid:
            yield trimmed([f"{x:.15g}" if isinstance(x, float) else x or "" for x in row])

    def cells(
        self, first: int, columns: Sequence[int], width: int, mark: str | None
    ) -> pd.DataFrame:
        body = self._grid[first:]
        frame = pd.DataFrame({i: [row[i] for row in body] for i in columns}, dtype=object)
        return without_blank_rows(frame.set_axis(frame.index + first + 1).infer_objects())


def open_sheets(path: Path, entry: DataFile) -> list[Sheet]:
    if path.is_file() and read_bytes(path, MAX_MB, 4) in (_ZIP, _OLD_EXCEL):
        sheets = _unpacked(path)
        if entry.sheet is not None and entry.sheet not in (names := [name for name, *_ in sheets]):
            raise InputError(
                f'{path}: no sheet is named "{entry.sheet}". {suggest(entry.sheet, names)}'
            )
        found: list[Sheet] = [
            BookSheet(path, name, grid)
            for name, visible, grid in sheets
            if (name == entry.sheet if entry.sheet else visible) and grid
        ]
    else:
        check_size(path)
        text = read_text(path, MAX_MB, entry.encoding, _most_legible)
        found = [TextSheet(path, text)] if text and not text.isspace() else []
    if not found:
        raise NotDataError(f"{path}: the file is empty. Export it again.")
    return found


def _most_legible(readings: list[str]) -> str:
    """Figures are the same in every code page, so the header decides."""
    return max(readings, key=lambda text: (known_words(text[:20_000]), looks_natural(text)))


def _unpacked(path: Path) -> list[tuple[str, bool, Grid]]:
    too_large = InputError(
        f"{path}: the workbook is past the limits of {MAX_UNPACKED_MB} MB unpacked, "
        f"{unpack.MAX_CELLS:,} cells or {unpack.MAX_MEMORY_MB:,} MB of memory. Save its data as "
        "CSV."
    )
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MB * 1_000_000:
                raise too_large
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        pass
    try:
        child = subprocess.run(
            [sys.executable, "-P", unpack.__file__, str(path)],
            capture_output=True,
            timeout=_UNPACK_S,
        )
    except subprocess.TimeoutExpired:
        raise too_large from None
    if child.returncode == 0:
        sheets: list[tuple[str, bool, Grid]] = pickle.loads(child.stdout)
        return sheets
    cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
    if child.returncode != 1 or "limit exceeded" in cause:
        raise too_large
    raise InputError(
        f"{path}: not a workbook that can be opened: {cause}. Unzip it if it is an archive, remove "
        "any password, or save it again."
    )
