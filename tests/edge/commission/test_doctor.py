import json
import os
import shutil
import socket
import sqlite3
import tempfile
import time
import zipfile
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
import trustme

import brokers
from islands import free_port
from processes import process, write_site
from skerry_edge._commission.doctor import links, machine
from skerry_edge._log import CHANNELS, Event, Interval, Severity, open_store, schema
from waiting import eventually

PASSWORD = 'p"ss wörd'


@pytest.fixture
def doctor(skerry):
    """By check: each finding as one line."""

    def run(site, *args):
        done = skerry("doctor", site.path, "--json", *args)
        found, lines = json.loads(done.out), {}
        assert (
            done.code
            == (not found["ok"])
            == any(f["verdict"] == "failed" for f in found["findings"])
        )
        for f in found["findings"]:
            assert (f["verdict"] == "ok") == (f["cure"] is None)
            lines[f["check"]] = (
                lines.get(f["check"], "") + f"{f['verdict']}: {f['detail']} {f['cure']}\n"
            )
        return lines

    return run


def edit(site, old, new):
    text = site.path.read_text()
    assert old in text
    site.path.write_text(text.replace(old, new))


def with_broker(site, port, username="my-island"):
    site.path.with_name("password").write_text(PASSWORD)
    site.path.with_name("password").chmod(0o600)
    table = f'url = "mqtt://127.0.0.1:{port}"\nusername = "{username}"\npassword_file = "password"'
    edit(site, "# [mqtt]", f"[mqtt]\n{table}")


def log_minute(site, start, *events):
    with open_store(site.path.with_name("data") / "log.sqlite", create=True) as store:
        ones = [1.0] * len(CHANNELS)
        store.write([Interval(int(start) // 60 * 60, 60, (), ones, [60.0] * len(ones)), *events])


def test_a_sound_gateway_stopped_and_then_running_behind_tls_and_a_token(doctor, site, skerry):
    pem = site.path.with_name("page.pem")
    trustme.CA().issue_cert("gateway").private_key_and_cert_chain_pem.write_to_path(pem)
    pem.chmod(0o600)
    edit(site, "[api]", '[api]\nreads_need_token = true\ncert_file = "page.pem"')
    with brokers.amqtt(free_port()) as port, process("simulate", site.path, "--load-kw", 100):
        with_broker(site, port)
        eventually(lambda: brokers.is_open(site.ports[5022]))
        stopped = doctor(site)
        assert not site.path.with_name("data").exists()
        assert "Nothing answers" in skerry("health", site.path).err
        with process("run", site.path):
            eventually(lambda: skerry("health", site.path).code == 0)
            eventually(lambda: doctor(site)["broker"].startswith("ok"))
            running, health = doctor(site), skerry("health", site.path, "--json").json
    assert "not running" in stopped["service"]
    assert "in control mode" in running["service"]
    assert (health["online"], health["problems"]) == (["g1", "roof", "bank", "pcs"], {})
    for found in (stopped, running):
        assert found["devices"].startswith("ok: 4 of 4")
        assert all(found[check].startswith("ok") for check in ("permissions", "ports", "broker"))
        assert "failed" not in "".join(found.values())


def test_dead_links_each_get_a_cure(doctor, site, tmp_path, monkeypatch):
    (by_id := tmp_path / "by-id").mkdir()
    (port := tmp_path / "ttyUSB0").touch()
    (by_id / "usb-FTDI").symlink_to(port)
    monkeypatch.setattr(links, "_BY_ID", by_id)
    edit(site, f"tcp://127.0.0.1:{site.ports[5020]}", f"rtu://{tmp_path}/unplugged")
    edit(site, f"tcp://127.0.0.1:{site.ports[5021]}", f"rtu://{port}")
    with_broker(site, free_port(), username="someone")
    with socket.create_server(("127.0.0.1", site.ports[8080])):
        found = doctor(site)
    assert "in use. Change listen" in found["ports"]
    assert (
        f"unplugged is not there. Plug its adapter in, or mend the path. These are here: {by_id}"
        in found["ports"]
    )
    assert f"after a reboot. Call it {by_id}/usb-FTDI" in found["ports"]
    assert (
        f"bank, pcs at tcp://127.0.0.1:{site.ports[5022]}: no connection. Check" in found["devices"]
    )
    assert "refused. Check url" in found["broker"]
    assert "not the site's id" in found["broker"]


def test_a_refused_login(doctor, site, program, tmp_path):
    with brokers.mosquitto(
        program("mosquitto"), tmp_path, free_port(), "allow_anonymous false"
    ) as port:
        with_broker(site, port)
        assert "Check username and password_file" in doctor(site)["broker"]


def test_the_clock(doctor, site, monkeypatch, tmp_path):
    monkeypatch.setattr(machine, "_is_synchronised", lambda: False)
    monkeypatch.setattr(machine, "_CLOCK_CHIP", tmp_path / "rtc0")
    monkeypatch.setattr(machine, "time", clock := SimpleNamespace(time=lambda: 1_800_000_000))
    assert "Fit a real-time clock" in doctor(site)["clock"]
    (tmp_path / "rtc0").touch()
    assert doctor(site)["clock"].startswith("ok: It reads 2027-01-15 08:00 UTC")
    log_minute(site, 1_800_003_600)
    assert "the log goes on to 2027-01-15 09:00" in doctor(site)["clock"]
    clock.time = lambda: 0
    assert doctor(site)["clock"].startswith("failed: It reads 1970-01-01")


def test_the_disk_and_the_memory_cap(doctor, site, monkeypatch, tmp_path):
    monkeypatch.setattr(machine, "_CONTROLLERS", controllers := tmp_path / "controllers")
    # Four devices log about 0.39 MB a day.
    for free_mb, verdict in ((50, "failed"), (120, "warning"), (200, "ok")):
        monkeypatch.setattr(
            shutil, "disk_usage", lambda _, n=free_mb: SimpleNamespace(free=n * 1e6)
        )
        assert doctor(site)["disk"].startswith(verdict)
    (data := tmp_path / "data").mkdir()
    (data / "log.sqlite").write_text("not a database, " * 100)
    (data / "state.json.damaged-1").touch()
    controllers.write_text("cpu io pids")
    found = doctor(site)
    assert "log can't be used" in found["disk"]
    assert "state.json.damaged-1 was found damaged" in found["disk"]
    assert "cgroup_enable=memory" in found["memory"]


def test_an_older_log_is_not_migrated(doctor, site, monkeypatch, tmp_path):
    with monkeypatch.context() as older:
        older.setattr(schema, "_MIGRATIONS", schema._MIGRATIONS[:1])
        with open_store(path := tmp_path / "data/log.sqlite", create=True):
            pass
    assert "failed" not in doctor(site, "--bundle", tmp_path / "s.zip")["disk"]
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA user_version").fetchall() == [(1,)]


def test_permissions_are_judged_for_the_services_user(doctor, skerry):
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        site = write_site(folder)
        (data := folder / "data").mkdir()
        (log := data / "log.sqlite").touch(0o444)
        (token := folder / "token").chmod(0o000)
        if os.geteuid() == 0:
            shutil.chown(data, "nobody")
        found = doctor(site)["permissions"]
        assert f"can't write to {log}. Run `sudo chown -R" in found
        assert f"can't read {token}" in found
        token.chmod(0o644)
        assert f"Anyone can read {token}" in doctor(site)["permissions"]
        skerry("operate", site.path, "--acknowledge", "all")
        assert [p.owner() for p in (data / "orders", *data.glob("orders/*"))] == [data.owner()] * 2


def test_the_support_bundle_has_the_log_and_no_secret(doctor, site, skerry, tmp_path):
    token = site.path.with_name("token").read_text().strip()
    with_broker(site, free_port())
    edit(site, "# [fuel]", "# The router's password is hunter2.")
    edit(site, 'name = "My island"', f"name = '{PASSWORD}'")
    edit(
        site,
        f"tcp://127.0.0.1:{site.ports[5020]}",
        f"tcp://admin:letmein@127.0.0.1:{site.ports[5020]}",
    )
    log_minute(
        site, time.time(), Event(0, "order", Severity.INFO, f"Pasted {token} and {PASSWORD}")
    )
    doctor(site, "--bundle", path := tmp_path / "support.zip")
    with zipfile.ZipFile(path) as bundle:
        files = {name: bundle.read(name).decode() for name in bundle.namelist()}
    assert json.loads(files["site.json"])["genset"][0]["rated_kw"] == 150
    assert "Pasted (hidden) and (hidden)" in files["events.csv"]
    assert ",60,60,60," in files["history.csv"]
    assert "pymodbus" in files["versions.txt"]
    assert not [word for word in (token, "wörd", "hunter2", "letmein") if word in str(files)]
    assert skerry("doctor", site.path, "--bundle", site.path).refused("must end in .zip")
