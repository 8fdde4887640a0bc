"""What the controller knows of a device, and the way it reaches all of them."""

from collections.abc import Mapping
from enum import Enum, auto
from types import MappingProxyType
from typing import NamedTuple, Protocol

from skerry_edge._devices.alarm_words import is_trip
from skerry_edge._devices.commands import Commands
from skerry_edge._devices.wear import Wear


class Quality(Enum):
    FRESH = auto()
    LATE = auto()  # missed the last poll, but not yet expired
    LOST = auto()


class Reading(NamedTuple):
    """`values` holds only what is known, by point name, and nothing once the device is lost."""

    values: Mapping[str, float]
    quality: Quality = Quality.FRESH
    age_s: float | None = 0.0
    takes_commands: bool = False
    asleep: bool = False
    problem: str = ""
    texts: Mapping[str, str] = MappingProxyType({})
    alarms: tuple[str, ...] = ()
    can_disconnect: bool = False

    @property
    def kw(self) -> float | None:
        return 0.0 if self.asleep else self.values.get("kw")

    @property
    def online(self) -> bool:
        return self.quality is not Quality.LOST

    @property
    def tripped(self) -> bool:
        return bool(self.alarms) and any(map(is_trip, self.alarms))


class Poller(Protocol):
    def count_wear_in(self, wear: Wear) -> None:
        """From now on, writes to stored settings are counted there."""

    async def poll(self) -> Mapping[str, Reading]:
        """A reading for every device. Never raises for a device, and never waits long for one."""

    async def send(self, commands: Commands) -> None: ...
