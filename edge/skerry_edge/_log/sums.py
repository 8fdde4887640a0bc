"""The log added up into steps by SQLite, which is quick and lets the cycle run meanwhile."""

import sqlite3
from collections.abc import Iterator, Sequence

from skerry_edge._log.records import CHANNELS, Interval

HOUR_S = 3600


def totals_of(columns: Sequence[str]) -> str:
    return ", ".join(f"total({column}{end})" for end in ("", "_s") for column in columns)


def refresh_hours(db: sqlite3.Connection, start: int, end: int) -> None:
    """Makes `hours` agree with `intervals` again, from `start` to `end`."""
    period = (start - start % HOUR_S, end - end % HOUR_S + HOUR_S)
    columns = list(CHANNELS.values())
    db.execute("DELETE FROM hours WHERE start >= ? AND start < ?", period)
    db.execute(
        f"INSERT INTO hours (start, {', '.join([*columns, *(f'{c}_s' for c in columns)])}) "
        f"SELECT start - start % {HOUR_S}, {totals_of(columns)} FROM intervals "
        "WHERE start >= ? AND start < ? GROUP BY 1",
        period,
    )


def summed(
    db: sqlite3.Connection,
    step_s: int,
    offset_s: int,
    start: int,
    end: int,
    channels: Sequence[str],
) -> Iterator[Interval]:
    """An interval for each step that has records. One that overhangs its step comes by itself."""
    whole_hours = not (step_s % HOUR_S or offset_s % HOUR_S)
    table, span = ("hours", str(HOUR_S)) if whole_hours else ("intervals", "span_s")
    into_step = "(start + :offset) % :step"
    rows = db.execute(
        f"SELECT min(start), max(start + {span}) - min(start), "
        f"{totals_of([CHANNELS[name] for name in channels])} "
        f"FROM {table} WHERE start > :start - {HOUR_S} AND start + {span} > :start AND start < "
        f":end GROUP BY iif({into_step} + {span} > :step, start + 0.5, start - {into_step}) ORDER "
        "BY 1",
        {"offset": offset_s, "step": step_s, "start": start, "end": end},
    )
    for first, span_s, *values in rows:
        yield Interval(first, span_s, (), values[: len(channels)], values[len(channels) :])
