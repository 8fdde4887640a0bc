"""The formats that no installed library writes, built here from their specifications."""

import struct
import zipfile

import pandas as pd
import pytest
from pytest import approx

from skerry_planner._formats import read_path

HEADER = ("時間", "負載 (kW)")


def save_ods(path, load):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    def cell(kind, value="", text=""):
        tag = "table:table-cell"
        return f'<{tag} office:value-type="{kind}" {value}><text:p>{text}</text:p></{tag}>'

    rows = row(*(cell("string", text=name) for name in HEADER)) + "".join(
        row(
            cell("date", f'office:date-value="{time.isoformat()}"'),
            cell("float", f'office:value="{kw}"'),
        )
        for time, kw in load.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="log">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def save_xls(path, load):
    """BIFF8. Cell style 0 is General, and 1 is a date with its time."""

    def record(kind, layout="", *values, tail=b""):
        body = struct.pack(f"<{layout}", *values) + tail
        return struct.pack("<HH", kind, len(body)) + body

    def number(row, column, style, value):
        return record(0x203, "3Hd", row, column, style, value)

    cells = [
        record(0x204, "4HB", 0, column, 0, len(name), 1, tail=name.encode("utf-16-le"))
        for column, name in enumerate(HEADER)
    ]
    for row, (time, kw) in enumerate(load.items(), start=1):
        days = (time - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
        cells += [number(row, 0, 1, days), number(row, 1, 0, kw)]
    book, sheet = (record(0x809, "HH12x", 0x600, kind) for kind in (0x05, 0x10))
    styles = record(0xE0, "HH16x", 0, 0) + record(0xE0, "HH16x", 0, 22)

    def preamble(sheet_at):
        return book + styles + record(0x85, "IHBB", sheet_at, 0, 3, 0, tail=b"log") + record(0x0A)

    stream = preamble(len(preamble(0))) + sheet + b"".join(cells) + record(0x0A)
    path.write_bytes(compound_file("Workbook", stream))


def compound_file(name, stream):
    """Sector 0 chains the others, 1 is the directory, and the rest hold one stream of 4-63 kB."""
    table, end, free = -3, -2, -1
    sectors = -(-len(stream) // 512)

    def entry(name, kind, child, first, size):
        title = f"{name}\0".encode("utf-16-le")
        return struct.pack(
            "<64sHBB3i36xiQ", title, len(title), kind, 1, free, free, child, first, size
        )

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack("<16x5H6x", 0x3E, 3, 0xFFFE, 9, 6)
    header += struct.pack("<10i", 0, 1, 1, 0, 4096, end, 0, end, 0, 0)
    chains = struct.pack(f"<{sectors + 2}i", table, end, *range(3, sectors + 2), end)
    directory = entry("Root Entry", 5, 1, end, 0) + entry(name, 2, free, 2, len(stream))
    return (
        header.ljust(512, b"\xff")
        + chains.ljust(512, b"\xff")
        + directory.ljust(512, b"\0")
        + stream.ljust(512 * sectors, b"\0")
    )


@pytest.mark.parametrize(("name", "save"), [("load.ods", save_ods), ("load.xls", save_xls)])
def test_it_is_found_in_a_folder_and_gives_the_series_back(tmp_path, load, name, save):
    save(tmp_path / name, load)
    [table] = read_path(tmp_path)
    assert list(table.frame.index) == list(load.index)
    assert table.frame.load_kw.to_numpy() == approx(load.to_numpy())
