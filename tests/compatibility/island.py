"""A working copy of a release's island, and the service on it."""

import json
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import httpx
from paho.mqtt.client import CallbackAPIVersion, Client

from islands import free_port
from processes import process, status_when

TOKEN = "a-token-for-the-compatibility-tests"
BROKER = """
import asyncio, sys
from amqtt.broker import Broker

async def main():
    listeners = {"default": {"type": "tcp", "bind": f"127.0.0.1:{sys.argv[1]}"}}
    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    await Broker({"listeners": listeners, "plugins": plugins}).start()
    await asyncio.Event().wait()

asyncio.run(main())
"""


def copy_island(release, parent):
    """Opening a log may migrate it, so the stored one is never opened."""
    folder = shutil.copytree(release, parent / release.name) / "island"
    site, ports = folder / "site.toml", {port: free_port() for port in (8080, 5020, 1883)}
    site.write_text(re.sub(r':(\d+)"', lambda m: f':{ports[int(m[1])]}"', site.read_text()))
    (folder / "token").write_text(TOKEN)
    (folder / "token").chmod(0o600)
    if (state := folder / "data/state.json").exists():
        _bring_forward(state)
    return SimpleNamespace(folder=folder, site=site, ports=ports)


def _bring_forward(path):
    """An override ends by the date, so the stored ones would soon all have ended."""
    state = json.loads(path.read_text())
    for override in state["overrides"].values():
        if override["until"] is not None:
            override["until"] = time.time() + override["left_s"]
    path.write_text(json.dumps(state))


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not (met := condition()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return met


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def _overheard(port):
    """Runs a broker, and keeps the last message on each topic."""
    heard, ready = {}, threading.Event()
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe([("skerry/#", 0), ("homeassistant/#", 0)])
    client.on_subscribe = lambda *_: ready.set()
    client.on_message = lambda _, __, message: heard.update({message.topic: message.payload})
    command = [sys.executable, "-c", BROKER, str(port)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as broker:
        try:
            assert wait_for(lambda: _listens(port)), "the broker did not start"
            client.connect("127.0.0.1", port)
            client.loop_start()
            assert ready.wait(30)
            yield heard
        finally:
            client.disconnect()
            client.loop_stop()
            broker.kill()


@contextmanager
def running(island):
    url = f"http://127.0.0.1:{island.ports[8080]}"
    headers = {"authorization": f"Bearer {TOKEN}"}
    with (
        process("simulate", island.site, "--load-kw", 100, "--pv-kw", 20),
        _overheard(island.ports[1883]) as heard,
        httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=30) as http,
    ):
        # The service backs off from a silent device, so it is quicker to start it second.
        assert wait_for(lambda: _listens(island.ports[5020])), "the simulator did not start"
        with process("run", island.site):
            status_when(url, _reaches_everything)
            yield SimpleNamespace(**vars(island), http=http, heard=heard)


def _reaches_everything(status):
    online = [device["online"] for device in status["devices"].values()]
    return online and all(online) and status["mqtt"] and status["mqtt"]["connected"]
