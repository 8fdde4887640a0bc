"""`skerry tune` through the real drivers. What it should find comes from the plant's settings."""

import asyncio
import io
import json
import random
import signal
import sys
import tomllib
from pathlib import Path

import pytest
from pytest import approx

from islands import free_port
from skerry_edge._commission import Rig, site_lines, tune_site
from skerry_edge._devices import Driver, PowerLimit, PowerSetpoint
from skerry_edge._site import Site, load_site
from skerry_edge._system import VirtualClock, sole_owner, validate
from skerry_sim._faults.wire import FaultyLink
from skerry_sim._plant import TYPICAL, Conditions, Plant
from skerry_sim._server import serve
from wire import Wire

ISLAND = (Path(__file__).parents[2] / "island.toml").read_text()
HARSH = {"meter_average_s": 2.0, "meter_refresh_s": 2.0, "load_noise": 0.02, "pv_ramp": 0.02}
QUICK = {"dead_time_s": 0.0, "pv_ramp": 1.0}
HABITS = pytest.mark.parametrize("habits", [{}, HARSH, QUICK], ids=["typical", "harsh", "quick"])
SEEDS = pytest.mark.parametrize("seed", [1, 2])


def pasted(lines, text=ISLAND):
    for name, own in lines.items():
        text = text.replace(f'name = "{name}"\n', "\n".join([f'name = "{name}"', *own, ""]))
    return text


def site_of(text):
    return validate(Site, tomllib.loads(text), "island", Path())


class CountingLink(FaultyLink):
    writes = 0

    async def write(self, *request):
        self.writes += 1
        await super().write(*request)


class Powerhouse:
    """The island with one set on load. Its wiring stays as built, whatever a site file says."""

    def __init__(self, habits=(), seed=0, sun=0.2, soc=0.6, text=ISLAND):
        self.text, self.site, self.clock = text, site_of(text), VirtualClock()
        habits = TYPICAL.model_copy(update=dict(habits))
        self.plant = Plant(self.site, Conditions(120, sun), soc=soc, habits=habits, seed=seed)
        self.units, self.faults, self.events = self.plant.units, {}, {}
        self.link = CountingLink(list(self.site.devices), self.plant, self.faults)
        self.stop, self.seen = asyncio.Event(), []

    async def sleep(self, seconds):
        self.plant.advance(seconds)
        self.clock.now_s += seconds
        self.seen.append({name: unit.kw for name, unit in self.units.items()})
        for due_s in [due_s for due_s in self.events if due_s <= self.clock.now_s]:
            self.events.pop(due_s)()

    def command(self, name, command):
        """As another controller would have, some time ago."""

        async def send():
            driver = Driver(next(d for d in self.site.devices if d.name == name), self.link)
            await driver.read()
            await driver.command(command, 0.0)

        asyncio.run(send())
        self.units[name].advance(20.0, repeated=True)

    def tune(self, lines=None):
        site = site_of(pasted(lines or {}, self.text))
        self.plant.advance(4.0)
        rig = Rig(site, self.clock, self.sleep, lambda _: self.link)
        self.tuning = asyncio.run(tune_site(site, rig, self.stop))
        self.lines = site_lines(site, self.tuning)
        return self.tuning.devices

    def swing_kw(self, name):
        return max(kw[name] for kw in self.seen) - min(kw[name] for kw in self.seen)

    @property
    def is_released(self):
        return (self.units["roof"].target_kw, self.units["pcs"].target_kw) == (250, 0)


def signs(found):
    return {name: finding.sign for name, finding in found.items() if name != "g2"}


@HABITS
@SEEDS
def test_a_sound_site_is_found_sound_with_small_nudges(habits, seed):
    house = Powerhouse(habits, seed)
    found = house.tune()
    assert signs(found) == {"g1": 1, "roof": 1, "pcs": 1}
    for name, rated_kw in {"roof": 250, "pcs": 150}.items():
        assert (found[name].obeys, found[name].gain) == (True, approx(1, abs=0.15))
        assert house.swing_kw(name) < 0.06 * rated_kw
    assert (found["g2"].sign, house.tuning.stopped) == (None, None)
    assert house.is_released
    assert house.tuning.took_s < 130


@HABITS
@SEEDS
@pytest.mark.parametrize(
    ("name", "ct", "setpoint"),
    [("pcs", -1, 1), ("pcs", 1, -1), ("pcs", -1, -1), ("roof", -1, 1), ("g1", -1, 1)],
)
def test_a_reversal_is_told_from_the_others_and_its_lines_cure_it(habits, seed, name, ct, setpoint):
    house = Powerhouse(habits, seed)
    house.units[name].meter.sign, house.units[name].obedience = ct, setpoint
    found = house.tune()
    assert signs(found) == {"g1": 1, "roof": 1, "pcs": 1} | {name: -1}
    assert (found[name].ct_reversed, bool(found[name].setpoint_reversed)) == (ct < 0, setpoint < 0)
    assert signs(house.tune(house.lines)) == {"g1": 1, "roof": 1, "pcs": 1}
    assert not [line for own in house.lines.values() for line in own if "sign" in line]


def test_a_second_run_has_nothing_to_add():
    house = Powerhouse()
    house.units["pcs"].obedience = -1
    house.tune()
    house.tune(house.lines)
    assert house.lines == {}


def test_a_wrong_line_in_the_site_file_is_undone():
    house = Powerhouse()
    house.tune({"pcs": ["points.set_kw.sign = -1"]})
    assert "points.set_kw.sign = 1" in house.lines["pcs"]


def test_the_line_for_a_genset_with_its_own_meter_goes_to_that_meter():
    meter = '[[meter]]\nname = "m"\nprofile = "eastron-sdm630"\nmeasures = "genset"\nunit = 9\n'
    text = pasted({"g1": ['meter = "m"']}) + meter + 'address = "tcp://127.0.0.1:5020"\n'
    house = Powerhouse(text=text)
    house.units["g1"].meter.sign = -1
    assert house.tune()["g1"].sign == -1
    assert house.lines["m"] == ["points.kw.sign = -1"]
    assert house.tune(house.lines)["g1"].sign == 1


@HABITS
@SEEDS
@pytest.mark.parametrize("dead_s", [0, 3, 10])
def test_the_delay_is_the_dead_time_and_part_of_the_meters_lag(habits, seed, dead_s):
    house = Powerhouse(habits | {"dead_time_s": dead_s}, seed)
    found = house.tune()
    for name in ("roof", "pcs"):
        assert dead_s <= found[name].delay_s <= dead_s + house.units[name].meter.lag_s


@HABITS
@SEEDS
@pytest.mark.parametrize(("name", "other"), [("roof", "pcs"), ("pcs", "roof")])
def test_a_device_that_ignores_its_command_does_not_obey(habits, seed, name, other):
    house = Powerhouse(habits, seed)
    house.units[name].obedience = 0
    found = house.tune()
    assert (found[name].obeys, found[name].sign, found[name].delay_s) == (False, None, None)
    assert found[other].obeys


@pytest.mark.parametrize("obedience", [1, -1])
def test_a_full_battery_is_tested_the_way_that_it_can_go(obedience):
    house = Powerhouse(soc=1.0)
    house.units["pcs"].obedience = obedience
    found = house.tune()["pcs"]
    assert (found.obeys, found.sign) == (True, obedience)


@SEEDS
def test_a_slow_panel_is_not_taken_for_a_reversal(seed):
    house = Powerhouse(QUICK, seed)
    house.units["g1"].meter.slow_down(10.0)
    assert signs(house.tune()) == {"g1": 1, "roof": 1, "pcs": 1}


@pytest.mark.parametrize("seed", range(4))
def test_a_wild_load_and_clouds_give_unknown_and_never_a_wrong_answer(seed):
    house, rng = Powerhouse({"load_noise": 0.06, "motor_every_s": 20.0}, seed), random.Random(seed)
    for second in range(0, 600, 15):
        weather = Conditions(130, rng.uniform(0.1, 0.2))
        house.events[second] = lambda weather=weather: house.plant.set_conditions(weather)
    found = house.tune()
    for name in ("roof", "pcs"):
        assert (found[name].obeys, found[name].sign) in ((True, 1), (None, None))
        assert found[name].obeys or found[name].reason


def test_a_frozen_panel_gives_no_sign():
    house = Powerhouse()
    house.units["g1"].meter.frozen = True
    found = house.tune()["pcs"]
    assert (found.sign, "the genset's did not" in found.reason) == (None, True)


def test_a_frozen_meter_is_not_taken_for_disobedience():
    house = Powerhouse()
    house.units["pcs"].meter.frozen = True
    found = house.tune()["pcs"]
    assert (found.obeys, found.sign, "Check its meter" in found.reason) == (True, None, True)


def test_a_dc_charger_is_judged_by_its_own_meter():
    text = ISLAND.replace(
        '"roof"\nprofile = "sunspec"', '"roof"\nprofile = "morningstar-tristar-mppt"'
    ).replace("rated_kw = 250", 'rated_kw = 2.88\nbattery = "bank"')
    house = Powerhouse(text=text, sun=0.8)
    assert (house.tune()["roof"].obeys, house.tuning.devices["roof"].sign) == (True, 1)
    house.units["roof"].advance(100.0, repeated=False)
    assert house.units["roof"].target_kw == 2.88


def test_pv_at_night_is_unknown():
    house = Powerhouse(sun=0.0)
    found = house.tune()
    assert (found["roof"].obeys, found["roof"].sign, found["pcs"].sign) == (None, None, 1)
    assert "night" in found["roof"].reason


def test_nothing_is_nudged_while_an_inverter_forms_the_grid():
    house = Powerhouse(text=pasted({"pcs": ["forms_grid = true"]}))
    house.units["g1"].command(None)
    house.plant.advance(100.0)
    found = house.tune()
    assert (found["pcs"].obeys, house.link.writes) == (None, 0)
    assert "No genset is on load" in found["pcs"].reason


def test_levers_that_wear_or_only_switch_are_skipped():
    text = ISLAND.replace('"roof"\nprofile = "sunspec"', '"roof"\nprofile = "victron-gx"')
    text = text.replace('"pcs"\nprofile = "sunspec"', '"pcs"\nprofile = "schneider-conext-xw"')
    keys = {"roof": ['battery = "bank"'], "pcs": ['enable = ["charge-rate"]']}
    house = Powerhouse(text=pasted(keys, text))
    found = house.tune()
    assert "on and off" in found["roof"].reason
    assert "flash" in found["pcs"].reason
    assert house.link.writes == 0


@HABITS
def test_a_limit_that_was_in_force_is_never_lifted(habits):
    house = Powerhouse(habits, sun=0.0)
    house.command("roof", PowerLimit(60.0))
    house.units["roof"].advance(60.0, repeated=True)
    house.plant.set_conditions(Conditions(120, 1.0))
    assert house.tune()["roof"].obeys
    assert max(kw["roof"] for kw in house.seen) == approx(60)
    assert house.units["roof"].target_kw == approx(60)


def test_a_setpoint_that_was_in_force_is_nudged_where_it_stands_and_put_back():
    house = Powerhouse(sun=0.0)
    house.command("pcs", PowerSetpoint(-30.0))
    house.events[25] = house.stop.set
    house.tune()
    assert 5 < house.swing_kw("pcs") < 9
    assert house.units["pcs"].target_kw == approx(-30)


@pytest.mark.parametrize("at_s", [9, 45])
@pytest.mark.parametrize(
    ("upset", "words", "within_s"),
    [
        (lambda house: house.plant.set_conditions(Conditions(52, 0.2)), "reverse power", 2.5),
        (lambda house: house.plant.set_conditions(Conditions(245, 0.2)), "overload", 2.5),
        (lambda house: house.faults.update(g1="lost"), "can't be read", 3.5),
        (lambda house: house.stop.set(), "interrupted", 0.5),
    ],
)
def test_it_stops_at_once_and_puts_everything_back(at_s, upset, words, within_s):
    house = Powerhouse()
    house.events[at_s] = lambda: upset(house)
    found = house.tune()
    assert words in house.tuning.stopped
    assert at_s <= house.clock.now_s <= at_s + within_s
    assert (house.is_released, house.plant.totals.trips, found["roof"].obeys) == (True, 0, None)


@pytest.mark.parametrize("load_kw", [35, 52, 65, 74, 228, 240])
def test_a_set_that_starts_near_a_limit_is_left_alone(load_kw):
    house = Powerhouse({"reverse_trip": 1.0, "load_noise": 0.0})
    house.plant.set_conditions(Conditions(load_kw, 0.2))
    assert house.tune()["g1"].sign is None
    assert (bool(house.tuning.stopped), house.link.writes) == (True, 0)


def test_true_reverse_power_is_not_taken_for_a_reversed_ct():
    house = Powerhouse({"reverse_trip": 1.0}, sun=0.7)
    assert house.tune()["g1"].sign is None
    assert "reverse power" in house.tuning.stopped
    assert (house.lines, house.swing_kw("pcs")) == ({}, 0)


def test_a_device_that_could_not_be_put_back_is_named():
    house = Powerhouse()
    house.events[10] = lambda: house.faults.update(pcs="lost")
    house.tune()
    assert list(house.tuning.not_restored) == ["pcs"]
    assert house.units["roof"].target_kw == 250


def test_lost_replies_are_ridden_out():
    house = Powerhouse()
    for second in range(8, 120, 9):
        house.events[second] = lambda: house.faults.update(g1="lost", roof="lost", pcs="garbled")
        house.events[second + 1] = house.faults.clear
    assert signs(house.tune()) == {"g1": 1, "roof": 1, "pcs": 1}
    assert house.is_released


def write_site(folder, address):
    text = ISLAND.replace("tcp://127.0.0.1:5020", address).replace('"control"', '"observe"')
    (folder / "site.toml").write_text(f'{text}\n[api]\nlisten = "127.0.0.1:{free_port()}"\n')
    return folder / "site.toml"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("stdin", [io.StringIO("y\n"), Terminal("n\n"), Terminal("")])
def test_without_consent_nothing_is_touched(skerry, tmp_path, monkeypatch, stdin):
    monkeypatch.setattr(sys, "stdin", stdin)
    with Wire({}) as wire:
        assert skerry("tune", write_site(tmp_path, wire.address), "--json").refused("--yes")
    assert wire.connections == 0


def test_with_consent_it_still_refuses_beside_the_service(skerry, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", Terminal("y\n"))
    with Wire({}) as wire, sole_owner(tmp_path / "data"):
        run = skerry("tune", write_site(tmp_path, wire.address))
    assert (run.code, wire.connections) == (1, 0)
    assert "Stop it first" in run.err


async def tune_over_sockets(folder, spoil, *flags, until=lambda _: False):
    path = write_site(folder, f"tcp://127.0.0.1:{free_port()}")
    site, loop = load_site(path), asyncio.get_running_loop()
    plant = Plant(site, Conditions(120, 0.2), soc=0.6, habits=TYPICAL)
    spoil(plant.units)
    async with serve(site, plant), asyncio.timeout(240):
        command = [sys.executable, "-m", "skerry_edge", "tune", path, "--yes", *flags]
        child = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE)
        output, last_s = asyncio.create_task(child.communicate()), loop.time()
        while not output.done():
            await asyncio.sleep(0.1)
            plant.advance(-last_s + (last_s := loop.time()))
            if until(plant.units) and child.returncode is None:
                child.send_signal(signal.SIGTERM)
    assert (plant.units["roof"].target_kw, plant.units["pcs"].target_kw) == (250, 0)
    return child.returncode, output.result()[0].decode()


@pytest.mark.slow
def test_the_command_finds_a_reversed_ct_a_reversed_sign_and_a_delay_in_real_time(tmp_path):
    def spoil(units):
        units["g1"].meter.sign, units["pcs"].obedience, units["roof"].dead_time_s = -1, -1, 3.0

    code, output = asyncio.run(tune_over_sockets(tmp_path, spoil, "--json"))
    document = json.loads(output)
    found = document["devices"]
    assert (code, [found[name]["sign"] for name in ("g1", "pcs", "roof")]) == (0, [-1, -1, 1])
    assert found["pcs"]["obeys"] is found["roof"]["obeys"] is True
    assert 3 <= found["roof"]["delay_s"] <= 5
    assert "points.set_kw.sign = -1" in document["lines"]["pcs"]
    assert document["took_s"] < 120


@pytest.mark.slow
def test_a_signal_in_the_middle_of_a_nudge_puts_everything_back(tmp_path):
    run = tune_over_sockets(tmp_path, lambda _: None, until=lambda units: units["pcs"].target_kw)
    code, output = asyncio.run(run)
    assert (code, "stopped before this was known" in output) == (1, True)
