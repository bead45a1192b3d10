"""The models that stand for each tail, given all that is known of a group's specimens."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from weaklink.components.links.hardmin import Hardmin
from weaklink.components.links.softmin import Softmin
from weaklink.components.links.weibull import Weibull
from weaklink.components.loadings import UniaxialTension
from weaklink.components.strengths import Batched, LogLinear
from weaklink.components.stresses import Theory
from weaklink.model.building import build_model
from weaklink.model.model import Model, Parts
from weaklink.model.specimens import Specimens, Zones, level_name

# On one zone the Softmin is a lognormal. This one has the prior of the exact tails.
LOGNORMAL = Softmin(sigma_eps=0.0, precision_shape=1e-6, precision_rate=1e-12)
SIZE = "tested size"


def weibull_model(parts: Parts, specimens: Specimens) -> Model:
    """With the run's loading and material, and any keys that it has for these components."""
    if specimens.zones.named and not _by_zone(specimens):
        modes = np.array([*specimens.zones.labels, ""])[specimens.zone]
        specimens = replace(_unplaced(specimens), origin=specimens.origin or tuple(modes.tolist()))
    strength = parts.strength
    if type(strength) in (LogLinear, Batched):
        wanted = Batched if _has_lots(specimens) else LogLinear
        strength = strength if type(strength) is wanted else wanted()
    link = parts.link if isinstance(parts.link, Weibull) else Weibull()
    stress = parts.stress if specimens.placed else Theory()
    return build_model(replace(parts, link=link, strength=strength, stress=stress), specimens)


def is_one_sample(model: Model) -> bool:
    """Whether the strengths, taken alone, are independent draws from one Weibull distribution."""
    specimens = model.specimens
    return not (
        specimens.censored.any()
        or _has_lots(specimens)
        or specimens.covariate_names
        or specimens.defects
        or len(model.sizes) > 1
        or len(model.context.origins) > 1
        or getattr(model.parts.link, "specimen_effect", False)
    )


def rivals(weibull: Model) -> dict[str, Callable[[], Model]]:
    """By name. Each is a function that builds it, so that it may be refused alone."""
    parts, specimens = weibull.parts, weibull.specimens
    if len(weibull.sizes) == 1:
        return {"lognormal": partial(_lognormal, parts, specimens)}
    free = _with_sizes_as_levels(weibull)
    others: dict[str, Callable[[], Model]] = {"lognormal": partial(_lognormal, parts, free)}
    if not _by_zone(specimens):
        # Otherwise a size effect that is not Weibull's would count against his tail.
        others["weibull_by_size"] = partial(_without_rig, replace(parts, link=Weibull()), free)
    return others


def _lognormal(parts: Parts, specimens: Specimens) -> Model:
    specimens = replace(specimens, origin=None)
    if _by_zone(specimens):
        return build_model(replace(parts, link=Hardmin(), stress=Theory()), specimens)
    # It says nothing of places, so they cannot inform it.
    return _without_rig(replace(parts, link=LOGNORMAL), specimens)


def _without_rig(parts: Parts, specimens: Specimens) -> Model:
    bare = replace(_unplaced(specimens), rig=None, dimensions={})
    return build_model(replace(parts, stress=Theory(), loading=UniaxialTension()), bare)


def _has_lots(specimens: Specimens) -> bool:
    return 1 < len(set(specimens.batch or ())) < len(specimens)


def _by_zone(specimens: Specimens) -> bool:
    return specimens.defects is not None or bool(np.ptp(specimens.covariates, axis=1).any())


def _unplaced(specimens: Specimens) -> Specimens:
    return replace(
        specimens,
        zones=replace(Zones.equal(1, 0.0, 1.0), measured=False),
        zone=np.where(specimens.censored, -1, 0),
        position=None,
        covariates=specimens.covariates[:, :1],
    )


def _with_sizes_as_levels(model: Model) -> Specimens:
    specimens, (_, *others) = model.specimens, model.sizes
    indicators = np.zeros((len(specimens), len(specimens.zones), len(others)))
    for column, size in enumerate(others):
        indicators[size.rows, :, column] = 1
    names = [level_name(SIZE, size.label) for size in others]
    return replace(
        specimens,
        covariates=np.concatenate([specimens.covariates, indicators], -1),
        covariate_names=(*specimens.covariate_names, *names),
        levels=specimens.levels | {SIZE: tuple(size.label for size in model.sizes)},
    )
