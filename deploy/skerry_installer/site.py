"""Puts a site's folder in place, once."""

import json
import shutil
from pathlib import Path

from skerry_installer.gateway import Gateway
from skerry_installer.shell import RefusedError, run, say

_FACTS = """
import json, pathlib, sys
from skerry_edge._log import SCHEMA_VERSION
from skerry_edge._site import load_site
print(json.dumps([str(load_site(pathlib.Path(sys.argv[1])).data_dir), SCHEMA_VERSION]))
"""


def set_up_site(gateway: Gateway, release: Path, site: Path | None) -> tuple[Path, int]:
    """Returns the log's folder, and the format that the release writes."""
    skerry, folder = release / "bin/skerry", gateway.site_file.parent
    if not (site or gateway.site_file.exists()):
        run(skerry, "init", folder)
        say(f"Wrote {gateway.site_file}, which only observes. Put your equipment in it.")
    source = site / "site.toml" if site else gateway.site_file
    run(skerry, "check", source, error=RefusedError)
    named, new_format = json.loads(run(release / "bin/python", "-I", "-c", _FACTS, source))
    usual = Path(named) == source.with_name("data")
    if not usual and not Path(named).resolve().is_relative_to(gateway.data.resolve()):
        raise RefusedError(
            f"{source}: the service can write only in {gateway.data}. Take data_dir out."
        )
    if site:
        shutil.copytree(
            site, folder, ignore=lambda d, _: ["data"] * (Path(d) == site), dirs_exist_ok=True
        )
        if (site / "data").exists():
            say(f"{site / 'data'} was not copied. The gateway's log is in {gateway.data}.")
    gateway.data.mkdir(0o750, parents=True, exist_ok=True)
    # So a site file is the same on a laptop and on the gateway.
    if not (link := folder / "data").exists():
        link.symlink_to(gateway.data)
    return (link if usual else Path(named)).resolve(), new_format
