"""What a restart must not forget, and the orders that an operator can give."""

from typing import Literal

from pydantic import BaseModel

from skerry_edge._site import Mode


class GensetMemory(BaseModel):
    run_s: float = 0.0
    serviced_at_s: float = 0.0
    last_ran: float | None = None
    locked_out: bool = False


class Memory(BaseModel):
    """Times of day are seconds since 1970."""

    format: Literal[1] = 1
    mode: Mode | None = None
    # The site file's mode when the operator chose. If the file has changed since, it wins.
    site_mode: Mode | None = None
    gensets: dict[str, GensetMemory] = {}
    last_full: dict[str, float] = {}
    acknowledged: set[str] = set()


class Order(BaseModel):
    """Carrying one out twice does no harm, so it may be repeated after a crash."""

    action: Literal["mode", "acknowledge", "reset", "serviced"]
    subject: str
