"""The running service: the controller in real time, with its log and its API."""

import asyncio
import gc
import socket
import sys
import time
from collections.abc import Callable
from pathlib import Path

from skerry_edge._access import read_secret
from skerry_edge._api.server import serving
from skerry_edge._control.controller import Controller
from skerry_edge._control.outcome import Outcome
from skerry_edge._devices.fleet import open_fleet
from skerry_edge._errors import InputError
from skerry_edge._gateway import Gateway
from skerry_edge._keeper import Keeper
from skerry_edge._log.recorder import Recorder
from skerry_edge._log.records import Event, Severity
from skerry_edge._log.writer import BackgroundWriter
from skerry_edge._lookahead.replanner import replanning
from skerry_edge._mqtt.thread import reporting
from skerry_edge._process import Watchdog, wait_or_stop
from skerry_edge._site import Site

# The rest of the period is left for the writes, and for the devices to act on them.
_POLL_SHARE = 0.6
# As seldom as will let a power cut lose no more than a minute.
_COMMIT_WITHIN_S = 58.0
# A cycle waits on its buses hundreds of times, and after each it must win the interpreter back from
# the other threads. At the usual 5 ms, one busy thread would make it late.
_SWITCH_S = 0.0002
# The short commands put off collecting. In a service that only makes the heap larger.
_COLLECT_AFTER = 3000


async def run_service(
    site: Site,
    site_file: Path,
    listener: socket.socket,
    stop: asyncio.Event,
    on_cycle: Callable[[Outcome], None] | None = None,
) -> None:
    sys.setswitchinterval(_SWITCH_S)
    gc.set_threshold(_COLLECT_AFTER)
    with (
        BackgroundWriter(site.log_path, site.log.keep_days) as writer,
        Keeper(site.data_dir) as keeper,
    ):
        recorder = Recorder(site, writer, max_hold_s=site.control.stale_after_s)
        try:
            async with open_fleet(site, time, _POLL_SHARE * site.control.period_s) as fleet:
                controller = Controller(
                    site, fleet, time, recorder, site.control.taper_s, keeper.recall()
                )
                controller.chronicle.tell(
                    "start", time.time(), f"Started in {controller.mode} mode."
                )
                gateway = Gateway(controller, time, site_file, _token(controller), writer.written)
                with serving(gateway, listener), reporting(gateway), replanning(controller):
                    try:
                        await _cycle_until(stop, gateway, recorder, writer, keeper, on_cycle)
                    finally:
                        await controller.hand_over()
                        keeper.keep(controller.memory, time.monotonic(), final=True)
        finally:
            recorder.close(time.monotonic())
            writer.add(Event(time.time(), "stop", Severity.INFO, "Stopped."))


async def _cycle_until(
    stop: asyncio.Event,
    gateway: Gateway,
    recorder: Recorder,
    writer: BackgroundWriter,
    keeper: Keeper,
    on_cycle: Callable[[Outcome], None] | None,
) -> None:
    controller, period_s = gateway.controller, gateway.site.control.period_s
    due_s = flushed_s = time.monotonic()
    watchdog = Watchdog()
    while not stop.is_set():
        for order in keeper.orders():
            await controller.obey(order)
        await gateway.obey_orders()
        controller.chronicle.problems["memory"] = keeper.problem
        outcome = await controller.cycle()
        keeper.keep(controller.memory, outcome.finished_s)
        watchdog.feed(outcome.finished_s)
        gateway.announce_cycle()
        if outcome.finished_s - flushed_s >= _COMMIT_WITHIN_S - period_s:
            recorder.flush()
            writer.commit()
            flushed_s = outcome.finished_s
        if on_cycle:
            on_cycle(outcome)
        gateway.missed_cycles += int((time.monotonic() - due_s) / period_s)
        # After an overrun, skip ahead rather than hurry to catch up.
        due_s = max(due_s + period_s, time.monotonic() + (1 - _POLL_SHARE) * period_s)
        await wait_or_stop(stop, due_s - time.monotonic())


def _token(controller: Controller) -> str | None:
    """A lost token locks the controls, but is no reason not to control."""
    path = controller.site.api.token_file
    try:
        return read_secret(path) if path else None
    except InputError as error:
        controller.chronicle.problems["token"] = str(error)
        return None
