"""From VTK's unstructured grids, .vtu and .vtk, to a mesh."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from weaklink.plugin import Caution, InputError, wording
from weaklink_parts.mesh import Mesh
from weaklink_parts.options import PartOptions
from weaklink_parts.reading import cells, vtk_legacy, vtk_xml
from weaklink_parts.reading.fields import choose_stress
from weaklink_parts.reading.vtk_grid import GridField, VtkGrid
from weaklink_parts.tensors import Indices

# By VTK's number: the element, and the place in the file of each of its nodes. A pyramid is a
# hexahedron whose top has shrunk to a point.
_SOLIDS = {
    10: ("tetra", [*range(4)]),
    11: ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6]),
    12: ("hexahedron", [*range(8)]),
    13: ("wedge", [*range(6)]),
    14: ("hexahedron", [*range(4), 4, 4, 4, 4]),
    24: ("tetra10", [*range(10)]),
    25: ("hexahedron20", [*range(20)]),
    26: ("wedge15", [*range(15)]),
    27: ("hexahedron20", [*range(4), 4, 4, 4, 4, *range(5, 9), 4, 4, 4, 4, *range(9, 13)]),
    29: ("hexahedron27", [*range(27)]),
    32: ("wedge18", [*range(18)]),
}
_PLANE = {
    5: ("triangle", [*range(3)]),
    8: ("quad", [0, 1, 3, 2]),
    9: ("quad", [*range(4)]),
    22: ("triangle6", [*range(6)]),
    23: ("quad8", [*range(8)]),
    28: ("quad9", [*range(9)]),
}
_POINTS, _LINES, _OTHER_FACES = [0, 1, 2], [3, 4, 21, 35, 68], [6, 7, 30, 34, 36, 69, 70]
# The bits of vtkGhostType.
_DUPLICATE_CELL, _REFINED_CELL, _HIDDEN_CELL, _HIDDEN_POINT = 1, 8, 32, 2


def read_vtk(path: Path, options: PartOptions) -> Mesh:
    name = path.name
    cells.choose_step(name, ["the only one"], options.step)
    grid = _load(path)
    if ((grid.connectivity < 0) | (grid.connectivity >= len(grid.points))).any():
        raise InputError(f"{name} has cells whose nodes it does not list. Export it again.")
    hidden, duplicate = _ghosts(grid)
    types = np.where(hidden | duplicate, 0, grid.types)
    if unknown := set(types.tolist()) - {*_SOLIDS, *_PLANE, *_POINTS, *_LINES, *_OTHER_FACES}:
        what = f"polyhedra or other cells of VTK's type {min(unknown)}"
        raise cells.unreadable_cells(name, what)
    is_plane = not np.isin(types, [*_SOLIDS]).any() and bool(np.isin(types, [*_PLANE]).any())
    if is_plane:
        cells.check_plane_mesh(name, options)
    elements = _PLANE if is_plane else _SOLIDS

    stress = choose_stress(name, grid, options, is_plane=is_plane)
    blocks = cells.blocks_of(name, _runs(name, grid, types, elements), by_cell=stress.by_cell)
    in_part = np.zeros(len(grid.points), dtype=bool)
    for block in blocks:
        in_part[block.nodes] = True
    markers = ~np.isin(types, [*elements, *_POINTS])
    stray = markers & _has_node(grid, ~in_part)
    if stray.any() or (is_plane and np.isin(types, _OTHER_FACES).any()):
        raise cells.unreadable_cells(name, "shells, beams or polygons beside its other cells")

    notes: tuple[str, ...] = (stress.note,)
    if markers.any():
        notes += (f"{name}: skipped {markers.sum()} faces and lines that mark the part.",)
    points = np.pad(grid.points.astype(float), [(0, 0), (0, 3 - grid.points.shape[1])])
    cautions = *stress.cautions, *_ghost_cautions(name, hidden, duplicate)
    return Mesh(
        name, points, stress.values, blocks, stress.by_cell, stress.order_assumed, notes, cautions
    )


def _load(path: Path) -> VtkGrid:
    data = cells.read_bytes(path)
    read = vtk_xml.read_xml if path.suffix.lower() == ".vtu" else vtk_legacy.read_legacy
    try:
        return read(path.name, data)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError, *vtk_xml.ERRORS) as error:
        cause = f"it lacks or misnames {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{path.name} cannot be read ({cause[:200]}). Check that it was copied whole, and "
            "that ParaView opens it."
        ) from error


def _runs(
    name: str, grid: VtkGrid, types: Indices, elements: dict[int, tuple[str, list[int]]]
) -> Iterator[tuple[str, Indices, Indices]]:
    for code in dict.fromkeys(types[np.isin(types, [*elements])].tolist()):
        element, order = elements[code]
        numbers = np.flatnonzero(types == code)
        if (np.diff(grid.offsets)[numbers] != max(order) + 1).any():
            raise InputError(f"{name} has cells with the wrong number of nodes. Export it again.")
        yield element, grid.connectivity[grid.offsets[numbers, None] + order], numbers


def _has_node(grid: VtkGrid, marked: np.ndarray) -> np.ndarray:
    """Whether each cell has a node that is marked."""
    return np.diff(np.append(0, np.cumsum(marked[grid.connectivity]))[grid.offsets]) > 0


def _ghosts(grid: VtkGrid) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the cells that VTK hides, and of those that belong to another piece."""

    def flags(fields: dict[str, GridField], key: str, count: int) -> Indices:
        return (fields[key].values[:, 0] if key in fields else np.zeros(count)).astype(np.int64)

    of_cells = flags(grid.at_cells, "vtkGhostType", len(grid.types))
    of_nodes = flags(grid.at_nodes, "vtkGhostType", len(grid.points))
    hidden = (of_cells & (_HIDDEN_CELL | _REFINED_CELL)) > 0
    levels = flags(grid.at_cells, "vtkGhostLevels", len(grid.types))  # Before VTK 6.3.
    duplicate = ((of_cells & _DUPLICATE_CELL) > 0) | (levels > 0)
    return hidden | _has_node(grid, (of_nodes & _HIDDEN_POINT) > 0), duplicate


def _ghost_cautions(name: str, hidden: np.ndarray, duplicate: np.ndarray) -> Iterator[Caution]:
    if hidden.any():
        count = wording.counted(hidden.sum(), "cell")
        yield Caution.notice("hidden_cells", f"Left out {count} that {name} marks as hidden.")
    if duplicate.any():
        count = wording.counted(duplicate.sum(), "cell")
        yield Caution.unsafe(
            "ghost_cells",
            f"Left out {count} that {name} marks as copies from another piece of a parallel run.",
            "Check that the picture and the volume are those of the whole model.",
        )
