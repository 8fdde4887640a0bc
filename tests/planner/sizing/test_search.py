from dataclasses import astuple
from itertools import product

import numpy as np
import pytest
from pytest import approx

from peers import lp_optimum
from skerry_edge import InputError
from skerry_planner import evaluate, plan
from skerry_planner._sizing.search import flight_for


@pytest.mark.parametrize("draw", range(6))
def test_other_prices_against_a_linear_programme(study, month, draw):
    rng = np.random.default_rng(draw)
    for name, key in [
        *product(("pv", "wind", "converter"), ["cost_per_kw"]),
        ("battery", "cost_per_kwh"),
    ]:
        study[name][key] *= rng.uniform(0.4, 2.5)
    study["battery"] |= {"charge_efficiency": rng.uniform(0.85, 1), "discharge_efficiency": 0.95}
    assert plan(study, seed=draw).lowest_cost.cost_per_kwh == approx(
        lp_optimum(month, study), rel=1e-4
    )


def test_the_frontier_is_the_cheapest_at_each_share(study, month):
    found = plan(study)
    assert len(found.frontier) == 9
    # With the diesel held at 10 kW throughout, no design can do better.
    assert found.highest_renewable.renewable_share == approx(
        1 - 10 / month.load_kw.mean(), abs=2e-6
    )
    for point in found.frontier:
        exact = lp_optimum(month, study, point.renewable_share)
        assert point.cost_per_kwh == approx(exact, rel=1e-3)


@pytest.mark.parametrize("limits", [{"budget": 300_000}, {"min_renewable_share": 0.84}])
def test_constraints_bind(study, month, limits):
    study["diesel"]["fuel_cost_per_kwh"] = 0.25
    free = plan(study).lowest_cost
    study["constraints"] = limits
    found = plan(study)
    exact = lp_optimum(month, study, limits.get("min_renewable_share", 0))
    assert free.cost_per_kwh < found.lowest_cost.cost_per_kwh == approx(exact, rel=1e-4)
    assert found.highest_renewable.investment <= limits.get("budget", np.inf)


def test_whole_units_against_trying_every_count(study):
    del study["battery"], study["converter"]
    study["pv"] |= {"kw": [10, 260], "unit_kw": 50, "existing_kw": 7}
    study["wind"] |= {"kw": [0, 300], "unit_kw": 100}

    def fixed(pv, wind):
        return evaluate(
            study | {"pv": study["pv"] | {"kw": pv}, "wind": study["wind"] | {"kw": wind}}
        )

    every = [fixed(*sizes) for sizes in product(range(50, 251, 50), range(0, 301, 100))]
    best = min(every, key=lambda result: result.cost_per_kwh)
    found = plan(study).lowest_cost
    assert (found.new, found.design.pv_kw) == (best.new, best.new.pv_kw + 7)


def test_the_diesel_is_sized_to_the_peak_unless_load_may_go_unserved(data):
    diesel = {"kw": [0, 300], "cost_per_kw": 9000, "life_years": 5, "fuel_cost_per_kwh": 0.3}
    study = {"data": data(load_kw=[100] * 23 + [148]), "diesel": diesel}
    assert plan(study).lowest_cost.design.diesel_kw == approx(148, abs=0.01)
    # 1% of the day's 2,448 kWh may go in the peak hour.
    relaxed = plan(study | {"constraints": {"max_unserved_share": 0.01}}).lowest_cost
    assert relaxed.design.diesel_kw == approx(148 - 24.48, abs=0.01)


def test_hydro_is_sized_to_the_flow_that_pays(data):
    # 9.8 * 10 m * 1 is 98 kW for each m3/s. The first 49 kW runs all day, the next for a quarter.
    hydro = {"kw": [0, 200], "cost_per_kw": 20_000, "life_years": 20, "head_m": 10, "efficiency": 1}
    study = {
        "data": data(load_kw=[150], flow_m3_s=[0.6, 0.6, 0.6, 1.1]),
        "hydro": hydro | {"ecological_flow_m3_s": 0.1},
        "diesel": {"existing_kw": 200, "min_load_kw": 0, "fuel_cost_per_kwh": 0.3},
    }
    found = plan(study)
    assert found.lowest_cost.design.hydro_kw == approx(49, abs=0.01)
    assert found.highest_renewable.design.hydro_kw == approx(98, abs=0.01)


def test_a_seed_repeats_and_the_swarm_grows_with_the_bounds(study):
    first, again, other = (plan(study, seed=seed) for seed in (1, 1, 2))
    assert (first.lowest_cost, first.evaluations) == (again.lowest_cost, again.evaluations)
    assert astuple(first.lowest_cost.new) != astuple(other.lowest_cost.new)
    assert flight_for(np.array([100.0])).particles < flight_for(np.full(5, 1e4)).particles


def test_the_published_swarm_tries_five_particles_five_more_times(study):
    published = plan(study | {"swarm": "published"})
    assert published.evaluations == 30
    assert published.lowest_cost.cost_per_kwh > plan(study).lowest_cost.cost_per_kwh


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"constraints": {"min_renewable_share": 0.99}},
            r"share = 0.99 can't be met: the highest share is 8",
        ),
        (
            {"constraints": {"min_renewable_share": 0.8, "budget": 1000}},
            "min_renewable_share = 0.8 and budget = 1000 can't be met together",
        ),
        ({"load_scale": 30}, "max_unserved_share = 0 can't be met: every design leaves at least"),
        ({"pv": {"kw": [0, 10]}}, "pv: cost_per_kw is missing"),
        ({"pv": {"kw": [10, 0]}}, r"Write \[0, 10\]"),
        ({"pv": {"kw": [1, 9], "unit_kw": 10, "cost_per_kw": 0}}, "no whole number"),
        ({"converter": {}}, "there is no converter"),
        ({"hydro": {"existing_kw": 5, "head_m": 9}}, "hydro: the data have no river flow"),
        ({"pv": {"existing_kw": 5, "tilt_deg": 20}}, r"Add \[location\]"),
        ({"diesel": {"existing_kw": 200}}, "fuel has no price"),
        ({"costing": "lifecycle", "discount_rate": 5}, "0.05 for 5%"),
        ({"discount_rate": 0.05}, "does not discount"),
        ({"data": []}, "data is missing"),
    ],
)
def test_an_impossible_or_bad_study_says_why(study, changes, words):
    with pytest.raises(InputError, match=words):
        plan(study | changes)


def test_evaluate_refuses_a_range(study):
    with pytest.raises(InputError, match=r"pv: kw is a range, \[0, 900\]"):
        evaluate(study)


def test_a_negative_seed_is_refused(study):
    with pytest.raises(InputError, match="seed: -1"):
        plan(study, seed=-1)
