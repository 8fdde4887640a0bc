import numpy as np
import pandas as pd
import pytest

from skerry_planner._reading.files import read_path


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
