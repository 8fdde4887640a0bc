"""Runs scenario files against a site, and prints the verdicts."""

import asyncio
from dataclasses import asdict
from pathlib import Path

from skerry_edge._cli import print_json, print_table
from skerry_edge._site import Site
from skerry_edge._system import load_toml, progress_bar
from skerry_sim._faults.judge import Verdict
from skerry_sim._faults.run import run_scenario
from skerry_sim._faults.scenario import Scenario


def load_scenarios(names: list[str]) -> list[Scenario]:
    """Each name is a file, a shipped scenario, or "all" for every shipped one."""
    shipped = {p.stem: p for p in sorted(Path(__file__).with_name("scenarios").glob("*.toml"))}
    paths: list[Path] = []
    for name in names:
        own = Path(name)
        paths += (
            shipped.values() if name == "all" else [own if own.exists() else shipped.get(name, own)]
        )
    return [load_toml(Scenario, path) for path in paths]


def run_suite(site: Site, names: list[str], *, sockets: bool, as_json: bool) -> bool:
    scenarios, verdicts = load_scenarios(names), []
    with progress_bar("Injecting faults") as progress:
        for done, scenario in enumerate(scenarios):
            progress(scenario.title, done / len(scenarios))
            verdicts.append(asyncio.run(run_scenario(site, scenario, sockets=sockets)))
    passed = not any(verdict.failures for verdict in verdicts)
    if as_json:
        print_json(
            {
                "passed": passed,
                "result": _overall(verdicts),
                "blackout_s": sum(verdict.blackout_s for verdict in verdicts),
                "scenarios": [asdict(verdict) for verdict in verdicts],
            }
        )
    else:
        rows = (
            [v.title, v.result, "; ".join(v.failures + v.excused), f"{v.blackout_s:.0f}"]
            for v in verdicts
        )
        print_table(site.name, ["Scenario", "Result", "What happened", "Dark, s"], rows, left=3)
    return passed


def _overall(verdicts: list[Verdict]) -> str:
    results = {verdict.result for verdict in verdicts}
    worst_first = ("FAILED", "dark, excused", "tripped, excused", "passed")
    return next((result for result in worst_first if result in results), "skipped")
