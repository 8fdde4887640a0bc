"""The plant in real time."""

import asyncio
import time

from skerry_edge._site import Site
from skerry_edge._system import wait_or_stop
from skerry_sim._plant import Conditions, Habits, Plant
from skerry_sim._timeline import Timeline

_TICK_S = 0.1
_MORNING_KW_PER_KW = 0.25


class LivePlant:
    """Starts on the timeline's first bright morning, so that there is something to watch.

    `load_kw` and `pv_kw`, where given, stand in for the timeline's.
    """

    def __init__(
        self,
        site: Site,
        timeline: Timeline,
        soc: float,
        habits: Habits,
        load_kw: float | None = None,
        pv_kw: float | None = None,
    ) -> None:
        self._timeline = timeline
        self._first_row = int((timeline.rows[:, 1] > _MORNING_KW_PER_KW).argmax())
        self._fixed = {} if load_kw is None else {"load_kw": load_kw}
        if pv_kw is not None and site.pvs:
            self._fixed["pv_kw_per_kw"] = pv_kw / sum(pv.rated_kw for pv in site.pvs)
        self.plant = Plant(site, self._after(0.0), load_kw or timeline.peak_kw, soc, habits)

    async def run(self, stop: asyncio.Event) -> None:
        started = last = time.monotonic()
        while not stop.is_set():
            await wait_or_stop(stop, _TICK_S)
            now = time.monotonic()
            self.plant.set_conditions(self._after(now - started))
            self.plant.advance(max(now - last, 1e-3))
            last = now

    def _after(self, seconds: float) -> Conditions:
        rows, part = divmod(seconds / self._timeline.step_s, 1)
        here, ahead = (self._timeline.at(self._first_row + int(rows) + i) for i in (0, 1))
        between = Conditions(*(a + part * (b - a) for a, b in zip(here, ahead, strict=True)))
        return between._replace(**self._fixed)
