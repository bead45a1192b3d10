"""Whether a tail other than a fit's own suits the strengths as well, and gives a lower bound."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.conditions import case_codes
from weaklink.analyses.design import Design, DesignOptions
from weaklink.analyses.tails import PLAUSIBLE, Array, LognormalTail, WeibullTail, weibull_estimates
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.lazy import optimize, special
from weaklink.model.blocks import row_blocks

CLEARLY_LOWER = 0.05
DRAWS = 16


def other_tail_cautions(posterior: Posterior, design: Design) -> Iterator[Caution]:
    """Both tails are fitted to what the model leaves unexplained, which takes no sampling."""
    model, survived = posterior.model, posterior.model.specimens.censored
    expected, case = _expected_logs(posterior), case_codes(model)
    residuals = model.log_peak_stress - (expected - expected.mean())
    if np.ptp(residuals[~survived]) < 1e-9:
        return
    tails = _censored if survived.any() else _exact
    log_bounds, log_odds = tails(residuals, survived, design.options)
    bounds = dict(zip(("weibull", "lognormal"), log_bounds, strict=True))
    chances = {"weibull": special.expit(log_odds), "lognormal": special.expit(-log_odds)}
    shape = model.parts.link.tail_shape()
    others = [name for name in bounds if name != shape and chances[name] >= PLAUSIBLE]
    if not others:
        return
    other = min(others, key=bounds.__getitem__)
    own = math.log((design.peak_stress or design.strength).lower_bound)
    if np.ptp(expected) > 1e-9 or survived.any():
        # Only tails that were fitted in the same way can be compared. If the link does not say
        # which is its own, it is taken to be the more hopeful.
        own = bounds[shape] if shape else max(log_bounds)
    # Scatter that the covariates explain dilutes the tail's shape, by its share of the variance.
    explained = (expected - (np.bincount(case, expected) / np.bincount(case))[case]).var()
    lower = -math.expm1((bounds[other] - own) * residuals.var() / (residuals.var() + explained))
    if lower >= CLEARLY_LOWER:
        yield Caution.unsafe(
            "other_tail",
            f"The tests do not rule out a {other.replace('weibull', 'Weibull')} tail, which would "
            f"give a design value roughly {lower:.0%} lower.",
            "task=design weighs the tails.",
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
