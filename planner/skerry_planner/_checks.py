"""Checks on plain numbers from a command line or a notebook."""

import math

from skerry_edge._errors import InputError
from skerry_edge._system import check_fraction, check_rate


def positive(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 < value < 1e15:
            raise InputError(f"{name}: {value:g} is not a usable number above 0.")


def not_negative(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not (math.isfinite(value) and value >= 0):
            raise InputError(f"{name}: {value:g} is not a number from 0 up.")


def fraction(*, yearly_rate: bool = False, **values: float) -> None:
    for name, value in values.items():
        try:
            (check_rate if yearly_rate else check_fraction)(value)
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None


def term(years: int) -> None:
    if not 1 <= years <= 100:
        raise InputError(f"years: {years} is not from 1 to 100.")
