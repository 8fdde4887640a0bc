"""Runs the uplink in a thread of its own, so that no broker can hold up a cycle."""

import asyncio
from contextlib import AbstractContextManager

from skerry_edge._gateway import Gateway
from skerry_edge._system import beside


def reporting(gateway: Gateway) -> AbstractContextManager[None]:
    def report() -> None:
        if settings := gateway.site.mqtt:
            # Imported here, so that the first command does not wait for it.
            from skerry_edge._mqtt.uplink import Uplink

            asyncio.run(Uplink(gateway, settings).run())

    return beside("mqtt", report, gateway.close)
