"""One genset's state machine. It moves on what the panel reports, not on what it was told."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from skerry_edge._control.snapshot import Snapshot
from skerry_edge._site import Genset

_RETRY_AFTER_S = 15.0
# A set that is only metered looks stopped whenever its load passes through zero.
_STOP_CONFIRMED_S = 3.0
# A set that starts and then stalls must still run out of attempts.
_PROVEN_AFTER_S = 600.0
_FAULT_WORDS = ("shutdown", "trip")


class GensetState(StrEnum):
    STOPPED = "stopped"
    STARTING = "starting"
    WARMING_UP = "warming up"
    ON_LOAD = "on load"
    COOLING_DOWN = "cooling down"
    LOCKED_OUT = "locked out"
    # In manual, in fault, or with no command that we may use.
    LEFT_ALONE = "left alone"


_REQUESTED = (GensetState.STARTING, GensetState.WARMING_UP, GensetState.ON_LOAD)


@dataclass(frozen=True, slots=True)
class GensetStatus:
    """While a set is not `seen`, its status stands still and so does its run request."""

    state: GensetState = GensetState.STOPPED
    since_s: float = -math.inf
    seen: bool = False
    running: bool = False
    started_s: float = -math.inf
    quiet_since_s: float | None = None
    failures: int = 0
    trouble: str = ""

    @property
    def requested(self) -> bool:
        return self.state in _REQUESTED

    def can_start(self, now_s: float) -> bool:
        paused = self.failures > 0 and now_s - self.since_s < _RETRY_AFTER_S
        return self.state is GensetState.STOPPED and not paused


def observe(genset: Genset, status: GensetStatus, snapshot: Snapshot, now_s: float) -> GensetStatus:
    """Moves the status by feedback alone."""
    reading = snapshot.readings[genset.name]
    if not reading.online or "kw" not in reading.values:
        return replace(status, seen=False) if status.seen else status
    running = snapshot.is_running(genset)
    if running and not status.seen:
        # It may have started at any moment while it could not be seen.
        status = replace(status, started_s=now_s)
    if not status.seen or running != status.running:
        status = replace(
            status, seen=True, running=running, quiet_since_s=None if running else now_s
        )

    def to(state: GensetState, trouble: str | None = None) -> GensetStatus:
        return replace(
            status,
            state=state,
            since_s=now_s,
            trouble=status.trouble if trouble is None else trouble,
        )

    state, spent_s = status.state, now_s - status.since_s
    faulted = any(word in alarm for alarm in reading.alarms for word in _FAULT_WORDS)
    if state is GensetState.LOCKED_OUT:
        return status
    if not genset.commands or reading.values.get("auto") == 0 or faulted:
        if state is GensetState.LEFT_ALONE:
            return status
        return to(
            GensetState.LEFT_ALONE,
            "its panel left auto, or faulted, while it was wanted" * status.requested,
        )

    match state:
        case GensetState.LEFT_ALONE | GensetState.STOPPED if running:
            return replace(to(GensetState.ON_LOAD, ""), started_s=now_s)
        case GensetState.LEFT_ALONE:
            return to(GensetState.STOPPED, "")
        case GensetState.STARTING if running:
            return replace(to(GensetState.WARMING_UP), started_s=now_s)
        case GensetState.STARTING if spent_s >= genset.start_timeout_s:
            return _failed(genset, status, now_s, "it did not start")
        case GensetState.WARMING_UP | GensetState.ON_LOAD if status.quiet_since_s is not None:
            if now_s - status.quiet_since_s >= _STOP_CONFIRMED_S:
                # With no word of its mode, this may be the operator's doing. Only a dark island
                # is reason to overrule that.
                final = "auto" not in reading.values and bool(snapshot.load_kw)
                return _failed(genset, status, now_s, "it stopped unasked", final=final)
        case GensetState.WARMING_UP if spent_s >= genset.warm_up_s:
            return to(GensetState.ON_LOAD, "")
        case GensetState.ON_LOAD if status.failures and spent_s >= _PROVEN_AFTER_S:
            return replace(status, failures=0)
        case GensetState.COOLING_DOWN if not running:
            return to(GensetState.STOPPED, "")
        case GensetState.COOLING_DOWN if spent_s > genset.cool_down_s and not status.trouble:
            return replace(status, trouble="it has not stopped")
    return status


def start(status: GensetStatus, now_s: float) -> GensetStatus:
    return replace(status, state=GensetState.STARTING, since_s=now_s)


def stop(status: GensetStatus, now_s: float) -> GensetStatus:
    """The panel unloads and cools the set. Nothing is asked of it until it has stopped."""
    state = GensetState.COOLING_DOWN if status.running else GensetState.STOPPED
    return replace(
        status, state=state, since_s=now_s, failures=0 if status.running else status.failures
    )


def has_run_its_minimum(genset: Genset, status: GensetStatus, now_s: float) -> bool:
    """A start is seen through, so that a need that flickers can't keep cancelling it."""
    return status.state is GensetState.ON_LOAD and now_s - status.started_s >= genset.min_run_s


def _failed(
    genset: Genset, status: GensetStatus, now_s: float, trouble: str, *, final: bool = False
) -> GensetStatus:
    failures = status.failures + 1
    state = (
        GensetState.LOCKED_OUT
        if final or failures >= genset.start_attempts
        else GensetState.STOPPED
    )
    return replace(status, state=state, since_s=now_s, failures=failures, trouble=trouble)
