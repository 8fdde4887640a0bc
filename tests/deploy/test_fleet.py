"""The fleet example, judged by Mosquitto and promtool."""

import contextlib
import json
import os
import queue
import re
import shutil
import ssl
import subprocess
import tomllib
from pathlib import Path

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client
from prometheus_client.parser import text_string_to_metric_families

from brokers import is_open
from gateways import Service
from islands import free_port, make_site
from skerry_edge._devices import Reading
from waiting import eventually

FLEET = Path(__file__).parents[2] / "deploy/fleet"
ALERTS = (FLEET / "alerts.yml").read_text()
DASHBOARD = json.loads((FLEET / "dashboard.json").read_text())
QUERIES = [target["expr"] for panel in DASHBOARD["panels"] for target in panel["targets"]]


class Broker:
    """The shipped files, with only their folders, port and user changed."""

    def __init__(self, mosquitto, folder):
        self.folder, self.port = folder, free_port()
        self._command = [mosquitto, "-c", folder / "mosquitto.conf"]
        settings = (
            (FLEET / "mosquitto.conf")
            .read_text()
            .replace("listener 8883", f"listener {self.port} 127.0.0.1")
            .replace("/etc/mosquitto/skerry", f"{folder}/broker")
            .replace("/var/lib/mosquitto", str(folder))
        )
        # As root, it would change to a user who can't read the test's folder.
        self._command[-1].write_text(f"user root\n{settings}")
        self.script("init", "127.0.0.1", check=True)
        self.table = self.script("site", "t", check=True).stdout
        self.script("adviser", "desk", check=True)

    def script(self, *args, check=False):
        return subprocess.run(
            [FLEET / "broker.sh", *args],
            cwd=self.folder,
            env=os.environ | {"BROKER_DIR": f"{self.folder}/broker"},
            capture_output=True,
            text=True,
            check=check,
        )

    @contextlib.contextmanager
    def running(self):
        with subprocess.Popen(self._command, stderr=subprocess.DEVNULL) as child:
            try:
                eventually(lambda: is_open(self.port), seconds=10)
                yield
            finally:
                child.terminate()

    def password(self, login):
        return (self.folder / login / "mqtt-password").read_text().strip()

    @contextlib.contextmanager
    def session(self, login, password=None, client_id="test", clean=True):
        client = Client(CallbackAPIVersion.VERSION2, client_id, clean_session=clean)
        context = ssl.create_default_context(cafile=self.folder / "t/mqtt-ca.pem")
        # As Python does by default from 3.13.
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        client.tls_set_context(context)
        if login:
            client.username_pw_set(login, password or self.password(login))
        try:
            yield Session(client, self.port)
        finally:
            client.disconnect()
            client.loop_stop()


class Session:
    def __init__(self, client, port):
        self._client, self._answers, self.heard = client, queue.SimpleQueue(), []
        client.on_connect = lambda _, __, ___, reason, ____: self._answers.put(str(reason))
        client.on_subscribe = client.on_publish = lambda *_: self._answers.put("done")
        client.on_message = lambda _, __, m: self.heard.append((m.topic, m.payload.decode()))
        client.connect("127.0.0.1", port)
        client.loop_start()
        self.greeting = self._answers.get(timeout=10)

    def listen(self):
        self._client.subscribe("#", qos=1)
        assert self._answers.get(timeout=10) == "done"

    def say(self, topic, text):
        self._client.publish(topic, text, qos=1)
        assert self._answers.get(timeout=10) == "done"

    def wait_for(self, topic, text=""):
        eventually(lambda: any(t == topic and text in m for t, m in list(self.heard)), seconds=10)


@pytest.fixture
def broker(program, tmp_path):
    program("openssl")
    return Broker(program("mosquitto"), tmp_path)


def test_the_printed_table_carries_every_topic_of_the_real_uplink(broker, monkeypatch):
    monkeypatch.setattr("skerry_edge._mqtt.uplink._DISCOVERY_S", 0.1)
    mqtt = tomllib.loads(broker.table.replace(":8883", f":{broker.port}"))["mqtt"]
    mqtt |= {"commands": True, "home_assistant": True}
    top = {"mqtt": mqtt, "api": {"token_file": "token"}}
    site = make_site(folder=broker.folder / "t", control={"period_s": 10}, top=top)
    with broker.running(), broker.session("desk") as desk:
        desk.listen()
        with Service(site) as service:
            service.run(200)
            desk.wait_for("skerry/t/online", "true")
            desk.say("skerry/t/command", "unsigned")
            desk.wait_for("skerry/t/command/result", "signature is wrong")
            desk.wait_for("homeassistant/sensor/skerry_t/load_kw/config")
            for topic in ("status", "history", "events"):
                desk.wait_for(f"skerry/t/{topic}")
            desk.heard.clear()
            desk.say("homeassistant/status", "online")
            desk.wait_for("homeassistant/sensor/skerry_t/load_kw/config")
        desk.wait_for("skerry/t/online", "false")


def test_only_a_current_login_with_its_own_password_gets_in(broker):
    broker.script("site", "other", check=True)
    broker.script("remove", "other", check=True)
    logins = [("t", None), (None, None), ("t", broker.password("desk")), ("other", None)]
    greetings = []
    with broker.running():
        for login, password in logins:
            with broker.session(login, password) as session:
                greetings.append(session.greeting)
    assert greetings == ["Success", *3 * ["Not authorized"]]


def test_a_site_is_kept_to_its_own_topics(broker):
    # This site takes a name that an adviser had, and must not inherit that one's rights.
    broker.script("adviser", "heir", check=True)
    broker.script("remove", "heir", check=True)
    shutil.rmtree(broker.folder / "heir")
    broker.script("site", "heir", check=True)
    with (
        broker.running(),
        broker.session("desk") as desk,
        broker.session("t") as neighbour,
        broker.session("heir") as site,
    ):
        desk.listen()
        site.listen()
        for topic in ("online", "status", "history", "events", "command", "command/result"):
            site.say(f"skerry/t/{topic}", "forged")
        site.say("homeassistant/sensor/skerry_t/soc/config", "forged")
        site.say("skerry/heir/command", "forged")
        desk.say("skerry/t/history", "forged")
        neighbour.say("skerry/t/status", "private")
        desk.say("skerry/t/command", "private")
        desk.say("skerry/heir/command", "last")
        for session in (desk, site):
            session.wait_for("skerry/heir/command", "last")
    assert [text for _, text in desk.heard] == ["private", "private", "last"]
    assert site.heard == [("skerry/heir/command", "last")]


def test_history_waits_for_an_absent_adviser_across_a_restart(broker):
    # More than the 1,000 that Mosquitto queues by default.
    minutes = [str(minute) for minute in range(1100)]
    with broker.running():
        with broker.session("desk", client_id="desk", clean=False) as desk:
            desk.listen()
        # With the adviser's client id, a clean session would wipe the queue.
        with broker.session("t", client_id="desk") as site:
            for minute in minutes[:-1]:
                site.say("skerry/t/history", minute)
    with broker.running():
        with broker.session("t") as site:
            site.say("skerry/t/history", minutes[-1])
        with broker.session("desk", client_id="desk", clean=False) as desk:
            desk.wait_for("skerry/t/history", minutes[-1])
    assert [text for _, text in desk.heard] == minutes


def test_the_script_overwrites_nothing_and_keeps_secrets_private(broker):
    def files():
        return {path: path.read_bytes() for path in broker.folder.glob("*/*")}

    (broker.folder / "new").mkdir()
    before = files()
    for args, cause in [
        (("init", "127.0.0.1"), "it exists"),
        (("init", "broker:8883"), "no port"),
        (("adviser", "t"), "has a login already"),
        (("site", "new"), "it exists"),
        (("site", "a/#"), "not a login"),
        (("remove", "nobody"), "has no login"),
        (("site",), "Usage"),
    ]:
        run = broker.script(*args)
        assert (run.returncode, run.stdout, cause in run.stderr) == (2, "", True), args
    assert files() == before
    assert {path.name for path in before if path.stat().st_mode & 0o077} == {"ca.pem", "server.pem"}
    assert broker.password("t").encode() not in before[broker.folder / "broker/passwords"]


def test_a_renewed_certificate_needs_no_change_at_the_sites(broker):
    (broker.folder / "broker/server.key").unlink()
    broker.script("init", "127.0.0.1", check=True)
    with broker.running(), broker.session("t") as site:
        assert site.greeting == "Success"


def passes(*command):
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr


def test_shellcheck_passes_the_script(program):
    passes(program("shellcheck"), FLEET / "broker.sh")


@pytest.mark.parametrize(
    "args",
    ["check config prometheus.yml", "check rules alerts.yml", "test rules alerts.test.yml"],
)
def test_promtool_passes(program, args):
    *verb, name = args.split()
    passes(program("promtool"), *verb, FLEET / name)


def test_every_alert_has_a_unit_test():
    tested = re.findall(r'alertname(?:="|: )(\w+)', (FLEET / "alerts.test.yml").read_text())
    assert set(re.findall(r"- alert: (\w+)", ALERTS)) == set(tested)


def test_every_dashboard_query_parses(program, tmp_path):
    rules = [
        {"record": f"query:{number}", "expr": query.replace("$__range", "1d")}
        for number, query in enumerate(QUERIES)
    ]
    (file := tmp_path / "rules.yml").write_text(
        json.dumps({"groups": [{"name": "dashboard", "rules": rules}]})
    )
    passes(program("promtool"), "check", "rules", file)


def samples_of(service):
    families = text_string_to_metric_families(service.http.get("/metrics").text)
    return [sample for family in families for sample in family.samples]


def test_rules_and_dashboard_name_only_what_a_gateway_gives(tmp_path):
    top = {"mqtt": {"url": f"mqtt://127.0.0.1:{free_port()}"}}
    with Service(make_site(folder=tmp_path, top=top)) as service:
        service.run(2)
        eventually(lambda: service.gateway.broker and service.gateway.broker.backlog is not None)
        samples = samples_of(service)
    text = "\n".join([ALERTS, *QUERIES])
    named = set(re.findall(r"\b(?:skerry|process)_\w+", text))
    assert {"skerry_soc", "skerry_cycle_seconds"} <= named <= {s.name for s in samples}
    for name, label, values in re.findall(r'(skerry_\w+)\{(kind|severity)=~?"(.*?)"', text):
        assert set(values.split("|")) <= {s.labels[label] for s in samples if s.name == name}


def test_promtool_objects_only_to_the_old_names(program, tmp_path, monkeypatch):
    monkeypatch.setattr("skerry_edge._mqtt.uplink._RETRY_S", (0.1,))
    top = {"mqtt": {"url": f"mqtt://127.0.0.1:{free_port()}"}}
    with Service(make_site(folder=tmp_path, control={"period_s": 10}, top=top)) as service:
        service.run(370)
        eventually(lambda: service.gateway.broker and service.gateway.broker.backlog == 4)
        text, values = service.http.get("/metrics").text, {s[0]: s[2] for s in samples_of(service)}
    command = [program("promtool"), "check", "metrics"]
    said = subprocess.run(command, input=text, capture_output=True, text=True)
    old = {"skerry_genset_run_hours": 0.1, "skerry_mqtt_backlog_minutes": 4}
    new = {"skerry_genset_run_seconds": 360, "skerry_mqtt_backlog_seconds": 240}
    assert {line.split()[0] for line in (said.stdout + said.stderr).splitlines()} == old.keys()
    assert {name: values.get(name) for name in old | new} == old | new


def test_the_kinds_that_alerts_watch_rise_with_their_alarms(tmp_path):
    def kinds():
        return {s.labels["kind"]: s.value for s in samples_of(service) if "kind" in s.labels}

    # A load of 20 kW, on a genset whose minimum is 50 kW.
    site = make_site("observe", tmp_path, control={"period_s": 10})
    with Service(site, load_kw=20, sun=0) as service:
        service.run(10)
        assert kinds() == {"fault": 0, "underload": 0, "log": 0, "memory": 0}
        service.run(1000)
        service.island.faults["roof"] = Reading({"kw": 0}, alarms=("arc", "fan"))
        service.island.lose("pcs")
        service.run(10)
        assert kinds() == {"fault": 2, "underload": 1, "offline": 1, "log": 0, "memory": 0}
