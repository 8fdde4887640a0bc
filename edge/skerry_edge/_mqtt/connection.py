"""aiomqtt's client, mended where a connection ends badly. It serves for one connection.

This overrides private methods of aiomqtt 2.5. `test_bad_brokers.py` has a case for each fault.
"""

import asyncio
from collections.abc import Awaitable
from functools import cached_property
from types import TracebackType
from typing import Any, Self, TypeVar

import aiomqtt

T = TypeVar("T")
_CLOSED = "The broker or the link closed the connection"


class Connection(aiomqtt.Client):
    async def __aenter__(self) -> Self:
        try:
            return await super().__aenter__()
        except BaseException:
            # aiomqtt leaves the socket open, and a late answer would log it in beside the next.
            self._hang_up()
            raise

    async def __aexit__(
        self,
        exc_type: type[BaseException] | None,
        exc: BaseException | None,
        tb: TracebackType | None,
    ) -> None:
        try:
            # After a failure too, aiomqtt would say goodbye, and the broker would discard the will.
            if exc is None:
                await super().__aexit__(exc_type, exc, tb)
            elif isinstance(exc, Exception) and self._client.socket() is None:
                # Whichever call met it first, this is the cause.
                raise aiomqtt.MqttError(_CLOSED) from exc
        finally:
            self._hang_up()

    def give_up(self, why: str) -> None:
        """Every call that waits for the broker fails, now and from now on."""
        if not self._ended.done():
            self._ended.set_result(why)

    async def watch(self) -> None:
        """Raises when the connection ends."""
        await asyncio.wait((self._ended, self._disconnected), return_when=asyncio.FIRST_COMPLETED)
        raise self._ending()

    @cached_property
    def _ended(self) -> asyncio.Future[str]:
        return self._loop.create_future()

    def _ending(self) -> aiomqtt.MqttError:
        if self._ended.done():
            return aiomqtt.MqttError(self._ended.result())
        return aiomqtt.MqttError(f"The connection failed: {self._disconnected.exception()}")

    async def _wait_for(self, fut: Awaitable[T], timeout: float | None) -> T:  # noqa: ASYNC109
        """aiomqtt's own waits out its timeout on a closed socket, and can lose a cancellation."""
        answer, wait_s = asyncio.ensure_future(fut), timeout or self.timeout
        either: list[asyncio.Future[Any]] = [answer, self._ended]
        try:
            await asyncio.wait(either, timeout=wait_s, return_when=asyncio.FIRST_COMPLETED)
            if answer.done():
                return answer.result()
            self.give_up(f"It did not answer within {wait_s:g} s")
            raise self._ending()
        finally:
            # A bare future is aiomqtt's own, and it will look at it again.
            if answer is not fut:
                answer.cancel()

    def _on_socket_close(self, client: Any, userdata: Any, sock: Any) -> None:
        super()._on_socket_close(client, userdata, sock)
        # Soon and not now, so that an answer that came just before the end still counts.
        self._loop.call_soon_threadsafe(self.give_up, _CLOSED)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        def register() -> None:
            # It may have closed meanwhile, for which aiomqtt prints a traceback.
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), client.loop_write)

        self._loop.call_soon_threadsafe(register)

    def _hang_up(self) -> None:
        self._client._sock_close()
        if self._disconnected.done():
            # Or asyncio prints it as never retrieved.
            self._disconnected.exception()
