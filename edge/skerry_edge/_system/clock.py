"""Time is passed in, so that the same controller runs in real and in virtual time."""

from dataclasses import dataclass
from typing import Protocol


class Clock(Protocol):
    """The `time` module is one."""

    def time(self) -> float:
        """Seconds since 1970. It may jump, so it only stamps the log."""

    def monotonic(self) -> float:
        """Seconds that never go back, for every timer."""


@dataclass(slots=True)
class VirtualClock:
    now_s: float = 0.0

    def time(self) -> float:
        return self.now_s

    def monotonic(self) -> float:
        return self.now_s
