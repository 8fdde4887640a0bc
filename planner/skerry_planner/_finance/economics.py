"""Turns a project file's plant, a running site or a plan into an investment and an income."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING

from skerry_edge._errors import InputError
from skerry_planner._finance.cash_flow import Economics
from skerry_planner._finance.pricing import Offer, check_currency
from skerry_planner._finance.project import Plant, Project, Replacement
from skerry_planner._study import LABELS, UNITS

if TYPE_CHECKING:
    from skerry_planner._finance.assets import Asset


def economics_of_plant(project: Project, plant: Plant, name: str) -> Economics:
    kwh = plant.kw * plant.annual_kwh_per_kw
    return Economics(
        name,
        project.currency or "USD",
        investment=plant.kw * plant.cost_per_kw,
        prompt_income=kwh * plant.base_price,
        subsidy=kwh * (plant.tariff - plant.base_price),
        upkeep=plant.kw * plant.upkeep_per_kw_year,
    )


def economics_of_asset(
    project: Project, asset: "Asset", offer: Offer | None, late_share: float
) -> Economics:
    """With no `offer`, the income is the fuel saved. `late_share` of it is paid as a subsidy."""
    study, production = asset.case.study, asset.production
    if project.currency and project.currency != study.currency:
        raise InputError(
            f"currency: the project is in {project.currency}, but the study is in {study.currency}."
        )
    investment = upkeep = 0.0
    renewals: dict[int, float] = defaultdict(float)
    basis, warnings = [], list(production.warnings)
    for name, size in asset.sizes.items():
        component = study.components[name]
        upkeep += size * component.upkeep
        if not size or (name == "converter" and study.converter.kw_per_kwh):
            continue
        if component.price is None:
            raise InputError(
                f"{asset.case.source}: {name}: cost_per_{component.unit_name} is missing, so the "
                "installed equipment can't be valued. Add it, with life_years."
            )
        cost, life = size * component.price, asset.lives_years[name]
        investment += cost
        for number in range(1, math.ceil(project.years / life - 1e-9)):
            renewals[math.ceil(number * life - 1e-9)] += cost * component.replacement_share
        basis.append(
            (f"Cost of {size:,.1f} {UNITS[name]} of {LABELS[name]}", cost, "the study's prices")
        )

    if offer is None:
        income = asset.saved_money
        basis.append(("Fuel saved, litres a year", asset.saved_l, asset.origin))
    else:
        income = 0.0
        for output, tariff in zip(
            production.outputs, offer.tariffs(production.outputs), strict=True
        ):
            check_currency(study, tariff)
            income += output.kw * tariff.revenue_per_kw(output.annual_kwh / output.kw)
            basis.append(
                (
                    f"Energy from {LABELS[output.source]}, kWh a year",
                    output.annual_kwh,
                    output.origin,
                )
            )
            basis.append(
                (f"Tariff for {tariff.technology}", tariff.rate, f"the {tariff.year} schedule")
            )
            warnings += tariff.warnings
            if tariff.contract_years < project.years:
                warnings.append(
                    f"The tariff is taken to outlast its contract of {tariff.contract_years} years."
                )
    if not investment:
        raise InputError(
            f"{asset.case.source}: the equipment costs nothing, so there is nothing to value."
        )
    if not upkeep:
        warnings.append("The study gives no upkeep, so none is counted.")
    return Economics(
        project.name or production.name,
        study.currency,
        investment,
        prompt_income=(1 - late_share) * income,
        subsidy=late_share * income,
        upkeep=upkeep,
        replacements=tuple(Replacement(year=year, cost=cost) for year, cost in renewals.items()),
        basis=basis,
        warnings=list(dict.fromkeys(warnings)),
    )
