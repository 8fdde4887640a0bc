"""Small hydro: flows at a weir, and the power and energy in them."""

from typing import TYPE_CHECKING

from skerry_edge._door import lazy_door

if TYPE_CHECKING:
    from skerry_planner._resources.hydro.curve import Curve, weibull
    from skerry_planner._resources.hydro.estimate import (
        HydroEstimate,
        estimate_hydro,
        hydro_power_kw,
        turbine_output,
    )
    from skerry_planner._resources.hydro.regions import Law, fit_region, own_region
    from skerry_planner._resources.hydro.river import find_river
    from skerry_planner._resources.hydro.turbines import TurbineFit
else:
    __getattr__ = lazy_door(__name__)

__all__ = [
    "Curve",
    "HydroEstimate",
    "Law",
    "TurbineFit",
    "estimate_hydro",
    "find_river",
    "fit_region",
    "hydro_power_kw",
    "own_region",
    "turbine_output",
    "weibull",
]
