"""`skerry tariff`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from skerry_edge._cli import AsJson, print_json, print_table
from skerry_edge._errors import InputError
from skerry_planner._cli import options
from skerry_planner._cli.options import Report, check_outputs, present

tariff = typer.Typer(rich_markup_mode=None, no_args_is_help=True)

Wacc = Annotated[float, typer.Option(help="The cost of capital, as a fraction.")]
Years = Annotated[int, typer.Option(help="The contract's years.")]


@tariff.callback(invoke_without_command=True)
def plant(
    context: typer.Context,
    site: Annotated[
        Path | None, typer.Option("--site", metavar="SITE", help="Price this site from its log.")
    ] = None,
    plan: options.PlanOf = None,
    hydro: Annotated[
        Path | None,
        typer.Option(metavar="F.json", help="Price what `skerry hydro --json` printed."),
    ] = None,
    study: options.PricesFrom = None,
    year: options.TariffYear = None,
    technology: options.Technology = None,
    cable: options.Cable = False,
    mainland: options.Mainland = False,
    claim: options.Claims = None,
    schedule: options.Schedules = None,
    goal: options.Goal = "lowest-cost",
    seed: options.Seed = 0,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Feed-in tariffs: official rates, the formula behind them, and a plant's break-even.

    Example: skerry tariff --site my-island/site.toml
    """
    if context.invoked_subcommand:
        offered = year or technology or cable or mainland or claim or schedule
        if site or plan or hydro or study or offered or report or as_json:
            raise InputError(
                f"Put the options after `{context.invoked_subcommand}`, or leave that word out."
            )
        return
    from skerry_planner._finance import price_plant

    check_outputs([report], [site, plan, hydro, study, *(schedule or ())])
    offer = options.offer_of(year, technology, cable, mainland, claim, schedule)
    pricing = price_plant(
        site=site, plan=plan, hydro=hydro, study=study, offer=offer, goal=goal, seed=seed
    )
    present(pricing, report, as_json)


@tariff.command()
def rate(
    technology: Annotated[str, typer.Option(help="See `skerry tariff list`.")],
    kw: Annotated[float, typer.Option(help="The plant's capacity.")],
    year: options.TariffYear = None,
    island: Annotated[bool, typer.Option("--island", help="It is on an outlying island.")] = False,
    cable: options.Cable = False,
    claim: options.Claims = None,
    place: Annotated[str | None, typer.Option(help="Its county, which may earn a bonus.")] = None,
    finished: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="When it was finished.")
    ] = None,
    schedule: options.Schedules = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """The official rate for a plant, with its derivation.

    Example: skerry tariff rate --year 2017 --technology solar-rooftop --kw 86 --island
    """
    from skerry_planner._tariff import tariff_rate

    check_outputs([report], schedule or ())
    claims = ["island"] * island + ["cable"] * cable + (claim or [])
    day = finished.date() if finished else None
    found = tariff_rate(
        year, technology, kw, claims=claims, place=place, finished=day, schedules=schedule or ()
    )
    present(found, report, as_json)


@tariff.command("list")
def list_classes(
    year: options.TariffYear = None,
    schedule: options.Schedules = None,
    template: Annotated[
        bool, typer.Option("--template", help="Print a schedule file to copy and edit.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Every class of every schedule, with its base rate.

    Example: skerry tariff list --year 2020
    """
    from skerry_planner._tariff import find_schedule, schedules, shipped_path, tariff_rate

    if template:
        print(shipped_path(find_schedule(year, None).year).read_text("utf-8"), end="")
        return
    files = schedule or ()
    rates = [
        tariff_rate(s.year, c.technology, c.min_kw or 1e-9, schedules=files)
        for s in ([find_schedule(year, None, files)] if year else schedules(files))
        for c in s.classes
    ]
    if as_json:
        print_json({"classes": [found.to_dict() for found in rates]})
        return
    rows = (
        [f"{r.year}{' draft' * r.draft}", r.technology, r.band, f"{r.base_rate:.4f} {r.currency}"]
        for r in rates
    )
    print_table("Base rates", ["Year", "Technology", "Band", "Per kWh"], rows, left=3)


@tariff.command()
def formula(
    capex: Annotated[float, typer.Option(help="The investment per kW.")],
    om_ratio: Annotated[float, typer.Option(help="Yearly O&M, as a fraction of the capex.")],
    annual_kwh: Annotated[float, typer.Option(help="kWh per kW a year.")],
    wacc: Wacc,
    years: Years = 20,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """The rate that repays any plant.

    Example: skerry tariff formula --capex 57000 --om-ratio 0.026 --annual-kwh 1250 --wacc 0.0525
    """
    from skerry_planner._report import Terminal, show_formula
    from skerry_planner._tariff import derive

    check_outputs([report], [])
    inputs = capex, om_ratio, annual_kwh, wacc, years
    found, lines = derive(*inputs)
    if report:
        from skerry_planner._report import Page

        show_formula(page := Page("Feed-in tariff"), inputs, lines)
        page.save(report)
    if as_json:
        print_json({"rate": found, "derivation": lines})
    else:
        show_formula(Terminal(), inputs, lines)


@tariff.command()
def wacc(
    risk_free: Annotated[float, typer.Option(help="The risk-free rate, as a fraction.")],
    credit_premium: Annotated[float, typer.Option(help="What lenders add (alpha).")],
    equity_premium: Annotated[float, typer.Option(help="What owners add to that (beta).")],
    debt_share: Annotated[float, typer.Option(help="The share that is borrowed.")] = 0.7,
    as_json: AsJson = False,
) -> None:
    """The cost of capital from its parts.

    Example: skerry tariff wacc --risk-free 0.0137 --credit-premium 0.02 --equity-premium 0.0431
    """
    from skerry_planner._tariff import wacc as wacc_of

    found = wacc_of(risk_free, credit_premium, equity_premium, debt_share)
    _answer({"wacc": found}, f"WACC: {found:.2%}", as_json)


@tariff.command()
def om(
    first_year: Annotated[
        list[float], typer.Option("--cost", help="A first-year cost. Several add up.")
    ],
    growth: Annotated[float, typer.Option(help="Yearly growth, as a fraction.")] = 0.02,
    years: Years = 20,
    fee: Annotated[float, typer.Option(help="A yearly fee that does not grow.")] = 0.0,
    as_json: AsJson = False,
) -> None:
    """Levelled O&M: the mean of costs that grow.

    Example: skerry tariff om --cost 8323 --fee 320
    """
    from skerry_planner._tariff import levelled_om

    found = levelled_om(sum(first_year), growth, years, fee)
    _answer({"levelled_om": found}, f"Levelled O&M: {found:,.6g}", as_json)


@tariff.command()
def capex(
    sample: Annotated[list[float] | None, typer.Option(help="An observed cost. Repeat it.")] = None,
    trim: Annotated[float, typer.Option(help="The share of samples dropped at each end.")] = 0.1,
    part: Annotated[
        list[float] | None, typer.Option(help="A cost added before the change.")
    ] = None,
    change: Annotated[float, typer.Option(help="A price trend, such as -0.017.")] = 0.0,
    add: Annotated[list[float] | None, typer.Option(help="A cost added after the change.")] = None,
    round_to: Annotated[
        float | None, typer.Option("--round", help="Round to this, such as 100.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Capex per kW from trimmed samples and adjustments.

    Example: skerry tariff capex --sample 69000 --sample 72916 --change -0.017 --round 100
    """
    from skerry_planner._tariff import build_capex

    found = build_capex(
        samples=sample or (),
        trim=trim,
        parts=part or (),
        change=change,
        additions=add or (),
        round_to=round_to,
    )
    _answer({"capex": found}, f"Capex: {found:,.0f}", as_json)


@tariff.command()
def stepped(
    flat: Annotated[float, typer.Option(help="The flat rate.")],
    first: Annotated[float, typer.Option(help="The rate of the first years.")],
    wacc: Wacc,
    years: Years = 20,
    first_years: Annotated[int, typer.Option(help="How long the first rate lasts.")] = 10,
    as_json: AsJson = False,
) -> None:
    """The second step that keeps a flat rate's present value.

    Example: skerry tariff stepped --flat 5.0946 --first 5.8015 --wacc 0.0605
    """
    from skerry_planner._tariff import second_step

    later = second_step(flat, first, wacc, years, first_years)
    _answer(
        {"steps": [first, later]}, f"{first:.4f} for {first_years} years, then {later:.4f}", as_json
    )


def _answer(document: object, sentence: str, as_json: bool) -> None:
    if as_json:
        print_json(document)
    else:
        print(sentence)
