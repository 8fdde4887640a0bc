"""The dispatch rule, shared by the controller and the planner.

The planner compiles these same functions into vector lanes, so they take plain floats, use `min`
and `max` in place of branches, and call nothing else. Powers are at the AC bus; generation and
battery discharge are positive.

Source: Lee, Jiang, Chang, Liu and Chang, "Capacity Planning of Distributed Generators and Energy
Storage System for an Offshore Island Microgrid", Institute of Nuclear Energy Research, 2020.
"""


def dispatch(
    load_kw: float,
    renewable_kw: float,
    diesel_min_kw: float,
    diesel_rated_kw: float,
    charge_limit_kw: float,
    discharge_limit_kw: float,
) -> tuple[float, float, float, float, float]:
    """Returns (diesel, battery, curtailed, dumped, unserved), in kW.

    The diesel gives its minimum. The battery takes the surplus or covers the shortfall as far as
    it can. Then renewables are curtailed, or the diesel rises to its rating. `dumped` is surplus
    left with every renewable curtailed. A stopped diesel has a minimum and a rating of 0.
    """
    shortfall_kw = load_kw - renewable_kw - diesel_min_kw
    battery_kw = min(max(shortfall_kw, -charge_limit_kw), discharge_limit_kw)
    surplus_kw = max(battery_kw - shortfall_kw, 0.0)
    wanted_kw = diesel_min_kw + max(shortfall_kw - battery_kw, 0.0)
    diesel_kw = min(wanted_kw, diesel_rated_kw)
    curtailed_kw = min(surplus_kw, renewable_kw)
    return diesel_kw, battery_kw, curtailed_kw, surplus_kw - curtailed_kw, wanted_kw - diesel_kw


def battery_limit_kw(room_kwh: float, kw_per_kwh: float, rated_kw: float) -> float:
    """The power that uses up `room_kwh` in one step, within a rating.

    `kw_per_kwh` is the power at the bus that moves one stored kWh in that step, losses included.
    """
    return min(max(room_kwh, 0.0) * kw_per_kwh, rated_kw)


def diesel_need_kw(
    load_kw: float,
    renewable_kw: float,
    discharge_limit_kw: float,
    reserve_of_load: float,
    reserve_of_renewables: float,
) -> float:
    """The genset rating that must be running. At or below 0, renewables and battery suffice.

    The reserve is a share of the load, plus a share of the renewables that are serving it.
    """
    reserve_kw = reserve_of_load * load_kw + reserve_of_renewables * min(renewable_kw, load_kw)
    return load_kw + reserve_kw - renewable_kw - discharge_limit_kw


def charging_floor_kw(
    load_kw: float,
    renewable_kw: float,
    charge_kw: float,
    diesel_min_kw: float,
    diesel_rated_kw: float,
) -> float:
    """The `diesel_min_kw` with which `dispatch` also puts `charge_kw` into the battery."""
    return min(max(load_kw - renewable_kw + charge_kw, diesel_min_kw), diesel_rated_kw)
