"""Faults of data, buses and wear that others have met in the field."""

import asyncio
from contextlib import nullcontext
from itertools import pairwise

import pytest
from pytest import approx

from islands import BANK, GENSET, METER, PCS, Records, make_site
from skerry_edge._control import Controller, EnergyRecorder
from skerry_edge._control.snapshot import freeze
from skerry_edge._devices import PowerSetpoint, Run
from skerry_edge._devices.counters import Counter
from skerry_edge._modbus import Link, SilentError
from skerry_edge._site import parse_address
from skerry_sim._server.serial_line import serial_line
from wire import Wire, bench

DSE = {1030: 1800, 1537: 60_000, 1801: 1000}


def alone(wire, options="", **tables):
    """A site of just these devices, all on the wire."""
    here = {"address": wire.address + options, "unit": 1}
    empty = {"genset": [], "pv": [], "battery": [], "inverter": []}
    return make_site(
        **empty | {kind: [here | d for d in devices] for kind, devices in tables.items()}
    )


def tell(story, wire, **tables):
    async def run():
        async with bench(site) as bus:
            await story(bus, site)

    with wire:
        site = alone(wire, **tables)
        asyncio.run(run())


def test_a_failed_battery_link_leaves_the_diesel_carrying_the_load():
    wire = Wire(DSE | {30776: 10_000, 30846: 80}, units=(1, 2, 3))

    async def story(bus, site):
        controller = Controller(site, bus.poller, bus.clock, EnergyRecorder(site, Records(), 3))

        async def commands():
            bus.clock.now_s += 1
            return (await controller.cycle()).decision.commands["pcs"].kw

        assert await commands() == approx(20)
        wire.units.remove(2)
        for _ in range(3):
            await commands()
        assert await commands() == 0

    island = {"profile": "sma-sunny-island"}
    inverter = PCS | island | {"unit": 3, "enable": ["setpoint"]}
    tell(
        story,
        wire,
        options="?timeout=0.2",
        genset=[GENSET],
        battery=[BANK | island | {"unit": 2}],
        inverter=[inverter],
    )


def test_an_all_ones_reply_is_no_reading():
    async def story(bus, _):
        readings = await bus.poll()
        assert (readings["g1"].values, readings["village"].values) == ({}, {})
        assert "all ones" in readings["g1"].problem

    tell(story, Wire(dict.fromkeys(range(2000), 0xFFFF)), genset=[GENSET], meter=[METER])


def test_a_charge_of_zero_after_a_restart_is_unknown():
    wire = Wire({266: 0})

    async def story(bus, site):
        assert freeze(site, await bus.poll(), {}, 0).soc is None
        wire.words[266] = 815
        assert freeze(site, await bus.poll(), {}, 0).soc == approx(0.815)

    tell(story, wire, battery=[BANK | {"profile": "victron-gx"}])


def test_a_cached_value_expires():
    wire = Wire(DSE)

    async def story(bus, _):
        await bus.poll()
        wire.units.clear()
        readings = [(await bus.poll())["g1"] for _ in range(4)]
        assert [r.quality.name for r in readings] == ["LATE", "LATE", "LATE", "LOST"]
        assert readings[-1].values == {}

    tell(story, wire, options="?timeout=0.2", genset=[GENSET])


def test_a_value_and_its_scale_factor_are_read_together_every_time():
    wire = Wire(
        {40_000: 0x5375, 40_001: 0x6E53, 40_002: 203, 40_003: 105, 40_020: 30_000, 40_109: 0xFFFF}
    )

    async def story(bus, _):
        assert (await bus.poll())["village"].values["kw"] == approx(30)
        wire.words |= {40_020: 3400, 40_024: 1}
        wire.reads.clear()
        assert (await bus.poll())["village"].values["kw"] == approx(34)
        assert len(wire.reads) == 1

    tell(story, wire, meter=[METER | {"profile": "sunspec"}])


def test_megawatts_from_a_wrong_word_order_are_not_believed():
    async def story(bus, _):
        reading = (await bus.poll())["g1"]
        assert "kw" not in reading.values
        assert "against a rating of 200" in reading.problem

    tell(story, Wire({1536: 20_000}), genset=[GENSET])


def test_a_counter_wraps_only_if_that_power_is_possible():
    def after(last, now, seconds):
        return (
            Counter(last, last, 0).update(now, seconds, count_kwh=1, span_kwh=65_536, max_kw=10)
            - last
        )

    assert (after(65_534, 3, 3600), after(40_000, 3, 3600)) == (5, 3)
    assert (after(100, 104, 3600), after(100, 9000, 3600)) == (4, 0)

    wire = Wire(DSE)

    async def story(bus, _):
        await bus.poll()
        wire.words[1801] = 2
        readings = [await bus.poll(after_s=10) for _ in range(6)]
        assert readings[-1]["g1"].values["energy_kwh"] == approx(100.2)

    tell(story, wire, genset=[GENSET])


@pytest.mark.parametrize("serial", [False, True])
def test_a_late_reply_does_not_answer_the_next_request(serial, tmp_path, monkeypatch):
    # Longer than usual, so that a busy test machine can't outlast it.
    monkeypatch.setattr("skerry_edge._modbus.link._DRAIN_S", 0.7)

    async def story(wire):
        port = parse_address(wire.address).port
        with serial_line(tmp_path / "line", port) if serial else nullcontext():
            address = f"rtu://{tmp_path}/line" if serial else wire.address
            link = Link(parse_address(f"{address}?timeout=0.3"))
            await link.read(1, 3, 0, 1)
            wire.delay_s = 0.45
            with pytest.raises(SilentError):
                await link.read(1, 3, 10, 1)
            wire.delay_s = 0
            assert await link.read(1, 3, 20, 1) == [2]
            link.close()

    with Wire({10: 1, 20: 2}, rtu=serial) as wire:
        asyncio.run(story(wire))


def test_one_dead_unit_in_ten_leaves_the_others_fresh(monkeypatch):
    wire, units = Wire(DSE, units=[1, 2, *range(4, 11)], rtu=True), range(1, 11)
    original = Link.read

    async def story(bus, _):
        async def read(link, unit, *request):
            # The dead one costs the line a whole second of virtual time.
            bus.clock.now_s += 1.0 if unit == 3 else 0.002
            return await original(link, unit, *request)

        monkeypatch.setattr(Link, "read", read)
        for _ in range(40):
            readings = await bus.poll()
            assert [name for name, r in readings.items() if r.quality.name != "FRESH"] == ["g3"]
        assert 4 <= sum(frame[0] == 3 for frame in wire.frames) <= 8

    tell(
        story,
        wire,
        options="?timeout=0.2&gap=0",
        genset=[GENSET | {"name": f"g{n}", "unit": n} for n in units],
    )


def test_writes_go_before_the_rest_of_a_round_and_slow_points_take_turns():
    wire = Wire(DSE, units=(1, 2, 3))

    async def story(bus, _):
        await bus.poll()
        wire.reads.clear()
        for _ in range(15):
            await bus.poll()
        slow = [
            (unit, address)
            for unit, _, address, _ in wire.reads
            if address not in (772, 1024, 1536)
        ]
        assert (len(slow), len(set(slow))) == (15, 12)

        wire.frames.clear()
        [line] = bus.poller._buses
        line.request_poll()
        await bus.poller.send({"g3": Run()})
        # Only the panel's own alarms are read before its start.
        first = [(frame[6], frame[7]) for frame in wire.frames[:4]]
        assert first == [(3, 3), (3, 3), (3, 16), (1, 3)]

    tell(story, wire, genset=[GENSET | {"name": f"g{n}", "unit": n} for n in (1, 2, 3)])


def test_requests_keep_their_gap():
    wire = Wire(DSE)
    tell(lambda bus, _: bus.poll(), wire, options="?gap=0.02", genset=[GENSET])
    assert min(b - a for a, b in pairwise(wire.times)) >= 0.019


def test_a_server_that_accepts_but_never_answers_is_not_stormed():
    wire = Wire({}, units=())

    async def story(bus, _):
        for _ in range(600):
            await bus.poll(after_s=0.1)

    tell(story, wire, options="?timeout=0.02", genset=[GENSET])
    assert wire.connections <= 10
    assert 5 <= len(wire.frames) <= 12


def test_a_stored_setting_whose_replies_are_lost_still_keeps_to_its_budget():
    wire = Wire({})
    answer = wire._answer

    def writes_but_reports_failure(unit, pdu):
        reply = answer(unit, pdu)
        return b"\x86\x04" if pdu[0] == 6 else reply

    wire._answer = writes_but_reports_failure

    async def story(bus, _):
        for _ in range(60):
            await bus.poll(after_s=60)
            await bus.poller.send({"pcs": PowerSetpoint(-10)})
        assert "budget of 24 writes a day is spent" in (await bus.poll())["pcs"].problem

    xw = PCS | {"profile": "schneider-conext-xw", "enable": ["charge-rate"]}
    tell(
        story,
        wire,
        options="?gap=0",
        battery=[BANK | {"profile": "schneider-conext-monitor"}],
        inverter=[xw],
    )
    assert len(wire.writes) == 24
