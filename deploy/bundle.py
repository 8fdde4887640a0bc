"""Builds the offline bundle: Skerry, every wheel that it needs, its unit and its installer."""

import argparse
import hashlib
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipapp
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
# Raspberry Pi OS 12 and 13, with the minor version of each one's C library. There is no second
# chance to download on an island, so a bundle serves both.
_GLIBC = {"3.11": 36, "3.13": 41}
_OLDEST_GLIBC = 17
# The installer runs it from its wheel.
_PIP = "pip==26.3.1"


def pins_for(python: str, machine: str) -> list[str]:
    """Pip would judge the lock file's markers by this machine, and not by the gateway."""
    target = {
        "python_version": python,
        "python_full_version": f"{python}.0",
        "sys_platform": "linux",
        "platform_system": "Linux",
        "platform_machine": machine,
        "os_name": "posix",
    }
    pins = map(Requirement, (ROOT / "requirements/runtime.txt").read_text().splitlines())
    return [f"{p.name}{p.specifier}" for p in pins if not p.marker or p.marker.evaluate(target)]


def download(wheels: Path, python: str, machine: str, pins: list[str]) -> None:
    glibcs = range(_GLIBC[python], _OLDEST_GLIBC - 1, -1)
    tags = [*(f"manylinux_2_{minor}" for minor in glibcs), "manylinux2014"]
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", f"--dest={wheels}"]
    command += ["--disable-pip-version-check", "--only-binary=:all:", f"--python-version={python}"]
    command += [f"--platform={tag}_{machine}" for tag in tags]
    if subprocess.run([*command, _PIP, *pins]).returncode:
        sys.exit(f"The wheels for Python {python} on {machine} could not be downloaded.")


def finish(folder: Path, pins: dict[str, list[str]], machine: str) -> None:
    """Adds the installer and what it reads to a folder that holds `wheels`."""
    zipapp.create_archive(
        ROOT / "deploy",
        folder / "install",
        interpreter="/usr/bin/env python3",
        main="skerry_installer.main:main",
        filter=lambda path: path.parts[0] == "skerry_installer" and "__pycache__" not in path.parts,
    )
    (folder / "install").chmod(0o755)
    shutil.copyfile(ROOT / "deploy/skerry.service", folder / "skerry.service")
    for python, own in pins.items():
        (folder / f"python{python}-{machine}.txt").write_text("\n".join([*own, ""]))
    sums = [
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(folder).as_posix()}\n"
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    ]
    (folder / "SHA256SUMS").write_text("".join(sums))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machine", choices=["aarch64", "x86_64"], default="aarch64")
    parser.add_argument("--python", choices=_GLIBC, nargs="+", default=list(_GLIBC))
    parser.add_argument("--out", type=Path, default=Path("dist"))
    options, builder = parser.parse_args(), WheelBuilder(str(ROOT))
    name = f"skerry-{builder.metadata.version}-{options.machine}"
    with tempfile.TemporaryDirectory() as scratch:
        wheels = Path(scratch, name, "wheels")
        wheels.mkdir(parents=True)
        [_] = builder.build(directory=str(wheels), versions=["standard"])
        pins = {python: pins_for(python, options.machine) for python in options.python}
        for python, own in pins.items():
            download(wheels, python, options.machine, own)
        finish(wheels.parent, pins, options.machine)
        shutil.copytree(
            ROOT / "docs", wheels.parent / "docs", ignore=shutil.ignore_patterns("*.py*")
        )
        for paper in ("README.md", "LICENSE"):
            shutil.copy(ROOT / paper, wheels.parent)
        options.out.mkdir(parents=True, exist_ok=True)
        # Wheels are compressed already.
        with tarfile.open(path := options.out / f"{name}.tar", "w") as archive:
            archive.add(wheels.parent, name)
    print(
        f"Wrote {path}, {path.stat().st_size / 1e6:.0f} MB. docs/install.md says what comes next."
    )


if __name__ == "__main__":
    main()
