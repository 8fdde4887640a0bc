"""A year's tariff schedule, as a file of inputs."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from skerry_edge._errors import InputError, suggest
from skerry_edge._system import Fraction, Name, NonNegative, Positive, Rate, TomlTable, load_toml

_FOLDER = Path(__file__).with_name("schedules")


class TariffClass(TomlTable):
    """A technology and a band of sizes. It needs the formula's three inputs, or a `rate`."""

    technology: Name
    """The name that `--technology` takes, such as `"solar-rooftop"`."""
    min_kw: NonNegative = 0.0
    """The smallest size in the band."""
    below_kw: Positive | None = None
    """The band ends just below this size. Without it, it has no end."""
    capex_per_kw: Positive | None = None
    """The formula's installed cost."""
    om_ratio: Fraction | None = None
    """The formula's yearly upkeep, as a share of the installed cost."""
    annual_kwh_per_kw: Positive | None = None
    """The formula's yield."""
    wacc: Rate | None = None
    """This class's cost of capital. Without it, the schedule's."""
    rate: Positive | None = None
    """A price per kWh that is stated outright. Without it, the formula gives one."""
    first_step_rate: Positive | None = None
    """The first price per kWh of a two-step option. Without it, there is no such option."""

    @model_validator(mode="after")
    def _can_be_priced(self) -> Self:
        inputs = ("capex_per_kw", "om_ratio", "annual_kwh_per_kw")
        missing = [name for name in inputs if getattr(self, name) is None]
        if missing and (self.rate is None or len(missing) < len(inputs)):
            raise ValueError(
                f"{missing[0]} is missing. Give all of {', '.join(inputs)}, or only a rate."
            )
        if self.below_kw is not None and self.below_kw <= self.min_kw:
            raise ValueError("below_kw must be above min_kw.")
        return self

    def holds(self, kw: float) -> bool:
        return self.min_kw <= kw and (self.below_kw is None or kw < self.below_kw)

    @property
    def band(self) -> str:
        top = "and up" if self.below_kw is None else f"to under {self.below_kw:,g} kW"
        return f"{self.min_kw:,g} kW {top}"


class Rule(TomlTable):
    """Applies to some technologies, or to all."""

    technologies: tuple[str, ...] = ()
    """Those that it applies to, or with none, all. `"solar"` covers every `solar-...`."""

    def covers(self, technology: str) -> bool:
        return not self.technologies or any(
            f"{technology}-".startswith(f"{t}-") for t in self.technologies
        )


class Bonus(Rule):
    """An addition to the base rate, for a plant that makes certain claims. Bonuses add."""

    name: Name
    """What the derivation calls it."""
    share: Fraction
    """Of the base rate."""
    when: tuple[str, ...] = Field(min_length=1)
    """The claims that earn it, all of which are needed, such as `["island"]`."""
    unless: tuple[str, ...] = ()
    """Any of these claims forfeits it."""


class Cap(Rule):
    """A lower price for the energy above a yearly yield."""

    above_kwh_per_kw: Positive
    """The yearly yield at which it begins."""
    paid_share: Fraction
    """The share of the rate that is paid for the energy above that."""


class Grace(Rule):
    """A large plant that is finished after the year, but by this date, keeps the year's rate."""

    min_kw: NonNegative
    """The smallest plant that qualifies."""
    finished_by: date
    """The last day, as a TOML date with no quotes."""


class Schedule(TomlTable):
    """One year's feed-in tariffs, as the inputs that give them."""

    title: Name
    """What results call it."""
    year: int = Field(ge=1900, le=2200)
    """The year that `--year` chooses it by."""
    currency: Name
    """The label of every price."""
    draft: bool = False
    """Adds a warning that the rates finally set may differ."""
    contract_years: int = Field(20, ge=1, le=100)
    """How long the rate is paid."""
    first_step_years: int = Field(10, ge=1)
    """How long the first rate of a two-step option is paid."""
    wacc: Rate
    """The cost of capital, which is the formula's discount rate."""
    floor_rate: NonNegative = 0.0
    """No base rate is below this price per kWh."""
    exclusive: tuple[tuple[str, str], ...] = ()
    """Pairs of claims that can't be made together."""
    places: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """By claim, the names for `--place` that amount to it."""
    classes: tuple[TariffClass, ...] = Field(alias="class", min_length=1)
    """The technologies and their bands, which may not overlap."""
    bonuses: tuple[Bonus, ...] = Field((), alias="bonus")
    """Additions to the base rate."""
    caps: tuple[Cap, ...] = Field((), alias="cap")
    """Lower prices above a yearly yield."""
    graces: tuple[Grace, ...] = Field((), alias="grace")
    """Later deadlines for large plants."""

    @model_validator(mode="after")
    def _bands_are_apart(self) -> Self:
        for a, b in combinations(self.classes, 2):
            if a.technology == b.technology and (a.holds(b.min_kw) or b.holds(a.min_kw)):
                raise ValueError(
                    f"class: two bands of {a.technology} overlap: {a.band}, and {b.band}."
                )
        return self

    @property
    def technologies(self) -> list[str]:
        return list(dict.fromkeys(c.technology for c in self.classes))

    def turbine_class_for(self, technology: str, kw: float) -> TariffClass:
        own = [c for c in self.classes if c.technology == technology]
        for tariff_class in own:
            if tariff_class.holds(kw):
                return tariff_class
        bands = "; ".join(c.band for c in own)
        raise InputError(
            f"kw: {kw:g} is in no band of {technology} in {self.year}. The bands are: {bands}."
        )


def shipped_path(year: int) -> Path:
    return _FOLDER / f"taiwan-{year}.toml"


@cache
def _shipped() -> list[Schedule]:
    return [load_toml(Schedule, path) for path in _FOLDER.glob("*.toml")]


def schedules(files: Sequence[str | Path] = ()) -> list[Schedule]:
    """A user's files stand in place of the shipped ones, so that countries never mix."""
    own = [load_toml(Schedule, Path(file)) for file in files]
    return sorted(own or _shipped(), key=lambda schedule: schedule.year)


def find_schedule(
    year: int | None, technology: str | None, files: Sequence[str | Path] = ()
) -> Schedule:
    """With no `year`, the latest that has the technology."""
    known = schedules(files)
    of_year = [s for s in known if year in (None, s.year)]
    if not of_year:
        years = ", ".join(str(s.year) for s in known)
        raise InputError(
            f"year: there is no schedule for {year}. The choices are: {years}. Add one with "
            "--schedule FILE."
        )
    if fitting := [s for s in of_year if technology in (None, *s.technologies)]:
        return fitting[-1]
    choices = list(dict.fromkeys(name for s in of_year for name in s.technologies))
    if elsewhere := [str(s.year) for s in known if technology in s.technologies]:
        cure = f"It has: {', '.join(choices)}. For {technology}, try {' or '.join(elsewhere)}."
    else:
        cure = suggest(str(technology), choices)
        cure += "" if cure.startswith("The") else f" The choices are: {', '.join(choices)}."
    raise InputError(
        f'technology: the schedule{f" for {year}" if year else ""} has no "{technology}". {cure}'
    )
