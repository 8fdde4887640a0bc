"""Time is passed in, so that the same controller runs in real and in virtual time."""

import math
from dataclasses import dataclass, field
from typing import Protocol


class Clock(Protocol):
    """The `time` module is one."""

    def time(self) -> float:
        """Seconds since 1970. It may jump, so it only stamps the log."""

    def monotonic(self) -> float:
        """Seconds that never go back, for every timer."""


@dataclass(slots=True)
class VirtualClock:
    """Setting it back moves only the time of day, as on a real machine."""

    now_s: float = 0.0
    _last_s: float = field(default=-math.inf, init=False)
    _set_back_s: float = field(default=0.0, init=False)

    def time(self) -> float:
        return self.now_s

    def monotonic(self) -> float:
        self._set_back_s += max(self._last_s - self.now_s, 0.0)
        self._last_s = self.now_s
        return self.now_s + self._set_back_s
