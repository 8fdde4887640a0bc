"""A total with an unknown part is null, and what is known of it is given apart."""

import pytest

from islands import BANK, GENSET, METER, MPPT, PCS, Island, make_site
from skerry_edge._devices import Reading
from skerry_edge._gateway import status_of

KW = {"g1": 60, "g2": 0, "roof": 30, "pcs": 10, "m1": 2, "m2": 1, "north": 70, "south": 29}
EQUIPMENT = {
    "genset": [GENSET, GENSET | {"name": "g2"}],
    "battery": [BANK],
    "pv": [
        {"name": "roof", "profile": "sunspec", "rated_kw": 100},
        *(MPPT | {"name": name} for name in ("m1", "m2")),
    ],
}


def status_without(*silent, **equipment):
    site = make_site("observe", **EQUIPMENT | equipment)
    island = Island(site, load_kw=100)
    island.faults = {d.name: Reading({"kw": KW[d.name]}) for d in site.devices if d.name in KW}
    for name in silent:
        island.lose(name)
    return status_of(site, island.run(seconds=1)).model_dump()


@pytest.mark.parametrize(
    ("silent", "known"),
    [
        ([], {}),
        (["m2"], {"pv_kw": 32, "battery_kw": 8}),
        (["g2"], {"diesel_kw": 60, "load_kw": 100}),
        (["roof"], {"pv_kw": 3, "load_kw": 70}),
        # Where nothing is known, there is no known part: unknown is never zero.
        (["g1", "g2"], {"load_kw": 40}),
        (["pcs"], {"load_kw": 90}),
    ],
)
def test_the_known_part_is_given_beside_the_null(silent, known):
    status = status_without(*silent)
    assert status["partial"] == {key: {"known": kw, "missing": silent} for key, kw in known.items()}
    assert [status[key] for key in known] == [None] * len(known)


def test_the_charge_is_that_of_the_banks_that_answer():
    banks = {"battery": [BANK, BANK | {"name": "old"}]}
    status = status_without("old", inverter=[PCS, PCS | {"name": "p2", "battery": "old"}], **banks)
    assert (status["soc"], status["partial"]) == (None, {"soc": {"known": 0.7, "missing": ["old"]}})


def test_a_metered_load_is_partial_only_when_the_sources_cannot_give_it():
    meters = [METER | {"name": name} for name in ("north", "south")]
    assert status_without("south", meter=meters)["partial"] == {}
    partial = status_without("south", "g1", meter=meters)["partial"]
    assert partial["load_kw"] == {"known": 70, "missing": ["south"]}
