"""A year's tariff schedule, as a file of inputs."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from skerry_edge import _settings
from skerry_edge._errors import InputError, suggest
from skerry_edge._settings import Fraction, Name, NonNegative, Positive, Rate, Table

_FOLDER = Path(__file__).with_name("schedules")


class TariffClass(Table):
    """A band includes `min_kw` and excludes `below_kw`."""

    technology: Name
    min_kw: NonNegative = 0.0
    below_kw: Positive | None = None
    capex_per_kw: Positive | None = None
    om_ratio: Fraction | None = None
    annual_kwh_per_kw: Positive | None = None
    wacc: Rate | None = None
    # Where policy sets the rate rather than the formula.
    rate: Positive | None = None
    first_step_rate: Positive | None = None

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


class Rule(Table):
    """With no `technologies`, it is for all. "solar" also covers "solar-rooftop"."""

    technologies: tuple[str, ...] = ()

    def covers(self, technology: str) -> bool:
        return not self.technologies or any(
            f"{technology}-".startswith(f"{t}-") for t in self.technologies
        )


class Bonus(Rule):
    """A share of the base rate, for a plant with every claim in `when` and none in `unless`."""

    name: Name
    share: Fraction
    when: tuple[str, ...] = Field(min_length=1)
    unless: tuple[str, ...] = ()


class Cap(Rule):
    above_kwh_per_kw: Positive
    paid_share: Fraction


class Grace(Rule):
    """A large plant that is finished after the year, but by this date, keeps the year's rate."""

    min_kw: NonNegative
    finished_by: date


class Schedule(Table):
    title: Name
    year: int = Field(ge=1900, le=2200)
    currency: Name
    draft: bool = False
    contract_years: int = Field(20, ge=1, le=100)
    first_step_years: int = Field(10, ge=1)
    wacc: Rate
    floor_rate: NonNegative = 0.0
    # Claims that can't be made together, and the places that amount to a claim.
    exclusive: tuple[tuple[str, str], ...] = ()
    places: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    classes: tuple[TariffClass, ...] = Field(alias="class", min_length=1)
    bonuses: tuple[Bonus, ...] = Field((), alias="bonus")
    caps: tuple[Cap, ...] = Field((), alias="cap")
    graces: tuple[Grace, ...] = Field((), alias="grace")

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

    def class_for(self, technology: str, kw: float) -> TariffClass:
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
    return [_settings.load(Schedule, path) for path in _FOLDER.glob("*.toml")]


def schedules(files: Sequence[str | Path] = ()) -> list[Schedule]:
    """A user's files stand in place of the shipped ones, so that countries never mix."""
    own = [_settings.load(Schedule, Path(file)) for file in files]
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
