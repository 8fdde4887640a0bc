"""Brokers that hang up, stall, refuse and restart."""

import contextlib
import gc
import json
import socket
import subprocess
import threading
import time

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

import brokers
from brokers import CONNECT, DISCONNECT, PUBLISH, SUBSCRIBE, Scripted, Subscriber
from gateways import Service
from islands import free_port, make_site
from skerry_edge._log import open_store
from waiting import eventually


@pytest.fixture
def uplink(monkeypatch):
    """Shortens the uplink's times."""

    def shorten(**times):
        for name, value in times.items():
            monkeypatch.setattr(f"skerry_edge._mqtt.uplink._{name.upper()}", value)

    return shorten


def service_at(port, folder, **mqtt):
    top = {"mqtt": {"url": f"mqtt://127.0.0.1:{port}", **mqtt}, "api": {"token_file": "token"}}
    return Service(make_site(folder=folder, control={"period_s": 10}, top=top))


def problem_of(service):
    return eventually(lambda: service.gateway.broker and service.gateway.broker.problem, 5)


def test_a_broker_that_takes_one_message_and_closes_is_tried_ever_less(uplink, tmp_path, caplog):
    uplink(retry_s=(0.01, 0.02, 0.04, 60))
    with Scripted(takes=1) as broker, service_at(broker.port, tmp_path) as service:
        eventually(lambda: len(broker.sessions) >= 4, 5)
        time.sleep(0.4)
        assert len(broker.sessions) == 4
        assert "closed" in problem_of(service)
    with open_store(service.site.log_path) as store:
        assert len([event for event in store.events() if event.kind == "mqtt"]) <= 2
    gc.collect()
    assert [r.message for r in caplog.records if r.name == "asyncio"] == []


def test_a_session_that_lasted_is_followed_by_a_quick_try(uplink, tmp_path):
    uplink(retry_s=(0.01, 60), lasting_s=0.05)
    with Scripted() as broker, service_at(broker.port, tmp_path) as service:
        for count in (1, 2, 3):
            eventually(
                lambda n=count: len(broker.sessions) == n and service.gateway.broker.connected, 5
            )
            time.sleep(0.25)
            broker.ends[-1].shutdown(socket.SHUT_RDWR)
        eventually(lambda: len(broker.sessions) == 4, 5)


@pytest.mark.parametrize("fatal", [CONNECT, SUBSCRIBE, PUBLISH])
def test_a_hang_up_is_noticed_without_waiting_for_the_answer(tmp_path, fatal):
    with Scripted(fatal=fatal) as broker, service_at(broker.port, tmp_path, commands=True) as own:
        assert "closed the connection" in problem_of(own)


@pytest.mark.parametrize("ignores", [CONNECT, PUBLISH])
def test_a_stalled_connection_is_closed_and_leaves_its_will(uplink, tmp_path, ignores):
    uplink(timeout_s=0.2, retry_s=(60,))
    with Scripted(ignores=ignores) as broker, service_at(broker.port, tmp_path):
        eventually(lambda: broker.sessions and None in broker.sessions[0], 3)
    # After a DISCONNECT the broker would discard the will, and `online` would stay true.
    assert DISCONNECT not in broker.sessions[0]


def test_a_stalled_broker_does_not_hold_up_a_stop(uplink, tmp_path):
    uplink(goodbye_s=0.1)
    before = set(threading.enumerate())
    with Scripted(ignores=PUBLISH) as broker, service_at(broker.port, tmp_path):
        eventually(lambda: broker.sessions and PUBLISH in broker.sessions[0])
    assert "mqtt" not in {thread.name for thread in set(threading.enumerate()) - before}


def test_a_refused_subscription_is_named_and_reports_go_on(tmp_path):
    with Scripted(grants=0x80) as broker, service_at(broker.port, tmp_path, commands=True) as own:
        assert "skerry/t/command" in problem_of(own)
        own.run(200)
        eventually(lambda: broker.sessions[0].count(PUBLISH) > 3)
        assert own.gateway.broker.connected


@pytest.fixture
def mosquitto(program, tmp_path):
    with brokers.mosquitto(program("mosquitto"), tmp_path, free_port()) as port:
        yield port


def test_a_burst_of_commands_is_answered_in_full(mosquitto, tmp_path):
    with Subscriber(mosquitto) as heard, service_at(mosquitto, tmp_path, commands=True):
        eventually(lambda: heard.on("online"))
        for number in range(60):
            heard.client.publish("skerry/t/command", f"unsigned-{number}")
        eventually(lambda: len(heard.on("command/result")) == 60, 8)


def test_home_assistant_gets_its_sensors_and_their_state_after_its_birth(
    uplink, mosquitto, tmp_path
):
    uplink(discovery_s=0.2)
    with service_at(mosquitto, tmp_path, home_assistant=True, status_every_s=3600) as service:
        with Subscriber(mosquitto) as before:
            service.run(10)
            eventually(lambda: before.on("status"))
            time.sleep(0.4)
        with Subscriber(mosquitto) as home:
            home.client.publish("homeassistant/status", "offline", qos=1).wait_for_publish()
            time.sleep(0.1)
            assert home.on("status") == []
            home.client.publish("homeassistant/status", "online")
            # It subscribes to the state only once it has the sensors, so may miss the first.
            eventually(lambda: len(home.on("status")) == 2, 5)
            fresh = [message.topic for message in home.messages if not message.retain]
    assert fresh.index("homeassistant/sensor/skerry_t/soc/config") < fresh.index("skerry/t/status")


class Archive:
    """A Mosquitto that keeps its queues on disk, and a subscriber that is mostly away."""

    def __init__(self, program, folder):
        self.port, self.heard = free_port(), []
        self._command = [program, "-c", folder / "mosquitto.conf"]
        self._command[-1].write_text(
            f"user root\nlistener {self.port} 127.0.0.1\nallow_anonymous true\n"
            f"persistence true\npersistence_location {folder}/\n"
        )

    @contextlib.contextmanager
    def running(self, ending="terminate"):
        with subprocess.Popen(self._command, stderr=subprocess.DEVNULL) as child:
            try:
                eventually(lambda: brokers.is_open(self.port))
                yield
            finally:
                getattr(child, ending)()

    def collect(self, count):
        client = Client(CallbackAPIVersion.VERSION2, "archive", clean_session=False)
        subscribed = []
        client.on_message = lambda _, __, m: self.heard.append(m.payload)
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.connect("127.0.0.1", self.port)
        client.subscribe("skerry/t/history", qos=1)

        def has_all():
            client.loop(0.01)
            return subscribed and len(set(self.heard)) >= count

        eventually(has_all, 10, lambda: f"{len(set(self.heard))} of {count} minutes came")
        client.disconnect()
        return [json.loads(payload)["time"][11:16] for payload in dict.fromkeys(self.heard)]


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_a_restart_of_mosquitto_loses_no_minute(uplink, program, tmp_path, ending):
    uplink(retry_s=(0.1,), lasting_s=0.1)
    archive = Archive(program("mosquitto"), tmp_path)
    with archive.running():
        archive.collect(0)
    with service_at(archive.port, tmp_path) as service:
        with archive.running(ending):
            eventually(lambda: service.gateway.broker and service.gateway.broker.connected)
            service.run(600)
            time.sleep(0.5)
            eventually(lambda: service.gateway.broker.backlog == 0)
        service.run(600)
        with archive.running():
            service.run(720)
            assert archive.collect(30)[:30] == [f"00:{minute:02}" for minute in range(30)]
