"""The ways in which a request can fail."""


class DeviceError(Exception):
    """The message says what happened and what to check, without the device's name."""


class RefusedError(DeviceError):
    """The device is there, and said no."""


class UnreachableError(DeviceError):
    """The connection can't be opened, so no unit behind it can answer."""


class SilentError(DeviceError):
    """The bus is there, but nothing answers at this unit."""
