import numpy as np
import pandas as pd
import pytest

from skerry_sim._generated import generated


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
