"""The simulator's bad lines, seen as raw bytes and through the real drivers."""

import asyncio
from contextlib import closing, suppress

import pytest
from pytest import approx

from islands import GENSET, make_site
from lines import in_virtual_time
from skerry_edge._devices import open_poller
from skerry_edge._system import VirtualClock
from skerry_sim._plant import Conditions, Plant
from skerry_sim._server import Quirk, serve
from wire import crc

SITE = make_site(
    genset=[GENSET | {"address": "rtu+tcp://127.0.0.1:5020", "unit": 1}],
    pv=[],
    battery=[],
    inverter=[],
)
# A DSE panel gives its maker's code, 1, at register 768.
REQUEST, REPLY = (body + crc(body) for body in (b"\1\3\3\0\0\1", b"\1\3\2\0\1"))


@pytest.mark.parametrize(
    ("quirk", "heard"),
    [
        (Quirk.ECHO, [REQUEST + REPLY] * 2),
        (Quirk.ZERO, [b"\0" + REPLY] * 2),
        (Quirk.SILENCE, [REPLY, b"", REPLY]),
        (Quirk.DEAF, [b"", b"", REPLY]),
        (Quirk.LATE, [REPLY] * 19 + [b""]),
    ],
)
def test_each_quirk_shows_in_the_bytes(quirk, heard):
    async def story():
        async with serve(SITE, Plant(SITE, Conditions(100)), any_port=True, quirks=[quirk]) as site:
            reader, writer = await asyncio.open_connection(
                "127.0.0.1", site.gensets[0].address.port
            )
            with closing(writer):
                for expected in heard:
                    writer.write(REQUEST)
                    got = b""
                    with suppress(TimeoutError):
                        got = await asyncio.wait_for(reader.readexactly(len(expected) or 1), 0.6)
                    assert got == expected

    in_virtual_time(story())


def test_the_drivers_read_through_all_of_them_at_once():
    async def story():
        clock, powers = VirtualClock(), []
        async with (
            serve(SITE, Plant(SITE, Conditions(100)), any_port=True, quirks=list(Quirk)) as site,
            open_poller(site, clock) as poller,
        ):
            for _ in range(30):
                clock.now_s += 1
                powers.append((await poller.poll())["g1"].kw)
                await asyncio.sleep(1)
        known = [kw for kw in powers if kw is not None]
        assert known == approx([100] * len(known))
        assert len(known) > 20

    in_virtual_time(story())
