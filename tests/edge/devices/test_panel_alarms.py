"""A genset panel's alarms are all read, and a shutdown is known before a start is sent."""

import pytest

from equipment import Registers, read_once, tell
from islands import GENSET
from skerry_edge._devices import Run

START = (4104, [35732, 29803])
WARNING, SHUTDOWN, TRIP = 2, 3, 4


class Dse(Registers):
    """In auto and stopped. It has one alarm page, and refuses a read past its end."""

    def __init__(self, model=32841, registers=20, base=39425):
        pages = dict.fromkeys(range(768, 1900), 0) | {768: 1, 769: model, 772: 1}
        alarms = dict.fromkeys(range(base, base + registers), 0x1111)
        super().__init__(pages | alarms, strict=True)
        self.base = base

    def alarm(self, number, code):
        at, shift = self.base + number // 4, 12 - 4 * (number % 4)
        self.words[at] = self.words[at] & ~(0xF << shift) | code << shift


FAMILIES = [
    (32841, 20, 39425, {54: "reverse power", 37: "loading voltage", 72: "high fuel"}),
    (32832, 39, 39425, {46: "reverse power", 108: "high fuel", 155: "alarm 155"}),
    (32859, 15, 39425, {57: "high fuel", 54: "alarm 54"}),
    (32807, 11, 39425, {37: "low fuel", 43: "particulate filter"}),
    (7320, 25, 2049, {15: "reverse power", 93: "overload", 99: "alarm 99"}),
    (40000, 20, 39425, {20: "overcurrent", 54: "alarm 54"}),
]


@pytest.mark.parametrize(("model", "registers", "base", "names"), FAMILIES)
def test_every_dse_alarm_is_read_and_named_as_its_model_numbers_it(model, registers, base, names):
    panel = Dse(model, registers, base)
    for number in names:
        panel.alarm(number, SHUTDOWN)
    assert set(read_once(panel, "genset", GENSET).alarms) == {
        f"{name} (shutdown)" for name in names.values()
    }
    for number in range(4 * registers):
        panel.alarm(number, WARNING)
    assert len(read_once(panel, "genset", GENSET).alarms) == 4 * registers


@pytest.mark.parametrize(
    "shown", ["reverse power", "flag 12", "flag 11", "flag 6", "flag 13", "no flags"]
)
def test_no_start_follows_a_dse_shutdown_until_the_panel_is_reset(shown):
    panel = Dse()
    panel.words |= {1030: 1800, 1537: 60_000, 774: 0xFFFF * (shown == "no flags")}

    async def story(bus):
        controller = bus.controller()
        await bus.cycles(controller, 9)
        before = dict(panel.words)
        if shown.startswith("flag"):
            panel.words[774] = 1 << int(shown.split()[1])
        else:
            panel.alarm(54, SHUTDOWN)
        panel.words |= {1030: 0, 1537: 0}
        panel.writes.clear()
        outcome = await bus.cycles(controller, 1)
        assert outcome.gensets["x"].state == "left alone"
        await bus.cycles(controller, 120)
        assert START not in panel.writes
        panel.words = before | {1030: 0, 1537: 0}
        await bus.cycles(controller, 3)
        assert START in panel.writes

    tell(story, panel, "genset", GENSET)


def test_a_trip_since_the_last_poll_holds_a_start_back():
    panel = Dse()

    async def story(bus):
        await bus.read()
        panel.alarm(0, TRIP)
        await bus.poller.send({"x": Run()})
        assert (panel.writes, (await bus.read()).alarms) == (
            [],
            ("emergency stop (electrical trip)",),
        )

    tell(story, panel, "genset", GENSET)


def test_a_warning_stops_no_start_whatever_its_name():
    panel = Dse()
    panel.words[774] = 1 << 10
    panel.alarm(49, WARNING)

    async def story(bus):
        outcome = await bus.cycles(bus.controller(), 3)
        assert "fault:x:ECU shutdown (warning)" in outcome.alarms
        assert START in panel.writes

    tell(story, panel, "genset", GENSET)


def test_a_comap_shutdown_is_seen_in_the_next_poll_and_its_alarm_list_is_reported():
    panel = Registers({1298: 1, 1382: 2, 4214: 2})

    async def story(bus):
        assert (await bus.read()).alarms == ("its alarm list is not empty",)
        panel.words[1298] = 12
        assert "shutdown" in (await bus.read()).alarms

    tell(story, panel, "genset", GENSET | {"profile": "comap-intelilite"})


@pytest.mark.parametrize("register", [1000, 1009, 1057])
def test_a_deif_alarm_is_reported(register):
    deif = GENSET | {"profile": "deif-agc150"}
    assert read_once(Registers({}), "genset", deif).alarms == ()
    assert read_once(Registers({register: 4}), "genset", deif).alarms != ()
