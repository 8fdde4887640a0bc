"""How close `plan` comes to the exact optimum, over 20 seeds. Needs ../shared."""

import json
import sys
import tomllib
from pathlib import Path
from statistics import median

import pandas as pd

from skerry_planner import plan

ROOT = Path(__file__).parents[1]
CASES = ROOT.parent / "shared/cases"
sys.path.append(str(ROOT / "tests"))

from peers import lp_optimum, open_ouessant  # noqa: E402


def costs(study):
    return [plan(study, seed=seed).lowest_cost.cost_per_kwh for seed in range(20)]


for name in ("tongpan", "tongpan-wide"):
    study = tomllib.loads((CASES / f"{name}.toml").read_text()) | {"data": [CASES / "tongpan.csv"]}
    exact = lp_optimum(pd.read_csv(CASES / "tongpan.csv"), study)
    for swarm in ("auto", "published"):
        above = [cost / exact - 1 for cost in costs(study | {"swarm": swarm})]
        print(f"{name}, {swarm}: {median(above):.5%} above {exact:.5f}, at worst {max(above):.5%}")

prices = json.loads((CASES / "ouessant_peer_results.json").read_text())["designs"][0]["inputs"]
found = costs(open_ouessant(prices, CASES / "ouessant.csv"))
print(f"ouessant: {min(found):.6f} to {max(found):.6f}")
