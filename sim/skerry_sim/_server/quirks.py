"""A relay that gives a bus the quirks of real adapters, lines and devices."""

import asyncio
import math
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, closing, suppress
from enum import StrEnum

from skerry_edge._site import Address, Transport

_DEAF_S = 1.0
_LATE_EVERY = 20
_LATE_TIMEOUTS = 2.5
_CHUNK = 4096


class Quirk(StrEnum):
    ECHO = "echo"
    ZERO = "zero"
    SILENCE = "silence"
    LATE = "late"
    DEAF = "deaf"


_RTU_ONLY = {Quirk.ECHO, Quirk.ZERO, Quirk.SILENCE}


class _Relay:
    def __init__(self, address: Address, server_port: int, quirks: Collection[Quirk]) -> None:
        self._address = address
        self._server_port = server_port
        self._quirks = set(quirks) - (_RTU_ONLY if address.transport is Transport.TCP else set())
        self._now = asyncio.get_running_loop().time
        self._replies = 0
        self._spoke_s = -math.inf
        self.tasks: set[asyncio.Task[None]] = set()

    def accept(self, requests: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        self.tasks.add(task := asyncio.create_task(self._join(requests, client)))
        task.add_done_callback(self.tasks.discard)

    async def _join(self, requests: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        hears_s = self._now() + _DEAF_S * (Quirk.DEAF in self._quirks)
        silence_s = 3.5 * 11 / self._address.baud * (Quirk.SILENCE in self._quirks)
        with closing(client), suppress(OSError):
            replies, server = await asyncio.open_connection("127.0.0.1", self._server_port)
            answering = asyncio.create_task(self._answer(replies, client))
            try:
                while request := await requests.read(_CHUNK):
                    if Quirk.ECHO in self._quirks:
                        client.write(request)
                    if self._now() >= max(hears_s, self._spoke_s + silence_s):
                        server.write(request)
            finally:
                answering.cancel()
                server.close()

    async def _answer(self, replies: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        with closing(client), suppress(OSError):
            while reply := await replies.read(_CHUNK):
                self._replies += 1
                if Quirk.LATE in self._quirks and self._replies % _LATE_EVERY == 0:
                    await asyncio.sleep(_LATE_TIMEOUTS * self._address.timeout_s)
                self._spoke_s = self._now()
                client.write(b"\0" * (Quirk.ZERO in self._quirks) + reply)


@asynccontextmanager
async def relay(
    address: Address, server_port: int, quirks: Collection[Quirk]
) -> AsyncIterator[int]:
    """Listens at `address` in front of a loopback server, and yields its own port."""
    line = _Relay(address, server_port, quirks)
    with closing(await asyncio.start_server(line.accept, address.host, address.port)) as listener:
        try:
            yield listener.sockets[0].getsockname()[1]
        finally:
            for task in line.tasks:
                task.cancel()
            await asyncio.gather(*line.tasks, return_exceptions=True)
