import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import skerry_planner

STUDY = """
name = "<script>alert(1)</script>"
currency = "=$A$1"
data = ["data.csv"]
[pv]
kw = [0, 400]
cost_per_kw = 2000
life_years = 20
[battery]
kwh = [0, 500]
cost_per_kwh = 300
life_years = 8
[converter]
kw_per_kwh = 0.5
[diesel]
existing_kw = 200
min_load_kw = 10
fuel_cost_per_kwh = 0.5
"""


@pytest.fixture
def study_file(study, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_every_output_tells_the_same_plan(skerry, study_file, tmp_path):
    html, xlsx, csv = (tmp_path / f"plan.{ending}" for ending in ("html", "xlsx", "csv"))
    found = skerry(
        "plan", study_file, "--report", html, "--excel", xlsx, "--hourly", csv, "--json"
    ).json
    best, green = found["lowest_cost"], found["highest_renewable"]

    hours = pd.read_csv(csv)
    assert 8760 * hours.diesel_kw.mean() == approx(best["diesel_kwh"])
    assert 8760 * hours.highest_renewable_diesel_kw.mean() == approx(green["diesel_kwh"])
    supplied = hours.pv_kw - hours.curtailed_kw + hours.diesel_kw + hours.battery_kw
    assert list(supplied) == approx(list(hours.load_kw), abs=1e-4)

    book = openpyxl.load_workbook(xlsx)
    summary = {row[0]: row[1:] for row in book["Summary"].values}
    assert summary["cost_per_kwh"] == approx((best["cost_per_kwh"], green["cost_per_kwh"]))
    for sheet, result in (("Lowest cost by month", best), ("Highest renewable by month", green)):
        april = dict(zip(*book[sheet].values, strict=True))
        assert (april["month"], april["fuel_l"]) == ("2023-04", approx(result["fuel_l"] * 28 / 365))
    assert summary["currency"][0] == "=$A$1"
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)

    page = html.read_text()
    assert page.count("<svg") == 8
    for words in (f"{best['investment']:,.0f}", "Missing seasons", "Fuel price +25%", "soc_min"):
        assert words in page
    assert "<script" not in page
    assert not re.search(r"""(src|href)=["'](?!#|data:)""", page)


@pytest.mark.parametrize("diesel", [{}, {"existing_kw": 50, "fuel_price_per_l": 1}])
def test_a_day_with_no_battery_and_nothing_to_search_still_reports(data, tmp_path, diesel):
    study = {"data": data(load_kw=[80], pv_kw_per_kw=[0, 0.5]), "pv": {"existing_kw": 10}}
    study |= {"diesel": diesel, "constraints": {"max_unserved_share": 1}}
    for outcome in (skerry_planner.evaluate(study), skerry_planner.plan(study, sensitivity=True)):
        skerry_planner.write_report(outcome, tmp_path / "r.html")
        assert "is not served" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("write", ["write_report", "write_excel"])
def test_what_has_no_report_or_workbook_is_named(tmp_path, write):
    with pytest.raises(TypeError, match="for Offer"):
        getattr(skerry_planner, write)(skerry_planner.Offer(), tmp_path / "out")


def test_an_output_never_overwrites_an_input(skerry, study_file):
    data = study_file.with_name("data.csv")
    before = data.read_text()
    assert skerry("plan", study_file, "--hourly", data).refused("also uses that file")
    assert skerry("plan", study_file, "--report", data / "r.html").refused("folder that exists")
    assert data.read_text() == before


def test_every_public_name_has_a_docstring_and_is_in_the_manual():
    pages = (path.read_text() for path in (Path(__file__).parents[3] / "docs").glob("*.md"))
    python = " ".join(page.partition("## Python")[2] for page in pages)
    for name in skerry_planner.__all__:
        # A dataclass with no docstring is given its signature.
        assert not getattr(skerry_planner, name).__doc__.startswith(f"{name}(")
        assert re.search(rf"`{name}[`(]|\b{name}\(", python), name
