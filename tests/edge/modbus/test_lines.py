"""Adapters that echo, lines that need silence, and devices that are deaf or hang up."""

import asyncio
from contextlib import closing

import pytest

from lines import Line, in_virtual_time, late, lost, now
from skerry_edge._modbus import Link, RefusedError, SilentError, UnreachableError
from skerry_edge._site import parse_address
from skerry_sim._server.serial_line import serial_line

ADAPTERS = pytest.mark.parametrize(
    "adapter",
    [{}, {"echo": True}, {"lead": b"\0"}, {"lead": b"\xff"}, {"echo": True, "lead": b"\0"}],
    ids=str,
)
WRITES = pytest.mark.parametrize(("function", "words"), [(5, [1]), (6, [7]), (16, [7, 8])])


@ADAPTERS
def test_reads_get_through_an_adapter(adapter):
    async def story():
        async with Line(**adapter).link() as link:
            # At 0x0400 and 0x0200, the echo begins just as the reply does.
            for at, count in [(0x0400, 2), (0x0200, 1), (0, 1), (0x0103, 125)]:
                assert await link.read(1, 3, at, count) == [*range(at, at + count)]
            assert now() < 0.2

    in_virtual_time(story())


@ADAPTERS
@WRITES
@pytest.mark.parametrize("reads_first", [False, True])
def test_a_write_is_acknowledged_by_the_device_and_not_by_its_echo(
    adapter, function, words, reads_first
):
    async def story():
        line = Line(**adapter)
        line.refused = {11}
        async with line.link() as link:
            if reads_first:
                await link.read(1, 3, 0, 1)
            with pytest.raises(RefusedError):
                await link.write(1, function, 11, words)
            await link.write(1, function, 10, words)
            with pytest.raises(SilentError):
                await link.write(9, function, 10, words)
        assert [body[3] for body in line.requests if body[1] > 4] == [11, 10]

    in_virtual_time(story())


@WRITES
def test_a_write_whose_reply_is_lost_is_not_repeated(function, words):
    async def story():
        line = Line()
        async with line.link() as link:
            await link.read(1, 3, 0, 1)
            line.faults.append(lost)
            with pytest.raises(SilentError):
                await link.write(1, function, 10, words)
            await link.write(1, function, 10, words)
        assert len(line.requests) == 3

    in_virtual_time(story())


def test_a_late_refusal_does_not_refuse_the_next_read():
    async def story():
        line = Line()
        line.refused = {11}
        async with line.link() as link:
            await link.read(1, 3, 0, 1)
            line.faults.append(late(1.5))
            with pytest.raises(SilentError):
                await link.read(1, 3, 11, 1)
            assert await link.read(1, 3, 20, 2) == [20, 21]

    in_virtual_time(story())


@pytest.mark.parametrize(("baud", "silence_s"), [(1200, 0.032), (9600, 0.004), (115200, 0.00175)])
def test_frames_are_three_and_a_half_characters_apart(baud, silence_s):
    async def story():
        line = Line()
        async with line.link(f"?baud={baud}") as link:
            for unit in (1, 2, 1):
                await link.read(unit, 3, 0, 1)
                await link.write(unit, 6, 0, [1])
        assert silence_s - 1e-9 <= min(line.silences) < 1.5 * silence_s

    in_virtual_time(story())


def test_a_serial_port_keeps_the_silence_drops_the_echo_and_is_reopened(tmp_path):
    async def story():
        line = Line(echo=True, lead=b"\0")
        address = parse_address(f"rtu://{tmp_path}/line?baud=2400&gap=0")
        async with line.link():
            with closing(Link(address)) as link:
                for _ in range(2):
                    with serial_line(tmp_path / "line", line.port):
                        assert await link.read(1, 3, 0x0400, 2) == [0x0400, 0x0401]
                        await link.write(1, 6, 5, [1])
                    await asyncio.sleep(0.05)
                    with pytest.raises(UnreachableError):
                        await link.read(1, 3, 0, 1)
        assert min(line.silences) >= 3.5 * 11 / 2400

    asyncio.run(story())


@pytest.mark.parametrize("rtu", [False, True])
@pytest.mark.parametrize("timeout_s", [0.2, 1, 5])
def test_a_device_that_is_deaf_after_each_connect_needs_no_setting(rtu, timeout_s):
    async def story():
        line = Line(rtu=rtu, deaf_s=1)
        async with line.link(f"?timeout={timeout_s}") as link:
            assert await link.read(1, 3, 32080, 2) == [32080, 32081]
            line.writer.close()
            await asyncio.sleep(1)
            await link.write(1, 6, 40125, [500])
            # A dead unit beside it must not cost the others a new connection.
            with pytest.raises(SilentError):
                await link.read(9, 3, 0, 1)
            assert await link.read(1, 3, 32089, 1) == [32089]
        assert line.connections == 2

    in_virtual_time(story())


def test_a_deaf_device_is_found_after_a_long_outage():
    async def story():
        line = Line(rtu=False, deaf_s=1)
        async with line.link("?timeout=0.2") as link:
            for outage in range(1, 9):
                outcomes = []
                for poll in range(outage + 3):
                    line.units = {1} if poll >= outage else set()
                    outcomes += await asyncio.gather(link.read(1, 3, 7, 1), return_exceptions=True)
                    await asyncio.sleep(1)
                assert outcomes[-1] == [7]

    in_virtual_time(story())
