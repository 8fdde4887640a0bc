"""Prices designs. One routine serves every component, for many designs at once."""

from typing import NamedTuple

import numpy as np

from skerry_planner._arrays import Floats
from skerry_planner._sizing.simulate import Flows
from skerry_planner._study import Battery, Component, Diesel, Study
from skerry_planner._tariff import annuity_factor

# Stands for "never wears out" while keeping the arithmetic finite.
_AGES_YEARS = 1e12

Amount = Floats | float


class Costs(NamedTuple):
    """`investment` is paid at the start. The others are level amounts a year."""

    investment: Amount
    capital: Amount
    replacement: Amount
    salvage: Amount
    upkeep: Amount
    fuel: Amount

    @property
    def yearly(self) -> Amount:
        return self.capital + self.replacement + self.salvage + self.upkeep + self.fuel


def price(study: Study, designs: Floats, sizes: Floats, flows: Flows) -> dict[str, Costs]:
    """By component. `designs` is what is bought, and `sizes` includes what exists."""
    costs = {}
    for i, (name, component) in enumerate(study.components.items()):
        # A converter that comes with the battery is never bought, but may have upkeep.
        if not component.present and not component.upkeep:
            continue
        upkeep: Amount = component.upkeep * sizes[:, i]
        fuel: Amount = 0.0
        if isinstance(component, Diesel):
            upkeep = (
                upkeep
                + component.upkeep_per_kw_h * flows.running_kw_h
                + component.start_cost * flows.genset_starts
            )
            fuel = (component.fuel_price_per_l or 0.0) * flows.fuel_l
            fuel = fuel + (component.fuel_cost_per_kwh or 0.0) * flows.diesel_kwh
        investment = (component.price or 0.0) * designs[:, i]
        life = life_years(component, sizes[:, i], flows)
        costs[name] = Costs(investment, *_owning(study, component, investment, life), upkeep, fuel)
    return costs


def life_years(component: Component, size: Floats, flows: Flows) -> Amount:
    """The calendar life, or less where use wears it out first."""
    calendar = component.life_years or _AGES_YEARS
    if isinstance(component, Battery) and component.life_cycles:
        endurance, use = component.life_cycles * 2 * size, flows.throughput_kwh
    elif isinstance(component, Diesel) and component.life_hours:
        endurance, use = component.life_hours * size, flows.running_kw_h
    else:
        return calendar
    return np.minimum(np.where(use > 0, endurance / np.maximum(use, 1e-300), np.inf), calendar)


def _owning(
    study: Study, component: Component, investment: Floats, life: Amount
) -> tuple[Amount, Amount, Amount]:
    """The yearly capital, replacement and salvage."""
    if study.costing == "annualised":
        return investment / life, 0.0, 0.0
    annuity = annuity_factor(study.discount_rate, study.years)
    renewals, left = _renewals(study, life, life)
    replacement, salvage = investment * renewals, investment * left
    if component.existing_years_left is not None and component.existing_years_left < study.years:
        renewals, left = _renewals(study, component.existing_years_left, life)
        value = (component.price or 0.0) * component.installed
        replacement, salvage = replacement + value * renewals, salvage + value * left
    return (
        investment / annuity,
        replacement * (component.replacement_share / annuity),
        salvage * (-component.salvage_share / annuity),
    )


def _renewals(study: Study, first: Amount, life: Amount) -> tuple[Amount, Amount]:
    """For a price of 1, the present value of buying again at `first` and then every `life`,
    and of the life that is left at the end."""
    count = np.maximum(np.ceil((study.years - first) / life - 1e-12), 0.0)
    left = (first + count * life - study.years) / life
    if not study.discount_rate:
        return count, left
    decay = -np.log1p(study.discount_rate)
    renewals = np.exp(decay * first) * np.expm1(decay * count * life) / np.expm1(decay * life)
    return renewals, left * np.exp(decay * study.years)
