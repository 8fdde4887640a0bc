"""Switches to a release, judges it, and goes back if it fails."""

import json
import os
import shutil
import signal
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from skerry_installer.gateway import Gateway
from skerry_installer.shell import FailedError, run, say, sync

STATE = ("state.json",)
LOG = ("log.sqlite", "log.sqlite-wal", "log.sqlite-shm")
_MIGRATION_S = 3600


def back_up(gateway: Gateway, data_dir: Path, names: tuple[str, ...]) -> None:
    backup = gateway.backups / f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
    backup.mkdir(0o700, parents=True)
    if LOG[0] in names:
        say(f"The log's format changes, so it is being copied to {backup}.")
    for path in among(data_dir, names):
        run("cp", "--preserve", path, backup)
    sync(backup)
    record = json.dumps([_in_use(gateway), str(backup), str(data_dir)])
    (draft := gateway.trial.with_suffix(".draft")).write_text(record)
    sync(draft)
    draft.rename(gateway.trial)


def switch_to(gateway: Gateway, release: Path) -> None:
    """Each step is a rename, so a power cut leaves one release or the other."""
    for link, target in (
        (gateway.current, release),
        (gateway.command, gateway.current / "bin/skerry"),
    ):
        link.parent.mkdir(parents=True, exist_ok=True)
        (draft := link.with_name(f".{link.name}.draft")).unlink(missing_ok=True)
        draft.symlink_to(target)
        draft.rename(link)
    gateway.unit.parent.mkdir(parents=True, exist_ok=True)
    sync(draft := shutil.copyfile(release / "skerry.service", gateway.unit.with_suffix(".draft")))
    draft.rename(gateway.unit)
    gateway.start()


def judge(
    gateway: Gateway, before: dict[str, Any] | None, watch_s: float, data_dir: Path, log_format: int
) -> None:
    """The new release must keep cycling, open the log, and be no worse than the old one."""
    before = before or {"online": [], "problems": {}}
    first = last = gateway.first_answer()
    began_s = time.monotonic()
    while True:
        time.sleep(min(watch_s, 2))
        now, spent_s = gateway.health(), time.monotonic() - began_s
        if now is None or now["cycle"] < last["cycle"]:
            raise FailedError("it stopped completing cycles.")
        for key in now["problems"].keys() - before["problems"].keys():
            raise FailedError(now["problems"][key])
        last, opened = now, format_of(data_dir) == log_format or "log" in now["problems"]
        if opened and spent_s >= watch_s and now["cycle"] > first["cycle"]:
            break
        if spent_s > _MIGRATION_S:
            raise FailedError("it has not opened the log.")
    if lost := sorted(set(before["online"]) - set(last["online"])):
        raise FailedError(f"these answered before, and do not now: {', '.join(lost)}.")


def roll_back(gateway: Gateway) -> str:
    """Says how it ended. It is not interrupted, or the island could be left with no controller."""
    heeding = {n: signal.signal(n, signal.SIG_IGN) for n in (signal.SIGINT, signal.SIGTERM)}
    previous, note = _in_use(gateway), ""
    try:
        if gateway.trial.exists():
            previous, backup, data_dir = json.loads(gateway.trial.read_text())
            gateway.stop(for_good=previous is None)
            note = _restore(Path(backup), Path(data_dir))
        if previous is None:
            gateway.current.unlink(missing_ok=True)
            gateway.trial.unlink(missing_ok=True)
            return f"Skerry is not running. Mend {gateway.site_file}, and install with no folder."
        switch_to(gateway, Path(previous))
        gateway.trial.unlink(missing_ok=True)
        gateway.first_answer()
    except (FailedError, OSError) as error:
        return f"Going back failed too, and SKERRY MAY NOT BE RUNNING: {error}{note}"
    finally:
        for number, handler in heeding.items():
            signal.signal(number, handler)
    return f"Rolled back to {Path(previous).name}, which is running again.{note}"


def _restore(backup: Path, data_dir: Path) -> str:
    """What the failed release wrote is moved aside, and never deleted."""
    (aside := backup / f"failed-{time.time_ns()}").mkdir()
    for group in (STATE, LOG):
        if kept := among(backup, group):
            for path in among(data_dir, group):
                run("mv", path, aside)
            run("cp", "--preserve", *kept, data_dir)
    sync(data_dir)
    return f" What was logged since the copy is in {aside}." if among(aside, LOG) else ""


def _in_use(gateway: Gateway) -> str | None:
    return str(gateway.current.resolve()) if gateway.current.exists() else None


def tidy(gateway: Gateway) -> None:
    """The previous release stays, and so does every copy of a log."""
    previous, backup, _ = json.loads(gateway.trial.read_text())
    gateway.trial.unlink()
    if not among(Path(backup), LOG):
        shutil.rmtree(backup)
    current = gateway.current.resolve()
    if previous not in (None, str(current)):
        for release in set(current.parent.iterdir()) - {current, Path(previous)}:
            shutil.rmtree(release)


def format_of(data_dir: Path) -> int:
    """0 where there is no log that can be read."""
    address = f"{(data_dir / LOG[0]).as_uri()}?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as db:
        return int(db.execute("PRAGMA user_version").fetchone()[0])
    return 0


def among(folder: Path, names: tuple[str, ...]) -> list[Path]:
    return [folder / name for name in names if (folder / name).exists()]
