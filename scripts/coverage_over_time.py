"""How often the bound for a year under load lies below the truth, on synthetic series.

Usage: python scripts/coverage_over_time.py [SERIES]

In the second case the quickest tests reach the inert strength, which the law leaves out.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from crack_growth import YEAR, Glass

import weaklink

CASES = {"slow": [0.01, 0.1, 1.0, 10.0], "up to inert": [0.1, 100.0, 1e5, 1e8]}
LEVELS = {"95/75": (0.95, 0.75), "90/95": (0.9, 0.95)}
# With three parameters a bound comes from importance sampling, which short chains can start.
SHORT = {"name": "hmc", "chains": 8, "warmup": 30, "draws": 40, "retries": 0}


def measure(glass: Glass, rates: list[float], series: int) -> pd.DataFrame:
    truths = {name: glass.stress_for(YEAR, 1 - level[0]) for name, level in LEVELS.items()}
    rows = []
    for seed in range(series):
        tests = glass.ramps(rates, 10, np.random.default_rng(seed))
        keys = {"link": "weibull", "stress": "theory", "damage": "power_law", "inference": SHORT}
        fit = weaklink.fit(tests, data={"rate": "rate"}, duration=YEAR, progress=False, **keys)
        row = {"exponent": fit.summary.loc["damage_exponent", "median"]}
        for name, level in LEVELS.items():
            ratio = fit.design_value(*level)["lower_bound"] / truths[name]
            row |= {f"{name} covers": ratio <= 1, f"{name} over truth": ratio}
        codes = {each.code for each in fit.warnings}
        rows.append(row | {code: code in codes for code in ("levelling_off", "law_scatter")})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    for case, rates in CASES.items():
        means = measure(Glass(), rates, count).mean().round(3)
        print(f"{case}, means of {count} series:\n{means}", flush=True)
