"""Values stored energy by stochastic dynamic programming. Costs are in litres of fuel.

The planner compiles these same functions, so they keep to floats, flat lists and loops.
"""

from collections.abc import Sequence
from typing import NamedTuple

NEVER = 1e18
_TINY = 1e-9
_UNSERVED_L_PER_KWH = 100.0


class Machine(NamedTuple):
    """The battery as the AC bus sees it, and the terms on which the gensets run."""

    usable_kwh: float
    charge_kw: float
    discharge_kw: float
    charge_efficiency: float
    discharge_efficiency: float
    wear_l_per_kwh: float
    start_l: float
    # The most of its rating at which a set charges the battery.
    top_share: float
    reserve_of_load: float
    reserve_of_renewables: float


def stored_after(m: Machine, stored_kwh: float, battery_kw: float, step_h: float) -> float:
    if battery_kw > 0:
        return stored_kwh - battery_kw * step_h / m.discharge_efficiency
    return stored_kwh - battery_kw * step_h * m.charge_efficiency


def cost_after(
    m: Machine, later: Sequence[float], stored_kwh: float, battery_kw: float, step_h: float
) -> float:
    """The battery's wear, plus `later` at the charge that it ends with."""
    wear_l = m.wear_l_per_kwh * battery_kw * step_h if battery_kw > 0 else 0.0
    place = stored_after(m, stored_kwh, battery_kw, step_h) / m.usable_kwh * (len(later) - 1)
    i = min(max(int(place), 0), len(later) - 2)
    return wear_l + later[i] + (later[i + 1] - later[i]) * (place - i)


def options(
    m: Machine,
    groups: Sequence[float],
    net_kw: float,
    reserve_kw: float,
    stored_kwh: float,
    step_h: float,
    later_off: Sequence[float],
    later_on: Sequence[float],
) -> tuple[float, float, float, float]:
    """The cost from here on with the diesel off; then with it on at its best, and that output.

    `groups` holds each group's rating, minimum, idle litres and litres a kWh, smallest first.
    The last figure is the battery's power with the diesel on.
    """
    take_kw = min(m.charge_kw, (m.usable_kwh - stored_kwh) / m.charge_efficiency / step_h)
    give_kw = min(m.discharge_kw, stored_kwh * m.discharge_efficiency / step_h)
    need_kw = net_kw + reserve_kw - give_kw
    off = NEVER
    if need_kw <= _TINY:
        off = cost_after(m, later_off, stored_kwh, max(net_kw, -take_kw), step_h)

    g = 0
    while groups[g] < need_kw and g + 4 < len(groups):
        g += 4
    rated_kw, minimum_kw, per_kw = groups[g], groups[g + 1], groups[g + 3] * step_h
    most_kw = min(max(net_kw - minimum_kw, -take_kw), give_kw)
    least_kw = min(max(net_kw - max(m.top_share * rated_kw, minimum_kw), -take_kw), give_kw)
    on, best_kw = NEVER, most_kw
    # The cost is piecewise straight, so its lowest point is at an end, at rest, or at a level.
    for kw in (most_kw, min(max(0.0, least_kw), most_kw), least_kw):
        cost = per_kw * max(net_kw - kw, minimum_kw) + cost_after(
            m, later_on, stored_kwh, kw, step_h
        )
        if cost < on - _TINY:
            on, best_kw = cost, kw
    level_kwh = m.usable_kwh / (len(later_on) - 1)
    out, into = m.discharge_efficiency / step_h, 1 / (m.charge_efficiency * step_h)
    lowest_kwh = stored_kwh - most_kw / (out if most_kw > 0 else into)
    highest_kwh = stored_kwh - least_kw / (out if least_kw > 0 else into)
    wear = m.wear_l_per_kwh * step_h
    for level in range(
        int(lowest_kwh / level_kwh) + 1, min(int(highest_kwh / level_kwh) + 1, len(later_on))
    ):
        kw = stored_kwh - level * level_kwh
        if kw > 0:
            kw *= out
            cost = per_kw * (net_kw - kw) + wear * kw + later_on[level]
        else:
            kw *= into
            cost = per_kw * (net_kw - kw) + later_on[level]
        if cost < on - _TINY:
            on, best_kw = cost, kw
    diesel_kw = max(net_kw - best_kw, minimum_kw)
    on += step_h * (groups[g + 2] + _UNSERVED_L_PER_KWH * max(diesel_kw - rated_kw, 0.0))
    return off, on, min(diesel_kw, rated_kw), best_kw


def mix(
    chances: Sequence[float], at: int, count: int, rows: Sequence[float], first: int, size: int
) -> list[float]:
    """The mean of `count` rows of `size` from `first` on, by the chances from `at` on."""
    mean = [0.0] * size
    for k in range(count):
        chance, start = chances[at + k], first + k * size
        if chance > 1e-6:
            mean = [a + chance * b for a, b in zip(mean, rows[start : start + size], strict=True)]
    return mean


def solve(
    m: Machine,
    groups: Sequence[float],
    net_kw: Sequence[float],
    reserve_kw: Sequence[float],
    rest_chances: Sequence[float],
    sun_chances: Sequence[float],
    shape: tuple[int, int, int, int],
) -> list[float]:
    """The expected cost from each hour on, by [hour][rest][sun][stopped, running][level].

    The powers are by [hour][rest][sun], and the chances by [hour][class][next hour's class].
    """
    hours, rests, suns, levels = shape
    row = 2 * levels
    layer = rests * suns * row
    table = [0.0] * ((hours + 1) * layer)
    # What is left at the end is worth the fuel that would make it.
    for i in range(layer):
        table[hours * layer + i] = -groups[3] * m.usable_kwh * (i % levels) / (levels - 1)
    for hour in range(hours - 1, -1, -1):
        for r in range(rests):
            by_sun = mix(
                rest_chances,
                (hour * rests + r) * rests,
                rests,
                table,
                (hour + 1) * layer,
                suns * row,
            )
            for s in range(suns):
                later = mix(sun_chances, (hour * suns + s) * suns, suns, by_sun, 0, row)
                later_off, later_on = later[:levels], later[levels:]
                state = (hour * rests + r) * suns + s
                for level in range(levels):
                    stored_kwh = m.usable_kwh * level / (levels - 1)
                    off, on, _, _ = options(
                        m,
                        groups,
                        net_kw[state],
                        reserve_kw[state],
                        stored_kwh,
                        1.0,
                        later_off,
                        later_on,
                    )
                    table[state * row + level] = min(off, on + m.start_l)
                    table[state * row + levels + level] = min(off, on)
    return table
