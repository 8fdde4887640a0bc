"""An entry of a study's `data`: a path, and whatever its files leave unsaid."""

import codecs
import glob
import json
import re
from collections.abc import Callable, Mapping
from datetime import timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import PrivateAttr, field_validator, model_validator

from skerry_edge._errors import InputError, suggest
from skerry_edge._settings import Positive, RelativePath, Table, validate
from skerry_planner._reading.units import MEASURES, UNITS, fold, unit_spelt

Format = Literal[
    "table",
    "days-by-hours",
    "bare",
    "codis",
    "epw",
    "tmy3",
    "pvgis",
    "nasa-power",
    "open-meteo",
    "renewables-ninja",
    "homer",
]
DateOrder = Literal["day-first", "month-first", "year-first", "roc"]

MAX_FILES = 5000
WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".epw", *WORKBOOKS)


class NotDataError(InputError):
    """Holds no series. Among a folder's files or a workbook's sheets, it is passed over."""


def zone_named(name: str) -> tzinfo | None:
    """A name such as Asia/Taipei or UTC, or a fixed offset such as +08:00."""
    if fixed := re.fullmatch(r"(?:utc|gmt|z)? ?(?:([+-])(0?\d|1[0-4]):?([0-5]\d)?)?", fold(name)):
        size = timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return timezone(-size if fixed[1] == "-" else size) if name.strip() else None
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


class DataFile(Table):
    path: RelativePath
    format: Format | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    time: tuple[str | int, ...] = ()
    dates: DateOrder | None = None
    zone: str | None = None
    stamp: Literal["start", "end"] | None = None
    column: str | int | None = None
    unit: str | None = None
    columns: Mapping[str, str | int] = {}
    units: Mapping[str, str] = {}
    rated_kw: Mapping[str, Positive] = {}
    readings: Literal["cumulative", "interval"] | None = None

    _as_written: dict[str, Any] = PrivateAttr(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _may_be_a_path(cls, given: Any, parse: Callable[[Any], Self]) -> Self:
        keys = {"path": given} if isinstance(given, str | Path) else given
        if not isinstance(keys, Mapping):
            raise ValueError('must be a path in quotes, or like { path = "load.csv" }.')
        lone = isinstance(keys.get("time"), str | int)
        entry = parse({**keys, "time": [keys["time"]]} if lone else keys)
        entry._as_written = dict(keys)
        return entry

    @field_validator("zone")
    @classmethod
    def _zone_exists(cls, name: str) -> str:
        if zone_named(name) is None:
            raise ValueError(f'"{name}" is not a time zone. Write "Asia/Taipei" or "+08:00".')
        return name

    @field_validator("encoding")
    @classmethod
    def _encoding_exists(cls, name: str) -> str:
        try:
            "".encode(codecs.lookup(name).name)
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is unknown. Write it like "big5" or "cp1252".') from None
        return name

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        for name in (*self.columns, *self.units, *self.rated_kw):
            if name not in MEASURES:
                raise ValueError(f'"{name}" is not a quantity. {suggest(name, MEASURES)}')
        for text in filter(None, (self.unit, *self.units.values())):
            if (unit := unit_spelt(text)) is None or unit.measures == "other":
                names = ", ".join(unit.name for unit in UNITS[:-1])
                raise ValueError(f'the unit "{text}" is unknown. The choices are: {names}.')
        return self

    def line(self, **keys: object) -> str:
        """The study file's line for this entry, with `keys` added."""
        merged = dict(self._as_written)
        for key, value in keys.items():
            old = merged.get(key)
            merged[key] = {**old, **value} if old and isinstance(value, dict) else value
        return f"data = [{_toml(merged)}]"

    def files(self) -> list[Path]:
        if self.path.is_dir():
            found = [
                path
                for path in self.path.rglob("*")
                if path.suffix.lower() in _SUFFIXES
                and not any(part[0] in ".~" for part in path.relative_to(self.path).parts)
            ]
        elif not self.path.exists() and glob.has_magic(written := str(self._as_written["path"])):
            # The study's own folder may have brackets in its name.
            fixed = len(self.path.parts) - len(Path(written).expanduser().parts)
            root, pattern = Path(*self.path.parts[:fixed]), str(Path(*self.path.parts[fixed:]))
            found = [root / name for name in glob.iglob(pattern, root_dir=root, recursive=True)]  # noqa: PTH207
        else:
            return [self.path]
        if not (files := sorted(path for path in found if path.is_file())):
            raise InputError(f"{self.path}: there are no data files there. Check the path.")
        if len(files) > MAX_FILES:
            raise InputError(
                f"{self.path}: {len(files):,} files are past the limit of {MAX_FILES:,}."
            )
        return files


def entry_for(path: str | Path, **keys: object) -> DataFile:
    """For a path from a command line. A key that is None is left out."""
    given = {key: value for key, value in keys.items() if value is not None}
    return validate(DataFile, {"path": str(path), **given}, str(path))


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False, default=str)
