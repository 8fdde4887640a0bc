"""A file's rows once they are understood, but still on its own clock and at its own steps."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from skerry_planner._arrays import Floats
from skerry_planner._formats.table import Origin
from skerry_planner._formats.units import Unit

# For data that have no year of their own. It is not a leap year.
NOMINAL_YEAR = 2023


@dataclass(frozen=True)
class Column:
    label: str
    unit: Unit
    cumulative: bool = False
    # Whether a fault in it stops the reading, or only leaves the column out.
    needed: bool = True
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rows:
    """`frame` is in the columns' own units, and indexed by line number."""

    source: str
    format: str
    seconds: Floats
    frame: pd.DataFrame
    columns: dict[str, Column]
    zone: tzinfo | None = None
    offsets_s: Floats | None = None
    marks_end: bool = False
    origin: Origin = field(default_factory=Origin)
    warnings: tuple[str, ...] = ()
    date_order: str | None = None
    # Where rows were put together: how each part's lines are named, and its number of rows.
    parts: tuple[tuple[str, int], ...] = ()

    def at(self, position: int) -> str:
        ends = np.cumsum([count for _, count in self.parts])
        place = self.parts[ends.searchsorted(position, "right")][0] if self.parts else self.source
        return f"{place} {self.frame.index[position]}"

    @property
    def kind(self) -> object:
        """Rows of one kind can be put end to end."""
        columns = [(name, c.unit, c.cumulative) for name, c in sorted(self.columns.items())]
        return self.format, columns, self.zone, self.offsets_s is None, self.marks_end, self.origin


def end_to_end(parts: Sequence[Rows], source: str) -> Rows:
    """Sheets or files that carry on from each other."""
    if len(parts) == 1:
        return parts[0]
    offsets = [part.offsets_s for part in parts if part.offsets_s is not None]
    return replace(
        parts[0],
        source=source,
        seconds=np.concatenate([part.seconds for part in parts]),
        frame=pd.concat([part.frame for part in parts]),
        offsets_s=np.concatenate(offsets) if offsets else None,
        warnings=tuple(dict.fromkeys(w for part in parts for w in part.warnings))[:10],
        parts=tuple(place for part in parts for place in part.parts),
    )
