"""Whether every condition and every origin of flaws loses strength with time alike.

Each gets a Weibull distribution of its own, and a multiple of the fitted law's loss. Under the
power law, that multiple is the fitted exponent over its own. A likelihood ratio then tests whether
one multiple serves them all.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from weaklink.analyses.checks.flaw_checks import FlawCheck
from weaklink.analyses.duration import severity_of_a_year, typical_severity
from weaklink.analyses.quadrature.tails import weibull_estimates
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.lazy import special
from weaklink.model.arrays import Array, Flags
from weaklink.reading.grid import quote

FEWEST_FAILURES = 4
MULTIPLES = np.geomspace(0.05, 20, 401)
# Laxer than for other checks, since few tests show a difference and a long load magnifies it.
CONDITIONS_DIFFER, ORIGINS_DIFFER = 0.025, 0.05
NOTABLE = 0.05
# In log time, for the slope of the severity.
STEP = 0.01


class OwnLoss(NamedTuple):
    """The loss with time that a subset of the tests shows by itself.

    log_likelihood: at each of `MULTIPLES`. change: in the strength for a year, at the best.
    """

    log_likelihood: Array
    change: float


def check_losses(posterior: Posterior, expected: Array) -> Iterator[FlawCheck]:
    """Tests whether conditions, and origins, lose strength with time alike.

    `expected` (n,) holds what sizes, covariates and lots add to each log strength.
    """
    yield from _check_conditions(posterior, expected)
    if len(posterior.model.context.origins) > 1:
        yield from _check_origins(posterior, expected)


def _check_conditions(posterior: Posterior, expected: Array) -> Iterator[FlawCheck]:
    """Compares the loss of the specimens above each covariate's mean with that of the rest."""
    specimens, found = posterior.model.specimens, []
    for name, values in zip(specimens.covariate_names, specimens.covariates.mean(1).T, strict=True):
        halves = values > values.mean(), values <= values.mean()
        losses = [_fit_loss(posterior, expected, rows, ~specimens.censored) for rows in halves]
        if len(known := [each.log_likelihood for each in losses if each]) == 2:
            found.append((common_value_p(known), name))
    if not found:
        return
    p, name = min(found)
    p = min(p * len(found), 1.0)
    sentence = "The loss with time is the same in every condition."
    if p < CONDITIONS_DIFFER:
        sentence = Caution.unsafe(
            "law_by_condition",
            f"One law does not fit: the loss with time changes with {name} (p = {p:.1g}).",
            "The bounds use one exponent for all, so for long loads they are too high where the "
            "loss is greatest. Treat each condition alone, with data.where or data.group.",
        )
    yield FlawCheck("One loss with time in every condition", p, sentence)


def _check_origins(posterior: Posterior, expected: Array) -> Iterator[FlawCheck]:
    """Compares the origins' losses. A break from one is censored for the others."""
    model, losses = posterior.model, {}
    origin, broke = np.asarray(model.data.outcomes.origin), ~model.specimens.censored
    for number, name in enumerate(model.context.origins):
        if loss := _fit_loss(posterior, expected, np.ones_like(broke), broke & (origin == number)):
            losses[name] = loss
    if len(losses) < 2:
        return
    p = common_value_p([each.log_likelihood for each in losses.values()])
    worst = min(losses, key=lambda name: losses[name].change)
    sentence, change = "The loss with time is the same for every origin.", losses[worst].change
    if p < ORIGINS_DIFFER and change < 0:
        sentence = Caution.unsafe(
            "law_by_origin",
            f"One law does not fit: flaws from {quote(worst)} weaken faster than the others "
            f"(p = {p:.1g}). By their own loss, they stand about {-change:.0%} less for a year.",
            "The bounds use one exponent for all origins, so for long loads they are too high. "
            "Leave out data.origin, and mark the specimens that broke from the others as "
            "survivors in data.censored. Use the lower of the two values.",
        )
    elif change < -NOTABLE:
        sentence = Caution.notice(
            "common_exponent",
            f"One exponent is assumed for every origin, and the tests allow that (p = {p:.2g}). By "
            f"their own loss, flaws from {quote(worst)} stand about {-change:.0%} less for a year.",
            "Few tests cannot show a moderate difference. Surface flaws often weaken fastest.",
        )
    yield FlawCheck("One loss with time for every origin", p, sentence)


def _fit_loss(posterior: Posterior, expected: Array, rows: Flags, broke: Flags) -> OwnLoss | None:
    """Fits the loss with time to the failures `broke` in these rows; None if it cannot."""
    model, broke = posterior.model, broke[rows]
    assert model.timing
    ramp, held = times = np.array(model.timing)[:, rows]
    if broke.sum() < FEWEST_FAILURES:
        return None
    severity = typical_severity(posterior, ramp, held)
    logs = (np.log(model.specimens.strength) - expected)[rows] + MULTIPLES[:, None] * severity
    with np.errstate(all="ignore"):
        modulus, log_scale = weibull_estimates(logs, broke)
    # What was observed is the stress of a break on the ramp, and the time of one under a held load.
    slope = (typical_severity(posterior, *times * math.exp(STEP)) - severity) / STEP
    stretch = (held == 0) + MULTIPLES[:, None] * slope
    terms = np.log(modulus[:, None] * stretch) + modulus[:, None] * (logs - log_scale[:, None])
    log_likelihood = terms[:, broke].sum(1)
    # Tests at one rate suit every multiple alike.
    if not np.ptp(log_likelihood) > 1:
        return None
    for_a_year = log_scale - MULTIPLES * severity_of_a_year(posterior)
    change = for_a_year[log_likelihood.argmax()] - np.interp(1, MULTIPLES, for_a_year)
    return OwnLoss(log_likelihood, math.expm1(change))


def common_value_p(log_likelihoods: ArrayLike, correction: float = 1.0) -> float:
    """The likelihood-ratio test that K subsets share a parameter, from their profiles (K, grid)."""
    logs = np.asarray(log_likelihoods)
    ratio = 2 * (logs.max(1).sum() - logs.sum(0).max())
    return float(special.chdtrc(len(logs) - 1, ratio / correction))
