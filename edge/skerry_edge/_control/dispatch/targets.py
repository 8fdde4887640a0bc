"""Applies the dispatch rule to a snapshot. Pure: no clock, no bus."""

from collections.abc import Collection

from skerry_edge._control.bank import Bank, is_commandable, view_bank
from skerry_edge._control.decision import Decision, Situation
from skerry_edge._control.grid import LoadEstimate, estimate_load, find_grid
from skerry_edge._control.sharing import expected_kw, pv_limits, share
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._devices import (
    Commands,
    Quality,
    kw_of,
)
from skerry_edge._rule import charging_floor_kw, dispatch
from skerry_edge._site import Pv, Site, charging_share

_NOTICEABLE_KW = 0.05
# Below this share of its rating, a set is a gust away from reverse power.
_SAFE_SHARE = 0.1


def decide(
    site: Site,
    snapshot: Snapshot,
    previous: Decision | None,
    horizon_s: float,
    *,
    charge_kw: float | None = None,
    asked: Collection[str] = (),
) -> Decision:
    """The diesel rises to put `charge_kw` into the battery. `asked` names the sets asked to run."""
    if previous and _is_late(site, snapshot):
        return previous

    banks = [view_bank(site, battery, snapshot, horizon_s) for battery in site.batteries]
    arrays = [pv for pv in site.pvs if pv.battery is None and is_commandable(pv, snapshot)]
    fed_kw = sum(snapshot.kw(pv) or 0.0 for pv in arrays) + sum(bank.output_kw for bank in banks)
    load_estimate = estimate_load(
        site, snapshot, previous.load_estimate if previous else LoadEstimate(), asked
    )
    if (grid := find_grid(site, snapshot, load_estimate, fed_kw, asked)) is None:
        return _stand_by(banks, arrays, snapshot)

    load_kw, minimum_kw, rated_kw = grid.load_kw, grid.minimum_kw, grid.rated_kw
    ac_pv_kw = sum(expected_kw(pv, snapshot) for pv in arrays)
    pv_kw = ac_pv_kw + sum(bank.pv_kw for bank in banks)
    charge_limit_kw = sum(bank.charge_limit_kw for bank in banks)
    discharge_limit_kw = sum(bank.discharge_limit_kw for bank in banks)
    floor_kw = minimum_kw
    if charge_kw is not None and not grid.blind:
        top_kw = max(charging_share(site.control.strategy) * rated_kw, minimum_kw)
        floor_kw = charging_floor_kw(
            load_kw, pv_kw, min(charge_kw, charge_limit_kw), minimum_kw, top_kw
        )
    diesel_kw, battery_kw, curtailed_kw, dumped_kw, unserved_kw = dispatch(
        load_kw, pv_kw, floor_kw, rated_kw, charge_limit_kw, discharge_limit_kw
    )

    outputs = [b.pv_kw + kw for b, kw in zip(banks, _share_battery(banks, battery_kw), strict=True)]
    # Cutting a bank's PV helps only until its inverters charge at their full rating.
    cuttable = [min(b.pv_kw, kw + b.rated_kw) for b, kw in zip(banks, outputs, strict=True)]
    *cuts, ac_cut_kw = share(curtailed_kw, [*cuttable, ac_pv_kw], [*cuttable, ac_pv_kw])
    below_kw = dumped_kw + curtailed_kw - ac_cut_kw - sum(cuts)

    # A battery of unknown charge rests, unless that would trip the grid. Its BMS still guards it.
    reverse_kw = min(max(_SAFE_SHARE * rated_kw - (diesel_kw - below_kw), 0.0), below_kw)
    idle = [bank.rated_kw * bank.charge_unknown for bank in banks]
    rescues = share(reverse_kw + unserved_kw, idle, idle)
    outputs = [
        kw + (part if unserved_kw else -part) for kw, part in zip(outputs, rescues, strict=True)
    ]

    # The limit is headroom: what PV gives now, plus all that the diesel and battery could yield.
    spare_kw = diesel_kw + unserved_kw - minimum_kw + charge_limit_kw + battery_kw
    commands = pv_limits(arrays, ac_pv_kw - ac_cut_kw + spare_kw, snapshot)
    for bank, output_kw, cut_kw in zip(banks, outputs, cuts, strict=True):
        commands.update(bank.commands(output_kw - cut_kw, snapshot))

    signs = (
        (float(grid.blind), Situation.BLIND),
        (unserved_kw - sum(rescues), Situation.OVERLOADED),
        (float(not rated_kw), Situation.DIESEL_OFF),
        (min(floor_kw - minimum_kw, -battery_kw), Situation.DIESEL_CHARGES),
        (min(floor_kw - minimum_kw, discharge_limit_kw - battery_kw), Situation.SAVING_BATTERY),
        (below_kw, Situation.BELOW_MINIMUM),
        (curtailed_kw, Situation.CURTAILING),
        (diesel_kw - minimum_kw, Situation.DIESEL_CARRIES),
        (battery_kw, Situation.DISCHARGING),
        (-battery_kw, Situation.CHARGING),
    )
    situation = next((s for kw, s in signs if kw > _NOTICEABLE_KW), Situation.BALANCED)
    # As the status counts them: DC-coupled PV at the chargers, and their losses with the battery.
    dc_pv_kw = _allowed_kw([pv for bank in banks for pv in bank.chargers], commands, snapshot)
    return Decision(
        commands,
        situation,
        diesel_kw - below_kw,
        minimum_kw,
        battery_kw=sum(outputs) - sum(cuts) - dc_pv_kw,
        pv_kw=_allowed_kw(arrays, commands, snapshot) + dc_pv_kw,
        spare_kw=rated_kw
        - diesel_kw
        + discharge_limit_kw
        - battery_kw
        - unserved_kw
        + curtailed_kw
        + sum(idle),
        load_estimate=grid.estimate,
        has_surplus=curtailed_kw + dumped_kw > _NOTICEABLE_KW,
    )


def _is_late(site: Site, snapshot: Snapshot) -> bool:
    """An old reading beside new ones would count the last correction twice."""
    sources = (*snapshot.on_line, *site.inverters)
    return any(snapshot.readings[device.name].quality is Quality.LATE for device in sources)


def _allowed_kw(arrays: list[Pv], limits: Commands, snapshot: Snapshot) -> float:
    return sum(
        min(expected_kw(pv, snapshot), kw_of(limits[pv.name]) or pv.rated_kw) for pv in arrays
    )


def _share_battery(banks: list[Bank], kw: float) -> list[float]:
    if kw >= 0:
        return share(kw, [b.discharge_weight for b in banks], [b.discharge_limit_kw for b in banks])
    taken = share(-kw, [b.charge_weight for b in banks], [b.charge_limit_kw for b in banks])
    return [-part for part in taken]


def _stand_by(banks: list[Bank], arrays: list[Pv], snapshot: Snapshot) -> Decision:
    """Nothing is fed to a dark bus, so that the first genset can take it safely."""
    commands = pv_limits(arrays, 0.0, snapshot)
    for bank in banks:
        commands.update(bank.commands(0.0, snapshot))
    return Decision(commands, Situation.NO_GENSET)
