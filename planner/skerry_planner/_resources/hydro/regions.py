"""Flow from catchment area: Q = alpha * area ** beta, in m3/s and km2."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from skerry_edge._errors import InputError
from skerry_planner import _checks
from skerry_planner._formats import find_header, first_sheet, read_figures
from skerry_planner._resources.hydro.curve import Curve

# The smallest and largest of the reference catchments.
_SHIPPED_SPAN_KM2 = (10.7, 426.0)
_FAR = 2.0


@dataclass(frozen=True)
class Law:
    alpha: float
    beta: float
    r2: float | None = None


@dataclass(frozen=True)
class Region:
    """`laws` is by the percent of time that the flow is exceeded."""

    name: str
    laws: dict[int, Law]
    span_km2: tuple[float, float] | None = None

    def curve(self, area_km2: float) -> Curve:
        """A region known at a few flows only is taken to run dry at 100%."""
        _checks.positive(area=area_km2)
        flows = {100: 0.0} | {p: law.alpha * area_km2**law.beta for p, law in self.laws.items()}
        percents, values = np.array(sorted(flows.items())).T
        if (np.diff(values) > 0).any():
            raise InputError(
                f"{self.name}: at {area_km2:g} km2 a drier flow comes out above a wetter one. "
                "Check the area, and the order of the coefficients."
            )
        return Curve(percents / 100, values)

    def warnings(self, area_km2: float) -> list[str]:
        warnings = []
        if self.span_km2 and not self.span_km2[0] / _FAR <= area_km2 <= self.span_km2[1] * _FAR:
            warnings.append(
                f"{area_km2:g} km2 is far outside the {self.span_km2[0]:g} to {self.span_km2[1]:g} "
                "km2 of the reference catchments. Measure the flow before relying on this."
            )
        if (wettest := min(self.laws)) > 5:
            warnings.append(
                f"No flow above Q{wettest} is known, so larger turbines are not judged."
            )
        return warnings


@cache
def shipped_regions() -> dict[str, tuple[str, Region]]:
    """By id: the Chinese name, and the region."""
    tables = tomllib.loads(Path(__file__).with_name("regions.toml").read_text("utf-8"))
    regions = {}
    for name, table in tables.items():
        laws = {percent: Law(alpha, beta) for percent, alpha, beta in table.get("laws", ())}
        for step, flow in enumerate(table.get("flows_m3_s", ()), start=1):
            laws[5 * step] = Law(flow / table["area_km2"] ** table["beta"], table["beta"])
        regions[name] = (
            table["chinese"],
            Region(f"{name} ({table['chinese']})", laws, _SHIPPED_SPAN_KM2),
        )
    return regions


def find_region(name: str) -> Region:
    regions, key = shipped_regions(), name.strip().lower()
    for own, (chinese, region) in regions.items():
        if key in (own, chinese, chinese.removesuffix("區")):
            return region
    choices = ", ".join(region.name for _, region in regions.values())
    raise InputError(f'region: "{name}" is unknown. The choices are: {choices}.')


def own_region(alphas: tuple[float, float, float], beta: float | None) -> Region:
    """From the alphas of Q50, Q75 and Q95."""
    for alpha in alphas:
        _checks.positive(alpha=alpha)
    laws = {
        p: Law(alpha, checked_beta(beta)) for p, alpha in zip((50, 75, 95), alphas, strict=True)
    }
    return Region("your coefficients", laws)


def checked_beta(beta: float | None) -> float:
    if beta is None:
        raise InputError(
            "beta is missing. Give it, or a region that has one. Taiwan's run from 0.77 to 0.99."
        )
    if not 0.3 <= beta <= 1.5:
        raise InputError(f"beta: {beta:g} is not from 0.3 to 1.5. Are alpha and beta swapped?")
    return beta


def fit_region(gauges: str | Path) -> Region:
    """A `region` for `estimate_hydro`, by least squares on the logarithms of gauges' flows.

    The file has a row for each gauge. Its columns are `area_km2`, and flows in m3/s named `q50`,
    `q75`, `q95` and any other percent.
    """
    path = Path(gauges)
    sheet = first_sheet(path)
    labels = {str(label.key).lower(): label for label in find_header(sheet).labels}
    percents = {
        name: int(m[1]) for name in labels if (m := re.fullmatch(r"q(\d\d?)(_m3_s)?", name))
    }
    if "area_km2" not in labels or not {50, 75, 95} <= set(percents.values()):
        raise InputError(f"{path}: the header needs area_km2, q50, q75 and q95.")
    names = ["area_km2", *percents]
    columns = dict(zip(names, read_figures(sheet, [labels[name] for name in names]), strict=True))
    for name, column in columns.items():
        for line in column.index[~((column > 0) & np.isfinite(column))]:
            raise InputError(
                f"{path}: line {line}: {name} must be a number above 0, to have a logarithm."
            )
    areas = columns["area_km2"]
    if len(areas) < 3 or areas.nunique() < 2:
        raise InputError(f"{path}: a fit needs at least three gauges, of different areas.")
    laws = {}
    for name, percent in percents.items():
        x, y = np.log(areas.to_numpy(float)), np.log(columns[name].to_numpy(float))
        beta, log_alpha = np.polyfit(x, y, 1)
        r2 = 1 - np.var(y - beta * x) / np.var(y) if np.ptp(y) else 0.0
        laws[percent] = Law(float(np.exp(log_alpha)), float(beta), float(r2))
    return Region(
        f"the fit to {path.name}",
        dict(sorted(laws.items())),
        (float(areas.min()), float(areas.max())),
    )
