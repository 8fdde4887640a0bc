"""Where everything goes on a gateway, and how its service is run."""

import json
import pwd
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from skerry_installer.shell import FailedError, run

USER = "skerry"
_START_S = 90


class Gateway:
    def __init__(self, root: Path = Path("/")) -> None:
        self.home = root / "opt/skerry"
        self.current = self.home / "current"
        # It is there from the switch to the verdict, so a power cut between the two is noticed.
        self.trial = self.home / "trial.json"
        self.site_file = root / "etc/skerry/site.toml"
        self.data = root / "var/lib/skerry"
        self.backups = root / "var/backups/skerry"
        self.unit = root / "etc/systemd/system/skerry.service"
        self.command = root / "usr/local/bin/skerry"

    def prepare(self) -> None:
        try:
            pwd.getpwnam(USER)
        except KeyError:
            account = ("--system", "--user-group", "--groups=dialout", "--shell=/usr/sbin/nologin")
            run("useradd", *account, f"--home-dir={self.data}", USER)
        shutil.chown(self.data, USER, USER)
        for path in (self.site_file.parent, *self.site_file.parent.rglob("*")):
            if not path.is_symlink():
                shutil.chown(path, "root", USER)
                path.chmod(0o750 if path.is_dir() else 0o640)

    def start(self) -> None:
        run("systemctl", "daemon-reload")
        run("systemctl", "enable", "--now", "skerry")

    def stop(self, *, for_good: bool = False) -> None:
        if self.unit.exists():
            run("systemctl", *(("disable", "--now") if for_good else ("stop",)), "skerry")

    def is_running(self) -> bool:
        return subprocess.run(["systemctl", "is-active", "--quiet", "skerry"]).returncode == 0

    def health(self) -> dict[str, Any] | None:
        with suppress(FailedError, ValueError):
            return dict(json.loads(run(self.command, "health", self.site_file, "--json")))
        return None

    def first_answer(self) -> dict[str, Any]:
        deadline_s = time.monotonic() + _START_S
        while self.is_running() and time.monotonic() < deadline_s:
            if answer := self.health():
                return answer
            time.sleep(0.2)
        raise FailedError("it did not come up. `journalctl -u skerry` says why.")


class Rehearsal(Gateway):
    """Under a scratch folder, with no new user and no systemd. The service is a child."""

    _child: subprocess.Popen[bytes] | None = None

    def prepare(self) -> None:
        """Its files stay the user's own."""

    def resume(self) -> None:
        """A gateway's service would be running already."""
        if self.current.exists():
            self.start()
            with suppress(FailedError):
                self.first_answer()

    def start(self) -> None:
        with (self.home / "service.txt").open("a") as journal:
            command = (self.current / "bin/skerry", "run", self.site_file)
            self._child = subprocess.Popen(command, stdout=journal, stderr=journal)

    def stop(self, *, for_good: bool = False) -> None:
        if self._child:
            self._child.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(30)
            self._child.kill()
            self._child.wait()

    def is_running(self) -> bool:
        return self._child is not None and self._child.poll() is None
