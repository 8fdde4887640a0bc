"""The log at an even step."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from itertools import groupby
from operator import itemgetter

from skerry_edge._log.records import CHANNELS, Interval
from skerry_edge._log.store import Store

_N = len(CHANNELS)
_Part = tuple[int, Sequence[float], Sequence[float]]


@dataclass(frozen=True, slots=True)
class Step:
    """For the channels and then the devices: the mean of what was known, and for how long."""

    start: int
    means: Sequence[float | None]
    known_s: Sequence[float]


def standard_offset_s(zone: tzinfo, time: float) -> int:
    """The zone's offset from UTC, less any summer time."""
    year = datetime.fromtimestamp(time, zone).year
    offsets = (datetime(year, month, 1, tzinfo=zone).utcoffset() for month in (1, 7))
    return int(min(offset.total_seconds() for offset in offsets if offset is not None))


def read_steps(
    store: Store, step_s: int, zone: tzinfo, devices: Sequence[str] = ()
) -> Iterator[Step]:
    """Steps line up with local standard midnight. One with no record at all is left out."""
    parts = _parts(store.intervals(devices=bool(devices)), step_s, zone, devices)
    for start, group in groupby(parts, key=itemgetter(0)):
        _, integrals, seconds = zip(*group, strict=True)
        known_s = list(map(sum, zip(*seconds, strict=True)))
        totals = map(sum, zip(*integrals, strict=True))
        means = [3600 * x / s if s else None for x, s in zip(totals, known_s, strict=True)]
        yield Step(start, means, known_s)


def _parts(
    intervals: Iterable[Interval], step_s: int, zone: tzinfo, devices: Sequence[str]
) -> Iterator[_Part]:
    """An interval that spans several steps is spread evenly over them."""
    offset_s = None
    for interval in intervals:
        if offset_s is None:
            offset_s = standard_offset_s(zone, interval.start)
        integrals, known_s = interval.integrals, interval.known_s
        if devices:
            places = {name: _N + i for i, name in enumerate(interval.devices)}
            picks = [*range(_N), *map(places.get, devices)]
            integrals = [0.0 if i is None else integrals[i] for i in picks]
            known_s = [0.0 if i is None else known_s[i] for i in picks]
        first = interval.start - (interval.start + offset_s) % step_s
        end = interval.start + interval.span_s
        if end <= first + step_s:
            yield first, integrals, known_s
            continue
        for start in range(first, end, step_s):
            share = (min(end, start + step_s) - max(start, interval.start)) / interval.span_s
            yield start, [share * x for x in integrals], [share * s for s in known_s]
