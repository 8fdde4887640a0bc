"""The controller's own rule, compiled to run many designs side by side in vector lanes.

Time is the outer loop and a block of designs the inner one. The inner loop has no branches and
touches one local array at fixed offsets, which is what lets LLVM vectorise it.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from skerry_edge import _rule
from skerry_planner._arrays import Floats

LANES = 64
# Below this a need is rounding error, and starts no genset.
_TINY = 1e-9

# A block's rows. The kernel sums those before TOTALS over the steps.
DIESEL, CURTAILED, DUMPED, UNSERVED, THROUGHPUT, RUNNING_KW, RUNNING, STARTS = range(8)
STORED = TOTALS = 8
FLOOR_KWH, CEILING_KWH, TARGET_KWH, CHARGE_KW, DISCHARGE_KW, HYDRO_KW = range(9, 15)
_WAS_RUNNING_KW, _STEPS_TO_RUN = 15, 16
# Then each source's size, and the rating and minimum of each genset combination, largest first.
SOURCES = 17

# No reordering and no fused multiply-add, so that every machine gets the plain rule's answer.
_OPTIONS = {"fastmath": {"nnan", "nsz"}, "error_model": "numpy", "nogil": True}
_inline = numba.njit(inline="always", **_OPTIONS)
dispatch = _inline(_rule.dispatch)
battery_limit_kw = _inline(_rule.battery_limit_kw)
diesel_need_kw = _inline(_rule.diesel_need_kw)
charging_floor_kw = _inline(_rule.charging_floor_kw)


class Shape(NamedTuple):
    """What is fixed at compile time, so that a study pays only for what it uses."""

    sources: int
    combinations: int
    hydro: bool
    may_stop: bool
    charges: bool

    @property
    def commits(self) -> bool:
        """Whether there is any choice of which gensets run."""
        return self.may_stop or self.combinations > 1

    @property
    def rows(self) -> int:
        return SOURCES + self.sources + 2 * self.combinations


class Constants(NamedTuple):
    # The power at the bus that moves one stored kWh in one step.
    charge_kw_per_kwh: float
    discharge_kw_per_kwh: float
    # Their inverses. Worked out in the kernel, LLVM would move the division into the inner loop.
    charge_kwh_per_kw: float
    discharge_kwh_per_kw: float
    reserve_of_load: float
    reserve_of_renewables: float
    min_run_steps: float
    hydro_min_share: float


@cache
def compiled(shape: Shape) -> Callable[[Floats, Floats, Floats, Floats], None]:
    """`run(series, constants, blocks, trace)` works on `blocks` in place.

    A row of `series` is the load, the hydro available, and each source's output per kW. If `trace`
    has rows, each gets a step of the first design: rows 0 to STORED of its block.
    """
    sources, combinations, hydro, may_stop, charges = shape
    size, commits = shape.rows * LANES, shape.commits
    ratings = SOURCES + sources
    minimums = ratings + combinations
    # Numba's cache watches this file only, but its key includes what the function closes over.
    rule = int(hashlib.sha256(inspect.getsource(_rule).encode()).hexdigest()[:8], 16)

    def run(series: Floats, constants: Floats, blocks: Floats, trace: Floats) -> None:
        _ = rule
        into, out_of, kwh_per_kw_in, kwh_per_kw_out = constants[:4]
        of_load, of_renewables, min_run, hydro_min = constants[4:]
        # Starts on a cache line, or every 512-bit access would straddle two.
        spare = np.empty(size + 8)
        b = spare[8 - np.int64(spare.ctypes.data) // 8 % 8 :]
        step = np.empty(2 + sources)
        for block in range(len(blocks)):
            for j in range(size):
                b[j] = blocks[block, j]
            for t in range(len(series)):
                for j in range(2 + sources):
                    step[j] = series[t, j]
                load = step[0]
                for i in range(LANES):
                    renewable = 0.0
                    for s in range(sources):
                        renewable += b[(SOURCES + s) * LANES + i] * step[2 + s]
                    if hydro:
                        turbine = b[HYDRO_KW * LANES + i]
                        renewable += min(turbine, step[1]) * (step[1] >= hydro_min * turbine)

                    stored = b[STORED * LANES + i]
                    room, stock = (
                        b[CEILING_KWH * LANES + i] - stored,
                        stored - b[FLOOR_KWH * LANES + i],
                    )
                    charge = battery_limit_kw(room, into, b[CHARGE_KW * LANES + i])
                    discharge = battery_limit_kw(stock, out_of, b[DISCHARGE_KW * LANES + i])

                    rated, floor = b[ratings * LANES + i], b[minimums * LANES + i]
                    if commits:
                        need = diesel_need_kw(load, renewable, discharge, of_load, of_renewables)
                        for c in range(1, combinations):
                            smaller, its_floor = (
                                b[(ratings + c) * LANES + i],
                                b[(minimums + c) * LANES + i],
                            )
                            enough = smaller >= max(need, _TINY)
                            rated = smaller if enough else rated
                            floor = its_floor if enough else floor
                        was = b[_WAS_RUNNING_KW * LANES + i]
                        if may_stop:
                            left = b[_STEPS_TO_RUN * LANES + i]
                            on = (need > _TINY) | (left > 0.0)
                            if charges:
                                to_target = b[TARGET_KWH * LANES + i] - stored
                                on |= (was > 0.0) & (to_target > _TINY)
                                wanted = battery_limit_kw(to_target, into, charge)
                                if to_target > _TINY:
                                    floor = charging_floor_kw(load, renewable, wanted, floor, rated)
                            rated, floor = rated * on, floor * on
                            b[_STEPS_TO_RUN * LANES + i] = (min_run if rated > was else left) - 1.0
                        b[_WAS_RUNNING_KW * LANES + i] = rated
                        b[STARTS * LANES + i] += 1.0 if rated > was else 0.0
                        b[RUNNING * LANES + i] += 1.0 if rated > 0.0 else 0.0
                        b[RUNNING_KW * LANES + i] += rated

                    diesel, battery, curtailed, dumped, unserved = dispatch(
                        load, renewable, floor, rated, charge, discharge
                    )
                    loss = kwh_per_kw_out if battery > 0.0 else kwh_per_kw_in
                    b[STORED * LANES + i] = stored - battery * loss
                    b[DIESEL * LANES + i] += diesel
                    b[CURTAILED * LANES + i] += curtailed
                    b[DUMPED * LANES + i] += dumped
                    b[UNSERVED * LANES + i] += unserved
                    b[THROUGHPUT * LANES + i] += abs(battery)
                if len(trace):
                    for row in range(STORED + 1):
                        trace[t, row] = b[row * LANES]
                    for row in range(TOTALS):
                        b[row * LANES] = 0.0
            if not commits:
                # One set runs throughout, so there was nothing to count.
                for i in range(LANES):
                    b[RUNNING_KW * LANES + i] = b[ratings * LANES + i] * len(series)
                    b[RUNNING * LANES + i] = len(series) * (b[ratings * LANES + i] > 0.0)
            for j in range(size):
                blocks[block, j] = b[j]

    return compile_cached(run, **_OPTIONS)  # type: ignore[no-any-return]


def compile_cached(function: Callable[..., Any], **options: Any) -> Any:
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # No folder can be written, as on a read-only system.
        return numba.njit(**options)(function)
