"""The rate for one plant under a schedule, with its derivation."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from skerry_edge._errors import InputError, suggest
from skerry_planner import _checks
from skerry_planner._document import Document
from skerry_planner._tariff.formulas import annuity_factor, second_step, tariff_formula
from skerry_planner._tariff.schedule import Schedule, TariffClass, find_schedule

# Rates are published, and paid, to this many decimals.
_DECIMALS = 4
_USUAL_CLAIMS = ("island", "cable", "northern", "high-efficiency", "remote")


@dataclass(frozen=True)
class Tariff(Document):
    """A plant's official rate, with its inputs and its derivation.

    Rates are in `currency` per kWh, and `rate` is `base_rate` with its bonuses. `bonuses`,
    `om_ratio` and `wacc` are fractions. `caps` pairs a yearly yield in kWh per kW with the share
    that is paid for the energy above it.
    """

    schedule: str
    year: int
    draft: bool
    currency: str
    technology: str
    band: str
    base_rate: float
    rate: float
    bonuses: dict[str, float]
    # The two rates of the stepped option, where there is one, with the same bonuses.
    steps: tuple[float, float] | None
    caps: list[tuple[float, float]]
    capex_per_kw: float | None
    om_ratio: float | None
    annual_kwh_per_kw: float | None
    wacc: float
    contract_years: int
    derivation: list[str]
    warnings: list[str]

    def revenue_per_kw(self, annual_kwh_per_kw: float) -> float:
        """A year's revenue. A cap cuts only the energy above its threshold."""
        paid_kwh, share = annual_kwh_per_kw, 1.0
        for threshold, next_share in self.caps:
            paid_kwh -= (share - next_share) * max(annual_kwh_per_kw - threshold, 0.0)
            share = next_share
        return self.rate * paid_kwh


def tariff_rate(
    year: int | None,
    technology: str,
    kw: float,
    *,
    claims: Collection[str] = (),
    place: str | None = None,
    finished: date | None = None,
    schedules: Sequence[str | Path] = (),
) -> Tariff:
    """The rate for a plant of `kw`. With no `year`, under the latest schedule for its technology.

    `claims` are facts that earn a bonus, such as "island". `place` is a county, which may amount to
    a claim. `finished` is checked against the schedule's deadline. `schedules` are files to use in
    place of the shipped ones.
    """
    _checks.positive(kw=kw)
    schedule = find_schedule(year, technology, schedules)
    tariff_class = schedule.turbine_class_for(technology, kw)
    wacc = schedule.wacc if tariff_class.wacc is None else tariff_class.wacc
    base_rate, derivation = _base_rate(schedule, tariff_class, wacc)
    bonuses, warnings = _bonuses(schedule, technology, claims, place)
    if finished and finished.year != schedule.year:
        derivation.append(_grace(schedule, technology, kw, finished))

    uplift = 1 + sum(bonuses.values())
    rate = round(base_rate * uplift, _DECIMALS)
    if bonuses:
        added = " + ".join(f"{100 * share:g}% ({name})" for name, share in bonuses.items())
        derivation.append(f"With bonuses: {base_rate:.4f} x (1 + {added}) = {rate:.4f}")
    steps = None
    if first := tariff_class.first_step_rate:
        early = schedule.first_step_years
        later = round(
            second_step(base_rate, first, wacc, schedule.contract_years, early), _DECIMALS
        )
        steps = round(first * uplift, _DECIMALS), round(later * uplift, _DECIMALS)
        derivation.append(
            f"Or in two steps of the same present value: {steps[0]:.4f} for {early} years, then "
            f"{steps[1]:.4f}"
        )
    caps = sorted((c.above_kwh_per_kw, c.paid_share) for c in schedule.caps if c.covers(technology))
    derivation += [
        f"Energy above {kwh:,g} kWh per kW in a year is paid at {share:.0%}" for kwh, share in caps
    ]
    if schedule.draft:
        warnings.append(
            f"The {schedule.year} schedule is a draft. The rate finally set may differ."
        )
    return Tariff(
        schedule.title,
        schedule.year,
        schedule.draft,
        schedule.currency,
        technology,
        tariff_class.band,
        base_rate,
        rate,
        bonuses,
        steps,
        caps,
        tariff_class.capex_per_kw,
        tariff_class.om_ratio,
        tariff_class.annual_kwh_per_kw,
        wacc,
        schedule.contract_years,
        derivation,
        warnings,
    )


def derive(
    capex: float, om_ratio: float, annual_kwh: float, wacc: float, years: int
) -> tuple[float, list[str]]:
    """The formula's rate, and its working."""
    rate = tariff_formula(capex, om_ratio, annual_kwh, wacc, years)
    recovery = 1 / annuity_factor(wacc, years)
    return rate, [
        f"Capital recovery factor at {100 * wacc:g}% over {years} years: {recovery:.6f}",
        f"Capital: {capex:,.10g} x {recovery:.6f} = {capex * recovery:,.2f} per kW a year",
        f"O&M: {capex:,.10g} x {100 * om_ratio:g}% = {capex * om_ratio:,.2f} per kW a year",
        f"Rate: {rate * annual_kwh:,.2f} / {annual_kwh:,.6g} kWh = {rate:.4f}",
    ]


def _base_rate(schedule: Schedule, c: TariffClass, wacc: float) -> tuple[float, list[str]]:
    rate, lines = 0.0, list[str]()
    if c.capex_per_kw and c.om_ratio is not None and c.annual_kwh_per_kw:
        rate, lines = derive(
            c.capex_per_kw, c.om_ratio, c.annual_kwh_per_kw, wacc, schedule.contract_years
        )
    if c.rate:
        rate = c.rate
        lines.append(f"The schedule states the rate outright: {rate:.4f}")
    if rate < schedule.floor_rate:
        rate = schedule.floor_rate
        lines.append(f"Raised to the floor: {rate:.4f}")
    return round(rate, _DECIMALS), lines


def _bonuses(
    schedule: Schedule, technology: str, claims: Collection[str], place: str | None
) -> tuple[dict[str, float], list[str]]:
    made, warnings = set(claims), []
    named = {claim for bonus in schedule.bonuses for claim in (*bonus.when, *bonus.unless)}
    for claim in sorted(made - named - set(_USUAL_CLAIMS)):
        raise InputError(
            f'claim: "{claim}" is unknown. {suggest(claim, sorted(named | set(_USUAL_CLAIMS)))}'
        )
    if "cable" in made and "island" not in made:
        raise InputError("claim: a cable matters only to an island. Add --island.")
    if place:
        key = place.strip().casefold()
        found = {
            claim for claim, names in schedule.places.items() if key in map(str.casefold, names)
        }
        made |= found
        if not found:
            places = [name for names in schedule.places.values() for name in names]
            warnings.append(
                f'"{place}" earns no bonus in {schedule.year}. {suggest(place, places)}'
            )
    for one, other in schedule.exclusive:
        if {one, other} <= made:
            raise InputError(f'claim: "{one}" and "{other}" exclude each other. Choose one.')

    earned = [
        bonus
        for bonus in schedule.bonuses
        if bonus.covers(technology)
        and made.issuperset(bonus.when)
        and made.isdisjoint(bonus.unless)
    ]
    for claim in sorted(made - {"cable"} - {claim for bonus in earned for claim in bonus.when}):
        why = " once a cable links it" if claim == "island" and "cable" in made else ""
        warnings.append(f'"{claim}" earns {technology} no bonus in {schedule.year}{why}.')
    shares: dict[str, float] = {}
    for bonus in earned:
        shares[bonus.name] = shares.get(bonus.name, 0.0) + bonus.share
    return shares, warnings


def _grace(schedule: Schedule, technology: str, kw: float, finished: date) -> str:
    for grace in schedule.graces:
        if (
            grace.covers(technology)
            and kw >= grace.min_kw
            and schedule.year < finished.year
            and finished <= grace.finished_by
        ):
            return f"Finished by {grace.finished_by}, so it keeps the rate of {schedule.year}"
    rules = "".join(
        f" Only {' or '.join(g.technologies) or 'a plant'} from {g.min_kw:,g} kW has until "
        f"{g.finished_by}."
        for g in schedule.graces
    )
    raise InputError(
        f"finished: {finished} is outside {schedule.year}, so use that year's schedule.{rules}"
    )
