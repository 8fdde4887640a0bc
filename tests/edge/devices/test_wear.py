"""The budget of writes to a stored setting outlasts a restart."""

import pytest

from equipment import Registers, tell
from islands import PCS
from skerry_edge._control import Memory
from skerry_edge._devices import PowerSetpoint
from skerry_edge._service import state_writer
from skerry_edge._system import VirtualClock

XW = PCS | {"profile": "schneider-conext-xw", "enable": ["charge-rate"]}


def restarted(xw, stored, at_s, lasting_s=0):
    """One life of the service, which halves the charge rate. Gives what it stores."""
    memory, xw.clock = Memory.model_validate_json(stored), VirtualClock(at_s)

    async def story(bus):
        bus.controller(memory)
        await bus.poll(after_s=lasting_s)
        await bus.send(PowerSetpoint(-10))

    tell(story, xw, "inverter", XW)
    return memory.model_dump_json()


@pytest.mark.parametrize("jump_s", [0, 10 * 86400, -10 * 86400])
def test_restarts_share_one_budget_whatever_the_clock_says(jump_s):
    xw, stored = Registers({}), '{"format": 1}'
    for life in range(20):
        stored = restarted(xw, stored, 1e9 + life * jump_s)
    assert len(xw.writes) == 24
    assert xw.writes[-1] == (367, [100])
    restarted(xw, stored, 0, lasting_s=86400)
    assert xw.writes[24:] == [(367, [50]), (367, [100])]


def test_the_state_is_saved_for_a_stored_write_and_not_for_an_ordinary_cycle(tmp_path):
    writer, memory = state_writer.StateWriter(tmp_path), Memory()

    async def story(bus):
        bus.controller(memory)
        writer.keep(memory, 0)
        for second in range(50):
            await bus.send(PowerSetpoint(-10))
            writer.keep(memory, second)

    tell(story, Registers({}), "inverter", XW)
    assert len(writer._saves) == 2
