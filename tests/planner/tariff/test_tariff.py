"""Expected values are the committee's printed ones."""

import csv

import pytest
from pytest import approx

from skerry_planner import tariff_formula, tariff_rate
from skerry_planner._tariff import build_capex, levelled_om, wacc


def rate(skerry, year, technology, kw, *more):
    return skerry(
        "tariff", "rate", "--year", year, "--technology", technology, "--kw", kw, *more, "--json"
    )


def test_all_twenty_printed_rates(skerry, shared):
    rows = list(csv.DictReader((shared / "methods/tariff_rates.csv").read_text().splitlines()))
    assert len(rows) == len(skerry("tariff", "list", "--json").json["classes"]) == 20
    for row in rows:
        for kw in (float(row["min_kw"]), float(row["below_kw"] or 1e6) - 0.01):
            found = rate(skerry, row["year"], row["technology"], kw).json
            assert found["base_rate"] == found["rate"] == float(row["printed_rate"])


def test_the_stepped_tariffs(skerry):
    assert tariff_rate(2020, "wind-offshore", 8000).steps == (5.8015, 3.8227)
    assert tariff_rate(2020, "geothermal", 500).steps == (6.1710, 3.5685)
    run = skerry("tariff", "stepped", "--flat", 5.1956, "--first", 6.171, "--wacc", 0.0525)
    assert run.out == "6.1710 for 10 years, then 3.5685\n"


def test_the_three_costs_of_capital(skerry):
    parts = [(0.0137, 0.02, 0.0431), (0.0096, 0.0274, 0.0472), (0.0096, 0.029, 0.0703)]
    assert [round(wacc(*p), 4) for p in parts] == [0.0466, 0.0512, 0.0597]
    options = ("--risk-free", 0.0137, "--credit-premium", 0.02, "--equity-premium", 0.0431)
    assert skerry("tariff", "wacc", *options).out == "WACC: 4.66%\n"


def test_levelled_om(skerry):
    assert (levelled_om(1), levelled_om(0.7394)) == (
        approx(1.214868, abs=1e-6),
        approx(0.8983, abs=5e-5),
    )
    assert [round(levelled_om(cost)) for cost in (7876, 2176, 8323)] == [9568, 2644, 10_111]
    assert round(levelled_om(8323, fee=320)) == 10_431
    assert (
        round(
            skerry("tariff", "om", "--cost", 5499, "--cost", 12_492, "--json").json["levelled_om"]
        )
        == 21_857
    )


def test_capex_build_ups(skerry):
    offshore = {
        "parts": [116_217, 18_013, 33_995],
        "change": -0.089,
        "additions": [1277, 4000, 5983],
    }
    assert (round(build_capex(**offshore)), build_capex(**offshore, round_to=100)) == (
        164_513,
        164_500,
    )
    solar = [70_958, 57_936, 52_795, 51_275, 54_112, 60_112]
    adopted = [69_800, 57_000, 51_900, 50_400, 53_200, 59_100]
    assert [build_capex(parts=[x], change=-0.017, round_to=100) for x in solar] == adopted
    samples = [word for cost in (1, 900, *range(10, 18)) for word in ("--sample", cost)]
    assert skerry("tariff", "capex", *samples, "--json").json == {"capex": 13.5}


@pytest.mark.parametrize(
    ("inputs", "published"),
    [
        ((40_600, 0.0492, 2500, 0.0525), 2.1299),
        ((108_000, 0.1855, 5600, 0.0525), 5.1580),
        ((148_600, 0.0287, 3750, 0.057), 4.5085),
    ],
)
def test_later_years(skerry, inputs, published):
    flags = ("--capex", "--om-ratio", "--annual-kwh", "--wacc")
    words = [word for pair in zip(flags, inputs, strict=True) for word in pair]
    assert (
        round(skerry("tariff", "formula", *words, "--years", 20, "--json").json["rate"], 4)
        == published
    )


def test_free_money_is_repaid_in_equal_parts():
    assert tariff_formula(1000, 0, 100, 0, 20) == approx(0.5)


@pytest.mark.parametrize(
    ("year", "technology", "more", "uplift"),
    [
        (2017, "solar-rooftop", ["--island"], 0.15),
        (2017, "solar-rooftop", ["--island", "--cable"], 0),
        (2017, "solar-ground", ["--island", "--claim", "high-efficiency"], 0.2),
        (2017, "solar-ground", ["--place", "yilan"], 0.15),
        (2017, "solar-ground", ["--place", "Tainan"], 0),
        (2016, "solar-ground", ["--island"], 0),
        (2020, "small-hydro", ["--island"], 0.15),
        (2020, "small-hydro", ["--island", "--cable"], 0.04),
        (2020, "small-hydro", ["--claim", "remote"], 0),
    ],
)
def test_bonuses_add_and_one_that_is_not_earned_is_said(skerry, year, technology, more, uplift):
    found = rate(skerry, year, technology, 86, *more).json
    assert found["rate"] == approx(found["base_rate"] * (1 + uplift), abs=5e-5)
    assert any("no bonus" in warning for warning in found["warnings"]) is (uplift == 0)


def test_the_offshore_cap_cuts_only_the_energy_above_each_threshold():
    offshore = tariff_rate(2020, "wind-offshore", 8000)
    assert offshore.revenue_per_kw(4000) == approx(5.0946 * 4000)
    assert offshore.revenue_per_kw(4700) == approx(5.0946 * (4200 + 0.75 * 300 + 0.5 * 200))


def test_only_a_large_plant_keeps_its_rate_into_the_next_year(skerry):
    assert (
        rate(skerry, 2017, "solar-ground", 10_000, "--finished", "2018-06-30").json["rate"]
        == 4.4838
    )
    assert rate(skerry, 2017, "solar-ground", 10_000, "--finished", "2018-07-01").refused(
        "outside 2017"
    )
    assert rate(skerry, 2017, "solar-ground", 9999, "--finished", "2018-01-02").refused("10,000 kW")


def test_a_users_schedule_with_a_floor_a_stated_rate_and_the_remote_bonus(skerry, tmp_path):
    own = tmp_path / "own.toml"
    text = skerry("tariff", "list", "--template").out.replace(
        "year = 2020", "year = 2026\nfloor_rate = 2.5"
    )
    own.write_text(text + '\n[[class]]\ntechnology = "solar-rooftop"\nrate = 5\n')
    assert rate(skerry, 2026, "wind-onshore", 50, "--schedule", own).json["rate"] == 2.5
    assert (
        rate(skerry, 2026, "solar-rooftop", 5, "--schedule", own, "--claim", "remote").json["rate"]
        == 5.05
    )
    own.write_text(text.replace("below_kw = 30", "below_kw = 40"))
    assert rate(skerry, 2026, "biogas", 5, "--schedule", own).refused("own.toml", "overlap")


def test_two_bonuses_of_one_name_both_count(tmp_path):
    own = tmp_path / "own.toml"
    own.write_text("""
        title = "Mine"
        year = 2026
        currency = "EUR"
        wacc = 0.05
        class = [{ technology = "tidal", rate = 2 }]
        bonus = [
            { name = "place", share = 0.1, when = ["island"] },
            { name = "place", share = 0.05, when = ["remote"] },
        ]
    """)
    assert tariff_rate(2026, "tidal", 1, claims=["island", "remote"], schedules=[own]).rate == 2.3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            "rate --year 2019 --technology biogas --kw 5",
            ["no schedule for 2019", "2016, 2017, 2020"],
        ),
        (
            "rate --year 2017 --technology solar-rooftop --kw 0.5",
            ["no band", "1 kW to under 20 kW"],
        ),
        ("rate --year 2017 --technology solar-rooftop --kw -5", ["kw: -5"]),
        ("rate --year 2017 --technology solar-rooftop --kw nan", ["kw: nan"]),
        ("rate --year 2020 --technology solar-rooftop --kw 5", ["small-hydro", "try 2016 or 2017"]),
        ("rate --year 2020 --technology hydro --kw 5", ["choices are", "small-hydro"]),
        (
            "rate --year 2017 --technology solar-ground --kw 5 --island --place 宜蘭",
            ["exclude each other"],
        ),
        ("rate --technology biogas --kw 5 --claim sunny", ["choices are", "island"]),
        (
            "formula --capex 1 --om-ratio 0.02 --annual-kwh 1250 --wacc 5.25",
            ["wacc", "0.0525 for 5.25%"],
        ),
        ("formula --capex 1 --om-ratio 0.02 --annual-kwh 0 --wacc 0.05", ["annual_kwh: 0"]),
        ("wacc --risk-free 0.96 --credit-premium 0.02 --equity-premium 0.04", ["0.0096 for 0.96%"]),
        ("stepped --flat 1 --first 5 --wacc 0.05", ["The most is"]),
        ("--cable rate --technology biogas --kw 5 --island", ["options after `rate`"]),
        ("capex", ["Give samples or parts"]),
        ("--json", ["--site"]),
    ],
)
def test_nonsense_names_the_cause_and_the_choices(skerry, words, message):
    assert skerry("tariff", *words.split()).refused(*message)
