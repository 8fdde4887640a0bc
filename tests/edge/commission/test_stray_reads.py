"""`scan` and `probe` on a device that may be something else, or that a stray read can upset."""

import io
import struct

import pytest

from wire import Wire, text

# From a Growatt SPF's register map. It has been scanned up to 290 without harm.
SPF = {(4, 0): 2, (4, 17): 5210, (4, 18): 80, (4, 22): 2300, (4, 23): 5000}
COMAP = text(1307, "InteliLite4-AMF20", 16)
# An Eastron's frequency and imported energy.
METER = {(4, 70 + i): w for i, w in enumerate(struct.unpack(">4H", struct.pack(">2f", 50, 12)))}


def highest(wire):
    return max(address + count - 1 for _, _, address, count in wire.reads)


def profiles_of(run):
    return [c["profile"] for unit in run.json["units"] for c in unit["candidates"]]


@pytest.fixture
def scan(skerry):
    def run(wire, *flags, units="1"):
        with wire:
            return skerry("scan", wire.address, "--units", units, "--json", *flags)

    return run


def test_unasked_a_scan_makes_only_the_safe_reads_and_says_how_to_get_more(scan):
    run = scan(wire := Wire(SPF))
    assert highest(wire) <= 290
    assert "--yes" in run.err
    assert run.json["units"][0]["complete"] is False
    assert profiles_of(scan(Wire(METER, strict=True))) == ["eastron-sdm630"]


@pytest.mark.parametrize("code", [{(4, 44): 3400}, {(3, 43): 3403}])
def test_a_growatt_that_shows_its_code_is_spared_even_with_consent(scan, code):
    run = scan(wire := Wire(SPF | code, strict=True), "--yes")
    assert highest(wire) <= 290
    assert run.json["units"][0]["model"] == "Growatt SPF"


@pytest.mark.parametrize(("answer", "found"), [("y\n", ["comap-intelilite"]), ("\n", [])])
def test_at_a_terminal_a_scan_asks_before_the_rest(scan, monkeypatch, answer, found):
    terminal = io.StringIO(answer)
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", terminal)
    run = scan(wire := Wire(COMAP | SPF, strict=True))
    assert "[y/N]" in run.err
    assert profiles_of(run) == found
    # Once it has named itself, there is no need to go higher.
    assert highest(wire) <= (1322 if found else 290)


@pytest.mark.parametrize("strict", [False, True])
def test_a_unit_that_cannot_be_a_growatt_is_named_with_no_question(scan, strict):
    run = scan(Wire(COMAP, strict=strict))
    assert ("comap-intelilite" in profiles_of(run), "--yes" in run.err) == (True, False)


def test_a_scan_copes_with_a_device_that_hangs_up_after_each_reply(scan):
    wire = Wire(METER, strict=True)
    wire.hangs_up = True
    assert profiles_of(scan(wire)) == ["eastron-sdm630"]


@pytest.mark.slow
@pytest.mark.parametrize("units", ["1-3", "3"])
def test_a_scan_finds_a_device_that_is_deaf_after_each_connect(scan, units):
    wire = Wire(METER, units=[3], strict=True)
    wire.deaf_s = 1
    assert profiles_of(scan(wire, units=units)) == ["eastron-sdm630"]


@pytest.fixture
def probe(skerry, tmp_path):
    def run(wire, points, *flags, rated_kw=5):
        (tmp_path / "profiles").mkdir(exist_ok=True)
        (tmp_path / "profiles/own.toml").write_text(f'title = "t"\n[roles.pv.points]\n{points}')
        with wire:
            (tmp_path / "site.toml").write_text(
                f'id = "t"\nname = "t"\n[[pv]]\nname = "roof"\nprofile = "own"\n'
                f'address = "{wire.address}"\nrated_kw = {rated_kw}\n'
            )
            return skerry("probe", tmp_path / "site.toml", *flags)

    return run


def test_probe_reads_a_device_that_is_deaf_after_each_connect(probe):
    wire = Wire({9: 1200})
    wire.deaf_s = 1
    found = probe(wire, "kw = { address = 9, scale = 0.001 }", "--json").json["devices"]["roof"]
    assert found["kw"] == 1.2


@pytest.mark.parametrize("wire", [Wire(SPF, strict=True), Wire(SPF | {30775: 60_000})])
def test_probe_makes_no_guess_where_reads_have_cut_a_growatts_output(probe, wire):
    run = probe(wire, "kw = { address = 30775, scale = 0.001 }")
    assert {address for _, _, address, _ in wire.reads if address > 290} == {30775}
    assert "--yes" in run.out


def test_with_consent_probe_guesses_there_too_but_never_on_a_known_growatt(probe):
    point = "kw = { address = 30775, scale = 0.001 }"
    assert "plausible with -1" in probe(Wire({30774: 900}, strict=True), point, "--yes").out
    run = probe(wire := Wire(SPF | {(4, 44): 3401}, strict=True), point, "--yes")
    assert {address for _, _, address, _ in wire.reads if address > 290} == {30775}
    assert "Growatt SPF" in run.out


@pytest.mark.parametrize(
    ("word", "rated_kw", "signed"),
    # In the last, 65.5 kW is within the rating.
    [(0xFFDC, 5, "-0.036"), (0xFC18, 5, "-1"), (0xFFDC, 100, "-0.036")],
)
def test_probe_names_a_negative_power_that_is_read_as_unsigned(probe, word, rated_kw, signed):
    run = probe(Wire({9: word}), "kw = { address = 9, scale = 0.001 }", rated_kw=rated_kw)
    assert "unsigned" in run.out
    assert f'({signed} with points.kw.type = "s16")' in run.out


def test_probe_names_the_unsigned_term_of_a_sum_and_leaves_an_honest_power_alone(probe):
    points = """
        kw = { sum = { a = 1, b = 1 } }
        a = { address = 9, scale = 0.001 }
        b = { address = 10, scale = 0.001 }
    """
    assert '(-2 with points.b.type = "s16")' in probe(Wire({9: 3000, 10: 0xF830}), points).out
    assert "unsigned" not in probe(Wire({9: 40_000}), points, rated_kw=50).out
