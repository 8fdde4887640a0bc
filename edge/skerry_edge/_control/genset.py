"""One genset's state machine. It moves on what the panel reports, not on what it was told."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from skerry_edge._control.snapshot import Snapshot
from skerry_edge._equipment import Genset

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
class Track:
    """While a set is not `seen`, its track stands still and so does its run request."""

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


def observe(genset: Genset, track: Track, snapshot: Snapshot, now_s: float) -> Track:
    """Moves the track by feedback alone."""
    reading = snapshot.readings[genset.name]
    if not reading.online or "kw" not in reading.values:
        return replace(track, seen=False) if track.seen else track
    running = snapshot.is_running(genset)
    if running and not track.seen:
        # It may have started at any moment while it could not be seen.
        track = replace(track, started_s=now_s)
    if not track.seen or running != track.running:
        track = replace(track, seen=True, running=running, quiet_since_s=None if running else now_s)

    def to(state: GensetState, trouble: str | None = None) -> Track:
        return replace(
            track, state=state, since_s=now_s, trouble=track.trouble if trouble is None else trouble
        )

    state, spent_s = track.state, now_s - track.since_s
    faulted = any(word in alarm for alarm in reading.alarms for word in _FAULT_WORDS)
    if state is GensetState.LOCKED_OUT:
        return track
    if not genset.commands or reading.values.get("auto") == 0 or faulted:
        if state is GensetState.LEFT_ALONE:
            return track
        return to(
            GensetState.LEFT_ALONE,
            "its panel left auto, or faulted, while it was wanted" * track.requested,
        )

    match state:
        case GensetState.LEFT_ALONE | GensetState.STOPPED if running:
            return replace(to(GensetState.ON_LOAD, ""), started_s=now_s)
        case GensetState.LEFT_ALONE:
            return to(GensetState.STOPPED, "")
        case GensetState.STARTING if running:
            return replace(to(GensetState.WARMING_UP), started_s=now_s)
        case GensetState.STARTING if spent_s >= genset.start_timeout_s:
            return _failed(genset, track, now_s, "it did not start")
        case GensetState.WARMING_UP | GensetState.ON_LOAD if track.quiet_since_s is not None:
            if now_s - track.quiet_since_s >= _STOP_CONFIRMED_S:
                # With no word of its mode, this may be the operator's doing. Only a dark island
                # is reason to overrule that.
                final = "auto" not in reading.values and bool(snapshot.load_kw)
                return _failed(genset, track, now_s, "it stopped unasked", final=final)
        case GensetState.WARMING_UP if spent_s >= genset.warm_up_s:
            return to(GensetState.ON_LOAD, "")
        case GensetState.ON_LOAD if track.failures and spent_s >= _PROVEN_AFTER_S:
            return replace(track, failures=0)
        case GensetState.COOLING_DOWN if not running:
            return to(GensetState.STOPPED, "")
        case GensetState.COOLING_DOWN if spent_s > genset.cool_down_s and not track.trouble:
            return replace(track, trouble="it has not stopped")
    return track


def start(track: Track, now_s: float) -> Track:
    return replace(track, state=GensetState.STARTING, since_s=now_s)


def stop(track: Track, now_s: float) -> Track:
    """The panel unloads and cools the set. Nothing is asked of it until it has stopped."""
    state = GensetState.COOLING_DOWN if track.running else GensetState.STOPPED
    return replace(
        track, state=state, since_s=now_s, failures=0 if track.running else track.failures
    )


def has_run_its_minimum(genset: Genset, track: Track, now_s: float) -> bool:
    """A start is seen through, so that a need that flickers can't keep cancelling it."""
    return track.state is GensetState.ON_LOAD and now_s - track.started_s >= genset.min_run_s


def _failed(
    genset: Genset, track: Track, now_s: float, trouble: str, *, final: bool = False
) -> Track:
    failures = track.failures + 1
    state = (
        GensetState.LOCKED_OUT
        if final or failures >= genset.start_attempts
        else GensetState.STOPPED
    )
    return replace(track, state=state, since_s=now_s, failures=failures, trouble=trouble)
