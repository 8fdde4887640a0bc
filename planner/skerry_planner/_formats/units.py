"""The units that a header may give, and what each is worth in Skerry's own."""

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    """`factor` and `shift` lead to kW, W/m2, m/s, °C, m3/s, kW per kW or hours.

    An `amount` is a total for its step, such as kWh, and is still to be divided by the hours.
    """

    name: str
    measures: str
    factor: float
    spelling: str
    amount: bool = False
    shift: float = 0.0


_M2 = r"(/|_|per|\.|\*|·)?(m\^?-?2|sqm)|/平方(公尺|米)"
_A_SECOND = r"(/|_|per)?s(ec(ond)?)?(-1)?"
UNITS = (
    Unit("kW", "power", 1.0, r"kwe?|kilowatts?|千瓦|瓩"),
    Unit("W", "power", 1e-3, r"w|watts?|瓦"),
    Unit("MW", "power", 1e3, r"mwe?|megawatts?|兆瓦|百萬瓦|千瓩"),
    Unit("kWh", "power", 1.0, r"kw[·.]?h|度|度數|千瓦小?[時时]", amount=True),
    Unit("Wh", "power", 1e-3, r"wh|瓦[時时]", amount=True),
    Unit("MWh", "power", 1e3, r"mwh|兆瓦[時时]|千度", amount=True),
    Unit("W/m2", "sunlight", 1.0, rf"(w|瓦)({_M2})"),
    Unit("kW/m2", "sunlight", 1e3, rf"kw({_M2})"),
    Unit("Wh/m2", "sunlight", 1.0, rf"wh({_M2})", amount=True),
    Unit("kWh/m2", "sunlight", 1e3, rf"kwh({_M2})", amount=True),
    Unit("MJ/m2", "sunlight", 1e6 / 3600, rf"mj({_M2})(/hr?)?|mj/hr", amount=True),
    Unit("J/cm2", "sunlight", 1e4 / 3600, r"j/cm\^?2", amount=True),
    Unit("m/s", "speed", 1.0, rf"(m|米|公尺)({_A_SECOND}|/秒)"),
    Unit("km/h", "speed", 1 / 3.6, r"km[/_]?h|kph"),
    Unit("knots", "speed", 1852 / 3600, r"knots?|kn|kts?"),
    Unit("mph", "speed", 0.44704, r"mp/?h"),
    Unit("C", "temperature", 1.0, r"(°|º|deg(rees?)?_?)?c(elsius)?"),
    Unit("F", "temperature", 5 / 9, r"(°|º|deg(rees?)?_?)?f(ahrenheit)?", shift=-160 / 9),
    Unit("K", "temperature", 1.0, r"k|kelvin", shift=-273.15),
    Unit("m3/s", "flow", 1.0, rf"(m\^?3|cubicmet(er|re)s){_A_SECOND}|cms|cumecs?|立方(公尺|米)/秒"),
    Unit("l/s", "flow", 1e-3, rf"(l|lit(er|re)s){_A_SECOND}"),
    Unit("cfs", "flow", 0.3048**3, rf"cfs|(ft\^?3|cubicfeet){_A_SECOND}"),
    Unit("kW/kW", "yield", 1.0, r"kw(/|_?per_?)kwp?|p\.?u\.?"),
    Unit("W/kW", "yield", 1e-3, r"w(/|_?per_?)kwp?"),
    Unit("%", "yield", 1e-2, r"%|percent"),
    Unit("h", "duration", 1.0, r"h|hrs?|hours?|小[時时]", amount=True),
    Unit("min", "duration", 1 / 60, r"min(ute)?s?|分[鐘钟]?", amount=True),
    # Known so that such a column is not taken for real power.
    Unit("another unit", "other", 1.0, r"[km]?va(rh?|h)?|a|amps?|k?v|hz|l|°|status"),
)
MEASURES = {
    "load_kw": "power",
    "ghi_w_m2": "sunlight",
    "poa_w_m2": "sunlight",
    "sunshine_h": "duration",
    "wind_m_s": "speed",
    "temp_c": "temperature",
    "flow_m3_s": "flow",
    "pv_kw_per_kw": "yield",
    "wind_kw_per_kw": "yield",
    "hydro_kw_per_kw": "yield",
    "curtailing": "yield",
    "coverage": "yield",
}


def fold(text: str) -> str:
    """Without case, padding or typographic forms: ㎡ is m2, and a full-width digit is a digit."""
    return unicodedata.normalize("NFKC", text).casefold().strip(" \t\n\ufeff\u200b")


def unit_spelt(text: str) -> Unit | None:
    bare = re.sub(r"\b(avg|average|mean|in)\b|\s|^[(\[]|[)\]]$", "", fold(text))
    return next((unit for unit in UNITS if re.fullmatch(unit.spelling, bare)), None)


def units_for(quantity: str) -> list[Unit]:
    """Skerry's own unit comes first."""
    return [unit for unit in UNITS if unit.measures == MEASURES[quantity]]
