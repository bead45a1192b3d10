"""What the tests say by themselves, set beside a prior."""

from collections.abc import Iterator

import numpy as np

from weaklink.caution import Caution
from weaklink.model.priors.knowledge import Prior, conflict, effects_conflict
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
    if lent := with_prior.known_effects:
        own = fit.coefficients[:, : len(lent.from_design)] @ lent.from_design
        covariance = lent.covariance + np.cov(own.T, aweights=fit.weights)
        yield from effects_conflict(lent.names, lent.mean, fit.weights @ own, covariance)
