import csv
import io
import sqlite3
from dataclasses import replace

import pytest
from pytest import approx

from islands import GENSET, Island, Records, make_site
from skerry_edge import InputError
from skerry_edge._control import EnergyRecorder
from skerry_edge._log import Event, Severity, export_events, export_history, open_store, schema

SITE = make_site()
NOON = 1_700_000_000 // 3600 * 3600


def minutes(*stretches, site=SITE):
    """Each stretch is (first second, last second, load kW), with a cycle every second."""
    records = Records()
    recorder = EnergyRecorder(site, records, max_hold_s=3)
    for first, last, load_kw in stretches:
        snapshot = replace(Island(site, load_kw or 100).run(seconds=1).snapshot, load_kw=load_kw)
        for second in range(first, last + 1):
            recorder.record(replace(snapshot, time=NOON + second), second)
    recorder.close(last + 1)
    return records


def exported(tmp_path, *batches, step_s=60, site=SITE, devices=False):
    out = io.StringIO()
    with open_store(tmp_path / "log.sqlite", create=True) as store:
        for records in batches:
            store.write(records)
        export_history(site, store, step_s, out, devices=devices)
    return list(csv.DictReader(io.StringIO(out.getvalue())))


def test_a_minute_holds_its_energy():
    first, second = minutes((0, 29, 60), (30, 89, 120))
    assert (first.start, first.integrals[0], first.known_s[0]) == (NOON, approx(1.5), 60)
    assert (second.integrals[0], second.known_s[0]) == (approx(1.0), 30)


def test_gaps_stay_gaps(tmp_path):
    rows = exported(tmp_path, minutes((0, 56, 60), (180, 239, None), (240, 269, 90)))
    assert [row["load_kw"] for row in rows] == ["60", "", "", "", "90"]
    assert [row["coverage"] for row in rows] == ["0.98333", "0", "0", "0", "0.5"]
    assert rows[3]["diesel_kw"] == "100"


def test_a_restart_completes_its_minute(tmp_path):
    batches = minutes((0, 19, 60)), minutes((40, 59, 120))
    [row] = exported(tmp_path, *batches)
    assert (row["load_kw"], row["coverage"]) == ("90", "0.66667")


def test_a_device_keeps_its_history_when_the_site_file_changes(tmp_path):
    renamed = make_site(genset=[GENSET | {"name": "=g2"}])
    batches = minutes((0, 59, 80)), minutes((60, 119, 90), site=renamed)
    rows = exported(tmp_path, *batches, site=renamed, devices=True)
    assert [(row["kw:g1"], row["kw:=g2"]) for row in rows] == [("80", ""), ("", "90")]


def test_hours_follow_the_local_clock(tmp_path):
    rows = exported(
        tmp_path, minutes((0, 3599, 60)), step_s=3600, site=SITE.replacing(timezone="Asia/Kolkata")
    )
    assert [row["time"][11:] for row in rows] == ["03:00:00+05:30", "04:00:00+05:30"]


def test_an_event_cannot_become_a_formula(tmp_path):
    out = io.StringIO()
    with open_store(tmp_path / "log.sqlite", create=True) as store:
        store.write([Event(NOON, "alarm", Severity.WARNING, "=1+1", "@g")])
        export_events(SITE, store.events(), out)
    assert out.getvalue().endswith(",'@g,'=1+1\n")


@pytest.mark.parametrize(
    ("sql", "cause"),
    [
        ("PRAGMA user_version = 99", "newer Skerry"),
        ("PRAGMA application_id = 1", "not a Skerry log"),
    ],
)
def test_a_log_that_we_do_not_understand_is_left_alone(tmp_path, sql, cause):
    exported(tmp_path, minutes((0, 59, 60)))
    db = sqlite3.connect(tmp_path / "log.sqlite")
    db.execute(sql)
    with pytest.raises(InputError, match=cause):
        exported(tmp_path)
    assert db.execute("SELECT load_kwh FROM intervals").fetchall() == [(approx(1.0),)]
    db.close()


def test_export_names_a_missing_log_and_a_bad_step(skerry, tmp_path):
    skerry("init", tmp_path)
    assert skerry("export", tmp_path / "site.toml").refused("no log yet")
    assert skerry("export", tmp_path / "site.toml", "--every", "90s").refused("whole minutes")


def test_a_log_of_format_1_is_migrated_whole(tmp_path):
    db = sqlite3.connect(tmp_path / "log.sqlite")
    db.executescript(
        f"{schema._MIGRATIONS[0]} PRAGMA user_version = 1; PRAGMA application_id = 0x536B7279;"
    )
    with db:
        db.execute("INSERT INTO layouts VALUES (1, '[]', 0)")
        columns = "start, span_s, layout, load_kwh, load_kwh_s, devices"
        db.execute(f"INSERT INTO intervals ({columns}) VALUES ({NOON - 60}, 60, 1, 2, 60, x'')")
    db.close()
    rows = exported(tmp_path, minutes((0, 59, 60)))
    assert [(row["load_kw"], row["ghi_w_m2"]) for row in rows] == [("120", ""), ("60", "")]
