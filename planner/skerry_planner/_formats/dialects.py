"""Publishers whose files are plain tables, but with names, codes and clocks of their own."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta, timezone, tzinfo

import pandas as pd

from skerry_edge._errors import InputError
from skerry_planner._formats.entry import DataFile, NotDataError
from skerry_planner._formats.header import Header
from skerry_planner._formats.names import Label
from skerry_planner._formats.numbers import is_number
from skerry_planner._formats.sheet import Sheet
from skerry_planner._formats.table import Origin
from skerry_planner._formats.units import fold

_CODIS = {
    "ghi_w_m2": (("GloblRad", "GR01", "SS02", "全天空日射量"), "MJ/m2"),
    "sunshine_h": (("SunShine", "SS01", "日照時數"), "h"),
    "wind_m_s": (("WS", "WD01", "風速"), "m/s"),
    "temp_c": (("Temperature", "Tx", "TX01", "氣溫"), "C"),
}
_TAIWAN = Origin(longitude=120.5)
_HOMER = {
    "load_kw": (("AC Primary Load", "DC Primary Load", "Total Electrical Load Served"), "kW"),
    "ghi_w_m2": (("Global Solar",), "kW/m2"),
    "wind_m_s": (("Wind Speed",), "m/s"),
    "temp_c": (("Ambient Temperature",), "C"),
    "flow_m3_s": (("Stream Flow",), "l/s"),
}


@dataclass(frozen=True)
class Dialect:
    """`columns` gives a quantity's label, and its unit where the header may lack one."""

    format: str = "table"
    columns: Mapping[str, tuple[Label, str | None]] | None = None
    zone: tzinfo | None = None
    marks_end: bool = False
    origin: Origin = field(default_factory=Origin)
    rated_kw: float | None = None
    decode: Callable[[pd.DataFrame, pd.DatetimeIndex], pd.DataFrame] | None = None
    warnings: tuple[str, ...] = ()


def dialect_of(sheet: Sheet, header: Header, entry: DataFile) -> Dialect:
    def has(*names: str) -> bool:
        return _first(header, *names) is not None

    signs = {
        "codis": has("ObsTime", "GloblRad", "stno", "StnPres", "測站氣壓", "全天空日射量"),
        "nasa-power": (
            has("YEAR") and has("MO", "DOY") and has("T2M", "ALLSKY_SFC_SW_DWN", "WS10M")
        )
        or "nasa/power" in fold(" ".join(header.titles)),
        "open-meteo": any("utc_offset_seconds" in title for title in header.titles),
        "renewables-ninja": (has("local_time") and has("electricity", "swgdn"))
        or "renewables.ninja" in fold(" ".join(header.titles)),
        "homer": has("AC Primary Load", "DC Primary Load"),
    }
    recognised = next((name for name, seen in signs.items() if seen), None)
    match entry.format or recognised:
        case "codis":
            return _codis(header)
        case "nasa-power":
            return _nasa_power(sheet, header)
        case "open-meteo":
            return _open_meteo(sheet, header)
        case "renewables-ninja":
            return _ninja(sheet, header, entry)
        case "homer":
            note = f"{sheet.source} is HOMER's output, so it is simulated and not measured."
            return Dialect("homer", _present(header, _HOMER), warnings=(note,))
    return Dialect()


def fixed_zone(hours: float) -> tzinfo:
    return timezone(timedelta(hours=hours))


def _first(header: Header, *names: str) -> Label | None:
    return next(
        (label for name in names for label in header.labels if label.answers_to(name)), None
    )


def _present(
    header: Header, wanted: Mapping[str, tuple[tuple[str, ...], str | None]]
) -> dict[str, tuple[Label, str | None]]:
    return {
        quantity: (label, unit)
        for quantity, (names, unit) in wanted.items()
        if (label := _first(header, *names))
    }


def _figure(text: str, name: str) -> float | None:
    found = re.search(rf"\b{name}\W*?(-?\d+(?:[.,]\d+)?)", text, re.IGNORECASE)
    return float(found[1].replace(",", ".")) if found else None


def _codis(header: Header) -> Dialect:
    said = fold(" ".join(cell for label in header.labels for cell in label.cells))
    if re.search(r"觀測時間\((day|month)\)|\bt max\b|stnpresmax|yyyymm(dd)?\b", said):
        period = "yearly" if re.search(r"\(month\)|yyyymm\b", said) else "monthly"
        raise NotDataError(
            f"{header.source}: this is a CODiS {period} report, with a row for each "
            f"{'month' if period == 'yearly' else 'day'}, so it is not hourly. Download the daily "
            "reports (日報表)."
        )
    return Dialect(
        "codis", _present(header, _CODIS), fixed_zone(8), True, _TAIWAN, decode=_codis_codes
    )


def _codis_codes(frame: pd.DataFrame, times: pd.DatetimeIndex) -> pd.DataFrame:
    """The numeric fault codes are all negative, and only a temperature may be so."""
    known = frame.where(frame >= 0)
    if "temp_c" in frame:
        temp = frame["temp_c"].where(frame["temp_c"] > -90)
        # -9.5 to -9.8 are codes too, except on a mountain that is nearly so cold.
        coded = temp.between(-9.85, -9.45)
        around = temp.mask(coded).rolling(25, center=True, min_periods=1).min()
        known["temp_c"] = temp.mask(coded & ~(around < -5))
    if "sunshine_h" in frame:
        # Sunshine is not observed at night, which is no gap.
        dark = (times.hour < 6) | (times.hour > 19) | (known.get("ghi_w_m2") == 0)
        known["sunshine_h"] = known["sunshine_h"].mask(known["sunshine_h"].isna() & dark, 0.0)
    return known


def _nasa_power(sheet: Sheet, header: Header) -> Dialect:
    if not _first(header, "HR"):
        raise NotDataError(
            f"{sheet.source}: this NASA POWER file is daily or monthly, so it is not hourly. "
            "Download it again with the hourly temporal level."
        )
    about = " ".join(header.titles)
    longitude = _figure(about, "longitude")
    if longitude is None and (named := re.search(r"_(\d+)d(\d+)([EW])_", sheet.path.name)):
        longitude = float(f"{named[1]}.{named[2]}") * (1 if named[3] == "E" else -1)
    zone = None
    if re.search(r"\bin UTC\b|_UTC\b", f"{about} {sheet.path.name}"):
        zone = fixed_zone(0)
    elif longitude is not None:
        # Its local solar time is that of the nearest 15-degree meridian.
        zone = fixed_zone(round(longitude / 15))
    sun_unit = re.search(r"ALLSKY_SFC_SW_DWN[^(]*\(([^)]*)\)", about)
    wind = _first(header, "WS10M", "WS50M", "WS2M")
    wanted = {
        "ghi_w_m2": (("ALLSKY_SFC_SW_DWN",), sun_unit[1] if sun_unit else None),
        "wind_m_s": (("WS10M", "WS50M", "WS2M"), "m/s"),
        "temp_c": (("T2M",), "C"),
    }
    origin = Origin(longitude, _figure(str(wind.key)[2:], "") if wind else None)
    return Dialect("nasa-power", _present(header, wanted), zone, origin=origin)


def _open_meteo(sheet: Sheet, header: Header) -> Dialect:
    """Its radiation is the mean of the step before the stamp."""
    top = next((i for i, row in enumerate(sheet.head[:-1]) if "utc_offset_seconds" in row), None)
    pairs = [] if top is None else zip(sheet.head[top], sheet.head[top + 1], strict=False)
    site = {name: float(x.replace(",", ".")) for name, x in pairs if is_number(x)}
    heights = (10, 80, 100, 120, 180)
    winds = tuple(f"wind{gap}speed_{height}m" for height in heights for gap in ("_", ""))
    wanted = {
        "ghi_w_m2": (("shortwave_radiation", "shortwave_radiation_instant"), "W/m2"),
        "poa_w_m2": (("global_tilted_irradiance",), "W/m2"),
        "wind_m_s": (winds, None),
        "temp_c": (("temperature_2m",), None),
    }
    wind = _first(header, *winds)
    offset_s = site.get("utc_offset_seconds")
    return Dialect(
        "open-meteo",
        _present(header, wanted),
        None if offset_s is None else fixed_zone(offset_s / 3600),
        marks_end=True,
        origin=Origin(site.get("longitude"), _figure(wind.names[0], "") if wind else None),
    )


def _ninja(sheet: Sheet, header: Header, entry: DataFile) -> Dialect:
    """`electricity` is in kW, for the capacity that the comments give."""
    about = " ".join(header.titles)
    wanted: dict[str, tuple[tuple[str, ...], str | None]] = {
        "ghi_w_m2": (("swgdn", "irradiance_surface"), "W/m2"),
        "temp_c": (("t2m", "temperature"), "C"),
        "wind_m_s": (("wind_speed",), "m/s"),
    }
    if _first(header, "electricity") and not entry.columns:
        kind = re.search(r"ninja.(solar|pv|wind)", fold(f"{about} {sheet.path.name}"))
        if not kind:
            raise InputError(
                f'{sheet.source}: nothing says whether "electricity" is from PV or wind. Say which '
                f"in the study file: {entry.line(columns={'pv_kw_per_kw': 'electricity'})}"
            )
        wanted[f"{'wind' if kind[1] == 'wind' else 'pv'}_kw_per_kw"] = ("electricity",), "kW"
    return Dialect(
        "renewables-ninja",
        _present(header, wanted),
        fixed_zone(0),
        origin=Origin(_figure(about, "lon"), _figure(about, "height")),
        rated_kw=_figure(about, "capacity"),
    )
