"""Lays each year of a long weather record onto the load's dates."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from skerry_planner._inputs.series import gather
from skerry_planner._inputs.table import Table


def weather_years(
    tables: Sequence[Table], columns: Sequence[str], times: pd.DatetimeIndex, step_s: int
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each whole twelve months from the record's first day, with its name."""
    if not columns:
        return
    parts = {name: gather(tables, name, step_s, []) for name in columns}
    start = max(part.index[0] for part in parts.values()).normalize()
    last = min(part.index[-1] for part in parts.values())
    while (end := start + pd.DateOffset(years=1)) - pd.Timedelta(days=1) <= last:
        theirs = by_calendar(times, start)
        frame = pd.DataFrame(
            {name: part.reindex(theirs, method="ffill").to_numpy() for name, part in parts.items()},
            times,
        )
        whole_year = start.day_of_year == 1
        yield (
            f"{start.year}"
            if whole_year
            else f"{start:%Y-%m} to {end - pd.Timedelta(days=1):%Y-%m}",
            frame,
        )
        start = end


def by_calendar(times: pd.DatetimeIndex, start: pd.Timestamp) -> pd.DatetimeIndex:
    """The same day and time in the twelve months from `start`. 29 February takes the 28th."""
    month = times.month.to_numpy()
    day = np.where(month == 2, np.minimum(times.day, 28), times.day)
    year = start.year + (100 * month + day < 100 * start.month + start.day)
    dates = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}))
    return pd.DatetimeIndex(dates) + (times - times.normalize())
