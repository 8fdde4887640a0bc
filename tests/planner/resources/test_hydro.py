import numpy as np
import pytest
from pytest import approx

from skerry_edge import InputError
from skerry_planner import estimate_hydro, evaluate
from skerry_planner._resources.hydro.river import transfer_flow

PRINTED_ALPHAS = {
    "淡水河區": (0.104043, 0.0641, 0.0371),
    "lanyang": (0.151, 0.089, 0.044),
    "fengshan-houlong": (0.0309, 0.0200, 0.0137),
    "daan-zhuoshui": (0.0568, 0.0294, 0.0148),
    "beigang-agongdian": (0.006, 0.0019, 0.0005),
    "gaoping-south": (0.0685, 0.038, 0.026),
    "花東區": (0.068, 0.0379, 0.015),
}
DIESEL = {"existing_kw": 5000, "min_load_kw": 0, "fuel_cost_per_kwh": 1}


def test_xiuluan_weir(skerry):
    weir = skerry("hydro", "--region", "tamsui", "--area", 119.8, "--head", 11, "--json").json
    published = {
        "q50": (4.136, 378.981, 2_987_886),
        "q75": (2.548, 233.473, 1_840_701),
        "q95": (1.475, 135.154, 1_065_554),
    }
    for name, figures in published.items():
        assert [weir[name][key] for key in ("flow_m3_s", "power_kw", "annual_kwh")] == approx(
            figures, rel=5e-4
        )
        assert weir[name]["integrated_kwh"] < weir[name]["annual_kwh"]


@pytest.mark.parametrize(("region", "printed"), PRINTED_ALPHAS.items())
def test_the_alphas_follow_from_the_curves(region, printed):
    ours = np.array(
        [law.alpha for law in estimate_hydro(1, region=region, area_km2=100).coefficients.values()]
    )
    # The report's own slips: one alpha is 7.9% high, and one 13% low.
    slips = [0.079, 0, -0.13] if region == "beigang-agongdian" else [0, 0, 0]
    assert printed / ours - 1 == approx(slips, abs=0.015)


def test_a_real_record_in_cubic_feet(skerry, shared):
    record = next((shared / "data/streamflow").glob("usgs*.csv"))
    flows = skerry("hydro", "--record", record, "--head", 5, "--json").json["duration"]["weibull"]
    assert [round(flows[name]) for name in ("q10", "q50", "q90")] == [1713, 411, 198]


def test_the_conventions_on_two_years_worked_by_hand(data):
    # Day m of the ranking flows 366 - m in the first year, and three times that in the second.
    [record] = data(730, "2021-01-01", "D", flow_m3_s=[*range(1, 366), *range(3, 1096, 3)])
    duration = estimate_hydro(1, record=record).duration
    assert duration["japanese"] == {"q25": 2 * 271, "q50": 2 * 181, "q75": 2 * 91, "q95": 2 * 11}
    assert duration["yearly-mean"]["q50"] == approx(2 * 183)
    assert duration["weibull"]["q50"] == approx(274.5)
    assert estimate_hydro(1, record=record, convention="japanese").q95.flow_m3_s == 22


def test_integrated_energy_and_the_best_flow_on_a_straight_curve(data):
    [record] = data(1001, step="D", flow_m3_s=np.linspace(0, 10, 1001))
    weir = estimate_hydro(
        10, record=record, efficiency=1, ecological=2, break_even_hours=0.3 * 8760
    )
    # 8 m3/s is usable at most. Of 5, all is there for 30% of the time and half of it for 50%.
    assert weir.q50.integrated_kwh == approx(98 * 8760 * (5 * 0.3 + 2.5 * 0.5), rel=1e-3)
    assert weir.best.flow_m3_s == approx(5, abs=0.03)
    stops = estimate_hydro(10, record=record, efficiency=1, ecological=2, min_flow_share=0.4)
    assert weir.q50.integrated_kwh - stops.q50.integrated_kwh == approx(
        98 * 8760 * 1 * 0.2, rel=0.02
    )


def test_transfer_from_a_gauge_and_the_ecological_flow_by_area(data):
    assert transfer_flow(8, gauge_area_km2=400, area_km2=100, beta=0.5) == 4
    [record] = data(30, step="D", flow_m3_s=[8])
    weir = estimate_hydro(
        1, record=record, gauge_area_km2=400, area_km2=200, region="tamsui", ecological="area"
    )
    assert (weir.q50.flow_m3_s, weir.ecological_flow_m3_s) == approx((8 * 0.5**0.7695, 0.27))


def test_fitting_a_region(skerry, tmp_path):
    gauges = tmp_path / "gauges.csv"
    # Q50 is exact. In logarithms to base 10, Q75 is -1, 0.3 and 1 at 1, 2 and 3: R2 is 2 / 2.06.
    gauges.write_text(f"area_km2,q50,q75,q95\n10,1,0.1,0.01\n100,10,{10**0.3},0.1\n1000,100,10,1\n")
    laws = skerry("hydro", "--fit", gauges, "--json").json["coefficients"]
    assert laws["q50"] == approx({"alpha": 0.1, "beta": 1, "r2": 1})
    assert laws["q75"] == approx({"alpha": 10**-1.9, "beta": 1, "r2": 2 / 2.06})
    weir = skerry("hydro", "--fit", gauges, "--area", 3000, "--head", 2, "--json").json
    assert weir["q50"]["flow_m3_s"] == approx(300)
    assert "far outside the 10 to 1000 km2" in weir["warnings"][0]


def test_turbines_by_head_and_sediment():
    fits = estimate_hydro(60, region="wu", area_km2=50, sediment_mg_l=50, grain_mm=0.3).turbines
    assert all(fit.suits_head for fit in fits.values())
    basins = {name: fit.needs_settling_basin for name, fit in fits.items()}
    assert basins == {"crossflow": False, "pelton": True, "kaplan": True, "francis": False}
    high = estimate_hydro(400, region="wu", area_km2=50).turbines
    assert [name for name, fit in high.items() if fit.suits_head] == ["pelton", "francis"]


def test_a_plan_from_a_regional_curve_gets_its_energy_and_a_warning_on_seasons(data):
    weir = estimate_hydro(11, region="tamsui", area_km2=119.8)
    hydro = {"existing_kw": weir.q50.power_kw, "head_m": 11, "region": "tamsui", "area_km2": 119.8}
    result = evaluate({"data": data(8760, load_kw=[1000]), "hydro": hydro, "diesel": DIESEL})
    assert result.served_kwh - result.diesel_kwh == approx(weir.q50.integrated_kwh, rel=1e-3)
    assert "how often each flow comes, not when" in result.warnings[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"region": "tamsui", "area_km2": 50, "beta": 0.9}, "only to a flow record"),
        ({"record_unit": "l/s"}, "There is no river"),
    ],
)
def test_a_key_for_a_record_is_refused_without_one(data, keys, words):
    hydro = {"existing_kw": 50, "head_m": 11} | keys
    with pytest.raises(InputError, match=words):
        evaluate({"data": data(load_kw=[100], flow_m3_s=[1]), "hydro": hydro, "diesel": DIESEL})


def test_your_own_coefficients(skerry):
    words = ["--alpha", 0.3, 0.2, 0.1, "--beta", 0.5, "--area", 100, "--head", 5, "--json"]
    weir = skerry("hydro", *words).json
    assert [weir[q]["flow_m3_s"] for q in ("q50", "q75", "q95")] == approx([3, 2, 1])


def test_a_record_of_other_years_lends_its_median_year(data):
    [record] = data(1095, "2001-01-01", "D", "river.csv", flow_m3_s=np.repeat([3, 1, 2], 365))
    hydro = {
        "existing_kw": 900,
        "head_m": 10,
        "efficiency": 1,
        "record": record,
        "ecological_flow_m3_s": 0,
    }
    for start, kw, laid in (("2023-01-01", 196, True), ("2001-03-01", 294, False)):
        result = evaluate(
            {"data": data(48, start, load_kw=[1000]), "hydro": hydro, "diesel": DIESEL}
        )
        assert result.steps().hydro_kw.mean() == approx(kw)
        assert any("median year, from 2003-01-01" in w for w in result.warnings) is laid


def test_a_weir_is_priced_with_no_figure_retyped(skerry, tmp_path):
    run = skerry("hydro", "--region", "tamsui", "--area", 119.8, "--head", 11, "--json")
    (tmp_path / "weir.json").write_text(run.out)
    priced = skerry("tariff", "--hydro", tmp_path / "weir.json", "--mainland", "--json").json[
        "sources"
    ]["hydro"]
    best = run.json["best"]
    assert priced["revenue_per_year"] == approx(2.8599 * best["integrated_kwh"])
    assert priced["break_even_rate"] == approx(
        2.8599 * 3900 * best["power_kw"] / best["integrated_kwh"], rel=1e-4
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--region tamsui --area -3 --head 5", ["area: -3"]),
        ("--region tamsui --area 3 --head 0", ["head: 0"]),
        ("--region danube --area 3 --head 5", ["choices are", "lanyang (蘭陽區)"]),
        ("--region tamsui --area 3 --head 5 --efficiency 85", ["0.85 for 85%"]),
        ("--region tamsui --head 5", ["a region and an area"]),
        ("--alpha 0.9 0.8 0.7 --beta 0.04 --area 3 --head 5", ["swapped"]),
        ("--region tamsui --area 3 --head 5 --ecological some", ["q95, area"]),
    ],
)
def test_nonsense_names_the_cause_and_the_choices(skerry, words, message):
    assert skerry("hydro", *words.split()).refused(*message)


def test_a_record_that_does_not_say_its_unit_is_not_guessed(skerry, tmp_path):
    record = tmp_path / "river.csv"
    record.write_text("Date,Flow\n2020-01-01,500\n2020-01-02,500\n")
    assert skerry("hydro", "--record", record, "--head", 5).refused("does not say its unit", "cfs")
    found = skerry("hydro", "--record", record, "--head", 5, "--unit", "l/s", "--json").json
    assert found["q50"]["flow_m3_s"] == 0.5
