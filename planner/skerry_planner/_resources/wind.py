"""Wind output for each installed kW."""

import math
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from skerry_edge._errors import InputError
from skerry_planner._arrays import Floats
from skerry_planner._formats import first_sheet, read_power_curve
from skerry_planner._study import Wind


@dataclass(frozen=True)
class Turbine:
    name: str
    speeds_m_s: Floats
    kw_per_kw: Floats
    hub_height_m: float

    def output(self, wind_m_s: Floats, wind: Wind) -> Floats:
        """Speed grows with height by a power law. A curve that ends early holds to the cut-out."""
        ratio = (wind.hub_height_m or self.hub_height_m) / wind.measured_height_m
        at_hub = wind_m_s * ratio**wind.shear_exponent
        output = np.interp(at_hub, self.speeds_m_s, self.kw_per_kw, left=0.0)
        return np.where(at_hub > wind.cut_out_m_s, 0.0, wind.derating * output)


@dataclass(frozen=True)
class WindYield:
    """The output per kW of each class in play, and the capacity from which each applies."""

    kw_per_kw: tuple[Floats, ...] = ()
    from_kw: tuple[float, ...] = ()
    turbines: tuple[Turbine, ...] = ()

    def by_class(self, kw: Floats) -> list[Floats]:
        """The capacity under its own class, and 0 under the others."""
        edges = (*self.from_kw, math.inf)
        return [kw * ((edges[i] <= kw) & (kw < edges[i + 1])) for i in range(len(self.from_kw))]

    def output_kw(self, kw: float) -> Floats | float:
        sizes = self.by_class(np.array(kw))
        return sum((size * y for size, y in zip(sizes, self.kw_per_kw, strict=True)), 0.0)


@cache
def turbine_classes() -> dict[int, Turbine]:
    tables = tomllib.loads(Path(__file__).with_name("turbines.toml").read_text("utf-8"))
    return {
        int(class_kw): Turbine(
            f"{table['name']} (curve: {table['credit']})",
            table["first_m_s"] + table["step_m_s"] * np.arange(len(table["kw"]), dtype=float),
            np.array(table["kw"]) / table["rated_kw"],
            table["hub_height_m"],
        )
        for class_kw, table in tables.items()
    }


def turbine_class_for(kw: float) -> int:
    """The largest turbine that fits."""
    return max((size for size in turbine_classes() if size <= kw), default=min(turbine_classes()))


def wind_yield(wind: Wind, wind_m_s: Floats) -> WindYield:
    if wind.curve:
        turbines = {0.0: read_curve(wind.curve, wind)}
    elif wind.class_kw or wind.unit:
        turbines = {0.0: turbine_classes()[wind.class_kw or turbine_class_for(wind.unit or 0.0)]}
    else:
        low, high = (turbine_class_for(wind.existing + kw) for kw in wind.bounds)
        turbines = {
            0.0 if c == low else c: t for c, t in turbine_classes().items() if low <= c <= high
        }
    outputs = tuple(turbine.output(wind_m_s, wind) for turbine in turbines.values())
    return WindYield(outputs, tuple(turbines), tuple(turbines.values()))


def read_curve(path: Path, wind: Wind) -> Turbine:
    curve = read_power_curve(first_sheet(path))
    speeds, kw = curve["wind_m_s"], curve["kw"]
    rated_kw = wind.curve_rated_kw or wind.unit or kw.max()
    if not 0.5 * rated_kw <= kw.max() <= 2 * rated_kw or rated_kw <= 0:
        raise InputError(
            f"{path}: the curve peaks at {kw.max():g} kW, but the rating is {rated_kw:g} kW. "
            "Give the curve in kW, and check curve_rated_kw."
        )
    per_kw = np.maximum(kw.to_numpy(float), 0.0) / rated_kw
    hub_m = turbine_classes()[turbine_class_for(rated_kw)].hub_height_m
    return Turbine(f"the curve in {path.name}", np.asarray(speeds, float), per_kw, hub_m)
