"""Runs one scenario through the real drivers, with no time skipped."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from functools import partial

from skerry_edge._devices import open_poller
from skerry_edge._errors import InputError
from skerry_edge._site import Site
from skerry_edge._system import VirtualClock
from skerry_sim._faults.gateway import SimulatedGateway
from skerry_sim._faults.injection import Injector
from skerry_sim._faults.judge import Judge, Verdict
from skerry_sim._faults.scenario import LINK_FAULTS, Scenario
from skerry_sim._faults.wire import FaultyLink
from skerry_sim._server import serve

_TICK_S = 0.1
_POLL_S = 0.6


async def run_scenario(site: Site, scenario: Scenario, *, sockets: bool = False) -> Verdict:
    """With `sockets` it takes real time, and otherwise virtual time."""
    if not site.gensets:
        raise InputError("--faults: the site has no genset.")
    if lacking := scenario.lacking(site):
        return Verdict(scenario.title, f"skipped: it needs {' and '.join(lacking)}")
    injector = Injector(site, scenario)
    async with AsyncExitStack() as stack:
        set_up = _in_real_time if sockets else _in_virtual_time
        gateway, wait_until = await set_up(stack, site, scenario, injector)
        judge, second = Judge(site, scenario, injector), 0
        while not injector.is_over(second):
            injector.begin(second)
            if outcome := await gateway.tick(second, injector.gateway):
                judge.after_cycle(second, outcome)
            await wait_until(second + 1)
            judge.after_second(second)
            second += 1
        verdict = judge.verdict(second)
        injector.links.clear()
    return verdict


_SetUp = tuple[SimulatedGateway, Callable[[int], Awaitable[None]]]


async def _in_virtual_time(
    stack: AsyncExitStack, site: Site, scenario: Scenario, injector: Injector
) -> _SetUp:
    clock = VirtualClock()
    link = partial(FaultyLink, plant=injector.plant, faults=injector.links)

    async def wait_until(second: int) -> None:
        injector.plant.advance(1.0)
        clock.now_s = second

    return SimulatedGateway(
        site,
        scenario,
        clock,
        lambda: stack.enter_async_context(open_poller(site, clock, connect=link)),
    ), wait_until


async def _in_real_time(
    stack: AsyncExitStack, site: Site, scenario: Scenario, injector: Injector
) -> _SetUp:
    if spoilt := {fault.kind for fault in scenario.faults} & set(LINK_FAULTS) - {"lost"}:
        raise InputError(f'{scenario.title}: "{min(spoilt)}" runs only without --modbus.')
    plant = injector.plant
    served = await stack.enter_async_context(
        serve(site, plant, any_port=True, silent=injector.links)
    )
    gateway = SimulatedGateway(
        served,
        scenario,
        time,
        lambda: stack.enter_async_context(open_poller(served, time, _POLL_S)),
    )
    started_s = time.monotonic()

    async def wait_until(second: int) -> None:
        while plant.totals.period_s < second - _TICK_S / 2:
            await asyncio.sleep(started_s + plant.totals.period_s + _TICK_S - time.monotonic())
            plant.advance(_TICK_S)

    return gateway, wait_until
