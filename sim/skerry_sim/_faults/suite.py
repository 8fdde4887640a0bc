"""Runs scenario files against a site, and prints the verdicts."""

import asyncio
from dataclasses import asdict
from pathlib import Path

from skerry_edge._cli import print_json, print_table
from skerry_edge._site import Site
from skerry_edge._system import load_toml, progress_bar
from skerry_sim._faults.run import run_scenario
from skerry_sim._faults.scenario import Scenario


def load_scenarios(names: list[str]) -> list[Scenario]:
    shipped = sorted(Path(__file__).with_name("scenarios").glob("*.toml"))
    paths = (path for name in names for path in (shipped if name == "all" else [Path(name)]))
    return [load_toml(Scenario, path) for path in paths]


def run_suite(site: Site, names: list[str], *, as_json: bool) -> bool:
    scenarios, verdicts = load_scenarios(names), []
    with progress_bar("Injecting faults") as progress:
        for done, scenario in enumerate(scenarios):
            progress("", done / len(scenarios))
            verdicts.append(asyncio.run(run_scenario(site, scenario)))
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
