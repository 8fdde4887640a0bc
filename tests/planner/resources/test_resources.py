import pandas as pd
import pytest
from pytest import approx

from skerry_edge import InputError
from skerry_planner import evaluate

DIESEL = {"existing_kw": 200, "fuel_price_per_l": 1}


def wind_kw(data, speeds, **wind):
    study = {"data": data(load_kw=[100], wind_m_s=speeds), "wind": wind, "diesel": DIESEL}
    return list(evaluate(study).steps().wind_kw[: len(speeds)])


def test_the_published_formula_and_its_literal_form(data):
    study = {"data": data(load_kw=[100], ghi_w_m2=[500], sunshine_h=[0.6]), "diesel": DIESEL}
    for model, kw in (("published", 4.86), ("sunshine", 4.86 * 0.6)):
        result = evaluate(study | {"pv": {"existing_kw": 10, "model": model}})
        assert result.steps().pv_kw.iloc[0] == approx(kw)


def test_pvlib_against_pvgis_for_a_tilted_array(shared, data):
    """PVGIS gives the beam and diffuse parts, from which we see only the horizontal total."""
    from pvlib import iotools, irradiance, solarposition

    year = iotools.read_pvgis_tmy(shared / "data/weather/tmy_45.000_8.000_2005_2023.csv")[0]
    sun = solarposition.get_solarposition(year.index + pd.Timedelta("10min"), 45, 8)
    plane = irradiance.get_total_irradiance(
        35,
        180,
        sun.zenith.to_numpy(),
        sun.azimuth.to_numpy(),
        year.dni,
        year.ghi,
        year.dhi,
        1361,
        model="haydavies",
    )
    study = {
        "data": data(8760, "2022-12-31 23:40", load_kw=[100], ghi_w_m2=year.ghi.abs(), temp_c=[25]),
        "location": {"latitude": 45, "longitude": 8, "utc_offset_h": 0},
        "diesel": DIESEL,
    }

    def kwh(**pv):
        return evaluate(
            study | {"pv": {"existing_kw": 1, "performance_ratio": 1} | pv}
        ).pv_kwh_per_kw

    cool = kwh(tilt_deg=35, temperature_coefficient=0)
    assert cool == approx(plane.poa_global.sum() / 1000, rel=0.03)
    assert kwh(tilt_deg=0, temperature_coefficient=0) == approx(1435.9, rel=0.005)
    assert kwh(tilt_deg=35, azimuth_deg=0) < 0.6 * cool
    assert 0.9 * cool < kwh(tilt_deg=35) < 0.97 * cool


@pytest.mark.parametrize(
    ("kw", "at_10_m_s"), [(20, 2 * 6.856), (100, 66.8), (330, 250), (1200, 2 * 341)]
)
def test_the_class_follows_the_capacity(data, kw, at_10_m_s):
    assert wind_kw(data, [10], existing_kw=kw, hub_height_m=10) == approx([at_10_m_s])


def test_speed_grows_to_the_hub_and_a_typhoon_stops_the_turbine(data):
    wind = {"existing_kw": 100, "hub_height_m": 40, "shear_exponent": 0.5}
    assert wind_kw(data, [0.5, 5, 12.5, 12.6], **wind) == approx([0, 66.8, 99.2, 0])


def test_a_users_curve_is_held_from_its_end_to_the_cut_out(data, tmp_path):
    curve = tmp_path / "curve.csv"
    curve.write_text("Power [kW],Wind Speed [m/s]\n-0.1,2\n0,4\n50,12\n")
    wind = {"existing_kw": 100, "curve": curve, "hub_height_m": 10, "cut_out_m_s": 20}
    assert wind_kw(data, [3, 8, 19, 21], **wind) == approx([0, 50, 100, 0])
    with pytest.raises(InputError, match="peaks at 50 kW"):
        wind_kw(data, [3], **wind, curve_rated_kw=5)


@pytest.mark.parametrize(
    ("kw", "file"), [(10, "BergeyExcel10_8.9kW_7"), (100, "NPS100C-21_100kW_20.7")]
)
def test_the_packaged_curves_equal_their_source(shared, data, kw, file):
    speeds, curve = list(range(1, 25)), shared / f"data/turbines/{file}.csv"
    own = wind_kw(data, speeds, existing_kw=kw, curve=curve, curve_rated_kw=kw)
    assert wind_kw(data, speeds, existing_kw=kw) == approx(own)


@pytest.mark.parametrize(("kw", "file"), [(330, "Enercon_E33_330kW"), (600, "Bonus_MKIV_600kW")])
def test_the_larger_curves_equal_their_source(shared, data, kw, file):
    lines = (shared / f"data/turbines/{file}.pow").read_text("latin-1").splitlines()
    table = [float(line.strip('" ')) for line in lines[5:29]]
    assert wind_kw(data, list(range(1, 25)), existing_kw=kw, hub_height_m=10) == approx(table)
