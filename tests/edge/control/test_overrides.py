import asyncio

import pytest
from pytest import approx

from islands import GENSET, PCS, Island, make_site, near
from skerry_edge._control import Order
from skerry_edge._site import load_site

SECOND = GENSET | {"name": "g2", "rated_kw": 250, "min_run_s": 60}
FORMING = PCS | {"rated_kw": 100, "forms_grid": True}


def order(island, action, subject="", **keys):
    return asyncio.run(island.controller.obey(Order(action=action, subject=subject, **keys)))


def running(outcome):
    return [genset.name for genset in outcome.snapshot.running]


def test_a_manual_run_relieves_the_other_set_and_expires_with_no_blackout():
    island = Island(make_site(genset=[GENSET | {"min_run_s": 60}, SECOND]), load_kw=120)
    assert running(island.run(seconds=400)) == ["g1"]
    order(island, "run", "g2", hours=0.25)
    assert running(island.run(seconds=60)) == ["g1", "g2"]
    assert running(island.run(seconds=800)) == ["g2"]
    outcome = island.run(seconds=900)
    assert (running(outcome), outcome.overrides) == (["g1"], {})
    assert island.plant.totals.blackout_s == 0
    assert "Expired: run g2 for 0.25 h." in [event.message for event in island.records.events]


@pytest.mark.slow
def test_a_manual_run_never_parallels_a_set_that_cannot():
    island = Island(make_site(genset=[GENSET, SECOND | {"parallel": False}]), load_kw=120)
    island.run(seconds=400)
    order(island, "run", "g2", hours=1)
    assert all(running(island.run(seconds=30)) == ["g1"] for _ in range(80))


def test_a_reserve_is_filled_and_held_but_still_helps_an_overloaded_genset():
    island = Island(make_site(inverter=[PCS | {"rated_kw": 60}]), load_kw=100, soc=0.85)
    order(island, "reserve", soc=0.9, hours=48)
    assert island.run(seconds=10).snapshot.diesel_kw == approx(160, abs=1)
    held = island.run(seconds=1200)
    assert (held.snapshot.soc, island.kw("pcs")) == (approx(0.9, abs=0.003), near(0))
    assert "kept for later" in held.decision.reason(held.mode)
    island.set(load_kw=195)
    island.run(seconds=30)
    assert island.kw("pcs") == approx(15, abs=1)
    order(island, "cancel", "reserve")
    island.run(seconds=10)
    assert island.kw("pcs") == approx(60, abs=1)


def test_an_override_outlives_a_restart_but_not_a_clock_that_goes_back():
    island = Island(make_site(), load_kw=100)
    island.clock.now_s = 1e6
    order(island, "reserve", soc=0.9, hours=0.1)
    island.run(seconds=200)
    island.clock.now_s = 0
    island.restart()
    assert list(island.run(seconds=150).overrides) == ["reserve"]
    assert not island.run(seconds=20).overrides


def test_a_strategy_holds_until_the_site_file_changes():
    island = Island(
        make_site(inverter=[FORMING], genset=[GENSET | {"min_run_s": 60}]), 20, soc=0.95
    )
    order(island, "strategy", "load-following")
    assert running(island.run(seconds=700)) == []
    island.restart(make_site(inverter=[FORMING]))
    assert island.run(seconds=1).strategy == "load-following"
    island.restart(make_site(inverter=[FORMING], control={"strategy": "cycle-charging"}))
    assert island.run(seconds=1).strategy == "cycle-charging"


def test_what_is_unsafe_is_refused():
    island = Island(make_site(), load_kw=100)
    assert "no grid-forming inverter" in order(island, "strategy", "load-following")
    assert "above 50%" in order(island, "reserve", soc=0.2, hours=1)
    assert "give the hours" in order(island, "run", "g1")
    assert not island.run(seconds=1).overrides


def test_init_makes_a_token_and_operate_checks_its_orders(skerry, tmp_path):
    skerry("init", tmp_path)
    site = tmp_path / "site.toml"
    token = load_site(site).api.token_file
    assert (len(token.read_text().strip()), token.stat().st_mode & 0o077) == (32, 0)
    assert skerry("operate", site, "--reserve", 90, "--hours", 2).refused("soc")
    assert skerry("operate", site, "--run", "g2", "--hours", 2).refused('"g2" is unknown')
    assert (
        skerry("operate", site, "--reserve", 0.9, "--hours", 2, "--json").json["orders"][0]["soc"]
        == 0.9
    )
