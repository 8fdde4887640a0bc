"""A subsidy fund that can't pay all that it owes: its gap, and the share that it pays each year."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from skerry_edge._system import (
    Fraction,
    Name,
    NonNegative,
    Positive,
    Rate,
    TomlTable,
    keys_of,
    read_toml,
    validate,
)
from skerry_planner._document import Document

SHIPPED_FUND = Path(__file__).with_name("fund.toml")

Year = Annotated[int, Field(ge=1900, le=2200)]


class Growth(TomlTable):
    """A period of the income's growth."""

    until: Year
    """Its last year."""
    rate: Rate
    """The yearly rise."""


class Priority(TomlTable):
    """Claims that are paid in full, before the rest share what is left."""

    amount: NonNegative
    """Each year's claims, in `unit`."""
    first_year: Year
    """The first year of the claims."""
    last_year: Year
    """The last year of the claims."""


class SubsidisedCapacity(TomlTable):
    """The subsidised plants of one technology. Their retirement lowers the demand."""

    name: Name
    """A label."""
    hours: float = Field(gt=0, le=8784)
    """Full-load hours a year."""
    subsidy_per_kwh: NonNegative
    """In the currency itself, not in `unit`."""
    subsidy_of_additions: dict[Year, NonNegative] = Field(default_factory=dict)
    """By year, another subsidy per kWh for the capacity that was added in it."""
    first_year: Year
    """The year of the first value of `gw`."""
    gw: tuple[NonNegative, ...]
    """The capacity installed by the end of each year."""

    def yearly_subsidy(self, built_by: int) -> float:
        """Of the capacity that was installed by the end of that year."""
        total = before_gw = 0.0
        for year, gw in zip(range(self.first_year, built_by + 1), self.gw, strict=False):
            per_kwh = self.subsidy_of_additions.get(year, self.subsidy_per_kwh)
            total += (gw - before_gw) * 1e6 * self.hours * per_kwh
            before_gw = gw
        return total


class Assumptions(TomlTable):
    """A subsidy fund. A key that your file leaves out keeps the value in `skerry fund
    --template`."""

    unit: Name
    """The name of the unit of money."""
    unit_size: Positive
    """How much of the fleets' currency one `unit` is."""
    first_year: Year
    """The first year that is computed."""
    last_year: Year
    """The last year that is computed."""
    opening_gap: NonNegative
    """What is owed before the first year."""
    income: tuple[NonNegative, ...] = Field(min_length=1)
    """The known amounts, from `first_year`. After them, income grows."""
    demand: tuple[NonNegative, ...] = Field(min_length=1)
    """The known new claims, from `first_year`. After them, the last falls as plants retire."""
    last_demand_year: Year
    """After this year there are no new claims."""
    subsidy_years: int = Field(ge=1, le=100)
    """How long a plant is subsidised."""
    income_growth: tuple[Growth, ...]
    """The periods of growth. After the last, income is level."""
    priority: Priority
    """Claims that are paid first."""
    published_payout_shares: tuple[Fraction, ...]
    """Someone else's shares from `first_year`, to show beside the computed ones."""
    fleets: tuple[SubsidisedCapacity, ...] = Field(alias="fleet")
    """The subsidised plants."""

    @model_validator(mode="after")
    def _years_run_forward(self) -> Self:
        if self.last_year < self.first_year:
            raise ValueError("last_year is before first_year.")
        return self

    def demand_in(self, year: int) -> float:
        if year - self.first_year < len(self.demand):
            return self.demand[year - self.first_year]
        if year > self.last_demand_year:
            return 0.0
        retired = sum(fleet.yearly_subsidy(year - self.subsidy_years) for fleet in self.fleets)
        return max(self.demand[-1] - retired / self.unit_size, 0.0)

    def growth_in(self, year: int) -> float:
        periods = sorted(self.income_growth, key=lambda growth: growth.until)
        return next((growth.rate for growth in periods if year <= growth.until), 0.0)


@dataclass(frozen=True)
class FundYear:
    year: int
    demand: float
    income: float
    gap: float
    payout_share: float
    published_payout_share: float | None


@dataclass(frozen=True)
class Fund(Document):
    """A subsidy fund by year. `demand`, `income` and `gap` are amounts of money in `unit`.

    `payout_share` is the computed fraction of what is owed that is paid. `published_payout_share`
    is the study's own.
    """

    unit: str
    years: list[FundYear]
    demand_below_income_year: int | None
    gap_closed_year: int | None


def fund(assumptions: str | Path | Mapping[str, Any] | None = None) -> Fund:
    """The fund by year. `assumptions` is a file or a dict whose keys replace the shipped ones."""
    own, source, _ = keys_of({} if assumptions is None else assumptions, "fund")
    given = validate(Assumptions, read_toml(SHIPPED_FUND) | own, source)
    published = dict(enumerate(given.published_payout_shares, given.first_year))
    if "first_year" in own and "published_payout_shares" not in own:
        published = {}
    years, gap, income = [], given.opening_gap, 0.0
    for i, year in enumerate(range(given.first_year, given.last_year + 1)):
        income = given.income[i] if i < len(given.income) else income * (1 + given.growth_in(year))
        demand, first = given.demand_in(year), given.priority
        owed = demand + gap
        priority = min(first.amount, owed) if first.first_year <= year <= first.last_year else 0.0
        share = 1.0 if income >= owed else max(income - priority, 0.0) / max(owed - priority, 1e-12)
        gap = max(owed - income, 0.0)
        years.append(FundYear(year, demand, income, gap, share, published.get(year)))
    return Fund(
        given.unit,
        years,
        next((y.year for y in years if y.demand < y.income), None),
        next((y.year for y in years if y.gap == 0), None),
    )
