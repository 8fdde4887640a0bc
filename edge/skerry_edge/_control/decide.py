"""Applies the dispatch rule to a snapshot. Pure: no clock, no bus."""

from skerry_edge._control.bank import Bank, is_commandable, view_bank
from skerry_edge._control.decision import Decision, Situation
from skerry_edge._control.sharing import expected_kw, pv_limits, share
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._devices.reading import Commands, Quality
from skerry_edge._equipment import Pv
from skerry_edge._rule import dispatch
from skerry_edge._site import Site

_NOTICEABLE_KW = 0.05


def decide(site: Site, snapshot: Snapshot, previous: Decision | None, horizon_s: float) -> Decision:
    gensets = [genset for genset in snapshot.running if snapshot.kw(genset) is not None]
    # An old reading beside new ones would count the last correction twice.
    if previous and any(
        snapshot.readings[device.name].quality is Quality.LATE
        for device in (*gensets, *site.inverters)
    ):
        return previous

    banks = [view_bank(site, battery, snapshot, horizon_s) for battery in site.batteries]
    arrays = [pv for pv in site.pvs if pv.battery is None and is_commandable(pv, snapshot)]
    if not gensets:
        return _stand_by(banks, arrays, snapshot)

    # Only what we can move is counted. Wind, hydro and lost devices show in the diesel's output.
    load_kw = sum(snapshot.kw(device) or 0.0 for device in (*gensets, *arrays))
    load_kw += sum(bank.output_kw for bank in banks)
    minimum_kw = sum(genset.minimum_kw for genset in gensets)
    ac_pv_kw = sum(expected_kw(pv, snapshot) for pv in arrays)
    pv_kw = ac_pv_kw + sum(bank.pv_kw for bank in banks)
    charge_limit_kw = sum(bank.charge_limit_kw for bank in banks)
    diesel_kw, battery_kw, curtailed_kw, dumped_kw, unserved_kw = dispatch(
        load_kw,
        pv_kw,
        minimum_kw,
        sum(genset.rated_kw for genset in gensets),
        charge_limit_kw,
        sum(bank.discharge_limit_kw for bank in banks),
    )

    outputs = [b.pv_kw + kw for b, kw in zip(banks, _share_battery(banks, battery_kw), strict=True)]
    # Cutting a bank's PV helps only until its inverters charge at their full rating.
    cuttable = [min(b.pv_kw, kw + b.rated_kw) for b, kw in zip(banks, outputs, strict=True)]
    *cuts, ac_cut_kw = share(curtailed_kw, [*cuttable, ac_pv_kw], [*cuttable, ac_pv_kw])
    below_kw = dumped_kw + curtailed_kw - ac_cut_kw - sum(cuts)

    # The limit is headroom: what PV gives now, plus all that the diesel and battery could yield.
    spare_kw = diesel_kw + unserved_kw - minimum_kw + charge_limit_kw + battery_kw
    commands = pv_limits(arrays, ac_pv_kw - ac_cut_kw + spare_kw, snapshot)
    for bank, output_kw, cut_kw in zip(banks, outputs, cuts, strict=True):
        commands.update(bank.commands(output_kw - cut_kw, snapshot))

    signs = (
        (unserved_kw, Situation.OVERLOADED),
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
    )


def _allowed_kw(arrays: list[Pv], limits: Commands, snapshot: Snapshot) -> float:
    return sum(min(expected_kw(pv, snapshot), limits[pv.name] or pv.rated_kw) for pv in arrays)


def _share_battery(banks: list[Bank], kw: float) -> list[float]:
    if kw >= 0:
        return share(kw, [b.discharge_weight for b in banks], [b.discharge_limit_kw for b in banks])
    taken = share(-kw, [b.charge_weight for b in banks], [b.charge_limit_kw for b in banks])
    return [-part for part in taken]


def _stand_by(banks: list[Bank], arrays: list[Pv], snapshot: Snapshot) -> Decision:
    """Nothing is fed to the AC bus, so an unseen genset can't be driven into reverse."""
    commands = pv_limits(arrays, 0.0, snapshot)
    for bank in banks:
        commands.update(bank.commands(0.0, snapshot))
    return Decision(commands, Situation.NO_GENSET)
