"""Turns a command into the Modbus requests that carry it."""

from collections.abc import Mapping
from typing import NamedTuple

from skerry_edge._devices.mapping import RegisterMap
from skerry_edge._modbus import DeviceError
from skerry_edge._profiles import COIL, CommandSpec, Write
from skerry_edge._site import Device

WRITE_COIL = 5


class Request(NamedTuple):
    function: int
    address: int
    words: list[int]


def kw_per_unit(quantity: object, device: Device, values: Mapping[str, float]) -> float | None:
    """What one unit of a command's quantity is worth in kW, where that is known."""
    rated_kw = device.nameplate_kw or 0.0
    match quantity:
        case "kw":
            return 1.0
        case "percent":
            return (values.get("max_kw") or rated_kw) / 100
        case "charge_percent":
            return -rated_kw / 100
        case "amps" if values.get("dc_v", 0) > 0:
            return values["dc_v"] / 1000
    return None


def requests_for(
    device: Device,
    layout: RegisterMap,
    command: CommandSpec,
    kw: float | None,
    values: Mapping[str, float],
    charge_v: float | None,
) -> list[tuple[Write, Request]]:
    """In the profile's order, each with its first write. A `kw` of None asks for the release."""
    requests: list[tuple[Write, Request]] = []
    for write in command.release if kw is None else command.writes:
        if (register := layout.registers.get(write.point)) is None:
            continue
        value = _value(write, kw or 0.0, device, values, charge_v)
        words = None if value is None else register.encode(value, values)
        if write.optional and (
            words is None or not (register.point.write_only or write.point in values)
        ):
            continue
        if write.writes_per_day and values.get(write.point, value) == value:
            continue
        if words is None:
            raise DeviceError(f"it reports no scale or voltage, so {write.point} can't be set")
        function = WRITE_COIL if register.function == COIL else device.profile.write_function
        joins = requests and command.together and function == 16
        first, last = requests[-1] if joins else (write, None)
        alike = first.optional == write.optional and not (
            first.writes_per_day or write.writes_per_day or write.applies
        )
        if last and alike and last[:2] == (16, register.address - len(last.words)):
            last.words.extend(words)
        else:
            requests.append((write, Request(function, register.address, words)))
    return requests


def _value(
    write: Write, kw: float, device: Device, values: Mapping[str, float], charge_v: float | None
) -> float | None:
    value: float | None
    if not isinstance(write.value, str):
        value = write.value
    elif write.value in ("charge_v", "max_percent"):
        value = charge_v if write.value == "charge_v" else device.max_percent
    elif unit_kw := kw_per_unit(write.value, device, values):
        value = kw / unit_kw
        if write.value.endswith("percent"):
            least = 0.0 if write.value == "charge_percent" else -device.max_percent
            value = min(max(value, least), device.max_percent)
    else:
        value = None
    added = values.get(write.plus) if write.plus else 0.0
    return None if value is None or added is None else write.times * value + added
