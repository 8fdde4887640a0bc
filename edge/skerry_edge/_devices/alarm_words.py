"""Turns a point's words into the alarms that they hold, and tells which of them stop a device."""

from collections.abc import Iterator, Sequence

from skerry_edge._modbus import Register
from skerry_edge._profiles import Point, Profile


def alarms_in(
    register: Register, words: Sequence[int], value: int, profile: Profile
) -> Iterator[str]:
    point, raw = register.point, register.raw(words)
    if point.alarm and value:
        yield point.alarm
    if value in point.alarm_values:
        yield point.alarm_values[value]
    yield from (text for bit, text in point.alarm_bits.items() if raw >> bit & 1)
    for nibble in range(4 * register.size) if point.alarm_tables else point.alarm_nibbles:
        code = raw >> max(16 * register.size - 4 - 4 * nibble, 0) & 0xF
        if code in profile.alarm_codes:
            yield f"{nibble_name(point, nibble, profile)} ({profile.alarm_codes[code]})"


def nibble_name(point: Point, nibble: int, profile: Profile) -> str:
    number = point.first_alarm + nibble
    tables = (profile.alarm_tables[name] for name in reversed(point.alarm_tables))
    named = next((table[number] for table in tables if number in table), f"alarm {number}")
    return point.alarm_nibbles.get(nibble, named)


def is_trip(alarm: str) -> bool:
    return ("shutdown" in alarm or "trip" in alarm) and not alarm.endswith("(warning)")
