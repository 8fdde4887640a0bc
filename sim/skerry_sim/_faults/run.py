"""Runs one scenario a second at a time, through the real drivers, with no time skipped."""

import math
from contextlib import AsyncExitStack
from functools import partial

from skerry_edge._control import Controller, EnergyRecorder, Memory
from skerry_edge._devices import open_poller
from skerry_edge._errors import InputError, suggest
from skerry_edge._log import Event, Interval
from skerry_edge._lookahead import Adviser, Powers, adviser_for, local_hours
from skerry_edge._profiles import Kind
from skerry_edge._site import Site, Strategy
from skerry_edge._system import VirtualClock
from skerry_planner._sizing import solve_compiled
from skerry_sim._faults.judge import Judge, Verdict
from skerry_sim._faults.scenario import LINK_FAULTS, Fault, Scenario
from skerry_sim._faults.wire import FaultyLink
from skerry_sim._plant import Conditions, Plant

_RESTART_S = 5


class _Nowhere:
    problem = ""

    def add(self, record: Interval | Event) -> None:
        """A scenario is no part of the site's history."""


async def run_scenario(site: Site, scenario: Scenario) -> Verdict:
    if not site.gensets:
        raise InputError("--faults: the site has no genset.")
    faults = [(fault, _targets(site, scenario, fault)) for fault in scenario.faults]
    scale_kw, links = site.gensets[0].rated_kw, dict[str, str]()
    # The sun comes up over the first seconds, so that nothing starts in reverse.
    plant = Plant(site, Conditions(scenario.load * scale_kw), soc=scenario.soc)
    judge, clock, memory = Judge(scenario.title, site, plant), VirtualClock(), Memory()
    connect = partial(FaultyLink, plant=plant, faults=links)
    controller, down_until, adviser = None, 0, _adviser(site, scenario)

    async with AsyncExitStack() as stack:
        for second in range(scenario.lead_in_s + scenario.seconds):
            clock.now_s, t = second, second - scenario.lead_in_s
            sun = _level(scenario, "sun", t) * min(second / 10, 1.0)
            plant.set_conditions(Conditions(scale_kw * _level(scenario, "load", t), sun))
            _apply(faults, t, second, links, judge)
            for device in site.devices:
                if device.name in links:
                    judge.note_unreachable(device.kind, second)
            if controller is None:
                judge.note_unreachable("controller", second)
            if any(fault.kind == "restart" and round(fault.at_s) == t for fault in scenario.faults):
                # As after `kill -9`: nothing is released, and only the memory is kept.
                controller, down_until = None, second + _RESTART_S
            if controller is None and second >= down_until:
                poller = await stack.enter_async_context(open_poller(site, clock, connect=connect))
                recorder = EnergyRecorder(site, _Nowhere(), site.control.stale_after_s)
                controller = Controller(site, poller, clock, recorder, site.control.taper_s, memory)
                controller.look_ahead.adviser = adviser
            if controller and second % max(round(site.control.period_s), 1) == 0:
                outcome = await controller.cycle()
                judge.after_commands(second, outcome)
            plant.advance(1.0)
            judge.after_second(second)
        cleared = all(fault.at_s + fault.for_s + 30 < scenario.seconds for fault in scenario.faults)
        spoilt = any(fault.kind in (*LINK_FAULTS, "restart") for fault in scenario.faults)
        judge.at_end(second, outcome, faults_cleared=cleared, links_spoilt=spoilt)
        links.clear()
    return judge.verdict


def _adviser(site: Site, scenario: Scenario) -> Adviser | None:
    """With a plan from a constructed week: the scenario's load, and a sun that varies."""
    if site.control.strategy is not Strategy.LOOK_AHEAD:
        return None
    adviser, now = adviser_for(site, solve_compiled), int(local_hours(site, 0))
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


def _targets(site: Site, scenario: Scenario, fault: Fault) -> list[str]:
    names = [device.name for device in site.devices]
    if fault.device is not None and fault.device not in (*names, *Kind, "first genset"):
        raise InputError(
            f'{scenario.title}: fault: no device is named "{fault.device}". '
            + suggest(fault.device, names)
        )
    if fault.device == "first genset":
        return [site.gensets[0].name]
    return [device.name for device in site.devices if fault.device in (device.name, device.kind)]


def _level(scenario: Scenario, kind: str, t: int) -> float:
    level: float = getattr(scenario, kind)
    for fault in sorted(scenario.faults, key=lambda fault: fault.at_s):
        if fault.kind == kind and fault.to is not None and t >= fault.at_s:
            level += (fault.to - level) * min((t - fault.at_s + 1) / max(fault.for_s, 1), 1.0)
    return level


def _apply(
    faults: list[tuple[Fault, list[str]]], t: int, second: int, links: dict[str, str], judge: Judge
) -> None:
    links.clear()
    for unit in judge.gensets.values():
        unit.auto = unit.can_start = True
    for fault, names in faults:
        for name in names if fault.at_s <= t < fault.at_s + max(fault.for_s, 1) else ():
            if fault.kind in LINK_FAULTS:
                links[name] = fault.kind
            if (genset := judge.gensets.get(name)) is None:
                continue
            genset.auto &= fault.kind != "manual"
            genset.can_start &= fault.kind not in ("fail-start", "trip")
            if fault.kind == "trip" and genset.running:
                genset.trip()
                judge.note_trip(second)
            if not genset.on_line:
                judge.note_disabled(name, second)
