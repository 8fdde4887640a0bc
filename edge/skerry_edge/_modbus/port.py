"""An open socket or serial port, as a stream of bytes."""

import asyncio
import math
import os
from collections.abc import Callable
from contextlib import suppress

from skerry_edge._modbus.errors import UnreachableError
from skerry_edge._site import Address, Transport

_CHUNK = 1024


class Port(asyncio.BufferedProtocol):
    """Hands each arrival to `receive`, which returns whether to wake the task in `wait`."""

    write: Callable[[bytes], object]
    _close: Callable[[], object]

    def __init__(self, receive: Callable[[bytes], bool]) -> None:
        self._loop = asyncio.get_running_loop()
        self.now = self._loop.time
        self.is_open = True
        self.opened_s = self.now()
        self.heard_s = -math.inf
        self._receive = receive
        self._chunk = memoryview(bytearray(_CHUNK))
        self._waiter: asyncio.Future[None] | None = None
        self._until_s = 0.0
        self._timer: asyncio.TimerHandle | None = None

    def wait(self, until_s: float) -> asyncio.Future[None]:
        """Ends at that time, or sooner if `receive` says so or the port closes."""
        self._waiter, self._until_s = self._loop.create_future(), until_s
        if not self.is_open:
            self._wake()
        # One timer serves many requests, because setting one is a large part of a request's cost.
        elif self._timer is None or self._timer.when() > until_s:
            self._set_timer()
        return self._waiter

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._close()
            if self._timer:
                self._timer.cancel()
            self._wake()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self.write, self._close, self.opened_s = transport.write, transport.abort, self.now()

    def connection_lost(self, exc: Exception | None) -> None:
        self.close()

    def eof_received(self) -> None:
        self.close()

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._chunk

    def buffer_updated(self, nbytes: int) -> None:
        self._arrive(self._chunk[:nbytes].tobytes())

    def _arrive(self, data: bytes) -> None:
        self.heard_s = self.now()
        if self._receive(data):
            self._wake()

    def _wake(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)

    def _set_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = self._loop.call_at(self._until_s, self._ring, self._until_s)

    def _ring(self, set_for_s: float) -> None:
        self._timer = None
        if self._until_s <= set_for_s:
            self._wake()
        elif self._waiter and not self._waiter.done():
            self._set_timer()


class _SerialPort(Port):
    def __init__(self, receive: Callable[[bytes], bool], address: Address) -> None:
        import termios

        import serial

        super().__init__(receive)
        try:
            self._serial = serial.Serial(
                address.path,
                address.baud,
                parity=address.parity,
                stopbits=address.stop,
                timeout=0,
                exclusive=True,
            )
        except termios.error as error:
            raise OSError(*error.args) from None
        self._fd = self._serial.fileno()
        self.write, self._close = self._write, self._release
        self._loop.add_reader(self._fd, self._read)

    def _read(self) -> None:
        try:
            data = os.read(self._fd, _CHUNK)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._arrive(data)
        else:
            # Readable and yet empty: the adapter has been unplugged.
            self.close()

    def _write(self, data: bytes) -> None:
        try:
            os.write(self._fd, data)
        except OSError:
            self.close()

    def _release(self) -> None:
        self._loop.remove_reader(self._fd)
        with suppress(OSError):
            self._serial.close()


async def open_port(address: Address, receive: Callable[[bytes], bool]) -> Port:
    serial = address.transport is Transport.RTU
    try:
        if serial:
            return _SerialPort(receive, address)
        # The last socket closes on the loop's next turn, and some devices take only one.
        await asyncio.sleep(0)
        async with asyncio.timeout(address.timeout_s):
            _, port = await asyncio.get_running_loop().create_connection(
                lambda: Port(receive), address.host, address.port
            )
    except (OSError, ValueError):
        raise UnreachableError(
            "the port can't be opened. Check the adapter, its path and the permissions"
            if serial
            else "no connection. Check its power, the cable and the address"
        ) from None
    return port
