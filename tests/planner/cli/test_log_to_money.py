import pytest
from pytest import approx


@pytest.mark.slow
def test_from_a_replayed_log_to_a_plan_a_tariff_and_a_valuation(skerry, tmp_path):
    skerry("init", tmp_path)
    site, study = tmp_path / "site.toml", tmp_path / "study.toml"
    study.write_text(study.read_text().replace("fuel_cost_per_kwh = 20", "fuel_price_per_l = 200"))
    plant = skerry("replay", site, "--days", 365, "--step", 3600, "--control", "--json").json

    # The plant's own totals are the judge. 0.081952 repays 1 over 20 years at 5.25%.
    pv = skerry("tariff", "--site", site, "--json").json["sources"]["pv"]
    assert pv["break_even_rate"] == approx(
        57_000 * (0.081952 + 0.026) * 50 / plant["pv_kwh"], rel=1e-3
    )
    assert pv["revenue_per_year"] == approx(4.9226 * 1.15 * plant["pv_kwh"], rel=1e-3)

    running = skerry("value", "--site", site, "--json").json
    saved_l = 0.25 * (plant["served_kwh"] - plant["diesel_kwh"])
    assert running["prompt_income_per_year"] == approx(200 * saved_l, rel=1e-3)
    assert running["investment"] == approx(50 * 75231.5 + 180 * 8666.7 + 30 * 42963)
    late = skerry("value", "--site", site, "--income", "tariff", "--json").json
    assert late["subsidy_per_year"] == approx(pv["revenue_per_year"])
    npvs = [late["on_time"]["npv"], *(case["npv"] for case in late["scenarios"].values())]
    assert npvs == sorted(set(npvs), reverse=True)

    best = skerry("plan", study, "--site", site, "--json").json["lowest_cost"]
    planned = skerry("value", "--plan", study, "--site", site, "--json").json
    assert planned["investment"] == best["investment"] > 0
    yearly = 200 * best["against_today"]["fuel_saved_l"]
    renewed = best["costs"]["battery"]["investment"] + best["costs"]["converter"]["investment"]
    npv = (
        yearly * 9.818147 - best["investment"] - renewed * sum(1.08**-year for year in (6, 12, 18))
    )
    assert planned["on_time"]["npv"] == approx(npv, rel=1e-5)
    added = skerry("tariff", "--plan", study, "--site", site, "--json").json["sources"]["pv"]
    assert (added["kw"], added["capex_per_kw"]) == (best["new"]["pv_kw"], 75231.5)

    study.write_text(study.read_text().replace('"TWD"', '"EUR"'))
    assert skerry("value", "--site", site, "--income", "tariff").refused("EUR", "TWD")


@pytest.mark.parametrize(
    ("words", "charts", "figure"),
    [
        ("tariff rate --year 2017 --technology solar-rooftop --kw 86 --island", 2, "5.6610"),
        (
            "tariff formula --capex 57000 --om-ratio 0.026 --annual-kwh 1250 --wacc 0.0525",
            1,
            "4.9226",
        ),
        ("fund", 1, "2,861.91"),
        ("value --example guangdong-onshore", 2, "6.33%"),
        ("hydro --region tamsui --area 119.8 --head 11", 2, "4.136"),
    ],
)
def test_each_tool_prints_and_reports_the_same_figure(skerry, tmp_path, words, charts, figure):
    run = skerry(*words.split(), "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert (run.code, page.count("<svg")) == (0, charts)
    assert figure in run.out
    assert figure in page
