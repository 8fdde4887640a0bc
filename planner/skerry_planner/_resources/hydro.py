"""Hydro output from river flow, or from a meter."""

from dataclasses import dataclass, field

import numpy as np

from skerry_planner._arrays import Floats
from skerry_planner._study import Hydro

GRAVITY_M_S2 = 9.8
_DRY_FLOW_EXCEEDED = 0.95


@dataclass(frozen=True)
class HydroYield:
    """From river flow, the most that any turbine could make. From a meter, the output per kW."""

    available_kw: Floats | None = None
    min_flow_share: float = 0.0
    kw_per_kw: Floats | None = None
    notes: list[str] = field(default_factory=list)

    def output_kw(self, rated_kw: float) -> Floats | float:
        if self.available_kw is None:
            return 0.0 if self.kw_per_kw is None else rated_kw * self.kw_per_kw
        turning = self.available_kw >= self.min_flow_share * rated_kw
        return np.minimum(self.available_kw, rated_kw) * turning


def hydro_yield(hydro: Hydro, head_m: float, flow_m3_s: Floats) -> HydroYield:
    """`head_m` is net of pipe losses. By default the dry flow, Q95, stays in the stream."""
    kept_m3_s = hydro.ecological_flow_m3_s
    if kept_m3_s is None:
        kept_m3_s = float(np.quantile(flow_m3_s, 1 - _DRY_FLOW_EXCEEDED, method="weibull"))
    available_kw = GRAVITY_M_S2 * np.maximum(flow_m3_s - kept_m3_s, 0.0) * head_m * hydro.efficiency
    note = f"The turbine leaves {kept_m3_s:,.4g} m3/s in the stream."
    return HydroYield(available_kw, hydro.min_flow_share, notes=[note])
