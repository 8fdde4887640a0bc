"""The plant's own account, against which the log and the planner are judged."""

from dataclasses import dataclass


@dataclass(slots=True)
class Totals:
    period_s: float = 0.0
    served_kwh: float = 0.0
    unserved_kwh: float = 0.0
    diesel_kwh: float = 0.0
    diesel_hours: float = 0.0
    fuel_l: float = 0.0
    pv_kwh: float = 0.0
    curtailed_kwh: float = 0.0
    # There is no dump load. What one would have taken is `underload_kwh`.
    dumped_kwh: float = 0.0
    underload_kwh: float = 0.0
    blackout_s: float = 0.0
    underload_s: float = 0.0
    reverse_power_s: float = 0.0
    genset_starts: int = 0
    blackouts: int = 0
    # By reverse power or overload.
    trips: int = 0

    @property
    def renewable_share(self) -> float:
        return max(1 - self.diesel_kwh / self.served_kwh, 0.0) if self.served_kwh else 0.0
