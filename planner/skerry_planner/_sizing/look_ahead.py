"""Runs a design step by step under the controller's own adviser and rule."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skerry_edge._lookahead import Adviser, Machine, Powers, is_due, start_cost_l, stored_after
from skerry_edge._rule import battery_limit_kw, charging_floor_kw, diesel_need_kw, dispatch
from skerry_edge._site import GensetGroup, Strategy
from skerry_planner._arrays import Floats
from skerry_planner._case import Case
from skerry_planner._sizing import compiled_solver, kernel
from skerry_planner._sizing.gensets import Combinations
from skerry_planner._sizing.simulate import Simulator

_ADVISE_EVERY_S = 300
_TINY = 1e-9


@dataclass(frozen=True)
class Equipment:
    """One design. `groups` has its real fuel curves, and `priced` what running them costs."""

    machine: Machine
    groups: list[GensetGroup]
    priced: list[GensetGroup]
    floor_kwh: float
    start_kwh: float
    sun_kw: Floats
    wind_and_hydro_kw: Floats


def equipment_of(case: Case, design: Floats, sizes: Floats) -> Equipment:
    battery, diesel = case.study.battery, case.study.diesel
    pv_kw, wind_kw, hydro_kw, kwh, converter_kw, _ = sizes.tolist()
    rated, minimums = Combinations(diesel, case.source).tabulate(design[5:])
    pairs = sorted(zip(rated[:, 0].tolist(), minimums[:, 0].tolist(), strict=True))
    groups = [
        GensetGroup(kw, low, diesel.fuel_idle_l_per_kw_h * kw, diesel.fuel_l_per_kwh)
        for kw, low in pairs
        if kw
    ]
    # Money is counted as the litres that it would buy. Fuel priced by the kWh idles for free.
    by_litre = diesel.fuel_price_per_l is not None
    price = (
        diesel.fuel_price_per_l
        if by_litre
        else (diesel.fuel_cost_per_kwh or 0.0) / (diesel.fuel_l_per_kwh or 1.0)
    ) or 1.0
    priced = [
        g._replace(
            idle_l_per_h=g.idle_l_per_h * by_litre + diesel.upkeep_per_kw_h * g.rated_kw / price
        )
        for g in groups
    ]
    machine = Machine(
        usable_kwh=max((battery.soc_max - battery.soc_min) * kwh, _TINY),
        charge_kw=min(converter_kw, battery.charge_kw_per_kwh * kwh),
        discharge_kw=min(converter_kw, battery.discharge_kw_per_kwh * kwh),
        charge_efficiency=battery.charge_efficiency,
        discharge_efficiency=battery.discharge_efficiency,
        wear_l_per_kwh=(battery.price or 0.0) / (battery.life_cycles or math.inf) / price,
        start_l=start_cost_l(priced[0], diesel.start_cost / price, diesel.min_run_s)
        if groups
        else 0.0,
        top_share=1.0,
        reserve_of_load=diesel.reserve_of_load,
        reserve_of_renewables=diesel.reserve_of_renewables,
    )
    other_kw = (
        np.zeros_like(case.load_kw) + case.wind.output_kw(wind_kw) + case.hydro.output_kw(hydro_kw)
    )
    return Equipment(
        machine,
        groups,
        priced,
        battery.soc_min * kwh,
        (battery.first_soc - battery.soc_min) * kwh,
        pv_kw * case.pv_kw_per_kw,
        other_kw,
    )


def simulator_for(case: Case) -> Simulator:
    """The one that scores results. A search always uses the plain, fast one."""
    looks_ahead = case.study.strategy is Strategy.LOOK_AHEAD and case.study.diesel.present
    return LookAheadSimulator(case) if looks_ahead else Simulator(case)


class LookAheadSimulator(Simulator):
    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._runs: dict[bytes, tuple[Floats, Floats]] = {}

    def sums(self, designs: Floats) -> Floats:
        return np.column_stack([self.steps(d)[:, : kernel.TOTALS].sum(axis=0) for d in designs])

    def steps(self, design: Floats) -> Floats:
        return self._run_once(design)[0]

    def trace(self, design: Floats) -> pd.DataFrame:
        return self._traced(design, self._run_once(design)[1])

    def _run_once(self, design: Floats) -> tuple[Floats, Floats]:
        if (key := design.tobytes()) not in self._runs:
            own = equipment_of(self._case, design, self.sizes(design[None])[0])
            self._runs[key] = (
                _run(self._case, own) if own.groups else (super().steps(design), self._case.load_kw)
            )
        return self._runs[key]


def _run(case: Case, own: Equipment) -> tuple[Floats, Floats]:
    """Each step as the kernel's rows, and the load with its flexible part where it was placed."""
    m, step_h, quotas = own.machine, case.step_s / 3600, case.quotas
    adviser = Adviser(m, own.priced, quotas, compiled_solver.solve_compiled)
    times_h = case.times.to_numpy("datetime64[s]").astype(float) / 3600
    powers = np.column_stack([case.load_kw - case.timed_kw, own.sun_kw, own.wind_and_hydro_kw])
    hourly = pd.DataFrame(powers).groupby(times_h.astype(int)).mean()
    history = dict(
        zip(hourly.index.tolist(), map(Powers._make, hourly.to_numpy().tolist()), strict=True)
    )
    min_run_steps = math.ceil(case.study.diesel.min_run_s / case.step_s)
    every = max(_ADVISE_EVERY_S // case.step_s, 1)

    rows, loads, left_h = [], [], list[float]()
    stored_kwh, was_kw, steps_to_run, day, advice = own.start_kwh, 0.0, 0, None, None
    for i, (time_h, now) in enumerate(
        zip(times_h.tolist(), map(Powers._make, powers.tolist()), strict=True)
    ):
        if new_day := day != time_h // 24:
            day, left_h = time_h // 24, [quota.hours_a_day for quota in quotas]
            adviser.replan(history, int(time_h), stored_kwh)
        if new_day or i % every == 0:
            advice = adviser.advise(time_h, step_h, now, stored_kwh, was_kw > 0, left_h)
        load_kw, renewable_kw = now.load_kw, now.sun_kw + now.wind_and_hydro_kw
        for k, quota in enumerate(quotas):
            if advice.quotas_on[k] if advice else is_due(quota, left_h[k], time_h):
                run_h = min(left_h[k], step_h)
                load_kw, left_h[k] = load_kw + quota.kw * run_h / step_h, left_h[k] - run_h

        take_kw = battery_limit_kw(
            m.usable_kwh - stored_kwh, 1 / (m.charge_efficiency * step_h), m.charge_kw
        )
        give_kw = battery_limit_kw(stored_kwh, m.discharge_efficiency / step_h, m.discharge_kw)
        need_kw = diesel_need_kw(
            load_kw, renewable_kw, give_kw, m.reserve_of_load, m.reserve_of_renewables
        )
        rated_kw = floor_kw = 0.0
        if need_kw > _TINY or steps_to_run > 0 or (advice and advice.run):
            rated_kw, floor_kw, *_ = next(
                (g for g in own.groups if g.rated_kw >= need_kw), own.groups[-1]
            )
            if advice:
                floor_kw = charging_floor_kw(
                    load_kw, renewable_kw, min(advice.charge_kw, take_kw), floor_kw, rated_kw
                )
        diesel_kw, battery_kw, *spilt = dispatch(
            load_kw, renewable_kw, floor_kw, rated_kw, take_kw, give_kw
        )
        stored_kwh = stored_after(m, stored_kwh, battery_kw, step_h)
        started = rated_kw > was_kw
        steps_to_run, was_kw = (min_run_steps if started else steps_to_run) - 1, rated_kw
        rows.append(
            (
                diesel_kw,
                *spilt,
                abs(battery_kw),
                rated_kw,
                rated_kw > 0,
                started,
                own.floor_kwh + stored_kwh,
            )
        )
        loads.append(load_kw)
    return np.array(rows, float), np.array(loads)
