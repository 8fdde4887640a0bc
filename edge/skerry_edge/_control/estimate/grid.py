"""What holds the grid this cycle, and what it is asked to carry."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from skerry_edge._control.snapshot import Snapshot
from skerry_edge._site import Site

# A set that can't be seen is aimed at the middle of its range, where the load may stray furthest.
_BLIND_SHARE = 0.5


@dataclass(frozen=True, slots=True)
class LoadEstimate:
    """The whole load when it was last known, and the last known power of all but the gensets."""

    load_kw: float | None = None
    feeds_kw: Mapping[str, float] = field(default_factory=dict)
    guessed: bool = False


@dataclass(frozen=True, slots=True)
class Grid:
    """`load_kw` counts only what we can move. Wind, hydro and lost devices show in the diesel."""

    load_kw: float
    minimum_kw: float
    rated_kw: float
    estimate: LoadEstimate
    blind: bool = False


def estimate_load(
    site: Site, snapshot: Snapshot, before: LoadEstimate, asked: Collection[str]
) -> LoadEstimate:
    """`asked` names the sets that are asked to run."""
    feeds = (*site.inverters, *(pv for pv in site.pvs if pv.battery is None))
    feeds_kw = {
        **before.feeds_kw,
        **{d.name: kw for d in feeds if (kw := snapshot.kw(d)) is not None},
    }
    if snapshot.load_kw is not None:
        return LoadEstimate(
            snapshot.load_kw - (snapshot.wind_kw or 0.0) - (snapshot.hydro_kw or 0.0), feeds_kw
        )
    if snapshot.on_line and all(
        snapshot.kw(g) is not None for g in site.gensets if g.name in asked
    ):
        diesel_kw = sum(snapshot.kw(genset) or 0.0 for genset in snapshot.on_line)
        return LoadEstimate(diesel_kw + sum(feeds_kw.values()), feeds_kw)
    return LoadEstimate(before.load_kw, feeds_kw, before.guessed)


def find_grid(
    site: Site,
    snapshot: Snapshot,
    load_estimate: LoadEstimate,
    fed_kw: float,
    asked: Collection[str],
) -> Grid | None:
    """`fed_kw` is from the PV and the inverters that take commands. None if the island is dark."""
    if seen := [genset for genset in snapshot.on_line if snapshot.kw(genset) is not None]:
        diesel_kw = sum(snapshot.kw(genset) or 0.0 for genset in seen)
        return Grid(
            fed_kw + diesel_kw,
            sum(g.minimum_kw for g in seen),
            sum(g.rated_kw for g in seen),
            load_estimate,
        )

    formers = [inverter for inverter in site.inverters if inverter.forms_grid]
    unseen = [genset for genset in site.gensets if snapshot.kw(genset) is None]
    # Of several that may be running, the smallest is the one to keep within.
    likely = [g for g in unseen if g.name in asked] or (
        unseen if load_estimate.load_kw is None or load_estimate.guessed or not formers else []
    )
    lost = [inverter for inverter in formers if snapshot.kw(inverter) is None]
    if likely:
        rated_kw = min(genset.rated_kw for genset in likely)
        aim_kw = _BLIND_SHARE * rated_kw
    elif lost:
        # Its share is made a genset's minimum, so that the one being started finds room.
        aim_kw = min((genset.minimum_kw for genset in site.gensets), default=0.0)
        rated_kw = max(sum(inverter.rated_kw for inverter in lost), aim_kw)
    else:
        return Grid(fed_kw, 0.0, 0.0, load_estimate) if formers and not snapshot.dark else None

    # With no meter the load is taken not to have changed. With no past, nothing is changed.
    if load_estimate.load_kw is None:
        # The first guess must stand, or each cycle would hand out the same headroom again.
        guess_kw = aim_kw + sum(load_estimate.feeds_kw.values())
        guess = LoadEstimate(guess_kw, load_estimate.feeds_kw, guessed=True)
        return Grid(fed_kw + aim_kw, aim_kw, rated_kw, guess, blind=True)
    feeds_kw = dict(load_estimate.feeds_kw)
    for inverter in site.inverters:
        if snapshot.kw(inverter) is None and inverter.name in feeds_kw:
            # Its charging will lapse, and must not be relied on to take PV.
            holds_grid = inverter.forms_grid and not likely
            feeds_kw[inverter.name] = 0.0 if holds_grid else max(feeds_kw[inverter.name], 0.0)
    others_kw = sum(feeds_kw.values())
    return Grid(
        fed_kw + load_estimate.load_kw - others_kw, aim_kw, rated_kw, load_estimate, blind=True
    )
