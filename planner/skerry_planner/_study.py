"""The study file: what may be bought, at what price, and under which limits."""

import math
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, model_validator

from skerry_edge._equipment import MIN_LOAD_SHARE, check_min_load, check_quota, check_soc_window
from skerry_edge._settings import (
    Efficiency,
    Fraction,
    Name,
    NonNegative,
    Positive,
    Rate,
    RelativePath,
    Table,
)
from skerry_edge._site import Strategy
from skerry_planner._inputs.gaps import LongGaps
from skerry_planner._inputs.synthetic import SyntheticLoad
from skerry_planner._reading.entry import DataFile

_MAX_SIZE = 1e8


class Range(NamedTuple):
    low: float
    high: float


def _parse_size(given: object) -> Range:
    pair = given if isinstance(given, list | tuple) else (given, given)
    if len(pair) != 2 or not all(isinstance(x, int | float) and type(x) is not bool for x in pair):
        raise ValueError(f"{given!r} is neither a number nor a range. Write 100, or [0, 100].")
    size = Range(*map(float, pair))
    if not all(0 <= x <= _MAX_SIZE for x in size):
        raise ValueError(f"a size must be from 0 to {_MAX_SIZE:,.0f}, not {given!r}.")
    if size.low > size.high:
        raise ValueError(f"the range runs backwards. Write [{size.high:g}, {size.low:g}].")
    return size


Size = Annotated[Range, PlainValidator(_parse_size)]
_NOTHING = Range(0.0, 0.0)


class Component(Table):
    """Equipment sized in kW. `size` is to be bought, and `existing` is already paid for."""

    unit_name: ClassVar[str] = "kw"

    size: Size = Field(_NOTHING, alias="kw")
    existing: NonNegative = Field(0.0, alias="existing_kw")
    unit: Positive | None = Field(None, alias="unit_kw")
    price: NonNegative | None = Field(None, alias="cost_per_kw")
    upkeep: NonNegative = Field(0.0, alias="upkeep_per_kw_year")
    life_years: Annotated[float, Field(ge=0.1)] | None = None
    existing_years_left: NonNegative | None = None
    replacement_share: NonNegative = 1.0
    salvage_share: NonNegative = 1.0

    @model_validator(mode="after")
    def _can_be_priced(self) -> Self:
        if self.size.high > 0 or self.existing_years_left is not None:
            if self.price is None:
                raise ValueError(
                    f"cost_per_{self.unit_name} is missing. Add it, or write "
                    f"existing_{self.unit_name} for what is already paid for."
                )
            if self.price > 0 and not self._has_life:
                raise ValueError("life_years is missing. Add it.")
        if self.bounds.low > self.bounds.high:
            raise ValueError(
                f"no whole number of {self.unit:g} units fits {self.unit_name} = "
                f"[{self.size.low:g}, {self.size.high:g}]. Widen it, or change the unit."
            )
        return self

    @property
    def _has_life(self) -> bool:
        return self.life_years is not None

    @property
    def bounds(self) -> Range:
        """`size`, drawn in to whole units."""
        if self.unit is None:
            return self.size
        low, high = self.size.low / self.unit, self.size.high / self.unit
        return Range(self.unit * math.ceil(low - 1e-9), self.unit * math.floor(high + 1e-9))

    @property
    def installed(self) -> float:
        return self.existing

    @property
    def present(self) -> bool:
        return self.installed + self.bounds.high > 0


class Pv(Component):
    model: Literal["measured", "published", "sunshine", "pvlib"] | None = None
    performance_ratio: Efficiency = 0.9
    tilt_gain: float = Field(1.08, gt=0, le=2)
    tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    azimuth_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    temperature_coefficient: float = Field(-0.0037, ge=-0.01, le=0)
    derating: Efficiency = 1.0


class Wind(Component):
    class_kw: Literal[10, 100, 300, 600] | None = None
    curve: RelativePath | None = None
    curve_rated_kw: Positive | None = None
    hub_height_m: Positive | None = None
    measured_height_m: Positive = 10.0
    shear_exponent: Fraction = 1 / 7
    cut_out_m_s: Positive = 25.0
    derating: Efficiency = 1.0

    @model_validator(mode="after")
    def _has_one_curve(self) -> Self:
        if self.class_kw and self.curve:
            raise ValueError("give class_kw or curve, not both.")
        return self


class Hydro(Component):
    head_m: Positive | None = None
    efficiency: Efficiency = 0.85
    ecological_flow_m3_s: NonNegative | None = None
    min_flow_share: Fraction = 0.0
    region: str | None = None
    area_km2: Positive | None = None
    record: DataFile | None = None
    record_unit: str | None = None
    gauge_area_km2: Positive | None = None
    beta: float | None = None

    @property
    def has_river(self) -> bool:
        """Whether the flow comes from these keys rather than from the study's data."""
        return any((self.region, self.area_km2, self.record, self.gauge_area_km2))


class Battery(Component):
    unit_name = "kwh"

    size: Size = Field(_NOTHING, alias="kwh")
    existing: NonNegative = Field(0.0, alias="existing_kwh")
    unit: Positive | None = Field(None, alias="unit_kwh")
    price: NonNegative | None = Field(None, alias="cost_per_kwh")
    upkeep: NonNegative = Field(0.0, alias="upkeep_per_kwh_year")
    life_cycles: Positive | None = None
    soc_min: Fraction = 0.5
    soc_max: Fraction = 1.0
    soc_start: Fraction | None = None
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    max_charge_kw_per_kwh: Positive | None = None
    max_discharge_kw_per_kwh: Positive | None = None

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        check_soc_window(self.soc_min, self.soc_max)
        if self.soc_start is not None and not self.soc_min <= self.soc_start <= self.soc_max:
            raise ValueError(f"soc_start ({self.soc_start:g}) must lie from soc_min to soc_max.")
        return self


class Converter(Component):
    """With `kw_per_kwh` it comes with the battery, and its price is part of the battery's."""

    kw_per_kwh: Positive | None = None

    @model_validator(mode="after")
    def _is_sized_one_way(self) -> Self:
        if self.kw_per_kwh and (self.size.high > 0 or self.price):
            raise ValueError(
                "kw_per_kwh makes the converter part of the battery. "
                "Remove kw and cost_per_kw, and put its price into the battery's."
            )
        return self


class Genset(Table):
    rated_kw: Positive
    min_load_kw: NonNegative | None = None

    @model_validator(mode="after")
    def _minimum_is_within_rating(self) -> Self:
        check_min_load(self.min_load_kw or 0.0, self.rated_kw)
        return self


class Diesel(Component):
    gensets: tuple[Genset, ...] = Field((), alias="genset")
    min_load_kw: NonNegative | None = None
    min_load_share: Fraction = MIN_LOAD_SHARE
    fuel_cost_per_kwh: NonNegative | None = None
    fuel_price_per_l: NonNegative | None = None
    fuel_idle_l_per_kw_h: NonNegative = 0.08
    fuel_l_per_kwh: NonNegative = 0.25
    co2_kg_per_l: NonNegative = 2.68
    upkeep_per_kw_h: NonNegative = 0.0
    life_hours: Positive | None = None
    start_cost: NonNegative = 0.0
    min_run_s: NonNegative = 0.0
    reserve_of_load: Fraction = 0.0
    reserve_of_renewables: Fraction = 0.0
    charge_to_soc: Fraction = 0.8

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.fuel_cost_per_kwh is not None and self.fuel_price_per_l is not None:
            raise ValueError("give fuel_cost_per_kwh or fuel_price_per_l, not both.")
        if self.present and self.fuel_cost_per_kwh is None and self.fuel_price_per_l is None:
            raise ValueError("fuel has no price. Add fuel_price_per_l or fuel_cost_per_kwh.")
        if self.existing and self.gensets:
            raise ValueError("give existing_kw for one set or [[diesel.genset]] for several.")
        if self.min_load_kw is not None:
            if "min_load_share" in self.model_fields_set:
                raise ValueError("give min_load_kw or min_load_share, not both.")
            if self.present:
                check_min_load(self.min_load_kw, max(self.installed, self.size.high))
        return self

    @property
    def _has_life(self) -> bool:
        return self.life_years is not None or self.life_hours is not None

    @property
    def installed(self) -> float:
        return self.existing + sum(genset.rated_kw for genset in self.gensets)


class Flexible(Table):
    """A load on top of the data's, which must run for some hours of each day."""

    kw: Positive
    hours_a_day: float = Field(gt=0, le=24)
    from_hour: int = Field(9, ge=0, le=23)

    @model_validator(mode="after")
    def _fits_the_day(self) -> Self:
        check_quota(self.hours_a_day, self.from_hour)
        return self


class Location(Table):
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    utc_offset_h: float = Field(ge=-12, le=14)


class Constraints(Table):
    budget: NonNegative | None = None
    min_renewable_share: Fraction = 0.0
    max_unserved_share: Fraction = 0.0


Factors = Annotated[tuple[Annotated[float, Field(gt=0, le=10)], ...], Field(max_length=50)]


class Sensitivity(Table):
    """Each list holds multiples of the study's own value."""

    fuel_price: Factors = ()
    load: Factors = ()
    pv_price: Factors = ()
    wind_price: Factors = ()
    hydro_price: Factors = ()
    battery_price: Factors = ()
    converter_price: Factors = ()
    diesel_price: Factors = ()
    weather_years: bool = False


class Study(Table):
    name: Name | None = None
    currency: Name = "USD"
    costing: Literal["annualised", "lifecycle"] = "annualised"
    years: int = Field(25, ge=1, le=100)
    discount_rate: Rate = 0.05
    strategy: Strategy = Strategy.BASELOAD
    swarm: Literal["auto", "published"] = "auto"
    data: tuple[DataFile, ...] = ()
    long_gaps: LongGaps = "skip"
    load: SyntheticLoad | None = None
    load_scale: Positive = 1.0
    flexible: tuple[Flexible, ...] = ()
    location: Location | None = None
    pv: Pv = Field(default_factory=Pv)
    wind: Wind = Field(default_factory=Wind)
    hydro: Hydro = Field(default_factory=Hydro)
    battery: Battery = Field(default_factory=Battery)
    converter: Converter = Field(default_factory=Converter)
    diesel: Diesel = Field(default_factory=Diesel)
    constraints: Constraints = Field(default_factory=Constraints)
    sensitivity: Sensitivity = Field(default_factory=Sensitivity)

    @model_validator(mode="after")
    def _rates_are_used(self) -> Self:
        unused = sorted(self.model_fields_set & {"years", "discount_rate"})
        if unused and self.costing == "annualised":
            raise ValueError(
                f'"annualised" costing does not discount, so {unused[0]} would have no effect. '
                'Remove it, or write costing = "lifecycle".'
            )
        return self

    @property
    def components(self) -> dict[str, Component]:
        return {name: getattr(self, name) for name in COMPONENTS}


# The order of the sizes in a design.
COMPONENTS = ("pv", "wind", "hydro", "battery", "converter", "diesel")
LABELS = {name: "PV" if name == "pv" else name for name in COMPONENTS}
UNITS = {name: "kWh" if name == "battery" else "kW" for name in COMPONENTS}
