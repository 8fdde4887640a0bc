"""What the log holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

# Each site-wide series, and the column that holds its integral over hours.
CHANNELS = {
    "load_kw": "load_kwh",
    "diesel_kw": "diesel_kwh",
    "pv_kw": "pv_kwh",
    "wind_kw": "wind_kwh",
    "hydro_kw": "hydro_kwh",
    "battery_kw": "battery_kwh",
    "soc": "soc_h",
    "pv_kw_per_kw": "pv_kwh_per_kw",
    "fuel_l_per_h": "fuel_l",
    "curtailing": "curtailing_h",
    "underloaded": "underloaded_h",
    "ghi_w_m2": "ghi_wh_m2",
    "wind_m_s": "wind_m_s_h",
    "temp_c": "temp_c_h",
}


class Severity(StrEnum):
    INFO = "info"
    WARNING = "warning"
    CRITICAL = "critical"


@dataclass(frozen=True, slots=True)
class Event:
    time: float
    kind: str
    severity: Severity
    message: str
    device: str | None = None
    # Set when it is read back, if a replay wrote it.
    simulated: bool = False


@dataclass(frozen=True, slots=True)
class Interval:
    """For the channels and then the devices: the integral, and the seconds that it covers."""

    start: int
    span_s: int
    devices: tuple[str, ...]
    integrals: Sequence[float]
    known_s: Sequence[float]


class Sink(Protocol):
    @property
    def problem(self) -> str:
        """Why records are not being stored, or nothing."""

    def add(self, record: Interval | Event) -> None: ...
