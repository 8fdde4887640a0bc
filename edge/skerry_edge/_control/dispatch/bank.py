"""A battery with its inverters and DC chargers, as the AC bus sees it."""

import math
from dataclasses import dataclass

from skerry_edge._control.sharing import TRICKLE_SHARE, expected_kw, pv_limits
from skerry_edge._control.snapshot import Snapshot
from skerry_edge._devices import (
    Command,
    PowerSetpoint,
    Reading,
)
from skerry_edge._rule import battery_limit_kw
from skerry_edge._site import Battery, Device, Inverter, Pv, Site


@dataclass(frozen=True, slots=True)
class Bank:
    """Powers are at the AC bus unless marked DC."""

    inverters: tuple[Inverter, ...]
    chargers: tuple[Pv, ...]
    efficiency: float
    rated_kw: float
    # Those of its inverters that can be told to give power, and not only to charge.
    givers: tuple[Inverter, ...]
    output_kw: float
    # The PV that fits through the inverters. It shares their rating with the battery.
    pv_kw: float
    charge_limit_kw: float
    discharge_limit_kw: float
    dc_room_kw: float
    # DC, by its inverters that take no commands.
    others_draw_kw: float
    # Fuller banks give more and emptier banks take more, so that they draw level.
    charge_weight: float
    discharge_weight: float
    charge_unknown: bool

    def commands(self, output_kw: float, snapshot: Snapshot) -> dict[str, Command]:
        """The chargers may make what the inverters draw, plus what the battery can take."""
        drawn_kw = output_kw / self.efficiency if output_kw > 0 else output_kw * self.efficiency
        drawn_kw += self.others_draw_kw
        # The trickle lets PV climb when the battery can take nothing.
        trickle_kw = TRICKLE_SHARE * sum(pv.rated_kw for pv in self.chargers)
        commands = pv_limits(self.chargers, drawn_kw + max(self.dc_room_kw, trickle_kw), snapshot)
        sharing = self.givers if output_kw > 0 else self.inverters
        per_kw = output_kw / (sum(inverter.rated_kw for inverter in sharing) or math.inf)
        commands |= dict.fromkeys(
            (inverter.name for inverter in self.inverters), PowerSetpoint(0.0)
        )
        commands |= {
            inverter.name: PowerSetpoint(per_kw * inverter.rated_kw) for inverter in sharing
        }
        return commands


def is_commandable(device: Device, snapshot: Snapshot) -> bool:
    return snapshot.readings[device.name].takes_commands and snapshot.kw(device) is not None


def is_too_hot_or_cold(battery: Battery, reading: Reading) -> bool:
    return (
        not battery.min_charge_c
        <= reading.values.get("battery_c", battery.min_charge_c)
        <= battery.max_c
    )


def dc_limits_kw(battery: Battery, reading: Reading, horizon_s: float) -> tuple[float, float]:
    """The most that it may take, and give: by its charge, its temperature, the site file and its
    BMS. A battery of unknown charge rests."""
    values = reading.values
    soc = values.get("soc")
    if soc is None or values.get("battery_c", battery.max_c) > battery.max_c:
        return 0.0, 0.0
    take_kw, give_kw = battery.max_charge_kw or math.inf, battery.max_discharge_kw or math.inf
    take_a, give_a = values.get("max_charge_a", math.inf), values.get("max_discharge_a", math.inf)
    # Some gateways give 0 for both where the battery has no BMS.
    if (take_a or give_a) and (volts := values.get("dc_v")):
        take_kw, give_kw = min(take_kw, take_a * volts / 1000), min(give_kw, give_a * volts / 1000)
    if is_too_hot_or_cold(battery, reading):
        take_kw = 0.0
    per_h = 3600 / horizon_s
    return (
        battery_limit_kw(
            (battery.soc_max - soc) * battery.kwh, per_h / battery.efficiency, take_kw
        ),
        battery_limit_kw(
            (soc - battery.soc_min) * battery.kwh, per_h * battery.efficiency, give_kw
        ),
    )


def view_bank(site: Site, battery: Battery, snapshot: Snapshot, horizon_s: float) -> Bank:
    """Near its limits a battery is asked for no more than it could keep up for `horizon_s`."""
    inverters = tuple(i for i in site.inverters_of(battery) if is_commandable(i, snapshot))
    arrays = site.chargers_of(battery)
    chargers = tuple(pv for pv in arrays if is_commandable(pv, snapshot))
    efficiency = site.inverter_efficiency(battery)
    rated_kw = sum(inverter.rated_kw for inverter in inverters)
    givers = tuple(i for i in inverters if not i.only_charges)
    giving_kw = sum(inverter.rated_kw for inverter in givers)

    reading = snapshot.readings[battery.name]
    dc_room_kw, dc_stock_kw = dc_limits_kw(battery, reading, horizon_s)
    soc = reading.values.get("soc", 0.0)
    room, stock = battery.soc_max - soc, soc - battery.soc_min

    sun_kw = efficiency * sum(expected_kw(pv, snapshot) for pv in arrays)
    pv_kw = min(sun_kw, giving_kw)
    room_kw = dc_room_kw * efficiency if arrays else dc_room_kw / efficiency
    fixed_kw = sum(snapshot.kw(pv) or 0.0 for pv in arrays if not is_commandable(pv, snapshot))
    others = (i for i in site.inverters_of(battery) if not is_commandable(i, snapshot))
    others_kw = sum(snapshot.kw(inverter) or 0.0 for inverter in others)
    return Bank(
        inverters,
        chargers,
        efficiency,
        rated_kw,
        givers,
        output_kw=sum(snapshot.kw(inverter) or 0.0 for inverter in inverters),
        pv_kw=pv_kw,
        # PV beyond the inverters' rating has nowhere to go but the battery, so it goes first.
        charge_limit_kw=min(max(room_kw - (sun_kw - pv_kw), 0.0), pv_kw + rated_kw),
        discharge_limit_kw=min(dc_stock_kw * efficiency, giving_kw - pv_kw),
        dc_room_kw=dc_room_kw - fixed_kw,
        others_draw_kw=max(others_kw / efficiency, others_kw * efficiency),
        charge_weight=rated_kw * max(room, 0.0),
        discharge_weight=rated_kw * max(stock, 0.0),
        charge_unknown="soc" not in reading.values,
    )
