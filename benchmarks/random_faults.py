"""Seeded random fault sequences against each strategy: `random_faults.py [COUNT [STRATEGY]]`."""

import asyncio
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from islands import hurried_hybrid
from skerry_sim._faults.run import run_scenario
from skerry_sim._faults.scenario import random_scenario


def verdict(seed):
    site = hurried_hybrid(seed, *sys.argv[2:])
    return asyncio.run(run_scenario(site, random_scenario(site, seed)))


if __name__ == "__main__":
    count, tally = int(sys.argv[1]) if sys.argv[1:] else 1000, Counter()
    with ProcessPoolExecutor() as pool:
        for found in pool.map(verdict, range(count), chunksize=10):
            tally.update(failed=bool(found.failures), excused=bool(found.excused))
            if found.failures or found.excused:
                print(found.title, *found.failures, *found.excused, sep="; ", flush=True)
    print(
        f"{count} sequences: {tally['failed']} failed, {tally['excused']} with an excused blackout"
    )
    sys.exit(tally["failed"] > 0)
