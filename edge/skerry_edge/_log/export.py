"""The log as CSV, in the layout that the planner reads."""

import csv
import re
from collections.abc import Iterable
from datetime import datetime
from typing import TextIO

from skerry_edge._log.history import read_steps
from skerry_edge._log.records import CHANNELS, Event
from skerry_edge._log.store import FOREVER, Store
from skerry_edge._site import Site

# A longer gap shows as a jump in time, so that a clock that once read 1970 can't fill the disk.
_MAX_BLANK_S = 31 * 86400
# A spreadsheet runs a cell that starts like a formula. In some countries it also starts a new cell
# at each semicolon.
_FORMULA_START = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@＝＋－＠])')


def export_history(
    site: Site,
    store: Store,
    step_s: int,
    out: TextIO,
    *,
    devices: bool,
    start: int = -FOREVER,
    end: int = FOREVER,
) -> None:
    names = store.device_names() if devices else []
    rated = {
        source: kw
        for source in ("wind", "hydro")
        if (meters := site.meters_of(source)) and all(meter.rated_kw for meter in meters)
        for kw in [sum(meter.rated_kw or 0.0 for meter in meters)]
    }
    places = {name: i for i, name in enumerate(CHANNELS)}
    extra = [*(f"{source}_kw_per_kw" for source in rated), "coverage"]
    header = ["time", *CHANNELS, *extra, *(_as_text(f"kw:{name}") for name in names)]
    header.append("logged_s")
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)

    expected = None
    for step in read_steps(store, step_s, site.zone, names, start=start, end=end):
        if expected is not None and step.start - expected <= _MAX_BLANK_S:
            for missing in range(expected, step.start, step_s):
                row = dict.fromkeys(header, "") | {"coverage": "0", "logged_s": "0"}
                row["time"] = stamp(site, missing)
                writer.writerow(row.values())
        expected = step.start + step_s
        outputs = [(step.means[places[f"{source}_kw"]], kw) for source, kw in rated.items()]
        values = [
            *step.means[: len(CHANNELS)],
            *(None if output is None else output / kw for output, kw in outputs),
            min(step.known_s[places["load_kw"]] / step_s, 1.0),
            *step.means[len(CHANNELS) :],
            round(step.known_s[places["load_kw"]], 2),
        ]
        writer.writerow([stamp(site, step.start), *map(_cell, values)])


def export_events(site: Site, events: Iterable[Event], out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(["time", "kind", "severity", "device", "message"])
    for event in events:
        texts = (event.kind, event.severity, event.device or "", event.message)
        writer.writerow([stamp(site, event.time), *map(_as_text, texts)])


def stamp(site: Site, time: float) -> str:
    return datetime.fromtimestamp(time, site.zone).isoformat(timespec="seconds")


def _cell(value: float | None) -> str:
    return "" if value is None else f"{round(value, 5) + 0.0:.10g}"


def _as_text(text: str) -> str:
    return _FORMULA_START.sub(r"\g<0>'", text)
