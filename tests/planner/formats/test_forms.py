"""One clean series, saved as people save it. Each form must give the series back."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from skerry_planner._formats import read_path

HOUR = pd.Timedelta(hours=1)


def text(load, head="time,load_kw", row=lambda t, x: f"{t:%Y-%m-%d %H:%M},{x}", foot=""):
    return "\n".join([head, *(row(t, x) for t, x in load.items()), foot])


def same(table, load):
    found = table.frame[load.name]
    assert list(found.index) == list(load.index)
    assert found.to_numpy() == approx(load.to_numpy())
    return True


def european(x):
    return f"{x:,.1f}".translate(str.maketrans(",.", ".,"))


def serial(t):
    return (t - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)


STAMPS = {
    "ISO": lambda t: t.isoformat(),
    "day first": lambda t: f"{t:%d/%m/%Y %H:%M}",
    "month first": lambda t: f"{t.month}/{t.day}/{t.year} {t.hour}:00",
    "dots and a short year": lambda t: f"{t:%d.%m.%y %H:%M:%S}",
    "short year first": lambda t: f"{t:%y-%m-%d %H:%M}",
    "month by name": lambda t: f"{t:%a %d %b %Y %H:%M}",
    "American": lambda t: f'"{t:%B %d, %Y %I:%M %p}"',
    "AM and PM": lambda t: f"{t:%m/%d/%Y %I:%M:%S %p}",
    "bare hours": lambda t: f"{t:%Y-%m-%d %I %p}",
    "Taiwan's Windows": lambda t: f"{t:%Y/%m/%d} {'上午' if t.hour < 12 else '下午'} {t:%I:%M:%S}",
    "ROC": lambda t: f"{t.year - 1911}/{t:%m/%d %H:%M}",
    "ROC in words": lambda t: f"民國{t.year - 1911}年{t.month}月{t.day}日{t.hour}時",
    "ROC run together": lambda t: f"{t.year - 1911}{t:%m%d%H}",
    "run together": lambda t: f"{t:%Y%m%d%H%M}",
    "midnight as 24:00": lambda t: f"{t - HOUR:%Y-%m-%d} {t.hour or 24:02}:00",
    "01:00 to 24:00": lambda t: f"{t:%Y-%m-%d} {t.hour + 1:02}:00",
    "midnight as a bare date": lambda t: f"{t:%d/%m/%Y %H:%M}".removesuffix(" 00:00"),
    "serial": lambda t: f"{serial(t):.5f}",
    "seconds since 1970": lambda t: f"{t.timestamp():.0f}",
    "offset": lambda t: f"{t:%Y-%m-%dT%H:%M:%S.000}+08:00",
    "jitter": lambda t: f"{t + pd.Timedelta(seconds=t.day % 7 - 3):%Y-%m-%d %H:%M:%S}",
}
LAYOUTS = {
    "semicolons": {"head": "Time;Load [kW]", "row": lambda t, x: f"{t};{european(x)}"},
    "tabs": {"head": "TIME\tLOAD_KW", "row": lambda t, x: f"{t}\t{x}\t"},
    "quoted thousands": {"row": lambda t, x: f'{t},"{x:,.1f}"'},
    "spaces for thousands": {
        "head": "time;kW",
        "row": lambda t, x: f"{t};{x:,.1f}".replace(",", "\xa0"),
    },
    "watts with commas": {"head": "time\tLoad W", "row": lambda t, x: f"{t}\t{1000 * x:,.0f}"},
    "megawatts": {"head": "Timestamp,Demand (MW)", "row": lambda t, x: f"{t},{x / 1000:.4f}"},
    "energy": {"head": "日期時間,用電量(度)"},
    "title and units": {"head": "Dongji power station\nExported:,2024-03-12\n\nTime,Load\n,kW\n"},
    "unit in the title": {
        "head": "負載紀錄 單位：MW\n時間,負載",
        "row": lambda t, x: f"{t},{x / 1000:.4f}",
    },
    "three rows of header": {
        "head": ",System overview [0]\nAsia/Taipei (+08:00),AC Consumption\n,W",
        "row": lambda t, x: f"{t},{1000 * x}",
    },
    "totals": {"foot": '\n,\nTotal,"960,000"\n平均,1000\nChecked by the operator'},
    "a total with no label": {"foot": ",960000"},
    "daily totals": {"row": lambda t, x: f"{t},{x}" + "\n小計,24000\n" * (t.hour == 23)},
    "recurring header": {"row": lambda t, x: "time,load_kw\n" * (t.hour == 7) + f"{t},{x}"},
    "no header": {"head": ""},
    "other columns": {
        "head": "no,Max load kW,Load kVAr,Time,PV kW,Load kW",
        "row": lambda t, x: f"{t.day},2000,3,{t},7,{x}",
    },
    "date and time": {"head": "Date,Time,Load (kW)", "row": lambda t, x: f"{t:%d/%m/%Y,%H:%M},{x}"},
    "date written once": {
        "head": "日期,時間,負載kW",
        "row": lambda t, x: f"{t:%Y/%m/%d}" * (not t.hour) + f",{t:%I:%M %p},{x}",
    },
    "hours 1 to 24": {
        "head": "Date,Hour,Load kW",
        "row": lambda t, x: f"{t:%Y%m%d},{t.hour + 1},{x}",
    },
    "a total of the hours too": {
        "head": "Date,Hour,Load kW",
        "row": lambda t, x: f"{t:%Y-%m-%d},{t.hour},{x}",
        "foot": "Total,900,960000",
    },
    "spans": {
        "head": "Date,時段,Load kW",
        "row": lambda t, x: f"{t:%Y-%m-%d,%H:%M}-{t.hour + 1:02}:00,{x}",
    },
    "serial date and time": {
        "head": "Date,Time,Load kW",
        "row": lambda t, x: f"{serial(t) // 1:.0f},{t.hour / 24:.6f},{x}",
    },
    "a column for each part": {
        "head": "年,月,日,時,負載(kW)",
        "row": lambda t, x: f"{t.year - 1911},{t.month},{t.day},{t.hour},{x}",
    },
}


@pytest.mark.parametrize("form", STAMPS)
def test_stamps(read, load, form):
    assert same(read(text(load, row=lambda t, x: f"{STAMPS[form](t)},{x}")), load)


@pytest.mark.parametrize("form", LAYOUTS)
def test_layouts(read, load, form):
    assert same(read(text(load, **LAYOUTS[form])), load)


@pytest.mark.parametrize(
    ("encoding", "head"),
    [
        ("utf-8-sig", "time,load_kw"),
        ("utf-16", "時間,負載(kW)"),
        ("utf-16-be", "time,load_kw"),
        ("big5", "時間,負載(千瓦)"),
        ("gb18030", "时间,负荷(千瓦)"),
        ("gb18030", "時間,負載(千瓦)"),
        ("cp1252", "Île d’Ouessant – relevé\nHeure,Load (kW)"),
    ],
)
def test_encodings(read, load, encoding, head):
    table = read(text(load, head).replace("\n", "\r\n"), saved_as=encoding)
    assert same(table, load)
    assert not table.warnings + table.notes["load_kw"]


@pytest.mark.parametrize(
    ("encoding", "head", "factors"),
    [
        ("big5", "時間;日射量(MJ/㎡);風速(m/s);氣溫(℃)", (0.0036, 1, 1, 0)),
        ("gb18030", "时间;总辐射(W/m2);风速(km/h);气温(℃)", (1, 3.6, 1, 0)),
        (
            "cp1252",
            "Time;GHI [kW/m²];Wind speed [knots];Air temp [°F]",
            (0.001, 3600 / 1852, 1.8, 32),
        ),
    ],
)
def test_weather(read, load, encoding, head, factors):
    sun, wind, scale, shift = factors

    def row(t, x):
        cells = (sun * (x - 700), wind * x / 100, scale * x / 50 + shift)
        return ";".join([f"{t:%d.%m.%Y %H:%M}", *(f"{c:.9f}".replace(".", ",") for c in cells)])

    table = read(text(load, head, row), saved_as=encoding)
    for name, expected in {
        "ghi_w_m2": load - 700,
        "wind_m_s": load / 100,
        "temp_c": load / 50,
    }.items():
        assert same(table, expected.rename(name))


@pytest.mark.parametrize(
    "name", ["703165TY.csv", "tmy_45.000_8.000_2005_2023.csv", "open-meteo*", "467300.csv"]
)
@pytest.mark.slow
def test_published_weather_saved_again_by_a_european_spreadsheet(read, shared, name):
    [path] = shared.glob(f"data/weather/{name}")
    resaved = path.read_text("utf-8").replace(",", ";").replace(".", ",").replace(",,,", "...")
    [clean] = read_path(path)
    table = read(resaved, saved_as="utf-16")
    assert (table.format, table.utc_offset_s) == (clean.format, clean.utc_offset_s)
    assert table.frame.equals(clean.frame)


def test_rows_out_of_order_and_twice(read, load):
    assert same(read(text(pd.concat([load[::-1], load[5:9]]))), load)


def test_a_meters_running_total(read, load):
    readings = pd.concat([load * 0, load[-1:].shift(freq=HOUR)]) * 0 + [0, *load.cumsum()]
    assert same(read(text(52_000 + readings, "time,Meter (kWh)")), load)


def test_energy_by_the_quarter_hour(read, load):
    quarters = load.reindex(
        pd.date_range(load.index[0], periods=4 * len(load), freq="15min")
    ).ffill()
    assert same(read(text(quarters / 4, "time,Consumption kWh")), quarters)


@pytest.mark.parametrize(
    "hours",
    [range(24), range(1, 25), [f"{h:02}:00" for h in range(24)], [f"{h}時" for h in range(1, 25)]],
)
def test_days_by_hours(read, load, hours):
    days = [
        f"{day:%d/%m/%Y},{','.join(map(str, kw))},{kw.sum()}"
        for day, kw in load.groupby(load.index.date)
    ]
    head = f"Hourly load (kW)\nDate,{','.join(map(str, hours))},Total"
    table = read("\n".join([head, *days, "Average" + ",1000" * 25]))
    assert same(table, load)
    assert not table.notes["load_kw"]


@pytest.mark.parametrize(
    ("head", "cell"),
    [("", "{x}"), ("Load (kW)", "{x}"), ("", "{comma}"), ("Hour,Load kW", "{i},{x}")],
)
def test_a_bare_column_is_a_year(read, load, head, cell):
    year = np.resize(load.to_numpy(), 8760)
    cells = (cell.format(i=i, x=x, comma=str(x).replace(".", ",")) for i, x in enumerate(year, 1))
    table = read("\n".join([head, *cells]))
    assert same(
        table, pd.Series(year, pd.date_range("2023", periods=8760, freq="h"), name="load_kw")
    )
    assert "no year of its own" in table.warnings[0]


def month_of_stamps(month):
    return [["Time", "Load (kW)"], *([t.to_pydatetime(), x] for t, x in month.items())]


def month_of_dates_and_times(month):
    rows = ([t.date(), dt.timedelta(hours=t.hour + 1), x] for t, x in month.items())
    return [
        ["東吉發電廠"],
        [],
        ["日期", "時間", "負載"],
        ["", "", "kW"],
        *rows,
        ["合計", None, month.sum()],
    ]


def month_of_typed_text(month):
    return [["TIME", "load kw"], *([f"{t:%d/%m/%Y %H:%M}", european(x)] for t, x in month.items())]


def month_of_days_by_hours(month):
    days = ([day, *kw] for day, kw in month.groupby(month.index.day))
    return [
        ["單位: kW"],
        ["日", *range(1, 25)],
        *days,
        *([day] for day in (30, 31) if len(month) == 29 * 24),
    ]


@pytest.mark.parametrize(
    "layout",
    [month_of_stamps, month_of_dates_and_times, month_of_typed_text, month_of_days_by_hours],
)
def test_a_workbook_with_a_sheet_a_month(tmp_path, load, layout):
    book = openpyxl.Workbook()
    book.active.append(["Read each hour by the operator on duty."])
    for number, month in load.groupby(load.index.month):
        sheet = book.create_sheet(f"113年{number}月")
        for row in layout(month):
            sheet.append(row)
    book.save(tmp_path / "load.xlsx")
    [table] = read_path(tmp_path / "load.xlsx")
    assert same(table, load)
    assert 'sheet "Sheet"' in table.warnings[-1]


def test_one_days_file_takes_its_order_of_day_and_month_from_the_others(tmp_path, load):
    for day, kw in load.groupby(load.index.date):
        (tmp_path / f"{day:%d%b}.csv").write_text(
            text(kw, row=lambda t, x: f"{t:%d/%m/%Y %H:%M},{x}")
        )
    [table] = read_path(tmp_path / "*.csv")
    assert same(table, load)


def test_renewables_ninja(read):
    """Constructed from descriptions of the layout."""
    comments = (
        "# Renewables.ninja Solar PV (Point API) - 23.257, 119.668\n# Units: time in UTC\n"
        '# {"params": {"lat": "23.257", "lon": "119.668", "capacity": "200", "tilt": "23"}}\n'
    )
    rows = (
        "2019-01-01 03:00,2019-01-01 11:00,100,0.4,20\n2019-01-01 04:00,2019-01-01 12:00,150,0.6,21"
    )
    table = read(f"{comments}time,local_time,electricity,irradiance_direct,temperature\n{rows}")
    assert table.frame.to_dict("list") == {"temp_c": [20, 21], "pv_kw_per_kw": [0.5, 0.75]}
    assert (table.frame.index[0].hour, table.utc_offset_s, table.origin.longitude) == (
        3,
        0,
        119.668,
    )


def test_codis_codes(read):
    rows = ["1,X,-9.8,...,0.0", "2,-99.5,25,--,-9991", "12,/,-99.7,X,3.6", "13,V,25,0.5,None"]
    frame = read(
        "ObsTime,WS,Temperature,SunShine,GloblRad\n" + "\n".join(rows), "467300-2024-07-01.csv"
    ).frame
    assert frame.count().to_dict() == {"ghi_w_m2": 2, "sunshine_h": 3, "wind_m_s": 0, "temp_c": 2}
    assert frame.ghi_w_m2["2024-07-01 11:00"] == approx(1000)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "東吉嶼"),
        ("utf-16", "東吉嶼"),
        ("utf-16-le", "Île"),
        ("big5", "東吉嶼"),
        ("gb18030", "东吉屿"),
        ("cp1252", "Île de Molène"),
    ],
)
def test_site_and_study_files(skerry, tmp_path, load, encoding, name):
    skerry("init", tmp_path)
    site, study = tmp_path / "site.toml", tmp_path / "study.toml"
    (tmp_path / "load.csv").write_text(text(load))
    study.write_text(
        f'name = "{name}"\ndata = ["load.csv"]\n'
        "[diesel]\nexisting_kw = 1500\nfuel_cost_per_kwh = 2",
        encoding,
        newline="\r\n",
    )
    shown = skerry("evaluate", study)
    assert (shown.code, name in shown.out) == (0, True)
    site.write_text(site.read_text().replace('"roof"', f'"{name}"'), encoding, newline="\r\n")
    assert name in skerry("check", site).out
