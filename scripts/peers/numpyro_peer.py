"""Time NumPyro's NUTS in float64, with theta integrated out, an exact constraint, a dense metric.

Usage: python scripts/peers/numpyro_peer.py DATA.csv [single|cv] [--seed N]

`single` is one fit, JIT compilation included. `cv` is the 100 fits of 10 folds and k = 1..10,
compilation left out. The last line of output is a JSON object.

A whole chain is one compiled call, which releases the GIL, so threads keep every core busy with
a single compilation. The mode and the curvature there give the starting points and the metric.
"""

import argparse
import json
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import problem
from numpyro.infer.hmc import hmc
from scipy import linalg, optimize, special

# Warm-up tunes only the step size. Estimating the metric from 300 steps gave a lower ESS than the
# curvature does, and 50 steps left divergences.
WARMUP = 100
TARGET_ACCEPT = 0.8
# Compile each loop to one native function instead of dispatching its operations one by one.
XLA_FLAGS = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000"
# Level 1 compiles sooner than the default and samples as fast.
COMPILER_OPTIONS = {"xla_backend_optimization_level": 1}
FOLDS = 10
K_GRID = range(1, 11)

# The unconstrained position: logit mu, log sigma_theta, log sigma_gamma, beta, and gamma's
# coordinates in the null space of the constraint.
MU, SIGMA_THETA, SIGMA_GAMMA = range(3)
BETA = slice(3, 3 + len(problem.COVARIATES))
FREE = slice(BETA.stop, BETA.stop + problem.BASIS_SIZE - 1)
SIZE = FREE.stop


class Case(NamedTuple):
    """What differs between fits. Both fields are traced, so one compilation serves them all."""

    weights: problem.Floats  # (n,) 1 for a training specimen, 0 for a held-out one
    k: np.float64


class Chain(NamedTuple):
    positions: Any  # (draws, SIZE)
    leapfrog_steps: Any
    diverging: Any


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Sampler:
    """The posterior of one data set, with its gradient and its NUTS chain compiled."""

    def __init__(self, data: problem.Problem) -> None:
        self.data = data
        self.a = data.basis.sum(axis=0)
        self.null = linalg.null_space(self.a[None])
        n, r, _ = data.x.shape
        # log psi_j - X_ij' beta is linear in (beta, free coordinates of gamma).
        stress = np.broadcast_to(data.basis @ self.null, (n, r, self.null.shape[1]))
        design = np.concatenate([-data.x, stress], axis=-1)
        # Relative to the zone that broke, whose term in the Softmin is then exactly 1.
        others = (data.zone[:, None] + np.arange(1, r)) % r
        rows = np.arange(n)[:, None]
        contrasts = design[rows, others] - design[rows, data.zone[:, None]]
        self.contrasts = np.ascontiguousarray(contrasts.transpose(2, 1, 0))

        case, position = Case(np.ones(n), np.float64(problem.K)), np.zeros(SIZE)
        # Compiled ahead of time: other shapes or types raise an error, and never recompile.
        gradient = jax.jit(jax.value_and_grad(self.potential)).lower(position, case)
        key = np.zeros(2, np.uint32)
        chain = jax.jit(self.run_chain).lower(key, position, np.eye(SIZE), case)
        self.gradient = gradient.compile(COMPILER_OPTIONS)
        self.chain = chain.compile(COMPILER_OPTIONS)

    def potential(self, position: jax.Array, case: Case) -> jax.Array:
        """The negative log posterior up to a constant, Jacobians included."""
        data = self.data
        lower, upper = data.mu_bounds
        share = jax.nn.sigmoid(position[MU])
        mu = lower + (upper - lower) * share
        beta = position[BETA]
        precision = jnp.exp(-2 * position[SIGMA_THETA])
        gamma_variance = jnp.exp(2 * position[SIGMA_GAMMA])
        deviation = position[FREE] - data.gamma_0 @ self.null
        sum_variance = gamma_variance * (self.a @ self.a) + problem.SUM_SCALE**2
        log_prior = (
            jnp.log(share * (1 - share))
            - 0.5 * jnp.sum(beta**2) / problem.BETA_SCALE**2
            - 2 * problem.PRECISION_SHAPE * position[SIGMA_THETA]
            - problem.PRECISION_RATE * precision
            + position[SIGMA_GAMMA]
            - 0.5 * gamma_variance / problem.SIGMA_GAMMA_SCALE**2
            - 0.5 * jnp.sum(deviation**2) / gamma_variance
            - deviation.size * position[SIGMA_GAMMA]
            # The factor that the paper's penalty leaves on sigma_gamma.
            - 0.5 * ((self.a @ data.gamma_0) ** 2 / sum_variance + jnp.log(sum_variance))
        )

        odds = jnp.exp(jnp.tensordot(case.k * position[BETA.start :], self.contrasts, 1))
        variance = 1 / precision + problem.SIGMA_EPS**2
        residual = data.y - mu - beta @ data.x_failed.T
        loss = jnp.log(1 + odds.sum(axis=0)) + 0.5 * residual**2 / variance
        return case.weights @ loss + 0.5 * case.weights.sum() * jnp.log(variance) - log_prior

    def run_chain(
        self, key: jax.Array, start: jax.Array, covariance: jax.Array, case: Case
    ) -> Chain:
        initialise, advance = hmc(lambda position: self.potential(position, case), algo="NUTS")
        state = initialise(
            start,
            WARMUP,
            step_size=0.5,
            inverse_mass_matrix=covariance,
            dense_mass=True,
            adapt_mass_matrix=False,
            target_accept_prob=TARGET_ACCEPT,
            rng_key=key,
        )

        def step(state: Any, _: None) -> tuple[Any, Chain]:
            state = advance(state)
            return state, Chain(state.z, state.num_steps, state.diverging)

        _, chain = jax.lax.scan(step, state, length=WARMUP + problem.DRAWS)
        return Chain(*(values[WARMUP:] for values in chain))

    def laplace(self, case: Case) -> tuple[problem.Floats, problem.Floats]:
        """The posterior mode, and the inverse of the curvature there."""

        def evaluate(position: problem.Floats) -> tuple[float, problem.Floats]:
            value, gradient = self.gradient(position, case)
            return float(value), np.asarray(gradient)

        guess = np.zeros(SIZE)
        guess[SIGMA_THETA] = np.log(self.data.y.std())
        guess[FREE] = self.data.gamma_0 @ self.null
        mode = optimize.minimize(evaluate, guess, jac=True, method="BFGS", tol=1e-2).x
        hessian = optimize.approx_fprime(mode, lambda position: evaluate(position)[1], 1e-6)
        return mode, np.linalg.inv((hessian + hessian.T) / 2)

    def fit(self, cases: list[Case], seed: int) -> list[list[Chain]]:
        """Run every chain of every case, one thread a core."""
        rng = np.random.default_rng(seed)

        def run(*arguments: Any) -> Chain:
            return jax.device_get(self.chain(*arguments))

        with ThreadPoolExecutor(cores()) as pool:
            fits = []
            for case in cases:
                mode, covariance = self.laplace(case)
                starts = rng.multivariate_normal(
                    mode, covariance, problem.CHAINS, check_valid="raise"
                )
                keys = rng.integers(2**32, size=(problem.CHAINS, 2), dtype=np.uint32)
                fits.append(
                    [
                        pool.submit(run, key, start, covariance, case)
                        for key, start in zip(keys, starts, strict=True)
                    ]
                )
            return [[chain.result() for chain in fit] for fit in fits]

    def constrain(self, chains: list[Chain]) -> dict[str, problem.Floats]:
        positions = np.stack([chain.positions for chain in chains])
        lower, upper = self.data.mu_bounds
        gamma = positions[..., FREE] @ self.null.T
        return {
            "mu": lower + (upper - lower) * special.expit(positions[..., MU]),
            "sigma_theta": np.exp(positions[..., SIGMA_THETA]),
            "sigma_gamma": np.exp(positions[..., SIGMA_GAMMA]),
            "beta": positions[..., BETA],
            "gamma": gamma,
            "log_psi": gamma @ self.data.basis.T,
        }


def effort(chains: list[Chain]) -> dict[str, object]:
    return {
        "leapfrog_steps": float(np.mean([chain.leapfrog_steps for chain in chains])),
        "divergences": int(np.sum([chain.diverging for chain in chains])),
    }


def single(data: problem.Problem, seed: int) -> dict[str, object]:
    start = time.perf_counter()
    sampler = Sampler(data)
    compiled = time.perf_counter()
    (chains,) = sampler.fit([Case(np.ones(len(data.y)), np.float64(problem.K))], seed)
    return {
        "seconds": time.perf_counter() - start,
        **problem.summary(sampler.constrain(chains)),
        "compile_seconds": compiled - start,
        **effort(chains),
    }


def cv(data: problem.Problem, seed: int) -> dict[str, object]:
    folds = np.random.default_rng(0).permutation(len(data.y)) % FOLDS
    cases = [
        Case((folds != fold).astype(float), np.float64(k)) for k in K_GRID for fold in range(FOLDS)
    ]
    sampler = Sampler(data)
    start = time.perf_counter()
    fits = sampler.fit(cases, seed)
    seconds = time.perf_counter() - start
    sizes = [problem.min_bulk_ess(sampler.constrain(chains)) for chains in fits]
    return {
        "seconds": seconds,
        "ess": sum(sizes),
        "fits": len(fits),
        "worst_ess": min(sizes),
        **effort([chain for chains in fits for chain in chains]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Time NumPyro's NUTS on the crossarm problem.")
    parser.add_argument("data", type=Path)
    parser.add_argument("mode", nargs="?", choices=["single", "cv"], default="single")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    os.environ["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} {XLA_FLAGS}".strip()
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_platforms", "cpu")
    jax.config.update("jax_enable_compilation_cache", False)
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    jax.devices()  # Starting the backend belongs with the imports, outside the timing.
    run = single if args.mode == "single" else cv
    print(json.dumps(run(problem.load(args.data), args.seed)))


if __name__ == "__main__":
    main()
