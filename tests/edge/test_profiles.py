"""Profiles against real captures and words worked by hand. The simulator shares the profiles, so
it proves nothing about them."""

import asyncio
import json

import pytest
from pytest import approx

from islands import BANK, GENSET, METER, MPPT, PCS, ROOF, make_site
from skerry_edge._devices.driver import Driver
from skerry_edge._devices.link import DeviceError, RefusedError
from skerry_edge._devices.registers import Register, merge_into_blocks


class Wire:
    """Stands in for a connection: it answers from fixed words, and notes every request."""

    def __init__(self, words, strict=False):
        self.words, self.strict = words, strict
        self.reads, self.writes = [], []

    async def read(self, unit, function, address, count):
        self.reads.append((function, address, count))
        if self.strict and address not in self.words:
            raise RefusedError("no such register")
        return [self.words.get(at) or 0 for at in range(address, address + count)]

    async def write(self, unit, function, address, words):
        self.writes.append((function, address, words))


def connect(kind, keys, wire, **more):
    device = next(d for d in make_site(**{kind: [keys]}).devices if d.name == keys["name"])
    driver = Driver(device, wire, **more)
    return driver, asyncio.run(driver.read())


def sent(driver, wire, kw, at_s=0.0):
    wire.writes.clear()
    asyncio.run(driver.command(kw, at_s))
    return wire.writes


@pytest.fixture
def capture(shared):
    def load(name):
        taken = json.loads((shared / f"devices/captures/{name}.json").read_text())
        return Wire(dict(enumerate(taken["words"], taken["start_address"])), strict=True)

    return load


def test_a_real_sdm630_in_one_read_of_at_most_80(capture):
    wire = capture("eastron_sdm630_v2")
    _, values = connect("meter", METER, wire)
    expected = {"l1_v": 234.636, "kw": 1.820892, "hz": 49.9, "import_kwh": 8.608, "export_kwh": 0}
    assert values == approx(expected, abs=1e-3)
    assert wire.reads == [(4, 0, 76)]


@pytest.mark.parametrize(("name", "kw"), [("2023-08-10", 1.08), ("2025-05-18", 3.68)])
def test_a_real_sma_inverter_by_day(capture, name, kw):
    _, values = connect("pv", ROOF, capture(f"sunspec_sma_sb36_{name}"))
    assert (values["kw"], values["max_kw"]) == approx((kw, 3.68))
    assert values["hz"] == approx(50, abs=0.1)


def test_the_same_inverter_at_night_gives_no_invented_number(capture):
    _, values = connect("pv", ROOF, capture("sunspec_sma_sb36_2025-06-08_night"))
    assert not {"kw", "hz", "limited"} & set(values)


def test_a_pv_limit_is_a_percentage_of_the_inverters_own_maximum(capture):
    wire = capture("sunspec_sma_sb36_2025-05-18")
    driver, _ = connect("pv", ROOF, wire)
    # Model 123 is at 40343, and its scale factor is -2.
    assert sent(driver, wire, 1.84) == [(16, 40348, [5000]), (16, 40352, [1])]
    assert sent(driver, wire, 0.92, at_s=1) == [(16, 40348, [2500])]
    assert sent(driver, wire, None, at_s=2) == [(16, 40352, [0])]


def test_a_700_series_emulator_reads_and_takes_a_set_point(capture):
    wire = capture("sunspec_emulated_der_7xx")
    # Model 704 is at 40296. Give it a scale factor of 1, and a revert timer but no revert flag.
    wire.words |= {40296 + 55: 1, 40296 + 30: 0xFFFF, 40296 + 31: 0, 40296 + 32: 0}
    driver, values = connect("inverter", PCS, wire)
    assert (values["kw"], values["hz"]) == approx((9.8, 60.01))
    assert max(count for *_, count in wire.reads) <= 125
    # -12.5 kW is -1250 counts, or 0xFFFFFB1E.
    assert sent(driver, wire, -12.5) == [(16, 40327, [0, 30]), (16, 40318, [1, 1, 0xFFFF, 0xFB1E])]


def test_a_device_of_the_wrong_kind_says_so(capture):
    with pytest.raises(DeviceError, match="no SunSpec model of a meter"):
        connect("meter", METER | {"profile": "sunspec"}, capture("sunspec_sma_sb36_2025-05-18"))
    with pytest.raises(DeviceError, match="not as a SunSpec device"):
        connect("battery", BANK, Wire({}))


def test_dse_words_worked_by_hand():
    # 0x0001D4C0 is 120,000 W. 0xFFFC is a sensor fault, and 0x7FFF is not implemented.
    wire = Wire({772: 1, 1024: 0xFFFC, 1025: 0x7FFF, 1029: 133, 1030: 1800, 1536: 1, 1537: 0xD4C0})
    driver, values = connect("genset", GENSET, wire)
    assert (values["kw"], values["starter_v"], values["rpm"], values["auto"]) == approx(
        (120, 13.3, 1800, 1)
    )
    assert not {"oil_kpa", "coolant_c"} & set(values)
    assert sent(driver, wire, 1) == [(16, 4104, [35732, 29803])]
    assert sent(driver, wire, None) == [(16, 4104, [35733, 29802])]


def test_dse_reverse_power_is_negative_and_megawatts_are_doubted():
    assert connect("genset", GENSET, Wire({1536: 0xFFFF, 1537: 0xEC78}))[1]["kw"] == approx(-5)
    driver, values = connect("genset", GENSET, Wire({1536: 0x2710}))
    assert "kw" not in values
    assert "against a rating of 200" in driver.doubt


def test_tristar_scales_from_its_manual():
    wire = Wire({0: 123, 1: 57409, 2: 80, 24: 3504, 58: 6554})
    _, values = connect("pv", MPPT, wire)
    assert (values["v_pu"], values["dc_v"]) == approx((123.876, 13.25), abs=0.005)
    assert values["kw"] == approx(6554 * 123.876 * 80 / 131072 / 1000)
    assert len(wire.reads) == 1


def test_a_tristar_limit_is_kept_alive_and_released_once():
    # At 45 V, 1.44 kW is 32 A. The maker's note gives 13107 for that, and 2611 for 14.343 V.
    wire = Wire({0: 180, 2: 80, 24: 8192})
    driver, _ = connect("pv", MPPT, wire, charge_v=14.343)
    both = [(6, 88, [13107]), (6, 89, [2611])]
    assert sent(driver, wire, 1.44) == both
    assert sent(driver, wire, 1.44, at_s=5) == []
    assert sent(driver, wire, 1.44, at_s=20) == both
    released = sent(driver, wire, None, at_s=21)
    assert [(address, words[0] >= 0x8000) for _, address, words in released] == [
        (88, True),
        (89, True),
    ]
    assert sent(driver, wire, None, at_s=100) == []


def test_reads_merge_within_the_gap_and_the_size_and_never_split_a_value():
    registers = [Register(at, "u32") for at in (0, 2, 7, 9, 30)]
    assert merge_into_blocks(registers, max_size=125, max_gap=3) == [(0, 11), (30, 2)]
    assert merge_into_blocks(registers, max_size=10, max_gap=3) == [(0, 9), (9, 2), (30, 2)]
