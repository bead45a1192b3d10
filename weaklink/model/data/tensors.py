"""Specimens as tensors.

`...` stands for leading batch dimensions. Data that all fits share has none; data that differs
by fit has (F, 1), against parameter values with (F, C) for F fits of C chains.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.data.specimens import Specimens
from weaklink.model.geometry.effective_sizes import Geometry
from weaklink.model.interfaces.context import Context
from weaklink.model.parameters import Values, as_tensor


@dataclass(frozen=True, eq=False)
class Inputs:
    """What is known of specimens before they are tested.

    covariates: (..., n, r, p).
    batch: (..., n), each specimen's index in `Context.batches`; -1 for a new or unknown lot.
    edges: (r + 1,), of the zones.
    defects: (..., n, D) each: `position`, `count` (1 for a defect, 0 for padding) and every
        measurement (0 for padding). Empty without a defect list.
    geometry: for a continuous link. Fits that are stacked share it.
    """

    covariates: Tensor
    batch: Tensor
    edges: Tensor
    defects: dict[str, Tensor] = field(default_factory=dict)
    geometry: Geometry | None = None

    @classmethod
    def of(cls, specimens: Specimens, context: Context) -> Self:
        index = {name: number for number, name in enumerate(context.batches)}
        lots = [index.get(name, -1) for name in specimens.batch or ()] or [-1] * len(specimens)
        return cls(
            as_tensor(specimens.covariates),
            torch.tensor(lots),
            as_tensor(specimens.zones.edges),
            _padded_defects(specimens),
        )

    @classmethod
    def stack(cls, sets: Sequence[Inputs]) -> Self:
        width = max((each.shape[-1] for s in sets for each in s.defects.values()), default=0)

        def widen(tensor: Tensor) -> Tensor:
            return torch.nn.functional.pad(tensor, (0, width - tensor.shape[-1]))

        return cls(
            _stack_fits([each.covariates for each in sets]),
            _stack_fits([each.batch for each in sets]),
            sets[0].edges,
            {name: _stack_fits([widen(s.defects[name]) for s in sets]) for name in sets[0].defects},
            sets[0].geometry,
        )

    def __getitem__(self, index: Tensor | slice) -> Self:
        """Index the first dimension: fits if the data is stacked, otherwise specimens."""
        defects = {name: tensor[index] for name, tensor in self.defects.items()}
        geometry = (
            self.geometry[index] if self.geometry and self.batch.dim() == 1 else self.geometry
        )
        return type(self)(self.covariates[index], self.batch[index], self.edges, defects, geometry)

    def linear(self, coefficients: Tensor, intercept: Tensor | None = None) -> Tensor:
        """The linear predictor in every zone: coefficients (..., p) -> (..., n, r)."""
        n, r = self.covariates.shape[-3:-1]
        if intercept is None:
            intercept = coefficients.new_zeros(coefficients.shape[:-1])
        both = torch.cat([coefficients, intercept.unsqueeze(-1)], -1)
        return (both @ self._design).view(*both.shape[:-1], r, n).mT

    @cached_property
    def _design(self) -> Tensor:
        # With specimens innermost, torch vectorises the sums over a handful of zones.
        with_ones = torch.nn.functional.pad(self.covariates, (0, 1), value=1.0)
        design = with_ones.transpose(-1, -3).flatten(-2).contiguous()
        return design.squeeze(1) if design.dim() == 4 else design

    def per_batch(self, effects: Tensor) -> Tensor:
        """Each specimen's lot effect, 0 for a new lot: (..., lots) -> (..., n)."""
        index = (self.batch + 1).expand(*effects.shape[:-1], -1)
        return torch.nn.functional.pad(effects, (1, 0)).gather(-1, index)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """How the tests ended. Each tensor has shape (..., n); see `Specimens`.

    A continuous link also gets `position`, as a share of the tested length, NaN where it is
    unknown; `log_stress`, theory's there less the peak's, 0 where it is unknown; and `origin`, an
    index in `Context.origins`, -1 where it is unknown. Under a law of damage, `ramp` and `held`
    are the seconds of each test. The model has allowed for them before a link sees the outcomes.
    So it has for `log_withstood`, the lower end of a break that is known only to an interval.
    """

    log_strength: Tensor
    zone: Tensor
    censored: Tensor
    position: Tensor | None = None
    log_stress: Tensor | None = None
    origin: Tensor | None = None
    ramp: Tensor | None = None
    held: Tensor | None = None
    log_withstood: Tensor | None = None

    @classmethod
    def of(cls, specimens: Specimens) -> Self:
        withstood = specimens.withstood
        return cls(
            as_tensor(np.log(specimens.strength)),
            torch.tensor(specimens.zone, dtype=torch.int64),
            torch.tensor(specimens.censored),
            log_withstood=None if withstood is None else as_tensor(withstood).log(),
        )

    @classmethod
    def stack(cls, sets: Sequence[Outcomes]) -> Self:
        names = sets[0]._present_fields()
        return cls(**{name: _stack_fits([getattr(each, name) for each in sets]) for name in names})

    @classmethod
    def joined(cls, sets: Sequence[Outcomes]) -> Self:
        """The specimens of all these sets, one after the other."""
        names = sets[0]._present_fields()
        return cls(**{name: torch.cat([getattr(each, name) for each in sets]) for name in names})

    def __getitem__(self, index: Tensor | slice) -> Self:
        return type(self)(**{name: getattr(self, name)[index] for name in self._present_fields()})

    def _present_fields(self) -> list[str]:
        return [each.name for each in fields(self) if getattr(self, each.name) is not None]

    def binned(self) -> Self:
        """These outcomes with only the strength and the zone, on which any link can be scored."""
        return replace(self, position=None, log_stress=None, origin=None)

    def unplaced(self) -> Self:
        """The same tests, as if no zone, position or origin were known."""
        unknown = {"zone": -1, "position": np.nan, "log_stress": 0.0, "origin": -1}
        given = unknown.keys() & self._present_fields()
        return replace(self, **{k: torch.full_like(getattr(self, k), unknown[k]) for k in given})

    @cached_property
    def endings(self) -> dict[str, tuple[Tensor, Tensor]]:
        """The specimens' rows and masks by outcome: located break, unlocated break or survivor."""
        masks = {
            "located": self.zone >= 0,
            "unlocated": (self.zone < 0) & ~self.censored,
            "survived": self.censored,
        }
        found = {}
        for ending, mask in masks.items():
            rows = mask.reshape(-1, mask.shape[-1]).any(0).nonzero().squeeze(-1)
            if len(rows):
                found[ending] = rows, mask[..., rows]
        return found


@dataclass(frozen=True, eq=False)
class FitData:
    """The data of F fits of one model.

    weights: (F, 1, n), each specimen's weight in each fit; 0 holds it out.
    fixed: (F, 1) each, values that replace the model's own fixed ones, such as `k`.
    """

    inputs: Inputs
    outcomes: Outcomes
    size: int = 1
    weights: Tensor | None = None
    fixed: Values = field(default_factory=dict)

    @classmethod
    def stack(cls, sets: Sequence[FitData]) -> Self:
        """A fit for each of these data sets, which are of one size."""
        inputs = Inputs.stack([each.inputs for each in sets])
        return cls(inputs, Outcomes.stack([each.outcomes for each in sets]), len(sets))

    def select(self, fits: Sequence[int]) -> FitData:
        index = torch.tensor(list(fits))
        stacked = self.outcomes.zone.dim() > 1
        return replace(
            self,
            inputs=self.inputs[index] if stacked else self.inputs,
            outcomes=self.outcomes[index] if stacked else self.outcomes,
            size=len(index),
            weights=None if self.weights is None else self.weights[index],
            fixed={name: value[index] for name, value in self.fixed.items()},
        )

    @property
    def is_single_fit(self) -> bool:
        """Whether this is one plain fit, and not one of many."""
        return self.size == 1 and self.weights is None and self.outcomes.zone.dim() == 1

    @property
    def cells(self) -> int:
        """Specimens times zones: the size of one chain's tensors."""
        n, r = self.inputs.covariates.shape[-3:-1]
        return n * r


def in_chunks(
    function: Callable[[Tensor], tuple[Tensor, ...]], tensor: Tensor, size: int
) -> tuple[Tensor, ...]:
    """Apply a function to at most `size` chains (dimension 1) at a time, to bound memory."""
    if tensor.shape[1] <= size:
        return function(tensor)
    results = [function(chunk) for chunk in tensor.split(size, 1)]
    return tuple(torch.cat(column, 1) for column in zip(*results, strict=True))


def _stack_fits(tensors: Sequence[Tensor]) -> Tensor:
    return torch.stack(list(tensors)).unsqueeze(1)


def _padded_defects(specimens: Specimens) -> dict[str, Tensor]:
    defects = specimens.defects
    if defects is None:
        return {}
    order = np.argsort(defects.specimen, kind="stable")
    owner = defects.specimen[order]
    slot = np.arange(len(owner)) - np.searchsorted(owner, owner)
    columns = {**defects.measurements, "position": defects.position, "count": np.ones(len(owner))}
    padded = {}
    for name, column in columns.items():
        table = np.zeros((len(specimens), slot.max(initial=0) + 1))
        table[owner, slot] = column[order]
        padded[name] = as_tensor(table)
    return padded
