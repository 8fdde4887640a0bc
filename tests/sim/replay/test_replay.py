"""From a replay to the log, and from the log to the planner."""

import io

import pandas as pd
import pytest
from pytest import approx

from islands import Island
from skerry_edge._control import EnergyRecorder
from skerry_edge._log import open_store
from skerry_edge._site import load_site
from skerry_sim._demo import dongji

AS_BUILT = "[diesel]\nfuel_price_per_l = 1.0\n"


@pytest.fixture
def own_site(skerry, tmp_path):
    skerry("init", tmp_path)
    return tmp_path / "site.toml"


@pytest.mark.parametrize(("island", "cut"), [("reference", 0.6), ("dongji", 0.3)])
@pytest.mark.slow
def test_a_year_of_real_data_agrees_from_plant_to_log_to_planner(
    skerry, shared, case_site, island, cut
):
    if island == "dongji":
        case_site.write_text(dongji.site_file())
    data = shared / "cases/village.csv"
    plant = skerry("replay", case_site, "--data", data, "--step", 3600, "--json").json
    assert (plant["blackout_s"], plant["served_kwh"]) == (0, approx(73.5 * 8760))

    log = pd.read_csv(io.StringIO(skerry("export", case_site).out))
    assert len(log) == 8760
    assert [log[f"{name}_kw"].sum() for name in ("load", "diesel", "pv")] == approx(
        [plant["served_kwh"], plant["diesel_kwh"], plant["pv_kwh"]], rel=0.005
    )
    assert log.fuel_l_per_h.sum() == approx(plant["fuel_l"], rel=0.005)

    study = case_site.with_name("study.toml")
    study.write_text(AS_BUILT)
    predicted = skerry("evaluate", study, "--site", case_site, "--json").json
    # The plant has no dump load: its diesel falls below the minimum instead.
    assert predicted["diesel_kwh"] - predicted["dumped_kwh"] == approx(
        plant["diesel_kwh"], rel=0.005
    )
    assert predicted["diesel_kwh"] == approx(plant["diesel_kwh"], rel=0.02)

    true_kwh = plant["pv_kwh"] + plant["curtailed_kwh"]
    assert plant["curtailed_kwh"] / true_kwh > cut
    at_the_bus = 0.96 if island == "dongji" else 1.0
    restored_kwh = predicted["pv_kwh_per_kw"] * predicted["design"]["pv_kw"] / at_the_bus
    assert restored_kwh == approx(true_kwh, rel=0.05)
    assert any("estimated from the sun's path" in warning for warning in predicted["warnings"])


@pytest.mark.slow
def test_sockets_give_what_the_direct_replay_gives(skerry, tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(dongji.site_file())
    options = ("--days", 1, "--step", 1800, "--json")
    direct = skerry("replay", site, *options).json
    wired = skerry("replay", site, *options, "--modbus").json
    for key in ("diesel_kwh", "pv_kwh", "fuel_l", "blackout_s"):
        assert wired[key] == approx(direct[key], rel=0.01)


def test_the_planner_reads_an_export_back_and_warns_of_a_short_log(skerry, own_site):
    skerry("replay", own_site, "--days", 10, "--step", 900, "--control")
    study = own_site.with_name("study.toml")
    plan = skerry("plan", study, "--site", own_site, "--json").json["lowest_cost"]
    assert plan["design"]["pv_kw"] - plan["new"]["pv_kw"] == approx(50)
    assert plan["design"]["diesel_kw"] == 150
    assert any("10 days" in w and "Missing seasons" in w for w in plan["warnings"])
    assert any("simulated" in warning for warning in plan["warnings"])

    skerry("export", own_site, "--every", "15m", "-o", own_site.with_name("year.csv"))
    study.write_text(study.read_text().replace("# data =", "data ="))
    again = skerry("plan", study, "--json").json["lowest_cost"]
    assert again["served_kwh"] == approx(plan["served_kwh"], rel=1e-4)
    assert again["pv_kwh_per_kw"] == approx(plan["pv_kwh_per_kw"], rel=1e-3)


def test_a_gap_in_the_log_is_reported_and_not_taken_for_no_load(skerry, own_site):
    data = own_site.with_name("load.csv")
    for first in ("2024-03-01", "2024-03-06"):
        times = pd.date_range(first, periods=48, freq="h")
        pd.DataFrame({"time": times, "load_kw": 80}).to_csv(data, index=False)
        skerry("replay", own_site, "--data", data, "--step", 3600)
    study = own_site.with_name("study.toml")
    study.write_text(AS_BUILT)
    result = skerry("evaluate", study, "--site", own_site, "--json").json
    assert result["served_kwh"] == approx(80 * 8760)
    assert any("72 h of long gaps" in warning for warning in result["warnings"])


def test_a_replay_replaces_an_earlier_one_but_never_the_services_records(skerry, own_site):
    data = own_site.with_name("load.csv")
    for load_kw, step in ((70, 60), (90, 900)):
        data.write_text(f"time,load_kw\n1970-01-01 00:00,{load_kw}\n1970-01-01 01:00,{load_kw}\n")
        skerry("replay", own_site, "--data", data, "--step", step)
    log = pd.read_csv(io.StringIO(skerry("export", own_site, "--every", "1m").out))
    assert (len(log), set(log.load_kw), set(log.coverage)) == (120, {90}, {1})

    site = load_site(own_site)
    site.log_path.unlink()
    island = Island(site, load_kw=100)
    recorder = EnergyRecorder(site, island.records, 3)
    recorder.record(island.run(seconds=1).snapshot, 0)
    recorder.close(1)
    with open_store(site.log_path, create=True) as store:
        store.write(island.records)
    assert skerry("replay", own_site, "--data", data).refused("--data-dir")


def test_an_uncontrolled_island_can_fail(skerry, own_site):
    data = own_site.with_name("noon.csv")
    rows = (f"2024-06-01 {hour}:00,{load},1\n" for hour, load in ((11, 80), (12, 40)))
    data.write_text("time,load_kw,pv_kw_per_kw\n" + "".join(rows))
    replay = ("replay", own_site, "--data", data, "--json")
    assert skerry(*replay).json["blackout_s"] > 0
    assert skerry(*replay, "--control").json["blackout_s"] == 0


@pytest.mark.slow
def test_the_demo_runs_the_whole_loop_on_real_files(skerry, shared, tmp_path):
    # Ten days, since the next test runs a whole year.
    days = pd.read_csv(shared / "cases/village.csv", nrows=240)
    days.to_csv(load := tmp_path / "village.csv", index=False)
    weather = shared / "data/weather/467300.csv"
    demo = skerry("demo", "--weather", weather, "--load", load, "--exit", "--json").json
    assert demo["replay"]["served_kwh"] == approx(days.load_kw.sum())
    assert demo["plan"]["lowest_cost"]["served_kwh"] == approx(days.load_kw.mean() * 8760, rel=1e-3)
    assert sum(device["online"] for device in demo["status"]["devices"].values()) == 54
    assert demo["status"]["diesel_kw"] == approx(60, abs=5)


@pytest.mark.slow
def test_the_demo_needs_no_files(skerry, tmp_path):
    run = skerry("demo", "--exit", "--dir", tmp_path)
    assert run.code == 0
    for words in ("365 days", "Fuel, litres", "Renewable share", "646,915", "Lowest cost"):
        assert words in run.out
    assert "generated" in run.err
    assert "54 of 54 devices answer" in run.err


def test_the_demo_leaves_a_users_folder_alone(skerry, own_site):
    before = own_site.read_text()
    assert skerry("demo", "--exit", "--dir", own_site.parent).refused("not the demo's")
    assert own_site.read_text() == before
