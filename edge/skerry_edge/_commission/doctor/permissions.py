"""Checks that the service's user can reach its files, and that others can't read its secrets."""

import os
import pwd
import shlex
import stat
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from skerry_edge._commission.credentials import check_credentials, secret_files
from skerry_edge._commission.doctor.finding import Finding, failed, ok, warning
from skerry_edge._commission.doctor.machine import nearest_folder
from skerry_edge._errors import InputError
from skerry_edge._site import Site


class _User:
    """Root may do anything, so it asks on behalf of whoever owns the data folder."""

    def __init__(self, data_dir: Path) -> None:
        owner = nearest_folder(data_dir).stat()
        self._uid = os.geteuid() or owner.st_uid
        self.name, self._groups = str(self._uid), [owner.st_gid]
        with suppress(KeyError):
            entry = pwd.getpwuid(self._uid)
            self.name, self._groups = entry.pw_name, os.getgrouplist(entry.pw_name, entry.pw_gid)

    def can(self, path: Path, *, write: bool = False) -> bool:
        if self._uid == os.geteuid():
            return os.access(path, os.R_OK | os.W_OK * write)
        command = ("test", "-w" if write else "-r", path.absolute())
        asked = subprocess.run(
            command, user=self._uid, group=self._groups[0], extra_groups=self._groups
        )
        return asked.returncode == 0


def permissions(site: Site) -> Iterator[Finding]:
    user = _User(site.data_dir)
    found = [*_data(site, user), *_credentials(site, user), *_serial_ports(site, user)]
    yield from found or [ok(f"User {user.name} can use the files and ports that the site names.")]


def _data(site: Site, user: _User) -> Iterator[Finding]:
    folder = nearest_folder(site.data_dir)
    inside = (*site.data_dir.glob("log.sqlite*"), site.data_dir / "orders", site.data_dir / "plans")
    for path in (folder, *filter(os.path.exists, inside)):
        if not user.can(path, write=True):
            yield failed(
                f"User {user.name} can't write to {path}.",
                f"Run `sudo chown -R {user.name} {_quoted(site.data_dir.resolve())}`. If the card "
                "has turned read-only, replace it.",
            )
            return


def _credentials(site: Site, user: _User) -> Iterator[Finding]:
    secrets, mqtt, readable = secret_files(site), site.mqtt, True
    public = [site.api.cert_file, *((mqtt.ca_file, mqtt.cert_file) if mqtt else ())]
    for path in dict.fromkeys(filter(None, (*secrets, *public))):
        if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a closed folder
            readable = False
            yield failed(f"{path} is missing.", "Put it back, or take it out of the site file.")
        elif not user.can(path):
            readable = False
            yield failed(
                f"User {user.name} can't read {path}.",
                f"Run `sudo chown {user.name} {_quoted(path)}`.",
            )
        elif path in secrets and path.stat().st_mode & stat.S_IROTH:
            yield warning(f"Anyone can read {path}.", f"Run `sudo chmod o= {_quoted(path)}`.")
    try:
        if readable:
            check_credentials(site)
    except InputError as error:
        yield failed(str(error), "Replace the file, and restart Skerry.")


def _serial_ports(site: Site, user: _User) -> Iterator[Finding]:
    for path in map(Path, filter(os.path.exists, site.serial_ports)):
        if not user.can(path, write=True):
            yield failed(
                f"User {user.name} can't open {path}.",
                f"Run `sudo usermod -aG dialout {user.name}`, and restart Skerry.",
            )


def _quoted(path: Path) -> str:
    return shlex.quote(str(path))
