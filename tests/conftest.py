import json
import os
import shutil
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pytest
from hypothesis import settings

from processes import write_site
from skerry_edge._cli import app

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


_SLOWER = {"api", "mqtt", "service", "deploy", "sim"}


def pytest_collection_modifyitems(items):
    """The long tests go first, so that no core is left with one at the end."""
    items.sort(key=lambda item: not _SLOWER.intersection(item.path.parts))


@pytest.fixture(scope="session")
def shared():
    """Other people's data, which the project never holds a copy of."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "cases").is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"CI needs the reference data in {folder}")
        pytest.skip("the reference data in ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def program():
    """Finds one of Debian's programs, which only CI insists on."""

    def find(name):
        if not (path := shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
        return path

    return find


@pytest.fixture
def case_site(shared, tmp_path):
    """A copy of the reference site file, in a folder that its log can go in."""
    return Path(shutil.copyfile(shared / "cases/site.toml", tmp_path / "site.toml"))


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path)


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def refused(self, *words):
        assert (self.code, self.out) == (2, ""), self
        for word in words:
            assert word in self.err
        return True


@pytest.fixture
def skerry(capsys, monkeypatch):
    """Runs the command in this process. The generated year ends on a fixed day."""
    monkeypatch.setattr("skerry_sim._timeline.timeline._today", lambda _: date(2026, 3, 1))

    def run(*args):
        with pytest.raises(SystemExit) as stopped:
            app.run([str(arg) for arg in args])
        return Run(stopped.value.code, *capsys.readouterr())

    return run
