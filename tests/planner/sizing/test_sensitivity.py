import numpy as np
import pytest
from pytest import approx

from peers import lp_optimum
from skerry_planner import plan

RANGES = {"fuel_price": [0.5], "load": [1.3, 10], "pv_price": [2]}


def test_each_change_is_planned_afresh(study, month):
    fuel, load, impossible, pv = plan(study | {"sensitivity": RANGES}).sensitivity
    cheap_fuel = study | {"diesel": study["diesel"] | {"fuel_cost_per_kwh": 0.25}}
    dear_pv = study | {"pv": study["pv"] | {"cost_per_kw": 4000}}
    grown = month.assign(load_kw=1.3 * month.load_kw)
    exact = lp_optimum(month, cheap_fuel), lp_optimum(grown, study), lp_optimum(month, dear_pv)
    assert [v.cost_per_kwh for v in (fuel, load, pv)] == approx(exact, rel=1e-4)
    assert pv.planned_cost_per_kwh > pv.cost_per_kwh
    assert (impossible.label, impossible.new) == ("Load +900%", None)
    assert "max_unserved_share" in impossible.problem


def test_each_weather_year_is_laid_on_the_same_load(data):
    sun = data(
        8760 + 8784, "2023-01-01", name="sun.csv", pv_kw_per_kw=np.repeat([0.1, 0.3], [8760, 8784])
    )
    study = {
        "data": data(8760, "2023-01-01", load_kw=[100]) + sun,
        "pv": {"existing_kw": 100},
        "diesel": {"existing_kw": 100, "fuel_cost_per_kwh": 1},
        "sensitivity": {"weather_years": True},
    }
    years = plan(study).sensitivity
    assert {v.value: v.cost_per_kwh for v in years} == approx({"2023": 0.9, "2024": 0.7})


def test_one_weather_year_is_not_enough_and_says_so(study):
    found = plan(study | {"sensitivity": {"weather_years": True}})
    assert any("fewer than two whole years" in w for w in found.lowest_cost.warnings)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results(study):
    from distributed import LocalCluster

    study["sensitivity"] = RANGES
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        remote = plan(study, scheduler=cluster.scheduler_address).sensitivity
        assert cluster.scheduler.n_tasks == 4
    assert remote == plan(study).sensitivity
