"""Hydro output from river flow."""

import numpy as np

from skerry_planner._arrays import Floats
from skerry_planner._study import Hydro

GRAVITY_M_S2 = 9.8
_DRY_FLOW_EXCEEDED = 0.95


def ecological_flow_m3_s(hydro: Hydro, flow_m3_s: Floats) -> float:
    """What stays in the stream. By default the dry flow, Q95."""
    if hydro.ecological_flow_m3_s is not None:
        return hydro.ecological_flow_m3_s
    return float(np.quantile(flow_m3_s, 1 - _DRY_FLOW_EXCEEDED, method="weibull"))


def available_kw(hydro: Hydro, head_m: float, flow_m3_s: Floats) -> Floats:
    """What a turbine of any size could make. `head_m` is net of pipe losses."""
    usable_m3_s = np.maximum(flow_m3_s - ecological_flow_m3_s(hydro, flow_m3_s), 0.0)
    return GRAVITY_M_S2 * usable_m3_s * head_m * hydro.efficiency
