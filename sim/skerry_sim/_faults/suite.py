"""Runs scenario files against a site, and prints the verdicts."""

import asyncio
from dataclasses import asdict
from pathlib import Path

from skerry_edge import _settings
from skerry_edge._cli.output import print_json, print_table, progress_bar
from skerry_edge._site import Site
from skerry_sim._faults.drill import run_drill
from skerry_sim._faults.scenario import Drill


def load_drills(names: list[str]) -> list[Drill]:
    shipped = sorted(Path(__file__).with_name("scenarios").glob("*.toml"))
    paths = (path for name in names for path in (shipped if name == "all" else [Path(name)]))
    return [_settings.load(Drill, path) for path in paths]


def run_suite(site: Site, names: list[str], *, as_json: bool) -> bool:
    drills, verdicts = load_drills(names), []
    with progress_bar("Injecting faults") as progress:
        for done, drill in enumerate(drills):
            progress("", done / len(drills))
            verdicts.append(asyncio.run(run_drill(site, drill)))
    passed = not any(verdict.failures for verdict in verdicts)
    if as_json:
        print_json({"passed": passed, "scenarios": [asdict(verdict) for verdict in verdicts]})
    else:
        rows = (
            [
                v.title,
                "FAILED" if v.failures else "passed",
                "; ".join(v.failures + v.excused),
                f"{v.blackout_s:g}",
            ]
            for v in verdicts
        )
        print_table(site.name, ["Scenario", "Result", "What happened", "Dark, s"], rows, left=3)
    return passed
