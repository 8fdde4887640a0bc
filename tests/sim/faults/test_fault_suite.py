import asyncio
from pathlib import Path

import pytest

from random_islands import random_island
from skerry_edge._control.commit import genset
from skerry_edge._site import load_site
from skerry_edge._site.site import Control
from skerry_sim._faults.run import run_scenario
from skerry_sim._faults.suite import load_scenarios

HYBRID = Path(__file__).parents[2] / "hybrid.toml"


def shipped(word, site=None):
    [scenario] = [scenario for scenario in load_scenarios(["all"]) if word in scenario.title]
    return asyncio.run(run_scenario(site or load_site(HYBRID), scenario))


@pytest.mark.slow
def test_the_shipped_scenarios_pass_with_no_blackout(skerry):
    found = skerry("replay", HYBRID, "--faults", "all", "--json").json
    assert (found["passed"], len(found["scenarios"])) == (True, 7)
    assert {scenario["blackout_s"] for scenario in found["scenarios"]} == {0}
    [cloud] = [scenario for scenario in found["scenarios"] if "cloud" in scenario["title"]]
    assert cloud["longest_reverse_s"] <= 3


@pytest.mark.parametrize("seed", range(8))
def test_random_faults(seed):
    assert asyncio.run(run_scenario(*random_island(seed))).failures == []


def test_the_suite_fails_without_the_minimum_run_time(monkeypatch):
    monkeypatch.setattr(genset, "run_left_s", lambda *_: 0)
    assert "before its minimum run time" in shipped("eases").failures[0]


def test_the_suite_fails_without_the_reserve():
    site = load_site(HYBRID)
    none = site.control.model_copy(update={"reserve_of_load": 0, "reserve_of_renewables": 0})
    assert "a blackout" in shipped("cloud", site.replacing(control=none)).failures[0]


def test_the_suite_fails_without_the_staleness_check(monkeypatch):
    monkeypatch.setattr(Control, "stale_after_s", 1e9)
    assert shipped("battery link").failures


def test_a_users_scenario_is_judged_and_a_mistake_in_it_is_named(skerry, tmp_path):
    own = tmp_path / "own.toml"
    own.write_text('title = "Too much"\nseconds = 60\n[[fault]]\nkind = "load"\nat_s = 5\nto = 4\n')
    run = skerry("replay", HYBRID, "--faults", own)
    assert (run.code, "FAILED" in run.out, "a blackout" in run.out) == (1, True, True)
    own.write_text(
        'title = "t"\nseconds = 9\n[[fault]]\nkind = "lost"\nat_s = 5\ndevice = "rooof"\n'
    )
    assert skerry("replay", HYBRID, "--faults", own).refused('Did you mean "roof"?')
