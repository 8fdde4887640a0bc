"""Mistakes in a profile's variants and alarm tables are named when it is loaded."""

import pytest

from skerry_edge._errors import InputError
from skerry_edge._profiles import load_profile

PANEL = 'title = "Panel"\n[roles.genset.points]\nkw = { address = 0 }\ncode = { address = 1 }\n'
VARIANT = "[[roles.genset.variants]]\nwhen = { code = [7] }\n"


@pytest.mark.parametrize(
    ("rest", "complaint"),
    [
        (VARIANT.replace("code", "cod"), 'no point is named "cod"'),
        (VARIANT + "discard = { hz = 0 }", 'no point is named "hz"'),
        ('a = { address = 2, type = "words", alarm_tables = ["x"] }', 'table is named "x"'),
        ('a = { address = 2, type = "words", length = 2 }', "goes with alarm_tables"),
        ('a = { address = 2, type = "s16", negative_from = 9 }', "whole unsigned number"),
    ],
)
def test_a_mistake_is_named(tmp_path, rest, complaint):
    (tmp_path / "panel.toml").write_text(PANEL + rest)
    with pytest.raises(InputError, match=complaint):
        load_profile("panel", tmp_path)
