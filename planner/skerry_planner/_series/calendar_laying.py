"""Lays weather of one year onto the dates of another."""

import numpy as np
import pandas as pd

_YEAR = pd.DateOffset(years=1)
_DAY = pd.Timedelta(days=1)


def by_calendar(times: pd.DatetimeIndex, start: pd.Timestamp) -> pd.DatetimeIndex:
    """The same day and time in the twelve months from `start`. 29 February takes the 28th."""
    month = times.month.to_numpy()
    day = np.where(month == 2, np.minimum(times.day, 28), times.day)

    def in_year(year: int) -> pd.DatetimeIndex:
        months = (12 * (year - 1970) + month - 1).astype("M8[M]")
        return pd.DatetimeIndex(months.astype("M8[D]") + (day - 1)) + (times - times.normalize())

    first = in_year(start.year)
    return first.where(first >= start, in_year(start.year + 1))


def laid_on(times: pd.DatetimeIndex, record: pd.DataFrame, start: pd.Timestamp) -> pd.DataFrame:
    return record.reindex(by_calendar(times, start)).set_axis(times)


def best_year(times: pd.DatetimeIndex, record: pd.DataFrame) -> pd.Timestamp:
    """The start of the twelve months with the fewest gaps. Among equals, the nearest in time."""
    first, last = record.index[0], record.index[-1]
    anniversaries = pd.date_range(first, last, freq=_YEAR)
    new_years = pd.date_range(first.normalize(), last, freq="YS")
    sample = times[:: max(len(times) // 8760, 1)]

    def merit(start: pd.Timestamp) -> tuple[float, float]:
        known = laid_on(sample, record, start).notna().all(axis="columns").mean()
        return round(known, 2), -abs((start - times[0]) / _DAY)

    starts: list[pd.Timestamp] = [*anniversaries, *new_years]
    return max(starts, key=merit)


def year_name(start: pd.Timestamp) -> str:
    if start.day_of_year == 1:
        return f"{start.year}"
    return f"{start:%Y-%m} to {start.normalize() + _YEAR - _DAY:%Y-%m}"
