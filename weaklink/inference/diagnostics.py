"""Posterior draws, and whether to trust them."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

MAX_R_HAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.001
MAX_PARETO_K = 0.7

Array = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Diagnostics:
    """problems: why the fit has not converged, a sentence each.

    approximate: the draws come from an approximation, so R-hat and ESS do not apply.
    """

    problems: tuple[str, ...] = ()
    approximate: bool = False
    divergences: int = 0
    min_ess_bulk: float | None = None
    min_ess_tail: float | None = None
    max_r_hat: float | None = None
    pareto_k: float | None = None
    attempts: int = 1
    seconds: float = 0.0

    @property
    def converged(self) -> bool:
        return not self.problems


@dataclass(frozen=True, eq=False)
class Draws:
    """The result of one fit.

    values: (chains, draws) or (chains, draws, len(labels)) for each parameter and derived quantity.
    labels: of the quantities that the summary shows; None for a scalar.
    mixing: (rows, 3), bulk ESS, tail ESS and R-hat of each row of the summary; None if approximate.
    """

    values: dict[str, Array]
    labels: dict[str, tuple[str, ...] | None]
    mixing: Array | None = None
    diagnostics: Diagnostics = field(default_factory=Diagnostics)

    @property
    def shape(self) -> tuple[int, int]:
        chains, draws = next(iter(self.values.values())).shape[:2]
        return chains, draws

    def rows(self) -> dict[str, Array]:
        """Each shown scalar, (chains, draws), under its name in the summary."""
        rows = {}
        for name, labels in self.labels.items():
            if labels is None:
                rows[name] = self.values[name]
            for column, label in enumerate(labels or ()):
                rows[f"{name}[{label}]"] = self.values[name][..., column]
        return rows

    def flat(self, name: str) -> Array:
        """One quantity with its chains joined."""
        chains, draws = self.shape
        return self.values[name].reshape(chains * draws, *self.values[name].shape[2:])


def diagnose(draws: Draws, divergences: int) -> Draws:
    """The same Markov chains, with their diagnostics."""
    from arviz_stats.base import array_stats

    rows = draws.rows()
    names, stacked = list(rows), np.stack(list(rows.values()))
    with np.errstate(all="ignore"):
        bulk = np.nan_to_num(array_stats.ess(stacked, method="bulk"))
        tail = np.nan_to_num(array_stats.ess(stacked, method="tail", prob=0.05))
        # Chains that never moved have no R-hat; any large number tells the same story.
        r_hat = np.nan_to_num(array_stats.rhat(stacked), nan=99.0).clip(max=99.0)
    problems = []
    if divergences > MAX_DIVERGENT_SHARE * stacked[0].size:
        problems.append(
            f"{divergences} of {stacked[0].size} draws diverged, so the sampler may have missed "
            "part of the posterior."
        )
    if r_hat.max() > MAX_R_HAT:
        problems.append(
            f"The chains disagree about {names[r_hat.argmax()]}: R-hat is {r_hat.max():.3f}, "
            f"and should be at most {MAX_R_HAT}."
        )
    if bulk.min() < MIN_ESS:
        problems.append(
            f"The draws of {names[bulk.argmin()]} are worth {bulk.min():.0f} independent ones "
            f"(bulk ESS), and {MIN_ESS} are needed."
        )
    diagnostics = Diagnostics(
        problems=tuple(problems),
        divergences=divergences,
        min_ess_bulk=float(bulk.min()),
        min_ess_tail=float(tail.min()),
        max_r_hat=float(r_hat.max()),
    )
    return Draws(draws.values, draws.labels, np.stack([bulk, tail, r_hat], 1), diagnostics)
