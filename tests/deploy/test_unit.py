"""The systemd unit, and the service's side of its protocol."""

import asyncio
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

from processes import process, status_when
from skerry_edge._api import listen
from skerry_edge._control import Controller
from skerry_edge._service import run_service
from skerry_edge._site import load_site
from waiting import eventually

UNIT = Path(__file__).parents[2] / "deploy/skerry.service"


def test_systemd_rates_the_exposure_at_3_or_less(program, tmp_path):
    def passes(unit):
        command = [program("systemd-analyze"), "security", "--offline=true", "--threshold=30", unit]
        return subprocess.run(command, capture_output=True).returncode == 0

    (bare := tmp_path / "bare.service").write_text("[Service]\nUser=skerry\nExecStart=/bin/true\n")
    assert (passes(UNIT), passes(bare)) == (True, False)


def test_systemd_understands_every_line_and_none_waits_for_a_network(program, tmp_path):
    text = UNIT.read_text()
    (unit := tmp_path / UNIT.name).write_text(
        text.replace("/opt/skerry/current/bin/skerry", sys.executable)
    )
    verified = subprocess.run([program("systemd-analyze"), "verify", unit], capture_output=True)
    assert (verified.returncode, UNIT.name.encode() in verified.stderr) == (0, False), verified
    assert not [
        line for line in text.splitlines() if line.startswith(("After", "Wants", "Requires"))
    ]


@pytest.fixture
def systemd(monkeypatch):
    """Returns what has been said to it since the last call."""
    # A socket's path must be short.
    with (
        tempfile.TemporaryDirectory() as folder,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as ear,
    ):
        ear.bind(path := f"{folder}/notify")
        ear.setblocking(False)
        monkeypatch.setenv("NOTIFY_SOCKET", path)
        monkeypatch.setenv("WATCHDOG_USEC", "1000")

        def heard():
            lines = []
            with suppress(BlockingIOError):
                while True:
                    lines += ear.recv(100).decode().splitlines()
            return lines

        yield heard


def test_a_stalled_cycle_stops_the_feed_though_all_else_lives(systemd, site, skerry, monkeypatch):
    cycle, permits = Controller.cycle, asyncio.Semaphore(0)

    async def cycle_when_permitted(controller):
        await permits.acquire()
        return await cycle(controller)

    monkeypatch.setattr(Controller, "cycle", cycle_when_permitted)
    monkeypatch.setattr("skerry_edge._site.site.Control.stale_after_s", 0.5)
    monkeypatch.setattr(sys, "setswitchinterval", lambda _: None)

    async def until(condition):
        await asyncio.to_thread(status_when, site.url, condition)
        return systemd(), (await asyncio.to_thread(skerry, "health", site.path)).err

    async def story():
        stop, loaded = asyncio.Event(), load_site(site.path)
        with listen(loaded.api.host, loaded.api.port, "") as listener:
            service = asyncio.create_task(run_service(loaded, site.path, listener, stop))
            assert (await until(lambda status: status["cycle"] == 0))[0] == []
            for _ in range(3):
                permits.release()
            fed, _ = await until(lambda status: status["cycle"] == 3 and status["stale"])
            assert fed == ["READY=1", *["WATCHDOG=1"] * 3]
            fed, complaint = await until(lambda status: status["stale"])
            assert (fed, "not completing" in complaint) == ([], True)
            stop.set()
            permits.release()
            await service
        assert systemd() == ["WATCHDOG=1"]

    asyncio.run(story())


def test_lost_certificates_and_passwords_do_not_stop_control(systemd, site, skerry):
    text = site.path.read_text().replace("[api]", '[api]\ncert_file = "gone.pem"')
    login = '[mqtt]\nurl = "mqtt://127.0.0.1:1"\nusername = "u"\npassword_file = "gone"\n'
    site.path.write_text(text + login)
    assert skerry("check", site.path).refused("gone.pem")
    with process("run", site.path) as service:
        eventually(lambda: "READY=1" in systemd())
    assert service.returncode == 0
    assert "gone.pem" in skerry("export", site.path, "--events").out


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can")
def test_the_page_may_have_an_address_that_the_network_has_not_brought_yet():
    # An address kept for documentation. Binding sends nothing.
    with listen("192.0.2.1", 0, "") as listener:
        assert listener.getsockname()[0] == "192.0.2.1"
