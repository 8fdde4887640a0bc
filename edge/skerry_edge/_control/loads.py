"""Switches flexible loads: on to take a surplus, and off before the sources are overrun."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from skerry_edge._control.decision import Decision, Situation
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._site import Load, Site

# After one load is switched, the readings need this long to show it.
_SETTLE_S = 3.0
_RESTORE_MARGIN = 1.2
# A surplus load may draw this share of its rating from the diesel or the battery.
_TOLERATED_SHARE = 0.1


@dataclass(frozen=True, slots=True)
class Relay:
    on: bool
    since_s: float = -math.inf


def as_found(site: Site, snapshot: Snapshot) -> dict[str, Relay]:
    """A relay that can't be read is taken to be in its usual position."""
    return {
        load.name: Relay(bool(snapshot.readings[load.name].values.get("on", load.runs == "always")))
        for load in site.loads
    }


def _is_wanted(load: Load, due: Collection[str]) -> bool:
    """Even at the cost of fuel. `due` names the daily loads whose time it is."""
    return load.runs == "always" or load.name in due


def flexible_kw(site: Site, relays: Mapping[str, Relay], due: Collection[str]) -> float:
    """What the gensets should also be able to carry, less what they need not."""
    return sum(
        load.rated_kw * (_is_wanted(load, due) - relays[load.name].on) for load in site.loads
    )


def switch(
    site: Site, relays: Mapping[str, Relay], decision: Decision, due: Collection[str], now_s: float
) -> Mapping[str, Relay]:
    """A higher `priority` is served first and shed last. Surplus loads go before all others."""
    if decision.in_reverse:
        spare = (x.name for x in site.loads if x.runs == "surplus" and not relays[x.name].on)
        return {**relays, **dict.fromkeys(spare, Relay(True, now_s))}
    if now_s - max((relay.since_s for relay in relays.values()), default=now_s) < _SETTLE_S:
        return relays
    ranked = sorted(
        site.loads, key=lambda load: (load.runs == "always", load.runs == "daily", load.priority)
    )
    running = [load for load in ranked if relays[load.name].on]

    def held(load: Load) -> bool:
        relay = relays[load.name]
        return now_s - relay.since_s < (load.min_on_s if relay.on else load.min_off_s)

    if (short_kw := -decision.spare_kw) > 0 or decision.situation is Situation.NO_GENSET:
        shed = {}
        for load in running:
            if short_kw > 0 or load.runs != "always":
                shed[load.name], short_kw = Relay(False, now_s), short_kw - load.rated_kw
        return {**relays, **shed}

    paid_kw = max(decision.diesel_kw - decision.minimum_kw, 0.0) + max(decision.battery_kw, 0.0)
    for load in running:
        dear = load.runs == "daily" or paid_kw > _TOLERATED_SHARE * load.rated_kw
        if dear and not _is_wanted(load, due) and not held(load):
            return {**relays, load.name: Relay(False, now_s)}
    for load in reversed(ranked):
        if (
            relays[load.name].on
            or held(load)
            or decision.spare_kw < _RESTORE_MARGIN * load.rated_kw
        ):
            continue
        # How much sun is being held back can't be measured, so the load is tried.
        if _is_wanted(load, due) or (load.runs == "surplus" and decision.has_surplus):
            return {**relays, load.name: Relay(True, now_s)}
    return relays
