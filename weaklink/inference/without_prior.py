"""What the tests give without the `prior.*` keys, and whether that contradicts them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from weaklink.caution import Caution
from weaklink.errors import InputError
from weaklink.inference.hmc import Hmc
from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import subseed
from weaklink.model.building import build_model
from weaklink.model.data.identifiability import require_scatter_shown
from weaklink.model.priors.applying import beliefs
from weaklink.model.priors.knowledge import LOG_SD, MODULUS, Belief, conflict, effects_conflict
from weaklink.reading.grid import quote
from weaklink.registry.component import added

# Each parameter in words, and the side on which a wrong prior for it raises a bound.
_CHECKED: dict[str, tuple[str, Literal["high", "low"]]] = {
    "weibull_modulus": (MODULUS, "high"),
    "sigma_theta": (LOG_SD, "low"),
    "sigma_batch": ("The scatter between lots", "low"),
    "damage_exponent": ("The damage exponent", "high"),
}
# In the log of the modulus.
VAGUE_SD = 2.0


def without_prior(posterior: Posterior) -> Posterior | None:
    """The fit again with the usual priors. None if it has no prior, or cannot do without it."""
    model = posterior.sampled_model or posterior.model
    if model.parts.prior is None:
        return None
    strength = added(model.parts.strength, "for_lots")(len(model.context.batches) > 1)
    return _refit(posterior, prior=None, strength=strength)


def prior_conflicts(posterior: Posterior, alone: Posterior | None) -> Iterator[Caution]:
    """A caution for each prior that the tests contradict. `alone` is from `without_prior`."""
    model, prior = posterior.model, posterior.model.parts.prior
    if prior is None:
        return
    if alone is None:
        # The tests need the lent effects or exponent, but can still speak for the scatter.
        vague = {name: Belief(each.mean, VAGUE_SD) for name, each in prior.origin_moduli.items()}
        loose = replace(prior, modulus=Belief(prior.modulus.mean, VAGUE_SD), origin_moduli=vague)
        if (alone := _refit(posterior, prior=loose)) is None:
            return
    for name, each in beliefs(model, prior).items():
        if name in model.informed and name in alone.model.space.free:
            words, flatters = _CHECKED[name]
            logs = np.log(alone.draws.flat(name)).reshape(len(alone), -1).T
            for number, belief in enumerate(each):
                whose = f" of {quote(model.context.origins[number])}" if each[1:] else ""
                yield from conflict(words + whose, belief, logs[number], None, flatters)
    if "beta" in model.informed:
        columns, means, covariance = prior.effects(model.specimens, model.interacting)
        own, names = alone.draws.flat("beta")[:, columns], model.context.covariate_names
        lent = [names[column] for column in columns]
        yield from effects_conflict(lent, means, own.mean(0), covariance + np.cov(own.T))


def _refit(posterior: Posterior, **changes: Any) -> Posterior | None:
    model = posterior.sampled_model or posterior.model
    with suppress(InputError):
        require_scatter_shown(model.specimens)
        other = build_model(replace(model.parts, **changes), model.specimens)
        return Posterior.of(other, Hmc(), subseed(posterior.seed, "without prior"))
    return None
