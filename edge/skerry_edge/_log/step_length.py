"""A length of time as a user writes it."""

import re

from skerry_edge._errors import InputError

_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_LONGEST_S = 366 * 86400


def parse_step(text: str, name: str) -> int:
    match = re.fullmatch(r"([0-9]{1,8})\s*(s|m|min|h|d)?", text.strip().lower())
    seconds = int(match[1]) * _SECONDS[match[2] or "s"] if match else 0
    if not 0 < seconds <= _LONGEST_S or seconds % 60:
        raise InputError(
            f'{name}: "{text[:40]}" is not whole minutes, up to a year. Write 1m, 15m, 1h or 1d.'
        )
    return seconds
