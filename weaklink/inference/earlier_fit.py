"""Turning a fit's posterior into a prior for later tests."""

import math
from collections.abc import Iterable

import numpy as np

from weaklink import units
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.lazy import torch
from weaklink.model.priors.applying import has_effect_per_covariate
from weaklink.model.priors.earlier_tests import (
    Array,
    EarlierTests,
    digest_of,
    measured_names,
    measured_strengths,
)
from weaklink.model.priors.knowledge import GUMBEL_SD, Z_95, Belief, Prior
from weaklink.reading.grid import counted

DRAWS, SPECIMENS = 1000, 4


def lent_by(posterior: Posterior, cautions: Iterable[Caution] = ()) -> Prior:
    """What a fit under any link shows of the scatters, the effects and the damage exponent.

    Fits that use the prior carry these `cautions`.
    """
    model, values = posterior.model, posterior.values(len(posterior))
    flaws = model.weibull_flaws(values)
    moduli = [] if flaws is None else [_lognormal_by_moments(each) for each in flaws[0].numpy().T]
    if len(moduli) == 1 and not model.parts.link.spread(values).any():
        modulus = moduli[0]
    else:
        modulus = _lognormal_by_moments(GUMBEL_SD / _log_strength_sd(posterior))
    lots, exponent = values.get("sigma_batch"), values.get("damage_exponent")
    return Prior(
        modulus=modulus,
        log_sd=modulus.inverted(GUMBEL_SD),
        scatter_key="prior.fit",
        origin_moduli=dict(zip(model.context.origins, moduli, strict=True)) if moduli[1:] else {},
        lot_sd=None if lots is None else _lognormal_by_upper_half(lots.numpy()),
        exponent=None if exponent is None else _lognormal_by_moments(exponent.numpy()),
        under_law=model.timing is not None,
        earlier=_earlier_tests(posterior, cautions),
    )


def _lognormal_by_moments(draws: Array) -> Belief:
    return Belief(float(np.log(draws).mean()), float(np.log(draws).std()))


def _lognormal_by_upper_half(draws: Array) -> Belief:
    """A lognormal with the draws' median and upper tail, which is the one that sets a bound."""
    median, high = np.quantile(draws, [0.5, 0.975])
    return Belief(math.log(median), math.log(high / median) / Z_95)


def _log_strength_sd(posterior: Posterior) -> Array:
    """Draws of the scatter among specimens that share a lot, a size and their covariates."""
    model = posterior.model
    rows = torch.tensor(np.linspace(0, len(model.specimens) - 1, SPECIMENS).astype(int))
    _, sd = model.strengths(posterior.values(DRAWS), model.data.inputs[rows]).moments()
    return sd.square().mean(-1).sqrt().numpy()


def _earlier_tests(posterior: Posterior, cautions: Iterable[Caution]) -> EarlierTests:
    model, specimens = posterior.model, posterior.model.specimens
    names, listed = specimens.covariate_names, specimens.listed_as
    linear = has_effect_per_covariate(model.space.free, model)
    beta = posterior.draws.flat("beta") if linear else np.zeros((2, 0))
    interacting = {listed.get(name) for name in model.interacting}
    adds = np.array([listed[name] not in interacting for name in names], dtype=bool)
    # The effect of a sum over a zone belongs to zones of that length.
    lent = np.flatnonzero(adds & ~model.context.varies_by_zone & linear)
    deviations = beta[:, lent] - beta[:, lent].mean(0)
    strengths = measured_strengths(specimens).tolist()
    source = f"{counted(len(specimens), 'test')} in {specimens.source or 'an earlier series'}"
    if (prior := model.parts.prior) and (older := prior.earlier):
        factor = units.factor(older.unit, specimens.unit) or 1.0
        strengths += [factor * each for each in older.strengths]
        source += ", and on its own prior.fit"
    return EarlierTests(
        source=source,
        strengths=tuple(strengths),
        digest=digest_of(specimens),
        unit=specimens.unit,
        measured=measured_names(specimens),
        levels={name: each for name, each in specimens.levels.items() if name not in interacting},
        units=specimens.units,
        covariates=tuple(names[column] for column in lent),
        means=tuple(beta[:, lent].mean(0).tolist()),
        covariance=tuple(map(tuple, (deviations.T @ deviations / len(beta)).tolist())),
        cautions=tuple((x.code, x.severity, x.finding, x.advice) for x in cautions),
    )
