"""PV output for each installed kW."""

import numpy as np

from skerry_planner._arrays import Floats
from skerry_planner._series import Series
from skerry_planner._study import Location, Pv

_DEFAULT_TEMP_C = 25.0
_DEFAULT_WIND_M_S = 1.0


def published_kw_per_kw(ghi_w_m2: Floats, performance_ratio: float, tilt_gain: float) -> Floats:
    """The published formula without its sunshine factor, which would count clouds twice."""
    return ghi_w_m2 / 1000 * performance_ratio * tilt_gain


def pv_model(pv: Pv, available: set[str]) -> str:
    """Sunlight that is already on the array's plane is never tilted again."""
    tilts = pv.tilt_deg is not None or pv.azimuth_deg is not None
    if "ghi_w_m2" not in available and "poa_w_m2" in available and pv.model != "measured":
        return "measured" if "pv_kw_per_kw" in available and not pv.model else "plane"
    if pv.model or tilts:
        return pv.model or "pvlib"
    if "pv_kw_per_kw" in available:
        return "measured"
    return "plane" if "poa_w_m2" in available else "published"


def pv_warnings(pv: Pv, model: str) -> list[str]:
    unused = pv.model_fields_set & {"tilt_deg", "azimuth_deg", "tilt_gain"}
    if not unused or model not in ("plane", "measured"):
        return []
    return [
        f"The data are already for the array's plane, so {' and '.join(sorted(unused))} under [pv] "
        "had no effect."
    ]


def pv_columns(model: str, available: set[str]) -> list[str]:
    return {
        "measured": ["pv_kw_per_kw"],
        "plane": ["poa_w_m2"],
        "published": ["ghi_w_m2"],
        "sunshine": ["ghi_w_m2", "sunshine_h"],
        "pvlib": ["ghi_w_m2", *(name for name in ("temp_c", "wind_m_s") if name in available)],
    }[model]


def pv_output(pv: Pv, model: str, series: Series, location: Location | None) -> Floats:
    if model == "measured":
        output = series["pv_kw_per_kw"]
    elif model == "plane":
        output = published_kw_per_kw(series["poa_w_m2"], pv.performance_ratio, tilt_gain=1.0)
    elif model == "pvlib" and location:
        output = pv.performance_ratio * _by_pvlib(pv, series, location)
    else:
        output = published_kw_per_kw(series["ghi_w_m2"], pv.performance_ratio, pv.tilt_gain)
        if model == "sunshine":
            output = output * series["sunshine_h"]
    return pv.derating * output


def orientation(pv: Pv, location: Location) -> tuple[float, float]:
    """Tilt and azimuth. By default the array faces the equator at its latitude."""
    tilt = abs(location.latitude) if pv.tilt_deg is None else pv.tilt_deg
    equator = 180.0 if location.latitude >= 0 else 0.0
    return tilt, equator if pv.azimuth_deg is None else pv.azimuth_deg


def _by_pvlib(pv: Pv, series: Series, location: Location) -> Floats:
    """Erbs's split, Hay-Davies sky, Faiman's cell temperature and PVWatts. No shading or snow."""
    import pandas as pd
    from pvlib import irradiance, pvsystem, solarposition, temperature

    shift = pd.Timedelta(seconds=series.step_s / 2 - 3600 * location.utc_offset_h)
    middles = (series.times + shift).tz_localize("UTC")
    sun = solarposition.ephemeris(middles, location.latitude, location.longitude)
    zenith, day = sun["zenith"].to_numpy(), middles.day_of_year.to_numpy()
    ghi = series["ghi_w_m2"]
    parts = irradiance.erbs(ghi, zenith, day)
    plane = irradiance.get_total_irradiance(
        *orientation(pv, location),
        zenith,
        sun["azimuth"].to_numpy(),
        parts["dni"],
        ghi,
        parts["dhi"],
        dni_extra=irradiance.get_extra_radiation(day),
        model="haydavies",
    )["poa_global"]
    cell_c = temperature.faiman(
        plane,
        series["temp_c"] if "temp_c" in series.frame else _DEFAULT_TEMP_C,
        series["wind_m_s"] if "wind_m_s" in series.frame else _DEFAULT_WIND_M_S,
    )
    output = pvsystem.pvwatts_dc(plane, cell_c, 1.0, pv.temperature_coefficient)
    return np.asarray(np.maximum(output, 0.0), float)
