"""What a BMS forbids, and readings that only look like values."""

import math

import pytest
from pytest import approx

from equipment import MEASURES, NO_VALUE, PvInverter, Registers, SunSpec, read_once, tell
from islands import BANK, MPPT, PCS, ROOF
from skerry_edge._control.dispatch import dc_limits_kw

GX = BANK | {"profile": "victron-gx"}


async def allowed_kw(bus):
    return dc_limits_kw(bus.site.batteries[0], await bus.read(), 60)


def bms(words=()):
    """Model 802: connected, at 70% and 50 V, and allowing 100 A each way."""
    return SunSpec({802: (62, {11: 70, 22: 3, 34: 50, 45: 100, 46: 100} | dict(words))})


@pytest.mark.parametrize(
    ("words", "alarm"),
    [
        ({45: 0, 46: 0}, "bms:x"),
        ({45: 0, 46: 0, 34: NO_VALUE}, "bms:x"),
        ({22: 99}, "fault:x:fault (shutdown)"),
        ({22: 1}, "fault:x:disconnected (shutdown)"),
    ],
)
def test_a_sunspec_battery_that_allows_nothing_or_has_faulted_is_not_used(words, alarm):
    battery = bms()

    async def story(bus):
        assert await allowed_kw(bus) == approx((5, 5))
        battery.put(802, words)
        assert await allowed_kw(bus) == (0, 0)
        assert alarm in (await bus.cycles(bus.controller(), 12)).alarms

    tell(story, battery, "battery", BANK)


def test_a_batterys_events_are_alarms_and_an_error_in_model_713_stops_it():
    assert read_once(bms({27: 0b10}), "battery", BANK).alarms == ("too hot",)
    assert tell(allowed_kw, SunSpec({713: (7, {4: 70, 6: 2})}), "battery", BANK) == (0, 0)


def test_a_gx_gives_zeros_both_for_a_bms_that_allows_nothing_and_for_no_bms():
    monitor = {259: 5000, 266: 700}
    assert min(tell(allowed_kw, Registers(monitor), "battery", GX)) > 100
    # Only a managed battery has a charge voltage limit.
    assert tell(allowed_kw, Registers(monitor | {305: 532}), "battery", GX) == (0, 0)

    gx = Registers(monitor | {305: 532, 307: 1000, 308: 1000})

    async def story(bus):
        assert await allowed_kw(bus) == approx((5, 5))
        gx.words = monitor
        assert await allowed_kw(bus) == (0, 0)

    tell(story, gx, "battery", GX)


@pytest.mark.parametrize(("word", "watts"), [(0xFFFE, -0.22), (0xFFFF, -0.11), (35_000, 3845.2)])
def test_a_tristars_power_just_below_zero_is_not_seven_kilowatts(word, watts):
    tristar = Registers({0: 180, 2: 80, 24: 9000, 58: word})
    reading = read_once(tristar, "pv", MPPT | {"rated_kw": 4})
    assert math.isclose(1000 * reading.kw, watts, rel_tol=0.01)


@pytest.mark.parametrize(("kind", "device"), [("inverter", PCS), ("battery", BANK)])
def test_a_sunny_island_that_gives_no_value_raises_an_alarm(kind, device):
    island = Registers({30202: 307, 30775: 0x8000, 30845: 0xFFFF, 30846: 0xFFFF})

    async def story(bus):
        assert (
            "not available" in (await bus.cycles(bus.controller(), 7)).alarms["reading:x"].message
        )

    tell(story, island, kind, device | {"profile": "sma-sunny-island"})


def test_a_pv_inverter_that_gives_no_power_raises_an_alarm_unless_it_sleeps():
    inverter = PvInverter(models=MEASURES)
    inverter.put(103, {14: 0x8000})

    async def story(bus):
        controller = bus.controller()
        assert "reading:x" in (await bus.cycles(controller, 7)).alarms
        inverter.put(103, {16: NO_VALUE})
        assert "reading:x" not in (await bus.cycles(controller, 1)).alarms

    tell(story, inverter, "pv", ROOF | {"read_only": True})
