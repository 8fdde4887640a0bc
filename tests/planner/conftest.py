import numpy as np
import pandas as pd
import pytest

from skerry_planner._formats import read_path
from skerry_sim._timeline.generated import generated


@pytest.fixture
def data(tmp_path):
    """Writes columns as a data file. A short column repeats to fill the hours."""

    def write(hours=24, start="2023-01-01", step="h", name="data.csv", **columns):
        frame = pd.DataFrame({k: np.resize(np.array(v, float), hours) for k, v in columns.items()})
        frame.insert(0, "time", pd.date_range(start, periods=hours, freq=step))
        frame.to_csv(tmp_path / name, index=False)
        return [tmp_path / name]

    return write


@pytest.fixture
def month():
    weather = generated(pd.date_range("2023-04-01", periods=28 * 24, freq="h"))
    wind = np.minimum((weather.wind_m_s / 12) ** 3, 1)
    columns = {"pv_kw_per_kw": weather.ghi_w_m2 / 1000, "wind_kw_per_kw": wind}
    return weather.assign(**columns)[["load_kw", *columns]].reset_index(drop=True)


@pytest.fixture
def study(data, month):
    return {
        "data": data(len(month), "2023-04-01", **month),
        "pv": {"kw": [0, 900], "cost_per_kw": 2000, "life_years": 20},
        "wind": {"kw": [0, 600], "cost_per_kw": 2500, "life_years": 20},
        "battery": {
            "kwh": [0, 3000],
            "cost_per_kwh": 300,
            "life_years": 8,
            "soc_min": 0.3,
            "soc_max": 1,
        },
        "converter": {"kw": [0, 400], "cost_per_kw": 600, "life_years": 10},
        "diesel": {"existing_kw": 200, "min_load_kw": 10, "fuel_cost_per_kwh": 0.5},
    }


@pytest.fixture
def read(tmp_path):
    """Saves text, and reads it as one table. `keys` are those of a study's entry."""

    def read(text, name="data.csv", saved_as="utf-8", **keys):
        (tmp_path / name).write_bytes(text.encode(saved_as))
        [table] = read_path(tmp_path / name, **keys)
        return table

    return read


@pytest.fixture
def table(read):
    def write(start, step, name="data.csv", **columns):
        times = pd.date_range(start, periods=len(next(iter(columns.values()))), freq=step)
        return read(pd.DataFrame({"time": times, **columns}).to_csv(index=False), name)

    return write


@pytest.fixture(scope="session")
def load():
    """Constructed: 40 days over a leap day, on both sides of 1,000 kW."""
    times = pd.date_range("2024-02-01", periods=40 * 24, freq="h")
    kw = np.random.default_rng(1).integers(7000, 13000, len(times)) / 10
    return pd.Series(kw, times, name="load_kw")
