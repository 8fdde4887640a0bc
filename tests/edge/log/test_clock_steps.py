"""The clock goes back over minutes that are logged already."""

import csv
import io

from pytest import approx

from islands import make_site
from skerry_edge._log import (
    CHANNELS,
    Event,
    Interval,
    Outbox,
    Severity,
    export_history,
    monthly_report,
    open_store,
)

SITE = make_site()
# Midnight in UTC, 1 March 2026.
START = 1_772_323_200


def minute(number, kw, seconds=60, devices=()):
    count = len(CHANNELS) + len(devices)
    kwh = kw * seconds / 3600
    return Interval(START + 60 * number, 60, devices, [kwh] * count, [seconds] * count)


def logged(tmp_path, records):
    """The month's energy, and each minute that MQTT would send with its power and seconds."""
    with open_store(tmp_path / "log.sqlite", create=True) as store:
        for record in [*records, minute(-1, 0)]:
            store.write([record])
        sent = [entry.record for entry in Outbox(store).after("history", 0, 1000)]
        return monthly_report(SITE, store, 2026, 3).total.load_kwh, [
            (
                (r.start - START) / r.span_s,
                round(3600 * r.integrals[0] / r.known_s[0]),
                r.known_s[0],
            )
            for r in sent
        ]


def test_both_passes_through_a_minute_are_kept_and_sent(tmp_path):
    first = [minute(0, 60), minute(1, 60), minute(2, 60, 20)]
    again = [minute(0, 120, 30), minute(1, 120, 15), minute(1, 120, 45), minute(2, 120, 30)]
    kwh, sent = logged(tmp_path, first + again)
    assert kwh == approx((60 * 140 + 120 * 120) / 3600, abs=0.01)
    assert sent == [(0, 60, 60), (1, 60, 60), (2, 60, 20), (0, 120, 30), (1, 120, 60), (2, 120, 30)]


def test_a_restart_with_other_devices_keeps_the_rest_of_its_minute(tmp_path):
    _, sent = logged(tmp_path, [minute(0, 60, 20, ("a",)), minute(0, 90, 30, ("b",))])
    assert sent == [(0, 60, 20), (0, 90, 30)]


def test_a_clock_that_always_starts_at_the_same_time_loses_no_energy(tmp_path):
    kwh, _ = logged(tmp_path, [minute(0, 60), minute(1, 120)] * 70)
    assert kwh == approx(70 * 3)


def test_an_export_gives_one_row_a_minute_and_the_time_behind_it(tmp_path):
    with open_store(tmp_path / "log.sqlite", create=True) as store:
        store.write([minute(0, 60), minute(1, 60), minute(1, 120), minute(2, 120)])
        for devices in (False, True):
            export_history(SITE, store, 60, out := io.StringIO(), devices=devices)
            rows = csv.DictReader(out.getvalue().splitlines())
            assert [(row["load_kw"], row["coverage"], row["logged_s"]) for row in rows] == [
                ("60", "1", "60"),
                ("90", "1", "120"),
                ("120", "1", "60"),
            ]


def test_retention_spares_what_was_just_logged_under_an_old_date(tmp_path):
    def event(number):
        return Event(START + 60 * number, "start", Severity.INFO, str(number))

    with open_store(tmp_path / "log.sqlite", create=True) as store:
        store.write([event(0), *(minute(n, 60) for n in range(1500)), event(1400)])
        store.write([event(-9000), minute(-9000, 60)])
        store.keep_only(days=1)
        assert [(row.start - START) // 60 for row in store.intervals()] == [-9000, *range(60, 1500)]
        assert {"-9000", "1400"} <= {event.message for event in store.events()}
