"""Counts the gensets' run hours, and says which are due an exercise run."""

from skerry_edge._control.memory import Memory
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._site import Site

_DAY_S = 86400


def count_hours(site: Site, memory: Memory, snapshot: Snapshot, seconds: float) -> None:
    for genset in site.gensets:
        own = memory.gensets[genset.name]
        running = snapshot.is_running(genset)
        own.run_s += seconds * running
        # The clock may have gone back.
        if running or own.last_ran is None or own.last_ran > snapshot.time:
            own.last_ran = snapshot.time


def due_exercise(site: Site, memory: Memory, time: float) -> frozenset[str]:
    last = {name: own.last_ran for name, own in memory.gensets.items() if own.last_ran is not None}
    return frozenset(
        g.name
        for g in site.gensets
        if g.exercise_days and time - last.get(g.name, time) >= g.exercise_days * _DAY_S
    )
