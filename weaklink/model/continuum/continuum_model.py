"""The model under a continuous link, where zones are only the bins of its tables."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, cast

import numpy as np

from weaklink.errors import require, suggest
from weaklink.lazy import torch
from weaklink.model.arrays import Array, Generator, Indices, Tensor
from weaklink.model.continuum.continuum_carrying import ContinuumCarrier
from weaklink.model.continuum.departure import Departure
from weaklink.model.data.specimens import Zones
from weaklink.model.data.tensors import Inputs, Outcomes
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.geometry.effective_sizes import EffectiveSizes, Geometry, log_sections
from weaklink.model.geometry.shapes import NO_STRESS, TYPICAL_MODULUS, Shapes
from weaklink.model.interfaces.components import Body, ContinuousLink, Flaws
from weaklink.model.interfaces.context import Context
from weaklink.model.interfaces.loading import Rig
from weaklink.model.mixture import Mixture
from weaklink.model.model import Model
from weaklink.model.parameters import Declaration, Values, as_tensor
from weaklink.reading.grid import listing, quote
from weaklink.reading.names import id_key
from weaklink.registry.component import added

# A smooth profile is constant in each of this many equal cells.
CELLS = 60
QUADRATURE_NODES = 30


def midpoint_stress(rig: Rig) -> Array:
    """Theory's stress at the zone midpoints. Unlike `Rig.zone_stress`, it allows none at all."""
    return np.maximum(rig.relative_stress(rig.zones.midpoints), 1e-3)


class ContinuumModel(Model):
    """A model that integrates the stress along each specimen, in that specimen's own rig."""

    leading: ClassVar = ["mu", "weibull_modulus", *Model.leading[1:]]
    strength_at_break = "theory's stress where it broke"
    has_zones = False

    stress: Departure

    @property
    def link(self) -> ContinuousLink:
        return cast(ContinuousLink, self.parts.link)

    def _lay_out(self) -> tuple[Context, Departure]:
        link, stress, rigs, rig = self.link, self.parts.stress, self.rigs, self.rig
        specimens, zones = self.specimens, self.specimens.zones
        context = Context.of(specimens, rig, midpoint_stress(rig), self.parts.material)
        require(
            not zones.named,
            f"The zones ({listing(zones.labels)}) are names with no position. For link={link.name} "
            "give such failure modes as origins: data.origin=COLUMN data.zone=null.",
        )
        origins, self._origin = _index_origins(link, specimens.origin, len(specimens))
        self.flaw_kinds = link.flaw_kinds(origins)
        distinct, index = rigs.distinct
        self._share = np.full(len(specimens), np.nan)
        if specimens.position is not None:
            self._share = zones.shares(specimens.position).clip(0, 1)
        shapes, self.tested_sizes = Shapes(distinct), EffectiveSizes(distinct)
        shape, exact = shapes.index[index], np.isfinite(self._share)
        self._stress = np.where(exact, shapes.at(shape, np.nan_to_num(self._share)), 1.0)
        stranded = [quote(specimens.ids[row]) for row in np.flatnonzero(self._stress <= NO_STRESS)]
        require(
            not stranded,
            f"{specimens.source}: specimen {listing(stranded)} broke where theory gives no stress. "
            "Correct its position or the loading, or empty the cell if the place is unknown.",
        )
        # Where only the zone is known, its middle stands for the place.
        middle = shapes.at(shape, zones.shares(zones.midpoints)[specimens.zone])
        self._log_at_break = np.log(np.where(exact | (specimens.zone < 0), self._stress, middle))
        self.peak_differs = specimens.strength_at == "failure_zone" and bool(
            shapes.at(np.arange(shapes.count)[:, None], np.linspace(0, 1, 101)).min() < 1 - 1e-9
        )
        self.shape_count = shapes.count
        cells = context = self._with_continuum_fields(context, origins)
        if stress.smooth:
            fine = replace(Zones.equal(CELLS, *zones.edges[:: len(zones)]), measured=zones.measured)
            log_stress = np.log(midpoint_stress(Rig(rig.loading, fine)))
            centred = log_stress - log_stress.mean()
            cells = replace(cells, zones=fine, log_theory=centred, log_peak=-log_stress.mean())
        if link.profile_per_origin and len(origins) > 1:
            self.profile_origins = origins
        origins = self.profile_origins
        return context, Departure(inner=stress, cells=cells, whole=context, origins=origins)

    def _with_continuum_fields(self, context: Context, origins: tuple[str, ...]) -> Context:
        specimens, (distinct, index) = self.specimens, self.rigs.distinct
        measured = specimens.defects.measurements if specimens.defects else {}
        names, means = context.covariate_names, specimens.covariates.mean((0, 1))
        from_defects = np.array([name in measured for name in names], dtype=bool)
        for column in np.flatnonzero(from_defects):
            amounts = measured[names[column]]
            means[column] = amounts.sum() / max(len(amounts), 1)
        levels = np.log(specimens.strength) - self.peak_differs * self._log_at_break
        known = self._origin[~specimens.censored]
        modulus, kinds = np.array([TYPICAL_MODULUS]), set(self.flaw_kinds)
        return replace(
            context,
            continuous=True,
            origins=origins,
            traced=tuple(np.bincount(known[known >= 0], minlength=len(origins)).tolist()),
            varies_by_zone=context.varies_by_zone & ~from_defects,
            from_defects=from_defects,
            covariate_mean=means,
            log_levels=np.nan_to_num(levels, nan=context.typical_log_strength),
            log_sizes={k: log_sections(distinct, k, modulus)[index, 0] for k in kinds},
            rigs=self.rigs,
            mean_lot_effect=added(self.parts.strength, "mean_lot_effect"),
        )

    def _edges(self, zones: Zones) -> Array:
        """The cells' edges, as shares: those of the zones, and more where the stress needs them."""
        edges = zones.shares(zones.edges)
        fine = self.peak_differs or (not self.stress_is_theory and self.stress.inner.smooth)
        edges = np.union1d(edges, np.linspace(0, 1, CELLS + 1) if fine else edges)
        return np.r_[edges[np.r_[np.diff(edges) > 1e-7, False]], 1.0]

    @property
    def carrier(self) -> ContinuumCarrier:
        return ContinuumCarrier(self)

    @cached_property
    def cost(self) -> int:
        specimens = self.specimens
        cells = len(self._edges(specimens.zones)) - 1
        each = len(specimens.zones) + cells * self.shape_count / len(specimens)
        each += 2 * cells * self.peak_differs
        if specimens.defects is not None:
            each += 3 * np.bincount(specimens.defects.specimen, minlength=1).max()
        if "sigma_theta" in self.space.free:
            each += QUADRATURE_NODES * (1 + 2 * cells * self.peak_differs)
        own = math.ceil(max(len(self.context.origins), 1) * each / len(specimens.zones))
        return max(own, super().cost)

    @property
    def drawing_cost(self) -> int:
        return self.cost

    def _declare(self) -> dict[str, dict[str, Declaration]]:
        declared = super()._declare()
        wanted = {"mu", "beta"} if self.context.from_defects.any() else {"mu"}
        lacking = [quote(name) for name in sorted(wanted - set(declared["strength"]))]
        require(
            not lacking,
            f"link={self.link.name} needs a strength model with a parameter {listing(lacking)}, "
            f"which strength={self.parts.strength.name} lacks. Use strength=loglinear.",
        )
        del declared["strength"]["mu"]
        return declared

    def weibull_flaws(self, values: Values) -> Flaws | None:
        return added(self.link, "weibull_flaws")(values, len(self.flaw_kinds))

    def levelled(self, log_psi: Array) -> Array:
        # Where nothing can break, the profile is the prior's, and must not set the level.
        log_theory = self.context.log_theory
        zones, modulus = self.context.zones, np.array([TYPICAL_MODULUS])
        weights = self.rig.weights(zones.midpoints, self.flaw_kinds[0], modulus)[:, 0]
        risks = np.exp(TYPICAL_MODULUS * log_theory) * zones.lengths * weights
        return log_psi - (log_psi - log_theory) @ (risks / risks.sum())[:, None]

    def inputs(self, rigs: Rigs) -> Inputs:
        tested = None if rigs is self.rigs else self.tested_sizes
        geometry = Geometry.of(rigs, self._edges(rigs.specimens.zones), self.flaw_kinds, tested)
        return replace(super().inputs(rigs), geometry=geometry)

    def _outcomes(self) -> Outcomes:
        return replace(
            super()._outcomes(),
            position=as_tensor(self._share),
            log_stress=as_tensor(np.log(self._stress)),
            origin=torch.tensor(self._origin),
        )

    def body(self, values: Values, inputs: Inputs) -> Body:
        strength, spread = self.parts.strength, self.spread(values, inputs)
        geometry, context = inputs.geometry, self.context
        assert geometry is not None
        leading = values["mu"].shape[:-1] if len(self.flaw_kinds) > 1 else values["mu"].shape
        centred = values | {"mu": spread.new_zeros(leading)}
        clear, defect_shift, log_rho = inputs, None, None
        if inputs.defects:
            unlisted = {name: torch.zeros_like(each) for name, each in inputs.defects.items()}
            covariates = inputs.covariates * as_tensor(~context.from_defects)
            clear = replace(inputs, covariates=covariates, defects=unlisted)
        shift = strength.mean(centred, clear)
        if inputs.defects:
            zone = torch.bucketize(inputs.defects["position"], inputs.edges[1:-1], right=True)
            defect_shift = shift.gather(-1, zone.expand(*shift.shape[:-1], -1))
            for column in np.flatnonzero(context.from_defects):
                amounts = inputs.defects[context.covariate_names[column]]
                defect_shift = defect_shift + values["beta"][..., column, None, None] * amounts
        if not self.stress_is_theory:
            cells = self.stress.cells.zones
            middles = (geometry.edges[:-1] + geometry.edges[1:]) / 2
            own = torch.bucketize(middles, as_tensor(cells.shares(cells.edges[1:-1])))
            log_rho = self.stress.log_rho(values).index_select(-1, own)
        return Body(inputs, geometry, shift, defect_shift, log_rho, spread, self.peak_differs)

    def predictive(self, values: Values, inputs: Inputs) -> Mixture:
        return self.link.distribution(values, replace(self.body(values, inputs), at_break=False))

    def strengths(self, values: Values, inputs: Inputs, at_peak: bool = True) -> Mixture:
        body = self.body(values, inputs)
        body = replace(body, at_break=body.at_break and not at_peak, by_zone=False)
        return self.link.distribution(values, body).pooled()

    def below_peak(self, values: Values, inputs: Inputs) -> Tensor:
        if not self.peak_differs:
            return as_tensor([[0.0]])
        recorded, peak = (self.strengths(values, inputs, at).moments()[0] for at in (False, True))
        return (recorded - peak)[..., None]

    def _log_likelihood(self, values: Values, inputs: Inputs, outcomes: Outcomes) -> Tensor:
        return self.link.log_likelihood(values, self.body(values, inputs), outcomes)

    def draw(self, values: Values, inputs: Inputs, generator: Generator) -> tuple[Outcomes, Tensor]:
        drawn = self.link.draw(values, self.body(values, inputs), generator)
        below = drawn.log_stress if self.peak_differs else None
        return drawn, drawn.log_strength if below is None else drawn.log_strength - below

    def statements(self) -> Iterator[str]:
        yield (
            "Flaws lie at random and act alone, with no stress below which nothing breaks. The "
            "stress is integrated along each specimen, so zones serve only the tables, the scores "
            "and whatever the data give by zone."
        )
        if prior := self.parts.prior:
            unused = "sigma_batch" not in self.informed
            yield from (replace(prior, lot_sd=None) if unused else prior).statements()


def _index_origins(
    link: ContinuousLink, given: tuple[str, ...] | None, count: int
) -> tuple[tuple[str, ...], Indices]:
    """The flaw types, and each specimen's index among them."""
    seen = sorted(set(given or ()) - {""})
    origins = link.origins() or tuple(seen)
    index = {id_key(name): number for number, name in enumerate(origins)}
    for name in seen:
        require(
            id_key(name) in index,
            f"Some specimens broke from {quote(name)}, which link.flaws does not list."
            f"{suggest(name, origins)} Add it there.",
        )
    numbers = {name: index[id_key(name)] for name in seen}
    return origins, np.array([numbers.get(name, -1) for name in given or [""] * count])
