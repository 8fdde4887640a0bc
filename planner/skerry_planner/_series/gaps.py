"""Finds the unknown stretches of a series, and fills them or leaves their days out."""

from typing import Literal

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_planner._arrays import Floats

LongGaps = Literal["skip", "fill", "refuse"]

_SHORT_GAP_S = 3 * 3600
_WEEK_S = 7 * 86400


def gap_lengths_s(column: "pd.Series[float]", step_s: int) -> Floats:
    """For each step, the length of the gap that it is in."""
    unknown = column.isna().to_numpy()
    gap = np.cumsum(~unknown)
    return np.asarray(np.bincount(gap, unknown)[gap] * step_s * unknown, float)


def long_gap_notes(column: "pd.Series[float]", step_s: int) -> list[str]:
    lengths_s = gap_lengths_s(column, step_s)
    if not (long := lengths_s > _SHORT_GAP_S).any():
        return []
    return [
        f"{column.name} has {long.sum() * step_s / 3600:,.0f} h of long gaps. The longest is "
        f"{lengths_s.max() / 3600:,.0f} h, from "
        f"{column.index[int(lengths_s.argmax())]:%Y-%m-%d %H:%M}."
    ]


def mend(frame: pd.DataFrame, step_s: int, long_gaps: LongGaps) -> tuple[pd.DataFrame, list[str]]:
    """Short gaps are bridged. A day that touches a long gap is left out whole, so that neither
    night nor day is favoured."""
    warnings, filled = [], {}
    spoilt = np.zeros(len(frame), bool)
    for name in frame.columns[frame.isna().any()]:
        column = frame[name]
        lengths_s = gap_lengths_s(column, step_s)
        long = lengths_s > _SHORT_GAP_S
        if short_h := ((lengths_s > 0) & ~long).sum() * step_s / 3600:
            warnings.append(
                f"{name}: {short_h:,.4g} h of short gaps were filled by straight lines."
            )
        warnings += long_gap_notes(column, step_s)
        if long.any() and long_gaps == "refuse":
            raise InputError(
                f'{warnings[-1]} Mend the data, or write long_gaps = "skip" or "fill".'
            )
        values = column.interpolate(limit_direction="both").mask(long).to_numpy(copy=True)
        if long.any() and long_gaps == "fill":
            _copy_nearest_week(values, _WEEK_S // step_s)
            warnings.append(
                f"{name}: long gaps were filled from the same hours of the nearest week."
            )
        spoilt |= np.isnan(values)
        filled[name] = values
    frame = frame.assign(**filled)
    days = pd.DatetimeIndex(frame.index).normalize()
    if len(lost := days[spoilt].unique()):
        cure = ' To keep them, write long_gaps = "fill" in the study file.' * (long_gaps == "skip")
        warnings.append(f"Days left out because of long gaps: {len(lost):,}.{cure}")
        frame = frame[~days.isin(lost)]
    return frame, warnings


def _copy_nearest_week(values: Floats, week: int) -> None:
    """A copy keeps the peaks and the dull days that a mean would smooth away."""
    known = values.copy()
    for distance in range(week, len(values), week):
        for source in (-distance, distance):
            gaps = np.flatnonzero(np.isnan(values))
            gaps = gaps[(gaps + source >= 0) & (gaps + source < len(values))]
            values[gaps] = known[gaps + source]
        if not np.isnan(values).any():
            return
