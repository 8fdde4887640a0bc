import numpy as np
import pandas as pd
from pytest import approx

from islands import BANK, GENSET, MPPT, PCS, make_site
from skerry_edge._site import load_site
from skerry_sim._demo import dongji
from skerry_sim._plant import TYPICAL, Conditions, Plant
from skerry_sim._timeline.generated import generated


def run(plant, seconds):
    for _ in range(seconds):
        plant.advance(1.0)
    return plant.totals


def test_reverse_power_trips_the_genset_and_the_island_is_dark_until_it_restarts():
    totals = run(Plant(make_site(), Conditions(60, 0.9)), 60)
    assert (totals.reverse_power_s, totals.blackout_s, totals.genset_starts) == (5, 30, 1)
    assert totals.unserved_kwh == approx(60 * 30 / 3600)


def test_overload_trips_it_too():
    assert run(Plant(make_site(), Conditions(230)), 10).blackout_s == 5


def test_fuel_follows_the_curve():
    assert run(Plant(make_site(), Conditions(100)), 360).fuel_l == approx((16 + 25) / 10)


def test_a_set_point_ramps_and_the_battery_loses_energy_both_ways():
    plant = Plant(make_site(), Conditions(100), soc=0.7)
    plant.units["pcs"].command(-18)
    plant.advance(0.25)
    assert plant.units["pcs"].kw == approx(-5)
    plant.advance(3600, repeated=True)
    assert plant.banks["bank"].soc == approx(0.7 + 0.1 * 0.96 * 0.95, abs=1e-4)
    plant.units["pcs"].command(18)
    plant.advance(3600, repeated=True)
    assert plant.banks["bank"].soc == approx(0.7912 - 0.1 / 0.96 / 0.95, abs=1e-4)


def test_an_empty_battery_gives_nothing_whatever_it_is_told():
    plant = Plant(make_site(battery=[BANK | {"kwh": 0.01}]), Conditions(100))
    plant.units["pcs"].command(20)
    run(plant, 5)
    assert (plant.units["pcs"].kw, plant.units["g1"].kw) == (approx(0), approx(100))


def test_commands_lapse_as_the_devices_do():
    plant = Plant(make_site(pv=[MPPT], inverter=[PCS]), Conditions(100, 1.0), soc=0.7)
    plant.units["mppt"].command(1.0)
    plant.units["pcs"].command(10)
    run(plant, 35)
    assert (plant.units["mppt"].kw, plant.units["pcs"].kw) == (1.0, 0)
    run(plant, 30)
    assert plant.units["mppt"].kw == 0


def test_a_requested_genset_takes_load_after_its_start_delay():
    plant = Plant(make_site(genset=[GENSET, GENSET | {"name": "g2"}]), Conditions(150))
    plant.units["g2"].command(1)
    run(plant, 29)
    assert plant.units["g2"].kw == 0
    run(plant, 1)
    assert plant.units["g2"].kw == 75


def test_the_generated_year_matches_dongjis_published_months():
    year = generated(pd.date_range("2017-12-01", periods=8760, freq="h"))
    months = year.groupby(year.index.to_period("M"))
    radiation = [261.34, 276.22, 267.10, 504.13, 543.23, 698.03]
    radiation += [534.76, 619.87, 480.16, 615.90, 579.05, 387.28]
    wind = [12.8, 10.8, 10.4, 7.0, 5.3, 4.1, 5.6, 4.3, 5.2, 6.8, 10.4, 8.9]
    assert list(months.ghi_w_m2.sum() * 0.0036) == approx(radiation, rel=1e-3)
    assert list(months.wind_m_s.mean()) == approx(wind)
    assert year.load_kw.sum() == approx(646_915)
    assert np.mean(year.load_kw >= 60) > 0.85


def test_the_example_is_dongji_as_built(tmp_path):
    (tmp_path / "site.toml").write_text(dongji.site_file())
    site = load_site(tmp_path / "site.toml")
    assert sorted(g.rated_kw for g in site.gensets) == [200, 200, 200, 300]
    assert (len(site.pvs), len(site.inverters), len(site.batteries)) == (30, 15, 5)
    assert sum(pv.rated_kw for pv in site.pvs) == approx(86.4)


def test_a_meter_shows_the_mean_of_its_last_seconds():
    habits = TYPICAL.calm().model_copy(update={"meter_average_s": 4, "meter_refresh_s": 0})
    plant = Plant(make_site(), Conditions(100), habits=habits)
    run(plant, 10)
    plant.set_conditions(Conditions(140))
    assert [run(plant, 1) and plant.units["g1"].shown_kw for _ in range(4)] == [110, 120, 130, 140]


def test_typical_pv_waits_a_second_and_then_ramps_as_ieee_1547_does():
    plant = Plant(make_site(), Conditions(190, 1.0), habits=TYPICAL.calm())
    plant.units["roof"].command(0)
    powers_kw = [run(plant, 1) and plant.units["roof"].kw for _ in range(16)]
    assert (powers_kw[0], powers_kw[1], powers_kw[15]) == approx((100, 93.3, 0))


def test_a_typical_bms_allows_a_fifth_of_the_charge_at_95_percent():
    plant = Plant(make_site(), Conditions(100), soc=0.95, habits=TYPICAL.calm())
    plant.units["pcs"].command(-20)
    run(plant, 4)
    assert plant.banks["bank"].kw == approx(-0.2 * 0.5 * 180, rel=0.01)


def test_reverse_power_and_overload_do_not_share_a_timer():
    plant = Plant(make_site(), Conditions(60, 0.9))
    run(plant, 3)
    plant.set_conditions(Conditions(230))
    assert (run(plant, 4).trips, run(plant, 1).trips) == (0, 1)
