"""Records the installed release's surface, and what it stores.

Copy the TOML files of the last release's `island` to tests/compatibility/COMMIT/island, and add
whatever is new. Then, with that commit installed:

    PYTHONPATH=tests python -m compatibility.record COMMIT

Last, add it to `RELEASES` in test_releases.py.
"""

import json
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from compatibility import collect, names
from compatibility.island import copy_island, running

ORDERS = {
    "mode": {"mode": "control"},
    "strategy": {"strategy": "cycle-charging"},
    "reserve": {"soc": 0.9, "hours": 48},
}


def skerry(*args):
    command = [sys.executable, "-m", "skerry_edge", *map(str, args)]
    done = subprocess.run(command, capture_output=True, text=True)
    return SimpleNamespace(code=done.returncode, out=done.stdout, err=done.stderr)


def must(*args):
    run = skerry(*args)
    assert run.code == 0, run.err


def store(release, scratch):
    island, data = copy_island(release, scratch), release / "island/data"
    data.mkdir()
    must("replay", island.site, "--days", 3, "--step", 3600, "--control")
    must("backup", island.site, data / "log.sqlite")
    must("export", island.site, "--devices", "-o", release / "export.csv")
    must("export", island.site, "--events", "-o", release / "events.csv")
    # Run hours pass in real time, so the service is given a start to count on from.
    state = island.folder / "data/state.json"
    state.write_text(json.dumps({"gensets": {"g1": {"run_s": 1234.5 * 3600}}}))
    with running(island) as service:
        for route, body in ORDERS.items():
            service.http.put(f"/api/v1/{route}", json=body).raise_for_status()
    shutil.copyfile(state, data / "state.json")


def surfaces(release, scratch):
    found = {kind: set(find()) for kind, find in collect.STATIC.items()}
    with chdir(copy_island(release, scratch / "idle").folder):
        found["json"] = set(collect.json_fields(skerry))
    with running(copy_island(release, scratch / "live")) as service, chdir(service.folder):
        found |= {kind: set(find(service)) for kind, find in collect.SERVED.items()}
        found["live-json"] = set(collect.live_json_fields(skerry, service))
    return found


if __name__ == "__main__":
    [commit] = sys.argv[1:]
    folder = Path(__file__).resolve().with_name(commit)
    if (folder / "island/data").exists():
        sys.exit(f"{commit} is recorded already, and a record is never changed.")
    with TemporaryDirectory() as temporary:
        store(folder, Path(temporary))
        for kind, surface in surfaces(folder, Path(temporary)).items():
            names.write(folder / f"{kind}.txt", surface)
