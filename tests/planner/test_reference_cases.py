"""Answers from separate implementations: the cases' own, and Microgrids.py."""

from pytest import approx


def test_dongji_as_published(skerry, shared):
    result = skerry("evaluate", shared / "cases/dongji.toml", "--json").json
    assert result["cost_per_kwh"] == approx(17.5893, abs=5e-5)
    assert result["renewable_share"] == approx(0.20714, abs=5e-6)
    assert (result["diesel_kwh"], result["curtailed_kwh"]) == (approx(512_914, abs=1), 0)
    assert result["investment"] == approx(86 * 75231.5 + 180 * 8666.7 + 75 * 42963)
    table = skerry("evaluate", shared / "cases/dongji.toml").out
    assert "17.589" in table
    assert "20.71%" in table
