"""The models that stand for each tail, given all that is known of a group's specimens."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

import numpy as np

from weaklink.analyses.conditions import SIZE, whole_covariates
from weaklink.analyses.interactions import with_interactions
from weaklink.analyses.quadrature.from_specimens import has_lots
from weaklink.components.links.hardmin import Hardmin
from weaklink.components.links.softmin import Softmin
from weaklink.components.links.weibull import Weibull
from weaklink.components.loadings import UniaxialTension
from weaklink.components.pruning import pruned_model
from weaklink.components.stresses import Theory
from weaklink.errors import InputError
from weaklink.model.arrays import Indices
from weaklink.model.building import build_model
from weaklink.model.data.specimens import Specimens, Zones, level_name
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.geometry.effective_sizes import one_profile, sizes_differ
from weaklink.model.interfaces.components import ContinuousLink, Link, Stress
from weaklink.model.model import Model, Parts
from weaklink.model.priors.knowledge import Prior
from weaklink.reading.names import id_key
from weaklink.registry.component import added
from weaklink.tasks.design.candidates.built_in import (
    LearnedSizeEffect,
    WeibullBySize,
    states_weibull,
)

# On one zone the Softmin is a lognormal. This one has the prior of the exact tails.
LOGNORMAL = Softmin(sigma_eps=0.0, precision_shape=1e-6, precision_rate=1e-12)
# This stands for the Weibull beside a strength component that a continuous link refuses.
ZONED_WEIBULL = Hardmin(scatter="weibull", specimen_effect=False)
LEARNED = LearnedSizeEffect.name
# Beyond these, sharing out the failures of unknown origin is left to the sampler.
MOST_UNTRACED, MOST_UNTRACED_SHARE = 300, 0.5

Builders = dict[str, Callable[[], Model]]


def weibull_model(parts: Parts, specimens: Specimens, typed: Collection[str] = ()) -> Model:
    """The Weibull candidate's model, from the run's components. `typed`: the keys that were set."""
    if specimens.zones.named and not _by_zone(specimens):
        modes = np.array([*specimens.zones.labels, ""])[specimens.zone]
        specimens = replace(_unplaced(specimens), origin=specimens.origin or tuple(modes.tolist()))
    if parts.prior and parts.prior.lot_sd and not specimens.batch:
        specimens = replace(specimens, batch=("tested",) * len(specimens))
    parts, rigs = with_prior(parts, specimens, parts.prior), Rigs(parts.loading, specimens)
    link = parts.link if _is_weibull(parts.link) else Weibull()
    if "link.flaws" not in typed:
        link = added(link, "with_usual_flaws")(rigs.usual_flaws)
    asked = any(key.partition(".")[0] == "stress" for key in typed)
    stress = parts.stress if _learns_profile(parts.stress, rigs, asked) else Theory()
    parts = with_interactions(replace(parts, link=link, stress=stress), specimens)
    if added(parts.strength, "is_textbook")():
        return build_model(parts, specimens)
    try:
        model = build_model(parts, specimens)
        model.declared  # noqa: B018 (a missing parameter shows only here)
    except InputError:
        if parts.prior or "link.flaws" in typed:
            raise
        return build_model(replace(parts, link=ZONED_WEIBULL, stress=Theory()), specimens)
    return model


def with_prior(parts: Parts, specimens: Specimens, prior: Prior | None) -> Parts:
    """The components under this prior, with the strength component that suits the lots."""
    strength = added(parts.strength, "for_lots")(for_new_lot(specimens, prior))
    return replace(parts, prior=prior, strength=strength)


def for_new_lot(specimens: Specimens, prior: Prior | None) -> bool:
    """Whether the tests or the prior show how lots differ, so that a value is for a new one."""
    return has_lots(specimens) or bool(prior and prior.lot_sd)


def passed_over(link: Link) -> bool:
    """Whether a link that the user chose is one that the task sets up for itself, as it needs."""
    return link.name in (LOGNORMAL.name, ZONED_WEIBULL.name)


def further_link(link: Link) -> Link | None:
    """The link that the user chose, if it is to be a candidate of its own."""
    return None if _is_weibull(link) or passed_over(link) else link


def _is_weibull(link: Link) -> bool:
    return link.continuous and link.tail_shape() == "weibull"


def _learns_profile(stress: Stress, rigs: Rigs, asked: bool) -> bool:
    """Whether to learn the stress profile, which keeps a wrong rig from misleading the modulus.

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
    """Whether the model holds more than quadrature serves."""
    specimens = weibull.specimens
    if _by_zone(specimens) or not _is_textbook(weibull):
        return True
    if len(weibull.context.origins) < 2:
        return False
    broke = ~specimens.censored
    untraced = (origin_numbers(weibull)[broke] < 0).sum()
    return bool(
        specimens.placed
        or specimens.covariate_names
        or specimens.withstood is not None
        or has_lots(specimens)
        or len(weibull.sizes) > 1
        or weibull.parts.prior
        or untraced > min(MOST_UNTRACED, MOST_UNTRACED_SHARE * broke.sum())
    )


def _is_textbook(weibull: Model) -> bool:
    parts = weibull.parts
    plain = all(added(each, "is_textbook")() for each in (parts.link, parts.strength))
    return plain and not parts.damage.acts


def origin_numbers(weibull: Model) -> Indices:
    """Each specimen's place among the model's origins, or -1 where it is unknown."""
    specimens = weibull.specimens
    numbers = {id_key(name): number for number, name in enumerate(weibull.context.origins)}
    return np.array([numbers.get(id_key(x), -1) for x in specimens.origin or [""] * len(specimens)])


def flaw_kinds(weibull: Model) -> tuple[str, ...]:
    """Where each origin's flaws lie. A link that sees zones has them in the length."""
    link, origins = weibull.parts.link, weibull.context.origins
    return link.flaw_kinds(origins) if isinstance(link, ContinuousLink) else ("length",)


def learning_link(weibull: Model) -> Link | None:
    """The model's link, set to learn the size effect; None if it or the sizes do not allow that."""
    link = weibull.parts.link
    learning = added(link, "learning_size_effect")() if link.continuous else None
    return learning if learning and sizes_differ(weibull.rigs, flaw_kinds(weibull)) else None


def rivals(weibull: Model, chosen: Link | None = None) -> Builders:
    """The other models to sample, by name. Each is a builder, so that it may be refused alone.

    chosen: a further link that the user chose. It takes no prior.
    """
    parts, specimens = weibull.parts, weibull.specimens
    free, others = specimens, Builders()
    if len(weibull.sizes) > 1:
        free = _with_sizes_as_levels(weibull)
        if learning := learning_link(weibull):
            others[LEARNED] = partial(build_model, replace(parts, link=learning), specimens)
        if not _by_zone(specimens):
            # Otherwise a size effect that is not Weibull's would count against his tail.
            others[WeibullBySize.name] = partial(_without_rig, replace(parts, link=Weibull()), free)
    # Beside plain defects, quadrature fits the lognormal to what the Weibull makes of them.
    plain_defects = (
        _by_zone(specimens) and _is_textbook(weibull) and not weibull.context.origins[1:]
    )
    if not (states_weibull(parts.prior) or plain_defects):
        others["lognormal"] = partial(_lognormal, parts, free)
    if chosen:
        own = replace(with_prior(parts, specimens, None), link=chosen)
        others[chosen.name] = partial(pruned_model, own, specimens)
    return others


def strengths_only(specimens: Specimens) -> Specimens:
    """The specimens with only their outcomes, their lots and the covariates of the whole piece."""
    whole = whole_covariates(specimens)
    bare = replace(_unplaced(specimens), origin=None, defects=None, rig=None, dimensions={})
    return replace(bare, covariates=bare.covariates * whole).without_constant_covariates()


def _lognormal(parts: Parts, specimens: Specimens) -> Model:
    specimens = replace(specimens, origin=None)
    if _by_zone(specimens):
        parts = with_prior(parts, specimens, None)  # Its scatter is that of a zone.
        return build_model(replace(parts, link=Hardmin(), stress=Theory()), specimens)
    # It says nothing of places, so they cannot inform it.
    return _without_rig(replace(parts, link=LOGNORMAL), specimens)


def _without_rig(parts: Parts, specimens: Specimens) -> Model:
    bare = replace(_unplaced(specimens), rig=None, dimensions={})
    return build_model(replace(parts, stress=Theory(), loading=UniaxialTension()), bare)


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
