"""Installs or upgrades Skerry from the bundle that this file is in. It needs no network.

Example: sudo ./install /media/usb/my-island
"""

import argparse
import fcntl
import os
import signal
import sys
from pathlib import Path

from skerry_installer.gateway import Gateway, Rehearsal
from skerry_installer.release import unpack
from skerry_installer.shell import FailedError, RefusedError, need_room, say
from skerry_installer.site import set_up_site
from skerry_installer.trial import (
    LOG,
    STATE,
    among,
    back_up,
    format_of,
    judge,
    roll_back,
    switch_to,
    tidy,
)

_LONGEST_WATCH_S = 1800


def install(gateway: Gateway, site: Path | None, watch_s: float) -> None:
    """Until the service is stopped, a failure changes nothing that runs."""
    if site and gateway.site_file.exists():
        raise RefusedError(f"{gateway.site_file} exists, and is kept. To upgrade, give no folder.")
    if site and not (site / "site.toml").is_file():
        raise RefusedError(f"{site}: it holds no site.toml. Give the folder that does.")
    if gateway.trial.exists():
        say("The last upgrade was cut short, so that is settled first.")
        if gateway.health():
            tidy(gateway)
        else:
            say(roll_back(gateway))
    release = unpack(gateway)
    data_dir, new_format = set_up_site(gateway, release, site)
    if (old_format := format_of(data_dir)) > new_format:
        raise RefusedError(
            f"The log is in format {old_format}, and this release reads up to {new_format}. "
            "Install a newer one."
        )
    saved = STATE + LOG if 0 < old_format < new_format else STATE
    need_room(gateway.backups, 2 * sum(p.stat().st_size for p in among(data_dir, saved)))
    gateway.prepare()
    before = gateway.health()

    try:
        gateway.stop()
        back_up(gateway, data_dir, saved)
        switch_to(gateway, release)
        say(f"Started {release.name}. Watching it for {watch_s:g} s.")
        judge(gateway, before, watch_s, data_dir, new_format)
    except (FailedError, OSError, KeyboardInterrupt) as error:
        say(f"It failed: {str(error) or 'you interrupted it.'}")
        raise FailedError(roll_back(gateway)) from None
    tidy(gateway)
    say(f"Skerry {release.name} is installed. Next: sudo skerry doctor {gateway.site_file}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", nargs="?", type=Path, help="at first, the folder with site.toml")
    parser.add_argument("--watch", type=float, default=60, metavar="S", help="the trial's length")
    parser.add_argument("--prefix", type=Path, help="rehearse under this folder, with no systemd")
    options = parser.parse_args()
    if not 0 <= options.watch <= _LONGEST_WATCH_S:
        parser.error(f"--watch must be from 0 to {_LONGEST_WATCH_S} seconds.")
    if not options.prefix and (os.geteuid() or not Path("/run/systemd/system").exists()):
        parser.error("it needs sudo and systemd. --prefix rehearses without them.")
    gateway = Rehearsal(options.prefix.resolve()) if options.prefix else Gateway()
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.umask(0o022)
    try:
        gateway.home.mkdir(parents=True, exist_ok=True)
        try:
            fcntl.flock(os.open(gateway.home, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FailedError("Another installer is running. Let it finish.") from None
        if isinstance(gateway, Rehearsal):
            gateway.resume()
        install(gateway, options.site, options.watch)
    except (FailedError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(getattr(error, "exit_code", 1))
    finally:
        if options.prefix:
            gateway.stop()
