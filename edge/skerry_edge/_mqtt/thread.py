"""Runs the uplink in a thread of its own, so that no broker can hold up a cycle."""

import asyncio
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from skerry_edge._gateway import Gateway

_STOP_S = 3.0


@contextmanager
def reporting(gateway: Gateway) -> Iterator[None]:
    def report() -> None:
        if settings := gateway.site.mqtt:
            # Imported here, so that the first command does not wait for it.
            from skerry_edge._mqtt.uplink import Uplink

            asyncio.run(Uplink(gateway, settings).run())

    thread = threading.Thread(target=report, name="mqtt", daemon=True)
    thread.start()
    try:
        yield
    finally:
        gateway.close()
        thread.join(_STOP_S)
