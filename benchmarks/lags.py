"""Load steps over a sweep of meter lags, dead times and PV ramps: `lags.py [SEED]`."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from lag_sweep import CASES, METERS, answer

if __name__ == "__main__":
    seed = int(sys.argv[1]) if sys.argv[1:] else 1000
    with ProcessPoolExecutor() as pool:
        answers = dict(zip(CASES, pool.map(partial(answer, seed=seed), CASES), strict=True))
    print("| meters average, hold | the set, kW | its worst mean | trips | alarms |")
    for meters in METERS:
        own = [found for case, found in answers.items() if case[0] == meters]
        low, high, means, trips, alarms = zip(*own, strict=True)
        print(
            f"| {meters[0]} s, {meters[1]} s | {min(low):.0f} to {max(high):.0f} | "
            f"{max(means, key=lambda kw: abs(kw - 60)):.1f} | {sum(trips)} | {sum(alarms)} |"
        )
    for case, found in answers.items():
        if found.trips or found.alarms or abs(found.mean_kw - 60) > 5:
            print(case, found)
    sys.exit(any(found.trips for found in answers.values()))
