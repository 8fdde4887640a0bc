"""Joins the real drivers to the simulated registers with no socket, and spoils their replies."""

import random

from skerry_edge._modbus import DeviceError, Link, RefusedError, SilentError
from skerry_edge._site import Device
from skerry_sim._plant import Plant
from skerry_sim._server import RefusalError, images_by_unit


class FaultyLink(Link):
    """`faults` gives, by device name, the fault in force. Devices at one unit share theirs."""

    def __init__(self, devices: list[Device], plant: Plant, faults: dict[str, str]) -> None:
        super().__init__(devices[0].address)
        self._faults = faults
        self._rng = random.Random(0)
        self._images = images_by_unit(devices, plant)
        self._names = {n: [d.name for d in devices if d.unit == n] for n in self._images}

    async def read(self, unit: int, function: int, address: int, count: int) -> list[int]:
        fault = self._fault(unit)
        self._spoil(fault)
        try:
            return (
                [0xFFFF] * count
                if fault == "sentinel" and function > 2
                else self._images[unit].read(function, address, count)
            )
        except RefusalError:
            raise RefusedError(f"it refused a read at register {address}") from None

    async def write(self, unit: int, function: int, address: int, words: list[int]) -> None:
        fault = self._fault(unit)
        # Where only the reply is spoilt, the device has obeyed all the same.
        if fault != "lost":
            self._images[unit].write(function, address, words)
        self._spoil(fault)

    def _fault(self, unit: int) -> str | None:
        return next(
            (self._faults[name] for name in self._names[unit] if name in self._faults), None
        )

    def _spoil(self, fault: str | None) -> None:
        if fault == "lost" or (fault == "late" and self._rng.random() < 0.3):
            raise SilentError("no reply in time")
        if fault == "garbled" and self._rng.random() < 0.3:
            raise DeviceError("its reply was garbled")
