"""What can be checked of the container file without the minutes that a build takes."""

import re
import shutil
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]
RECIPE = (ROOT / "deploy/Containerfile").read_text()


def test_the_files_that_it_copies_reach_the_builder_and_make_a_whole_wheel(tmp_path):
    sources = " ".join(re.findall(r"^COPY (?!--from)(.+) \S+$", RECIPE, re.MULTILINE)).split()
    let_in = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert sorted(sources) == sorted(let_in)
    for source in (ROOT / name for name in sources):
        if source.is_dir():
            skip = shutil.ignore_patterns("__pycache__")
            shutil.copytree(source, tmp_path / source.name, ignore=skip)
        else:
            shutil.copy(source, tmp_path)
    [wheel] = WheelBuilder(str(tmp_path)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        assert {
            "skerry_edge/_api/page/index.html",
            "skerry_planner/__init__.py",
            "skerry_sim/__init__.py",
        } <= set(archive.namelist())
