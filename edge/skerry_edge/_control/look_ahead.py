"""Asks the look-ahead adviser now and then, and falls back where it has nothing to say."""

import math
from collections.abc import Mapping

from skerry_edge._control.loads import Relay
from skerry_edge._control.memory import Memory
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._lookahead import (
    Advice,
    ForecastError,
    Powers,
    adviser_for,
    is_due,
    local_hours,
    quotas_of,
    stored_kwh,
)
from skerry_edge._site import Site, Strategy

_ASK_EVERY_S = 60.0


class LookAheadAdvice:
    def __init__(self, site: Site, memory: Memory) -> None:
        self.adviser = adviser_for(site)
        # These three are set by whoever plans.
        self.tried_at: int | None = None
        self.failure = ""
        self.recent_error: ForecastError | None = None
        # Why look-ahead is following the load instead.
        self.fallback: str | None = None
        self.powers: Powers | None = None
        # The daily loads that should be on.
        self.due: frozenset[str] = frozenset()
        self._memory = memory
        self._quotas = quotas_of(site)
        self._advice: Advice | None = None
        self._asked_s = -math.inf

    def update(
        self,
        site: Site,
        snapshot: Snapshot,
        relays: Mapping[str, Relay],
        now_s: float,
        elapsed_s: float,
    ) -> Advice | None:
        looks_ahead = site.control.strategy is Strategy.LOOK_AHEAD
        if not looks_ahead:
            self._advice, self.fallback, self._asked_s = None, None, -math.inf
            if not self._quotas:
                return None
        time_h = local_hours(site, snapshot.time)
        left_h = self._count(time_h, relays, elapsed_s)
        if looks_ahead and (snapshot.soc is None or snapshot.load_kw is None):
            self._advice, self.fallback = None, "The load or the battery's charge is not known."
        elif looks_ahead and snapshot.soc is not None and now_s - self._asked_s >= _ASK_EVERY_S:
            self._asked_s, self.powers = now_s, _powers(site, snapshot, relays)
            self._ask(
                time_h, self.powers, stored_kwh(site, snapshot.soc), bool(snapshot.on_line), left_h
            )
        advice = self._advice
        self.due = frozenset(
            name
            for i, (name, quota) in enumerate(self._quotas.items())
            if (
                left_h[i] > 0 and advice.quotas_on[i]
                if advice
                else is_due(quota, left_h[i], time_h)
            )
        )
        return advice

    def keep_advice(self, now_s: float) -> None:
        """Puts the next question off until after this cycle."""
        self._asked_s = max(self._asked_s, now_s - _ASK_EVERY_S + 1)

    def _ask(
        self, time_h: float, now: Powers, stored: float, running: bool, left_h: list[float]
    ) -> None:
        self._advice, failure = None, self.failure
        try:
            if self.adviser:
                self._advice = self.adviser.advise(time_h, 0.0, now, stored, running, left_h)
        except Exception as error:
            # No fault in the advice may stop a cycle.
            failure = repr(error)
        if self._advice:
            self.fallback = None
        elif failure:
            self.fallback = f"Planning failed: {failure.rstrip('.')}."
        elif self.adviser and self.adviser.planned:
            self.fallback = "Its plan is out of date."
        else:
            self.fallback = "It has no plan yet, and needs a day of log to make one."

    def _count(self, time_h: float, relays: Mapping[str, Relay], elapsed_s: float) -> list[float]:
        """The hours that each daily load has left today."""
        memory = self._memory
        if memory.quota_day != (day := int(time_h // 24)):
            memory.quota_day, memory.quota_s = day, {}
        for name in self._quotas:
            memory.quota_s[name] = memory.quota_s.get(name, 0.0) + elapsed_s * relays[name].on
        return [q.hours_a_day - memory.quota_s[name] / 3600 for name, q in self._quotas.items()]


def _powers(site: Site, snapshot: Snapshot, relays: Mapping[str, Relay]) -> Powers:
    flexible_kw = sum(x.rated_kw for x in site.loads if x.runs != "always" and relays[x.name].on)
    sun_kw = (snapshot.pv_kw_per_kw or 0.0) * sum(pv.rated_kw for pv in site.pvs)
    other_kw = (snapshot.wind_kw or 0.0) + (snapshot.hydro_kw or 0.0)
    return Powers((snapshot.load_kw or 0.0) - flexible_kw, sun_kw, other_kw)
