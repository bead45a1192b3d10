"""What the mesh readers share: the limits on size, and the choice of cells and of a step."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from weaklink.plugin import Caution, InputError
from weaklink_parts.elements import ELEMENTS, PLANE_ELEMENTS
from weaklink_parts.mesh import CellBlock
from weaklink_parts.options import PartOptions
from weaklink_parts.tensors import Indices

MOST_BYTES = 500_000_000
MOST_CELLS = 500_000
_SMALLER = "Export only the stressed region, or a symmetric share of the part."
_AS_TABLE = "Remesh with ordinary solid cells, or export a table of integration points."


def read_bytes(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(
                f"{path.name}: {size:,} bytes is over the limit of {MOST_BYTES:,}. Export one "
                f"step, and the stress alone. {_SMALLER}"
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path.absolute()} cannot be read: {error.strerror}. Check part.path."
        ) from error


def check_cell_count(name: str, count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(f"{name}: {count:,} cells is over the limit of {MOST_CELLS:,}. {_SMALLER}")


def unreadable_cells(name: str, what: str) -> InputError:
    return InputError(f"{name} has {what}, which cannot be integrated. {_AS_TABLE}")


def check_plane_mesh(name: str, options: PartOptions) -> None:
    """Refuse a plane mesh unless the user says that it is the section of a round part."""
    if not options.axisymmetric:
        raise InputError(
            f"{name} has shell or plane elements, and no solid ones. If it is an axisymmetric "
            "model, with x as the radius and y as the axis, set part.axisymmetric=true. "
            f"Otherwise it lacks a thickness. {_AS_TABLE} CalculiX writes shells and plane "
            "elements as solids under *NODE FILE, OUTPUT=3D."
        )


def blocks_of(
    name: str, cells: Iterable[tuple[str, Indices, Indices]], *, by_cell: bool = False
) -> tuple[CellBlock, ...]:
    """One block for each element, from runs of (its name, nodes, numbers).

    With `by_cell`, a cell's number is its row of the stress.
    """
    runs: dict[str, list[tuple[Indices, Indices]]] = {}
    for kind, nodes, numbers in cells:
        runs.setdefault(kind, []).append((nodes, numbers))
    if not runs:
        raise InputError(f"{name} has no solid cells. Give a three-dimensional mesh.")
    blocks = []
    for kind, pieces in runs.items():
        nodes, numbers = (np.concatenate(x).astype(np.int64) for x in zip(*pieces, strict=True))
        rows = np.broadcast_to(numbers[:, None], nodes.shape) if by_cell else nodes
        element = (ELEMENTS | PLANE_ELEMENTS)[kind]
        blocks.append(CellBlock(element, element.interior, nodes, rows, numbers))
    return tuple(blocks)


def choose_step(name: str, steps: Sequence[str], step: int | None) -> int:
    """The index of the chosen step. None is assumed, since the last may be an unloading."""
    if step is None and len(steps) == 1:
        return 0
    if step is not None and 0 < abs(step) <= len(steps):
        return step - 1 if step > 0 else len(steps) + step
    if len(steps) == 1:
        raise InputError(f"part.step is {step}, but {name} holds one step. Remove the key.")
    listed = [f"{place} ({label})" for place, label in enumerate(steps, 1)]
    shown = listed if len(listed) <= 8 else [*listed[:6], "...", listed[-1]]
    raise InputError(
        f"{name} holds stresses for {len(steps)} steps: {', '.join(shown)}. Set part.step to "
        "one of these numbers, or to -1 for the last."
    )


def step_cautions(name: str, steps: Sequence[str], place: int) -> tuple[Caution, ...]:
    """Say which step was read, since a solver may number its steps otherwise."""
    caution = Caution.notice(
        "one_step_assessed",
        f"{name} holds {len(steps)} steps, and only this one was assessed: {steps[place]}.",
        "part.step counts them from 1 in the file's order, whatever their own numbers.",
    )
    return (caution,) if len(steps) > 1 else ()
