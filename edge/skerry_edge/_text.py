"""Turns a user's file into text."""

import codecs
from pathlib import Path

from skerry_edge._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_mb: int) -> str:
    """UTF-8, or whatever a byte-order mark declares. Line ends become newlines."""
    try:
        if path.stat().st_size > max_mb * 1_000_000:
            raise InputError(f"{path}: the file is larger than the limit of {max_mb} MB.")
        with path.open("rb") as file:
            raw = file.read(max_mb * 1_000_000)
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}. Check the path.") from None
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not UTF-8 text. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
