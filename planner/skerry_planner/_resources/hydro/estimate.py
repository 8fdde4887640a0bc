"""The power and the energy of a run-of-river turbine at a weir."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from skerry_edge._errors import InputError
from skerry_planner import _checks
from skerry_planner._arrays import Floats
from skerry_planner._document import Document
from skerry_planner._resources.hydro.curve import Curve
from skerry_planner._resources.hydro.regions import Law, Region
from skerry_planner._resources.hydro.river import find_river
from skerry_planner._resources.hydro.turbines import TurbineFit, turbine_fits
from skerry_planner._series import HOURS_A_YEAR
from skerry_planner._tariff import find_schedule

GRAVITY_M_S2 = 9.8
_ECOLOGICAL_M3_S_PER_KM2 = 0.135 / 100
_CANDIDATES = 400


@dataclass(frozen=True)
class DesignFlow:
    """`annual_kwh` is the published quick estimate: this flow all year, and none left in the
    stream. `integrated_kwh` follows the curve, after the ecological flow."""

    flow_m3_s: float
    power_kw: float
    annual_kwh: float
    integrated_kwh: float


@dataclass(frozen=True)
class HydroEstimate(Document):
    """A turbine sized for each named flow, and the `best` one.

    `q50` is for the flow that is exceeded 50% of the time. Flows are in m3/s, powers in kW and
    energies in kWh a year. `efficiency`, `utilisation` and `min_flow_share` are fractions.
    """

    source: str
    head_m: float
    efficiency: float
    utilisation: float
    min_flow_share: float
    ecological_flow_m3_s: float
    break_even_hours: float
    q50: DesignFlow
    q75: DesignFlow
    q95: DesignFlow
    best: DesignFlow
    # From a record: by convention, the flow at each percent of time.
    duration: dict[str, dict[str, float]]
    # From a region: alpha and beta of each named flow.
    coefficients: dict[str, Law]
    turbines: dict[str, TurbineFit]
    warnings: list[str]
    _curve: Curve = field(repr=False, compare=False)
    _candidates: list[DesignFlow] = field(repr=False, compare=False)


def hydro_power_kw(flow_m3_s: float, head_m: float, efficiency: float) -> float:
    """`head_m` is net of pipe losses."""
    return GRAVITY_M_S2 * flow_m3_s * head_m * efficiency


def turbine_output(available: Floats, rated: float, min_share: float) -> Floats:
    """In flow or in power alike. Below `min_share` of its rating, the turbine stops."""
    return np.minimum(available, rated) * (available >= min_share * rated)


def estimate_hydro(
    head_m: float,
    *,
    region: str | Region | None = None,
    area_km2: float | None = None,
    record: str | Path | None = None,
    unit: str | None = None,
    gauge_area_km2: float | None = None,
    beta: float | None = None,
    convention: str = "weibull",
    efficiency: float = 0.85,
    utilisation: float = 0.9,
    ecological: str | float = "q95",
    min_flow_share: float = 0.0,
    break_even_hours: float | None = None,
    sediment_mg_l: float | None = None,
    grain_mm: float | None = None,
) -> HydroEstimate:
    """The power and the energy at a weir, whose `head_m` is net of pipe losses.

    The flow is from a `region` and `area_km2`, or from a `record` in `unit`, which `gauge_area_km2`
    and `beta` carry to the weir's own area. `efficiency`, `utilisation` and `min_flow_share` are
    fractions.

    `ecological` is "q95", "area" or a flow in m3/s. The best design flow is where one more kW would
    run for fewer than `break_even_hours` a year, by default those of the small-hydro tariff.
    """
    _checks.positive(head=head_m, efficiency=efficiency, break_even_hours=break_even_hours)
    _checks.fraction(efficiency=efficiency, utilisation=utilisation, min_flow_share=min_flow_share)
    _checks.not_negative(sediment=sediment_mg_l, grain=grain_mm)
    river = find_river(
        region=region,
        area_km2=area_km2,
        record=record,
        unit=unit,
        gauge_area_km2=gauge_area_km2,
        beta=beta,
        convention=convention,
    )
    kept_m3_s = _ecological_flow(ecological, river.named[95], area_km2)
    usable_m3_s = np.maximum(river.curve.slices() - kept_m3_s, 0.0)
    hours = break_even_hours or _tariff_hours()

    def design(flow_m3_s: float) -> DesignFlow:
        mean_m3_s = float(turbine_output(usable_m3_s, flow_m3_s, min_flow_share).mean())
        kw, mean_kw = (hydro_power_kw(x, head_m, efficiency) for x in (flow_m3_s, mean_m3_s))
        return DesignFlow(flow_m3_s, kw, kw * HOURS_A_YEAR * utilisation, mean_kw * HOURS_A_YEAR)

    # The curve's own flows, among which the answer lies unless the turbine has a minimum.
    flows = np.union1d(
        usable_m3_s[:: len(usable_m3_s) // _CANDIDATES], np.linspace(0, usable_m3_s[0], _CANDIDATES)
    )
    candidates = [design(float(flow)) for flow in flows]
    best = max(candidates, key=lambda d: d.integrated_kwh - hours * d.power_kw)
    warnings = list(river.warnings)
    if not best.power_kw:
        warnings.append(f"No turbine here would run for {hours:,.0f} hours a year, so none pays.")
    laws = river.region.laws if river.region else {}
    return HydroEstimate(
        river.source,
        head_m,
        efficiency,
        utilisation,
        min_flow_share,
        kept_m3_s,
        hours,
        q50=design(river.named[50]),
        q75=design(river.named[75]),
        q95=design(river.named[95]),
        best=best,
        duration={
            name: {f"q{p}": q for p, q in named.items()} for name, named in river.flows.items()
        },
        coefficients={f"q{p}": laws[p] for p in (50, 75, 95) if laws},
        turbines=turbine_fits(head_m, sediment_mg_l, grain_mm),
        warnings=warnings,
        _curve=river.curve,
        _candidates=candidates,
    )


def _ecological_flow(rule: str | float, dry_m3_s: float, area_km2: float | None) -> float:
    """What stays in the stream: Q95, 0.135 m3/s for each 100 km2, or a given flow."""
    if rule == "q95":
        return dry_m3_s
    if rule == "area":
        if area_km2 is None:
            raise InputError("area is missing. The ecological flow by area needs it.")
        return _ECOLOGICAL_M3_S_PER_KM2 * area_km2
    try:
        flow_m3_s = float(rule)
    except ValueError:
        raise InputError(
            f'ecological: "{rule}" is unknown. The choices are: q95, area, or a flow in m3/s.'
        ) from None
    _checks.not_negative(ecological=flow_m3_s)
    return flow_m3_s


def _tariff_hours() -> float:
    classes = find_schedule(None, "small-hydro").classes
    return next(c.annual_kwh_per_kw or 0.0 for c in classes if c.technology == "small-hydro")
