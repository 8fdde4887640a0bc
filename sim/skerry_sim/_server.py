"""Serves the plant over Modbus, on loopback only."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace

from pymodbus import FramerType
from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from skerry_edge._devices.address import Address, Transport
from skerry_edge._devices.fleet import devices_by_bus
from skerry_edge._errors import InputError, SkerryError
from skerry_edge._site import Device, Site, is_loopback
from skerry_sim._plant.plant import Plant
from skerry_sim._registers import RegisterImage


@asynccontextmanager
async def serve(site: Site, plant: Plant, *, any_port: bool = False) -> AsyncIterator[Site]:
    """Yields the site as served. With `any_port`, its buses have moved to free loopback ports."""
    servers, served = [], {}
    try:
        for name, devices in devices_by_bus(site).items():
            address = _loopback(devices[0], any_port)
            server = ModbusTcpServer(
                [
                    _unit(n, [d for d in devices if d.unit == n], plant)
                    for n in {d.unit for d in devices}
                ],
                framer=FramerType.SOCKET if address.transport is Transport.TCP else FramerType.RTU,
                address=(address.host, address.port),
                ignore_missing_devices=True,
            )
            try:
                await server.serve_forever(background=True)
            except RuntimeError:
                raise SkerryError(
                    f'Can\'t serve "{devices[0].name}" at {address}: the port is in use, or needs '
                    "privileges. Stop the other simulator, or give the device another port."
                ) from None
            servers.append(server)
            port = server.transport.sockets[0].getsockname()[1]  # type: ignore[attr-defined]
            served[name] = replace(address, port=port)
        yield site.replacing(
            **{
                group: tuple(
                    device.model_copy(update={"address": served[str(device.address)]})
                    for device in getattr(site, group)
                )
                for group in ("gensets", "pvs", "batteries", "inverters", "meters")
            }
        )
    finally:
        for server in servers:
            await server.shutdown()  # type: ignore[no-untyped-call]


def _loopback(device: Device, any_port: bool) -> Address:
    address = device.address
    serial = address.transport is Transport.RTU
    if any_port:
        return Address(Transport.RTU_OVER_TCP if serial else address.transport, "127.0.0.1", 0)
    if serial or not is_loopback(address.host):
        raise InputError(
            f'{device.kind} "{device.name}": {address} is not a loopback address, so it can\'t be '
            "simulated. Give it one like tcp://127.0.0.1:5020, or use `skerry replay`."
        )
    return address


def _unit(number: int, devices: list[Device], plant: Plant) -> SimDevice:
    image = RegisterImage([(device, plant.units[device.name]) for device in devices])

    async def answer(
        function: int,
        start: int,
        address: int,
        count: int,
        registers: list[int],
        written: list[int] | list[bool] | None,
    ) -> ExcCodes | None:
        if function not in image.functions:
            return ExcCodes.ILLEGAL_FUNCTION
        if count > image.max_registers:
            return ExcCodes.ILLEGAL_VALUE
        if written:
            image.write(address, written)
            return None
        image.refresh()
        words = [image.words.get(at, 0) for at in range(address, address + count)]
        registers[address - start : address - start + count] = words
        return None

    first, last = min(image.words), max(image.words)
    block = SimData(first, values=[0] * (last - first + 1), datatype=DataType.REGISTERS)
    return SimDevice(number, simdata=[block], action=answer)
