"""The real controller in a scenario, on a gateway that can be stopped or killed."""

import math
from collections.abc import Awaitable, Callable

from skerry_edge._control import Controller, EnergyRecorder, Memory, Outcome
from skerry_edge._devices import Poller
from skerry_edge._log import Event, Interval
from skerry_edge._lookahead import Adviser, Powers, adviser_for, local_hours
from skerry_edge._site import Site, Strategy
from skerry_edge._system import Clock
from skerry_sim._faults.scenario import Scenario


class _Nowhere:
    problem = ""

    def add(self, record: Interval | Event) -> None:
        """A scenario is no part of the site's history."""


class SimulatedGateway:
    """Only the controller's memory outlasts a stop."""

    def __init__(
        self, site: Site, scenario: Scenario, clock: Clock, connect: Callable[[], Awaitable[Poller]]
    ) -> None:
        self._site, self._clock, self._connect = site, clock, connect
        self._adviser = _adviser(site, scenario, clock.time())
        self._memory = Memory()
        self._controller: Controller | None = None

    async def tick(self, second: int, fault: str | None) -> Outcome | None:
        site = self._site
        if fault:
            if self._controller and fault == "stop":
                await self._controller.hand_over()
            self._controller = None
            return None
        if self._controller is None:
            recorder = EnergyRecorder(site, _Nowhere(), site.control.stale_after_s)
            self._controller = Controller(
                site,
                await self._connect(),
                self._clock,
                recorder,
                site.control.taper_s,
                self._memory,
            )
            self._controller.look_ahead.adviser = self._adviser
        due = second % max(round(site.control.period_s), 1) == 0
        return await self._controller.cycle() if due else None


def _adviser(site: Site, scenario: Scenario, time: float) -> Adviser | None:
    """With a plan from a constructed week: the scenario's load, and a sun that varies."""
    if site.control.strategy is not Strategy.LOOK_AHEAD:
        return None
    # Only this strategy needs the compiler, which is slow to load.
    from skerry_planner._sizing import solve_compiled

    adviser, now = adviser_for(site, solve_compiled), int(local_hours(site, time))
    load_kw, sun_kw = scenario.load * site.gensets[0].rated_kw, sum(pv.rated_kw for pv in site.pvs)
    week = {
        hour: Powers(
            load_kw, sun_kw * max(-math.cos(math.pi * hour / 12), 0.0) * (hour // 24 % 7) / 7
        )
        for hour in range(now - 7 * 24, now)
    }
    if adviser:
        adviser.replan(week, now, 0.0)
    return adviser
