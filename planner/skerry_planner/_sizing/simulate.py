"""Runs designs through a case's data."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from skerry_edge._site import Strategy
from skerry_planner._arrays import Floats
from skerry_planner._case import Case
from skerry_planner._series import HOURS_A_YEAR
from skerry_planner._sizing import kernel
from skerry_planner._sizing.gensets import Combinations

_NO_TRACE = np.empty((0, kernel.STORED + 1))


@dataclass(frozen=True, slots=True)
class Flows:
    """A year's totals, with an element for each design."""

    served_kwh: Floats
    unserved_kwh: Floats
    diesel_kwh: Floats
    curtailed_kwh: Floats
    dumped_kwh: Floats
    throughput_kwh: Floats
    diesel_hours: Floats
    running_kw_h: Floats
    genset_starts: Floats
    fuel_l: Floats

    @property
    def renewable_share(self) -> Floats:
        burnt_kwh = self.diesel_kwh - self.dumped_kwh
        share = np.maximum(1 - burnt_kwh / np.maximum(self.served_kwh, 1e-9), 0.0)
        return np.where(self.served_kwh > 1e-6, share, 0.0)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(cores(), "kernel")


class Simulator:
    """A design is a row of the sizes to buy, in the order of `COMPONENTS`."""

    def __init__(self, case: Case, threads: int | None = None) -> None:
        study = self._study = case.study
        self._case = case
        self._threads = threads or cores()
        self._gensets = Combinations(study.diesel, case.source)
        self._installed = np.array([c.installed for c in study.components.values()])
        self._step_h = case.step_s / 3600
        self._load_kwh = float(case.load_kw.mean()) * HOURS_A_YEAR

        pv = [case.pv_kw_per_kw] if study.pv.present else []
        metered = [] if case.hydro.kw_per_kw is None else [case.hydro.kw_per_kw]
        river_kw = (
            np.zeros_like(case.load_kw)
            if case.hydro.available_kw is None
            else case.hydro.available_kw
        )
        self._series = np.column_stack(
            [case.load_kw, river_kw, *pv, *case.wind.kw_per_kw, *metered]
        )
        self.shape = kernel.Shape(
            sources=self._series.shape[1] - 2,
            combinations=self._gensets.count,
            hydro=case.hydro.available_kw is not None,
            may_stop=study.strategy is not Strategy.BASELOAD,
            charges=study.strategy is Strategy.CYCLE_CHARGING,
        )
        self._constants = np.array(
            kernel.Constants(
                charge_kw_per_kwh=1 / (study.battery.charge_efficiency * self._step_h),
                discharge_kw_per_kwh=study.battery.discharge_efficiency / self._step_h,
                charge_kwh_per_kw=study.battery.charge_efficiency * self._step_h,
                discharge_kwh_per_kw=self._step_h / study.battery.discharge_efficiency,
                reserve_of_load=study.diesel.reserve_of_load,
                reserve_of_renewables=study.diesel.reserve_of_renewables,
                min_run_steps=math.ceil(study.diesel.min_run_s / case.step_s),
                hydro_min_share=case.hydro.min_flow_share,
            )
        )
        self._run = kernel.compiled(self.shape)
        # Compiles or loads the kernel now, so that it is not timed as part of a search.
        self._run(self._series, self._constants, np.empty((0, 1)), _NO_TRACE)

    def sizes(self, designs: Floats) -> Floats:
        """Existing plus new."""
        sizes: Floats = designs + self._installed
        if ratio := self._study.converter.kw_per_kwh:
            # An existing battery brings its converter only if none is declared.
            battery_kwh = designs[:, 3] if self._study.converter.installed else sizes[:, 3]
            sizes[:, 4] += ratio * battery_kwh
        return sizes

    def sums(self, designs: Floats) -> Floats:
        """The kernel's totals, with a column for each design."""
        blocks = self._blocks(designs)
        own, *others = np.array_split(blocks, min(self._threads, len(blocks)))
        args = (self._series, self._constants)
        jobs = [_pool().submit(self._run, *args, part, _NO_TRACE) for part in others]
        self._run(*args, own, _NO_TRACE)
        for job in jobs:
            job.result()

        sums = blocks.reshape(len(blocks), -1, kernel.LANES)[:, : kernel.TOTALS]
        return sums.transpose(1, 0, 2).reshape(kernel.TOTALS, -1)[:, : len(designs)]

    def steps(self, design: Floats) -> Floats:
        """The kernel's rows for each step of one design."""
        steps = np.empty((len(self._series), kernel.STORED + 1))
        self._run(self._series, self._constants, self._blocks(design[None]), steps)
        return steps

    def flows(self, designs: Floats) -> Flows:
        totals = HOURS_A_YEAR / len(self._series) * self.sums(designs)
        return Flows(
            served_kwh=self._load_kwh - totals[kernel.UNSERVED],
            unserved_kwh=totals[kernel.UNSERVED],
            diesel_kwh=totals[kernel.DIESEL],
            curtailed_kwh=totals[kernel.CURTAILED],
            dumped_kwh=totals[kernel.DUMPED],
            throughput_kwh=totals[kernel.THROUGHPUT],
            diesel_hours=totals[kernel.RUNNING],
            running_kw_h=totals[kernel.RUNNING_KW],
            genset_starts=totals[kernel.STARTS] / self._step_h,
            fuel_l=self._fuel(totals[kernel.RUNNING_KW], totals[kernel.DIESEL]),
        )

    def trace(self, design: Floats) -> pd.DataFrame:
        """Each step of one design. PV, wind and hydro are before curtailment."""
        return self._traced(design, self._case.load_kw)

    def _fuel(self, running_kw: Floats, diesel_kw: Floats) -> Floats:
        diesel = self._study.diesel
        return diesel.fuel_idle_l_per_kw_h * running_kw + diesel.fuel_l_per_kwh * diesel_kw

    def _traced(self, design: Floats, load_kw: Floats) -> pd.DataFrame:
        case, steps = self._case, self.steps(design)
        pv_kw, wind_kw, hydro_kw, battery_kwh, _, diesel_kw = self.sizes(design[None])[0]
        running_kw = steps[:, kernel.RUNNING_KW] if self.shape.commits else diesel_kw
        frame = pd.DataFrame(
            {
                "load_kw": load_kw,
                "pv_kw": pv_kw * case.pv_kw_per_kw,
                "wind_kw": case.wind.output_kw(wind_kw),
                "hydro_kw": case.hydro.output_kw(hydro_kw),
                "diesel_kw": steps[:, kernel.DIESEL],
                "curtailed_kw": steps[:, kernel.CURTAILED],
                "dumped_kw": steps[:, kernel.DUMPED],
                "unserved_kw": steps[:, kernel.UNSERVED],
                "soc": steps[:, kernel.STORED] / battery_kwh if battery_kwh else np.nan,
                "fuel_l_per_h": self._fuel(running_kw, steps[:, kernel.DIESEL]),
            },
            case.times.rename("time"),
            copy=False,
        )
        short_kw = frame.load_kw - frame.pv_kw - frame.wind_kw - frame.hydro_kw - frame.diesel_kw
        frame.insert(5, "battery_kw", np.copysign(steps[:, kernel.THROUGHPUT], short_kw))
        return frame

    def _blocks(self, designs: Floats) -> Floats:
        battery = self._study.battery
        pv_kw, wind_kw, hydro_kw, kwh, converter_kw, _ = self.sizes(designs).T
        count = len(designs)
        rows = np.zeros((self.shape.rows, -(-count // kernel.LANES) * kernel.LANES))
        used = rows[:, :count]
        used[kernel.STORED] = battery.first_soc * kwh
        used[kernel.FLOOR_KWH] = battery.soc_min * kwh
        used[kernel.CEILING_KWH] = battery.soc_max * kwh
        used[kernel.TARGET_KWH] = min(self._study.diesel.charge_to_soc, battery.soc_max) * kwh
        used[kernel.CHARGE_KW] = np.minimum(converter_kw, battery.charge_kw_per_kwh * kwh)
        used[kernel.DISCHARGE_KW] = np.minimum(converter_kw, battery.discharge_kw_per_kwh * kwh)
        used[kernel.HYDRO_KW] = hydro_kw
        rated, minimums = self._gensets.tabulate(designs[:, 5])
        used[kernel.SOURCES :] = [
            *([pv_kw] if self._study.pv.present else []),
            *self._case.wind.by_class(wind_kw),
            *([] if self._case.hydro.kw_per_kw is None else [hydro_kw]),
            *rated,
            *minimums,
        ]
        blocks = rows.reshape(len(rows), -1, kernel.LANES).transpose(1, 0, 2)
        return np.ascontiguousarray(blocks).reshape(len(blocks), -1)
