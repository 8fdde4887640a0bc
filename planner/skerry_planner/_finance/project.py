"""The project file: a plant, its income, and how it is financed and taxed."""

from typing import Literal, Self

from pydantic import Field, model_validator

from skerry_edge._system import Fraction, Name, NonNegative, Positive, Rate, RelativePath, TomlTable
from skerry_planner._finance.subsidy_fund import Year

Scenario = Literal["delayed", "constant", "proportional", "parity"]


class Plant(TomlTable):
    """What is built and what it earns. Prices include VAT."""

    kw: Positive
    """The installed capacity."""
    cost_per_kw: Positive
    """The investment, all paid before the first year."""
    annual_kwh_per_kw: float = Field(gt=0, le=8784)
    """The energy that is sold."""
    upkeep_per_kw_year: NonNegative = 0.0
    """In the first year."""
    base_price: NonNegative
    """The part of `tariff`, per kWh, that is paid at once. The rest is the subsidy."""
    tariff: NonNegative
    """The whole price per kWh, with the subsidy."""

    @model_validator(mode="after")
    def _subsidy_is_not_negative(self) -> Self:
        if self.tariff < self.base_price:
            raise ValueError("tariff is below base_price. It is the whole price, with the subsidy.")
        return self


class Replacement(TomlTable):
    """A purchase during the project."""

    year: int = Field(ge=1)
    """Counted from 1, the first year of operation."""
    cost: NonNegative
    """With VAT."""


class Loan(TomlTable):
    """Drawn with the investment, and repaid from the first year."""

    share: Fraction = 0.0
    """How much of the investment is borrowed."""
    rate: Rate = 0.049
    """The yearly interest."""
    years: int = Field(15, ge=1)
    """The term."""
    repayment: Literal["equal-principal", "annuity"] = "equal-principal"
    """Whether the principal or the whole payment is the same each year."""


class Tax(TomlTable):
    """VAT and income tax. Both fall due when income is collected."""

    vat: Rate = 0.0
    """The rate on sales and purchases."""
    investment_vat_share: Fraction = 1.0
    """The share of the investment and the replacements that carries deductible VAT."""
    vat_refund_share: Fraction = 0.0
    """The share of the VAT paid that is refunded, as taxable income."""
    income_tax: Fraction = 0.0
    """The rate on profit."""
    exempt_years: int = Field(0, ge=0)
    """The first years, in which there is no income tax."""
    halved_years: int = Field(0, ge=0)
    """The years after those, in which it is halved."""
    loss_years: int = Field(5, ge=0)
    """How long a loss may be set against later profit."""
    depreciation_years: int = Field(20, ge=1)
    """The span of straight-line depreciation."""
    residual_share: Fraction = 0.0
    """The share of the first investment, less VAT, that comes back at the end."""


class Collection(TomlTable):
    """When the subsidy is paid, in each scenario."""

    subsidy_years: int = Field(20, ge=0)
    """How long the subsidy accrues."""
    delay_years: int = Field(3, ge=1)
    """For `delayed`: the year in which the first sum is paid."""
    constant_share: Fraction = 0.25
    """For `constant`: the share of all that is owed which is paid each year."""
    payouts: Literal["published", "computed"] = "published"
    """For `proportional`: which of the fund's payout shares apply."""
    fund: RelativePath | None = None
    """Your own fund file, with `payouts = "computed"`. Without it, the shipped fund."""
    arrears_rate: Rate = 0.049
    """Discounts what is paid after the last year back to that year."""


class Project(TomlTable):
    """A plant, its income, and how it is financed and taxed."""

    name: Name | None = None
    """The title of the results. Without it, the name of the site, the plan or the file."""
    currency: Name | None = None
    """The label of every price. Without it, the study's, or else USD."""
    first_year: Year = 2021
    """The first year of operation. If this is left out, a site's or a plan's comes from its
    data."""
    years: int = Field(20, ge=1, le=100)
    """How long the plant operates."""
    target_return: Rate = 0.08
    """The discount rate of the NPVs and of `max_price`."""
    upkeep_growth: Rate = 0.0
    """The yearly rise of upkeep, from the second year."""
    plant: Plant | None = None
    """What is valued. Leave it out with `--site` or `--plan`."""
    replacements: tuple[Replacement, ...] = Field((), alias="replacement")
    """Purchases during the project."""
    loan: Loan = Field(default_factory=Loan)
    """The debt."""
    tax: Tax = Field(default_factory=Tax)
    """VAT and income tax."""
    collection: Collection = Field(default_factory=Collection)
    """When the subsidy is paid."""
    origins: dict[str, Name] = Field(default_factory=dict)
    """Where each input is from, by dotted key, such as `"plant.kw" = "published"`. `"*"` covers the
    rest."""
    published_irr: dict[Scenario, tuple[float, float]] = Field(default_factory=dict)
    """By scenario, someone else's project IRR and equity IRR, to show beside ours."""

    @model_validator(mode="after")
    def _all_falls_within_its_years(self) -> Self:
        if self.loan.share and self.loan.years > self.years:
            raise ValueError(f"loan: years ({self.loan.years}) is past the project's {self.years}.")
        for replacement in self.replacements:
            if replacement.year > self.years:
                raise ValueError(
                    f"replacement: year {replacement.year} is past the project's {self.years}. "
                    "Count from 1, the first year of operation."
                )
        if self.collection.fund and self.collection.payouts != "computed":
            raise ValueError('collection: a fund file needs payouts = "computed".')
        return self
