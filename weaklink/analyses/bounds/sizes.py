"""Which sizes a fit's results are given for."""

import math
from collections.abc import Mapping
from dataclasses import fields
from numbers import Real
from typing import Any

import numpy as np

from weaklink.analyses.at_draws import quantile_of
from weaklink.errors import require
from weaklink.inference.posterior import Posterior
from weaklink.model.data.specimens import Specimens
from weaklink.model.data.tensors import Inputs
from weaklink.model.data.tested_rigs import ALIKE, Rigs, Size, loading_class, own_loading
from weaklink.model.model import Model
from weaklink.registry.discovery import DEFAULTS

MOST_SIZES = 8
# Dimensions within this factor of a tested size's name that very size.
SAME = 1.002


def one_of_each(model: Model, sizes: list[Size]) -> Specimens:
    """An untested specimen of each size, named for it, with average covariates and no defects."""
    tested, count = model.specimens, len(sizes)
    loadings = [size.rig.loading for size in sizes]
    covariates = tested.covariates.mean(0) * ~model.context.from_defects
    return Specimens(
        ids=tuple(size.label or "any" for size in sizes),
        zones=sizes[0].rig.zones,
        strength=np.full(count, np.nan),
        zone=np.full(count, -1),
        censored=np.zeros(count, dtype=bool),
        covariates=np.tile(covariates, (count, 1, 1)),
        covariate_names=tested.covariate_names,
        rig=tuple(each.name for each in loadings) if tested.rig else None,
        dimensions={
            key: np.array([getattr(each, key, None) for each in loadings], dtype=float)
            for key in tested.dimensions
        },
        source="a specimen like those tested",
    )


def plain_inputs(model: Model, sizes: list[Size]) -> Inputs:
    return model.inputs(Rigs(model.parts.loading, one_of_each(model, sizes)))


def tested_sizes(posterior: Posterior) -> list[Size]:
    """The sizes to report, weakest first, and at most `MOST_SIZES`. One, if size has no effect."""
    model, sizes = posterior.model, posterior.model.carrier.sizes
    if len(sizes) == 1:
        return sizes
    mixture = model.predictive(posterior.values(16), plain_inputs(model, sizes))
    order = quantile_of(mixture.cdf, 0.05, *mixture.moments()).mean(0).argsort().tolist()
    ranked, (name, named) = [sizes[each] for each in order], _named_by_keys(model)
    shown = np.linspace(0, len(sizes) - 1, min(len(sizes), MOST_SIZES)).round().astype(int).tolist()
    if (rank := ranked.index(nearest_size(ranked, name, named))) not in shown:
        shown[1 + int(np.abs(np.array(shown[1:-1]) - rank).argmin())] = rank
    return [ranked[rank] for rank in shown]


def _named_by_keys(model: Model) -> tuple[str | None, dict[str, float]]:
    """The rig and dimensions that the run's `loading` keys name, of those that may differ."""
    name, named, rigs = model.parts.loading.name, model.rigs.named, model.specimens.rig
    meant = rigs and (name != DEFAULTS["loading"] or (named and name in rigs))
    return name if meant else None, named


def _matches(size: Size, keys: Mapping[str, Any], within: float) -> bool:
    """Whether the size's loading has these keys. Numbers may differ by the factor `within`."""
    own = [(getattr(size.rig.loading, key, None), value) for key, value in keys.items()]
    return all(
        math.isclose(a, b, rel_tol=1 - 1 / within)
        if isinstance(a, Real) and isinstance(b, Real)
        else a == b
        for a, b in own
    )


def nearest_size(sizes: list[Size], name: str | None, keys: Mapping[str, Any]) -> Size:
    """The first size of the named rig whose dimensions are near these keys, or else its first.

    With no name, it is the first rig that has such keys. Scatter in making must not choose a size.
    """
    loadings = [size.rig.loading for size in sizes]
    name = name or next((a.name for a in loadings if all(hasattr(a, key) for key in keys)), None)
    same_rig = [size for size in sizes if name == size.rig.loading.name]
    return next((size for size in same_rig if _matches(size, keys, ALIKE)), (same_rig or sizes)[0])


def named_size(model: Model, sizes: list[Size]) -> Size | None:
    """The size that the run's `loading` keys name. Other dimensions are the weakest size's."""
    name, named = _named_by_keys(model)
    if not (name or named):
        return None
    like = nearest_size(sizes, name, named)
    name = name or like.rig.loading.name
    if _matches(like, named | {"name": name}, SAME):
        return like
    require(
        model.specimens.defects is None
        or "span" not in named
        or any(_matches(size, {"span": named["span"]}, ALIKE) for size in model.sizes),
        "The defects of a span that was not tested are not known. Leave out loading.span, and use "
        "task=predict with such specimens' own defects.",
    )
    base = model.parts.loading
    keys = {key: getattr(like.rig.loading, key, None) for key in model.specimens.dimensions} | named
    its_own = {each.name for each in fields(loading_class(base, name))}
    given = {key: value for key, value in keys.items() if value is not None and key in its_own}
    size = model.rigs.size(own_loading(base, name, given), np.zeros(0, dtype=np.int64))
    model.carrier.require_serves(like.rig, [size.rig])
    return size
