"""What tuning found."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Finding:
    """None is unknown, and `reason` then says why."""

    reason: str = ""
    obeys: bool | None = None
    ct_reversed: bool | None = None
    setpoint_reversed: bool | None = None
    # The change in its own reading, over the change that was asked for.
    gain: float | None = None
    # From a command until the reading begins to move, and until it has nearly arrived.
    delay_s: float | None = None
    settle_s: float | None = None
    nudge_kw: float | None = None
    nudges: int = 0

    @property
    def sign(self) -> int | None:
        if self.ct_reversed or self.setpoint_reversed:
            return -1
        return None if self.ct_reversed is None else 1


@dataclass
class Tuning:
    devices: dict[str, Finding] = field(default_factory=dict)
    # Why it ended early.
    stopped: str | None = None
    # By device, why it may still hold a nudge.
    not_restored: dict[str, str] = field(default_factory=dict)
    took_s: float = 0.0


class StoppedError(Exception):
    """Nothing more may be nudged."""


class LeverError(Exception):
    """One device can't be tested, but the others can."""
