"""Spots a reading that can't be right, and tries the usual mistakes to see which explains it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from skerry_edge._commission.guesses import Guesser
from skerry_edge._modbus import Register
from skerry_edge._profiles import Role, WordType
from skerry_edge._site import Device, Meter

Ranges = Mapping[str, tuple[float, float]]
Place = tuple[Register, Sequence[int]]

_RANGES: Ranges = {
    "soc": (0, 1.001),
    "hz": (45, 65),
    "rpm": (100, 4000),
    "dc_v": (8, 1500),
    "l1_v": (80, 500),
    "starter_v": (8, 36),
    "fuel_level": (0, 1.3),
    "coolant_c": (-40, 130),
    "battery_c": (-40, 80),
    "ghi_w_m2": (-20, 1600),
    "wind_m_s": (0, 80),
    "temp_c": (-60, 70),
}
_MAY_BE_ZERO = ("hz", "rpm", "l1_v")
_OVER_RATING = 1.25
# A float with its words swapped is often vanishingly small.
_DUST = 1e-9
_SIGNED: Mapping[str, WordType] = {"u16": "s16", "u32": "s32", "u64": "s64"}
# Makers leave room above the rating, so a true power is seldom this near its register's top.
_NEAR_THE_TOP = 0.98


def ranges_for(device: Device, site_kw: float) -> Ranges:
    """`site_kw` stands in for the rating of a meter or a battery."""
    top_kw = _OVER_RATING * (device.nameplate_kw or site_kw or 1e6)
    one_way = isinstance(device, Meter) or device.kind in ("genset", "pv")
    ranges = {**_RANGES, "kw": (-0.01 * top_kw if one_way else -top_kw, top_kw)}
    return {name: limits for name, limits in ranges.items() if name in device.role.points}


def is_plausible(name: str, value: float | None, ranges: Ranges) -> bool:
    if value is None or 0 < abs(value) < _DUST:
        return False
    return ranges[name][0] <= value <= ranges[name][1] or (value == 0 and name in _MAY_BE_ZERO)


def misread_as_unsigned(
    role: Role, places: Mapping[str, Place], values: Mapping[str, float], ranges: Ranges
) -> list[str]:
    """A hint for each power, or term of `kw`, that looks negative."""
    terms = (role.points["kw"].sum or {"kw": 1}) if "kw" in values else {}
    hints = []
    for name, (register, words) in places.items():
        point, signed = register.point, _SIGNED.get(register.type)
        is_power = name in terms or name.endswith("_kw")
        if not (is_power and signed and name in values) or point.bits or point.values:
            continue
        share = register.raw(words) / register.limits[1]
        if share <= 0.5 or (other := replace(register, type=signed).decode(words, values)) is None:
            continue
        explains = name in terms and abs(other) <= ranges["kw"][1] < abs(values[name])
        if explains or share > _NEAR_THE_TOP:
            hints.append(
                f"{name} reads {values[name]:,.6g}. Perhaps it is a negative number that is read "
                f'as unsigned ({other:,.6g} with points.{name}.type = "{signed}").'
            )
    return hints


async def causes(
    guesser: Guesser,
    device: Device,
    name: str,
    place: Place | None,
    values: Mapping[str, float],
    ranges: Ranges,
) -> list[str]:
    """Each mistake that would explain an implausible point, with its cure for the site file."""
    point, value, found = device.role.points[name], values[name], []

    def consider(other: float | None, cause: str, key: str, setting: object) -> None:
        if other and is_plausible(name, other, ranges):
            found.append(f"{cause} ({other:,.6g} with points.{name}.{key} = {setting})")

    consider(-value, "the sign is reversed", "sign", -point.sign)
    if found:
        return found
    if place and place[0].size > 1:
        register, words = place
        swapped = replace(register, low_first=not register.low_first)
        order = '"low-first"' if swapped.low_first else '"high-first"'
        consider(swapped.decode(words, values), "the words are swapped", "word_order", order)
    for shift in (1, -1) if point.address is not None else ():
        moved = await guesser.read(_shifted(device.role, [name], shift), [name])
        consider(
            moved.get(name),
            "the address is off by one",
            "address",
            (point.address or 0) + shift,
        )
    for factor in _powers_of_ten():
        if is_plausible(name, factor * value, ranges):
            consider(factor * value, "the scale is wrong", "scale", f"{factor * point.scale:g}")
            break
    return found


async def shift_of_all(guesser: Guesser, device: Device, ranges: Ranges) -> int | None:
    """The shift of every address, by 1 or -1, that makes all the readings plausible."""
    if device.profile.is_sunspec:
        return None
    for shift in (1, -1):
        role = _shifted(device.role, list(device.role.points), shift)
        values = await guesser.read(role, ranges)
        if any(values.values()) and all(is_plausible(n, values.get(n), ranges) for n in ranges):
            return shift
    return None


def _shifted(role: Role, names: Sequence[str], shift: int) -> Role:
    moved = {
        name: point.model_copy(update={"address": min(max(point.address + shift, 0), 65532)})
        for name in names
        if (point := role.points[name]).address is not None
    }
    return role.model_copy(update={"points": role.points | moved})


def _powers_of_ten() -> Iterator[float]:
    for exponent in (1, 2, 3):
        yield from (10.0**-exponent, 10.0**exponent)
