"""One Modbus connection. Every way that a request can fail becomes a `DeviceError`."""

import logging
from collections.abc import Awaitable, Callable

from pymodbus import FramerType, ModbusException
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient, ModbusBaseClient
from pymodbus.pdu import ModbusPDU

from skerry_edge._devices.address import Address, Transport

# We report each failure once, with the device's name. Pymodbus would print it at every retry.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_REFUSALS = {1: "no such function", 2: "no such register", 3: "bad value"}
_GATEWAY_CODES = (10, 11)


class DeviceError(Exception):
    """The message says what happened and what to check, without the device's name."""


class RefusedError(DeviceError):
    """The device is there, and said no."""


class UnreachableError(DeviceError):
    """The connection can't be opened, so no unit behind it can answer."""


class Link:
    def __init__(self, address: Address) -> None:
        self._address = address
        self._client: ModbusBaseClient | None = None

    async def read(self, unit: int, function: int, address: int, count: int) -> list[int]:
        def request(client: ModbusBaseClient) -> Awaitable[ModbusPDU]:
            read = client.read_input_registers if function == 4 else client.read_holding_registers
            return read(address, count=count, device_id=unit)

        reply = await self._exchange(request, f"a read at register {address}")
        if len(reply.registers) != count:
            raise DeviceError(f"it sent {len(reply.registers)} registers in place of {count}")
        return list(reply.registers)

    async def write(self, unit: int, function: int, address: int, words: list[int]) -> None:
        def request(client: ModbusBaseClient) -> Awaitable[ModbusPDU]:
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
        for last_try in (False, True):
            client = await self._connected()
            try:
                reply = await request(client)
                break
            except (ModbusException, OSError):
                # Some devices hang up after every reply, which is worth one more try.
                hung_up = not client.connected
                # A fresh connection can't deliver a late reply to the next request.
                self.close()
                if last_try or not hung_up:
                    raise DeviceError(
                        f"no reply within {self._address.timeout_s:g} s. "
                        "Check its power, its wiring and the unit"
                    ) from None
        if reply.isError():
            code = reply.exception_code
            if code in _GATEWAY_CODES:
                raise DeviceError("the gateway finds no such unit. Check the unit and the wiring")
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
