import hmac
import json
import subprocess
from datetime import UTC, datetime

import pytest
import trustme
from pytest import approx

import brokers
from brokers import Subscriber, link
from gateways import START, TOKEN, Service
from islands import free_port, make_site
from waiting import eventually

DAY_S = 86400


@pytest.fixture(params=["amqtt", "mosquitto"])
def broker(request, program, tmp_path):
    port = free_port()
    own = request.param == "amqtt"
    with brokers.amqtt(port) if own else brokers.mosquitto(program("mosquitto"), tmp_path, port):
        yield port


@pytest.fixture
def heard(broker):
    with Subscriber(broker) as subscriber:
        yield subscriber


@pytest.fixture(autouse=True)
def eager_retries(monkeypatch):
    monkeypatch.setattr("skerry_edge._mqtt.uplink._RETRY_S", (0.3,))


def service_at(port, folder, **mqtt):
    top = {"mqtt": {"url": f"mqtt://127.0.0.1:{port}", **mqtt}, "api": {"token_file": "token"}}
    return Service(make_site(folder=folder, control={"period_s": 10}, top=top))


def minutes_of(heard):
    """A subscriber's way to drop duplicates."""
    return list({message["seq"]: message for message in heard.on("history")}.values())


@pytest.mark.slow
def test_a_day_with_no_broker_and_a_restart_loses_no_minute(broker, heard, tmp_path):
    service = service_at(port := free_port(), tmp_path)
    with service:
        with link(port, broker):
            service.run(600)
            eventually(lambda: len(minutes_of(heard)) == 8)
        eventually(lambda: heard.on("online") == [True, False])
        service.run(DAY_S / 2 + 30)
    with service:
        service.run(DAY_S / 2 - 30)
        assert service.get("status")["mqtt"]["connected"] is False
        # The link comes back, and fails again in the middle of catching up.
        with link(port, broker, cut_after_bytes=50_000):
            eventually(lambda: heard.on("online")[2:4] == [True, False])
        assert 8 < len(minutes_of(heard)) < 1000
        with link(port, broker):
            service.run(130)
            eventually(lambda: len(minutes_of(heard)) >= 1450)

    minutes = minutes_of(heard)[:1450]
    starts = [datetime.fromisoformat(minute["time"]).timestamp() for minute in minutes]
    assert starts == list(range(START, START + 600 + DAY_S, 60))
    assert [minute["seq"] for minute in minutes] == list(range(1, 1451))
    # The minute that the restart cut in two is whole as well.
    assert {minute["coverage"] for minute in minutes} == {1}
    assert all(m == minutes[m["seq"] - 1] for m in heard.on("history") if m["seq"] <= 1450)
    assert len(heard.on("history")) < 1460
    assert minutes[5]["load_kw"] == approx(100, abs=0.1)
    assert any("broker can't be used" in event["message"] for event in heard.on("events"))


def test_a_clock_that_leaps_and_returns_hides_no_minute(broker, heard, tmp_path):
    with service_at(broker, tmp_path) as service:
        for start in (START + 1000 * DAY_S, START):
            service.pause(until=start)
            service.run(200)
        eventually(lambda: "2026-03-01T00:00:00+00:00" in [m["time"] for m in heard.on("history")])


def test_status_discovery_and_a_clean_goodbye(broker, heard, tmp_path):
    with service_at(
        broker, tmp_path, home_assistant=True, status_every_s=0.2, status_devices=False
    ) as service:
        service.run(50)
        status = eventually(lambda: [s for s in heard.on("status") if s["cycle"] == 5])[0]
        assert (status["diesel_kw"], status["devices"]) == (approx(50, abs=1), {})
    eventually(lambda: heard.on("online") == [True, False])
    with Subscriber(broker) as latecomer:
        topic = "homeassistant/sensor/skerry_t/load_kw/config"
        # amqtt sends a retained message once for each filter.
        config, *_ = eventually(
            lambda: [json.loads(m.payload) for m in latecomer.messages if m.topic == topic]
        )
        assert set(eventually(lambda: latecomer.on("online"))) == {False}
    assert (config["state_topic"], config["value_template"]) == (
        "skerry/t/status",
        "{{ value_json.load_kw }}",
    )


def signed(expires_in_s=60, token=TOKEN, site="t", subject="observe"):
    expires = datetime.fromtimestamp(START + expires_in_s, UTC).isoformat()
    document = json.dumps({"site": site, "action": "mode", "subject": subject, "expires": expires})
    return f"{hmac.new(token.encode(), document.encode(), 'sha256').hexdigest()} {document}"


def test_commands_are_signed_expire_and_run_once(broker, heard, tmp_path):
    heard.client.publish("skerry/t/command", signed(300), qos=1, retain=True).wait_for_publish()
    with service_at(broker, tmp_path, commands=True) as service:
        eventually(lambda: heard.on("online"))
        for payload in (signed(token="guess"), signed(-1), signed(3600), signed(site="other"), "{"):
            heard.client.publish("skerry/t/command", payload, qos=1)
        eventually(lambda: len(heard.on("command/result")) == 5)
        assert service.gateway.controller.mode == "control"
        for _ in range(2):
            heard.client.publish("skerry/t/command", signed(), qos=1)
        eventually(lambda: len(heard.on("command/result")) == 7)
        assert service.get("status")["mode"] == "observe"
    answers = [answer.get("detail", "") for answer in heard.on("command/result")]
    causes = ("signature", "expired", "10 minutes", "another site", "signature", "", "already")
    assert all(cause in answer for cause, answer in zip(causes, answers, strict=True))


def test_commands_are_off_by_default(broker, heard, tmp_path):
    with service_at(broker, tmp_path, status_every_s=0.1) as service:
        service.run(10)
        eventually(lambda: heard.on("online"))
        heard.client.publish("skerry/t/command", signed(), qos=1).wait_for_publish()
        seen = len(heard.on("status"))
        eventually(lambda: len(heard.on("status")) > seen + 3)
        assert (service.gateway.controller.mode, heard.on("command/result")) == ("control", [])


def test_tls_and_a_login(program, tmp_path):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "stranger.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        pem := tmp_path / "b.pem"
    )
    subprocess.run(
        [program("mosquitto_passwd"), "-c", "-b", tmp_path / "users", "t", "right"], check=True
    )
    settings = f"certfile {pem}\nkeyfile {pem}\npassword_file {tmp_path}/users"
    with brokers.mosquitto(program("mosquitto"), tmp_path, port, settings):
        for password, ca_file, problem in [
            ("right", "ca.pem", ""),
            ("wrong", "ca.pem", "authorized"),
            ("right", "stranger.pem", "certificate"),
        ]:
            (tmp_path / "password").write_text(password)
            keys = {
                "url": f"mqtts://127.0.0.1:{port}",
                "username": "t",
                "password_file": "password",
                "ca_file": ca_file,
            }
            with service_at(port, tmp_path, **keys) as service:
                gateway = service.gateway
                eventually(lambda g=gateway: g.broker and (g.broker.connected or g.broker.problem))
                assert (gateway.broker.connected, problem in (gateway.broker.problem or "")) == (
                    not problem,
                    True,
                )
