"""When the diesel should be charging the batteries."""

from collections.abc import Mapping

from skerry_edge._control.commit.genset import GensetStatus
from skerry_edge._control.memory import Memory
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._site import Site, Strategy

_DAY_S = 86400
_NEAR_SOC = 0.01
# A charge that takes longer than this will never finish, and would keep the diesel on for good.
_GIVE_UP_S = 12 * 3600


class Charging:
    """Says whether the diesel should be charging the batteries."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._since_s: float | None = None
        self._was_requested = False
        self._cycling = False

    def update(
        self,
        site: Site,
        snapshot: Snapshot,
        statuses: Mapping[str, GensetStatus],
        now_s: float,
        held_back: bool,
    ) -> bool:
        last_full, full_due = self._memory.last_full, []
        for battery in site.batteries:
            if battery.full_charge_days is None:
                continue
            soc = snapshot.readings[battery.name].values.get("soc")
            last = last_full.setdefault(battery.name, snapshot.time)
            if last > snapshot.time or (soc is not None and soc >= battery.soc_max - _NEAR_SOC):
                last_full[battery.name] = snapshot.time
            elif soc is not None and snapshot.time - last >= battery.full_charge_days * _DAY_S:
                full_due.append(battery.name)

        requested = any(status.requested for status in statuses.values())
        if site.control.strategy is Strategy.CYCLE_CHARGING and site.batteries:
            target = min(site.control.charge_to_soc, *(b.soc_max for b in site.batteries))
            below = snapshot.soc is None or snapshot.soc < target - _NEAR_SOC
            # Once the sun is being held back, the diesel's charge would only displace it.
            below &= not held_back
            self._cycling = below and requested and (self._cycling or not self._was_requested)
        else:
            self._cycling = False
        self._was_requested = requested

        if not (full_due or self._cycling):
            self._since_s = None
        elif self._since_s is None:
            self._since_s = now_s
        elif now_s - self._since_s > _GIVE_UP_S:
            self._since_s, self._cycling = None, False
            last_full.update(dict.fromkeys(full_due, snapshot.time))
        return self._since_s is not None
