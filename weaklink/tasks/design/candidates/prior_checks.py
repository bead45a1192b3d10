"""What the tests say by themselves, set beside a prior."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from weaklink.analyses.quadrature.regression import Regression
from weaklink.caution import Caution
from weaklink.model.priors.knowledge import DIFFERS_BELOW, Prior, conflict
from weaklink.tasks.design.candidates.candidate import TWO_FLAWS
from weaklink.tasks.design.candidates.choice import Recommendation
from weaklink.tasks.design.candidates.fitted import Candidates
from weaklink.tasks.design.candidates.lower_tail import TailCheck


def weigh_without_prior(informed: Candidates, alone: Recommendation | None) -> None:
    """Gives each candidate the support and the tail check that it has without the prior.

    A prior on the scatter says nothing of its shape, and a wrong one must not rule a tail out.
    """
    fits = [each for each in informed.fitted if each.name != TWO_FLAWS]
    twins = [alone.named(each.name) if alone else None for each in fits]
    for fit, twin in zip(fits, twins, strict=True):
        fit.check = twin.fit.check if twin else TailCheck(1.0, 1.0)
        fit.log_support = twin.fit.log_support if twin and all(twins) else 0.0


def conflicts(prior: Prior, informed: Recommendation, alone: Recommendation) -> Iterator[Caution]:
    """Cautions for what the tests contradict, under the tail that suits them best."""
    if informed.candidates[0].fit.regression is None:
        return  # A sampled Weibull brings its own.
    pairs = [
        (twin, own.fit.regression, twin.fit.regression)
        for own in informed.candidates
        if own.name != "normal" and (twin := alone.named(own.name))
        if own.fit.regression and twin.fit.regression
    ]
    if not pairs:
        return
    best, with_prior, fit = max(pairs, key=lambda each: each[0].probability)
    assert with_prior and fit
    yield from prior.scatter_conflict(
        "lognormal" if best.fit.gaussian else "weibull", *fit.log_scale
    )
    if prior.lot_sd and fit.lot_prior:
        logs = np.log(fit.lot_sd) + fit.log_scale.values
        yield from conflict("The scatter between lots", prior.lot_sd, logs, fit.weights, "low")
    if (p := _effects_p(with_prior, fit)) < 2 * DIFFERS_BELOW:
        yield Caution.unsafe(
            "prior_conflict",
            f"The tests contradict the covariates' effects in prior.fit (p = {p:.1g}).",
            "Use the lower of the values with and without the prior, and find what has changed.",
        )


def _effects_p(with_prior: Regression, without: Regression) -> float:
    """The p-value of Wald's test that the lent effects are those of the tests."""
    if (known := with_prior.known_effects) is None:
        return 1.0
    lent = np.flatnonzero(known.precision.diagonal())
    effects = without.coefficients[:, lent]
    miss = without.weights @ effects - known.mean[lent]
    covariance = np.cov(effects.T, aweights=without.weights)
    covariance = covariance + np.linalg.inv(known.precision[np.ix_(lent, lent)])
    return float(special.chdtrc(len(lent), miss @ np.linalg.solve(covariance, miss)))
