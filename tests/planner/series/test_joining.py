import numpy as np
import pandas as pd
import pytest
from pytest import approx

from skerry_edge import InputError
from skerry_planner import evaluate
from skerry_planner._case import load_case
from skerry_planner._formats import read_path
from skerry_planner._series import join, season_warnings
from skerry_planner._series.clear_sky import fit_sky


def test_the_sun_is_found_from_dawns_and_dusks(shared):
    year = read_path(shared / "cases/village.csv")[0].frame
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


def test_offsets_settle_a_clock_change(tmp_path):
    stamps = ["01:00+02:00", "02:00+02:00", "02:00+01:00", "03:00+01:00"]
    path = tmp_path / "data.csv"
    path.write_text("time,load_kw\n" + "".join(f"2024-10-27T{stamp},1\n" for stamp in stamps))
    assert list(read_path(path)[0].frame.index.hour) == [0, 1, 2, 3]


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


@pytest.mark.parametrize("zone", ["Europe/Paris", "Atlantic/Canary", "Australia/Sydney"])
@pytest.mark.parametrize("named", [True, False])
def test_summer_time_is_taken_out(read, zone, named):
    local = pd.date_range("2024-02-01", "2024-12-01", freq="30min", tz=zone)
    text = pd.DataFrame({"time": local.tz_localize(None), "load_kw": range(len(local))})
    table = read(text.to_csv(index=False), zone=zone if named else None)
    assert list(table.frame.load_kw) == list(range(len(local)))
    assert table.frame.index[0].hour == (23 if zone == "Australia/Sydney" else 0)
    assert ("summer time was taken out" in "".join(table.warnings)) != named


def test_long_gaps_are_filled_or_refused_only_as_the_study_says(table):
    load = np.arange(24.0 * 15)
    load[30:36] = np.nan
    tables = [table("2024-01-01", "h", load_kw=load)]
    assert list(join(tables, ["load_kw"], "fill")["load_kw"][29:37]) == [29, *range(198, 204), 36]
    with pytest.raises(InputError, match="6 h, from 2024-01-02 06:00"):
        join(tables, ["load_kw"], "refuse")


def test_another_years_weather_is_laid_on_by_the_calendar_and_said(table):
    load = table("2024-02-27", "15min", load_kw=[1] * 96 * 5)
    wind = table("2019-01-01", "h", "wind.csv", wind_m_s=np.repeat(np.arange(365) / 10, 24))
    series = join([load, wind], ["load_kw", "wind_m_s"])
    # 27 February is day 57 from 0, and the leap day takes the 28th.
    assert list(series["wind_m_s"][::96]) == [5.7, 5.8, 5.8, 5.9, 6.0]
    assert "that of 2019 is laid on them by the calendar" in series.warnings[0]


def test_files_that_share_no_season_say_what_each_covers(table):
    load = table("2024-07-01", "h", load_kw=[1] * 48)
    sun = table("2020-01-01", "h", "sun.csv", ghi_w_m2=[1] * 48)
    with pytest.raises(InputError, match="ghi_w_m2 runs from 2020-01-01 to 2020-01-02"):
        join([load, sun], ["load_kw", "ghi_w_m2"])


DIESEL = {"diesel": {"existing_kw": 100, "fuel_cost_per_kwh": 1}}
FLAT = DIESEL | {"load": {"daily_kw": [50] * 24}}


def test_dongjis_year_without_the_gap_is_the_one_laid_on(shared):
    case = load_case(
        FLAT | {"data": [shared / "data/weather/467300.csv"], "pv": {"existing_kw": 1}}
    )
    assert case.pv_kwh_per_kw == approx(1846.5 * 0.9 * 1.08, rel=1e-4)


def test_weather_in_utc_comes_to_the_sites_clock(shared):
    study = FLAT | {"data": [shared / "data/weather/tmy*.csv"], "pv": {"existing_kw": 1}}
    place = {"latitude": 45, "longitude": 8, "utc_offset_h": 1}
    case, [utc] = load_case(study | {"location": place}), read_path(study["data"][0])
    assert case.pv_kw_per_kw == approx(np.roll(utc.frame.ghi_w_m2, 1) * 0.9 * 1.08 / 1000)
    assert "taken as UTC+1, from the longitude" in " ".join(load_case(study).warnings)


def test_tilted_sunlight_is_never_tilted_again(shared):
    lyon = {"path": shared / "data/weather/Timeseries*"}
    pv = {"existing_kw": 1, "tilt_deg": 37, "model": "pvlib", "performance_ratio": 0.8}
    case = load_case(FLAT | {"data": [lyon], "pv": pv})
    plane = (
        read_path(lyon["path"])[0]
        .frame.poa_w_m2["2020"]
        .drop(pd.date_range("2020-02-29", periods=24, freq="h"))
    )
    assert case.pv_kw_per_kw == approx(0.8 * plane.to_numpy() / 1000)
    assert "tilt_deg under [pv] had no effect" in " ".join(case.warnings)


def test_a_synthetic_year_meets_the_bills_and_is_labelled():
    kwh, peaks = [20_000 + 2000 * m for m in range(12)], [45 + 4 * m for m in range(12)]
    study = DIESEL | {"load": {"monthly_kwh": kwh, "monthly_peak_kw": peaks}}
    case = load_case(study)
    months = pd.Series(case.load_kw).groupby(case.times.month)
    assert (list(months.sum()), list(months.max())) == (approx(kwh), approx(peaks))
    assert "synthetic, not measured" in evaluate(study).warnings[0]
    assert evaluate(FLAT).served_kwh == approx(50 * 8760)
    with pytest.raises(InputError, match=r"January's energy is a mean of 26\.88 kW"):
        load_case(DIESEL | {"load": {"monthly_kwh": kwh, "monthly_peak_kw": [20] * 12}})


def test_a_load_a_thousandth_of_the_diesel_is_flagged():
    study = DIESEL | {"load": {"daily_kw": [0.05] * 24}}
    assert "factor of 1,000" in " ".join(load_case(study).warnings)
