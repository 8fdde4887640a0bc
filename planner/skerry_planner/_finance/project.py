"""The project file: a plant, its income, and how it is financed and taxed."""

from typing import Literal, Self

from pydantic import Field, model_validator

from skerry_edge._settings import Fraction, Name, NonNegative, Positive, Rate, RelativePath, Table
from skerry_planner._finance.fund import Year

Scenario = Literal["delayed", "constant", "proportional", "parity"]


class Plant(Table):
    kw: Positive
    cost_per_kw: Positive
    annual_kwh_per_kw: float = Field(gt=0, le=8784)
    upkeep_per_kw_year: NonNegative = 0.0
    # Per kWh, with VAT. The base price is paid at once, and the rest of the tariff is subsidy.
    base_price: NonNegative
    tariff: NonNegative

    @model_validator(mode="after")
    def _subsidy_is_not_negative(self) -> Self:
        if self.tariff < self.base_price:
            raise ValueError("tariff is below base_price. It is the whole price, with the subsidy.")
        return self


class Replacement(Table):
    year: int = Field(ge=1)
    cost: NonNegative


class Loan(Table):
    share: Fraction = 0.0
    rate: Rate = 0.049
    years: int = Field(15, ge=1)
    repayment: Literal["equal-principal", "annuity"] = "equal-principal"


class Tax(Table):
    vat: Rate = 0.0
    investment_vat_share: Fraction = 1.0
    vat_refund_share: Fraction = 0.0
    income_tax: Fraction = 0.0
    exempt_years: int = Field(0, ge=0)
    halved_years: int = Field(0, ge=0)
    loss_years: int = Field(5, ge=0)
    depreciation_years: int = Field(20, ge=1)
    residual_share: Fraction = 0.0


class Collection(Table):
    subsidy_years: int = Field(20, ge=0)
    delay_years: int = Field(3, ge=1)
    constant_share: Fraction = 0.25
    payouts: Literal["published", "computed"] = "published"
    fund: RelativePath | None = None
    arrears_rate: Rate = 0.049


class Project(Table):
    name: Name | None = None
    currency: Name | None = None
    first_year: Year = 2021
    years: int = Field(20, ge=1, le=100)
    target_return: Rate = 0.08
    upkeep_growth: Rate = 0.0
    plant: Plant | None = None
    replacements: tuple[Replacement, ...] = Field((), alias="replacement")
    loan: Loan = Field(default_factory=Loan)
    tax: Tax = Field(default_factory=Tax)
    collection: Collection = Field(default_factory=Collection)
    # By dotted key: where an input is from, such as "published", "assumed" or "fitted".
    origins: dict[str, Name] = Field(default_factory=dict)
    # By scenario: someone else's project IRR and equity IRR, to show beside ours.
    published_irr: dict[Scenario, tuple[float, float]] = Field(default_factory=dict)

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
