"""Refitting without some specimens, and scoring the predictions for them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from weaklink import workers
from weaklink.analyses.at_draws import thinned_draws
from weaklink.analyses.scoring.psis import left_out_densities
from weaklink.analyses.scoring.scores import Forecasts, Scores, as_numbers, forecast, score
from weaklink.errors import require
from weaklink.inference.backend import Inference, infer
from weaklink.inference.diagnostics import MAX_PARETO_K
from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import subseed
from weaklink.model.arrays import Array, Flags, Indices
from weaklink.model.data.identifiability import check_identifiable
from weaklink.model.data.specimens import Specimens
from weaklink.model.model import Model
from weaklink.model.parameters import as_tensor


@dataclass(frozen=True, kw_only=True)
class CvOptions:
    """The `cv.*` keys. The folds have their own seed, so a sweep's jobs share them."""

    folds: int = 10
    """The number of folds."""
    k: float | tuple[float, ...] = tuple(map(float, range(1, 11)))
    """The values of the Softmin's k to score. A link with no fixed k is scored as it is."""
    group: Literal["batch"] | None = None
    """`batch` keeps each lot within one fold, which scores prediction for new lots."""
    seed: int = 0
    """The seed of the folds alone, so that jobs with other seeds share them."""
    with_fit: bool | None = None
    """Whether task=fit adds held-out scores. By default it does in a sweep."""
    inference: str = "hmc"
    """The backend for those scores."""

    def __post_init__(self) -> None:
        require(self.folds >= 2, f"cv.folds is {self.folds}. Give 2 or more.")
        require(
            self.grid and all(0 < k < np.inf for k in self.grid),
            f"cv.k is {self.k}. Give positive numbers, as in 'cv.k=[2,5,10]'.",
        )

    @property
    def grid(self) -> list[float]:
        return sorted(set(np.atleast_1d(self.k).tolist()))


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Scores of predictions for specimens that the fit had not seen."""

    scores: Scores
    forecasts: Forecasts
    folds: int
    unconverged: int

    def as_numbers(self) -> dict[str, float]:
        folds = {"folds": self.folds, "unconverged_folds": self.unconverged}
        return as_numbers(self.scores) | folds


def assign_folds(specimens: Specimens, options: CvOptions) -> Indices:
    """Each specimen's fold. With fewer specimens or lots than folds, each is its own."""
    groups = np.arange(len(specimens))
    if options.group:
        require(
            len(set(specimens.batch or ())) > 1,
            "cv.group=batch needs two lots or more. Name their column with data.batch.",
        )
        groups = np.unique(np.array(specimens.batch), return_inverse=True)[1]
    rng = np.random.default_rng(subseed(options.seed, "folds"))
    return (rng.permutation(groups.max() + 1) % options.folds)[groups]


def refits(
    model: Model,
    held: Flags,
    inference: Inference,
    seed: int,
    ks: Sequence[float] | None = None,
) -> list[Posterior]:
    """One fit for each row of `held` (F, n), without those specimens, and at that row's k."""
    fixed = {} if ks is None else {"k": as_tensor(ks)[:, None]}
    data = replace(model.data, size=len(held), weights=as_tensor(~held)[:, None], fixed=fixed)
    results = infer(model, data, inference, subseed(seed, "refits"))
    return [
        Posterior(model, draws, inference, seed, {} if ks is None else {"k": ks[fit]})
        for fit, draws in enumerate(results)
    ]


def held_rows(model: Model, options: CvOptions) -> Flags:
    check_identifiable(model.specimens, model.parts.prior)
    folds = assign_folds(model.specimens, options)
    return folds == np.unique(folds)[:, None]


def score_folds(posteriors: Sequence[Posterior], held: Flags) -> HeldOut:
    with workers.threads(1):
        parts = [
            forecast(each, np.flatnonzero(rows))
            for each, rows in zip(posteriors, held, strict=True)
        ]
    forecasts = Forecasts.join(parts)
    unconverged = sum(not each.diagnostics.converged for each in posteriors)
    scores = score(forecasts, posteriors[0].model.specimens)
    return HeldOut(scores, forecasts, len(held), unconverged)


def held_out_scores(model: Model, options: CvOptions, inference: Inference, seed: int) -> HeldOut:
    held = held_rows(model, options)
    return score_folds(refits(model, held, inference, seed), held)


MOST_REFITS = 30


@dataclass(frozen=True, eq=False)
class Loo:
    """The result of leave-one-out cross-validation.

    pointwise: (n,), each specimen's held-out log density.
    refitted: how many came from an exact refit, their Pareto k being high.
    unreliable: how many had a high Pareto k and no converged refit.
    """

    pointwise: Array
    max_pareto_k: float
    refitted: int
    unreliable: int


def leave_one_out(posterior: Posterior) -> Loo:
    """PSIS-LOO, with exact refits where importance sampling cannot be trusted."""
    model, count = posterior.model, len(posterior.model.specimens)
    values = thinned_draws(posterior, count, least=1000, most=4000)
    # All that the fit saw of a specimen is left out, but only its strength and zone are scored.
    seen = model.data.outcomes
    scored = seen if seen.position is None else seen.binned()
    pointwise, pareto_k = left_out_densities(model, values, scored)
    high = int((pareto_k > MAX_PARETO_K).sum())
    worst = np.argsort(-pareto_k)[: min(high, MOST_REFITS)]
    mended = 0
    if len(worst):
        held = np.arange(count) == worst[:, None]
        fits = refits(model, held, posterior.inference, posterior.seed)
        for row, fit in zip(worst, fits, strict=True):
            pointwise[row] = forecast(fit, np.array([row])).log_density[0]
            mended += fit.diagnostics.converged
    return Loo(pointwise, float(pareto_k.max()), len(worst), high - mended)
