"""Round parts, which solvers model by their section or by a thin wedge."""

from dataclasses import replace

import numpy as np

from weaklink.plugin import InputError
from weaklink_parts.elements import BASES
from weaklink_parts.mesh import CellBlock, Mesh
from weaklink_parts.options import PartOptions
from weaklink_parts.tensors import Indices

# CalculiX expands each axisymmetric cell to one degree on either side of the plane z = 0.
_HALF_ANGLE = np.radians(1)
_WEDGES_IN_A_TURN = 180
# Coordinates count as one within this share of the model's size, since files round them.
_ROUNDING = 1e-5


def as_whole_turn(mesh: Mesh, options: PartOptions) -> Mesh:
    """The checked section of an axisymmetric model. Any other mesh is returned as it is."""
    if mesh.is_plane:
        return _checked_section(mesh)
    in_wedge = np.concatenate([spans_wedge(mesh, block) for block in mesh.blocks])
    if options.axisymmetric and not in_wedge.all():
        raise InputError(
            f"{mesh.name} has solid cells, and is not the wedge of 2 degrees that CalculiX writes "
            "for an axisymmetric model. Leave out part.axisymmetric. If it is a sector, set "
            "part.copies to the number of them in the part."
        )
    multiplied = options.copies >= _WEDGES_IN_A_TURN and not options.axisymmetric
    if not in_wedge.any() or options.axisymmetric is False or multiplied:
        return mesh
    if not in_wedge.all():
        # One slice of an ordinary solid mesh may lie so by chance.
        if not _is_flat(mesh):
            return mesh
        raise InputError(
            f"{mesh.name} seems to mix axisymmetric elements with plane ones. CalculiX writes "
            "2 degrees of such a model, so set part.copies=180. If the file holds the whole part, "
            "set part.axisymmetric=false."
        ).at(key="part.copies")
    note = f"{mesh.name} is the wedge of 2 degrees that CalculiX writes for an axisymmetric model."
    return _checked_section(replace(_section_of_wedge(mesh), notes=(*mesh.notes, note)))


def _sides(block: CellBlock) -> tuple[Indices, Indices]:
    """The nodes of a cell's first and last face, as indices in the plane element's order."""
    solid, base = block.element.nodes, BASES[block.element.name].nodes
    first, last = (
        np.linalg.norm(solid - (base + np.array([0, 0, z]))[:, None], axis=-1).argmin(1)
        for z in (0, 1)
    )
    return first, last


def spans_wedge(mesh: Mesh, block: CellBlock) -> np.ndarray:
    """Whether each cell has two opposite faces that mirror each other, a degree from z = 0."""
    if block.element.name not in BASES:
        return np.zeros(len(block), dtype=bool)
    first, last = (mesh.points[block.nodes[:, side]] for side in _sides(block))
    size = np.abs(first).max((1, 2))[:, None]
    mirrored = np.abs(first * [1, 1, -1] - last).max(2) <= _ROUNDING * size
    off_angle = np.abs(np.abs(last[..., 2]) - last[..., 0] * np.tan(_HALF_ANGLE))
    return (mirrored & (off_angle <= _ROUNDING * last[..., 0].max(1, keepdims=True))).all(1)


def _is_flat(mesh: Mesh) -> bool:
    """Whether every cell crosses the plane z = 0, as all that CalculiX expands from it do."""
    heights = (mesh.corners(block)[..., 2] for block in mesh.blocks)
    return all(((z.min(1) < 0) & (z.max(1) > 0)).all() for z in heights)


def _section_of_wedge(mesh: Mesh) -> Mesh:
    """The plane mesh midway through a wedge, with the mean of the two faces' stresses."""
    x, y, z = mesh.points.T
    stress, blocks = mesh.stress.copy(), []
    for block in mesh.blocks:
        first, last = _sides(block)
        rows, element = block.stress_rows[:, first], BASES[block.element.name]
        stress[rows] = (mesh.stress[rows] + mesh.stress[block.stress_rows[:, last]]) / 2
        blocks.append(
            CellBlock(element, element.interior, block.nodes[:, first], rows, block.numbers)
        )
    points = np.column_stack([np.hypot(x, z), y, np.zeros(len(y))])
    return replace(mesh, points=points, stress=stress, blocks=tuple(blocks))


def _checked_section(mesh: Mesh) -> Mesh:
    nodes = np.concatenate([block.nodes.ravel() for block in mesh.blocks])
    x, _, z = (at := mesh.points[nodes]).T
    slack = _ROUNDING * np.ptp(at, axis=0).max()
    if np.ptp(z) > slack or (x.min() < -slack and x.max() > slack):
        raise InputError(
            f"{mesh.name} is no section of a round part. part.axisymmetric needs a mesh in the xy "
            "plane, on one side of the y axis, which is the part's axis."
        )
    stress = np.abs(np.vstack([mesh.stress[b.stress_rows.ravel()] for b in mesh.blocks]))
    radial, hoop = stress[:, 0].max(), stress[:, 2].max()
    # A round part cannot carry radial stress without hoop stress.
    if radial > 0.01 * stress.max() and hoop < 0.01 * radial:
        raise InputError(
            f"{mesh.name} has radial stress (xx) but no hoop stress (zz), so it is a model in "
            "plane stress, or the hoop stress was not exported. Export it as the component zz."
        )
    note = (
        "The section was turned once round the y axis, with x as the radius and zz as hoop stress."
    )
    return replace(mesh, notes=(*mesh.notes, note))
