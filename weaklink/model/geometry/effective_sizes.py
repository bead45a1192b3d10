"""The specimens' rigs as a continuous link integrates over them, and their effective sizes.

Places are shares of the tested length, which is cut into K cells.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from weaklink.errors import InputError, require
from weaklink.lazy import torch
from weaklink.model.arrays import Array, Tensor
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.geometry.shapes import (
    NODES,
    TERMS,
    TO_SERIES,
    TYPICAL_MODULUS,
    Shapes,
    on_series_axis,
)
from weaklink.model.interfaces.loading import Loading, Rig
from weaklink.model.parameters import as_tensor
from weaklink.reading.grid import listing
from weaklink.registry.discovery import DEFAULTS

# Rigs count as alike while their spans and stresses differ by this share.
SAME_RIG = 0.05
# Effective sizes differ where their logs are this far apart.
OTHER_SIZE = 0.2


def one_profile(rigs: list[Rig]) -> bool:
    """Whether theory gives these rigs nearly the same stress at each share of the span."""
    shapes = Shapes(rigs)
    stress = shapes.at(np.arange(shapes.count)[:, None], np.linspace(0, 1, 41))
    alike = len({rig.varies for rig in rigs}) == 1
    return alike and bool(np.ptp(stress, 0).max() <= SAME_RIG)


def one_rig(rigs: list[Rig]) -> bool:
    """Whether these rigs have nearly one span and one profile; their sections may differ."""
    spans = [rig.span for rig in rigs]
    return len(rigs) == 1 or (max(spans) <= (1 + SAME_RIG) * min(spans) and one_profile(rigs))


def log_sections(rigs: list[Rig], flaws: str, moduli: Array) -> Array:
    """The log of each rig's tested length times its middle section, (rigs, moduli)."""
    sizes = np.empty((len(rigs), len(moduli)))
    for row, rig in zip(sizes, rigs, strict=True):
        name, section = rig.loading.name, rig.middle_section(flaws, moduli)
        require(
            flaws != "length" or section is not None,
            f"link.flaws=length means nothing for loading={name}, whose material is not spread "
            "evenly along a length. Set link.flaws=surface, or volume if the breaks start inside.",
            key="link.flaws",
        )
        if flaws != "length" and (section is None or not rig.measured):
            raise _missing_section_error(rig, flaws)
        row[:] = np.multiply(section, rig.length)  # type: ignore[arg-type]
    return np.log(sizes)


def _missing_section_error(rig: Rig, flaws: str) -> InputError:
    loading, methods = rig.loading, ("effective_section", "effective_section_at")
    keys = dict.fromkeys(("span",) * (not rig.measured) + next(iter(loading.dimension_sets()), ()))
    unset = [f"loading.{key}" for key in keys if getattr(loading, key, 0) is None]
    unset = [key for key in unset if key != "loading.span" or not rig.measured]
    remedy = f"Set {listing(unset) or 'its dimensions'}, or name the columns in data.dimensions."
    if all(getattr(type(loading), name) is getattr(Loading, name) for name in methods):
        remedy, unset = "That rig lacks the method effective_section.", []
    if loading.name == DEFAULTS["loading"]:
        remedy += " If the specimens were bent, name their rig too, as in loading=four_point."
    if not rig.varies:
        remedy += " link.flaws=length needs no section, but such a fit cannot be carried to a part."
    needs = f"Flaws in the {flaws} need the span and the section of loading={loading.name}."
    return InputError(f"{needs} {remedy}").at(key=unset[0] if unset else "link.flaws")


class EffectiveSizes:
    """Each rig's length, area or volume that would be as strong, all at the peak stress."""

    def __init__(self, rigs: list[Rig]) -> None:
        self._rigs = rigs
        self._series: dict[str, Array] = {}

    def logs(self, flaws: str, moduli: ArrayLike) -> Array:
        """The log effective sizes (..., rigs) at these moduli (...)."""
        if flaws not in self._series:
            sections, shapes = log_sections(self._rigs, flaws, NODES), Shapes(self._rigs)
            top, along = shapes.integrals(np.array([0.0, 1.0]), flaws)
            series = sections @ TO_SERIES + along[shapes.index, 0]
            self._series[flaws] = np.c_[series, np.log(top[shapes.index])].T
        m = np.asarray(moduli, dtype=float)[..., None]
        angle = np.arccos(on_series_axis(np.log(m)))
        return np.concatenate([np.cos(angle * np.arange(TERMS)), m], -1) @ self._series[flaws]

    def log_range(self, flaws: str, moduli: ArrayLike) -> tuple[Array, Array]:
        """The least and the greatest log effective size, (...) each."""
        logs = self.logs(flaws, moduli)
        return logs.min(-1), logs.max(-1)


def sizes_differ(rigs: Rigs, kinds: tuple[str, ...]) -> bool:
    """Whether the tested sizes differ enough to show a size effect, for one of these flaws."""
    if len(rigs.sizes) == 1:
        return False
    sizes = EffectiveSizes([size.rig for size in rigs.sizes])
    return any(np.ptp(sizes.logs(kind, TYPICAL_MODULUS)) > OTHER_SIZE for kind in kinds)


@dataclass(frozen=True, eq=False)
class Geometry:
    """The geometry of n specimens with G shapes of stress and C populations of flaws.

    kinds: (C,), where each population lies.
    edges: (K + 1,), of the cells. zone: (K,), the zone of each cell. length: (n,), as tested.
    shape: (n,), each specimen's index among the G. ids: (G,), theirs in `shapes`.
    log_top: (K, G), each cell's highest log stress.
    series: (T, K, G), of its integral below that: one for all populations, or one for each.
    sections: (T, n) for each kind of flaw, the series of `log_sections`.
    tested: the sizes that were tested, if these specimens are others.
    """

    shapes: Shapes
    kinds: tuple[str, ...]
    edges: Tensor
    zone: Tensor
    length: Tensor
    shape: Tensor
    ids: Tensor
    log_top: Tensor
    series: tuple[Tensor, ...]
    sections: dict[str, Tensor]
    tested: EffectiveSizes | None = None
    _last_weights: dict[bytes, list[Tensor]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls, rigs: Rigs, edges: Array, kinds: tuple[str, ...], tested: EffectiveSizes | None = None
    ) -> Geometry:
        (distinct, index), zones = rigs.distinct, rigs.specimens.zones
        sections = {kind: log_sections(distinct, kind, NODES) @ TO_SERIES for kind in kinds}
        shapes = Shapes(distinct)
        apart = shapes.weighted and len(sections) > 1
        tops, series = zip(
            *(shapes.integrals(edges, kind) for kind in (kinds if apart else kinds[:1])),
            strict=True,
        )
        middles = zones.edges[0] + zones.span * (edges[:-1] + edges[1:]) / 2
        return cls(
            shapes,
            kinds,
            as_tensor(edges),
            torch.tensor(zones.locate(middles)),
            as_tensor([rig.length for rig in distinct])[index],
            torch.tensor(shapes.index[index]),
            torch.arange(shapes.count),
            as_tensor(np.log(tops[0]).T).contiguous(),
            tuple(as_tensor(each.T).contiguous() for each in series),
            {kind: as_tensor(each[index].T) for kind, each in sections.items()},
            tested,
        )

    def __getitem__(self, index: Tensor | slice) -> Geometry:
        kept, shape = self.shape[index].unique(return_inverse=True)
        return replace(
            self,
            length=self.length[index],
            shape=shape,
            ids=self.ids[kept],
            log_top=self.log_top[:, kept],
            series=tuple(each[..., kept] for each in self.series),
            sections={kind: series[:, index] for kind, series in self.sections.items()},
        )

    def log_stress(self, share: Tensor) -> Tensor:
        """Theory's log stress, less the peak's, at a place (..., n) on each specimen."""
        return as_tensor(np.log(self.shapes.at(self.ids[self.shape].numpy(), share.numpy())))

    def cell(self, share: Tensor) -> Tensor:
        return torch.bucketize(share.contiguous() + 1e-9, self.edges[1:-1])

    def integrals(self, modulus: Tensor) -> tuple[Tensor, Tensor]:
        """Two logs that add up to the log effective size, at the populations' moduli (..., C).

        The first, (..., C, K, G), is of (stress / the cell's top)^m integrated over each cell's
        share of the length. The second, (..., C, n), is of the length times the effective section.
        """
        terms = _chebyshev_terms(modulus)
        if len(self.series) == 1:
            cells = terms @ self.series[0].flatten(1)
        else:
            each = [terms[..., c, :] @ series.flatten(1) for c, series in enumerate(self.series)]
            cells = torch.stack(each, -2)
        sections = [terms[..., c, :] @ self.sections[kind] for c, kind in enumerate(self.kinds)]
        return cells.unflatten(-1, self.log_top.shape), torch.stack(sections, -2)

    def log_sizes(self, modulus: Tensor) -> Tensor:
        """The log effective sizes (..., C, n), by theory."""
        cells, sections = self.integrals(modulus)
        along = (cells + modulus[..., None, None] * self.log_top).logsumexp(-2)
        return sections + self.by_specimen(along)

    def log_weights(self, modulus: Tensor, share: Tensor) -> Tensor:
        """The log of `Rig.weights` (..., C, n), at a place (..., n) on each specimen."""
        # A sampler asks about the same places again and again.
        key = share.numpy().tobytes() + repr(share.shape).encode()
        if (series := self._last_weights.get(key)) is None:
            series = [self._weight_series(share.numpy(), kind) for kind in self.kinds]
            self._last_weights.clear()
            self._last_weights[key] = series
        terms = _chebyshev_terms(modulus).unbind(-2)
        logs = [torch.einsum("...t,...nt->...n", *pair) for pair in zip(terms, series, strict=True)]
        return torch.stack(logs, -2)

    def _weight_series(self, share: Array, flaws: str) -> Tensor:
        """The Chebyshev series (..., n, T) of the log weights at these places."""
        shape, share = np.broadcast_arrays(self.ids[self.shape].numpy(), share)
        logs = np.zeros((*share.shape, TERMS))
        for each in self.ids.tolist():
            own = shape == each
            logs[own] = np.log(self.shapes.weights(each, share[own], flaws, NODES))
        return as_tensor(logs @ TO_SERIES)

    def by_specimen(self, by_shape: Tensor) -> Tensor:
        """Spreads values by shape (..., G) to the specimens: (..., n), or (..., 1) if G is 1."""
        return by_shape if len(self.ids) == 1 else by_shape.index_select(-1, self.shape)

    @cached_property
    def zone_top(self) -> Tensor:
        """Each zone's highest log stress, (r, G)."""
        zones = range(int(self.zone[-1]) + 1)
        return torch.stack([self.log_top[self.zone == each].amax(0) for each in zones])

    @cached_property
    def nodes(self) -> Tensor:
        """The log stress (K, 2, n) at each cell's two Gauss points."""
        points = self.edges[:-1, None] + self.edges.diff()[:, None] * as_tensor([0.2113, 0.7887])
        return self.log_stress(points[..., None])


def _chebyshev_terms(modulus: Tensor) -> Tensor:
    """The Chebyshev polynomials (..., T) at these moduli."""
    angle = on_series_axis(modulus.log()).acos()
    return (angle[..., None] * torch.arange(TERMS)).cos()
