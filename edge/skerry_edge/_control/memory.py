"""What a restart must not forget, and the orders that an operator can give."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from skerry_edge._devices import Wear
from skerry_edge._site import Mode, Strategy

MAX_HOURS = 168


class GensetMemory(BaseModel):
    run_s: float = 0.0
    serviced_at_s: float = 0.0
    last_ran: float | None = None
    locked_out: bool = False


class Order(BaseModel):
    """Carrying one out twice does no harm, so it may be repeated after a crash."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    action: Literal[
        "mode", "acknowledge", "reset", "serviced", "strategy", "run", "reserve", "cancel"
    ]
    subject: str = Field("", max_length=400)
    soc: float | None = Field(None, ge=0, le=1)
    hours: float | None = Field(None, gt=0, le=MAX_HOURS)
    given_at: float | None = None
    source: str = ""

    def __str__(self) -> str:
        soc = "" if self.soc is None else f"{self.soc:.0%}"
        lasting = "" if self.hours is None else f"for {self.hours:g} h"
        return " ".join(filter(None, (self.action, self.subject, soc, lasting)))


class Override(BaseModel):
    """With no `until`, it holds until it is changed."""

    model_config = ConfigDict(frozen=True)

    order: Order
    until: float | None
    left_s: float | None


class Memory(BaseModel):
    """Times of day are seconds since 1970."""

    format: Literal[1] = 1
    mode: Mode | None = None
    # The site file's mode when the operator chose. If the file has changed since, it wins.
    site_mode: Mode | None = None
    gensets: dict[str, GensetMemory] = {}
    last_full: dict[str, float] = {}
    # The PV inverters that Skerry has disconnected, and so must reconnect.
    disconnected: set[str] = set()
    acknowledged: set[str] = set()
    overrides: dict[str, Override] = {}
    site_strategy: Strategy | None = None
    # How long each daily load has run on this day since 1970.
    quota_day: int | None = None
    quota_s: dict[str, float] = {}
    wear: Wear = Field(default_factory=Wear)
