import tomllib

import numpy as np
import pytest
from pytest import approx

from skerry_edge._lookahead import Machine, Powers
from skerry_edge._lookahead.plan import make_plan
from skerry_edge._site import GensetGroup
from skerry_planner import compare, evaluate, plan
from skerry_planner._sizing import compiled_solver

# The least possible litres, from ../shared/cases/README.md.
LEAST = {"village-small": 197_800, "village-large": 109_900, "ouessant-fuel": 630_200}
HYBRID = {
    "strategy": "look-ahead",
    "pv": {"existing_kw": 200},
    "battery": {"existing_kwh": 400, "soc_min": 0.2},
    "converter": {"existing_kw": 150},
    "diesel": {"existing_kw": 200, "min_load_kw": 60, "fuel_price_per_l": 1},
}


@pytest.fixture
def sunny(data, month):
    def study(hours=14 * 24, **changes):
        columns = month[["load_kw", "pv_kw_per_kw"]][:hours].assign(**changes)
        return HYBRID | {"data": data(hours, **columns)}

    return study


@pytest.mark.parametrize("name", ["village-large", "ouessant-fuel"])
@pytest.mark.slow
def test_it_comes_within_4_percent_of_perfect_foresight(shared, name):
    study = tomllib.loads((shared / f"cases/{name}.toml").read_text())
    study |= {"strategy": "look-ahead", "data": [shared / "cases" / study["data"][0]]}
    result = evaluate(study)
    assert (1 < result.fuel_l / LEAST[name] < 1.04, result.unserved_kwh) == (
        True,
        approx(0, abs=1e-6),
    )


@pytest.mark.slow
def test_the_bound_agrees_with_the_reference(skerry, shared):
    found = skerry("compare", shared / "cases/village-small.toml", "--json").json
    assert found["least_fuel_l"] == approx(LEAST["village-small"], rel=0.002)
    assert found["strategies"]["look-ahead"]["fuel_l"] < 1.02 * LEAST["village-small"]
    assert found["strategies"]["load-following"]["fuel_l"] == approx(225_359, abs=1)


def test_it_never_sees_the_future(sunny, month):
    turn, later = 200, np.arange(14 * 24) >= 200
    before = evaluate(sunny()).steps()
    changed = sunny(
        load_kw=month.load_kw[: 14 * 24] * (1 + later),
        pv_kw_per_kw=month.pv_kw_per_kw[: 14 * 24] * ~later,
    )
    after = evaluate(changed).steps()
    assert before[:turn].equals(after[:turn])
    assert not before.diesel_kw[turn:].equals(after.diesel_kw[turn:])


def test_a_steady_load_is_made_in_bursts_at_full_power(data):
    # By hand: 50 kW from a 200 kW set at full load costs 50 * (0.25 + 16 / 200) = 16.5 L an hour.
    study = HYBRID | {"data": data(240, load_kw=[50], pv_kw_per_kw=[0])}
    steps = evaluate(study).steps()[48:]
    assert steps.fuel_l_per_h.mean() == approx(16.5, rel=0.04)
    assert compare(study).least_fuel_l == approx(16.5 * 8760 * (1 - 320 / 12_000), rel=0.02)


def test_dear_starts_and_a_wearing_battery_change_its_mind(sunny):
    plain = evaluate(sunny())
    starts = evaluate(sunny() | {"diesel": HYBRID["diesel"] | {"start_cost": 15}})
    worn = evaluate(
        sunny() | {"battery": HYBRID["battery"] | {"cost_per_kwh": 600, "life_cycles": 1000}}
    )
    assert starts.genset_starts < 0.8 * plain.genset_starts
    assert worn.battery_cycles < 0.8 * plain.battery_cycles


def test_a_daily_quota_is_met_and_moves_into_the_sun(sunny):
    study = sunny() | {
        "pv": {"existing_kw": 400},
        "flexible": [{"kw": 40, "hours_a_day": 4, "from_hour": 19}],
    }
    base, moved = evaluate(sunny()).steps(), evaluate(study).steps()
    extra = (moved.load_kw - base.load_kw)[24:]
    assert list(extra.resample("D").sum()) == approx([160] * 13)
    assert extra.between_time("08:00", "17:00").sum() > 0.7 * extra.sum()


def test_a_plan_scores_its_best_designs_with_look_ahead(sunny):
    study = sunny(7 * 24) | {
        "pv": {"kw": [100, 300], "unit_kw": 100, "cost_per_kw": 2000, "life_years": 20}
    }
    best = plan(study).lowest_cost
    fixed = study | {"pv": study["pv"] | {"kw": best.new.pv_kw}}
    assert best.fuel_l == approx(evaluate(fixed).fuel_l)
    assert best.fuel_l < evaluate(fixed | {"strategy": "load-following"}).fuel_l


def test_the_gateways_plain_python_gives_the_compiled_table():
    history = {
        h: Powers(60 + h % 7, max(100 - (h % 24 - 12) ** 2 * 3, 0) * (h // 24) / 4)
        for h in range(96)
    }
    machine = Machine(300.0, 100.0, 100.0, 0.95, 0.95, 0.01, 2.0, 0.9, 0.1, 0.5)
    terms = (
        history,
        96,
        machine,
        [GensetGroup(100, 30, 8, 0.25), GensetGroup(200, 60, 16, 0.25)],
        [0.0] * 24,
    )
    assert np.allclose(
        make_plan(*terms).table, make_plan(*terms, compiled_solver.solve_compiled).table
    )
