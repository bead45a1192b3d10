"""How often `link=weibull` says that the stress departs from theory, on synthetic series.

Usage: python scripts/departures.py [--series N] [--specimens N]

The series come from `brute_force`. Each is read, fitted and judged as a report would do it.
"""

import argparse
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
from brute_force import Bar, Flaws, break_bars, raiser

from weaklink import workers
from weaklink.analyses.checks.departures import judged_profiles
from weaklink.analyses.checks.flaw_checks import FAILS_BELOW
from weaklink.analyses.checks.predictive import check
from weaklink.analyses.effects import Profile
from weaklink.api.calls import request_of
from weaklink.inference.backend import infer
from weaklink.inference.hmc import Hmc
from weaklink.inference.posterior import Posterior
from weaklink.model.data.tensors import FitData, Inputs, Outcomes

TENSION, THREE_POINT, FOUR_POINT = Bar(), Bar("three_point"), Bar("four_point", inner_span=20.0)
# Each rig has a span of 40, and may have a raiser between two positions.
CASES = [
    (TENSION, None),
    (THREE_POINT, None),
    (FOUR_POINT, None),
    (TENSION, (0, 8)),
    (THREE_POINT, (10, 18)),
    (FOUR_POINT, (6, 14)),
    (THREE_POINT, (16, 24)),
]
SAMPLER = Hmc(chains=2, warmup=40, draws=150, retries=0)


def fitted(bar: Bar, flaws: Flaws, series: int, specimens: int, seed: int) -> Iterator[Posterior]:
    loading = {key: value for key, value in asdict(bar).items() if value}
    keys = {"link": "weibull", "loading": loading, "data": {"position": "position"}}
    rng, models = np.random.default_rng(seed), []
    for _ in range(series):
        table = break_bars(bar, flaws, specimens, rng)[["strength", "position"]]
        request = request_of("fit", table, None, keys)
        models.append(request.recipe.model(request.specimens()))
    data = FitData(
        Inputs.stack([model.data.inputs for model in models]),
        Outcomes.stack([model.data.outcomes for model in models]),
        series,
    )
    for number, draws in enumerate(infer(models[0], data, SAMPLER, seed)):
        yield Posterior(models[number], draws, SAMPLER, number)


def judged(posterior: Posterior) -> Profile:
    with workers.threads(1):
        places_reproduced = check(posterior, False).zone_p >= FAILS_BELOW
        return judged_profiles(posterior, places_reproduced)[0]


def claims(profile: Profile) -> np.ndarray:
    """For each zone: 1 if it is said to lie above theory, -1 if below, and otherwise 0."""
    signs = np.sign([each.median for each in profile.departures])
    return signs * (False if profile.departs is None else profile.departs)


def main() -> None:
    parser = argparse.ArgumentParser(description="Claims of a departure, on synthetic data.")
    parser.add_argument("--series", type=int, default=200)
    parser.add_argument("--specimens", type=int, default=200)
    args = parser.parse_args()
    for seed, (bar, place) in enumerate(CASES):
        flaws = Flaws(raised=raiser(*place)) if place else Flaws()
        posteriors = fitted(bar, flaws, args.series, args.specimens, seed)
        said = np.array([claims(judged(each)) for each in posteriors])
        line = f"any departure in {said.any(1).mean():.3f}"
        if place:
            edges = np.linspace(0, bar.span, said.shape[1] + 1)
            touched = (edges[1:] > place[0]) & (edges[:-1] < place[1])
            line += f", the raiser found in {(said[:, touched] > 0).any(1).mean():.3f}"
        print(f"{bar.name}, raiser {place}: {line} of {args.series} synthetic series", flush=True)


if __name__ == "__main__":
    main()
