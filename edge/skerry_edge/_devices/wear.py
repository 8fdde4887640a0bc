"""Counts the writes to stored settings, which wear a device's flash."""

import math

from pydantic import BaseModel

_DAY_S = 86400


class Wear(BaseModel):
    """Its clock runs only while Skerry does, so no jump in the time of day can renew a budget."""

    clock_s: float = 0.0
    total: int = 0
    # By device and point, the times of the last day's writes.
    writes: dict[str, list[float]] = {}


class WearLedger:
    def __init__(self, wear: Wear | None = None, now_s: float = 0.0) -> None:
        self._wear = wear = wear or Wear()
        self._offset_s = wear.clock_s - now_s

    def advance(self, now_s: float) -> None:
        if self._wear.writes:
            self._wear.clock_s = self._offset_s + now_s

    def since_s(self, key: str, now_s: float) -> float:
        """Since the last write."""
        return self._offset_s + now_s - max(self._wear.writes.get(key, ()), default=-math.inf)

    def spend(self, key: str, budget: int, now_s: float) -> bool:
        """Counts a write, unless the budget is spent."""
        wear, clock_s = self._wear, self._offset_s + now_s
        times = [at_s for at_s in wear.writes.get(key, ()) if clock_s - at_s <= _DAY_S]
        if len(times) >= budget:
            return False
        wear.writes[key], wear.clock_s, wear.total = [*times, clock_s], clock_s, wear.total + 1
        return True
