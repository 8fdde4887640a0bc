"""The study file: what may be bought, at what price, and under which limits."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from skerry_edge._site import Strategy, check_quota
from skerry_edge._system import Fraction, Name, NonNegative, Positive, Rate, TomlTable
from skerry_planner._formats import DataFile
from skerry_planner._series import LongGaps, SyntheticLoad
from skerry_planner._study.components import (
    COMPONENTS,
    Battery,
    Component,
    Converter,
    Diesel,
    Hydro,
    Pv,
    Wind,
)


class Flexible(TomlTable):
    """A load on top of the data's, which must run for some hours of each day."""

    kw: Positive
    """What it draws while it runs."""
    hours_a_day: float = Field(gt=0, le=24)
    """How long it must run."""
    from_hour: int = Field(9, ge=0, le=23)
    """When it starts, in standard time, under every strategy but `look-ahead`."""

    @model_validator(mode="after")
    def _fits_the_day(self) -> Self:
        check_quota(self.hours_a_day, self.from_hour)
        return self


class Location(TomlTable):
    """Where the site is. It places the sun, and sets the clock and the seasons."""

    latitude: float = Field(ge=-90, le=90)
    """In degrees, north positive."""
    longitude: float = Field(ge=-180, le=180)
    """In degrees, east positive."""
    utc_offset_h: float = Field(ge=-12, le=14)
    """Of the site's standard time."""


class Constraints(TomlTable):
    """What a plan must meet."""

    budget: NonNegative | None = None
    """The most investment. Without it, there is no limit."""
    min_renewable_share: Fraction = 0.0
    """The least share of the served energy that does not come from diesel."""
    max_unserved_share: Fraction = 0.0
    """The most of the year's load that may go unserved."""


Factors = Annotated[tuple[Annotated[float, Field(gt=0, le=10)], ...], Field(max_length=50)]


class Sensitivity(TomlTable):
    """Plans again with one thing changed at a time."""

    fuel_price: Factors = ()
    """Multiples of the fuel's price, such as `[0.8, 1.2]`."""
    load: Factors = ()
    """Multiples of the load, apart from the flexible loads."""
    pv_price: Factors = ()
    """Multiples of the PV's price."""
    wind_price: Factors = ()
    """Multiples of the wind turbines' price."""
    hydro_price: Factors = ()
    """Multiples of the hydro plant's price."""
    battery_price: Factors = ()
    """Multiples of the battery's price."""
    converter_price: Factors = ()
    """Multiples of the converter's price."""
    diesel_price: Factors = ()
    """Multiples of the gensets' price."""
    weather_years: bool = False
    """Lays each whole twelve months of the weather on the load's dates in turn."""


class Study(TomlTable):
    """What may be bought, at what price, and under which limits. A component that is left out is
    absent."""

    name: Name | None = None
    """The title of the results. Without it, the site's name or else the file's."""
    currency: Name = "USD"
    """The label of every price. Nothing is converted."""
    costing: Literal["annualised", "lifecycle"] = "annualised"
    """Whether each price is spread evenly over its life, or all cash is discounted over `years`."""
    years: int = Field(25, ge=1, le=100)
    """The length of the project, for `lifecycle` costing."""
    discount_rate: Rate = 0.05
    """For `lifecycle` costing. It is a real rate, since prices do not inflate."""
    strategy: Strategy = Strategy.BASELOAD
    """When the diesel runs, and how hard."""
    swarm: Literal["auto", "published"] = "auto"
    """The swarm's size: fitted to the ranges, or the published 5 particles and 5 iterations."""
    data: tuple[DataFile, ...] = ()
    """The load and the weather: files, folders or patterns, each a path or a table."""
    long_gaps: LongGaps = "skip"
    """What becomes of a gap of over 3 hours: its days are left out, it is filled from the nearest
    week, or it is an error."""
    load: SyntheticLoad | None = None
    """A synthetic load. Without it, the load comes from the data."""
    load_scale: Positive = 1.0
    """Multiplies the load, apart from the flexible loads."""
    flexible: tuple[Flexible, ...] = ()
    """Loads that run for some hours of each day."""
    location: Location | None = None
    """It is needed for a tilted array. Without it, the clock is the load file's and the seasons are
    northern."""
    pv: Pv = Field(default_factory=Pv)
    """Solar panels."""
    wind: Wind = Field(default_factory=Wind)
    """Wind turbines."""
    hydro: Hydro = Field(default_factory=Hydro)
    """A run-of-river turbine."""
    battery: Battery = Field(default_factory=Battery)
    """Storage."""
    converter: Converter = Field(default_factory=Converter)
    """The battery's inverter."""
    diesel: Diesel = Field(default_factory=Diesel)
    """The gensets."""
    constraints: Constraints = Field(default_factory=Constraints)
    """What a plan must meet."""
    sensitivity: Sensitivity = Field(default_factory=Sensitivity)
    """What to vary, one thing at a time."""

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
