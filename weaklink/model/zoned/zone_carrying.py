"""Carrying a model with zones to another length or loading, by cutting its zones finer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from weaklink.errors import InputError, require
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.blocks import draw_blocks
from weaklink.model.carrying import Carrier, Predictor
from weaklink.model.data.specimens import Specimens, Zones
from weaklink.model.data.tensors import Inputs
from weaklink.model.geometry.effective_sizes import one_rig
from weaklink.model.interfaces.components import Chain
from weaklink.model.interfaces.loading import Loading, Rig
from weaklink.model.mixture import Mixture
from weaklink.model.model import Model
from weaklink.model.parameters import Values, as_tensor

POINTS_PER_ZONE = 2000
CALIBRATION_SPECIMENS = 8


class ZoneCarrier(Carrier):
    """Carries a zone model. A new span or profile is a new rig; a section changes only loads."""

    new_rig_cost = 10

    def require_serves(self, tested: Rig, rigs: list[Rig]) -> None:
        require(
            one_rig([tested, *rigs]),
            f"The specimens differ in span or rig, and link={self.model.parts.link.name} knows "
            "only one. Use link=weibull, or choose the specimens of one rig with data.where.",
        )

    def require_even(self, rigs: list[Rig], remedy: str) -> None:
        """Raise `InputError` if a rig's section or state of stress varies along its axis."""
        for rig in rigs:
            require(
                not rig.varies,
                f"link={self.model.parts.link.name} counts zones by their length alone, but under "
                f"loading={rig.loading.name} the amount of material or the state of stress varies "
                f"along the way. {remedy}",
                key="link",
            )

    def new_rig(self, like: Rig, loading: Loading, length: float | None) -> Rig:
        remedy = "To carry the fit to another rig, refit with link=weibull link.flaws=surface."
        self.require_even([like, Rig(loading, Zones.equal(1))], remedy)
        return super().new_rig(like, loading, length)

    def require_predictable(self, specimens: Specimens) -> None:
        model = self.model
        try:
            values = model.space.constrain(model.space.start())[0]
            model.parts.strength.mean(values, Inputs.of(specimens, model.context))
        except KeyError as missing:
            raise InputError(
                f"strength={model.parts.strength.name} needs a list of defects with {missing}, as "
                "the fit had. Give it in data.defects."
            ) from None

    @property
    def needs_tested_zones(self) -> bool:
        return super().needs_tested_zones or self.model.specimens.defects is not None

    def predictor(self, values: Values, new_rig: Rig | None) -> Predictor:
        if new_rig is None:
            return super().predictor(values, None)
        return _InNewRig(self.model, values, new_rig).predict


@dataclass(frozen=True, eq=False)
class _Cells:
    """A rig's zones cut into c cells of nearly equal stress. Each tensor is (c,)."""

    zone: Tensor
    log_stress: Tensor
    length: Tensor

    @classmethod
    def of(cls, rig: Rig, scatter: float, unit_length: float) -> _Cells:
        fractions = (np.arange(POINTS_PER_ZONE) + 0.5) / POINTS_PER_ZONE
        cells = []
        for zone, (left, length) in enumerate(
            zip(rig.zones.edges, rig.zones.lengths, strict=False)
        ):
            log_stress = np.log(np.maximum(rig.relative_stress(left + length * fractions), 1e-9))
            # Cells are an eighth of the scatter deep at the zone's top stress, and coarser below.
            depth = (log_stress.max() - log_stress) / scatter
            cell = (8 * np.log1p(depth)).astype(int)
            counts, sums = np.bincount(cell), np.bincount(cell, log_stress)
            cells += [
                (zone, total / count, length * count / POINTS_PER_ZONE / unit_length * rig.stretch)
                for count, total in zip(counts, sums, strict=True)
                if count
            ]
        zones, log_stresses, lengths = zip(*cells, strict=True)
        return cls(torch.tensor(zones), as_tensor(log_stresses), as_tensor(lengths))

    def mixture(self, model: Model, values: Values, inputs: Inputs) -> Mixture:
        """The joint distribution of the log peak stress at failure and the cell that breaks."""
        capacity = model.parts.strength.mean(values, inputs)[..., self.zone] - self.log_stress
        spread = model.spread(values, inputs).expand(capacity.shape[:-1])
        return model.parts.link.predictive(values, Chain(capacity, spread, self.length))


class _InNewRig:
    """Predicts for a new rig at the draws in `values`."""

    def __init__(self, model: Model, values: Values, rig: Rig) -> None:
        self.model, self.values, self.rig = model, values, rig
        scatter = values.get("sigma_zone", as_tensor(0.05)).median().item()
        unit_length = self.model.specimens.zones.lengths.mean() * self.model.rig.stretch
        self.cells = _Cells.of(rig, scatter, unit_length)
        self.shift = self._midpoint_correction(_Cells.of(self.model.rig, scatter, unit_length))

    def _midpoint_correction(self, tested: _Cells) -> Tensor:
        """The shift (S,) that makes the tested rig, integrated within zones, match the fit.

        The fit took each zone at its midpoint stress, and mu absorbed that error. Left in, it
        would overstate the strength of a material tested in bending.
        """
        model = self.model
        rows = np.linspace(0, len(model.specimens) - 1, CALIBRATION_SPECIMENS).astype(int)
        inputs = model.data.inputs[torch.tensor(rows if model.context.covariate_names else [0])]
        shifts = []
        for block in draw_blocks(model, self.values, self._cost(tested) * len(inputs.batch)):
            fitted = model.predictive(block, inputs)
            integrated = tested.mixture(model, block, inputs)
            gap = fitted.pooled().moments()[0] - integrated.pooled().moments()[0]
            shifts.append(gap.mean(-1))
        return torch.cat(shifts)

    def _cost(self, cells: _Cells) -> int:
        return len(cells.zone) * self.model.cost

    def predict(self, inputs: Inputs) -> tuple[Mixture, Tensor]:
        """The distribution of log peak stress, and the zone probabilities (S, n, r)."""
        mixtures, probabilities = [], []
        cost = self._cost(self.cells) * len(inputs.batch)
        for block in draw_blocks(self.model, self.values, cost):
            mixture = self.cells.mixture(self.model, block, inputs)
            by_cell = mixture.zone_probabilities()
            by_zone = by_cell.new_zeros(*by_cell.shape[:-1], len(self.rig.zones))
            probabilities.append(by_zone.index_add(-1, self.cells.zone, by_cell))
            mixtures.append(vars(mixture.pooled()).values())
        joined = Mixture(*map(torch.cat, zip(*mixtures, strict=True)))
        return joined.shifted(self.shift[:, None]), torch.cat(probabilities)
