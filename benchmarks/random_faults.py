"""Seeded random islands, habits and faults: `random_faults.py [COUNT [FIRST_SEED]]`."""

import asyncio
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from random_islands import random_island
from skerry_sim._faults.run import run_scenario


def verdict(seed):
    return asyncio.run(run_scenario(*random_island(seed)))


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 5000
    first = int(sys.argv[2]) if sys.argv[2:] else 1_000_000
    tally = Counter()
    with ProcessPoolExecutor() as pool:
        for found in pool.map(verdict, range(first, first + count), chunksize=10):
            tally[found.result] += 1
            if found.failures:
                print(found.title, *found.failures, sep="; ", flush=True)
    print(f"{count} sequences:", ", ".join(f"{n} {result}" for result, n in tally.most_common()))
    sys.exit(tally["FAILED"] > 0)
