"""Simulation-based calibration of the vectorised sampler (Talts et al., 2018).

Usage: python scripts/calibration.py [--model softmin|hardmin|batch] [--fits N] [--seed N]

Parameters are drawn from the prior and synthetic data from them. If the sampler is right, each
true value's rank among its posterior draws is uniform. Exits 1 if some parameter's is not.
"""

import argparse
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import torch
from scipy import stats

from weaklink.inference.backend import Inference, infer
from weaklink.inference.hmc import Hmc
from weaklink.inference.seeds import generator, pyro_session
from weaklink.model.data.tensors import FitData, Inputs, Outcomes
from weaklink.model.model import Model
from weaklink.model.parameters import Effects, Parameter, Values
from weaklink.tasks.task import Recipe

RANKS = 99
BINS = 10
FALSE_ALARM = 0.01
PROOF_STRESS = 24.0

# Proper priors, narrow enough that every draw is a plausible experiment.
SCATTER = {"precision_shape": 4.0, "precision_rate": 0.1}
MODELS: dict[str, dict] = {
    "softmin": {"stress": {"size": 4}, "link": {"k": 6, **SCATTER}},
    "hardmin": {
        "stress": "theory",
        "link": {"name": "hardmin", "sigma_zone_log_sd": 0.4, **SCATTER},
    },
    "batch": {
        "stress": "theory",
        "link": SCATTER,
        "strength": {"name": "batch", "beta_scale": 0.1, "scale": 0.1},
    },
}


def make_model(name: str, specimens: int) -> Model:
    choices = {
        "strength": {"beta_scale": 0.1},
        "loading": None,
        "material": {"mu_bounds": (2.7, 3.3)},
        "inference": None,
        "data": {"name": "simulated", "n": specimens, "batches": 6},
    }
    return Recipe.of(choices | MODELS[name], None, 0).model()


def from_prior(model: Model, fits: int, seed: int) -> Values:
    """(fits, 1, ...) each. The prior's extra factor is met by resampling a large pool."""
    pool, values = 200 * fits, dict(model.space.fixed)
    with pyro_session(seed):
        for name, declared in model.space.free.items():
            shape = (pool,) if declared.labels is None else (pool, len(declared.labels))
            if isinstance(declared, Parameter):
                values[name] = declared.prior.expand(shape).sample().double()
            elif isinstance(declared, Effects):
                values[name] = values[declared.scale][:, None] * torch.randn(shape).double()
        factor = model.parts.stress.log_factor(values)
        weights = torch.ones(pool) if factor is None else factor.softmax(0)
        chosen = torch.multinomial(weights, fits, replacement=True)
    return values | {name: values[name][chosen, None] for name in model.space.free}


def ranks(
    name: str, fits: int, seed: int, inference: Inference, specimens: int = 60
) -> pd.DataFrame:
    """A row for each fit: every parameter's rank, 0 to RANKS, and whether the fit converged."""
    model = make_model(name, specimens)
    truth = from_prior(model, fits, seed)
    inputs = Inputs.stack([model.data.inputs] * fits)
    recorded, zone, peak = model.simulate(truth, inputs, generator(seed))
    outcomes = Outcomes(recorded, zone, torch.zeros_like(zone, dtype=torch.bool))
    if name == "batch":
        # This case also has survivors, and a tenth of its zones unknown.
        survived = peak > np.log(PROOF_STRESS)
        hidden = survived | (torch.arange(specimens) % 10 == 0)
        stopped = recorded.masked_fill(survived, np.log(PROOF_STRESS))
        outcomes = replace(
            outcomes, log_strength=stopped, zone=zone.masked_fill(hidden, -1), censored=survived
        )
    results = infer(model, FitData(inputs, outcomes, fits), inference, seed)
    shown = model.quantities(truth)
    rows = []
    for fit, draws in enumerate(results):
        true = torch.cat([value[fit].reshape(-1) for value, _ in shown.values()]).tolist()
        kept = np.linspace(0, np.prod(draws.shape) - 1, RANKS).astype(int)
        row = {
            label: int((each.ravel()[kept] < value).sum())
            for (label, each), value in zip(draws.rows().items(), true, strict=True)
        }
        rows.append(row | {"converged": draws.diagnostics.converged})
    return pd.DataFrame(rows)


def uniformity(table: pd.DataFrame) -> pd.Series:
    """The chi-square p-value of each parameter's ranks."""
    binned = table.drop(columns="converged") * BINS // (RANKS + 1)
    return binned.apply(lambda each: stats.chisquare(np.bincount(each, minlength=BINS)).pvalue)


def main() -> int:
    parser = argparse.ArgumentParser(description="Simulation-based calibration, on synthetic data.")
    parser.add_argument("--model", choices=MODELS, default="softmin")
    parser.add_argument("--fits", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    table = ranks(args.model, args.fits, args.seed, Hmc())
    p_values = uniformity(table)
    print(p_values.round(3).to_string())
    print(f"{table['converged'].sum()} of {args.fits} fits to synthetic data converged.")
    calibrated = p_values.min() > FALSE_ALARM / len(p_values)
    print("The ranks are uniform." if calibrated else "Some ranks are NOT uniform.")
    return 0 if calibrated else 1


if __name__ == "__main__":
    sys.exit(main())
