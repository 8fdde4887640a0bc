"""`skerry fund` and `skerry value`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from skerry_edge._cli import AsJson
from skerry_edge._errors import InputError
from skerry_planner._cli import options
from skerry_planner._cli.options import Excel, Report, check_outputs, present

Template = Annotated[
    bool, typer.Option("--template", help="Print the input file, to copy and edit.")
]


def fund(
    assumptions: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Keys that replace the shipped ones.")
    ] = None,
    template: Template = False,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """The subsidy fund's gap and payout share by year.

    Example: skerry fund --report fund.html
    """
    from skerry_planner._finance import SHIPPED_FUND
    from skerry_planner._finance import fund as model_fund

    if template:
        print(SHIPPED_FUND.read_text("utf-8"), end="")
        return
    check_outputs([report], [assumptions])
    present(model_fund(assumptions), report, as_json)


def value(
    project: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="The project file.")
    ] = None,
    example: Annotated[str | None, typer.Option(help="A published project.")] = None,
    template: Template = False,
    site: Annotated[
        Path | None, typer.Option("--site", metavar="SITE", help="Value this site from its log.")
    ] = None,
    plan: options.PlanOf = None,
    study: options.PricesFrom = None,
    income: Annotated[
        Literal["fuel", "tariff"], typer.Option(help="What a site or a plan earns.")
    ] = "fuel",
    late_share: Annotated[
        float | None, typer.Option(help="The share paid late. [default: 0 of fuel, 1 of a tariff]")
    ] = None,
    year: options.TariffYear = None,
    technology: options.Technology = None,
    cable: options.Cable = False,
    mainland: options.Mainland = False,
    claim: options.Claims = None,
    schedule: options.Schedules = None,
    goal: options.Goal = "lowest-cost",
    seed: options.Seed = 0,
    report: Report = None,
    excel: Excel = None,
    as_json: AsJson = False,
) -> None:
    """Value a project, a running site or a plan, whose income may be paid late.

    Example: skerry value --example guangdong-onshore
    """
    from skerry_planner._finance import example_path
    from skerry_planner._finance import value as value_project

    if template:
        print(example_path(example or "guangdong-onshore").read_text("utf-8"), end="")
        return
    check_outputs([report, excel], [project, site, plan, study, *(schedule or ())])
    offer = None
    if income == "tariff":
        offer = options.offer_of(year, technology, cable, mainland, claim, schedule)
    elif year or technology or cable or mainland or claim or schedule:
        raise InputError("Those options choose a tariff. Add --income tariff.")
    found = value_project(
        project,
        example=example,
        site=site,
        study=study,
        plan=plan,
        offer=offer,
        late_share=late_share,
        goal=goal,
        seed=seed,
    )
    if excel:
        from skerry_planner._report import write_valuation_excel

        write_valuation_excel(found, excel)
    present(found, report, as_json)
