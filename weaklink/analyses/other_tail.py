"""Whether a tail other than a fit's own suits the strengths as well, and gives a lower bound."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.conditions import kinds
from weaklink.analyses.design import Design, DesignOptions
from weaklink.analyses.evaluation import row_blocks
from weaklink.analyses.tails import PLAUSIBLE, Array, LognormalTail, WeibullTail, weibull_estimates
from weaklink.inference.posterior import Posterior
from weaklink.lazy import optimize, special

CLEARLY_LOWER = 0.05
DRAWS = 16


def other_tail_caution(posterior: Posterior, design: Design) -> str | None:
    """Both tails are fitted to what the model leaves unexplained, which takes no sampling."""
    model, survived = posterior.model, posterior.model.specimens.censored
    expected, kind = _expected_logs(posterior), kinds(model)
    residuals = model.log_peak_stress - (expected - expected.mean())
    if np.ptp(residuals[~survived]) < 1e-9:
        return None
    tails = _censored if survived.any() else _exact
    (weibull, lognormal), log_odds = tails(residuals, survived, design.options)
    link = model.parts.link
    own_weibull = "weibull" in (link.name, getattr(link, "scatter", None))
    own, other = (weibull, lognormal) if own_weibull else (lognormal, weibull)
    if special.expit(-log_odds if own_weibull else log_odds) < PLAUSIBLE:
        return None
    if np.ptp(expected) < 1e-9 and not survived.any():
        own = math.log((design.peak_stress or design.strength).lower_bound)
    # Scatter that the covariates explain dilutes the tail's shape, by its share of the variance.
    explained = (expected - (np.bincount(kind, expected) / np.bincount(kind))[kind]).var()
    lower = -math.expm1((other - own) * residuals.var() / (residuals.var() + explained))
    if lower < CLEARLY_LOWER:
        return None
    return (
        f"The tests do not rule out a {'lognormal' if own_weibull else 'Weibull'} tail, which "
        f"would give a design value roughly {lower:.0%} lower. task=design weighs the tails."
    )


def _expected_logs(posterior: Posterior) -> Array:
    """Each specimen's mean log peak stress at failure, (n,)."""
    model, specimens = posterior.model, posterior.model.specimens
    if not (specimens.covariate_names or specimens.defects or specimens.batch or model.sizes[1:]):
        return np.zeros(len(specimens))
    values, inputs = posterior.values(DRAWS), model.data.inputs
    return np.concatenate(
        [
            model.predictive(values, inputs[rows]).pooled().moments()[0].mean(0).numpy()
            for rows in row_blocks(model, values, np.arange(len(specimens)))
        ]
    )


def _exact(logs: Array, _: NDArray[np.bool_], level: DesignOptions) -> tuple[list[float], float]:
    """The logs of the Weibull and the lognormal bounds, and the log odds of the Weibull."""
    tails = WeibullTail(np.exp(logs)), LognormalTail(np.exp(logs))
    bounds = [math.log(each.bound(level.content, level.confidence)) for each in tails]
    return bounds, tails[0].log_evidence - tails[1].log_evidence


def _censored(
    logs: Array, survived: NDArray[np.bool_], level: DesignOptions
) -> tuple[list[float], float]:
    """As `_exact`, by maximum likelihood, and with the percentiles in place of their bounds."""
    modulus, log_scale = map(float, weibull_estimates(logs, ~survived))
    z = modulus * (logs - log_scale)

    def lognormal_cost(point: Array) -> float:
        scores = (z - point[0]) / math.exp(point[1])
        densities = -(scores**2 + math.log(2 * math.pi)) / 2 - point[1]
        return -np.where(survived, special.log_ndtr(-scores), densities).sum()

    best = optimize.minimize(lognormal_cost, [-0.5, 0.3], method="Nelder-Mead")
    lognormal = best.x[0] - math.exp(best.x[1]) * special.ndtri(level.content)
    percentiles = [
        log_scale + each / modulus for each in (math.log(-math.log(level.content)), lognormal)
    ]
    return percentiles, z[~survived].sum() - np.exp(z).sum() + best.fun
