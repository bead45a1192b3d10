"""Carrying a model under a continuous link, where a size is only another geometry."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from weaklink.errors import require
from weaklink.lazy import torch
from weaklink.model.arrays import Flags, Indices
from weaklink.model.carrying import ASSUMPTIONS, Carrier, require_measured
from weaklink.model.data.specimens import Defects, Specimens, Zones, defects_of
from weaklink.model.data.tensors import Inputs
from weaklink.model.data.tested_rigs import Rigs, Size
from weaklink.model.geometry.effective_sizes import one_profile, one_rig
from weaklink.model.geometry.shapes import TYPICAL_MODULUS
from weaklink.model.interfaces.loading import Loading, Rig
from weaklink.model.parameters import as_tensor
from weaklink.registry.component import added

if TYPE_CHECKING:
    from weaklink.model.continuum.continuum_model import ContinuumModel

FEW_OF_A_SIZE = 5


class ContinuumCarrier(Carrier):
    model: ContinuumModel

    section_keys = ("width", "depth", "diameter")

    @property
    def sizes(self) -> list[Size]:
        return list(self.model.sizes)

    def differ(self, one: Loading, other: Loading) -> bool:
        return one != other

    def rows_of(self, size: Size) -> Indices:
        return size.rows

    def require_serves(self, tested: Rig, rigs: list[Rig]) -> None:
        require_measured(tested, [each.loading for each in rigs])
        self.require_profile_holds(tested, rigs)

    def require_predictable(self, specimens: Specimens) -> None:
        require(
            (specimens.defects is None) == (self.model.specimens.defects is None),
            "The fit and the specimens to predict must both have a list of defects, or neither. "
            "Set data.defects to match the fit.",
        )

    @property
    def expects_defects_in_grips(self) -> bool:
        defects, zones = self.model.specimens.defects, self.model.specimens.zones
        return defects is not None and bool((zones.locate(defects.position) < 0).any())

    def _keeps_profile(self, rigs: list[Rig]) -> bool:
        """Whether the learned profile holds: for any span if several were tested, else for one."""
        return one_rig(rigs) if one_rig(self.model.rigs.distinct[0]) else one_profile(rigs)

    def assumptions(self) -> tuple[str, ...]:
        material, *others = ASSUMPTIONS
        if "length" not in self.model.flaw_kinds:
            material = (
                "The material and its surface finish are those tested, and each flaw population "
                "has a size effect in its area or volume. No other type of flaw appears."
            )
        return material, *added(self.model.link, "size_assumptions")(), *others

    def inputs_at(self, size: Size) -> Inputs:
        model, tested = self.model, self.model.specimens
        if not (tested.rig or tested.dimensions):
            return model.data.inputs
        rows = np.arange(len(tested))
        # A longer specimen has more defects, so only those of this length can stand for it.
        if tested.defects is not None and len(size.rows) >= FEW_OF_A_SIZE:
            rows = size.rows
        elif tested.defects is not None and "span" in tested.dimensions:
            defects, rows = _cut_to_span(tested.defects, tested.dimensions["span"], size.rig.span)
            tested = replace(tested, defects=defects)
        inputs = model.inputs(Rigs(size.rig.loading, replace(tested, rig=None, dimensions={})))
        return inputs[torch.tensor(rows)]

    def beyond_tested(self, inputs: Inputs) -> Flags:
        kinds, tested, new = self.model.flaw_kinds, self.model.data.inputs.geometry, inputs.geometry
        assert tested is not None and new is not None
        moduli = as_tensor([TYPICAL_MODULUS] * len(kinds))
        seen, own = (each.log_sizes(moduli).numpy() for each in (tested, new))
        return ((own < seen.min(1)[:, None] - 0.1) | (own > seen.max(1)[:, None] + 0.1)).any(0)

    def zones_to_read(self, rig: Rig) -> Zones:
        zones = rig.zones
        if zones.measured or zones.by_rig or not rig.measured:
            return zones
        # Defects in a file with no spans of its own are placed in the rig's units.
        return replace(Zones.equal(len(zones), 0.0, rig.span), labels=zones.labels)


def _cut_to_span(defects: Defects, spans: np.ndarray, span: float) -> tuple[Defects, np.ndarray]:
    """Lay the specimens end to end, and cut pieces of `span`. Each replaces the one it starts in.

    Returns the pieces' defects, and the specimens that they replace.
    """
    starts = np.r_[0, spans.cumsum()]
    along = (starts[defects.specimen] + defects.position * spans[defects.specimen]) / span
    cuts = np.arange(max(int(starts[-1] / span), 1)) * span
    rows, pieces = np.unique(starts.searchsorted(cuts, side="right") - 1, return_index=True)
    inside = (defects.position >= 0) & (defects.position <= 1)
    by_piece = Defects(np.where(inside, along.astype(int), -1), along % 1, defects.measurements)
    kept = defects_of(by_piece, pieces)
    return replace(kept, specimen=rows[kept.specimen]), rows
