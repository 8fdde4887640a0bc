"""The formulas of Taiwan's feed-in tariff committee. Rates and shares are fractions."""

import math
from collections.abc import Sequence
from statistics import fmean

from skerry_edge._errors import InputError
from skerry_planner import _checks

_HOURS_A_LEAP_YEAR = 8784


def annuity_factor(rate: float, years: float) -> float:
    """The present value of 1 paid at the end of each year."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else years


def tariff_formula(
    capex: float, om_ratio: float, annual_kwh: float, wacc: float, years: int = 20
) -> float:
    """The price per kWh at which net income over `years`, discounted at `wacc`, repays `capex`.

    `capex` and `annual_kwh` are per kW. `om_ratio` is the yearly upkeep over `capex`. It and `wacc`
    are fractions. Tax is left out.
    """
    _checks.positive(capex=capex, annual_kwh=annual_kwh)
    _checks.fraction(om_ratio=om_ratio)
    _checks.fraction(wacc=wacc, yearly_rate=True)
    _checks.term(years)
    if annual_kwh > 1.5 * _HOURS_A_LEAP_YEAR:
        raise InputError(f"annual_kwh: no kW makes {annual_kwh:,g} kWh a year. Give it per kW.")
    return capex * (1 / annuity_factor(wacc, years) + om_ratio) / annual_kwh


def wacc(
    risk_free: float, credit_premium: float, equity_premium: float, debt_share: float = 0.7
) -> float:
    """Before tax. Debt costs the first two rates, and equity all three."""
    rates = {
        "risk_free": risk_free,
        "credit_premium": credit_premium,
        "equity_premium": equity_premium,
    }
    _checks.fraction(yearly_rate=True, **rates)
    _checks.fraction(debt_share=debt_share)
    return risk_free + credit_premium + (1 - debt_share) * equity_premium


def levelled_om(
    first_year: float, growth: float = 0.02, years: int = 20, fee: float = 0.0
) -> float:
    """The plain mean of costs that grow from the second year on. The `fee` does not grow."""
    _checks.not_negative(first_year=first_year, fee=fee)
    _checks.fraction(growth=growth, yearly_rate=True)
    _checks.term(years)
    return first_year * fmean((1 + growth) ** year for year in range(years)) + fee


def trimmed(samples: Sequence[float], trim: float) -> list[float]:
    """Without that share of the samples, rounded down, at each end."""
    _checks.fraction(trim=trim)
    if trim >= 0.5:
        raise InputError(f"trim: {trim:g} at each end would leave nothing. The usual share is 0.1.")
    cut = int(len(samples) * trim + 1e-9)
    return sorted(samples)[cut : len(samples) - cut]


def build_capex(
    *,
    samples: Sequence[float] = (),
    trim: float = 0.1,
    parts: Sequence[float] = (),
    change: float = 0.0,
    additions: Sequence[float] = (),
    round_to: float | None = None,
) -> float:
    """(The trimmed mean of `samples` + `parts`) * (1 + `change`) + `additions`."""
    if not samples and not parts:
        raise InputError("capex: there is nothing to build on. Give samples or parts.")
    for cost in (*samples, *parts):
        _checks.positive(cost=cost)
    _checks.positive(round_to=round_to)
    if not -0.5 <= change <= 0.5:
        raise InputError(
            f"change: {change:g} is beyond a half. Write a fraction: -0.017 for -1.7%."
        )
    mean = fmean(trimmed(samples, trim)) if samples else 0.0
    capex = (mean + sum(parts)) * (1 + change) + sum(additions)
    _checks.positive(capex=capex)
    return round_to * math.floor(capex / round_to + 0.5) if round_to else capex


def second_step(
    flat: float, first: float, wacc: float, years: int = 20, first_years: int = 10
) -> float:
    """The later rate that, after `first`, has the same present value as the `flat` rate."""
    _checks.positive(flat=flat, first=first)
    _checks.fraction(wacc=wacc, yearly_rate=True)
    _checks.term(years)
    if not 0 < first_years < years:
        raise InputError(f"first_years: {first_years} is not from 1 to {years - 1}.")
    whole, early = annuity_factor(wacc, years), annuity_factor(wacc, first_years)
    if first * early > flat * whole:
        raise InputError(
            f"first: {first:g} would repay more than all. The most is {flat * whole / early:.4f}."
        )
    return (flat * whole - first * early) / (whole - early)
