"""Posterior draws, and whether to trust them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from weaklink.lazy import torch
from weaklink.model.arrays import Array

MAX_R_HAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.002
MAX_PARETO_K = 0.7
# Stands for an R-hat or a Pareto k that cannot be computed, as when no chain moved.
UNDEFINED = 99.0


@dataclass(frozen=True, kw_only=True)
class Diagnostics:
    """Convergence diagnostics of one fit.

    problems: why the fit has not converged, a sentence each.
    approximate: the draws come from an approximation, so R-hat and ESS do not apply.
    max_depth_hits: draws whose path NUTS ended at `max_tree_depth`, which costs ESS and no bias.
    """

    problems: tuple[str, ...] = ()
    approximate: bool = False
    divergences: int = 0
    max_depth_hits: int = 0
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
    sample_stats: (chains, draws) each, under ArviZ's names, such as `diverging`.
    """

    values: dict[str, Array]
    labels: dict[str, tuple[str, ...] | None]
    mixing: Array | None = None
    diagnostics: Diagnostics = field(default_factory=Diagnostics)
    sample_stats: dict[str, NDArray[Any]] = field(default_factory=dict)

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


def pareto_shape(log_ratios: Array) -> float:
    """Pareto k of importance ratios (N,): above 0.7, the proposal misses part of its target."""
    from arviz_stats.base import array_stats

    # Not `log_weights=True`: in arviz-stats 0.8 that fits the tail of the logs themselves.
    ratios = np.exp(log_ratios - log_ratios.max())
    with np.errstate(all="ignore"):
        k = array_stats.pareto_khat(ratios[None], r_eff=1.0, tail="right")
    return float(np.nan_to_num(k, nan=UNDEFINED).clip(max=UNDEFINED))


def mixing(rows: Array) -> Array:
    """Bulk ESS, tail ESS and R-hat, (rows, 3), of draws (rows, chains, draws).

    They are those of Vehtari and others (2021), as in ArviZ, which is slow to import and takes the
    rows one by one.
    """
    half = rows.shape[-1] // 2
    halves = np.concatenate([rows[..., :half], rows[..., -half:]], 1)
    low, middle, high = np.quantile(rows, [0.05, 0.5, 0.95], axis=(1, 2), keepdims=True)
    scores, folded = _normal_scores(halves), _normal_scores(np.abs(halves - middle))
    with np.errstate(all="ignore"):
        bulk = _ess(scores)
        tail = np.minimum(_ess(1.0 * (halves <= low)), _ess(1.0 * (halves <= high)))
        r_hat = np.maximum(_r_hat(scores), _r_hat(folded))
    return np.stack([bulk, tail, np.nan_to_num(r_hat, nan=UNDEFINED).clip(max=UNDEFINED)], 1)


def _normal_scores(chains: Array) -> Array:
    """Rank-normalise each row of (rows, chains, draws)."""
    flat = chains.reshape(len(chains), -1)
    count, order = flat.shape[1], flat.argsort(1)
    # Equal draws share the mean of their ranks, which is a multiple of a half.
    places, differs = np.arange(count), np.diff(np.take_along_axis(flat, order, 1)) != 0
    first = np.maximum.accumulate(places * np.pad(differs, ((0, 0), (1, 0))), 1)
    from_end = np.maximum.accumulate(places * np.pad(differs[:, ::-1], ((0, 0), (1, 0))), 1)
    shares = (np.arange(2 * count - 1) / 2 + 5 / 8) / (count + 1 / 4)
    by_rank = torch.special.ndtri(torch.from_numpy(shares)).numpy()
    scores = np.empty_like(flat)
    np.put_along_axis(scores, order, by_rank[first + count - 1 - from_end[:, ::-1]], 1)
    return scores.reshape(chains.shape)


def _variances(chains: Array) -> tuple[Array, Array]:
    """The within-chain and the total variance of each row of (rows, chains, draws)."""
    within = chains.var(2, ddof=1).mean(1)
    return within, within * (1 - 1 / chains.shape[2]) + chains.mean(2).var(1, ddof=1)


def _r_hat(chains: Array) -> Array:
    within, total = _variances(chains)
    return np.sqrt(total / within)


def _ess(chains: Array) -> Array:
    """Effective sample sizes, by Geyer's initial monotone sequence. A constant counts in full."""
    rows, count, n = chains.shape
    within, total = _variances(chains)
    spectrum = np.fft.rfft(chains - chains.mean(2, keepdims=True), 2 * n)
    autocovariance = np.fft.irfft((spectrum * spectrum.conj()).real.mean(1))[:, :n] / n
    rho = 1 - (within[:, None] - autocovariance) / total[:, None]
    rho[:, 0] = 1
    pairs = rho[:, : (n - 1) // 2 * 2].reshape(rows, -1, 2).sum(2)
    pairs[:, -1] = 0
    falling = np.minimum.accumulate(pairs, 1).clip(min=0)
    # The even lag of the first pair left out steadies the sum for antithetic chains.
    last = rho[np.arange(rows), 2 * (falling > 0).sum(1)].clip(min=0)
    time = np.maximum(2 * falling.sum(1) - 1 + last, 1 / np.log10(count * n))
    return count * n / np.nan_to_num(time, nan=1.0)


def diagnose(draws: Draws, divergences: int) -> Draws:
    """The same Markov chains, with their diagnostics."""
    rows = draws.rows()
    names, stacked = list(rows), np.stack(list(rows.values()))
    table = mixing(stacked)
    bulk, tail, r_hat = table.T
    problems = []
    if divergences >= MAX_DIVERGENT_SHARE * stacked[0].size:
        problems.append(
            f"{divergences} of {stacked[0].size} draws diverged, so the sampler may have missed "
            "part of the posterior."
        )
    if r_hat.max() > MAX_R_HAT:
        problems.append(
            f"The chains disagree about {names[r_hat.argmax()]}: R-hat is {r_hat.max():.3f}, "
            f"and should be at most {MAX_R_HAT}."
        )
    for kind, ess in {"bulk": bulk, "tail": tail}.items():
        if ess.min() < MIN_ESS:
            problems.append(
                f"The draws of {names[ess.argmin()]} are worth {ess.min():.0f} independent ones "
                f"({kind} ESS), and {MIN_ESS} are needed."
            )
    diagnostics = Diagnostics(
        problems=tuple(problems),
        divergences=divergences,
        max_depth_hits=int(np.sum(draws.sample_stats.get("reached_max_treedepth", 0))),
        min_ess_bulk=float(bulk.min()),
        min_ess_tail=float(tail.min()),
        max_r_hat=float(r_hat.max()),
    )
    return replace(draws, mixing=table, diagnostics=diagnostics)
