"""A calendar month of the log, in all and by day."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime

from skerry_edge._log.history import Step, read_steps
from skerry_edge._log.records import CHANNELS
from skerry_edge._log.savings import Savings, savings_of
from skerry_edge._log.store import Store
from skerry_edge._log.sums import HOUR_S
from skerry_edge._site import Site

_TOTALS = (
    "load_kw",
    "diesel_kw",
    "pv_kw",
    "wind_kw",
    "hydro_kw",
    "fuel_l_per_h",
    "curtailing",
    "underloaded",
)
_ALARMS_LISTED = 10


@dataclass(frozen=True)
class Totals:
    """Of what was known: `known_h` is the time for which the load was."""

    load_kwh: float
    diesel_kwh: float
    pv_kwh: float
    wind_kwh: float
    hydro_kwh: float
    fuel_l: float
    curtailing_h: float
    underloaded_h: float
    known_h: float


@dataclass(frozen=True)
class MonthlyReport:
    """`alarms` has the commonest, with how often each was raised."""

    month: str
    hours: float
    total: Totals
    days: dict[date, Totals]
    savings: Savings
    alarms: dict[str, int]
    has_simulated: bool


def monthly_report(site: Site, store: Store, year: int, month: int) -> MonthlyReport:
    start, end = (
        int(datetime(year + m // 12, m % 12 + 1, 1, tzinfo=site.zone).timestamp())
        for m in (month - 1, month)
    )
    hours = list(read_steps(store, HOUR_S, site.zone, start=start, end=end, channels=_TOTALS))
    days: dict[date, list[Step]] = {}
    for hour in hours:
        days.setdefault(datetime.fromtimestamp(hour.start, site.zone).date(), []).append(hour)
    raised = Counter(e.message for e in store.events(start, end) if e.kind == "alarm")
    return MonthlyReport(
        f"{year}-{month:02}",
        (end - start) / HOUR_S,
        _totals(hours),
        {day: _totals(steps) for day, steps in days.items()},
        savings_of(site, store, start, end),
        dict(raised.most_common(_ALARMS_LISTED)),
        store.has_simulated(),
    )


def _totals(steps: list[Step]) -> Totals:
    sums = {
        CHANNELS[name]: round(sum((s.means[i] or 0.0) * s.known_s[i] for s in steps) / HOUR_S, 2)
        for i, name in enumerate(_TOTALS)
    }
    return Totals(**sums, known_h=round(sum(step.known_s[0] for step in steps) / HOUR_S, 2))
