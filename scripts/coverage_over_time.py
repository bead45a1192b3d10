"""How often the bound for a year under load lies below the truth, on synthetic series.

Usage: python scripts/coverage_over_time.py SERIES [CASE...]

In the case `inert` the quickest tests reach the inert strength, which the law leaves out.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from crack_growth import YEAR, Glass

import weaklink

# The rates of stress, and the specimens at each.
SLOW = [0.01, 0.1, 1.0, 10.0]
CASES = {"40": (SLOW, 10), "60": (SLOW, 15), "inert": ([0.1, 100.0, 1e5, 1e8], 10)}
LEVELS = {"95/75": (0.95, 0.75), "90/95": (0.9, 0.95)}
# With three parameters a bound comes from importance sampling, which short chains can start.
SHORT = {"name": "hmc", "chains": 8, "warmup": 30, "draws": 40, "retries": 0}


def measure(glass: Glass, rates: list[float], count: int, series: int) -> pd.DataFrame:
    truths = {name: glass.stress_for(YEAR, 1 - level[0]) for name, level in LEVELS.items()}
    keys = {"data": {"rate": "rate"}, "damage": "power_law", "duration": YEAR, "progress": False}
    rows = []
    for seed in range(series):
        tests = glass.ramps(rates, count, np.random.default_rng(seed))
        fit = weaklink.fit(tests, link="weibull", stress="theory", inference=SHORT, **keys)
        row = {"exponent": fit.summary.loc["damage_exponent", "median"]}
        for name, level in LEVELS.items():
            ratio = fit.design_value(*level)["lower_bound"] / truths[name]
            row |= {f"{name} covers": ratio <= 1, f"{name} over truth": ratio}
        codes = {each.code for each in fit.warnings}
        rows.append(row | {code: code in codes for code in ("levelling_off", "law_scatter")})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for case in sys.argv[2:] or CASES:
        means = measure(Glass(), *CASES[case], int(sys.argv[1])).mean().round(3)
        print(f"Case {case}, means of {sys.argv[1]} series:\n{means}", flush=True)
