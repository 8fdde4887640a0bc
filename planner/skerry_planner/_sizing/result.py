"""What one design does and costs."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from skerry_planner._arrays import Floats
from skerry_planner._case import Case
from skerry_planner._document import Document
from skerry_planner._sizing.costs import price
from skerry_planner._sizing.scoring import NEGLIGIBLE_SHARE
from skerry_planner._sizing.simulate import Simulator
from skerry_planner._study import COMPONENTS
from skerry_planner._tariff import annuity_factor


@dataclass(frozen=True)
class Design:
    pv_kw: float
    wind_kw: float
    hydro_kw: float
    battery_kwh: float
    converter_kw: float
    diesel_kw: float


@dataclass(frozen=True)
class Cost:
    """One component. `investment` is paid at the start, and the rest are amounts a year."""

    investment: float
    capital: float
    replacement: float
    salvage: float
    upkeep: float
    fuel: float
    yearly: float


@dataclass(frozen=True)
class Saving:
    """Against another system. Payback is the extra investment over the fuel and upkeep saved."""

    their_cost_per_kwh: float | None
    their_unserved_kwh: float
    their_renewable_kwh: float
    saving_per_year: float
    running_saving_per_year: float
    payback_years: float | None
    fuel_saved_l: float
    co2_saved_kg: float


@dataclass(frozen=True)
class Result(Document):
    """What one design does and costs.

    Energies, hours, starts, cycles, fuel and CO2 are for a year, in the units that their names
    give. Money is in `currency`, and shares are fractions. `design` is what exists plus `new`.
    """

    design: Design
    new: Design
    currency: str
    investment: float
    cost_per_kwh: float | None
    cost_per_year: float
    net_present_cost: float | None
    renewable_share: float
    served_kwh: float
    unserved_kwh: float
    diesel_kwh: float
    diesel_hours: float
    genset_starts: float
    fuel_l: float
    co2_kg: float
    curtailed_kwh: float
    dumped_kwh: float
    battery_cycles: float
    pv_kwh_per_kw: float | None
    costs: dict[str, Cost]
    against_today: Saving | None
    against_diesel_alone: Saving | None
    warnings: list[str]
    _case: Case = field(repr=False, compare=False)
    _trace: Callable[[], pd.DataFrame] = field(repr=False, compare=False)

    def steps(self) -> pd.DataFrame:
        """Every step of the data, in kW. PV, wind and hydro are before curtailment."""
        return self._trace()

    def monthly(self) -> pd.DataFrame:
        """The kWh and litres in each month of the data, with no scaling."""
        steps = self.steps().drop(columns="soc")
        step_h = np.diff(steps.index.to_numpy()).min() / np.timedelta64(1, "h")
        months = pd.DatetimeIndex(steps.index).to_period("M").rename("month")
        table: pd.DataFrame = steps.groupby(months).sum() * step_h
        table.columns = pd.Index([c.replace("_kw", "_kwh").removesuffix("_per_h") for c in table])  # type: ignore[attr-defined]
        burnt = (table.diesel_kwh - table.dumped_kwh) / (table.load_kwh - table.unserved_kwh)
        table["renewable_share"] = (1 - burnt).clip(lower=0).fillna(0)
        table.insert(0, "days", steps.groupby(months).size() * step_h / 24)
        return table


def result_of(case: Case, simulator: Simulator, design: Floats) -> Result:
    """With no comparisons, and only the warnings that are this design's own."""
    study, designs = case.study, design[None]
    flows, sizes = simulator.flows(designs), simulator.sizes(designs)
    costs = {
        name: Cost(*(float(np.sum(amount)) + 0.0 for amount in (*cost, cost.yearly)))
        for name, cost in price(study, designs, sizes, flows).items()
    }
    year = {name: float(values[0]) for name, values in asdict(flows).items()}
    whole, new = Design(*sizes[0].tolist()), Design(*design.tolist())
    if ratio := study.converter.kw_per_kwh:
        new = replace(new, converter_kw=ratio * new.battery_kwh)
    cost_per_year = sum(cost.yearly for cost in costs.values())
    served = year["served_kwh"] > 1e-6
    annuity = annuity_factor(study.discount_rate, study.years)
    return Result(
        design=whole,
        new=new,
        currency=study.currency,
        investment=sum(cost.investment for cost in costs.values()),
        cost_per_kwh=cost_per_year / year["served_kwh"] if served else None,
        cost_per_year=cost_per_year,
        net_present_cost=cost_per_year * annuity if study.costing == "lifecycle" else None,
        renewable_share=float(flows.renewable_share[0]),
        served_kwh=max(year["served_kwh"], 0.0),
        unserved_kwh=year["unserved_kwh"],
        diesel_kwh=year["diesel_kwh"],
        diesel_hours=year["diesel_hours"],
        genset_starts=year["genset_starts"],
        fuel_l=year["fuel_l"],
        co2_kg=year["fuel_l"] * study.diesel.co2_kg_per_l,
        curtailed_kwh=year["curtailed_kwh"],
        dumped_kwh=year["dumped_kwh"],
        battery_cycles=year["throughput_kwh"] / (2 * whole.battery_kwh)
        if whole.battery_kwh
        else 0.0,
        pv_kwh_per_kw=case.pv_kwh_per_kw if study.pv.present else None,
        costs=costs,
        against_today=None,
        against_diesel_alone=None,
        warnings=_warnings(year),
        _case=case,
        _trace=partial(simulator.trace, design),
    )


def _warnings(year: dict[str, float]) -> list[str]:
    load_kwh = year["served_kwh"] + year["unserved_kwh"]
    warnings = []
    if year["unserved_kwh"] > max(2 * NEGLIGIBLE_SHARE * load_kwh, 0.5):
        warnings.append(
            f"{year['unserved_kwh']:,.0f} kWh a year ({year['unserved_kwh'] / load_kwh:.2%} of the "
            "load) is not served."
        )
    if year["dumped_kwh"] > 1e-3 * load_kwh:
        warnings.append(
            f"The diesel's minimum exceeds the need by {year['dumped_kwh']:,.0f} kWh a year. "
            "Without a dump load, that is time below the minimum; a smaller genset would help."
        )
    return warnings


def purchases(result: Result) -> dict[str, float]:
    """By component. A swarm leaves crumbs of what it does not want, which are no purchase."""
    amounts = zip(COMPONENTS, vars(result.new).values(), strict=True)
    return {name: size for name, size in amounts if size >= 0.05}
