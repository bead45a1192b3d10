"""The models that stand for each tail, given all that is known of a group's specimens."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from weaklink.analyses.conditions import SIZE
from weaklink.components.links.hardmin import Hardmin
from weaklink.components.links.softmin import Softmin
from weaklink.components.links.weibull import Weibull
from weaklink.components.loadings import UniaxialTension
from weaklink.components.strengths import Batched, LogLinear
from weaklink.components.stresses import Theory
from weaklink.model.building import build_model
from weaklink.model.data.specimens import Specimens, Zones, level_name
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.geometry.effective_sizes import one_profile, sizes_differ
from weaklink.model.interfaces.components import Stress
from weaklink.model.model import Model, Parts
from weaklink.registry.component import added

# On one zone the Softmin is a lognormal. This one has the prior of the exact tails.
LOGNORMAL = Softmin(sigma_eps=0.0, precision_shape=1e-6, precision_rate=1e-12)
LEARNED = "weibull_size_effect"


def weibull_model(parts: Parts, specimens: Specimens, typed: Collection[str] = ()) -> Model:
    """With the run's loading and material, and its keys for these components, which are `typed`."""
    if specimens.zones.named and not _by_zone(specimens):
        modes = np.array([*specimens.zones.labels, ""])[specimens.zone]
        specimens = replace(_unplaced(specimens), origin=specimens.origin or tuple(modes.tolist()))
    strength = parts.strength
    if type(strength) in (LogLinear, Batched):
        wanted = Batched if has_lots(specimens) else LogLinear
        strength = strength if type(strength) is wanted else wanted()
    link = parts.link if isinstance(parts.link, Weibull) else Weibull()
    rigs = Rigs(parts.loading, specimens)
    if "link.flaws" not in typed and link.flaws == Weibull().flaws:
        link = replace(link, flaws=rigs.usual_flaws)  # type: ignore[arg-type]
    asked = any(key.partition(".")[0] == "stress" for key in typed)
    stress = parts.stress if _learns_profile(parts.stress, rigs, asked) else Theory()
    return build_model(replace(parts, link=link, strength=strength, stress=stress), specimens)


def _learns_profile(stress: Stress, rigs: Rigs, asked: bool) -> bool:
    """That keeps a wrong rig from misleading the modulus, and elsewhere only costs time.

    Under uniform stress the places say nothing of the modulus, and without origins or defects
    the strengths alone serve wherever the places misfit.
    """
    specimens = rigs.specimens
    if not (specimens.placed and one_profile(rigs.distinct[0])):
        return False
    if specimens.zones.by_rig and stress.smooth:  # Such zones cannot shape a curve.
        return False
    uniform = rigs.base.name == UniaxialTension.name and not specimens.rig
    needs_places = _by_zone(specimens) or len(set(specimens.origin or ()) - {""}) > 1
    return asked or (needs_places and not uniform and len(rigs.sizes) == 1)


def needs_sampler(weibull: Model) -> bool:
    """Whether it holds more than quadrature serves: survivors, lots, covariates and sizes."""
    return _by_zone(weibull.specimens) or _beyond_one_weibull(weibull)


def only_defects_need_sampler(weibull: Model) -> bool:
    return _by_zone(weibull.specimens) and not _beyond_one_weibull(weibull)


def _beyond_one_weibull(weibull: Model) -> bool:
    parts = weibull.parts
    return bool(
        len(weibull.context.origins) > 1
        or getattr(parts.link, "specimen_effect", False)
        or parts.damage.acts
        or type(parts.link) is not Weibull
        or parts.strength not in (LogLinear(), Batched())
    )


def may_learn_size_effect(weibull: Model) -> bool:
    link: Any = weibull.parts.link
    kinds = link.flaw_kinds(weibull.context.origins)
    # A specimen effect weakens the size effect already, and the two cannot be told apart.
    learns = added(link, "size_effect") == "learn" or link.specimen_effect
    return not learns and sizes_differ(weibull.rigs, kinds)


def rivals(weibull: Model) -> dict[str, Callable[[], Model]]:
    """By name. Each is a function that builds it, so that it may be refused alone."""
    parts, specimens = weibull.parts, weibull.specimens
    if len(weibull.sizes) == 1:
        return {"lognormal": partial(_lognormal, parts, specimens)}
    free = _with_sizes_as_levels(weibull)
    others: dict[str, Callable[[], Model]] = {}
    if may_learn_size_effect(weibull):
        learning = replace(parts.link, size_effect="learn")  # type: ignore[call-arg]
        others[LEARNED] = partial(build_model, replace(parts, link=learning), specimens)
    if not _by_zone(specimens):
        # Otherwise a size effect that is not Weibull's would count against his tail.
        others["weibull_by_size"] = partial(_without_rig, replace(parts, link=Weibull()), free)
    return others | {"lognormal": partial(_lognormal, parts, free)}


def strengths_only(specimens: Specimens) -> Specimens:
    """With their survivors, their lots and the covariates of the whole specimen."""
    listed = ("count", *specimens.defects.measurements) if specimens.defects else ()
    whole = ~np.ptp(specimens.covariates, axis=1).any(0) & ~np.isin(
        specimens.covariate_names, listed
    )
    bare = replace(_unplaced(specimens), origin=None, defects=None, rig=None, dimensions={})
    return replace(bare, covariates=bare.covariates * whole).without_constant_covariates()


def _lognormal(parts: Parts, specimens: Specimens) -> Model:
    specimens = replace(specimens, origin=None)
    if _by_zone(specimens):
        return build_model(replace(parts, link=Hardmin(), stress=Theory()), specimens)
    # It says nothing of places, so they cannot inform it.
    return _without_rig(replace(parts, link=LOGNORMAL), specimens)


def _without_rig(parts: Parts, specimens: Specimens) -> Model:
    bare = replace(_unplaced(specimens), rig=None, dimensions={})
    return build_model(replace(parts, stress=Theory(), loading=UniaxialTension()), bare)


def has_lots(specimens: Specimens) -> bool:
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
