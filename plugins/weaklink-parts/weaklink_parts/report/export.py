"""The risk density as a .vtu file, for ParaView."""

import tempfile
from pathlib import Path

import meshio
import numpy as np

from weaklink_parts.assessment import PartAssessment
from weaklink_parts.options import FlawKind
from weaklink_parts.result import CriterionResult
from weaklink_parts.tensors import Floats, Indices


def risk_vtu(assessment: PartAssessment) -> bytes | None:
    """The risk density as a .vtu file that lies over the mesh; None without coordinates."""
    points: list[Floats] = []
    cells: list[tuple[str, np.ndarray]] = []
    fields: dict[str, list[np.ndarray]] = {}
    for kind, region in assessment.part.regions.items():
        if region.drawing is None:
            return None
        values: dict[str, np.ndarray] = {
            "risk_density": _density(assessment.leading, kind),
            **{f"risk_density_{o.criterion}": _density(o, kind) for o in assessment.outcomes},
            "is_surface": np.full(len(region.numbers), kind == "surface", dtype=np.uint8),
            region.noun: region.numbers,
        }
        ends = np.cumsum([len(nodes) for _, nodes in region.drawing.cells])[:-1]
        for name, by_cell in values.items():
            fields.setdefault(name, []).extend(np.split(by_cell, ends))
        before = sum(map(len, points))
        cells += [_writable(shape, nodes + before) for shape, nodes in region.drawing.cells]
        points.append(region.drawing.points)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "risk.vtu")
        meshio.vtu.write(path, meshio.Mesh(np.vstack(points), cells, cell_data=fields))
        return path.read_bytes()


def _writable(shape: str, nodes: Indices) -> tuple[str, Indices]:
    """The cells as meshio can write them: it has no 15-node wedge, and mirrors 6-node ones."""
    return ("wedge", nodes[:, [0, 2, 1, 3, 5, 4]]) if shape.startswith("wedge") else (shape, nodes)


def _density(outcome: CriterionResult, kind: FlawKind) -> Floats:
    """Each cell's median risk in a unit of volume or area."""
    risks = zip(outcome.exposures, outcome.population_risks, strict=True)
    own = [risk * e.shares / e.region.sizes for e, risk in risks if e.population.kind == kind]
    return np.sum(own, axis=0)
