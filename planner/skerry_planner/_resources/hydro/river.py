"""The flow at a weir, from a region or from a gauge's record."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_planner import _checks
from skerry_planner._formats import DataFile, entry_for, read_entry
from skerry_planner._resources.hydro import curve as curves
from skerry_planner._resources.hydro.curve import NAMED_PERCENTS, Curve
from skerry_planner._resources.hydro.regions import Region, checked_beta, find_region
from skerry_planner._series import columns_in

CONVENTIONS = ("weibull", "japanese", "yearly-mean")


@dataclass(frozen=True)
class River:
    """`flows` holds the named flows under each convention, and `named` those of the chosen one."""

    source: str
    curve: Curve
    named: dict[int, float]
    flows: dict[str, dict[int, float]] = field(default_factory=dict)
    region: Region | None = None
    daily_m3_s: "pd.Series[float] | None" = None
    warnings: list[str] = field(default_factory=list)


def transfer_flow(flow_m3_s: float, gauge_area_km2: float, area_km2: float, beta: float) -> float:
    """A gauge's flow, carried to a catchment of another area."""
    _checks.not_negative(flow=flow_m3_s)
    _checks.positive(gauge_area=gauge_area_km2, area=area_km2)
    return float(flow_m3_s * (area_km2 / gauge_area_km2) ** checked_beta(beta))


def find_river(
    *,
    region: str | Region | None = None,
    area_km2: float | None = None,
    record: str | Path | DataFile | None = None,
    unit: str | None = None,
    gauge_area_km2: float | None = None,
    beta: float | None = None,
    convention: str = "weibull",
) -> River:
    _checks.positive(area=area_km2, gauge_area=gauge_area_km2)
    known = find_region(region) if isinstance(region, str) else region
    if convention not in CONVENTIONS:
        raise InputError(
            f'convention: "{convention}" is unknown. The choices are: {", ".join(CONVENTIONS)}.'
        )
    if record is None:
        if known is None or area_km2 is None:
            raise InputError("There is no river. Give a region and an area, or a flow record.")
        if gauge_area_km2 or beta is not None or unit or convention != "weibull":
            raise InputError(
                "A gauge's area, beta, a unit and a convention apply only to a flow record. "
                "Give one."
            )
        curve = known.curve(area_km2)
        named = {p: curve.flow(p / 100) for p in NAMED_PERCENTS if p >= min(known.laws)}
        return River(
            f"{known.name}, {area_km2:g} km2",
            curve,
            named,
            region=known,
            warnings=known.warnings(area_km2),
        )

    entry = record if isinstance(record, DataFile) else entry_for(record)
    source, factor = entry.path.name, 1.0
    if gauge_area_km2 is not None:
        if area_km2 is None:
            raise InputError(
                "area is missing. A transfer from a gauge needs the weir's own catchment."
            )
        beta = checked_beta(known.laws[50].beta if beta is None and known else beta)
        factor = transfer_flow(1.0, gauge_area_km2, area_km2, beta)
        source += f", carried from {gauge_area_km2:g} to {area_km2:g} km2 with beta {beta:.4g}"
    elif known or beta is not None:
        raise InputError(
            "gauge area is missing. With a flow record, a region or beta serves only to transfer "
            "it."
        )
    daily, notes = _daily_flow(entry, unit)
    river = _from_record(source, factor * daily, convention)
    return replace(river, warnings=[*notes, *river.warnings])


def _daily_flow(entry: DataFile, unit: str | None) -> "tuple[pd.Series[float], list[str]]":
    if unit is not None:
        entry = entry.model_copy(update={"unit": entry_for(entry.path, unit=unit).unit})
    tables = [t for t in read_entry(entry, "flow_m3_s") if "flow_m3_s" in columns_in([t])]
    if not tables:
        raise InputError(f'{entry.path}: a flow record needs a column of flow, like "flow_m3_s".')
    notes = [note for t in tables for note in (*t.warnings, *t.notes["flow_m3_s"])]
    return pd.concat([t.frame["flow_m3_s"] for t in tables]).resample("D").mean(), notes


def _from_record(source: str, daily: "pd.Series[float]", convention: str) -> River:
    known, years = daily.dropna(), curves.whole_years(daily)
    if len(known) < 2:
        raise InputError(f"{source}: the record has fewer than two days of flow.")
    options = {"weibull": curves.weibull(np.asarray(known, float))}
    if years:
        options["yearly-mean"] = curves.mean_over_years(years)
    flows = {
        name: {p: c.flow(p / 100) for p in (10, *NAMED_PERCENTS[:3], 90, 95)}
        for name, c in options.items()
    }
    if years:
        flows["japanese"] = curves.japanese_flows(years)
    elif convention != "weibull":
        raise InputError(
            f'{source}: "{convention}" needs a whole calendar year with no gap. Use "weibull".'
        )

    warnings = []
    if len(known) < len(daily):
        warnings.append(
            f"{len(daily) - len(known):,} days of the record are unknown, and left out."
        )
    if len(known) < 3 * 365:
        warnings.append(
            f"The record has only {len(known):,} days. Other seasons and years may differ widely."
        )
    curve = options["weibull" if convention == "weibull" else "yearly-mean"]
    return River(source, curve, flows[convention], flows, daily_m3_s=daily, warnings=warnings)
