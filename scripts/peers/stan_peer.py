"""Time the paper's formulation in Stan: 4 chains of 1,000 warm-up steps and 1,000 draws.

Usage: python scripts/peers/stan_peer.py DATA.csv [single] [--seed N]

The last line of output is a JSON object. Compilation is left out of `seconds`, and so is the time
PyStan takes to parse the draws.
"""

import argparse
import contextlib
import json
import shutil
import tempfile
import time
from pathlib import Path

import httpstan.cache
import numpy as np
import problem
import stan

WARMUP = 1000


def build(data: problem.Problem, seed: int) -> stan.model.Model:
    n, r, p = data.x.shape
    values = {
        "n": n,
        "r": r,
        "p": p,
        "G": problem.BASIS_SIZE,
        "y": data.y,
        "zone": data.zone + 1,
        "x": data.x.swapaxes(0, 1).reshape(r * n, p),
        "basis": data.basis,
        "gamma_0": data.gamma_0,
        "k": problem.K,
        "mu_lower": data.mu_bounds[0],
        "mu_upper": data.mu_bounds[1],
        "beta_scale": problem.BETA_SCALE,
        "precision_shape": problem.PRECISION_SHAPE,
        "precision_rate": problem.PRECISION_RATE,
        "sigma_gamma_scale": problem.SIGMA_GAMMA_SCALE,
        "sum_scale": problem.SUM_SCALE,
        "sigma_eps": problem.SIGMA_EPS,
    }
    program = Path(__file__).with_name("paper.stan").read_text(encoding="utf-8")
    # The compiler leaves a build folder in the working directory.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        return stan.build(program, data=values, random_seed=seed)


def timed_sample(model: stan.model.Model) -> tuple[stan.fit.Fit, float]:
    start = time.perf_counter()
    fit = model.sample(num_chains=problem.CHAINS, num_warmup=WARMUP, num_samples=problem.DRAWS)
    return fit, time.perf_counter() - start


def by_chain(fit: stan.fit.Fit, name: str) -> problem.Floats:
    """Reshape PyStan's (elements, draws * chains), chains varying fastest, to chains first."""
    values = fit[name].reshape(-1, problem.DRAWS, problem.CHAINS).T
    return values[..., 0] if values.shape[-1] == 1 else values


def single(data: problem.Problem, seed: int) -> dict[str, object]:
    model = build(data, seed)
    # PyStan caches seeded fits. With the cache emptied the first call samples; the second only
    # reads the draws back, which measures the part of the first that was not sampling.
    cached_fits = httpstan.cache.model_directory(model.model_name) / "fits"
    if cached_fits.exists():
        shutil.rmtree(cached_fits)
    fit, total = timed_sample(model)
    _, reading = timed_sample(model)
    shutil.rmtree(cached_fits)

    return {
        "seconds": total - reading,
        **problem.summary({name: by_chain(fit, name) for name in problem.PARAMETERS}),
        "reading_seconds": reading,
        "leapfrog_steps": float(np.mean(fit["n_leapfrog__"])),
        "divergences": int(np.sum(fit["divergent__"])),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the paper's formulation in Stan.")
    parser.add_argument("data", type=Path)
    parser.add_argument("mode", nargs="?", choices=["single"], default="single")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print(json.dumps(single(problem.load(args.data), args.seed)))


if __name__ == "__main__":
    main()
