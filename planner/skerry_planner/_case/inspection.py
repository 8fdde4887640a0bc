"""What was understood of a data file."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from skerry_edge._errors import InputError
from skerry_edge._system import load_toml
from skerry_planner._case.case import study_tables
from skerry_planner._formats import Table, first_sheet, is_curve, read_path, read_power_curve
from skerry_planner._series import SUN_COLUMNS, columns_in, doubts, long_gap_notes, noon_h
from skerry_planner._study import Study

_LARGEST_CURVE = 100_000


@dataclass(frozen=True)
class ColumnSummary:
    """`missing` counts steps. `coverage` is the known share of each calendar month."""

    mean: float | None
    min: float | None
    max: float | None
    missing: int
    read_as: str = ""
    noon_h: float | None = None
    coverage: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class FileSummary:
    """`start` and `end` are the starts of the first step and the last, in standard time."""

    source: str
    format: str
    rows: int
    columns: dict[str, ColumnSummary]
    step_s: int | None = None
    start: str | None = None
    end: str | None = None
    utc_offset_h: float | None = None
    warnings: list[str] = field(default_factory=list)


def summarise(path: Path, keys: dict[str, object]) -> list[FileSummary]:
    """Of a file, a folder, a pattern, or a study's data. `keys` are those of a study's entry."""
    if path.suffix.lower() == ".toml":
        return list(map(_of_table, study_tables(str(path), load_toml(Study, path))))
    try:
        return list(map(_of_table, read_path(path, **keys)))
    except InputError:
        if not (
            path.is_file() and path.stat().st_size < _LARGEST_CURVE and is_curve(first_sheet(path))
        ):
            raise
    curve = read_power_curve(first_sheet(path))
    columns = {name: ColumnSummary(*_figures(curve[name]), 0) for name in curve.columns}
    note = f"{path} is a turbine's power curve. Give it as curve under [wind], not under data."
    return [FileSummary(str(path), "power-curve", len(curve), columns, warnings=[note])]


def _of_table(table: Table) -> FileSummary:
    frame, warnings = table.frame, list(table.warnings)
    for name in frame.columns:
        gaps = long_gap_notes(frame[name], table.step_s)
        warnings += [*doubts(table, name), *(f"{table.source}: {gap}" for gap in gaps)]
    known = columns_in([table])
    if known <= {"temp_c", "wind_m_s", "sunshine_h"}:
        lacks = "radiation" if "wind_m_s" in known else "radiation and no wind"
        warnings.append(f"{table.source} has no {lacks}, and no load.")
    return FileSummary(
        table.source,
        table.format,
        table.rows_read or len(frame),
        {name: _of_column(table, name) for name in frame.columns},
        table.step_s,
        frame.index[0].isoformat(),
        frame.index[-1].isoformat(),
        None if table.utc_offset_s is None else table.utc_offset_s / 3600,
        warnings,
    )


def _of_column(table: Table, name: str) -> ColumnSummary:
    column = table.frame[name]
    counts = column.resample("MS").count()
    months = pd.DatetimeIndex(counts.index)
    shares = counts.to_numpy() * table.step_s / (86400 * months.days_in_month.to_numpy())
    sunny = name in SUN_COLUMNS and column.max() > 0
    return ColumnSummary(
        *_figures(column),
        int(column.isna().sum()),
        table.read_as.get(name, ""),
        round(noon_h(column.dropna(), table.step_s), 2) if sunny else None,
        {
            f"{month:%Y-%m}": round(min(float(x), 1.0), 4)
            for month, x in zip(months, shares, strict=True)
        },
    )


def _figures(column: "pd.Series[float]") -> tuple[float | None, float | None, float | None]:
    if column.isna().all():
        return None, None, None
    mean, low, high = (
        float(f"{x:.10g}") + 0.0 for x in (column.mean(), column.min(), column.max())
    )
    return mean, low, high
