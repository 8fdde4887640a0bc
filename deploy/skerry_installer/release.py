"""Checks the bundle, and unpacks it beside the release that is running."""

import hashlib
import platform
import shutil
import sys
import venv
from contextlib import suppress
from pathlib import Path

from skerry_installer.gateway import Gateway
from skerry_installer.shell import RefusedError, need_room, run, say, sync

BUNDLE = Path(sys.argv[0]).resolve().parent
# Installed, a wheel takes up to this many times its size.
_UNPACKED = 5


def unpack(gateway: Gateway) -> Path:
    """Each release has a folder of its own. Its unit goes in last, to mark it whole."""
    pins = BUNDLE / f"python3.{sys.version_info.minor}-{platform.machine()}.txt"
    digest = verify_bundle()
    if not pins.exists():
        offered = ", ".join(path.stem for path in sorted(BUNDLE.glob("python*.txt")))
        raise RefusedError(f"This machine needs {pins.stem}, and the bundle has only {offered}.")
    if sys.maxsize < 2**32:
        raise RefusedError("This is a 32-bit system. Install the 64-bit Raspberry Pi OS.")
    wheels = BUNDLE / "wheels"
    [own], [pip] = wheels.glob("skerry-*.whl"), wheels.glob("pip-*.whl")
    release = (
        gateway.home
        / "releases"
        / f"{own.name.split('-')[1]}-{digest[:8]}-py3.{sys.version_info.minor}"
    )
    if not (release / "skerry.service").exists():
        others = len(list(BUNDLE.glob("python*.txt")))
        need_room(release, _UNPACKED * sum(w.stat().st_size for w in wheels.iterdir()) / others)
        say(f"Unpacking {release.name}. This takes some minutes.")
        # Debian's Python comes without pip.
        venv.create(release, clear=True, symlinks=True)
        offline = (
            "--isolated",
            "--no-index",
            "--no-deps",
            "--no-cache-dir",
            f"--find-links={wheels}",
        )
        run(release / "bin/python", pip / "pip", "install", *offline, "-r", pins, own)
        shutil.copyfile(BUNDLE / "skerry.service", release / "unit")
        sync(release)
        (release / "unit").rename(release / "skerry.service")
    return release


def verify_bundle() -> str:
    if not (listing := BUNDLE / "SHA256SUMS").exists():
        raise RefusedError(f"{BUNDLE} is not a bundle. `make bundle` builds one.")
    for line in listing.read_text().splitlines():
        digest, _, name = line.partition("  ")
        with suppress(OSError), (BUNDLE / name).open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() == digest:
                continue
        raise RefusedError(f"{BUNDLE / name} is damaged or missing. Copy the bundle again.")
    return hashlib.sha256(listing.read_bytes()).hexdigest()
