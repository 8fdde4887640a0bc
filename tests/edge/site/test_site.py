import pytest

from skerry_edge._site import load_site, parse_address


@pytest.fixture
def site_file(skerry, tmp_path):
    return tmp_path / skerry("init", tmp_path, "--json").json["site"]


def test_the_reference_site_works_as_written(skerry, shared):
    checked = skerry("check", shared / "cases/site.toml", "--json").json
    assert (checked["mode"], list(checked["devices"])) == ("control", ["g1", "roof", "bank", "pcs"])


def test_init_writes_a_site_that_observes_and_never_overwrites(skerry, site_file):
    assert "in observe mode" in skerry("check", site_file).out
    site_file.write_text("mine")
    assert skerry("init", site_file.parent).refused("site.toml", "exists")
    assert site_file.read_text() == "mine"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("min_load_kw = 45", "min_load_kw = 250", ['genset "g1": min_load_kw (250) is above']),
        ("rated_kw = 150", "rated_kW = 150", ['genset "g1"', 'Did you mean "rated_kw"?']),
        ("rated_kw = 150", "", ['genset "g1": rated_kw is missing']),
        ("rated_kw = 150", "rated_kw = -5", ["rated_kw: must be greater than 0, not -5"]),
        ("rated_kw = 150", "rated_kw = nan", ["rated_kw", "finite"]),
        ("rated_kw = 150", "rated_kw = true", ["rated_kw can't be true"]),
        ("rated_kw = 150", "rated_kw = 1,5", ["not valid TOML", "line"]),
        ("soc_min = 0.5", "soc_min = 50", ["soc_min", "0.5 for 50%"]),
        ("soc_min = 0.5", "soc_min = 1", ["not below soc_max"]),
        ('"dse-gencomm"', '"dse-gencom"', ['Did you mean "dse-gencomm"?']),
        ('"dse-gencomm"', '"eastron-sdm630"', ["describes no genset"]),
        ('"tcp://127.0.0.1:5020"', '"127.0.0.1:5020"', ["address", "tcp://host:502"]),
        ('name = "roof"', 'name = "g1"', ['2 devices are named "g1"']),
        ('\nbattery = "bank"', '\nbattery = "banks"', ['inverter "pcs"', 'Did you mean "bank"?']),
        ('"sunspec"           #', '"morningstar-tristar-mppt" #', ["is a DC charger"]),
        ('"UTC"', '"Taiwan/Penghu"', ["timezone", "Asia/Taipei"]),
        ('mode = "observe"', 'mode = "auto"', ["control: mode", "'observe' or 'control'"]),
        ('"127.0.0.1:8080"', '"8080"', ["api: listen", "host:port"]),
        ("[[genset]]", "[genset]", ["Write [[genset]]"]),
    ],
)
def test_a_bad_site_file_names_the_place_and_the_cause(skerry, site_file, old, new, words):
    site_file.write_text(site_file.read_text().replace(old, new, 1))
    assert skerry("check", site_file).refused(str(site_file), *words)


def test_a_missing_or_huge_file_is_refused(skerry, tmp_path):
    assert skerry("run", tmp_path / "none.toml").refused("none.toml", "No such file")
    (tmp_path / "huge.toml").write_text("#" * 2_000_001)
    assert skerry("check", tmp_path / "huge.toml").refused("limit of 2 MB")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_reads_the_same(site_file, encoding):
    clean = load_site(site_file)
    site_file.write_text(site_file.read_text(), encoding, newline="\r\n")
    assert load_site(site_file) == clean


def test_paths_are_relative_to_the_file(site_file):
    assert load_site(site_file).data_dir == site_file.parent / "data"


def test_a_name_with_markup_stays_text_in_a_table(skerry, site_file):
    site_file.write_text(site_file.read_text().replace('"roof"', '"[/red]:sun:"'))
    assert "[/red]:sun:" in skerry("check", site_file).out


def test_the_three_forms_of_address():
    assert parse_address("tcp://plc.local").port == 502
    assert str(parse_address("rtu+tcp://[::1]:4001")) == "rtu+tcp://[::1]:4001"
    line = parse_address("rtu:///dev/serial/by-id/usb-1?baud=19200&parity=E&stop=2")
    assert (line.path, line.baud, line.parity, line.stop) == (
        "/dev/serial/by-id/usb-1",
        19200,
        "E",
        2,
    )
    with pytest.raises(ValueError, match='Did you mean "baud"'):
        parse_address("rtu:///dev/ttyUSB0?bauds=9600")
