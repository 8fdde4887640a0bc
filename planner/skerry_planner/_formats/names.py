"""What the words of a header mean, in English and Chinese."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from skerry_planner._formats.units import MEASURES, Unit, fold, unit_spelt

# For each quantity: its whole names, then words that suggest it.
_NAMES = {
    "load_kw": (
        r"((total|village|island|system|site|ac primary|electric(al|ity)?|power|ac) )?"
        r"(load|demand|consumption)s?|(總|总|系統|系统|全島|電力)?(負載|负载|負荷|负荷|需量|用電量?|用电量?)",
        r"load|demand|consum|usage|負載|负载|負荷|负荷|需量|用電|用电",
    ),
    "ghi_w_m2": (
        r"ghi|globlrad|swgdn|allsky sfc sw dwn|shortwave radiation|global solar"
        r"|((global|solar) )*(horizontal )?(irradiance|irradiation|radiation|insolation)"
        r"|(全天空|水平面?|總|总)?(日射|輻射|辐射|輻照|辐照)(量|度|強度|强度)?",
        r"\bghi\b|irradia|radiation|日射|輻射|辐射|輻照|辐照",
    ),
    "poa_w_m2": (
        r"poa( global)?|gti|global tilted irradiance",
        r"\bpoa\b|(tilted|inclined|plane).*(irradia|radiation)|(irradia|radiation).*(tilt|plane)"
        r"|[傾倾]?斜面?.*(日射|輻|辐)",
    ),
    "sunshine_h": (r"sunshine( duration)?|日照([時时][數数])?", r"$^"),
    "wind_m_s": (
        r"wind( ?speed)?|ws|wspd|(平均)?[風风]速",
        r"wind ?sp(ee)?d|^ws\d|[風风]速",
    ),
    "temp_c": (
        r"((air|ambient|outdoor|outside) )?temp(erature)?( 2m| air)?|t2m|dry bulb|[氣气][溫温]"
        r"|(環境|环境)?[溫温]度",
        r"$^",
    ),
    "flow_m3_s": (
        r"(river |stream ?)?flow( rate)?|discharge|q|(日?平均)?流量",
        r"flow|discharge|流量",
    ),
    "pv_kw_per_kw": (r"ppv1k|(pv|solar) (per kwp?|yield|capacity factor|cf)", r"$^"),
    "wind_kw_per_kw": (r"wind (per kw|yield|capacity factor|cf)", r"$^"),
}
_NOT_THE_MEAN = re.compile(
    r"\b(max|min|peak|std|gust|dir|direction|forecast|unmet|shed|dump|served|factor|reactive|source"
    r"|uncert|status|flag|quality|direct|diffuse|normal|clear|terrestrial|battery|net)\b"
    r"|最[大小高低]|尖峰|瞬|[預预][測测]|[虛虚無无]功|率$(?<!功率)|直[射達达]|散射"
)
_SOURCES = re.compile(
    r"diesel|hydro|\bgas\b|coal|solar|\bpv\b|wind|batter|genset|inverter"
    r"|柴油|太[陽阳]|光[電电伏]|[風风]|水力|[電电]池"
)
_TIMES = {
    "year": r"year|yr|yyyy|年份?",
    "month": r"month|mo|mon|月份?",
    "day": r"day|dy|dd|日",
    "hour": r"hour( ending| of day)?|hr|hh|he|obs ?time|時|时|小[時时]|[時时]段",
    "minute": r"minute|min|mi|分[鐘钟]?",
    "time": r".*(date|time|stamp|yyyymmdd|日期|[時时][間间刻]|年月日).*"
    r"|fecha|hora|datum|zeit|heure",
}
_TOTAL = re.compile(
    r"\b(total|subtotal|sum|average|avg|mean|max(imum)?|min(imum)?|peak|summe|gesamt)s?\b"
    r"|[合總总小共累][計计]|[總总][和量]|平均|最[大小高低]"
)
_RUNNING_TOTAL = re.compile(
    r"cumul|accumul|reading|register|counter|\bindex\b|累[計计積积]|[讀读指][數数]|表底|示[數数]"
)
_TELLTALES = re.compile(
    "時間|时间|日期|負載|负载|負荷|负荷|用電|用电|需量|功率|日射|輻|辐|風速|风速|氣溫|气温"
    "|溫度|温度|流量|上午|下午|合計|合计|電表|电表|°C|℃|m²|m³|㎡"
)
_BRACKETS = re.compile(r"[(\[【{]([^)\]】}]*)[)\]】}]")
_WORD_START = re.compile(r"(?<=[ _,/:-])(?=\S)|(?<=[^\0-\u2e7f])(?=[a-z°])|(?<=[a-z])(?=kwh?$)")


@dataclass(frozen=True)
class Label:
    """A column's heading. `cells` has the row of names first, then the rows around it."""

    place: int
    cells: tuple[str, ...]

    def __str__(self) -> str:
        return f'"{self.key[:60]}"' if isinstance(self.key, str) else f"column {self.key}"

    @property
    def key(self) -> str | int:
        """How a study file names it."""
        return next(filter(None, self.cells), self.place + 1)

    @cached_property
    def _parts(self) -> list[tuple[str, Unit | None]]:
        return [_name_and_unit(cell) for cell in self.cells if cell]

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self._parts if name]

    @property
    def unit(self) -> Unit | None:
        return next((unit for _, unit in self._parts if unit), None)

    @cached_property
    def time_part(self) -> str | None:
        """A key of `_TIMES`, where "time" is any date or time."""
        words = [_words(_BRACKETS.sub("", fold(cell))) for cell in self.cells]
        return next(
            (p for p, names in _TIMES.items() for w in words if re.fullmatch(names, w)), None
        )

    @property
    def native(self) -> str | None:
        spelt = (_words(fold(cell)).replace(" ", "_") for cell in self.cells)
        return next((name for name in spelt if name in MEASURES), None)

    @property
    def names_a_source(self) -> bool:
        return any(map(_SOURCES.search, self.names))

    @property
    def is_running_total(self) -> bool:
        return any(_RUNNING_TOTAL.search(fold(cell)) for cell in self.cells)

    @cached_property
    def meaning(self) -> tuple[str, int] | None:
        """The quantity, and a rank: 0 for Skerry's own name, 1 for a usual one, 2 for a hint."""
        if self.native:
            return self.native, 0
        fitting = [q for q in _NAMES if not self.unit or self.unit.measures == MEASURES[q]]
        spoilt = any(_NOT_THE_MEAN.search(_words(fold(cell))) for cell in self.cells[:1])
        for quantity in [] if spoilt else fitting:
            tilted = quantity == "ghi_w_m2" and re.search(
                "tilt|plane|poa|斜", fold(str(self.cells))
            )
            if any(re.fullmatch(_NAMES[quantity][0], name) for name in self.names):
                return ("poa_w_m2" if tilted else quantity), 1
        # Backwards, so that tilted sunlight comes before level.
        for quantity in [] if spoilt else reversed(fitting):
            if any(re.search(_NAMES[quantity][1], name) for name in self.names[:1]):
                return quantity, 2
        return None

    def answers_to(self, key: str | int) -> bool:
        if isinstance(key, int):
            return key == self.place + 1
        joined = (name.replace(" ", "") for name in self.names)
        return fold(key) in map(fold, self.cells) or _words(fold(key)).replace(" ", "") in joined


def is_total(text: str) -> bool:
    return bool(_TOTAL.search(fold(text)))


def known_words(text: str) -> int:
    """How many Chinese words and unit signs of a header stand in the text."""
    return len(set(_TELLTALES.findall(text)))


def unit_in_title(titles: Sequence[str], quantity: str) -> Unit | None:
    """As in "Unit: MW", "Load (MW)" or "in MW", but not "the 2 MW plant"."""
    pattern = r"(?:units?|[單单]位) ?[:=]? ?([^\s,;)]+)|[(\[]([^)\]]+)[)\]]|\bin ([^\s,;)]+)"
    spelt = (unit_spelt("".join(m)) for title in titles for m in re.findall(pattern, fold(title)))
    units = {unit for unit in spelt if unit and unit.measures == MEASURES[quantity]}
    return units.pop() if len(units) == 1 else None


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text))


def _name_and_unit(cell: str) -> tuple[str, Unit | None]:
    text = fold(cell)[:200]
    name = _BRACKETS.sub(" ", text).strip()
    if unit := next(filter(None, map(unit_spelt, _BRACKETS.findall(text))), None):
        return _words(name), unit
    for start in (0, *(match.start() for match in _WORD_START.finditer(name))):
        # The A of "Feeder A" is not amperes.
        if (unit := unit_spelt(name[start:])) and not (start and name[start:] in ("a", "l", "v")):
            return _words(name[:start]).removesuffix(" in"), unit
    return _words(name), None
