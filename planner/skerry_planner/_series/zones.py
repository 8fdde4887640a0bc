"""Puts tables from different time zones on one clock."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from skerry_planner._formats import Table

_S_PER_DEGREE = 240
# No zone is further than this from the sun's time.
_FURTHEST_S = 3.5 * 3600


def on_one_clock(tables: Sequence[Table], local_s: int | None) -> list[Table]:
    """`local_s` is the site's offset from UTC, if it is known. A table with none is local."""
    load_s = next((t.utc_offset_s for t in tables if "load_kw" in t.frame), None)
    if load_s is not None:
        return [_shifted(table, load_s if local_s is None else local_s) for table in tables]
    return [_made_local(table, local_s) for table in tables]


def solar_offset_s(longitude: float, near_s: float) -> float:
    """The sun's own offset from UTC, on the same side of the date line as `near_s`."""
    return (longitude * _S_PER_DEGREE - near_s + 43200) % 86400 - 43200 + near_s


def _made_local(table: Table, local_s: int | None) -> Table:
    longitude = table.origin.longitude
    # Weather that is borrowed from far away keeps its own noon.
    if local_s is not None and (
        longitude is None or abs(solar_offset_s(longitude, local_s) - local_s) <= _FURTHEST_S
    ):
        return _shifted(table, local_s)
    if table.utc_offset_s != 0:
        return table
    hours = 0 if longitude is None else round(longitude / 15)
    note = (
        f"{table.source} is in UTC, and the load does not name its zone. It was taken as "
        f"UTC{hours:+d}{'' if longitude is None else ', from the longitude'}. To set it, give the "
        'load\'s file a zone, as in data = [{ path = "load.csv", zone = "+01:00" }]'
    )
    return replace(_shifted(table, 3600 * hours), warnings=[*table.warnings, note])


def _shifted(table: Table, offset_s: int) -> Table:
    if table.utc_offset_s in (None, offset_s):
        return table
    assert table.utc_offset_s is not None
    steps, rest_s = 0, offset_s - table.utc_offset_s
    if table.origin.undated:
        # A typical year goes round, so the hours that fall off one end come in at the other.
        steps, rest_s = divmod(rest_s, table.step_s)
    frame = table.frame.iloc[np.roll(np.arange(len(table.frame)), steps)]
    frame = frame.set_axis(table.frame.index + pd.Timedelta(seconds=rest_s))
    return replace(table, frame=frame, utc_offset_s=offset_s)
