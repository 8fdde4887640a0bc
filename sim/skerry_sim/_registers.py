"""Shows the plant's equipment as registers, and turns writes back into commands."""

import math
from collections.abc import Sequence

from skerry_edge._devices import sunspec
from skerry_edge._devices.driver import kw_per_unit
from skerry_edge._devices.mapping import map_registers
from skerry_edge._devices.profile import Write
from skerry_edge._devices.registers import Block, Register
from skerry_edge._site import Battery, Device
from skerry_sim._plant.units import Unit

_COMMON_MODEL = 1
# Model 704's fixed points are followed by four groups of two registers.
_TRAILING = {704: 8}
# Big enough for any percentage, frequency or bank voltage.
_FULL_SCALE = 600


class RegisterImage:
    """All the registers of one Modbus unit, which may stand for several devices."""

    def __init__(self, devices: Sequence[tuple[Device, Unit]]) -> None:
        self.words: dict[int, int] = {}
        models = self._lay_out_sunspec([device for device, _ in devices])
        self._faces = [_Face(device, unit, models, self.words) for device, unit in devices]
        self.max_registers = min(device.profile.max_registers for device, _ in devices)
        self.functions = {
            function
            for device, _ in devices
            for function in (device.profile.read_function, device.profile.write_function)
        }
        self.refresh()

    def refresh(self) -> None:
        for face in self._faces:
            face.refresh()

    def write(self, address: int, words: Sequence[int]) -> None:
        self.words.update(enumerate(words, start=address))
        for face in self._faces:
            face.obey(range(address, address + len(words)))

    def _lay_out_sunspec(self, devices: list[Device]) -> dict[int, Block]:
        """The device gets the model of each point's first choice."""
        points = (p for d in devices for p in d.profile.roles[d.kind].points.values() if p.sunspec)
        ids = sorted({int(point.sunspec[0].partition(".")[0]) for point in points})
        if not ids:
            return {}
        address, models = sunspec.BASES[0] + 2, {}
        self.words.update(enumerate(sunspec.MARKER, start=sunspec.BASES[0]))
        for model in (_COMMON_MODEL, *ids):
            size = sum(p.size for p in sunspec.definitions(model).values()) + _TRAILING.get(
                model, 0
            )
            models[model] = Block(address, size)
            self.words.update({address: model, address + 1: size - 2})
            address += size
        self.words.update({address: sunspec.END_ID, address + 1: 0})
        return models


class _Face:
    """One device's share of an image."""

    def __init__(
        self, device: Device, unit: Unit, models: dict[int, Block], words: dict[int, int]
    ) -> None:
        self._device, self._unit, self._words = device, unit, words
        layout = map_registers(device.profile, device.kind, models)
        self._registers, self._command = layout.registers, layout.command
        points = device.profile.roles[device.kind].points
        self._scales = {name: p.typical for name, p in points.items() if p.typical is not None}
        # A battery has no rating in kW, so allow for emptying it in an hour.
        rated_kw = device.kwh if isinstance(device, Battery) else device.nameplate_kw or 1000.0
        for name, register in self._registers.items():
            if register.exponent:
                full = 2 * rated_kw / register.scale if name.endswith("kw") else _FULL_SCALE
                needed = max(math.ceil(math.log10(full / register.limits[1])), -2)
                self._scales[register.exponent] = max(
                    self._scales.get(register.exponent, -2), needed
                )

        commanded = self._command.points if self._command else set()
        for name, register in self._registers.items():
            if name in self._scales:
                self._put(register, register.encode(self._scales[name], {}))
            elif register.sentinels and name not in commanded:
                self._put(register, register.words(register.sentinels[1]))
            else:
                self._put(register, register.words(0))

    def refresh(self) -> None:
        for name, value in self._unit.values().items():
            if (register := self._registers.get(name)) is None:
                continue
            if register.values is None:
                self._put(register, register.encode(value, self._scales))
            else:
                code = next(code for code, means in register.values.items() if means == value)
                self._put(register, register.words(code))

    def obey(self, written: range) -> None:
        command = self._command
        if command is None or not any(
            self._registers[p].address in written for p in command.points
        ):
            return
        fixed = [w for w in command.writes if not w.optional and not isinstance(w.value, str)]
        # A command is in force while its fixed words stand or, if it has none, until released.
        if all(map(self._holds, fixed)) if fixed else not self._holds(command.release[0]):
            self._unit.command(self._commanded_kw(command.writes))
        elif self._holds(command.release[0]):
            self._unit.command(None)

    def _commanded_kw(self, writes: Sequence[Write]) -> float:
        for write in writes:
            rated_kw = self._device.nameplate_kw or 0.0
            if unit_kw := kw_per_unit(str(write.value), rated_kw, self._unit.values()):
                register = self._registers[write.point]
                return unit_kw * (register.decode(self._get(register), self._scales) or 0.0)
        return 0.0

    def _holds(self, write: Write) -> bool:
        register = self._registers[write.point]
        return self._get(register) == register.encode(float(write.value), self._scales)

    def _get(self, register: Register) -> list[int]:
        return [self._words[register.address + i] for i in range(register.size)]

    def _put(self, register: Register, words: list[int] | None) -> None:
        self._words.update(enumerate(words or (), start=register.address))
