"""Arguments that several of the planner's commands take."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skerry_edge._cli import print_json
from skerry_edge._errors import InputError

if TYPE_CHECKING:
    from skerry_planner._finance import Offer
    from skerry_planner._report import Viewed

Report = Annotated[Path | None, typer.Option(metavar="F.html", help="Also write a report.")]
Excel = Annotated[Path | None, typer.Option(metavar="F.xlsx", help="Also write a workbook.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same plan.")]
PlanOf = Annotated[
    Path | None, typer.Option("--plan", metavar="STUDY", help="Take what this study's plan buys.")
]
Goal = Annotated[str, typer.Option(help="The plan's design: lowest-cost or highest-renewable.")]
PricesFrom = Annotated[
    Path | None,
    typer.Option("--study", metavar="STUDY", help="Take the equipment's prices from here."),
]
TariffYear = Annotated[
    int | None, typer.Option(help="The schedule's year. [default: the latest that fits]")
]
Technology = Annotated[
    str | None, typer.Option(help="In place of solar-rooftop, wind-onshore or small-hydro.")
]
Cable = Annotated[bool, typer.Option("--cable", help="A cable links the island to the main grid.")]
Mainland = Annotated[bool, typer.Option("--mainland", help="It is not on an outlying island.")]
Claims = Annotated[
    list[str] | None,
    typer.Option(help="A fact that earns a bonus: northern, high-efficiency, remote."),
]
Schedules = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="Your own schedule, in place of Taiwan's.")
]


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Before the work starts, so that none of it is wasted and no input is overwritten."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: this command also uses that file. Choose another name.")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path}: can't be written. Give a file name in a folder that exists.")
        taken.add(path.resolve())


def present(outcome: "Viewed", report: Path | None, as_json: bool) -> None:
    if report:
        from skerry_planner._report import write_report

        write_report(outcome, report)
    if as_json:
        print_json(outcome.to_dict())
    else:
        from skerry_planner._report import VIEWS, Terminal

        VIEWS[type(outcome)].show(Terminal(), outcome)


def offer_of(
    year: int | None,
    technology: str | None,
    cable: bool,
    mainland: bool,
    claims: list[str] | None,
    schedules: list[Path] | None,
) -> "Offer":
    from skerry_planner._finance import Offer

    made = ["island"] * (not mainland) + ["cable"] * cable + (claims or [])
    return Offer(year, technology, made, schedules or ())
