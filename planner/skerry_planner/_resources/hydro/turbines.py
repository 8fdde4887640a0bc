"""Which turbines suit a head and its sediment."""

import math
from dataclasses import dataclass

# For heads below each figure, in m: the most suspended solids in mg/l, and the largest grain in mm.
_LIMITS: dict[str, list[tuple[float, float, float | None]]] = {
    "crossflow": [(25, 250, 0.8), (50, 200, 0.6), (100, 150, 0.5), (150, 100, 0.4), (200, 50, 0.3)],
    "pelton": [(300, 35, 0.2), (500, 30, 0.2), (750, 20, 0.2), (1000, 10, 0.2)],
    "kaplan": [(50, 60, 0.3), (100, 60, 0.25), (200, 60, 0.2), (300, 30, 0.2)],
    "francis": [(100, 60, None), (300, 30, None), (math.inf, 0, None)],
}
# Kaplan's is where the source's table starts. It gives none for the others, which are assumed.
_LEAST_HEAD_M = {"crossflow": 2.0, "pelton": 50.0, "kaplan": 20.0, "francis": 10.0}


@dataclass(frozen=True)
class TurbineFit:
    suits_head: bool
    max_sediment_mg_l: float | None = None
    max_grain_mm: float | None = None
    # None where no sediment was given.
    needs_settling_basin: bool | None = None


def turbine_fits(
    head_m: float, sediment_mg_l: float | None, grain_mm: float | None
) -> dict[str, TurbineFit]:
    fits = {}
    for name, bands in _LIMITS.items():
        band = next((band for band in bands if head_m < band[0]), None)
        if band is None:
            fits[name] = TurbineFit(False)
            continue
        _, most_mg_l, most_mm = band
        pairs = [(sediment_mg_l, most_mg_l), (grain_mm, most_mm)]
        over = [given > most for given, most in pairs if given is not None and most is not None]
        fits[name] = TurbineFit(
            head_m >= _LEAST_HEAD_M[name], most_mg_l, most_mm, any(over) if over else None
        )
    return fits
