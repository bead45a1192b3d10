"""How often the bound for a year under load lies below the truth, on synthetic series.

Usage: python scripts/coverage_over_time.py SERIES [CASE...]

In the case `inert` half the tests reach the inert strength, and in `near` a quarter come near it.
In `quick` none do, but the quickest are quick enough that the law allows for it.
"""

import sys

import numpy as np
import pandas as pd
from crack_growth import YEAR, Glass

from weaklink.api.calls import request_of
from weaklink.inference.backend import infer
from weaklink.inference.hmc import Hmc
from weaklink.inference.posterior import Posterior
from weaklink.model.data.specimens import History
from weaklink.model.data.tensors import FitData, Inputs, Outcomes
from weaklink.model.model import Model

# The rates of stress, and the specimens at each.
SLOW = [0.01, 0.1, 1.0, 10.0]
CASES = {
    "40": (SLOW, 10),
    "60": (SLOW, 15),
    "near": ([0.1, 10.0, 1e3, 1e5], 10),
    "inert": ([0.1, 100.0, 1e5, 1e8], 10),
    "quick": ([0.1, 3.0, 100.0, 3e3], 10),
}
LEVELS = {"95/75": (0.95, 0.75), "90/95": (0.9, 0.95)}
KEYS = {"link": "weibull", "stress": "theory", "damage": "power_law", "data": {"rate": "rate"}}
SHORT = Hmc(chains=8, warmup=40, draws=75, retries=0)


def model_of(tests: pd.DataFrame) -> Model:
    request = request_of("fit", tests, None, KEYS)
    return request.recipe.model(request.specimens())


def fit_together(models: list[Model]) -> list[Posterior]:
    """Fits series that share their parameters in one batch, with the first one's prior."""
    inputs = Inputs.stack([each.data.inputs for each in models])
    data = FitData(inputs, Outcomes.stack([each.data.outcomes for each in models]), len(models))
    return [Posterior(models[0], draws, SHORT, 0) for draws in infer(models[0], data, SHORT, 0)]


def bound_for_a_year(posterior: Posterior, content: float, confidence: float) -> float:
    values = posterior.values(len(posterior))
    percentile = values["mu"] + np.log(-np.log(content)) / values["weibull_modulus"]
    severity = posterior.model.log_severity(values, History(0.0, YEAR))[:, 0]
    return float((percentile - severity).quantile(1 - confidence).exp())


def measure(glass: Glass, rates: list[float], count: int, series: int) -> pd.DataFrame:
    truths = {name: glass.stress_for(YEAR, 1 - level[0]) for name, level in LEVELS.items()}
    tests = (glass.ramps(rates, count, np.random.default_rng(seed)) for seed in range(series))
    models, rows = list(map(model_of, tests)), []
    for levels_off in (False, True):
        alike = [each for each in models if ("inert_time" in each.space.free) == levels_off]
        for posterior in fit_together(alike) if alike else ():
            exponent = np.median(posterior.draws.flat("damage_exponent"))
            row = {"exponent": exponent, "levels off": levels_off}
            for name, level in LEVELS.items():
                ratio = bound_for_a_year(posterior, *level) / truths[name]
                row |= {f"{name} covers": ratio <= 1, f"{name} over truth": ratio}
            rows.append(row)
    return pd.DataFrame(rows).astype(float)


if __name__ == "__main__":
    for case in sys.argv[2:] or CASES:
        found = measure(Glass(), *CASES[case], int(sys.argv[1])).agg(["mean", "sem"]).T.round(3)
        print(f"Case {case}, {sys.argv[1]} series:\n{found}", flush=True)
