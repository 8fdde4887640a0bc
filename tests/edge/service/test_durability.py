"""Power cuts, full disks, damaged files and wild clocks."""

import multiprocessing
import os
import random
import signal
import sqlite3
import time

import pytest

from islands import Island, make_site
from skerry_edge import SkerryError
from skerry_edge._control import Memory, Order
from skerry_edge._log import (
    CHANNELS,
    BackgroundWriter,
    Event,
    Interval,
    Severity,
    Store,
    open_store,
)
from skerry_edge._service import leave_order
from skerry_edge._service.state_writer import StateWriter
from skerry_edge._system import sole_owner
from waiting import eventually

STARTED = Event(0, "start", Severity.INFO, "Started.")


def minute(number, seconds=60):
    """60 kW throughout."""
    return Interval(60 * number, 60, (), [seconds / 60] * len(CHANNELS), [seconds] * len(CHANNELS))


def stored(path):
    with open_store(path) as store:
        return list(store.intervals())


def log_for_ever(path, first, ready):
    with BackgroundWriter(path) as writer:
        ready.set()
        for half in range(2 * first, 10**9):
            writer.add(minute(half // 2, seconds=30))
            writer.commit()
            time.sleep(0.0005)


@pytest.mark.slow
def test_a_hundred_kills_never_spoil_the_log_or_count_a_minute_twice(tmp_path):
    path, rng, count = tmp_path / "log.sqlite", random.Random(1), 0
    context = multiprocessing.get_context("fork")
    for _ in range(100):
        # As after a power cut, the clock starts a little before where it was.
        child = context.Process(
            target=log_for_ever, args=(path, max(count - 3, 0), ready := context.Event())
        )
        child.start()
        assert ready.wait(30)
        time.sleep(rng.uniform(0, 0.04))
        os.kill(child.pid, signal.SIGKILL)
        child.join()
        rows = stored(path) if path.exists() else []
        assert len(rows) >= count
        assert all(row.known_s[0] <= 60 and row.integrals[0] == row.known_s[0] / 60 for row in rows)
        count = len(rows)
    assert count > 100
    db = sqlite3.connect(path)
    assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    db.close()


def test_a_damaged_log_is_set_aside_whole_and_a_new_one_begun(tmp_path):
    path = tmp_path / "log.sqlite"
    path.write_text("not a database, " * 100)
    with BackgroundWriter(path) as writer:
        writer.add(minute(1))
    [kept] = tmp_path.glob("log.sqlite.damaged-*")
    assert (kept.read_text(), len(stored(path))) == ("not a database, " * 100, 1)
    assert str(kept) in writer.problem


def test_records_wait_out_a_full_disk(tmp_path, monkeypatch):
    write = Store.write

    def on_a_full_disk(store, records):
        store.db.execute("PRAGMA max_page_count = 1")
        write(store, records)

    monkeypatch.setattr(Store, "write", on_a_full_disk)
    with BackgroundWriter(tmp_path / "log.sqlite") as writer:
        for number in range(300):
            writer.add(minute(number))
        writer.commit()
        eventually(lambda: "disk is full" in writer.problem)
        monkeypatch.undo()
        writer.add(minute(300))
        writer.commit()
        eventually(lambda: not writer.problem)
    assert len(stored(tmp_path / "log.sqlite")) == 301


def test_measurements_wait_for_a_commit_but_an_event_does_not(tmp_path):
    with BackgroundWriter(path := tmp_path / "log.sqlite") as writer:
        eventually(lambda: writer.written.count == 1)
        for number in range(50):
            writer.add(minute(number))
            writer.add(Event(number, "reason", Severity.INFO, "A cloud."))
            time.sleep(0.001)
        assert stored(path) == []
        writer.add(STARTED)
        eventually(lambda: writer.written.count == 2)
        assert len(stored(path)) == 50


def test_control_goes_on_without_storage_and_says_so():
    island = Island(make_site(), load_kw=100, sun=0.6)
    island.records.problem = "The disk is full."
    assert island.run(seconds=3).alarms["log"].message == "The disk is full."
    assert island.kw("g1") == pytest.approx(50)


@pytest.mark.parametrize("jump_s", [-86_400, 86_400])
def test_a_clock_jump_is_noted_adds_no_energy_and_moves_no_timer(jump_s, monkeypatch):
    island = Island(make_site(), load_kw=60)
    island.run(seconds=90)
    monkeypatch.setattr(type(island.clock), "time", lambda clock: clock.now_s + jump_s)
    assert island.run(seconds=91).run_s["g1"] == 180
    assert sum(r.integrals[0] for r in island.records if isinstance(r, Interval)) <= 3.0001
    assert f"The clock jumped by {jump_s:+,} s." in [
        event.message for event in island.records.events
    ]


def test_retention_counts_records_so_a_leap_of_the_clock_deletes_nothing(tmp_path):
    with open_store(tmp_path / "log.sqlite", create=True) as store:
        store.write([*map(minute, range(1500)), minute(10**8)])
        store.keep_only(days=1)
    assert [row.start // 60 for row in stored(tmp_path / "log.sqlite")] == [*range(61, 1500), 10**8]


def test_a_backup_while_the_log_is_open(skerry, tmp_path):
    skerry("init", tmp_path)
    with open_store(tmp_path / "data/log.sqlite", create=True) as store:
        store.write([minute(1), STARTED])
        assert skerry("backup", tmp_path / "site.toml", tmp_path / "copy.sqlite").code == 0
    assert len(stored(tmp_path / "copy.sqlite")) == 1
    assert skerry("backup", tmp_path / "site.toml", tmp_path / "copy.sqlite").refused("a new file")


def test_a_second_service_is_refused(tmp_path):
    with (
        sole_owner(tmp_path),
        pytest.raises(SkerryError, match="another Skerry"),
        sole_owner(tmp_path),
    ):
        pass


def test_an_order_is_kept_until_its_effect_is_on_disk(tmp_path):
    order = Order(action="mode", subject="observe")
    leave_order(tmp_path, order)
    with StateWriter(tmp_path) as crashes:
        assert list(crashes.orders()) == [order]
    with StateWriter(tmp_path) as state_writer:
        assert list(state_writer.orders()) == [order]
        state_writer.keep(Memory(mode="observe"), 0)
    with StateWriter(tmp_path) as state_writer:
        assert (list(state_writer.orders()), state_writer.recall().mode) == ([], "observe")


def test_a_damaged_memory_is_set_aside(tmp_path):
    (tmp_path / "state.json").write_text("{")
    assert StateWriter(tmp_path).recall() == Memory()
    assert [path.read_text() for path in tmp_path.glob("state.json.damaged-*")] == ["{"]
