"""The benchmark's crossarm problem as NumPy arrays, and its measure of a fit.

Nothing here imports weaklink, so the peers are also an independent check of its posterior.
"""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from arviz_stats.base import array_stats
from numpy.typing import NDArray
from scipy.interpolate import BSpline

Floats = NDArray[np.float64]

COVARIATES = ("tka_tension", "tka_compression", "tkc_tension", "tkc_compression")
PARAMETERS = ("mu", "sigma_theta", "beta", "log_psi", "gamma", "sigma_gamma")

ZONES = 5
LENGTH = 96.0
PEAK = 48.0
BASIS_SIZE = 5
DEGREE = 3
K = 5.0
SIGMA_EPS = 0.01
SIGMA_GAMMA_SCALE = 0.2
SUM_SCALE = 0.001 * ZONES
BETA_SCALE = 100.0
PRECISION_SHAPE = 0.001
PRECISION_RATE = 0.001
# How far the uniform prior on mu reaches beyond the observed log strengths.
MU_MARGIN = 2.0

CHAINS = 4
DRAWS = 1000


@dataclass(frozen=True)
class Problem:
    """Data and prior constants for n specimens, r zones, p covariates and G basis functions."""

    y: Floats  # (n,) log strength
    zone: NDArray[np.int64]  # (n,) failure zone, from 0
    x: Floats  # (n, r, p)
    basis: Floats  # (r, G)
    gamma_0: Floats  # (G,)

    @property
    def x_failed(self) -> Floats:
        """The covariates of the zone that broke, (n, p)."""
        return self.x[np.arange(len(self.y)), self.zone]

    @property
    def mu_bounds(self) -> tuple[float, float]:
        return float(self.y.min() - MU_MARGIN), float(self.y.max() + MU_MARGIN)


def load(path: Path) -> Problem:
    """Read a CSV with `strength`, `failure_zone` and one `<covariate>_<zone>` column a zone."""
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    columns = [[f"{name}_{j + 1}" for name in COVARIATES] for j in range(ZONES)]

    midpoints = (np.arange(ZONES) + 0.5) * LENGTH / ZONES
    breaks = np.linspace(midpoints[0], midpoints[-1], BASIS_SIZE - DEGREE + 1)
    knots = np.pad(breaks, DEGREE, mode="edge")
    basis = BSpline.design_matrix(midpoints, knots, DEGREE).toarray()
    theory = np.log(np.interp(midpoints, [0.0, PEAK, LENGTH], [0.0, 1.0, 0.0]))

    return Problem(
        y=np.log([float(row["strength"]) for row in rows]),
        zone=np.array([int(row["failure_zone"]) - 1 for row in rows]),
        x=np.array([[[float(row[c]) for c in zone] for zone in columns] for row in rows]),
        basis=basis,
        gamma_0=np.linalg.lstsq(basis, theory - theory.mean())[0],
    )


def min_bulk_ess(draws: dict[str, Floats]) -> float:
    """The smallest bulk ESS over every element of PARAMETERS, each (chains, draws, ...)."""
    sizes = [
        np.min(array_stats.ess(draws[name], chain_axis=0, draw_axis=1, method="bulk"))
        for name in PARAMETERS
    ]
    return float(np.min(sizes))


def scalars(draws: dict[str, Floats]) -> dict[str, Floats]:
    """Split the reported parameters into (chains, draws) arrays under weaklink's names."""
    named = {f"beta[{name}]": draws["beta"][..., i] for i, name in enumerate(COVARIATES)}
    named |= {f"log_psi[{j + 1}]": draws["log_psi"][..., j] for j in range(ZONES)}
    return named | {name: draws[name] for name in ("mu", "sigma_gamma", "sigma_theta")}


def summary(draws: dict[str, Floats]) -> dict[str, object]:
    """What a single fit reports: its ESS, and means with their spread and Monte Carlo error."""
    named = scalars(draws)
    return {
        "ess": min_bulk_ess(draws),
        "rhat": max(float(array_stats.rhat(value)) for value in named.values()),
        "means": {name: float(value.mean()) for name, value in named.items()},
        "sds": {name: float(value.std(ddof=1)) for name, value in named.items()},
        "mcses": {name: float(array_stats.mcse(value)) for name, value in named.items()},
    }
