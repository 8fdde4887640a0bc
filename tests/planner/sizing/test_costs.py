from pytest import approx

from skerry_planner import evaluate, value

DIESEL = {"existing_kw": 200, "min_load_kw": 0, "fuel_price_per_l": 2}


def test_saving_payback_and_co2_worked_by_hand(data):
    pv = {"kw": 100, "cost_per_kw": 2190, "life_years": 10}
    result = evaluate({"data": data(load_kw=[100], pv_kw_per_kw=[0.2]), "pv": pv, "diesel": DIESEL})
    # 20 kW all year is 175,200 kWh, or 43,800 litres.
    for saving in (result.against_today, result.against_diesel_alone):
        assert (saving.fuel_saved_l, saving.co2_saved_kg) == approx((43_800, 43_800 * 2.68))
        assert (saving.saving_per_year, saving.payback_years) == approx((87_600 - 21_900, 2.5))


def test_existing_pv_counts_against_diesel_alone_but_not_against_today(data):
    pv = {"existing_kw": 100, "kw": 10, "cost_per_kw": 2190, "life_years": 10}
    result = evaluate({"data": data(load_kw=[100], pv_kw_per_kw=[0.2]), "pv": pv, "diesel": DIESEL})
    assert result.against_today.fuel_saved_l == approx(4380)
    assert result.against_diesel_alone.fuel_saved_l == approx(48_180)
    assert result.against_diesel_alone.payback_years is None


def test_existing_equipment_is_replaced_when_its_years_run_out(data):
    pv = {"existing_kw": 1, "cost_per_kw": 1000, "life_years": 8, "existing_years_left": 4}
    study = {"data": data(load_kw=[100], pv_kw_per_kw=[0]), "pv": pv, "costing": "lifecycle"}
    study |= {"diesel": DIESEL | {"fuel_price_per_l": 0}, "years": 15}
    # Bought in years 4 and 12, with 5 of 8 years left at the end.
    assert evaluate(study | {"discount_rate": 0}).net_present_cost == approx(2000 - 625)
    discounted = 1000 / 1.1**4 + 1000 / 1.1**12 - 625 / 1.1**15
    assert evaluate(study | {"discount_rate": 0.1}).net_present_cost == approx(discounted)


def test_a_converter_that_comes_with_the_battery_is_new_with_it_and_pays_its_upkeep(data):
    study = {
        "data": data(load_kw=[100]),
        "battery": {"kwh": 100, "existing_kwh": 40, "cost_per_kwh": 300, "life_years": 10},
        "converter": {"kw_per_kwh": 0.5, "upkeep_per_kw_year": 8},
        "diesel": DIESEL | {"fuel_price_per_l": 0},
    }
    result = evaluate(study)
    assert (result.design.converter_kw, result.new.converter_kw) == (70, 50)
    assert result.cost_per_year == approx(100 * 300 / 10 + 70 * 8)
    # With free fuel nothing is saved, so each year costs the new converter's upkeep.
    cash = value({"years": 2}, plan=study).on_time.years().project_cash
    assert list(cash) == approx([-30_000, -400, -400])


def test_none_in_a_dict_leaves_a_key_out(data):
    [path] = data(load_kw=[100])
    entry = {"path": path, "zone": None, "encoding": None}
    assert evaluate({"data": [entry], "diesel": DIESEL}).served_kwh == approx(876_000)
