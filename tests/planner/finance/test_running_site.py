"""Valuing a site from its log."""

from pytest import approx

from skerry_planner import value


def test_loads_that_a_study_only_imagines_save_no_fuel(skerry, tmp_path):
    skerry("init", tmp_path)
    site, study = tmp_path / "site.toml", tmp_path / "study.toml"
    plant = skerry("replay", site, "--days", 3, "--step", 3600, "--control", "--json").json
    imagined = "\n[[flexible]]\nkw = 20\nhours_a_day = 4\n"
    study.write_text("load_scale = 1.5\n" + study.read_text() + imagined)

    found = value({"name": "As built"}, site=site)
    # The simulated plant's own totals are the judge, and the study's fuel costs 20 a kWh.
    saved_kwh = (plant["served_kwh"] - plant["diesel_kwh"]) * 365 / 3
    assert found.prompt_income_per_year == approx(20 * saved_kwh, rel=1e-2)
    assert found.name == "As built"
