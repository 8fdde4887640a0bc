"""What the island is left with when control stops."""

from collections.abc import Mapping

from skerry_edge._control.genset import GensetState, Track
from skerry_edge._devices.reading import Commands
from skerry_edge._site import Site

_IDLE = (GensetState.STOPPED, GensetState.COOLING_DOWN)


def last_commands(site: Site, tracks: Mapping[str, Track], in_force: Commands) -> Commands:
    """They leave it able to run alone: a genset requested, and all else let go."""
    commands: dict[str, float | None] = dict.fromkeys(in_force)
    commands |= {load.name: 1.0 if load.runs == "always" else None for load in site.loads}
    staying = any(
        track.requested or (track.running and track.state is not GensetState.COOLING_DOWN)
        for track in tracks.values()
    )
    able = [
        g
        for g in site.gensets
        if g.forms_grid and tracks[g.name].seen and tracks[g.name].state in _IDLE
    ]
    if able and not staying:
        commands[max(able, key=lambda genset: genset.rated_kw).name] = 1.0
    return commands
