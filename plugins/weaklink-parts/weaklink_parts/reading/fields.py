"""Finding the stress among a mesh's fields, and the order of its components."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from weaklink.plugin import Caution, InputError, wording
from weaklink_parts.options import PartOptions
from weaklink_parts.reading import names
from weaklink_parts.reading.vtk_grid import GridField, VtkGrid
from weaklink_parts.tensors import COMPONENTS, Floats

_ASSUMED = (
    f"assuming VTK's order {', '.join(COMPONENTS)}. If the solver kept its own, as Abaqus's "
    "xx, yy, zz, xy, xz, yz, set part.components"
)


class StressField(NamedTuple):
    """A stress tensor (rows, 6) for each node, or for each cell if `by_cell`."""

    values: Floats
    by_cell: bool
    order_assumed: bool
    note: str
    cautions: tuple[Caution, ...]


def choose_stress(name: str, grid: VtkGrid, options: PartOptions, *, is_plane: bool) -> StressField:
    """The mesh's stress field. The section of a round part needs only xx, yy, zz and xy."""
    needed = COMPONENTS[:4] if is_plane else COMPONENTS
    by_place = _tensors(grid.at_nodes, needed), _tensors(grid.at_cells, needed)
    every = [*by_place[0], *by_place[1]]
    if not options.field and (imaginary := list(filter(names.is_imaginary_stress, every))):
        raise InputError(
            f"{name} has {_listed(imaginary)}, the imaginary part of a harmonic response. Neither "
            "part alone is the stress. Export a static step, or the stress at the worst phase."
        )
    for by_cell, tensors in zip((False, True), by_place, strict=True):
        wanted = [
            f for f in tensors if (f == options.field if options.field else names.is_stress(f))
        ]
        if len(wanted) > 1:
            raise InputError(f"{name} has several stresses: {_listed(wanted)}. Set part.field.")
        if wanted:
            (field,) = wanted
            place = f"{name}, field '{field}'"
            stress, how = _as_six_components(place, tensors[field], options.components, needed)
            note = f"{name}: read '{field}' {'in the cells' if by_cell else 'at the nodes'}, {how}."
            guessed = Caution.unsafe(
                "stress_field_guessed",
                f"The field '{field}' was taken for the whole stress, though its name says more.",
                "Name the right field with part.field.",
            )
            cautions = (guessed,) if names.qualifier(field) and not options.field else ()
            return StressField(stress, by_cell, how == _ASSUMED, note, cautions)
    asked = f"no tensor '{options.field}'" if options.field else "no tensor named like a stress"
    raise InputError(
        f"{name} has {asked}. Its tensors: {_listed(every)}. All its fields: "
        f"{_listed([*grid.at_nodes, *grid.at_cells])}. Set part.field to the whole stress, with "
        "six or nine components. A share of it, such as an initial stress, will not do, nor will "
        "von Mises'."
    )


def _tensors(fields: Mapping[str, GridField], needed: Sequence[str]) -> dict[str, GridField]:
    """Fields that hold a tensor, and sets of scalars such as S11 to S23."""
    found = {
        name: field
        for name, field in fields.items()
        if field.width in (len(needed), 6, 9) or _places(field.labels, needed) or _has_mises(field)
    }
    scalars = [name for name, field in fields.items() if field.width == 1]
    for stem, places in names.components_by_stem(scalars).items():
        if places.keys() >= set(needed):
            columns = [fields[scalars[place]].values for place in places.values()]
            found.setdefault(stem, GridField(np.hstack(columns), tuple(places)))
    return found


def _places(labels: Sequence[str], needed: Sequence[str]) -> dict[str, int]:
    """Where each component stands; empty unless the labels name all that are needed."""
    sets = names.components_by_stem(labels).values()
    return next((places for places in sets if places.keys() >= set(needed)), {})


def _has_mises(field: GridField) -> bool:
    """Whether the seventh component is von Mises' stress of the six before it."""
    if field.width < 7:
        return False
    values = field.values[np.isfinite(field.values).all(1)].astype(float)
    normal, shear, stated = values[:, :3], values[:, 3:6], values[:, 6]
    mises = np.sqrt(4.5 * normal.var(1) + 3 * (shear**2).sum(1))
    return bool(stated.any() and np.abs(mises - stated).max() < 1e-3 * stated.max())


def _as_six_components(
    place: str, field: GridField, given: Sequence[str] | None, needed: Sequence[str]
) -> tuple[Floats, str]:
    """The field in the order of `COMPONENTS`, and a phrase on how its own order was found."""
    values, labels = field.values.astype(float), field.labels
    own = _places(labels, needed)
    all_components = all(names.split_component(label)[1] for label in labels)
    if field.width == 9 and (all_components or not own) and not _has_mises(field):
        known = np.where(np.isfinite(values), values, 0).reshape(-1, 3, 3)
        if abs(known - known.mT).max() <= 1e-3 * abs(known).max():
            return values[:, [0, 4, 8, 1, 5, 6]], "as a full tensor"
        raise InputError(f"{place} is not symmetric. Export the Cauchy stress.")
    named = _places(given[: field.width], needed) if given else own
    if own and named != own:
        raise InputError(
            f"{place} names its own components, {_listed(labels)}. Leave out part.components."
        )
    if not named and (given or any(label and not label.isdigit() for label in labels)):
        raise InputError(
            f"{place}: the components {_listed(given or labels)} are not the six of a stress. "
            "Give their order, as in part.components=[xx,yy,zz,xy,xz,yz]."
        )
    stress = np.zeros((len(values), 6))
    for component, column in (named or _places(COMPONENTS[: field.width], needed)).items():
        stress[:, COMPONENTS.index(component)] = values[:, column]
    source = "part.components" if given else "the file"
    return stress, f"in the order that {source} gives: {', '.join(named)}" if named else _ASSUMED


def _listed(items: Sequence[str]) -> str:
    return wording.listed([repr(item[:60]) for item in items], 12) or "none"
