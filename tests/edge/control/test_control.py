import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from islands import BANK, GENSET, METER, MPPT, NUDGE_KW, PCS, ROOF, Island, make_site, near
from skerry_edge._control.dispatch.sharing import share
from skerry_edge._devices import Quality, Reading

TWO_BANKS = {
    "battery": [BANK, BANK | {"name": "bank2"}],
    "inverter": [PCS, PCS | {"name": "pcs2", "battery": "bank2"}],
}


def dc_site():
    return make_site(pv=[MPPT | {"rated_kw": 40}], inverter=[PCS | {"rated_kw": 30}])


def test_observe_is_the_default_and_commands_nothing():
    island = Island(make_site(mode="observe"), load_kw=100, sun=0.95)
    outcome = island.run(seconds=3)
    assert (island.kw("g1"), island.kw("pcs")) == (approx(5), 0)
    assert "would limit PV to 70 kW" in outcome.decision.reason(outcome.mode)
    assert type(island.controller.site.control)().mode == "observe"


def test_the_reason_is_a_sentence_and_goes_to_the_events():
    island = Island(make_site(), load_kw=100, sun=0.1)
    island.run(seconds=120)
    assert [event.message for event in island.records.events] == [
        "The battery can give no more than 20 kW, so Skerry lets the diesel carry 70 kW."
    ]


def test_a_rising_load_frees_curtailed_pv_without_dipping_the_diesel():
    island = Island(make_site(), load_kw=100, sun=0.95)
    island.run(seconds=30)
    island.set(load_kw=120, sun=0.95)
    for _ in range(10):
        island.run(seconds=1)
        assert island.kw("g1") >= 49.9
    assert (island.kw("roof"), island.kw("pcs")) == near((90, -20))


def test_the_battery_stops_at_its_floor_and_its_ceiling():
    island = Island(make_site(battery=[BANK | {"kwh": 5, "soc_max": 0.9}]), load_kw=100)
    island.run(seconds=900)
    assert island.plant.banks["bank"].soc == approx(0.5, abs=0.002)
    island.set(load_kw=100, sun=0.95)
    island.run(seconds=1200)
    assert island.plant.banks["bank"].soc == approx(0.9, abs=0.002)
    assert island.kw("g1") == approx(50, abs=0.1)


def test_pv_is_limited_by_rating():
    site = make_site(pv=[ROOF, ROOF | {"name": "shed", "rated_kw": 50}])
    island = Island(site, load_kw=90, sun=0.55)
    island.run(seconds=5)
    assert (island.kw("roof"), island.kw("shed")) == (approx(40), approx(20))


def test_a_shaded_array_leaves_its_share_to_the_other():
    island = Island(make_site(pv=[ROOF, ROOF | {"name": "shed"}]), load_kw=120, sun=0.9)
    shed = island.plant.units["shed"]
    shine = shed.shine
    shed.shine = lambda _, **more: shine(0.1, **more)
    island.set(load_kw=120, sun=0.9)
    island.run(seconds=8)
    assert island.kw("shed") == approx(10)
    assert island.kw("roof") == approx(80, abs=4 + NUDGE_KW)


def test_the_fuller_bank_gives_more_and_takes_less():
    island = Island(make_site(**TWO_BANKS), load_kw=70)
    island.plant.banks["bank"].soc, island.plant.banks["bank2"].soc = 0.8, 0.6
    island.run(seconds=3)
    assert (island.kw("pcs"), island.kw("pcs2")) == (approx(15, abs=0.1), approx(5, abs=0.1))
    island.set(load_kw=70, sun=0.35)
    island.run(seconds=10)
    assert (island.kw("pcs"), island.kw("pcs2")) == near((-5, -10))


def test_two_running_gensets_need_both_minimums():
    site = make_site(genset=[GENSET, GENSET | {"name": "g2"}])
    island = Island(site, load_kw=210, sun=1.0)
    island.set(load_kw=150, sun=1.0)
    island.run(seconds=5)
    assert (island.kw("g1"), island.kw("g2")) == near((50, 50))


def test_dc_pv_is_counted_once_and_shares_the_inverters_rating():
    island = Island(dc_site(), load_kw=100, sun=1.0)
    snapshot = island.run(seconds=5).snapshot
    assert (snapshot.load_kw, snapshot.pv_kw, snapshot.diesel_kw) == approx((100, 40, 70))
    assert island.kw("pcs") == approx(30)
    assert snapshot.battery_kw == approx(-10)
    assert island.controller.last.decision.battery_kw == approx(-10)


def test_dc_pv_is_cut_to_the_load_when_the_bank_is_full_and_recovers():
    island = Island(dc_site(), load_kw=60, sun=1.0, soc=1.0)
    assert island.run(seconds=30).snapshot.curtailing
    assert (island.kw("g1"), island.kw("mppt")) == approx((50, 10 / 0.96), abs=0.7)
    island.set(load_kw=75, sun=1.0)
    island.run(seconds=10)
    assert (island.kw("g1"), island.kw("mppt")) == approx((50, 25 / 0.96), abs=0.7)


def test_metered_wind_is_part_of_the_load_and_displaces_pv():
    site = make_site(meter=[METER | {"measures": "wind", "rated_kw": 50}])
    island = Island(site, load_kw=100, sun=0.6, wind=0.6)
    snapshot = island.run(seconds=5).snapshot
    assert (snapshot.load_kw, snapshot.wind_kw) == approx((100, 30))
    assert (snapshot.diesel_kw, snapshot.pv_kw) == approx((50, 40))


def test_a_load_below_the_minimum_is_said_plainly_and_night_is_not_curtailment():
    island = Island(make_site(), load_kw=20)
    outcome = island.run(seconds=5)
    assert island.kw("g1") == approx(40)
    assert (outcome.snapshot.underloaded, outcome.snapshot.curtailing) == (True, False)
    assert "A smaller genset" in outcome.decision.reason(outcome.mode)


def test_a_battery_of_unknown_charge_rests():
    island = Island(make_site(), load_kw=100, sun=0.95)
    island.lose("bank")
    assert island.run(seconds=5).snapshot.soc is None
    assert (island.kw("pcs"), island.kw("g1")) == (0, near(50))


def test_with_the_genset_unseen_nothing_is_fed_to_the_bus():
    island = Island(make_site(), load_kw=100, sun=0.4)
    island.run(seconds=3)
    island.lose("g1")
    outcome = island.run(seconds=3)
    assert island.kw("g1") == approx(100, abs=1)
    assert (outcome.snapshot.load_kw, outcome.snapshot.diesel_kw) == (None, None)
    assert set(outcome.alarms) == {"offline:g1", "no-genset"}


def test_a_lost_standby_panel_does_not_stop_control_and_a_meter_keeps_the_load():
    site = make_site(genset=[GENSET, GENSET | {"name": "g2"}], meter=[METER])
    island = Island(site, load_kw=100, sun=0.6)
    island.lose("g2")
    assert island.run(seconds=4).snapshot.load_kw == 100
    assert island.kw("g1") == approx(50)


def test_an_old_genset_reading_does_not_wind_the_loop_up():
    island = Island(make_site(), load_kw=100, sun=0.45)
    island.run(seconds=1)
    island.faults["g1"] = Reading({"kw": 55.0}, Quality.LATE, 1.0)
    island.run(seconds=3)
    assert island.kw("pcs") == approx(5)


def test_a_sleeping_inverter_does_not_blank_the_night_load():
    island = Island(make_site(), load_kw=100)
    island.faults["roof"] = Reading({}, asleep=True)
    assert island.run(seconds=3).snapshot.load_kw == approx(100)


@given(
    st.floats(0, 1000),
    st.lists(st.tuples(st.floats(0.01, 100), st.floats(0, 100)), min_size=1, max_size=8),
)
def test_shares_add_up_and_keep_within_their_caps(total, takers):
    weights, caps = zip(*takers, strict=True)
    shares = share(total, weights, caps)
    assert sum(shares) == approx(min(total, sum(caps)), abs=1e-6)
    assert all(0 <= part <= cap for part, cap in zip(shares, caps, strict=True))


@pytest.mark.parametrize("dc", [False, True])
@given(load=st.floats(55, 190), sun=st.floats(0, 1), soc=st.floats(0.5, 1))
def test_any_steady_state_holds_the_minimum(dc, load, sun, soc):
    island = Island(dc_site() if dc else make_site(), load, sun, soc)
    island.run(seconds=5)
    assert island.kw("g1") >= 49.4
    assert island.plant.totals.blackout_s == 0
