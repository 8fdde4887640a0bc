"""Modbus connections, and the coding of values as register words."""

from typing import TYPE_CHECKING

from skerry_edge._door import lazy_door

if TYPE_CHECKING:
    from skerry_edge._modbus.errors import DeviceError, RefusedError, SilentError, UnreachableError
    from skerry_edge._modbus.link import Link
    from skerry_edge._modbus.registers import Register, register_for, text_of
else:
    __getattr__ = lazy_door(__name__)

__all__ = [
    "DeviceError",
    "Link",
    "RefusedError",
    "Register",
    "SilentError",
    "UnreachableError",
    "register_for",
    "text_of",
]
