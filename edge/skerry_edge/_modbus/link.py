"""One Modbus connection. Every way that a request can fail becomes a `DeviceError`."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable

from pymodbus import FramerType, ModbusException
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient, ModbusBaseClient
from pymodbus.pdu import ModbusPDU

from skerry_edge._site import Address, Transport

# We report each failure once, with the device's name. Pymodbus would print it at every retry.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_REFUSALS = {1: "no such function", 2: "no such register", 3: "bad value"}
_GATEWAY_CODES = (10, 11)
# After a timeout on a serial line, a reply that is just too late gets this long to pass.
_DRAIN_S = 0.05


class DeviceError(Exception):
    """The message says what happened and what to check, without the device's name."""


class RefusedError(DeviceError):
    """The device is there, and said no."""


class UnreachableError(DeviceError):
    """The connection can't be opened, so no unit behind it can answer."""


class SilentError(DeviceError):
    """The bus is there, but nothing answers at this unit."""


class Link:
    """`hangs_up` is for a device that closes its socket after every reply."""

    def __init__(self, address: Address, gap_s: float = 0.0, *, hangs_up: bool = False) -> None:
        self._address = address
        self._gap_s = gap_s
        self._hangs_up = hangs_up
        self._client: ModbusBaseClient | None = None
        self._quiet_until_s = 0.0

    async def read(self, unit: int, function: int, address: int, count: int) -> list[int]:
        """Functions 1 to 4. A bit comes as 0 or 1."""

        def request(c: ModbusBaseClient) -> Awaitable[ModbusPDU]:
            reads = (
                c.read_coils,
                c.read_discrete_inputs,
                c.read_holding_registers,
                c.read_input_registers,
            )
            return reads[function - 1](address, count=count, device_id=unit)

        reply = await self._exchange(request, f"a read at register {address}")
        words = list(reply.registers) if function > 2 else [int(bit) for bit in reply.bits[:count]]
        if len(words) != count:
            raise DeviceError(f"it sent {len(words)} registers in place of {count}")
        return words

    async def write(self, unit: int, function: int, address: int, words: list[int]) -> None:
        """Functions 5, 6 and 16."""

        def request(client: ModbusBaseClient) -> Awaitable[ModbusPDU]:
            if function == 5:
                return client.write_coil(address, bool(words[0]), device_id=unit)
            if function == 6:
                return client.write_register(address, words[0], device_id=unit)
            return client.write_registers(address, words, device_id=unit)

        await self._exchange(request, f"a write at register {address}")

    def close(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None

    async def _exchange(
        self, request: Callable[[ModbusBaseClient], Awaitable[ModbusPDU]], what: str
    ) -> ModbusPDU:
        if (wait_s := self._quiet_until_s - time.monotonic()) > 0:
            await asyncio.sleep(wait_s)
        client = await self._connected()
        try:
            reply = await request(client)
        except (ModbusException, OSError):
            # The next request opens the bus afresh, by its path, and so starts with empty buffers.
            self.close()
            drain_s = 0.0 if self._address.transport is Transport.TCP else _DRAIN_S
            self._quiet_until_s = time.monotonic() + max(self._gap_s, drain_s)
            raise SilentError(
                f"no reply within {self._address.timeout_s:g} s. Check its power, its wiring and "
                "the unit"
            ) from None
        self._quiet_until_s = time.monotonic() + self._gap_s
        if self._hangs_up:
            self.close()
        if reply.isError():
            code = reply.exception_code
            if code in _GATEWAY_CODES:
                raise SilentError("the gateway finds no such unit. Check the unit and the wiring")
            if code not in _REFUSALS:
                raise DeviceError(f"it failed {what} with Modbus exception {code}")
            raise RefusedError(f"it refused {what} ({_REFUSALS[code]}). Check the profile")
        return reply

    async def _connected(self) -> ModbusBaseClient:
        if self._client is None or not self._client.connected:
            self.close()
            self._client = _client_for(self._address)
            try:
                opened = await self._client.connect()
            except (ValueError, OSError):
                opened = False
            if not opened:
                serial = self._address.transport is Transport.RTU
                raise UnreachableError(
                    "the port can't be opened. Check the adapter, its path and the permissions"
                    if serial
                    else "no connection. Check its power, the cable and the address"
                )
        return self._client


def _client_for(address: Address) -> ModbusBaseClient:
    # The bus does the retrying and reconnecting, with its own back-off.
    if address.transport is Transport.RTU:
        return AsyncModbusSerialClient(
            address.path,
            baudrate=address.baud,
            parity=address.parity,
            stopbits=address.stop,
            timeout=address.timeout_s,
            retries=0,
            reconnect_delay=0,
        )
    return AsyncModbusTcpClient(
        address.host,
        port=address.port,
        framer=FramerType.SOCKET if address.transport is Transport.TCP else FramerType.RTU,
        timeout=address.timeout_s,
        retries=0,
        reconnect_delay=0,
    )
