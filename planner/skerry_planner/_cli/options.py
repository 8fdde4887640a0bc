"""Arguments that several of the planner's commands take."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from skerry_edge._errors import InputError

Report = Annotated[Path | None, typer.Option(metavar="F.html", help="Also write a report.")]
Excel = Annotated[Path | None, typer.Option(metavar="F.xlsx", help="Also write a workbook.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same plan.")]


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Before the work starts, so that none of it is wasted and no input is overwritten."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: this command also uses that file. Choose another name.")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path}: can't be written. Give a file name in a folder that exists.")
        taken.add(path.resolve())
