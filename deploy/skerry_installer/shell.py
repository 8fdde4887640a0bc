"""Runs programs, and speaks to the person at the keyboard."""

import os
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path


class FailedError(Exception):
    exit_code = 1


class RefusedError(FailedError):
    """The bundle, the site or the machine won't do."""

    exit_code = 2


def run(*command: str | Path, error: type[FailedError] = FailedError) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as failure:
        raise FailedError(f"{command[0]}: {failure.strerror}.") from None
    if done.returncode:
        raise error(done.stderr.strip()[-2000:] or f"{command[0]} exited with {done.returncode}.")
    return done.stdout


def say(text: str) -> None:
    # The link may have dropped, and the work must be finished all the same.
    with suppress(OSError):
        os.write(1, f"{text}\n".encode())


def sync(path: Path) -> None:
    run("sync", "--file-system", path)


def need_room(path: Path, size: float) -> None:
    folder = next(place for place in (path, *path.parents) if place.exists())
    if (free := shutil.disk_usage(folder).free) < size:
        raise RefusedError(f"{folder} has {free / 1e6:,.0f} MB free, and needs {size / 1e6:,.0f}.")
