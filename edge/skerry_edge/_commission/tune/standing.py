"""The command that a device held before it was nudged, and the way to put it back."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial

from skerry_edge._devices import WRITE_COIL, Driver, kw_per_unit
from skerry_edge._modbus import Link, RefusedError, Register
from skerry_edge._profiles import COIL
from skerry_edge._system import Clock

WriteBack = Callable[[], Awaitable[None]]


@dataclass(frozen=True)
class Standing:
    """`kw` is the limit or set-point in force, if there is one."""

    kw: float | None = None
    words: tuple[tuple[Register, list[int]], ...] = ()


def standing_of(driver: Driver) -> Standing | None:
    """From the driver's last read. None if a lasting command may be there but can't be read."""
    layout = driver.layout
    assert layout is not None
    assert layout.command is not None
    command, values = layout.command, layout.decode(driver.replies).values
    needed = [write for write in command.writes if not write.optional]
    switches = [write for write in needed if write.reads_back and not isinstance(write.value, str)]
    amounts = [write for write in needed if write.value == command.quantity]
    read = {name: (register, list(words)) for name, register, words in layout.words(driver.replies)}
    # A setting that must not be repeated is put back only if a command changes it, and goes first.
    changed = [w for w in command.writes if not w.writes_per_day or values.get(w.point) != w.value]
    changed.sort(key=lambda write: not write.writes_per_day)
    words = tuple(read[w.point] for w in changed if w.point in values and w.reads_back)

    if any(w.point in values and values[w.point] != w.value for w in switches):
        return Standing(None, words)
    unit_kw = kw_per_unit(command.quantity, driver.device, values)
    readable = unit_kw is not None and all(write.point in values for write in needed)
    # With a timer and no switch, the registers still show a command that lapsed long ago.
    if command.timeout_s and not (readable and switches):
        return Standing()
    if unit_kw is None or not readable:
        return None
    held = sum(values[w.point] - values.get(w.plus or "", 0.0) for w in amounts)
    return Standing(unit_kw * held / sum(write.times for write in amounts), words)


def writes_back(standing: Standing, driver: Driver, link: Link, clock: Clock) -> list[WriteBack]:
    """In order. A command that was in force goes straight over ours, and is never lifted."""
    device = driver.device

    async def release() -> None:
        await driver.release(clock.monotonic())

    async def write(register: Register, words: list[int]) -> None:
        function = WRITE_COIL if register.function == COIL else device.profile.write_function
        try:
            await link.write(device.unit, function, register.address, words)
        except RefusedError:
            # A device may refuse its own idle values, which do nothing once it is released.
            # One that refuses its timer has refused ours too.
            if standing.kw is not None and not register.point.slow:
                raise

    writes: list[WriteBack] = [partial(write, *held) for held in standing.words]
    return [release, *writes] if standing.kw is None else writes
