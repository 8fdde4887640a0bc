"""Days worked by hand."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

from skerry_edge._rule import dispatch
from skerry_planner import evaluate

DIESEL = {"existing_kw": 100, "min_load_kw": 30, "fuel_price_per_l": 1}
STORAGE = {"battery": {"existing_kwh": 100, "soc_min": 0.2}, "converter": {"existing_kw": 50}}


def hours_of(data, load_kw, strategy, sun=(0,), diesel=DIESEL, **more):
    study = {
        "data": data(load_kw=load_kw, pv_kw_per_kw=sun),
        "strategy": strategy,
        "diesel": diesel,
    }
    return evaluate(study | {"pv": {"existing_kw": 100}} | STORAGE | more).steps()


def test_load_following_runs_only_when_it_must_and_no_lower_than_its_minimum(data):
    hours = hours_of(data, [20], "load-following")
    assert list(hours.diesel_kw[:8]) == approx([0, 0, 0, 0, 30, 30, 0, 30])
    assert list(hours.battery_kw[3:7]) == approx([20, -10, -10, 20])


def test_cycle_charging_runs_hard_up_to_the_set_charge(data):
    hours = hours_of(data, [20], "cycle-charging")
    assert list(hours.diesel_kw[3:10]) == approx([0, 70, 30, 0, 0, 0, 70])
    assert hours.soc.iloc[5] == approx(0.8)


def test_a_minimum_run_time_keeps_it_on(data):
    hours = hours_of(data, [20], "load-following", diesel=DIESEL | {"min_run_s": 3 * 3600})
    assert list(hours.diesel_kw[3:8]) == approx([0, 30, 30, 30, 0])


@pytest.mark.parametrize(
    ("reserve", "diesel_kw"),
    [
        ({}, 0),
        ({"reserve_of_load": 0.1}, 0),
        ({"reserve_of_load": 0.2}, 30),
        ({"reserve_of_renewables": 0.3}, 30),
    ],
)
def test_reserve_starts_it_early(data, reserve, diesel_kw):
    # 40 kW of sun and a 50 kW converter leave 10 kW in hand.
    hours = hours_of(data, [80], "load-following", sun=[0.4], diesel=DIESEL | reserve)
    assert hours.diesel_kw.iloc[0] == diesel_kw


def test_the_smallest_combination_that_covers_the_load_runs(data):
    sets = [{"rated_kw": 50}, {"rated_kw": 120, "min_load_kw": 60}]
    study = {
        "data": data(load_kw=[10, 55, 160, 200]),
        "diesel": {"genset": sets, "fuel_price_per_l": 1},
    }
    hours = evaluate(study).steps()[:4]
    assert list(hours.diesel_kw) == approx([15, 60, 160, 170])
    assert list(hours.fuel_l_per_h - 0.25 * hours.diesel_kw) == approx([4, 9.6, 13.6, 13.6])
    assert (list(hours.dumped_kw), list(hours.unserved_kw)) == ([5, 5, 0, 0], [0, 0, 0, 30])


def test_new_whole_sets_run_singly_beside_the_old(data):
    new = {"kw": 80, "unit_kw": 40, "cost_per_kw": 0, "existing_kw": 200, "fuel_price_per_l": 1}
    hours = evaluate({"data": data(load_kw=[30, 70, 230]), "diesel": new}).steps()[:3]
    assert list((hours.fuel_l_per_h - 0.25 * hours.diesel_kw) / 0.08) == approx([40, 80, 240])


def test_starts_are_counted_and_priced(data):
    study = {"data": data(load_kw=[0, 50]), "strategy": "load-following"}
    result = evaluate(study | {"diesel": DIESEL | {"start_cost": 2}})
    assert (result.genset_starts, result.costs["diesel"].upkeep) == approx((12 * 365, 24 * 365))


def test_a_finer_step_gives_the_same_year(data):
    hourly = {"load_kw": [40, 90, 60], "pv_kw_per_kw": [0.9, 0, 0.2]}
    fine = {name: np.repeat(values, 60) for name, values in hourly.items()}
    study = {"diesel": DIESEL, "pv": {"existing_kw": 100}} | STORAGE
    by_hour = evaluate(study | {"data": data(**hourly)})
    by_minute = evaluate(study | {"data": data(1440, step="min", **fine)})
    assert by_minute.fuel_l == approx(by_hour.fuel_l)
    assert by_minute.monthly().load_kwh.iloc[0] == approx(8 * 190)


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    load=st.lists(st.integers(1, 200), min_size=24, max_size=24),
    sun=st.lists(st.integers(0, 100), min_size=24, max_size=24),
    efficiency=st.floats(0.7, 1),
)
def test_the_kernel_is_the_plain_rule_hour_by_hour(data, load, sun, efficiency):
    battery = STORAGE["battery"] | {
        "charge_efficiency": efficiency,
        "discharge_efficiency": efficiency,
    }
    hours = hours_of(data, load, "baseload", np.array(sun) / 100, battery=battery)
    stored = 100
    for load_kw, pv_kw, hour in zip(load, sun, hours.itertuples(), strict=True):
        limits = min(50, (100 - stored) / efficiency), min(50, (stored - 20) * efficiency)
        expected = dispatch(load_kw, pv_kw, 30, 100, *limits)
        stored -= expected[1] / efficiency if expected[1] > 0 else expected[1] * efficiency
        got = (hour.diesel_kw, hour.battery_kw, hour.curtailed_kw, hour.dumped_kw, hour.unserved_kw)
        assert got == approx(expected, abs=1e-9)
