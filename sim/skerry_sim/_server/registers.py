"""Shows the plant's equipment as registers, and turns writes back into commands."""

import math
import struct
from collections.abc import Sequence

from skerry_edge._devices import (
    BASES,
    END_ID,
    MARKER,
    WRITE_COIL,
    Models,
    RegisterMap,
    kw_per_unit,
    nibble_name,
    nominal_models,
)
from skerry_edge._modbus import Register
from skerry_edge._profiles import COIL, HOLDING, Write
from skerry_edge._site import Battery, Device
from skerry_sim._plant import Plant, Unit

NO_SUCH_FUNCTION, NO_SUCH_REGISTER, BAD_VALUE = 1, 2, 3
# Big enough for any percentage, frequency or bank voltage.
_FULL_SCALE = 600

# By the function that reads a register, and its address.
Words = dict[tuple[int, int], int]


class RefusalError(Exception):
    """Holds the Modbus exception code."""


class RegisterImage:
    """All the registers of one Modbus unit, which may stand for several devices.

    It is as strict as the profile is careful: it refuses any read that the profile would not make
    for its length or its gaps.
    """

    def __init__(self, devices: Sequence[tuple[Device, Unit]]) -> None:
        self._words: Words = {}
        self._profiles = [device.profile for device, _ in devices]
        models = nominal_models(device.role for device, _ in devices)
        self._lay_out(models)
        self._faces = [_Face(device, unit, models, self._words) for device, unit in devices]

    def read(self, function: int, address: int, count: int) -> list[int]:
        if count > min(profile.max_registers for profile in self._profiles):
            raise RefusalError(BAD_VALUE)
        for face in self._faces:
            face.refresh()
        words = [self._words.get((function, at)) for at in range(address, address + count)]
        strict = any(profile.max_gap == 0 for profile in self._profiles)
        forbidden = (
            low < address + count and high >= address
            for p in self._profiles
            for low, high in p.never_read
        )
        if (None in words if strict else words.count(None) == count) or any(forbidden):
            raise RefusalError(NO_SUCH_REGISTER)
        return [word or 0 for word in words]

    def write(self, function: int, address: int, words: Sequence[int]) -> None:
        if function not in (WRITE_COIL, *(profile.write_function for profile in self._profiles)):
            raise RefusalError(NO_SUCH_FUNCTION)
        table = COIL if function == WRITE_COIL else HOLDING
        written = {(table, at): word for at, word in enumerate(words, start=address)}
        if not written.keys() <= set().union(*(face.writable for face in self._faces)):
            raise RefusalError(NO_SUCH_REGISTER)
        self._words.update(written)
        for face in self._faces:
            if not face.writable.isdisjoint(written):
                face.obey(written)

    def _lay_out(self, models: Models) -> None:
        if models:
            words = list(MARKER)
            for model, span in models.items():
                words += [model, span.size - 2, *[0] * (span.size - 2)]
            words += [END_ID, 0]
            self._words.update({(HOLDING, at): w for at, w in enumerate(words, BASES[0])})


def images_by_unit(devices: Sequence[Device], plant: Plant) -> dict[int, RegisterImage]:
    """For the devices of one bus."""
    return {
        unit: RegisterImage([(d, plant.units[d.name]) for d in devices if d.unit == unit])
        for unit in {device.unit for device in devices}
    }


class _Face:
    """One device's share of an image."""

    def __init__(self, device: Device, unit: Unit, models: Models, words: Words) -> None:
        self._device, self._unit, self._words = device, unit, words
        # The device itself knows nothing of what the site file has enabled.
        commands = device.commands or device.role.commands
        typicals = {n: p.typical for n, p in device.role.points.items() if p.typical is not None}
        typicals |= {"maker": unit.maker} if unit.maker else {}
        role = device.role.varied(device.role.variant_for(typicals))
        layout = RegisterMap(device.profile, role, commands, models)
        self._registers, self._command = layout.registers, layout.command
        self._fixed = self._scale_factors()
        self._shown: dict[str, float] = {}
        self._was_dark = False
        self._disconnect = layout.disconnect
        self._reboots, self._alarm = unit.reboots, unit.alarm
        commanded = {p for c in (self._command, self._disconnect) if c for p in c.points}
        commanded &= self._registers.keys()
        self.writable = {key for name in commanded for key in _keys(self._registers[name])}
        terms = {term for point in device.role.points.values() for term in point.sum}

        # Those with a value of their own come last, since two points may share a register.
        for name, register in sorted(
            self._registers.items(), key=lambda i: i[1].point.typical is not None
        ):
            typical = self._fixed.get(name, typicals.get(name))
            quiet = name in commanded | terms or register.point.has_alarms
            if isinstance(typical, str):
                text = typical.encode().ljust(2 * register.size, b"\0")[: 2 * register.size]
                self._put(register, list(struct.unpack(f">{register.size}H", text)))
            elif typical is not None:
                self._show(register, typical)
            else:
                self._put(
                    register,
                    register.words(
                        register.sentinels[0][1] if register.sentinels and not quiet else 0
                    ),
                )

    def _scale_factors(self) -> dict[str, float]:
        """The live scales: the profile's typical ones, and SunSpec's to fit the rating."""
        device = self._device
        fixed = {
            name: p.typical
            for name, p in device.role.points.items()
            if isinstance(p.typical, float)
        }
        # A battery has no rating in kW, so allow for emptying it in an hour.
        rated_kw = device.kwh if isinstance(device, Battery) else device.nameplate_kw or 1000.0
        for name, register in self._registers.items():
            if register.exponent and register.exponent not in device.role.points:
                full = 2 * rated_kw / register.point.scale if name.endswith("kw") else _FULL_SCALE
                needed = math.ceil(math.log10(full / register.limits[1]))
                fixed[register.exponent] = max(fixed.get(register.exponent, -2), needed)
            elif register.exponent:
                fixed.setdefault(register.exponent, 0.0)
        return fixed

    def refresh(self) -> None:
        values, role = self._unit.values(), self._device.role
        if self._reboots != self._unit.reboots:
            self._reboots = self._unit.reboots
            self._words.update(dict.fromkeys(self.writable, 0))
        if self._alarm != self._unit.alarm:
            self._alarm = self._unit.alarm
            self._show_alarm()
        if (gauge := self._registers.get("soc")) and "soc" not in values and gauge.sentinels:
            self._put(gauge, gauge.words(gauge.sentinels[0][1]))
        # Coding the same values again is most of the cost of a read.
        before, woken = self._shown, self._was_dark
        self._shown, self._was_dark = values, self._unit.is_dark
        asleep = role.asleep_without if self._unit.is_dark else ()
        for name, value in values.items():
            if (register := self._registers.get(name)) and name in asleep and register.sentinels:
                self._put(register, register.words(register.sentinels[0][1]))
            elif register and (woken or before.get(name) != value):
                self._show(register, value)
            elif name in role.points and (point := role.points[name]).sum:
                self._show_sum(point.sum, (value - point.offset) / (point.sign * point.scale))

    def _show_alarm(self) -> None:
        """In the nibble or the state that has its name, and in the flag for its kind."""
        cause, kind = self._alarm or ("", "")
        profile = self._device.profile
        code = next((n for n, word in profile.alarm_codes.items() if word == kind), 0)
        for register in self._registers.values():
            point, count = register.point, 4 * register.size
            if point.alarm_nibbles or point.alarm_tables:
                named = (n for n in range(count) if nibble_name(point, n, profile) == cause)
                raw = sum(code << 4 * (count - 1 - n) for n in named)
            elif point.alarm_values:
                texts = (kind, f"{cause} ({kind})")
                usual = int(point.typical or 0)
                raw = next((n for n, text in point.alarm_values.items() if text in texts), usual)
            elif point.alarm_bits:
                raw = sum(1 << bit for bit, text in point.alarm_bits.items() if text == kind)
            else:
                continue
            self._put(register, register.words(raw))

    def obey(self, written: Words) -> None:
        if self._disconnect:
            switch = self._disconnect.writes[-1]
            if not written.keys().isdisjoint(_keys(self._registers[switch.point])):
                self._unit.connect(not self._holds(switch))
                return
        assert self._command is not None
        command = self._command
        timer = self._registers.get(command.timeout_point or "")
        if timer and not written.keys().isdisjoint(_keys(timer)):
            self._unit.lapse_after(timer.raw(self._get(timer)))
        needed = [w.point for w in command.writes if w.applies] or command.needed_points
        if written.keys().isdisjoint(
            key for name in needed for key in _keys(self._registers[name])
        ):
            return
        fixed = [w for w in command.writes if not w.optional and not isinstance(w.value, str)]
        released = bool(command.release) and self._holds(command.release[0])
        # A command is in force while its fixed words stand or, if it has none, until released.
        if all(map(self._holds, fixed)) if fixed else not released:
            self._unit.command(self._commanded_kw(command.writes, command.quantity))
        elif released:
            self._unit.command(None)

    def _commanded_kw(self, writes: Sequence[Write], quantity: str | None) -> float:
        varying = [write for write in writes if write.value == quantity]
        if not varying:
            return 0.0
        sent = sum(self._value(w.point) - (self._value(w.plus) if w.plus else 0.0) for w in varying)
        unit_kw = kw_per_unit(quantity, self._device, self._unit.values()) or 0.0
        return unit_kw * sent / sum(write.times for write in varying)

    def _holds(self, write: Write) -> bool:
        register = self._registers[write.point]
        value = self._device.max_percent if isinstance(write.value, str) else write.value
        return self._get(register) == register.encode(value, self._fixed)

    def _show_sum(self, weights: dict[str, float], total: float) -> None:
        """The first term that can hold the whole of it does, and the others are 0."""
        for name, weight in weights.items():
            register = self._registers[name]
            part = total if register.type[0] != "u" or total / weight >= 0 else 0.0
            self._show(register, part / weight)
            total -= part

    def _show(self, register: Register, value: float) -> None:
        point = register.point
        if point.values is None and point.bits is None:
            self._put(register, register.encode(value, self._fixed))
            return
        raw = round(value / point.scale)
        if point.values is not None:
            raw = next((code for code, means in point.values.items() if means == value), raw)
        if point.bits:
            low, mask = point.bits[0], (1 << point.bits[1]) - 1
            raw = register.raw(self._get(register)) & ~(mask << low) | (raw & mask) << low
        self._put(register, register.words(raw))

    def _value(self, name: str) -> float:
        return self._registers[name].decode(self._get(self._registers[name]), self._fixed) or 0.0

    def _get(self, register: Register) -> list[int]:
        return [self._words.get(key, 0) for key in _keys(register)]

    def _put(self, register: Register, words: list[int] | None) -> None:
        self._words.update(zip(_keys(register), words or (), strict=False))


def _keys(register: Register) -> list[tuple[int, int]]:
    return [(register.function, register.address + i) for i in range(register.size)]
