"""What the island is left with when control stops."""

from collections.abc import Mapping

from skerry_edge._control.genset import GensetState, GensetStatus
from skerry_edge._devices import (
    Command,
    Commands,
    Release,
    Run,
    Stop,
)
from skerry_edge._site import Site

_IDLE = (GensetState.STOPPED, GensetState.COOLING_DOWN)


def last_commands(site: Site, statuses: Mapping[str, GensetStatus], in_force: Commands) -> Commands:
    """They leave it able to run alone: a genset requested, and all else let go."""
    commands: dict[str, Command] = dict.fromkeys(in_force, Release())
    commands |= {load.name: Run() if load.runs == "always" else Stop() for load in site.loads}
    staying = any(
        status.requested or (status.running and status.state is not GensetState.COOLING_DOWN)
        for status in statuses.values()
    )
    able = [
        g
        for g in site.gensets
        if g.forms_grid and statuses[g.name].seen and statuses[g.name].state in _IDLE
    ]
    if able and not staying:
        commands[max(able, key=lambda genset: genset.rated_kw).name] = Run()
    return commands
