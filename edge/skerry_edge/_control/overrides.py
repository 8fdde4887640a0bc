"""What the operator has asked for beyond the site file, until it expires.

An override only adds to the reasons for a genset to run. Sequencing and limits still decide.
"""

import math
from collections.abc import Mapping

from skerry_edge._control.commit import GensetState, GensetStatus
from skerry_edge._control.memory import Memory, Order, Override
from skerry_edge._errors import suggest
from skerry_edge._site import Mode, Site, Strategy

# Charging starts this far below the reserve, and the diesel is let go this far above it.
_BELOW_SOC, _ABOVE_SOC = 0.01, 0.02


def strategies_for(site: Site) -> list[Strategy]:
    return list(Strategy) if site.can_stop_diesel else [Strategy.BASELOAD]


def objection(
    site: Site, mode: Mode, statuses: Mapping[str, GensetStatus], order: Order
) -> str | None:
    """Why the order can't be carried out."""
    names, name = [genset.name for genset in site.gensets], order.subject
    choices = dict.fromkeys(("run", "reset", "serviced"), names)
    choices["reset"] = [*names, *(device.name for device in site.converters)]
    choices |= {"mode": list(Mode), "strategy": list(Strategy)}
    if order.action in choices and name not in choices[order.action]:
        return f'{order.action}: "{name}" is unknown. {suggest(name, choices[order.action])}'
    if order.action in ("run", "reserve") and order.hours is None:
        return f"{order.action}: give the hours for which it holds."
    if order.action == "strategy" and name not in strategies_for(site):
        return f'"{name}" stops the diesel, and this site has no grid-forming inverter.'
    if order.action == "run":
        state = statuses[name].state if name in statuses else None
        if mode is Mode.OBSERVE:
            return "Skerry only observes, so it starts no genset. Change the mode first."
        if state in (GensetState.LOCKED_OUT, GensetState.LEFT_ALONE):
            return f'Genset "{name}" is {state}. Its panel must be in auto, with no fault.'
    if order.action == "reserve":
        if not site.batteries:
            return "This site has no battery to keep a reserve in."
        low, high = site.soc_window
        if order.soc is None or not low < order.soc <= high:
            return f"The reserve must be above {low:.0%} and at most {high:.0%}."
    return None


class Overrides:
    def __init__(self, site: Site, memory: Memory) -> None:
        self._site = site
        self._active = memory.overrides
        self._filling = False
        if memory.site_strategy is not site.control.strategy:
            self._active.pop("strategy", None)
        memory.site_strategy = site.control.strategy
        # The site file may have changed since they were given.
        for key, override in list(self._active.items()):
            if objection(site, Mode.CONTROL, {}, override.order):
                del self._active[key]

    @property
    def strategy(self) -> Strategy:
        chosen = self._active.get("strategy")
        return Strategy(chosen.order.subject) if chosen else self._site.control.strategy

    @property
    def runs(self) -> frozenset[str]:
        return frozenset(o.order.subject for o in self._active.values() if o.order.action == "run")

    def add(self, order: Order, time: float) -> None:
        key = f"run:{order.subject}" if order.action == "run" else order.action
        left_s = None if order.hours is None else 3600 * order.hours
        until = None if left_s is None else (order.given_at or time) + left_s
        self._active[key] = Override(order=order, until=until, left_s=left_s)
        if left_s is None and order.subject == self._site.control.strategy:
            del self._active[key]

    def cancel(self, key: str) -> None:
        self._active.pop(key, None)

    def expire(self, time: float, elapsed_s: float) -> list[Order]:
        """By the date or by the time counted, so that no jump of the clock prolongs one."""
        ended = []
        for key, override in list(self._active.items()):
            if override.until is None or override.left_s is None:
                continue
            left_s = min(override.left_s - elapsed_s, override.until - time)
            self._active[key] = override.model_copy(update={"left_s": left_s})
            if left_s <= 0:
                ended.append(self._active.pop(key).order)
        return ended

    def reserve_charge_kw(self, soc: float | None) -> float | None:
        """What the diesel should put into the battery: all it can, or nothing but hold it.

        The battery still gives what the gensets can't, which is what a reserve is for.
        """
        if not (reserve := self._active.get("reserve")) or (wanted := reserve.order.soc) is None:
            self._filling = False
            return None
        if soc is None:
            return 0.0
        self._filling = soc < wanted - (_BELOW_SOC / 10 if self._filling else _BELOW_SOC)
        if self._filling:
            return math.inf
        return 0.0 if soc < wanted + _ABOVE_SOC else None
