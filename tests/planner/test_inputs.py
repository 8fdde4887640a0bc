import numpy as np
import pandas as pd
import pytest
from pytest import approx

from skerry_edge import InputError
from skerry_planner._inputs.clear_sky import fit_sky
from skerry_planner._inputs.files import read_file
from skerry_planner._inputs.series import join, season_warnings


@pytest.fixture
def table(tmp_path):
    def write(start, step, name="data.csv", **columns):
        times = pd.date_range(start, periods=len(next(iter(columns.values()))), freq=step)
        pd.DataFrame({"time": times, **columns}).to_csv(tmp_path / name, index=False)
        return read_file(tmp_path / name)

    return write


def test_dongjis_codis_file_reads_to_its_check_figures(shared):
    frame = read_file(shared / "data/weather/467300.csv").frame
    year = frame.loc["2020-06":"2021-05"]
    assert (len(frame), frame.ghi_w_m2.isna().sum()) == (15_360, 279)
    assert year.ghi_w_m2.sum() / 1000 == approx(1846.5, abs=0.05)
    assert (year.sunshine_h.sum(), year.wind_m_s.mean()) == approx((2428.9, 8.08), abs=0.005)
    # Solar noon is at 12:01, so the hour was taken from its end to its start.
    assert np.average(year.index.hour + 0.5, weights=year.ghi_w_m2) == approx(12.02, abs=0.1)


def test_the_sun_is_found_from_dawns_and_dusks(shared):
    year = read_file(shared / "cases/village.csv").frame
    latitude, noon_h = fit_sky(year.index, year.pv_kw_per_kw.to_numpy() > 0.001)
    assert (latitude, noon_h) == (approx(23.3, abs=4), approx(12.02, abs=0.1))


def test_files_of_different_steps_join_with_their_energy_conserved(table):
    load = table("2024-01-01", "15min", load_kw=[10, 20, 30, 40] * 24)
    sun = table("2024-01-01", "h", "sun.csv", ghi_w_m2=range(24))
    assert list(join([load, sun], ["load_kw", "ghi_w_m2"])["ghi_w_m2"][3:9]) == [0, 1, 1, 1, 1, 2]
    assert set(join([load, sun], ["ghi_w_m2", "load_kw"])["load_kw"]) == {25}


def test_short_gaps_are_filled_and_days_with_long_ones_left_out(table):
    load = np.arange(72.0)
    load[[5, 6, *range(30, 36)]] = np.nan
    series = join([table("2024-01-01", "h", load_kw=load)], ["load_kw"])
    assert list(series["load_kw"]) == [*range(24), *range(48, 72)]
    assert "2 h of short gaps" in series.warnings[0]
    assert "6 h, from 2024-01-02 06:00" in series.warnings[1]


@pytest.mark.parametrize("separator", [";", "\t"])
def test_semicolons_and_tabs(tmp_path, separator):
    text = "Time,Load_kW\n2024-01-01 00:00,1.5\n2024-01-01 01:00,2\n".replace(",", separator)
    (tmp_path / "data.csv").write_text(text, "utf-16")
    assert list(read_file(tmp_path / "data.csv").frame.load_kw) == [1.5, 2]


def test_offsets_settle_a_clock_change(tmp_path):
    stamps = ["01:00+02:00", "02:00+02:00", "02:00+01:00", "03:00+01:00"]
    path = tmp_path / "data.csv"
    path.write_text("time,load_kw\n" + "".join(f"2024-10-27T{stamp},1\n" for stamp in stamps))
    assert list(read_file(path).frame.index.hour) == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("days", "southern", "words"),
    [
        (91, False, "part of winter (December); part of spring (April, May); summer (June, July"),
        (182, True, "spring (September, October, November)"),
        (547, False, "weigh more: January, February, March, April, May, June."),
    ],
)
def test_part_of_a_year_names_what_is_missing(table, days, southern, words):
    series = join([table("2023-01-01", "h", load_kw=[1] * 24 * days)], ["load_kw"])
    [warning] = season_warnings(series, southern=southern)
    assert words in warning


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("2024-01-01 01:00,many", 'line 3: load_kw is "many"'),
        ("2024-01-01 01:00,-999", "line 3: load_kw is -999"),
        ("2024-01-01 01:00,inf", "line 3: load_kw is inf"),
        ("2024-01-01 01:00,1,234", "line 3 has more cells"),
        ("01/02/2024 01:00,1", 'line 3: the time is "01/02/2024 01:00"'),
        ("2024-01-01 00:00,1", "line 3: 2024-01-01 00:00:00 comes twice"),
        ("2024-01-01 00:01,1\n2124-01-01 00:00,1", "past the limit"),
        ("", "fewer than two rows"),
    ],
)
def test_a_bad_row_is_named(tmp_path, rows, words):
    path = tmp_path / "data.csv"
    path.write_text(f"time,load_kw\n2024-01-01 00:00,1\n{rows}\n")
    with pytest.raises(InputError, match=words):
        read_file(path)


def test_files_that_share_no_time_say_what_each_covers(table):
    load = table("2024-01-01", "h", load_kw=[1] * 48)
    sun = table("2020-01-01", "h", "sun.csv", ghi_w_m2=[1] * 48)
    with pytest.raises(InputError, match="ghi_w_m2 runs from 2020-01-01 to 2020-01-02"):
        join([load, sun], ["load_kw", "ghi_w_m2"])
