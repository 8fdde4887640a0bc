"""The one way that tests and benchmarks wait for another thread or process."""

import time
from contextlib import suppress

import httpx


def eventually(condition, seconds=60, describe=lambda: "it did not happen"):
    """The condition's first true value. A server or a file that is not there yet is not yet."""
    deadline = time.monotonic() + seconds
    while True:
        with suppress(httpx.TransportError, OSError):
            if found := condition():
                return found
        if time.monotonic() > deadline:
            raise TimeoutError(describe())
        time.sleep(0.02)
