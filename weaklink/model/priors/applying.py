"""Putting what is already known in place of the components' own priors, by parameter name."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from weaklink.errors import require
from weaklink.lazy import dist
from weaklink.model.arrays import Tensor
from weaklink.model.parameters import Declaration, JointParameter, Parameter, Values, as_tensor
from weaklink.model.priors.knowledge import Belief, Prior
from weaklink.reading.grid import listing, quote
from weaklink.reading.names import id_key

if TYPE_CHECKING:
    from weaklink.model.model import Model

# A known value keeps this much doubt in its log, so that it has draws like any other parameter.
LEAST_SD = 1e-4


def require_prior_applies(model: Model, prior: Prior) -> None:
    """Raise `InputError` where the prior's scatter is not that of the model's parameters."""
    key, origins = prior.scatter_key, model.context.origins
    known = set(map(id_key, prior.origin_moduli))
    require(
        len(origins) < 2 or known >= set(map(id_key, origins)),
        f"{key} gives no modulus for each of the origins {listing(map(quote, origins))}. Give a "
        "prior.fit with these origins, or leave out data.origin.",
        key=key,
    )
    if key == "prior.modulus":
        return
    require(
        not (model.parts.link.continuous and getattr(model.parts.link, "specimen_effect", False)),
        f"{key} gives the whole scatter, which link.specimen_effect splits in two. Leave out one "
        "of them, or state the flaws' own modulus in prior.modulus.",
        key=key,
    )
    require(
        not model.timing or (key == "prior.fit" and prior.under_law),
        f"{key} gives the scatter at one rate of loading, and damage={model.parts.damage.name} "
        "needs that of a steady stress. State its modulus in prior.modulus (that at one rate, "
        "times n / (n + 1)), or give a prior.fit that has a law of damage.",
        key=key,
    )


def beliefs(model: Model, prior: Prior) -> dict[str, list[Belief]]:
    """The lognormal priors by parameter name, with one for each of a parameter's labels."""
    origins = model.context.origins
    by_origin = {id_key(name): each for name, each in prior.origin_moduli.items()}
    found = {"sigma_theta": [prior.log_sd]}
    if model.parts.link.continuous:
        moduli = [by_origin.get(id_key(name), prior.modulus) for name in origins]
        found = {"weibull_modulus": moduli or [prior.modulus]}
    lent = {"sigma_batch": prior.lot_sd, "damage_exponent": prior.exponent}
    return found | {name: [each] for name, each in lent.items() if each}


def informed_parameters(
    model: Model, prior: Prior, declared: Mapping[str, Declaration]
) -> dict[str, Parameter]:
    """The parameters on which the prior bears, declared anew."""
    own = {name: each for name, each in declared.items() if isinstance(each, Parameter)}
    found = beliefs(model, prior)
    require(
        next(iter(found)) in own and "sigma_zone" not in own,
        f"{prior.scatter_key} has no meaning under link={model.parts.link.name}. Use link=weibull.",
        key=prior.scatter_key,
    )
    informed = {name: _lognormal(own[name], found[name]) for name in found if name in own}
    columns, means, covariance = prior.effects(model.specimens, model.interacting)
    if columns and has_effect_per_covariate(own, model):
        centre, precision = as_tensor(means), as_tensor(np.linalg.inv(covariance))

        def log_factor(values: Values) -> Tensor:
            away = values["beta"][..., columns] - centre
            return -0.5 * (away @ precision * away).sum(-1)

        informed["beta"] = JointParameter(**vars(own["beta"]), log_factor=log_factor)
    return informed


def has_effect_per_covariate(declared: Mapping[str, Declaration], model: Model) -> bool:
    """Whether `beta` holds one effect for each covariate, as a plugin's strength may not."""
    labels = getattr(declared.get("beta"), "labels", None)
    return bool(labels) and tuple(labels or ()) == model.context.covariate_names


def _lognormal(parameter: Parameter, each: list[Belief]) -> Parameter:
    means, sds = np.array(each).T if parameter.labels else np.array(each[0])
    prior = dist.LogNormal(as_tensor(means), as_tensor(np.maximum(sds, LEAST_SD)))
    return replace(parameter, prior=prior, start=math.exp(np.mean(means)))
