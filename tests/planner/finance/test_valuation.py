import numpy as np
import openpyxl
import pytest
import pyxirr
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from skerry_edge import InputError
from skerry_planner import fund, value
from skerry_planner._finance import Project
from skerry_planner._finance.collection import collect, payout_shares
from skerry_planner._finance.returns import irr, payback_years

PUBLISHED_SHARES = [0.300, 0.233, 0.162, 0.138, 0.124, 0.114, 0.107, 0.102, 0.098, 0.096, 0.094]
PUBLISHED_SHARES += [0.094, 0.094, 0.094, 0.095, 0.097, 0.101, 0.107]
# Project and equity IRR in percent: delayed, constant, proportional, parity.
PUBLISHED_IRRS = {
    "guangdong-onshore": [(6.33, 10.00), (5.92, 8.16), (5.60, 6.93), (3.48, -0.80)],
    "inner-mongolia-onshore": [(8.93, 18.99), (7.86, 13.85), (7.06, 10.65), (2.37, -5.65)],
    "guangdong-offshore": [(7.58, 14.50), (6.45, 9.43), (6.28, 8.38)],
    "jiangsu-offshore": [(10.19, 24.26), (8.90, 16.53), (7.61, 11.61)],
}
# It costs 1,000 and earns 200 at once and 100 as subsidy.
PLANT = {"kw": 1, "cost_per_kw": 1000, "annual_kwh_per_kw": 1000, "base_price": 0.2, "tariff": 0.3}


def test_the_funds_payout_shares_and_gaps(skerry):
    found = skerry("fund", "--json").json
    shares = [year["payout_share"] for year in found["years"]]
    assert found["years"][0]["year"] == 2018
    assert [round(share, 3) for share in shares[:13]] == PUBLISHED_SHARES[:13]
    assert shares[:18] == approx(PUBLISHED_SHARES, abs=0.003)
    assert [year["gap"] for year in found["years"][:4]] == approx(
        [1955, 2861.91, 3857.02, 4880.79], abs=0.01
    )
    assert (found["demand_below_income_year"], found["gap_closed_year"]) == (2034, 2043)


def test_the_funds_assumptions_can_be_edited(skerry, tmp_path):
    own = tmp_path / "fund.toml"
    own.write_text(skerry("fund", "--template").out.replace("amount = 180", "amount = 0"))
    assert round(skerry("fund", own, "--json").json["years"][2]["payout_share"], 3) == 0.193
    assert fund({"income": [10_000]}).gap_closed_year == 2018


@pytest.mark.parametrize("name", PUBLISHED_IRRS)
def test_the_published_irrs_within_two_points_and_in_order(skerry, name):
    found = skerry("value", "--example", name, "--json").json
    theirs = np.array(PUBLISHED_IRRS[name]) / 100
    cases = list(found["scenarios"].values())[: len(theirs)]
    ours = np.array([(case["project_irr"], case["equity_irr"]) for case in cases])
    assert ours == approx(theirs, abs=0.02)
    assert (np.argsort(ours, axis=0) == np.argsort(theirs, axis=0)).all()
    assert [(c["published_project_irr"], c["published_equity_irr"]) for c in cases] == approx(
        theirs
    )
    assert {given["origin"] for given in found["inputs"]} == {"published", "assumed", "fitted"}


def test_npv_and_irr_agree_with_pyxirr():
    for case in value(example="jiangsu-offshore").scenarios.values():
        years = case.years()
        assert case.npv == approx(pyxirr.npv(0.08, years.project_cash))
        assert (case.project_irr, case.equity_irr) == approx(
            (pyxirr.irr(years.project_cash), pyxirr.irr(years.equity_cash))
        )


def test_the_four_scenarios_worked_by_hand():
    found = value({"plant": PLANT, "years": 4, "first_year": 2041, "target_return": 0})
    collected = {
        name: list(case.years().subsidy_collected[1:]) for name, case in found.scenarios.items()
    }
    assert collected["delayed"] == approx([0, 0, 300, 100])
    assert collected["constant"] == approx([25, 43.75, 57.8125, 273.4375])
    assert collected["proportional"][:2] == approx([32, 0.485 * 168])
    assert collected["parity"] == [0, 0, 0, 0]
    assert (found.on_time.npv, found.on_time.max_price, found.on_time.payback_years) == approx(
        (200, 1200, 10 / 3)
    )


def test_what_comes_after_the_last_year_is_discounted_back_to_it():
    years = (
        value({"plant": PLANT, "years": 1, "first_year": 2042}).scenarios["proportional"].years()
    )
    assert years.later_arrears.iloc[-1] == approx(51.5 * 0.971 / 1.049 + 51.5 * 0.029 / 1.049**2)


def test_loan_vat_tax_and_a_replacement_worked_by_hand():
    project = {
        "plant": PLANT | {"base_price": 0.625, "tariff": 0.625, "upkeep_per_kw_year": 50},
        "years": 4,
        "loan": {"share": 0.8, "rate": 0.1, "years": 2},
        "tax": {
            "vat": 0.25,
            "vat_refund_share": 0.5,
            "income_tax": 0.2,
            "exempt_years": 1,
            "halved_years": 1,
            "depreciation_years": 2,
        },
        "replacement": [{"year": 3, "cost": 125}],
    }
    case = value(project).on_time
    years = case.years()[1:]
    # Sales carry 125 of VAT a year, against 200 in the plant and 25 in the replacement.
    assert list(years.vat) == approx([0, 50, 100, 125])
    assert list(years.depreciation) == approx([400, 400, 0, 100])
    assert list(years.interest) == approx([80, 40, 0, 0])
    # Profits are -30, 35, 500 and 412.5. The loss is carried forward.
    assert list(years.income_tax) == approx([0, 0.5, 100, 82.5])
    assert list(years.equity_cash) == approx([95, 109.5, 300, 430])
    assert case.min_debt_cover == approx(575 / 480)


def test_an_irr_that_is_missing_or_not_unique_is_reported_so():
    assert irr(np.array([-100.0, 230, -132])) == (
        None,
        "is not unique: the NPV is 0 at 10.00% and 20.00%",
    )
    assert payback_years(np.array([-100.0, 230, -132])) is None
    hopeless = value({"plant": PLANT | {"upkeep_per_kw_year": 400}}).scenarios["parity"]
    assert (hopeless.project_irr, hopeless.max_price) == (None, 0)
    assert "does not exist" in hopeless.warnings[0]


@st.composite
def projects(draw):
    years = draw(st.integers(1, 30))
    return {
        "plant": PLANT | {"upkeep_per_kw_year": draw(st.floats(0, 300))},
        "years": years,
        "first_year": draw(st.integers(2010, 2055)),
        "loan": {
            "share": draw(st.floats(0, 1)),
            "rate": draw(st.integers(0, 200)) / 1000,
            "years": draw(st.integers(1, years)),
            "repayment": draw(st.sampled_from(["annuity", "equal-principal"])),
        },
        "tax": {
            "vat": draw(st.floats(0, 0.25)),
            "income_tax": draw(st.floats(0, 0.5)),
            "depreciation_years": draw(st.integers(1, 30)),
            "residual_share": draw(st.floats(0, 0.2)),
        },
        "collection": {
            "subsidy_years": draw(st.integers(0, 30)),
            "delay_years": draw(st.integers(1, 35)),
            "constant_share": draw(st.floats(0, 1)),
            "payouts": draw(st.sampled_from(["published", "computed"])),
        },
    }


@settings(max_examples=60)
@given(projects())
def test_the_cash_flow_identities(keys):
    project = Project.model_validate(keys)
    for name in ("delayed", "constant", "proportional"):
        paid = collect(project, 100.0, name, payout_shares(project))
        assert paid.during.sum() + paid.after.sum() == approx(
            100 * min(project.years, project.collection.subsidy_years)
        )
        assert (paid.during.cumsum() <= paid.accrued.cumsum() + 1e-9).all()

    for case in value(keys).scenarios.values():
        years = case.years()
        assert years.principal.sum() == approx(1000 * project.loan.share)
        lender = years.interest + years.principal - years.loan_drawn
        assert pyxirr.npv(project.loan.rate, lender) == approx(0, abs=1e-6)
        shield = years.tax_without_loan - years.income_tax
        assert list(years.equity_cash + lender) == approx(
            list(years.project_cash + shield), abs=1e-6
        )
        assert years.depreciation.sum() + years.residual.sum() == approx(
            1000 / (1 + project.tax.vat)
        )


def test_the_yearly_table_goes_to_excel_and_a_template_is_a_project(skerry, tmp_path):
    own = tmp_path / "own.toml"
    own.write_text(skerry("value", "--template").out)
    found = skerry("value", own, "--excel", tmp_path / "v.xlsx", "--json").json
    header, *rows = openpyxl.load_workbook(tmp_path / "v.xlsx")["delayed"].values
    years = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert (years["year"][1], years["prompt_income"][1]) == (2021, approx(40_770_000))
    assert pyxirr.irr(years["equity_cash"]) == approx(found["scenarios"]["delayed"]["equity_irr"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"plant": PLANT, "loan": {"rate": 4.9}},
            "loan: rate: 4.9 is too high. Write a fraction: 0.049",
        ),
        ({"plant": PLANT | {"tariff": 0.1}}, "tariff is below base_price"),
        ({"plant": PLANT, "years": 10, "loan": {"share": 0.5}}, r"years \(15\) is past"),
        ({"plant": PLANT, "replacement": [{"year": 2030, "cost": 1}]}, "Count from 1"),
        ({}, "nothing to value"),
    ],
)
def test_nonsense_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        value(keys)


def test_a_plan_takes_no_second_set_of_prices(study):
    with pytest.raises(InputError, match="Leave out --study"):
        value(plan=study, study=study)


def test_an_unknown_example_lists_the_choices(skerry):
    assert skerry("value", "--example", "x").refused(*PUBLISHED_IRRS)
