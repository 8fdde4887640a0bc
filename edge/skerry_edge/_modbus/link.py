"""One Modbus connection. Every way that a request can fail becomes a `DeviceError`."""

import asyncio

from skerry_edge._modbus.errors import SilentError
from skerry_edge._modbus.pdu import (
    EXCEPTION,
    Request,
    exception_of,
    read_request,
    words_of,
    write_request,
)
from skerry_edge._modbus.port import Port, open_port
from skerry_edge._modbus.rtu import RtuFraming
from skerry_edge._modbus.tcp import TcpFraming
from skerry_edge._site import Address, Transport

# After a timeout on a serial line, a reply that is just too late gets this long to pass.
_DRAIN_S = 0.05
# Some devices hear nothing for a second after each connect. Their drivers wait up to this long.
_DEAF_S = 1.5
# While connections stay silent, only one in so many holds up its request to wait that out.
_PATIENT_EVERY = 4


class Link:
    """`hangs_up` is for a device that closes its socket after every reply.

    `searching` is for asking units that may not exist, whose silence is no reason to reconnect.
    """

    def __init__(
        self,
        address: Address,
        gap_s: float = 0.0,
        *,
        hangs_up: bool = False,
        searching: bool = False,
    ) -> None:
        self._address = address
        self._gap_s = gap_s
        self._hangs_up = hangs_up
        self._searching = searching
        self._tcp = address.transport is Transport.TCP
        self._framing = TcpFraming() if self._tcp else RtuFraming(address)
        self._turn = asyncio.Lock()
        self._port: Port | None = None
        self._quiet_until_s = 0.0
        self._timeouts = 0
        # Those opened since the last reply. It is 0 once the present one has answered.
        self._silent_connections = 0
        self._asked_early = False
        self._starts_deaf: bool | None = None

    async def read(self, unit: int, function: int, address: int, count: int) -> list[int]:
        """Functions 1 to 4. A bit comes as 0 or 1."""
        return words_of(await self._exchange(read_request(unit, function, address, count)), count)

    async def write(self, unit: int, function: int, address: int, words: list[int]) -> None:
        """Functions 5, 6 and 16. It is sent only once, since it may wear the device's flash."""
        await self._exchange(write_request(unit, function, address, words))

    def close(self) -> None:
        if self._port is not None:
            self._port.close()

    async def _exchange(self, request: Request) -> bytes:
        async with self._turn:
            # A read finds out afresh each time, but a write has only one chance.
            patient = not request.is_read and self._starts_deaf is True
            reply = await self._ask(request, patient=patient)
            if reply is None and request.is_read:
                reply = await self._ask_again(request)
            if reply is None:
                raise self._give_up()
        if reply[1] & EXCEPTION:
            raise exception_of(request, reply[2])
        return reply

    async def _ask(self, request: Request, *, patient: bool = False) -> bytes | None:
        """If `patient`, a connection that has not answered yet is first given time to wake."""
        port = self._port
        if self._quiet_until_s and port and (wait_s := self._quiet_until_s - port.now()) > 0:
            await asyncio.sleep(wait_s)
        if port is None or not port.is_open:
            self._framing.restart()
            port = self._port = await open_port(self._address, self._framing.receive)
            self._silent_connections += 1
            self._timeouts = 0
        if self._silent_connections:
            self._asked_early = not patient and port.now() < port.opened_s + _DEAF_S
            if patient:
                await asyncio.sleep(port.opened_s + _DEAF_S - port.now())
        reply = await self._framing.ask(port, request, self._address.timeout_s)
        if reply is not None:
            if self._silent_connections:
                self._starts_deaf, self._silent_connections = not self._asked_early, 0
            self._timeouts = 0
            self._quiet_until_s = self._gap_s and port.now() + self._gap_s
            if self._hangs_up:
                port.close()
        return reply

    async def _ask_again(self, request: Request) -> bytes | None:
        """Where the connection, and not the unit, may be why a read had no reply."""
        assert self._port is not None
        hung_up = not (self._silent_connections or self._port.is_open)
        if hung_up and (reply := await self._ask(request)):
            return reply
        may_be_deaf = self._asked_early and self._starts_deaf is not False
        if may_be_deaf and self._silent_connections % _PATIENT_EVERY == 1:
            return await self._ask(request, patient=True)
        return None

    def _give_up(self) -> SilentError:
        port = self._port
        assert port is not None
        self._quiet_until_s = port.now() + max(self._gap_s, 0.0 if self._tcp else _DRAIN_S)
        if not port.is_open:
            return SilentError(
                "the connection closed with no reply. Check the cable, and that no other program "
                "is connected"
            )
        self._timeouts += 1
        may_be_deaf = self._silent_connections and self._asked_early
        # A fresh start mends a dead socket or a replaced adapter. Where it costs more, it waits.
        enough = 1 if self._tcp and not self._starts_deaf else 2
        if self._timeouts >= enough and not (may_be_deaf or self._searching):
            port.close()
        return SilentError(
            f"no reply within {self._address.timeout_s:g} s. Check its power, its wiring and "
            "the unit"
        )
