"""SQLite before 3.51.3 can corrupt a log that two connections write or checkpoint at once."""

import sqlite3
import threading

import brokers
from gateways import Service
from islands import free_port, make_site
from skerry_edge._log import BackgroundWriter, Outbox, open_store
from waiting import eventually


def test_only_the_logs_thread_can_write_and_it_keeps_the_cursor(program, tmp_path, monkeypatch):
    connect, writers = sqlite3.connect, []

    def watched(address, **options):
        if not address.endswith("mode=ro"):
            writers.append(threading.current_thread().name)
        return connect(address, **options)

    monkeypatch.setattr(sqlite3, "connect", watched)
    top = {"mqtt": {"url": f"mqtt://127.0.0.1:{(port := free_port())}"}}
    site = make_site(folder=tmp_path, control={"period_s": 10}, top=top)
    with (
        brokers.mosquitto(program("mosquitto"), tmp_path, port),
        brokers.Subscriber(port) as heard,
        Service(site) as service,
    ):
        assert "events" in service.get("events")
        service.run(300)
        eventually(lambda: len(heard.on("history")) == 3 and not service.gateway.broker.backlog)
    assert writers == ["log"]
    with open_store(site.log_path) as store:
        assert Outbox(store).cursor("history") >= 3


def test_the_cursor_of_a_damaged_log_is_not_given_to_its_successor(tmp_path):
    (path := tmp_path / "log.sqlite").write_text("not a database, " * 100)
    writer = BackgroundWriter(path)
    writer.keep_cursors(writer.edition, {"history": 500})
    with writer:
        eventually(lambda: writer.written.count)
    with open_store(path) as store:
        assert Outbox(store).cursor("history") == 0


def test_a_replay_is_refused_while_the_service_writes(skerry, site):
    with BackgroundWriter(site.path.with_name("data") / "log.sqlite") as writer:
        eventually(lambda: writer.written.count)
        run = skerry("replay", site.path, "--days", 1, "--step", 3600)
    assert (run.code, "another Skerry" in run.err, "--data-dir" in run.err) == (1, True, True)
