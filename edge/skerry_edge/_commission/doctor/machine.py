"""Checks the clock, the disk and the memory cap."""

import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from skerry_edge._commission.doctor.finding import Finding, failed, ok, warning
from skerry_edge._errors import SkerryError
from skerry_edge._log import open_store
from skerry_edge._site import Site

_CLOCK_CHIP = Path("/sys/class/rtc/rtc0")
_CONTROLLERS = Path("/sys/fs/cgroup/cgroup.controllers")
# 1 January 2026. A clock that reads less was never set.
_EARLIEST = 1_767_225_600
_SLACK_S = 120
_LEAST_FREE_MB = 100
# A minute's row, a little above what it takes: the site's totals, and each device's.
_ROW_BYTES, _DEVICE_BYTES = 250, 6


def clock(site: Site) -> Iterator[Finding]:
    now, logged = time.time(), 0
    with suppress(SkerryError), open_store(site.log_path, read_only=True) as store:
        logged = store.last_service_record() or 0

    def shown(moment: float) -> str:
        return f"{datetime.fromtimestamp(moment, site.zone):%Y-%m-%d %H:%M %Z}"

    set_it = "Set it with `sudo date -s 'YYYY-MM-DD hh:mm'`"
    if now < _EARLIEST:
        yield failed(f"It reads {shown(now)}, before this Skerry was made.", f"{set_it}.")
    elif now < logged - _SLACK_S:
        yield warning(
            f"It reads {shown(now)}, but the log goes on to {shown(logged)}. A minute that is "
            "logged already is logged again, and the history shows the mean of both.",
            f"{set_it}, unless it is right now and was wrong then.",
        )
    elif _is_synchronised():
        yield ok(f"It reads {shown(now)}, from a time server.")
    elif _CLOCK_CHIP.exists():
        yield ok(f"It reads {shown(now)}, from a clock chip. Compare it with your watch.")
    else:
        yield warning(
            f"It reads {shown(now)}, but has no time server and no clock chip. It will fall "
            "behind at each power cut.",
            "Fit a real-time clock with a battery. Until then, set it after each power cut.",
        )


def _is_synchronised() -> bool:
    command = ("timedatectl", "show", "--value", "--property=NTPSynchronized")
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.run(command, capture_output=True, timeout=5).stdout.strip() == b"yes"
    return False


def disk(site: Site) -> Iterator[Finding]:
    folder = nearest_folder(site.data_dir)
    free_mb = shutil.disk_usage(folder).free / 1e6
    days = free_mb * 1e6 / (1440 * (_ROW_BYTES + _DEVICE_BYTES * len(site.devices)))
    detail = f"{folder} has {free_mb:,.0f} MB free, enough for about {days:,.0f} days of log."
    cure = "Delete old backups, set keep_days under [log], or move to a larger card."
    if free_mb < _LEAST_FREE_MB:
        yield failed(detail, cure)
    else:
        yield warning(detail, cure) if days < min(365, site.log.keep_days or 365) else ok(detail)
    try:
        if site.log_path.exists():
            with open_store(site.log_path, read_only=True) as store:
                store.period()
    except (SkerryError, OSError) as error:
        yield failed(
            str(error),
            "Mend its permissions or upgrade Skerry, as the message says. The service sets a "
            "damaged log aside when it starts.",
        )
    for path in sorted(site.data_dir.glob("*.damaged-*[0-9]")):
        yield warning(
            f"{path} was found damaged, and set aside.",
            "Keep a copy for your engineer, then delete it. If there are more, replace the card.",
        )


def memory() -> Iterator[Finding]:
    with suppress(OSError):
        if "memory" not in _CONTROLLERS.read_text().split():
            yield warning(
                "The kernel applies no memory caps, so a large plan could slow the gateway.",
                "Add cgroup_enable=memory to the line in /boot/firmware/cmdline.txt, and reboot.",
            )


def nearest_folder(path: Path) -> Path:
    """The service makes what is missing of it."""
    for place in (path := path.resolve(), *path.parents):
        with suppress(OSError):
            if place.is_dir():
                break
    return place
