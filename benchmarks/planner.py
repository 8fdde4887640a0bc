"""The planner beside Microgrids.py, in one run. Needs ../shared and a Unix-like system."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import microgrids
import numba
import numpy as np
import pandas as pd

from skerry_planner._case import load_case
from skerry_planner._sizing import kernel
from skerry_planner._sizing.search import search
from skerry_planner._sizing.simulate import Simulator, cores

CASES = Path(__file__).parents[2] / "shared/cases"
STUDY = CASES / "tongpan-wide.toml"
YEAR = pd.read_csv(CASES / "tongpan.csv")
ROUNDS = 5


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def peer_design_year():
    grid = microgrids.Microgrid(
        microgrids.Project(),
        YEAR.load_kw.to_numpy(),
        microgrids.DispatchableGenerator(180, 0.08, 0.25, 1, 400, 0.02, 15000),
        microgrids.Battery(1358, 350, 10, 15, 3000),
        {
            "pv": microgrids.Photovoltaic(348, YEAR.pv_kw_per_kw.to_numpy(), 1200, 20, 25),
            "wind": microgrids.WindPower(91, YEAR.wind_kw_per_kw.to_numpy(), 3500, 100, 25),
        },
    )
    return seconds(lambda: [microgrids.simulate(grid) for _ in range(20)]) / 20


def whole_process(study):
    """Seconds and peak megabytes."""
    # A child starts with its parent's peak memory, so a small parent stands between.
    watcher = (
        "import resource, subprocess, sys, time; t = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - t, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    plan = [sys.executable, "-m", "skerry_edge", "plan", study, "--json"]
    taken, peak = subprocess.check_output([sys.executable, "-c", watcher, *plan]).split()
    return float(taken), int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def vector_share(simulator):
    """Of the min and max instructions in the compiled kernel, those that work on whole vectors."""
    fresh = numba.njit(**kernel._OPTIONS)(simulator._run.py_func)
    fresh(simulator._series, simulator._constants, np.empty((0, 1)), np.empty((0, 1)))
    assembly = fresh.inspect_asm(fresh.signatures[0])
    packed = re.findall(r"(?:min|max)pd\s.*%([xyz]mm)|f(?:min|max)\w*\s+(v)\d+\.2d", assembly)
    return f"{len(packed)} packed min/max instructions on {sorted({a or b for a, b in packed})}"


def main():
    case = load_case(STUDY)
    both, alone = Simulator(case), Simulator(case, threads=1)
    designs = np.random.default_rng(0).uniform(0, 100, (4096, 6))
    with tempfile.TemporaryDirectory() as folder:
        decade = pd.concat([YEAR] * 10).assign(time=pd.date_range("2010", periods=87600, freq="h"))
        decade.to_csv(Path(folder, "tongpan.csv"), index=False)
        longer = shutil.copyfile(STUDY, Path(folder, STUDY.name))
        long_case = load_case(longer)
        rounds = []
        # Interleaved, so that a busy moment touches both sides of a ratio.
        for seed in range(ROUNDS):
            cpu = time.process_time()
            found = search(case, both, seed)
            busy = (time.process_time() - cpu) / found.search_s
            long = search(long_case, Simulator(long_case), seed)
            rounds.append(
                (
                    peer_design_year(),
                    found.search_s / found.evaluations,
                    busy,
                    seconds(lambda: alone.flows(designs)) / seconds(lambda: both.flows(designs)),
                    long.search_s / found.search_s,
                    *whole_process(STUDY),
                    *whole_process(longer),
                )
            )
    peer, ours, busy, gain, growth, one_s, one_mb, ten_s, ten_mb = map(
        median, zip(*rounds, strict=True)
    )
    print(f"Medians of {ROUNDS} rounds on {cores()} cores ({os.uname().machine})")
    print(f"A design-year: peer {peer * 1e3:.1f} ms, ours {ours * 1e6:.1f} us: {peer / ours:,.0f}x")
    print(
        f"Kernel: {vector_share(both)}; {gain:.2f}x one thread; {busy:.2f} cores busy in a search"
    )
    print(f"Whole process: {one_s:.2f} s, 1/{1000 * peer / one_s:.1f} of the peer's 1,000 designs")
    print(f"Ten years: process {ten_s / one_s:.1f}x, search {growth:.1f}x, {ten_mb:.0f} MB")
    print(f"One year: {one_mb:.0f} MB")


if __name__ == "__main__":
    main()
