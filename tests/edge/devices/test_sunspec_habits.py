"""SunSpec devices as they really behave: makers' quirks, revert timers and changing chains."""

import pytest
from pytest import approx

from equipment import CONTROLS, MEASURES, PvInverter, Registers, SunSpec, read_once, tell
from islands import PCS, ROOF
from skerry_edge._devices import Disconnect, PowerLimit, PowerSetpoint, Release
from skerry_edge._modbus import SilentError


def test_each_new_limit_reaches_a_fronius_at_once():
    fronius = PvInverter("Fronius")

    async def story(bus):
        for kw in (80, 30, 55):
            await bus.send(PowerLimit(kw))
            assert fronius.percent == kw
        fronius.written.clear()
        await bus.send(PowerLimit(55))
        assert fronius.written == []

    tell(story, fronius, "pv", ROOF)


@pytest.mark.parametrize(("switch", "writes"), [(1, 0), (0, 1)])
def test_an_sma_has_its_switch_written_only_if_it_is_off(switch, writes):
    sma = PvInverter("SMA")
    sma.put(123, {9: switch})

    async def story(bus):
        for second in range(100):
            await bus.send(PowerLimit(30 + second // 20))
        assert sma.percent == 34
        await bus.send(Release())
        assert (sma.percent, sma.written.count(9)) == (100, writes)

    tell(story, sma, "pv", ROOF)


def test_an_sma_whose_switch_stays_off_is_reported_and_not_worn_out():
    sma = PvInverter("SMA Solar Technology AG")
    sma.ignored = {9}

    async def story(bus):
        for _ in range(100):
            await bus.poll(after_s=60)
            await bus.send(PowerLimit(30))
        assert "limit_on" in (await bus.read()).problem
        assert sma.written.count(9) <= 4

    tell(story, sma, "pv", ROOF)


def test_a_maker_whose_name_only_begins_like_smas_is_another():
    other = PvInverter("Smart Power")

    async def story(bus):
        await bus.send(PowerLimit(30))
        await bus.send(Release())
        assert other.words[other.at[123] + 9] == 0

    tell(story, other, "pv", ROOF)


def test_a_fimer_whose_switch_reads_off_is_not_written_in_every_cycle():
    fimer = PvInverter("FIMER")
    fimer.ignored = {9}

    async def story(bus):
        for _ in range(8):
            await bus.send(PowerLimit(30))
        assert (fimer.percent, fimer.written) == (30, [5, 9])
        await bus.send(PowerLimit(20))
        assert fimer.percent == 20

    tell(story, fimer, "pv", ROOF)


@pytest.mark.parametrize("timer", ["writable", "fixed", "ignored"])
@pytest.mark.parametrize("maker", ["Acme", "Fronius", "SMA"])
def test_a_short_revert_timer_lets_neither_a_limit_nor_a_disconnection_lapse(maker, timer):
    inverter = PvInverter(maker)
    inverter.put(123, {3: 4, 7: 4, 9: 1})
    setattr(inverter, timer, {3, 7})

    async def story(bus):
        for _ in range(30):
            await bus.send(Disconnect(30))
            reading = await bus.read()
            assert (inverter.percent, inverter.connected, reading.problem) == (30, 0, "")

    tell(story, inverter, "pv", ROOF)
    assert inverter.written.count(7) <= 2


def test_the_limit_that_a_stop_leaves_outlasts_the_inverters_timer():
    inverter = PvInverter()
    inverter.put(123, {7: 60})
    tell(lambda bus: bus.send(PowerLimit(30)), inverter, "pv", ROOF)
    inverter.clock.now_s += 3600
    assert inverter.percent == 30


@pytest.mark.parametrize(
    ("kind", "device", "command", "timer", "point"),
    [("pv", ROOF, PowerLimit(30), 19, 14), ("inverter", PCS, PowerSetpoint(5), 32, 22)],
)
def test_a_timer_that_model_704_keeps_is_kept_alive(kind, device, command, timer, point):
    der = SunSpec({103: (50, {14: 4000, 16: 60}), 704: (65, {14: 1, 15: 30, timer: 3})})

    async def story(bus):
        for _ in range(10):
            await bus.send(command)

    tell(story, der, kind, device)
    assert sum(at == der.at[704] + point for at, _ in der.writes) >= 10


def test_a_sunny_islands_own_timeout_is_kept_alive():
    island = Registers({41196: 3})

    async def story(bus):
        for _ in range(10):
            await bus.send(PowerSetpoint(2))

    tell(story, island, "inverter", PCS | {"profile": "sma-sunny-island", "enable": ["setpoint"]})
    assert sum(at == 40149 for at, _ in island.writes) == 10


def test_a_refusal_in_the_chain_is_an_alarm_until_discovery_gets_past_it():
    inverter = PvInverter()
    inverter.refuses = lambda address, _: address >= inverter.at[123]

    async def story(bus):
        controller = bus.controller()
        outcome = await bus.cycles(controller, 100)
        assert "model 123 or 704" in outcome.alarms["device:x"].message
        assert outcome.snapshot.pv_kw == approx(40)
        inverter.refuses = lambda *_: False
        outcome = await bus.cycles(controller, 31)
        assert "device:x" not in outcome.alarms
        assert outcome.snapshot.readings["x"].takes_commands

    tell(story, inverter, "pv", ROOF)


def test_a_missing_control_model_is_a_problem_unless_the_device_is_read_only():
    assert "read_only" in read_once(PvInverter(models=MEASURES), "pv", ROOF).problem
    assert read_once(PvInverter(models=MEASURES), "pv", ROOF | {"read_only": True}).problem == ""


@pytest.mark.parametrize("silent_polls", [0, 2])
def test_models_that_move_are_found_again_before_anything_is_believed_or_written(silent_polls):
    inverter = PvInverter()

    async def story(bus):
        await bus.send(PowerLimit(30))
        inverter.silent = True
        for _ in range(silent_polls):
            await bus.read()
        inverter.silent = False
        inverter.flash({120: (26, {14: 77})} | MEASURES | CONTROLS)
        for _ in range(3):
            assert (await bus.read()).kw == approx(40)
        await bus.send(PowerLimit(20))
        assert inverter.percent == 20

    tell(story, inverter, "pv", ROOF)


@pytest.mark.parametrize(("version", "silent_polls"), [("2.0", 0), ("1.0", 4)])
def test_a_new_model_is_found_after_new_firmware_or_an_absence(version, silent_polls):
    inverter = PvInverter()

    async def story(bus):
        await bus.read()
        inverter.silent = True
        for _ in range(silent_polls):
            await bus.read()
        inverter.silent = False
        inverter.flash(MEASURES | CONTROLS | {121: (30, {2: 9000, 22: 1})}, version)
        assert (await bus.read(polls=8)).values.get("max_kw") == approx(90)

    tell(story, inverter, "pv", ROOF)


def test_a_search_for_models_that_fails_costs_no_reading():
    inverter = PvInverter(models=MEASURES)

    def times_out(address, _):
        if address == 40000:
            raise SilentError("no reply")

    async def story(bus):
        await bus.read()
        inverter.refuses = times_out
        assert [(await bus.read()).quality.name for _ in range(40)] == ["FRESH"] * 40

    tell(story, inverter, "pv", ROOF)


def test_an_sma_that_refuses_a_long_read_of_its_controls_is_still_limited():
    sma = PvInverter("SMA")
    sma.refuses = lambda address, count: address >= sma.at[123] and count > 2

    async def story(bus):
        await bus.send(PowerLimit(30))
        assert (sma.percent, (await bus.read()).kw) == (30, approx(40))

    tell(story, sma, "pv", ROOF)


def test_a_fronius_frame_of_nulls_is_no_reading_but_a_true_fault_is():
    fronius = PvInverter("Fronius")

    async def story(bus):
        await bus.read()
        fronius.put(103, dict.fromkeys(range(2, 38), 0) | {38: 7})
        reading = await bus.read()
        assert (reading.kw, reading.alarms) == (approx(40), ())
        fronius.put(103, {25: 9000})
        reading = await bus.read()
        assert (reading.kw, reading.alarms) == (0, ("fault",))

    tell(story, fronius, "pv", ROOF)
