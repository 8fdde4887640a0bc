"""The life of a long-running command: its signals, its threads and its watchdog."""

import asyncio
import logging
import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_STOP_S = 4.0


def stop_on_signal() -> asyncio.Event:
    """An event that Ctrl-C or the service manager sets."""
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.is_closed() or loop.call_soon_threadsafe(stop.set))
    return stop


async def wait_or_stop(stop: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await stop.wait()


@contextmanager
def beside(name: str, work: Callable[[], None], stop: Callable[[], None]) -> Iterator[None]:
    """Runs `work` in a thread. If it ignores `stop`, it is left behind."""
    thread = threading.Thread(target=work, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop()
        thread.join(_STOP_S)


def print_events() -> None:
    # The journal stamps each line itself.
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(format=f"{stamp}%(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("skerry_edge").setLevel(logging.INFO)


class Watchdog:
    """Speaks systemd's notification protocol. Outside such a unit it does nothing."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        # Often enough that a message or two may be lost.
        self._every_s = int(os.environ.get("WATCHDOG_USEC") or 0) / 1e6 / 10
        self._fed_s: float | None = None

    def feed(self, now_s: float) -> None:
        """For a completed cycle, and nothing else. The first also says that the service is up."""
        due = self._fed_s is None or (self._every_s and now_s - self._fed_s >= self._every_s)
        if self._address and due:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
                link.setblocking(False)
                link.sendto(b"READY=1\n" * (self._fed_s is None) + b"WATCHDOG=1", self._address)
                self._fed_s = now_s
