"""The check figures are those that came with the files, in ../shared/data/SOURCES.md."""

import shutil

import numpy as np
import pytest
from pytest import approx

from skerry_planner._formats import read_path

MJ = 3.6
# File, format, rows, and for each column: the sum of its steps in kWh, or its mean.
CHECKS = [
    ("codis/C0Z100-2024-07-01.csv", "codis", 24, {"ghi_w_m2": 21.7 / MJ}),
    ("codis/C0Z100-2024-07-02.csv", "codis", 24, {"ghi_w_m2": 22.3 / MJ}),
    ("codis/C0Z100-2024-07-24.csv", "codis", 24, {"ghi_w_m2": 3.6 / MJ}),
    ("codis/keelung*", "codis", 24, {"ghi_w_m2": 23.36 / MJ}),
    ("codis/*lotsData*", "codis", 768, {"ghi_w_m2": 283.23 / MJ}),
    ("codis/466990_2024.csv", "codis", 7896, {"ghi_w_m2": 1419.7, "wind_m_s": 3.14}),
    ("weather/703165TY.csv", "tmy3", 8760, {"ghi_w_m2": 829.2, "wind_m_s": 5.07}),
    ("weather/tmy*.csv", "pvgis", 8760, {"ghi_w_m2": 1435.9, "wind_m_s": 1.21}),
    ("weather/tmy*.epw", "epw", 8760, {"ghi_w_m2": 1435.9, "wind_m_s": 1.21}),
    ("weather/pvgis_hourly*", "pvgis", 14, {"poa_w_m2": 0.06824}),
    ("weather/Timeseries*", "pvgis", 26_304, {"wind_m_s": 2.46}),
    ("weather/POWER*2023*", "nasa-power", 21_216, {"temp_c": 17.8}),
    ("weather/POWER*2021*", "nasa-power", 10_176, {"ghi_w_m2": 1481}),
    ("weather/open-meteo*", "open-meteo", 672, {"ghi_w_m2": 18.96}),
    ("load/Ouessant*", "table", 8760, {"load_kw": 6_774_979 / 8760, "pv_kw_per_kw": 1035.9 / 8760}),
    ("load/Data_Espino*", "table", 166_464, {"load_kw": 9.72}),
    ("load/Chevak*", "table", 3921, {"load_kw": 377.9}),
    ("load/homer*", "homer", 8760, {"load_kw": 0.470, "ghi_w_m2": 1922, "wind_m_s": 5.17}),
    ("streamflow/usgs*", "table", 3653, {"flow_m3_s": 718.5}),
]


@pytest.fixture
def real(shared):
    def read(pattern, **keys):
        [table] = read_path(shared / "data" / pattern, **keys)
        return table

    return read


@pytest.mark.parametrize(("pattern", "name", "rows", "figures"), CHECKS, ids=[c[0] for c in CHECKS])
def test_each_file_reads_to_its_check_figures(real, pattern, name, rows, figures):
    table = real(pattern)
    assert (table.format, table.rows_read) == (name, rows)
    for column, expected in figures.items():
        values = table.frame[column]
        found = values.sum() * table.step_s / 3.6e6 if column.endswith("w_m2") else values.mean()
        assert found == approx(expected, rel=0.0011)


@pytest.mark.parametrize(
    ("station", "window", "kwh_m2", "sunshine_h", "wind_m_s", "missing"),
    [
        ("467300", ("2020-06", "2021-05"), 1846.5, 2428.9, 8.08, (0, 1)),
        ("467300", ("2021", "2021"), 1737.1, 2382.1, 7.46, (279, 2)),
        ("467350", ("2020-12", "2021-11"), 1709.9, 2247.6, 3.76, (0, 0)),
    ],
)
def test_penghus_years(real, station, window, kwh_m2, sunshine_h, wind_m_s, missing):
    year = real(f"weather/{station}.csv").frame.loc[slice(*window)]
    assert (year.ghi_w_m2.sum() / 1000, year.sunshine_h.sum()) == approx(
        (kwh_m2, sunshine_h), abs=0.05
    )
    assert year.wind_m_s.mean() == approx(wind_m_s, abs=0.005)
    assert (year.ghi_w_m2.isna().sum(), year.wind_m_s.isna().sum()) == missing


def test_peaks_gaps_and_yields(real):
    assert real("load/Chevak*").frame.load_kw.max() == 507.0
    espino = real("load/Data_Espino*").frame.load_kw
    assert (espino.max(), espino.isna().sum(), str(espino.index[-1].date())) == (
        25.34,
        1,
        "2017-07-31",
    )
    assert real("weather/POWER*2021*").frame.ghi_w_m2.isna().sum() == 2136
    lyon = real("weather/Timeseries*").frame
    assert list(lyon.pv_kw_per_kw.resample("YS").sum()) == approx([1257, 1358, 1352], abs=0.5)
    assert "ghi_w_m2" not in lyon


def test_dongji_peaks_at_solar_noon_and_its_gap_is_reported(skerry, shared):
    [file] = skerry("inspect", shared / "data/weather/467300.csv", "--json").json["files"]
    sun = file["columns"]["ghi_w_m2"]
    # Mean solar noon is at 12:01.
    assert sun["noon_h"] == approx(12.02, abs=0.1)
    assert (file["rows"], sun["missing"], sun["coverage"]["2021-06"]) == (15_360, 279, 441 / 720)
    assert "The longest is 279 h, from 2021-06-14" in file["warnings"][0]
    shown = skerry("inspect", shared / "data/weather/467350.csv")
    assert "Known share of each month" in shown.out
    assert "0 for the whole of 2021-12-25" in shown.err


def test_two_layouts_of_the_same_hours_agree(real):
    bulk, joined = real("codis/*lotsData*").frame, real("codis/466990_2024.csv").frame
    assert bulk.equals(joined.loc[bulk.index])
    csv, epw = real("weather/tmy*.csv"), real("weather/tmy*.epw")
    assert csv.frame.ghi_w_m2.equals(epw.frame.ghi_w_m2)
    assert csv.utc_offset_s == epw.utc_offset_s == 0


def test_el_hierro_is_not_guessed_in_silence(skerry, shared, real):
    path = shared / "data/load/el_hierro_Jan_Mar_18.csv"
    assert f'data = [{{ path = "{path}", unit = "MW" }}]' in skerry("inspect", path).err
    table = real(path, unit="MW", zone="Atlantic/Canary")
    # Its "wind" is the turbines' output. The hour that the clocks skipped is no gap.
    assert list(table.frame) == ["load_kw"]
    assert (table.frame.load_kw.iloc[0], table.frame.load_kw.isna().sum()) == (5000, 0)
    assert not table.warnings + table.notes["load_kw"]


def test_files_are_refused_for_the_true_reason(skerry, shared, tmp_path):
    data = shared / "data"
    assert skerry("inspect", data / "codis/466880-2020-02.csv").refused(
        "monthly report", "not hourly"
    )
    for path in data.glob("turbines/*.yaml"):
        assert skerry("inspect", path).refused("turbine's specification")
    study = tmp_path / "study.toml"
    study.write_text(
        f'data = ["{data}/weather/POWER*2023*"]\n'
        f"[load]\ndaily_kw = {[5] * 24}\n[pv]\nexisting_kw = 9"
    )
    assert skerry("evaluate", study).refused("the data have no radiation")


@pytest.mark.parametrize(
    ("name", "highest_kw"),
    [
        *(("Bergey*.csv", 12.56), ("*100C-21*.csv", 100), ("*100C-24*.csv", 95.3)),
        *(("*V27*.csv", 236.4), ("*V47*.csv", 662.4)),
        *(("*E33*", 335), ("*E40*", 500), ("Bonus*", 609)),
    ],
)
def test_power_curves(skerry, shared, name, highest_kw):
    [file] = skerry("inspect", *shared.glob(f"data/turbines/{name}"), "--json").json["files"]
    assert file["columns"]["kw"]["max"] == approx(highest_kw, abs=0.05)


@pytest.mark.slow
def test_a_folder_of_daily_reports_is_one_year(shared, tmp_path):
    for day in np.arange("2023-01-01", "2024-01-01", dtype="M8[D]"):
        shutil.copyfile(shared / "data/codis/C0Z100-2024-07-01.csv", tmp_path / f"C0Z100-{day}.csv")
    (tmp_path / "readme.txt").write_text("From the weather station.")
    [table] = read_path(tmp_path)
    assert (len(table.frame), str(table.frame.index[0])) == (8760, "2023-01-01 00:00:00")
    assert table.frame.ghi_w_m2.sum() / 1000 == approx(365 * 21.7 / MJ)
    assert "readme.txt" in table.warnings[0]
