"""EPW, TMY3 and PVGIS files, through pvlib's readers."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_planner._formats.dialects import fixed_zone
from skerry_planner._formats.numbers import is_number
from skerry_planner._formats.rows import NOMINAL_YEAR, Column, Rows
from skerry_planner._formats.sheet import Sheet
from skerry_planner._formats.table import Origin
from skerry_planner._formats.units import fold, units_for

_NAMES = {
    "ghi": "ghi_w_m2",
    "poa_global": "poa_w_m2",
    "wind_speed": "wind_m_s",
    "temp_air": "temp_c",
}
_PLANE_PARTS = ["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]
_EPW_UNKNOWN = {"ghi": 9999, "wind_speed": 999, "temp_air": 99.9}


def find_weather_file(sheet: Sheet) -> tuple[str, int] | None:
    """The format, and the row at which it starts."""
    for i, row in enumerate(sheet.head[:12]):
        first = fold(row[0]) if row else ""
        if first == "location" and len(row) >= 10:
            return "epw", i
        if first == "date (mm/dd/yyyy)" and i and len(sheet.head[i - 1]) >= 7:
            return "tmy3", i - 1
        if first.startswith("latitude (decimal degrees)"):
            return "pvgis", i
    return None


def read_weather_file(sheet: Sheet, name: str, first: int) -> Rows:
    rows = list(sheet.rows())[first:]
    text = "".join(",".join(map(_as_published, row)) + "\n" for row in rows)
    try:
        data, offset_h, origin = {"epw": _epw, "tmy3": _tmy3, "pvgis": _pvgis}[name](text)
        frame = data.rename(columns=_NAMES)
        frame = frame[[q for q in (*_NAMES.values(), "pv_kw_per_kw") if q in frame]].astype(float)
    except (ValueError, LookupError, AttributeError, TypeError, OverflowError) as error:
        raise InputError(
            f"{sheet.source}: it is not a whole {name.upper()} file as published "
            f"({str(error).splitlines()[0][:100]}). Download it again, or read it as a plain table "
            'with format = "table".'
        ) from None
    seconds = pd.DatetimeIndex(data.index).tz_localize(None).to_numpy("M8[s]").astype(float)
    return Rows(
        sheet.source,
        name,
        seconds,
        frame.set_axis(np.arange(len(frame)) + 1),
        {quantity: Column(quantity, units_for(str(quantity))[0]) for quantity in frame.columns},
        fixed_zone(offset_h),
        marks_end=name == "tmy3",
        origin=origin,
        parts=((f"{sheet.source}: hour", len(frame)),),
    )


def _as_published(cell: str) -> str:
    """Undoes a spreadsheet's decimal commas. pvlib splits at every comma, even in quotes."""
    return cell.replace(",", "." if is_number(cell.rpartition(":")[2].strip()) else " ")


def _epw(text: str) -> tuple[pd.DataFrame, float, Origin]:
    from pvlib.iotools import read_epw

    data, about = read_epw(io.StringIO(text))
    data = data[list(_EPW_UNKNOWN)]
    # PVGIS names the local zone in its EPW files, but their rows are in UTC.
    offset_h = 0.0 if "Irradiance Time Offset" in text[:5000] else about["TZ"]
    return data.mask(data >= pd.Series(_EPW_UNKNOWN)), offset_h, Origin(about["longitude"], 10.0)


def _tmy3(text: str) -> tuple[pd.DataFrame, float, Origin]:
    from pvlib.iotools import read_tmy3

    data, about = read_tmy3(io.StringIO(text), coerce_year=NOMINAL_YEAR)
    if len(data) != 8760:
        raise ValueError(f"it has {len(data):,} of the year's 8,760 hours")
    return data, about["TZ"], Origin(about["longitude"], 10.0, undated=True)


def _pvgis(text: str) -> tuple[pd.DataFrame, float, Origin]:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    # A spreadsheet parts "name:<tab>value" into two cells.
    text = re.sub(r"(?m)^([^,\n]*:),", r"\1 ", text)
    about: dict[str, Any]
    if "time(UTC)" in text[:5000]:
        data, about = read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format="csv")
    else:
        data, about = read_pvgis_hourly(io.StringIO(text), pvgis_format="csv")
    if set(_PLANE_PARTS) <= set(data):
        data["poa_global"] = data[_PLANE_PARTS].sum(axis="columns")
    if "P" in data:
        [kwp] = (float(x) for key, x in about["inputs"].items() if key.startswith("Nominal power"))
        data["pv_kw_per_kw"] = data["P"] / 1000 / kwp
    if re.search(r"(?m)^Slope:\s*0 deg", text[:5000]):
        data = data.rename(columns={"poa_global": "ghi"})
    return data, 0.0, Origin(about["inputs"]["longitude"], 10.0)
