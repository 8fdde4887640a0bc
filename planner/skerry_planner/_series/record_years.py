"""Each year of a long weather record, on the load's dates."""

from collections.abc import Iterator, Sequence

import pandas as pd

from skerry_planner._formats import Table
from skerry_planner._series.calendar_laying import laid_on, year_name
from skerry_planner._series.series import gather


def weather_years(
    tables: Sequence[Table], columns: Sequence[str], times: pd.DatetimeIndex, step_s: int
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each whole twelve months from the record's first day, with its name."""
    if not columns:
        return
    parts = {name: gather(tables, name, step_s, times[0], []) for name in columns}
    start = max(part.index[0] for part in parts.values()).normalize()
    last = min(part.index[-1] for part in parts.values())
    while (end := start + pd.DateOffset(years=1)) - pd.Timedelta(days=1) <= last:
        yield year_name(start), laid_on(times, pd.DataFrame(parts), start)
        start = end
