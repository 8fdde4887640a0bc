"""`skerry evaluate` and `skerry plan`."""

from pathlib import Path
from typing import Annotated

import typer

from skerry_edge._cli.options import AsJson
from skerry_edge._cli.output import print_json, progress_bar

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
FromSite = Annotated[
    Path | None,
    typer.Option(
        "--site", metavar="SITE", help="Take the data and the existing equipment from this site."
    ),
]


def evaluate(study: StudyFile, site: FromSite = None, as_json: AsJson = False) -> None:
    """Simulate and price one fixed design.

    Example: skerry evaluate study.toml
    """
    from skerry_planner._case import load_case
    from skerry_planner._report.terminal import print_result
    from skerry_planner._sizing.planning import evaluate_case

    case = load_case(study, site)
    result = evaluate_case(case)
    if as_json:
        print_json(result.to_dict())
    else:
        print_result(case.study.name or study.name, result)


def plan(
    study: StudyFile,
    site: FromSite = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same plan.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Search for the cheapest design and the most renewable one.

    Example: skerry plan my-island/study.toml --site my-island/site.toml
    """
    from skerry_planner._case import load_case
    from skerry_planner._report.terminal import print_plan
    from skerry_planner._sizing.planning import plan_case

    with progress_bar("Searching"):
        case = load_case(study, site)
        found = plan_case(case, seed)
    if as_json:
        print_json(found.to_dict())
    else:
        print_plan(case.study.name or study.name, found)
