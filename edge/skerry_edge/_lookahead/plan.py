"""A day's table of what stored energy is worth, and the choices that follow from it."""

import math
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from skerry_edge._lookahead import solver
from skerry_edge._lookahead.forecast import Recipe, Spread, fit, spread_at
from skerry_edge._lookahead.solver import Machine
from skerry_edge._rule import diesel_need_kw
from skerry_edge._site import GensetGroup

# The sun changes from day to day and the rest slowly, so each has a chain of its own.
REST, SUN = Recipe(days=42, classes=7), Recipe(days=42, classes=6)
HOURS, LEVELS = 48, 31
# A plan is made each day. Past this age it sees too little of what is to come.
FRESH_H = 30

Solve = Callable[..., Sequence[float]]


class Powers(NamedTuple):
    """The load leaves flexible loads out. The sun is what is available, not what is used."""

    load_kw: float
    sun_kw: float
    wind_and_hydro_kw: float = 0.0

    @property
    def rest_kw(self) -> float:
        return self.load_kw - self.wind_and_hydro_kw


# By hours since 1970 in local standard time, as are all the times here.
History = Mapping[int, Powers]


class Choice(NamedTuple):
    """A stopped diesel has 0 kW. `cost_l` is from now to the plan's end."""

    diesel_kw: float
    battery_kw: float
    cost_l: float
    # The battery's best power if the diesel has to run all the same.
    battery_if_on_kw: float


class Forecast(NamedTuple):
    rest: list[Spread]
    sun: list[Spread]
    # Their mean, which the reserve needs apart from the load.
    wind_and_hydro_kw: float

    def powers(self, hour: int, rest_score: float, sun_score: float) -> Powers:
        h = hour % 24
        rest_kw = self.rest[h].kw_at(rest_score)
        other_kw = max(self.wind_and_hydro_kw, -rest_kw)
        return Powers(rest_kw + other_kw, self.sun[h].kw_at(sun_score), other_kw)


@dataclass(frozen=True)
class Plan:
    start: int
    machine: Machine
    groups: Sequence[float]
    forecast: Forecast
    table: Sequence[float] = field(repr=False)
    # For each hour, the flexible load that it counts on.
    flexible_kw: Sequence[float]

    def is_fresh(self, time_h: float) -> bool:
        return 0 <= time_h - self.start < FRESH_H

    def later(self, time_h: float, step_h: float, now: Powers, span_h: float = 1.0) -> list[float]:
        """The expected cost from `step_h` on, for each level: stopped, and then running.

        `now` is the mean of the `span_h` from `time_h`.
        """
        size, middle_h = 2 * LEVELS, time_h + span_h / 2
        rest, sun = spread_at(self.forecast.rest, middle_h), spread_at(self.forecast.sun, middle_h)
        hour, part = divmod(min(time_h + step_h - self.start, HOURS - 1e-9), 1)
        rest_chances = rest.chances(rest.score_of(now.rest_kw), step_h)
        sun_chances = sun.chances(sun.score_of(now.sun_kw), step_h)
        block = SUN.classes * size
        layers = [
            solver.mix(
                rest_chances,
                0,
                REST.classes,
                self.table,
                (int(hour) + k) * REST.classes * block,
                block,
            )
            for k in range(1 + (part > 1e-6))
        ]
        by_sun = [a + part * (b - a) for a, b in zip(layers[0], layers[-1], strict=True)]
        return solver.mix(sun_chances, 0, SUN.classes, by_sun, 0, size)

    def choose(
        self, later: Sequence[float], step_h: float, now: Powers, stored_kwh: float, running: bool
    ) -> Choice:
        m, net_kw = self.machine, now.rest_kw - now.sun_kw
        stored_kwh = min(max(stored_kwh, 0.0), m.usable_kwh)
        off, on, diesel_kw, battery_kw = solver.options(
            m,
            self.groups,
            net_kw,
            reserve_kw(m, now),
            stored_kwh,
            step_h,
            later[:LEVELS],
            later[LEVELS:],
        )
        on += 0.0 if running else m.start_l
        if on < off - 1e-9:
            return Choice(diesel_kw, battery_kw, on, battery_kw)
        room_kw = (m.usable_kwh - stored_kwh) / m.charge_efficiency / step_h
        return Choice(0.0, max(net_kw, -room_kw, -m.charge_kw), off, battery_kw)

    def likely_path(
        self, hour: int, now: Powers, stored_kwh: float, running: bool
    ) -> Iterator[tuple[int, Powers, float, Choice]]:
        """Each hour's powers, starting charge and choice, if the median forecast comes true."""
        forecast, m = self.forecast, self.machine
        rest_score = forecast.rest[hour % 24].score_of(now.rest_kw)
        sun_score = forecast.sun[hour % 24].score_of(now.sun_kw)
        for each in range(hour, self.start + HOURS):
            base = forecast.powers(each, rest_score, sun_score)
            powers = with_load(base, self.flexible_kw[each - self.start])
            choice = self.choose(self.later(each, 1.0, base), 1.0, powers, stored_kwh, running)
            yield each, powers, stored_kwh, choice
            stored_kwh = solver.stored_after(m, stored_kwh, choice.battery_kw, 1.0)
            running = choice.diesel_kw > 0
            rest_score *= forecast.rest[each % 24].correlation
            sun_score *= forecast.sun[each % 24].correlation


def with_load(powers: Powers, kw: float) -> Powers:
    return powers._replace(load_kw=powers.load_kw + kw)


def reserve_kw(m: Machine, powers: Powers) -> float:
    renewable_kw = powers.sun_kw + powers.wind_and_hydro_kw
    need_kw = diesel_need_kw(
        powers.load_kw, renewable_kw, 0.0, m.reserve_of_load, m.reserve_of_renewables
    )
    return need_kw - (powers.load_kw - renewable_kw)


def start_cost_l(group: GensetGroup, wear_l: float, min_run_s: float) -> float:
    """A minimum run beyond the plan's one-hour step counts as its idling."""
    return wear_l + group.idle_l_per_h * max(min_run_s / 3600 - 1, 0.0)


def forecast_at(history: History, hour: int) -> Forecast | None:
    past = {h: history[h] for h in range(hour - 24 * REST.days, hour) if h in history}
    rest = fit({h: powers.rest_kw for h, powers in past.items()}, hour, REST)
    sun = fit({h: powers.sun_kw for h, powers in past.items()}, hour, SUN)
    if rest is None or sun is None:
        return None
    mean_kw = math.fsum(powers.wind_and_hydro_kw for powers in past.values()) / len(past)
    return Forecast(rest, sun, mean_kw)


def make_plan(
    history: History,
    hour: int,
    machine: Machine,
    groups: Sequence[GensetGroup],
    flexible_kw: Sequence[float],
    solve: Solve = solver.solve,
) -> Plan | None:
    """From the hours before `hour`. `flexible_kw` is for each hour of the day."""
    if (forecast := forecast_at(history, hour)) is None:
        return None
    hours = range(hour, hour + HOURS)
    states = [
        with_load(forecast.powers(each, rest, sun), flexible_kw[each % 24])
        for each in hours[:24]
        for rest in REST.scores
        for sun in SUN.scores
    ]
    daily = [
        [powers.rest_kw - powers.sun_kw for powers in states],
        [reserve_kw(machine, powers) for powers in states],
        *(
            [
                p
                for each in hours[:24]
                for score in recipe.scores
                for p in chain[each % 24].chances(score)
            ]
            for chain, recipe in ((forecast.rest, REST), (forecast.sun, SUN))
        ),
    ]
    flat = [float(figure) for group in groups for figure in group]
    shape = (HOURS, REST.classes, SUN.classes, LEVELS)
    table = solve(machine, flat, *(values * (HOURS // 24) for values in daily), shape)
    compact = table if isinstance(table, memoryview) else array("d", table)
    return Plan(hour, machine, flat, forecast, compact, [flexible_kw[each % 24] for each in hours])
