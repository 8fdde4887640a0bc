"""The real controller against the plant, in virtual time.

At each step the conditions change, and the controller cycles at its true period until its commands
stop changing. Then time skips to the next step, or to the plant's next trip or start.
"""

import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from skerry_edge._control import (
    Controller,
    EnergyRecorder,
    GensetState,
    Outcome,
    replan,
    replan_is_due,
)
from skerry_edge._devices import (
    Poller,
    kw_of,
    open_poller,
)
from skerry_edge._errors import InputError
from skerry_edge._log import MAX_SPAN_S, Event, Interval, Store, open_store
from skerry_edge._lookahead import adviser_for
from skerry_edge._site import Mode, Site
from skerry_edge._system import Progress, VirtualClock
from skerry_planner._sizing import solve_compiled
from skerry_sim._plant import Plant
from skerry_sim._replay.direct import DirectPoller
from skerry_sim._server import serve
from skerry_sim._timeline import Timeline

_MAX_CYCLES_TO_SETTLE = 10
_SETTLED_SHARE = 0.002
_BATCH = 2000
_PASSING = (GensetState.STARTING, GensetState.WARMING_UP)
_WHILE_CHANGING_S = 30.0


async def replay(
    site: Site,
    timeline: Timeline,
    step_s: int,
    *,
    modbus: bool = False,
    progress: Progress | None = None,
) -> Plant:
    """Writes the site's log, in place of any earlier replay of the same period."""
    if step_s < 1 or MAX_SPAN_S % step_s or (step_s > 60 and step_s % 60):
        raise InputError(f"--step: {step_s} s does not fit an hour. Try 1, 10, 60, 300 or 3600.")
    start, end = int(timeline.times[0]), int(timeline.times[-1]) + timeline.step_s
    plant = Plant(site, timeline.at(0), timeline.peak_kw)
    clock = VirtualClock(start)
    with open_store(site.log_path, create=True, simulated=True) as store:
        if store.has_service_records(start, end):
            raise InputError(
                f"{site.log_path}: `skerry run` logged part of this period, and a replay must not "
                "mix with it. Give the replay its own folder with --data-dir."
            )
        store.drop_simulated(start, end)
        sink, span_s = _Batches(store), max(step_s, 60)
        recorder = EnergyRecorder(site, sink, math.inf, span_s, origin=start - start % 60)
        async with _connect(site, plant, clock, modbus) as poller:
            controller = Controller(
                site, poller, clock, recorder, max(span_s, site.control.taper_s)
            )
            controller.look_ahead.adviser = adviser_for(site, solve_compiled)
            for step_start, step_end, conditions in timeline.steps(step_s):
                if step_start > clock.now_s:
                    recorder.close(clock.now_s)
                clock.now_s = step_start
                plant.set_conditions(conditions)
                await _run_until(step_end, controller, plant, clock)
                if replan_is_due(controller):
                    sink.flush()
                    replan(controller, store, with_error=False)
                if progress and (step_end - start) % MAX_SPAN_S == 0:
                    done_s = plant.totals.period_s
                    progress(f"day {done_s // 86400:.0f}", done_s / timeline.duration_s)
        recorder.close(clock.now_s)
        sink.flush()
    return plant


async def _run_until(end: float, controller: Controller, plant: Plant, clock: VirtualClock) -> None:
    site, cycles = controller.site, 0
    while (left_s := end - clock.now_s) > 1e-6:
        before, now = controller.last, await controller.cycle()
        cycles += 1
        seconds = min(site.control.period_s, left_s)
        steady = cycles >= _MAX_CYCLES_TO_SETTLE or _alike(site, before, now, plant)
        if steady:
            # While a set changes state, the controller has timers of its own.
            changing = any(
                status.state in _PASSING or (status.requested and not status.running)
                for status in now.gensets.values()
            )
            skip_s = min(
                plant.next_event_s,
                _WHILE_CHANGING_S if changing and now.mode is Mode.CONTROL else math.inf,
            )
            seconds, cycles = min(max(skip_s, seconds), left_s), 0
        plant.advance(seconds, repeated=steady)
        clock.now_s += seconds
    clock.now_s = end


def _alike(site: Site, before: Outcome | None, now: Outcome, plant: Plant) -> bool:
    """Whether the commands are as they were, and the plant has caught up with them."""
    if before is None or before.switches != now.switches:
        return False
    for device in (*site.inverters, *site.pvs):
        old, new = (kw_of(o.decision.commands.get(device.name)) for o in (before, now))
        if old is None or new is None:
            if old is not new:
                return False
        elif abs(old - new) > _SETTLED_SHARE * (device.nameplate_kw or 0.0):
            return False
    return plant.is_within(2 * _SETTLED_SHARE)


@asynccontextmanager
async def _connect(
    site: Site, plant: Plant, clock: VirtualClock, modbus: bool
) -> AsyncIterator[Poller]:
    if not modbus:
        yield DirectPoller(site, plant, clock)
        return
    # Never the site's own addresses, where there may be real equipment.
    async with serve(site, plant, any_port=True) as served, open_poller(served, clock) as poller:
        yield poller


class _Batches:
    problem = ""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._records: list[Interval | Event] = []

    def add(self, record: Interval | Event) -> None:
        self._records.append(record)
        if len(self._records) >= _BATCH:
            self.flush()

    def flush(self) -> None:
        self._store.write(self._records)
        self._records.clear()
