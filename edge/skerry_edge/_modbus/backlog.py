"""Works out which request an RTU reply answers, though the reply does not say.

A unit answers in order, or not at all. So once a reply has come, nothing more is owed for the
oldest request that it could answer, or for any before that one.
"""

from collections import deque
from dataclasses import dataclass

from skerry_edge._modbus.pdu import EXCEPTION, Request

# The slowest devices are given timeouts of 15 s by other drivers.
LATEST_REPLY_S = 15.0
MAX_OWED = 8


@dataclass(slots=True, eq=False)
class _Owed:
    request: Request
    until_s: float
    timed_out: bool = False


class Backlog:
    """The requests that one unit may yet answer, oldest first."""

    def __init__(self) -> None:
        self._owed: list[_Owed] = []
        self._missed: deque[_Owed] = deque(maxlen=MAX_OWED)
        self._last_start = b""

    def __bool__(self) -> bool:
        return bool(self._owed)

    def add(self, request: Request, now_s: float) -> None:
        self._owed = [owed for owed in self._owed[-MAX_OWED:] if owed.until_s > now_s]
        self._owed.append(_Owed(request, now_s + LATEST_REPLY_S))

    def requests(self) -> set[Request]:
        return {owed.request for owed in self._owed}

    def clear(self) -> None:
        self._owed = []

    def miss(self, request: Request, now_s: float) -> None:
        """The newest request has timed out."""
        self._missed.append(_Owed(request, now_s + LATEST_REPLY_S, timed_out=True))
        if self._owed:
            self._owed[-1] = self._missed[-1]

    def expects(self, start: bytes) -> bool:
        """Whether a reply that begins so is owed, overdue, or a copy of the last one."""
        return (
            start == self._last_start
            or any(start == missed.request.reply_start[:3] for missed in self._missed)
            or any(
                start == owed.request.reply_start[:3]
                or start[1] == owed.request.body[1] | EXCEPTION
                for owed in self._owed
            )
        )

    def settle(self, reply: bytes) -> set[Request]:
        """Every request that `reply` could answer. The oldest of them is struck off."""
        self._last_start = reply[:3]
        fitting = [owed for owed in self._owed if owed.request.fits(reply)]
        if fitting:
            oldest, newest = fitting[0], fitting[-1]
            del self._owed[: self._owed.index(oldest) + 1]
            if not newest.timed_out:
                # If the older reply was lost, nothing is owed now. That doubt must run out.
                newest.until_s = oldest.until_s
        return {owed.request for owed in fitting}

    def given_up(self, reply: bytes, now_s: float) -> set[Request]:
        """Those struck off after a timeout that `reply` fits, in case a gateway has held it."""
        return {
            missed.request
            for missed in self._missed
            if now_s < missed.until_s and missed not in self._owed and missed.request.fits(reply)
        }
