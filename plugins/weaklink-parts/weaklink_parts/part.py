"""From a file to the regions that the flaws need, in the fit's units and for the whole part."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink.plugin import Caution, InputError
from weaklink_parts.axisymmetry import as_whole_turn
from weaklink_parts.criteria import criterion
from weaklink_parts.material import PartMaterial
from weaklink_parts.mesh import Mesh
from weaklink_parts.options import FlawKind, PartOptions
from weaklink_parts.reading.frd import read_frd
from weaklink_parts.reading.table import read_table
from weaklink_parts.reading.vtk import read_vtk
from weaklink_parts.region import FileContents
from weaklink_parts.scaling import Part, scaled_part
from weaklink_parts.settling import settle
from weaklink_parts.surface import Surface, likelier_order, outer_surface, share_in_plane
from weaklink_parts.tensors import Floats

_MESH_READERS = {".frd": read_frd, ".vtu": read_vtk, ".vtk": read_vtk}
# meshio opens some of these, but loses steps or misorders nodes without a word.
_OTHER_RESULTS = re.compile(
    r"\.(e|exo|ex2|g|gen|xdmf|xmf|msh|med|rmed|odb|rst|op2|h5|cgns|inp|case|pv(tu|d)|vt[imprs]|vtkhdf)"
)
_IN_PLANE = 0.75


def read_part(
    source: str | Path | pd.DataFrame, material: PartMaterial, options: PartOptions
) -> Part:
    """The part in a file, with a region for each kind of flaw in the material."""
    moduli = {
        kind: np.concatenate([each.powers for each in material.populations if each.kind == kind])
        for kind in dict.fromkeys(each.kind for each in material.populations)
    }
    return scaled_part(_read_model(source, moduli, options), material, options)


def _read_model(
    source: str | Path | pd.DataFrame, moduli: Mapping[FlawKind, Floats], options: PartOptions
) -> FileContents:
    if not isinstance(source, pd.DataFrame):
        source = Path(source).expanduser()
        if (suffix := source.suffix.lower()) in _MESH_READERS:
            # The table of part.history is read with these two.
            of_tables = ["decimal", "encoding"] if options.history is None else []
            of_vtk = ["components"] if suffix == ".frd" else []
            _refuse_keys(options, ["sheet", *of_tables, "material", *of_vtk], f"a {suffix} file")
            return _mesh_contents(_MESH_READERS[suffix](source, options), moduli, options)
        if _OTHER_RESULTS.fullmatch(suffix):
            raise InputError(
                f"part.path: {suffix} files are not read. Save the step that you need as one .vtu "
                "file, as ParaView can, or export a table of integration points."
            )
    _refuse_keys(options, ["field", "components", "cuts", "axisymmetric"], "a table")
    table = read_table(source, options)
    for kind in moduli.keys() - table.regions.keys():
        column = "area" if kind == "surface" else "volume"
        raise InputError(
            f"The material has {kind} flaws, but {table.name} has no rows with a value of "
            f"'{column}'. Leaving those flaws out would be unsafe. Add such rows, or give a mesh."
        )
    return replace(table, regions={kind: table.regions[kind] for kind in moduli})


def _refuse_keys(options: PartOptions, keys: list[str], what: str) -> None:
    for key in keys:
        if getattr(options, key):
            raise InputError(f"part.{key} has no meaning for {what}. Leave it out.")


def _mesh_contents(
    mesh: Mesh, moduli: Mapping[FlawKind, Floats], options: PartOptions
) -> FileContents:
    mesh = as_whole_turn(mesh, options)
    mesh.check()
    whole = outer_surface(mesh)
    notes, cautions = [*mesh.notes], [*mesh.cautions]
    blocks = {"volume": mesh.blocks}
    if "surface" in moduli:
        surface = reduce(Surface.without, options.planes, whole)
        blocks["surface"] = surface.blocks
        notes += surface.notes
        cautions += _surface_cautions(mesh, surface, moduli["surface"].mean(), options)
    cautions += _mesh_cautions(mesh, whole, options)
    regions = {
        kind: settle(
            mesh, blocks[kind], [criterion(name, kind, options) for name in options.criteria], draws
        )
        for kind, draws in moduli.items()
    }
    outline = mesh.drawing(whole.blocks)
    return FileContents(
        mesh.name, regions, (*notes,), (*cautions,), outline, mesh.volume, mesh.is_plane
    )


def _surface_cautions(
    mesh: Mesh, surface: Surface, modulus: float, options: PartOptions
) -> Iterator[Caution]:
    if touching := surface.count_touching():
        yield Caution.notice(
            "tied_faces",
            f"About {touching} faces lie against others that they do not match, as where two "
            "meshes are tied.",
            "They were counted as outer surface, which overstates the risk.",
        )
    if (share := share_in_plane(mesh, surface.blocks, modulus)) < _IN_PLANE:
        yield Caution.unsafe(
            "tension_across_surface",
            f"{1 - share:.0%} of the surface's risk would come from tension across it, which "
            "was left out.",
            "Unless those faces are held or pulled, the components are in local or cylindrical "
            "axes, and the risk is understated. Export them in global axes.",
        )
    if options.copies > 1 and not options.cuts:
        yield Caution.notice(
            "cuts_counted_as_surface",
            "The model's planes of symmetry were counted as outer surface, which overstates "
            "the risk.",
            "Name them in part.cuts.",
        )


def _mesh_cautions(mesh: Mesh, whole: Surface, options: PartOptions) -> Iterator[Caution]:
    if options.copies < options.mirrored:
        yield Caution.unsafe(
            "too_few_copies",
            f"If all of part.cuts are planes of symmetry, the part is {options.mirrored} such "
            "models or more.",
            f"part.copies is {options.copies:g}, which would understate the risk.",
        )
    if mesh.by_cell or mesh.is_stepped:
        yield Caution.unsafe(
            "one_stress_per_cell",
            f"{mesh.name} has one stress for each cell.",
            "That misses the peaks, and can understate the risk threefold, or more at the "
            "surface. Export stresses at the nodes.",
        )
    if mesh.order_assumed and (order := likelier_order(mesh, whole.blocks)):
        yield Caution.unsafe(
            "shear_order",
            "The shear components seem to be in another order than VTK's, which would leave the "
            "outer surface far freer of load.",
            f"If so, set part.components=[{','.join(order)}].",
        )
