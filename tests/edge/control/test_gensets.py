import asyncio

import pytest
from pytest import approx

from islands import BANK, GENSET, METER, PCS, ROOF, Island, make_site, near
from skerry_edge import InputError
from skerry_edge._control import GensetState as State
from skerry_edge._control import Order
from skerry_edge._devices import Reading

QUICK = {"min_run_s": 200, "min_rest_s": 50}
G1, G2 = GENSET | QUICK, GENSET | QUICK | {"name": "g2"}
SMALL = G2 | {"name": "small", "rated_kw": 80, "min_load_kw": 24}
FORMING = {"inverter": [PCS | {"rated_kw": 80, "forms_grid": True}]}
NO_BATTERY = {"battery": [], "inverter": []}


def state(island, name):
    return island.controller.last.gensets[name].state


def hybrid(strategy="load-following", **more):
    return make_site(control={"strategy": strategy}, **{"genset": [G1]} | FORMING | more)


def obey(island, action, subject):
    asyncio.run(island.controller.obey(Order(action=action, subject=subject)))


def test_warm_up_counts_from_confirmed_running():
    island = Island(make_site(genset=[G1, G2], **NO_BATTERY), load_kw=100)
    island.plant.units["g2"].start_delay_s = 20
    island.set(load_kw=190)
    island.run(seconds=70)
    assert state(island, "g2") is State.WARMING_UP
    island.run(seconds=15)
    assert state(island, "g2") is State.ON_LOAD


def test_the_smaller_set_is_on_load_before_the_larger_stops_and_a_small_swing_changes_nothing():
    island = Island(make_site(genset=[G1, SMALL], **NO_BATTERY), load_kw=40)
    while island.run(seconds=1).gensets["g1"].requested:
        assert island.clock.now_s < 600
    assert (state(island, "small"), island.clock.now_s > 200) == (State.ON_LOAD, True)
    for load_kw in (72, 60, 72):
        island.set(load_kw)
        island.run(seconds=300)
    assert (island.plant.totals.genset_starts, island.plant.totals.blackout_s) == (1, 0)


def test_equal_sets_rotate_by_hours_and_one_falls_due_for_service():
    island = Island(make_site(genset=[G1 | {"service_hours": 100}, G2]), load_kw=100)
    island.controller.memory.gensets["g1"].run_s = 101 * 3600
    assert "service:g1" in island.run(seconds=500).alarms
    assert (state(island, "g1"), state(island, "g2")) == (State.STOPPED, State.ON_LOAD)
    obey(island, "serviced", "g1")
    assert island.run(seconds=1).alarms == {}


def test_an_idle_set_is_exercised_and_then_stopped():
    island = Island(
        make_site(genset=[SMALL, G1 | {"exercise_days": 0.01}], **NO_BATTERY), load_kw=60
    )
    island.run(seconds=1700)
    assert island.plant.units["g1"].run_s >= 200
    assert (state(island, "g1"), state(island, "small")) == (State.STOPPED, State.ON_LOAD)


def test_an_empty_tank_gets_three_attempts_and_stays_locked_out_through_a_restart():
    island = Island(make_site(genset=[G1, G2], **NO_BATTERY), load_kw=100)
    island.plant.units["g2"].can_start = False
    island.run(seconds=1)
    island.set(load_kw=190)
    assert island.run(seconds=600).alarms["locked-out:g2"].severity == "critical"
    assert sum(event.message == 'Genset "g2" is starting.' for event in island.records.events) == 3
    island.restart()
    island.plant.units["g2"].can_start = True
    island.run(seconds=100)
    assert (state(island, "g2"), island.plant.units["g2"].requested) == (State.LOCKED_OUT, False)
    obey(island, "reset", "g2")
    island.run(seconds=100)
    assert state(island, "g2") is State.ON_LOAD


def test_after_a_failed_start_another_set_is_tried():
    island = Island(make_site(genset=[G1, SMALL, G2], **NO_BATTERY), load_kw=100)
    island.plant.units["small"].can_start = False
    island.set(load_kw=190)
    island.run(seconds=160)
    assert (state(island, "small"), state(island, "g2")) == (State.STOPPED, State.ON_LOAD)


def test_a_stop_at_the_panel_is_noticed_and_not_fought_and_leaves_no_run_latched():
    island = Island(hybrid(), load_kw=40, sun=0.5, soc=0.9)
    island.run(seconds=5)
    g1 = island.plant.units["g1"]
    g1.auto = False
    g1.trip()
    assert "left auto" in island.run(seconds=100).alarms["genset:g1"].message
    assert (state(island, "g1"), g1.requested) == (State.LEFT_ALONE, False)
    g1.auto = True
    island.run(seconds=100)
    assert (state(island, "g1"), island.plant.totals.genset_starts) == (State.STOPPED, 0)


def test_a_set_running_in_manual_is_counted_and_left_alone():
    island = Island(hybrid(genset=[G1, G2]), load_kw=100)
    island.plant.units["g1"].auto = False
    island.run(seconds=500)
    assert (island.plant.units["g1"].requested, state(island, "g2")) == (True, State.STOPPED)


def test_a_cooling_set_is_left_to_stop_while_only_the_reserve_is_short():
    island = Island(hybrid(), load_kw=40, sun=0.5, soc=0.9)
    island.run(seconds=210)
    assert state(island, "g1") is State.COOLING_DOWN
    island.set(load_kw=78)
    while island.plant.units["g1"].running:
        assert not island.run(seconds=1).gensets["g1"].requested
    island.run(seconds=2)
    assert state(island, "g1") is State.STARTING


def test_a_link_that_dies_as_the_engine_starts_leaves_it_running():
    island = Island(hybrid(), load_kw=40, sun=0.5, soc=0.9)
    island.run(seconds=400)
    island.set(load_kw=78)
    assert island.run(seconds=10).gensets["g1"].state is State.STARTING
    island.lose("g1")
    assert "offline:g1" in island.run(seconds=2000).alarms
    assert (island.plant.units["g1"].on_line, island.plant.totals.blackout_s) == (True, 0)


@pytest.mark.parametrize(("before", "after"), [((160, 0.9), (60, 0.9)), ((100, 0.95), (215, 0.0))])
def test_reverse_power_and_overload_are_answered_in_the_next_cycle(before, after):
    island = Island(make_site(), *before)
    island.run(seconds=5)
    island.set(*after)
    assert not 0 <= island.kw("g1") <= 220
    island.run(seconds=1)
    assert 0 < island.kw("g1") <= 220


def test_load_following_stops_in_the_sun_and_starts_before_the_battery_is_spent():
    island = Island(hybrid(battery=[BANK | {"kwh": 40}]), load_kw=50, sun=0.6, soc=0.9)
    assert "keeps the diesel off" in island.run(seconds=400).decision.reason("control")
    island.set(load_kw=50)
    island.run(seconds=1200)
    assert island.kw("g1") == near(50)
    assert (island.plant.banks["bank"].soc > 0.5, island.plant.totals.blackout_s) == (True, 0)


def test_cycle_charging_runs_hard_to_its_set_charge_and_then_stops():
    island = Island(hybrid("cycle-charging", battery=[BANK | {"kwh": 60}]), load_kw=40, soc=0.52)
    island.run(seconds=60)
    assert island.kw("g1") == approx(120)
    while state(island, "g1") is State.ON_LOAD:
        island.run(seconds=1)
    assert 0.78 <= island.plant.banks["bank"].soc <= 0.82


def test_the_diesel_may_stop_only_where_an_inverter_forms_the_grid():
    with pytest.raises(InputError, match="forms_grid = true"):
        make_site(control={"strategy": "load-following"})


def test_a_set_that_cannot_form_the_grid_never_runs_alone():
    island = Island(make_site(genset=[G1, SMALL | {"forms_grid": False}], **NO_BATTERY), load_kw=40)
    island.run(seconds=600)
    assert (state(island, "g1"), state(island, "small")) == (State.ON_LOAD, State.STOPPED)


@pytest.mark.parametrize("bridged", [False, True])
def test_sets_that_cannot_run_together_change_over_only_across_the_battery(bridged):
    storage = FORMING if bridged else NO_BATTERY
    island = Island(
        make_site(genset=[G1, SMALL | {"parallel": False}], **storage), load_kw=40, soc=0.9
    )
    island.run(seconds=700)
    assert state(island, "small" if bridged else "g1") is State.ON_LOAD
    assert island.plant.totals.blackout_s == 0


def test_after_a_blackout_a_set_is_started():
    island = Island(make_site(genset=[G1, G2]), load_kw=100)
    island.run(seconds=5)
    island.plant.units["g1"].trip()
    island.plant.units["g1"].can_start = False
    island.run(seconds=60)
    assert (island.plant.live, island.plant.totals.blackout_s) == (True, approx(33, abs=2))


def test_a_clean_stop_leaves_the_diesel_running_and_a_restart_adopts_it():
    island = Island(hybrid(), load_kw=60, sun=0.55, soc=0.9)
    island.run(seconds=400)
    assert not island.plant.units["g1"].running
    asyncio.run(island.controller.hand_over())
    for _ in range(40):
        island.plant.advance(1)
    assert (island.kw("g1"), island.kw("roof")) == near((50, 10))
    island.restart()
    island.run(seconds=1)
    assert state(island, "g1") is State.ON_LOAD


def test_the_operators_mode_outlasts_a_restart_but_not_an_edit_of_the_site_file():
    island = Island(make_site(), load_kw=100, sun=0.95)
    island.run(seconds=3)
    obey(island, "mode", "observe")
    island.restart()
    assert (island.run(seconds=3).mode, island.kw("pcs")) == ("observe", 0)
    island.restart(make_site("observe"))
    obey(island, "mode", "control")
    island.restart(make_site("observe"))
    assert island.controller.mode == "control"
    obey(island, "mode", "observe")
    island.restart(make_site("control"))
    assert island.controller.mode == "control"


@pytest.mark.parametrize(
    ("values", "charging_kw", "discharging_kw"),
    [
        ({"max_charge_a": 192, "max_discharge_a": 100}, 10, 4.8),
        ({"max_charge_a": 0, "max_discharge_a": 0}, 0, 0),
        ({"battery_c": -3}, 0, 20),
        ({"battery_c": 55}, 0, 0),
    ],
)
def test_the_bms_and_the_temperature_limit_the_battery(values, charging_kw, discharging_kw):
    island = Island(make_site(), load_kw=100, sun=0.95)
    island.faults["bank"] = Reading({"soc": 0.7, "dc_v": 50} | values)
    island.run(seconds=4)
    assert island.kw("pcs") == approx(-charging_kw)
    island.set(load_kw=100)
    island.run(seconds=4)
    assert island.kw("pcs") == approx(discharging_kw)


def test_a_lead_acid_bank_gets_its_periodic_full_charge():
    island = Island(make_site(battery=[BANK | {"kwh": 4, "full_charge_days": 0.01}]), load_kw=100)
    island.run(seconds=860)
    assert island.plant.banks["bank"].soc == approx(0.5, abs=0.01)
    assert max(island.run(seconds=5).snapshot.soc for _ in range(140)) >= 0.985


def test_a_surplus_load_takes_curtailed_sun_and_lets_go_at_dusk():
    water = {"name": "water", "profile": "relay-load", "rated_kw": 20, "min_on_s": 10}
    island = Island(make_site(load=[water], meter=[METER]), load_kw=100, sun=0.95)
    island.run(seconds=10)
    assert (island.kw("roof"), island.kw("g1")) == near((90, 50))
    island.set(load_kw=100, sun=0.3)
    assert island.run(seconds=20).snapshot.load_kw == approx(100)


def test_loads_are_shed_by_priority_before_a_blackout_and_come_back():
    relay = {"profile": "relay-load", "rated_kw": 30, "runs": "always", "min_off_s": 30}
    loads = [relay | {"name": "clinic", "priority": 9}, relay | {"name": "ice"}]
    island = Island(make_site(load=loads, pv=[ROOF], **NO_BATTERY), load_kw=100)
    island.run(seconds=5)
    island.set(load_kw=165)
    island.run(seconds=60)
    assert [island.plant.units[name].on for name in ("clinic", "ice")] == [True, False]
    island.set(load_kw=100)
    island.run(seconds=5)
    assert (island.plant.units["ice"].on, island.plant.totals.blackout_s) == (True, 0)


def test_an_alarm_waits_its_delay_is_acknowledged_and_clears():
    island = Island(make_site(**NO_BATTERY), load_kw=30)
    assert island.run(seconds=890).alarms == {}
    assert not island.run(seconds=20).alarms["underload"].acknowledged
    obey(island, "acknowledge", "underload")
    assert island.run(seconds=1).alarms["underload"].acknowledged
    island.set(load_kw=100)
    assert island.run(seconds=1).alarms == {}
    kinds = [event.kind for event in island.records.events if event.kind != "reason"]
    assert kinds == ["alarm", "order", "cleared"]
