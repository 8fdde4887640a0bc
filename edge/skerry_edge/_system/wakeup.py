"""Lets one thread wake the tasks of others, so that none of them has to keep looking."""

import asyncio
from contextlib import suppress


class Wakeup:
    def __init__(self) -> None:
        self.count = 0
        self._waiting: dict[asyncio.AbstractEventLoop, asyncio.Event] = {}

    def signal(self) -> None:
        """Never blocks, and costs the same however many tasks of a loop are waiting."""
        self.count += 1
        for loop in list(self._waiting):
            # The loop may have ended since.
            with suppress(KeyError, RuntimeError):
                loop.call_soon_threadsafe(self._waiting.pop(loop).set)

    async def wait(self, seen: int = 0, timeout_s: float | None = None) -> None:
        """Until it has been signalled more than `seen` times."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                while True:
                    # In this order, so that a signal between the two is not missed.
                    event = self._waiting.setdefault(asyncio.get_running_loop(), asyncio.Event())
                    if self.count > seen:
                        return
                    await event.wait()
