import os
import re
import runpy
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from pytest import approx

from processes import status_when

ROOT = Path(__file__).parents[2]
PAGES = {path: path.read_text("utf-8") for path in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))}


def commands_in(text):
    assert not re.search(r"(?m)^ {4}\S", text), "a command outside a fence would not be run"
    blocks = re.findall(r"```sh\n(.*?)```", text, re.S)
    return [shlex.split(line, comments=True) for block in blocks for line in block.splitlines()]


def test_the_reference_is_what_the_models_say():
    pages = runpy.run_path(str(ROOT / "docs/reference/generate.py"))["pages"]()
    stored = {path.name: text for path, text in PAGES.items() if path.parent.name == "reference"}
    assert stored == pages, "run `make reference`"
    assert "| `soc_min` | fraction | 0.5 |" in pages["site.md"]


def test_every_link_leads_somewhere_and_the_readme_to_every_page():
    reached = set()
    for page, text in PAGES.items():
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / name).resolve() if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", PAGES[target])
                slugs = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
                assert anchor in slugs, (page.name, name, anchor)
            if page.name == "README.md":
                reached.add(target)
    assert PAGES.keys() - reached == {ROOT / "README.md"}


def test_ci_runs_the_readmes_commands():
    run = [line.split()[:2] for line in (ROOT / ".ci/run").read_text().splitlines()]
    shown = commands_in(PAGES[ROOT / "README.md"])
    assert shown == [["make", "demo"], ["make", "test"]]
    assert all(command in run for command in shown)


def test_the_chinese_quick_start_names_what_the_page_shows():
    words = (ROOT / "edge/skerry_edge/_api/page/words/zh-Hant.js").read_text("utf-8")
    labels = set(re.findall("「(.*?)」", PAGES[ROOT / "docs/quick-start.zh-Hant.md"]))
    # One is the language's own button, and the other a position of the genset's switch.
    assert {label for label in labels if f'"{label}"' not in words} == {"中文", "自動"}


@pytest.mark.slow
def test_the_tutorial_does_what_it_says(tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    keys, said = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}, {}

    def diesel_and_battery_reach(*kw):
        status_when(
            "http://127.0.0.1:8080",
            lambda s: (s["diesel_kw"], s["battery_kw"]) == approx(kw, abs=0.2),
        )

    for section in PAGES[ROOT / "docs/tutorial.md"].split("\n## "):
        with ExitStack() as terminals:
            for command in commands_in(section):
                if (name := command[1]) in ("simulate", "run"):
                    child = subprocess.Popen(command, stderr=subprocess.PIPE, **keys)
                    terminals.enter_context(child)
                    terminals.callback(child.terminate)
                    assert any("Ctrl-C stops" in line for line in child.stderr), command
                else:
                    said[name] = subprocess.check_output(command, **keys)
                if name == "run":
                    diesel_and_battery_reach(30, 0)
                if name == "operate":
                    diesel_and_battery_reach(45, -15)
    assert "4 of 4 answer" in said["doctor"]
    assert "</html>" in (tmp_path / "plan.html").read_text("utf-8")
    assert {"tariff", "value", "hydro"} <= said.keys()
