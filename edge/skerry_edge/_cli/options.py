"""Arguments that several commands take."""

import re
from pathlib import Path
from typing import Annotated

import typer

from skerry_edge._errors import InputError

SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]

_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def parse_every(text: str) -> int:
    match = re.fullmatch(r"(\d{1,6})\s*(s|m|min|h|d)", text.strip().lower())
    seconds = int(match[1]) * _SECONDS[match[2]] if match else 0
    if seconds == 0 or seconds % 60:
        raise InputError(f'--every: "{text}" is not whole minutes. Write 1m, 15m, 1h or 1d.')
    return seconds
