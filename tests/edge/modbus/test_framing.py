"""Whatever a line does to the bytes: never a wrong value, and recovery within three polls."""

import asyncio
import random
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lines import Line, in_virtual_time, late, lost, whole
from skerry_edge._modbus import DeviceError

PLACES = st.integers(0, 300)
PAUSES = st.sampled_from([0, 0.001, 0.01, 0.3])


def split(at, pause_s):
    return lambda frame: [(0.005, frame[: at % len(frame)]), (pause_s, frame[at % len(frame) :])]


def doubled(pause_s):
    return lambda frame: [(0.005, frame), (pause_s, frame)]


def cut_short(at):
    return lambda frame: whole(frame[: at % len(frame)])


def after_noise(noise):
    return lambda frame: whole(noise + frame)


def corrupt(at, mask, within):
    def spoil(frame):
        spoilt = bytearray(frame)
        spoilt[at % min(within, len(frame))] ^= mask
        return whole(bytes(spoilt))

    return spoil


def faults(*, rtu):
    # Modbus TCP has no checksum of its own, so only damage ahead of the data can be seen.
    return st.lists(
        st.one_of(
            st.sampled_from([whole, lost]),
            st.builds(late, st.sampled_from([0.9, 1.02, 1.2, 1.7, 2.01, 2.6, 4.01])),
            st.builds(split, PLACES, PAUSES | st.just(1.3)),
            st.builds(doubled, PAUSES),
            st.builds(cut_short, PLACES),
            st.builds(after_noise, st.binary(min_size=1, max_size=9)),
            st.builds(corrupt, PLACES, st.integers(1, 255), st.just(300 if rtu else 9)),
        ),
        min_size=1,
        max_size=8,
    )


# By unit and count. Most replies have the same length, so only their order tells them apart.
BLOCKS = st.lists(st.sampled_from([(1, 2), (1, 2), (1, 1), (2, 2), (1, 9)]), min_size=2, max_size=4)


async def poll(link, blocks):
    """Whether every block was read. A unit's first failure ends its turn, as in the service."""
    failed = set()
    for number, (unit, count) in enumerate(blocks, 1):
        if unit not in failed:
            failed.add(unit)
            with suppress(DeviceError):
                first = 512 * number
                assert await link.read(unit, 3, first, count) == [*range(first, first + count)]
                failed.remove(unit)
    await asyncio.sleep(1)
    return not failed


async def survives(line, blocks, spoilers, clean_polls=1):
    async with line.link() as link:
        for _ in range(clean_polls):
            assert await poll(link, blocks)
        line.faults.extend(spoilers)
        while line.faults or line.is_busy:
            await poll(link, blocks)
        assert [await poll(link, blocks) for _ in range(4)][2:] == [True, True]


@settings(max_examples=100)
@given(BLOCKS, faults(rtu=True), st.booleans(), st.booleans(), st.integers(0, 1))
def test_rtu_gives_no_wrong_value_and_recovers(blocks, spoilers, echo, drops, clean_polls):
    in_virtual_time(survives(Line(echo=echo, drops_if_busy=drops), blocks, spoilers, clean_polls))


@settings(max_examples=100)
@given(BLOCKS, faults(rtu=False), st.integers(0, 1))
def test_tcp_gives_no_wrong_value_and_recovers(blocks, spoilers, clean_polls):
    in_virtual_time(survives(Line(rtu=False), blocks, spoilers, clean_polls))


@pytest.mark.parametrize("drops", [False, True])
@pytest.mark.parametrize("by_s", [1.06, 1.5, 2.02, 2.5, 3.5, 9])
def test_a_late_reply_lands_in_no_other_point(by_s, drops):
    in_virtual_time(survives(Line(drops_if_busy=drops), [(1, 2)] * 3, [whole, late(by_s)]))


@pytest.mark.parametrize("pause_s", [0.005, 0.02, 0.3])
def test_a_copy_that_comes_after_the_next_request_does_not_answer_it(pause_s):
    in_virtual_time(survives(Line(), [(1, 2)] * 3, [doubled(pause_s)] * 9))


def test_a_copy_does_not_stand_in_for_a_lost_reply():
    in_virtual_time(survives(Line(), [(1, 2)] * 3, [doubled(0.01), lost]))


def test_a_late_reply_is_not_taken_for_one_that_was_lost_before_it():
    spoilers = [lost, whole, late(2.6)]
    in_virtual_time(survives(Line(drops_if_busy=True), [(1, 2)] * 2, spoilers))


@pytest.mark.parametrize("next_reply", [late(0.5), lost])
def test_a_reply_that_a_gateway_delivers_out_of_order_is_known_by_its_words(next_reply):
    line, held = Line(), []

    def hold(frame):
        held.append(frame)
        return []

    spoilers = [hold, whole, whole, lambda frame: whole(held[0]) + next_reply(frame)]
    in_virtual_time(survives(line, [(1, 2), (1, 1), (1, 2)], spoilers))


def test_a_line_that_loses_one_reply_in_ten_stays_usable():
    async def story():
        line, rng = Line(), random.Random(1)
        line.faults.extend(lost if rng.random() < 0.1 else whole for _ in range(5000))
        async with line.link() as link:
            return sum([await poll(link, [(1, 2)] * 3) for _ in range(200)])

    # With no repeated reads, 0.9 cubed of them would be whole: 146.
    assert in_virtual_time(story()) > 100


@pytest.mark.parametrize("fault", [whole, lost, doubled(0), doubled(0.01)])
def test_registers_that_hold_the_same_are_read_and_soon_cost_nothing_extra(fault):
    async def story():
        line = Line()
        line.words = dict.fromkeys(range(4), 0)
        line.faults.extend([whole, fault])
        async with line.link() as link:
            for _ in range(20):
                line.requests.clear()
                got = []
                with suppress(DeviceError):
                    got = [await link.read(1, 3, at, 1) for at in range(4)]
                await asyncio.sleep(1)
        assert (got, len(line.requests)) == ([[0]] * 4, 4)

    in_virtual_time(story())
