"""Synthetic test series."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from weaklink.analyses.bounds.design_values import DesignOptions, leading_size
from weaklink.analyses.bounds.population import Population, representative_count
from weaklink.components.simulated import GivenProfile
from weaklink.errors import require, suggest
from weaklink.inference.backend import Inference
from weaklink.inference.diagnostics import Draws
from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import generator, subseed
from weaklink.lazy import torch
from weaklink.model.arrays import Array, Indices
from weaklink.model.blocks import draw_blocks, specimen_cells
from weaklink.model.building import variant
from weaklink.model.data.specimens import Specimens, defects_of
from weaklink.model.data.tested_rigs import Size
from weaklink.model.model import Model
from weaklink.model.parameters import Effects, as_tensor
from weaklink.tasks.plan.truth import Truth


@dataclass(frozen=True, eq=False)
class Simulator:
    """Draws test series from a truth. Their specimens come from `lots` lots in turn."""

    truth: Truth
    lots: int | None
    seed: int

    def __post_init__(self) -> None:
        require(
            self.lots is None or self.lot_effects,
            f"plan.lots has no effect under strength={self.truth.model.parts.strength.name}. Use "
            "strength=batch, or leave it out.",
        )

    @cached_property
    def lot_effects(self) -> dict[str, Effects]:
        model = self.truth.model
        return {
            name: each
            for name, each in model.space.free.items()
            if isinstance(each, Effects) and tuple(each.labels) == model.context.batches
        }

    @property
    def lot_count(self) -> int:
        return (self.lots or len(self.truth.model.context.batches)) * bool(self.lot_effects)

    @cached_property
    def size(self) -> Size:
        """The size that the design value is for."""
        draws = Draws({name: each[None].numpy() for name, each in self.truth.values.items()}, {})
        return leading_size(Posterior(self.truth.model, draws, Inference(), self.seed))

    def true_percentiles(self, level: DesignOptions) -> Array:
        """The log of each series' true percentile."""
        model = self.truth.model
        inputs = model.carrier.inputs_at(self.size)
        if representative_count(model) <= 1:
            inputs = inputs[:1]
        inputs = replace(inputs, batch=torch.full_like(inputs.batch, -1))
        members = len(inputs.batch)
        values, shares = model.space.fixed | self.truth.values, as_tensor([[1 / members] * members])
        percentiles = [
            Population(model.strengths(block, inputs), shares).quantile(1 - level.content)
            for block in draw_blocks(model, values, members * specimen_cells(model))
        ]
        return torch.cat(percentiles).numpy()

    def with_raiser(self, departure: float, label: str | None) -> tuple[Simulator, int]:
        """A simulator whose stress is theory's but for one raised zone, and that zone's index."""
        model = self.truth.model
        labels, theory = model.context.zones.labels, model.context.log_theory
        profiles = theory + np.log1p(departure) * np.eye(len(labels))

        def raised(zone: int) -> Model:
            return variant(model, stress=GivenProfile(profile=tuple(profiles[zone])))

        if label is not None:
            require(
                label in labels,
                f"plan.zone is '{label}'.{suggest(label, labels)} The zones are: "
                f"{', '.join(labels)}.",
            )
            zone = labels.index(label)
        elif model.context.uniform:
            zone = 0
        else:
            trial, few = raised(0), {name: each[:8] for name, each in self.truth.values.items()}
            values, inputs = trial.space.fixed | few, trial.data.inputs[:20]
            before, *after = (
                trial.predictive(values | {"log_theory": as_tensor(each)}, inputs)
                .zone_probabilities()
                .mean((0, 1))
                for each in (theory, *profiles)
            )
            zone = int((torch.stack(after).diagonal() - before).round(decimals=6).argmax())
        return replace(self, truth=replace(self.truth, model=raised(zone))), zone

    def layout(self, count: int) -> Indices:
        """The rows of the population whose rigs and proof loads a series of this length copies."""
        # In order of size, so that evenly spaced ones have each size in its proportion.
        rows = np.concatenate([size.rows for size in self.truth.model.sizes])
        return rows[((np.arange(count) + 0.5) / count * len(rows)).astype(int)]

    def series(self, count: int, number: int) -> Specimens:
        truth, model, layout = self.truth, self.truth.model, self.layout(count)
        rng, rows = np.random.default_rng(subseed(self.seed, count, number)), layout.copy()
        for size in model.sizes:
            own = np.isin(layout, size.rows)
            rows[own] = rng.choice(size.rows, own.sum())
        values = model.space.fixed | {name: each[number] for name, each in truth.values.items()}
        lots = np.arange(count) % self.lot_count if self.lot_count else np.full(count, -1)
        for name, each in self.lot_effects.items():
            values[name] = values[each.scale] * as_tensor(rng.normal(size=self.lot_count))
        inputs = model.data.inputs
        geometry = inputs[torch.tensor(layout)].geometry
        inputs = replace(inputs[torch.tensor(rows)], geometry=geometry, batch=torch.tensor(lots))
        drawn, peak = model.draw(values, inputs, generator(self.seed, count, number))
        stood = peak.numpy() > truth.limits[layout]
        unseen = stood | (rng.random(count) < truth.unknown_share)
        like, origins = model.specimens, np.array(model.context.origins, dtype=object)
        position = origin = None
        if drawn.position is not None:
            position = like.zones.edges[0] + like.zones.span * drawn.position.numpy()
            position[unseen] = np.nan
        if drawn.origin is not None and len(origins) > 1:
            origin = tuple(np.where(unseen, "", origins[drawn.origin.numpy()]))
        return Specimens(
            ids=tuple(map(str, range(count))),
            zones=like.zones,
            strength=np.exp(np.minimum(peak.numpy(), truth.limits[layout])),
            zone=np.where(unseen, -1, drawn.zone.numpy()),
            censored=stood,
            covariates=like.covariates[rows],
            covariate_names=like.covariate_names,
            levels=like.levels,
            units=like.units,
            batch=tuple(map(str, lots)) if self.lot_count else None,
            defects=like.defects and defects_of(like.defects, rows),
            position=position,
            origin=origin,
            rig=like.rig and tuple(like.rig[row] for row in layout),
            dimensions={key: each[layout] for key, each in like.dimensions.items()},
            strength_at="peak",
            synthetic=True,
        )


def without_places(specimens: Specimens) -> Specimens:
    return replace(specimens, zone=np.full(len(specimens), -1), position=None)
