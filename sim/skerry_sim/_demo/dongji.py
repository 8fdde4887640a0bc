"""The example island's site file and study file."""

MARK = "# Written by `skerry demo`, which rewrites it at each run."
TOKEN_FILE = "token"

_HEAD = f"""{MARK}
# Dongji, Penghu, with the published equipment. The makes, names and addresses are assumed.
id = "dongji"
name = "Dongji (simulated)"
timezone = "Asia/Taipei"
data_dir = "data"

[control]
mode = "control"

[api]
token_file = "{TOKEN_FILE}"

# Assumed: it makes the study's 20 TWD for each kWh, at half load.
[fuel]
price_per_l = 49
currency = "TWD"
"""

STUDY = f"""{MARK}
# What should Dongji add? The prices are those of the published 2020 study.
currency = "TWD"
costing = "annualised"
strategy = "baseload"

[pv]
kw = [0, 300]
cost_per_kw = 75231.5
life_years = 20

[battery]
kwh = [0, 1500]
cost_per_kwh = 8666.7
life_years = 6

[converter]
kw = [0, 150]
cost_per_kw = 42963
life_years = 6

[diesel]
fuel_cost_per_kwh = 20
"""


def site_file() -> str:
    # No. 4 comes first, because it is the one that regulates, and so the one that runs.
    tables = [
        _table("genset", f"genset-{number}", "dse-gencomm", 5020, 10 + number, rated_kw=kw)
        + "forms_grid = false\n" * (number != 4)
        for number, kw in ((4, 200), (1, 200), (2, 200), (3, 300))
    ]
    # Each subsystem: a 48 V 3,000 Ah lead-acid bank, a converter a phase, and six chargers.
    for n in range(1, 6):
        bank, port = f"bank-{n}", 5020 + n
        tables.append(_table("battery", bank, "sunspec", port, 1, kwh=144, charge_v=54.0))
        tables += [
            _table(
                "inverter",
                f"converter-{n}{phase}",
                "sunspec",
                port,
                unit,
                rated_kw=5.76,
                battery=bank,
            )
            for unit, phase in enumerate("abc", start=2)
        ]
        tables += [
            _table(
                "pv",
                f"mppt-{n}-{i}",
                "morningstar-tristar-mppt",
                port,
                10 + i,
                rated_kw=2.88,
                battery=bank,
            )
            for i in range(1, 7)
        ]
    return "\n".join([_HEAD, *tables])


def _table(kind: str, name: str, profile: str, port: int, unit: int, **more: float | str) -> str:
    keys = {
        "name": name,
        "profile": profile,
        "address": f"tcp://127.0.0.1:{port}",
        "unit": unit,
        **more,
    }
    lines = [f'{key} = "{x}"' if isinstance(x, str) else f"{key} = {x}" for key, x in keys.items()]
    return "\n".join([f"[[{kind}]]", *lines, ""])
