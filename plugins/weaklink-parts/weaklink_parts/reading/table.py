"""A table of integration points: a volume or an area for each, and its stress."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink.plugin import Caution, InputError, Sheet, read_sheet, units, wording
from weaklink_parts import tensors
from weaklink_parts.options import FlawKind, PartOptions
from weaklink_parts.reading.cells import choose_step, step_cautions
from weaklink_parts.region import CellShapes, FileContents, Region
from weaklink_parts.tensors import Floats


def _spellings(*names: str, group: str = "S") -> tuple[str, ...]:
    """These names, bare and after their field's name, as Abaqus's reports write them."""
    return *names, *(f"{group}.{name}" for name in names)


_WHOLE_ELEMENT = ("evol", "volu")
_SIZES: dict[FlawKind, tuple[str, ...]] = {
    "volume": ("volume", "ivol", "vol", *_WHOLE_ELEMENT),
    "surface": ("area",),
}
_TENSOR = (
    _spellings("sxx", "s11", "sx"),
    _spellings("syy", "s22", "sy"),
    _spellings("szz", "s33", "sz"),
    _spellings("sxy", "s12", "syx"),
    _spellings("syz", "s23", "szy"),
    _spellings("szx", "s13", "sxz", "s31"),
)
_PRINCIPAL = (
    _spellings("s1", "sp3", "max principal"),
    _spellings("s2", "sp2", "mid principal"),
    _spellings("s3", "sp1", "min principal"),
)
_PLACE = tuple(
    _spellings(x, f"coor{n}", f"coord{n}", group="COORD") for n, x in enumerate("xyz", 1)
)
_NORMAL = (("nx",), ("ny",), ("nz",))
_ELEMENT = ("element", "element label", "elem", "cell")
_INSTANCE = ("part instance name", "instance")
_MATERIAL = ("material name", "material", "mat")
_STEP = ("step", "step name", "frame", "increment", "time")
# The head of Abaqus's report in its annotated format, and of a listing from Ansys.
_LISTINGS = {
    rb"(?m)^Field Output Report, written": (
        "In Abaqus/CAE, choose Report > Field Output, and under Setup the format "
        "'Comma-separated values (CSV)'. Ask for S and IVOL at the integration points."
    ),
    rb"(?s)\*\*\* POST1 .*\*\*\* POST1 ": (
        "In Ansys, write the element table with *VWRITE, or paste its rows under one header in a "
        "spreadsheet."
    ),
}
_EXPECTED = [name for names in (*_SIZES.values(), *_TENSOR, *_PRINCIPAL) for name in names]
# A stress across a face counts as none below this share of the largest tension.
_FREE = 0.05
# Elements with one row get a caution from this share of the risk, at a typical modulus.
_LONE_SHARE, _MODULUS = 0.1, 10


def read_table(source: Path | pd.DataFrame, options: PartOptions) -> FileContents:
    """The regions of a table, in the first unit of each kind that the headers state."""
    if isinstance(source, Path):
        _refuse_listing(source)
    sheet = read_sheet(
        source,
        sheet=options.sheet,
        decimal=options.decimal,
        encoding=options.encoding,
        expect=_EXPECTED,
        group="part",
    )
    sheet, cautions = _one_step(sheet, options.step)
    sheet, chosen = _one_material(sheet, options.material)
    sizes = {kind: column for kind, names in _SIZES.items() if (column := _find(sheet, names))}
    if not sizes:
        sheet.header("volume", "Give the volume or the area that each row stands for.")
    stresses = _stress_columns(sheet, needs_three="volume" in sizes)
    length_unit, size_factors = _length_unit(sheet, sizes)

    weights = {kind: sheet.numbers(c, allow_empty=len(sizes) > 1) for kind, c in sizes.items()}
    for kind, column in sizes.items():
        sheet.refuse(column, weights[kind] < 0, "a size cannot be negative. Mend the cell.")
    unsized = np.isnan(list(weights.values())).all(0)
    sheet.refuse(next(iter(sizes.values())), unsized, "no volume or area. Give one.")
    regions = {}
    for kind, weight in weights.items():
        if len(rows := np.flatnonzero(weight > 0)):
            sized = weight[rows] * size_factors[kind]
            regions[kind] = _region(sheet.take(rows), kind, sizes[kind], sized, stresses)
    note = f"{sheet.name}: read the columns {', '.join([*sizes.values(), *stresses])}."
    return FileContents(
        sheet.name,
        regions,
        (note, *chosen, *sheet.notes),
        cautions,
        outline=next((each.drawing for each in regions.values()), None),
        volume=regions["volume"].weight.sum() if "volume" in regions else None,
        stress_unit=_first_unit(sheet, stresses),
        length_unit=length_unit,
    )


def _length_unit(
    sheet: Sheet, sizes: dict[FlawKind, str]
) -> tuple[str | None, dict[FlawKind, float]]:
    """The unit of length that the sizes imply, and the factor that brings each column to it."""
    length, factors = None, dict.fromkeys(sizes, 1.0)
    for kind, column in sizes.items():
        if label := sheet.unit(column):
            power, unit = 3 if kind == "volume" else 2, units.parse(label)
            own = units.named("length", unit.size ** (1 / power)) if unit else label
            length = length or own or label
            # A label that is not known stays one, and so can only stand alone.
            factor = units.factor(label, units.power(length, power) if unit else length)
            if factor is None:
                raise InputError(
                    f"{sheet.name}: the unit of '{column}' does not suit it, or the other size. "
                    "Give volumes in a unit such as mm3, and areas in one such as mm2."
                ).at(table=sheet.name, column=column)
            factors[kind] = factor
    return length, factors


def _first_unit(sheet: Sheet, columns: Sequence[str]) -> str | None:
    return next(filter(None, map(sheet.unit, columns)), None)


def _refuse_listing(path: Path) -> None:
    """Refuse a printed listing, since reading one page of it would understate the risk."""
    with suppress(OSError), path.open("rb") as file:
        head = file.read(50_000)
        for pattern, remedy in _LISTINGS.items():
            if re.search(pattern, head):
                raise InputError(f"{path.name} is a printed listing. Save it as CSV. {remedy}")


def _find(sheet: Sheet, names: Sequence[str]) -> str | None:
    return next(filter(None, map(sheet.find, names)), None)


def _find_all(sheet: Sheet, spellings: Sequence[Sequence[str]]) -> list[str]:
    return [column for names in spellings if (column := _find(sheet, names))]


def _numbers(sheet: Sheet, columns: Sequence[str]) -> Floats:
    """The numbers (rows, columns), in the first unit that these columns state."""
    common = _first_unit(sheet, columns)
    factors = [units.factor(sheet.unit(c), common) if sheet.unit(c) else 1.0 for c in columns]
    if None in factors:
        column = columns[factors.index(None)]
        raise InputError(
            f"{sheet.name}: '{column}' cannot be converted to {common}. Use one unit."
        ).at(table=sheet.name, column=column)
    return np.column_stack([sheet.numbers(column) for column in columns]) * np.array(factors)


def _one_step(sheet: Sheet, step: int | None) -> tuple[Sheet, tuple[Caution, ...]]:
    """The rows of the chosen step. Several steps would add up as if to one larger part."""
    headers = list(filter(None, map(sheet.find, _STEP)))
    labels = list(map(" ".join, zip(*map(sheet.text, headers), strict=True))) or [""]
    codes, steps = pd.factorize(np.array(labels, dtype=object))
    shown = [repr(label[:60]) for label in steps]
    chosen = choose_step(sheet.name, shown, step)
    cautions = step_cautions(sheet.name, [f"{' and '.join(headers)} {x}" for x in shown], chosen)
    rows = sheet.take(np.flatnonzero(codes == chosen)) if len(steps) > 1 else sheet
    return rows, cautions


def _one_material(sheet: Sheet, wanted: str | None) -> tuple[Sheet, list[str]]:
    """The rows of the brittle material, and a note if any others were left out."""
    if wanted is None and not _find(sheet, _MATERIAL):
        return sheet, []
    column = _find(sheet, _MATERIAL) or sheet.header("Material Name", "Leave out part.material.")
    sheet.refuse(column, sheet.is_empty(column) & ~sheet.is_empty(column).all(), "no material.")
    codes, names = pd.factorize(np.array(sheet.text(column), dtype=object))
    if wanted is None and len(names) < 2:
        return sheet, []
    kept = np.array([name.casefold() == (wanted or "").casefold() for name in names])[codes]
    if not kept.any():
        raise InputError(
            f"{sheet.name} has the materials {wording.listed(list(names))} in column '{column}'. "
            "Name the one that was tested in part.material."
        ).at(key="part.material")
    note = f"{sheet.name}: kept the {kept.sum():,} rows of {wanted}, out of {len(kept):,}."
    return sheet.take(np.flatnonzero(kept)), [note]


def _stress_columns(sheet: Sheet, *, needs_three: bool) -> list[str]:
    """The headers of a tensor's six components, or else of the principal stresses."""
    tensor, principal = _find_all(sheet, _TENSOR), _find_all(sheet, _PRINCIPAL)
    if len(tensor) == 6:
        return tensor
    if principal and (shear := _find(sheet, ("s4", "s5", "s6"))):
        raise InputError(
            f"{sheet.name} has '{shear}', so s1 to s3 are no principal stresses, and the order of "
            "the shears is unknown. Name the columns sxx, syy, szz, sxy, syz and szx."
        )
    in_plane = not needs_three and _find_all(sheet, _PRINCIPAL[:2]) == principal
    if len(principal) == 3 or (len(principal) == 2 and in_plane):
        _check_principal(sheet, principal)
        return principal
    wanted = _PRINCIPAL if principal and not tensor else _TENSOR
    missing = next(names[0] for names in wanted if not _find(sheet, names))
    remedy = (
        "Give sxx, syy, szz, sxy, syz and szx (or S11 to S23, or SX to SXZ), or the principal "
        "stresses s1, s2 and s3. A component that is zero needs a column of zeros."
    )
    return [sheet.header(missing, remedy)]


def _check_principal(sheet: Sheet, columns: Sequence[str]) -> None:
    """Refuse principal stresses that are ranked by size, as in 'Max. Principal (Abs)'."""
    remedy = "Export the six components, or 'Max. Principal' without '(Abs)'."
    for column in columns:
        if re.search(r"(?i)[(\[]\s*(abs|dev|magn)", column):
            raise InputError(
                f"{sheet.name}: '{column}' is not a signed principal stress in its rank, so the "
                f"greatest tension may be missing. {remedy}"
            )
    if "max" in columns[0].lower():
        stress = _numbers(sheet, columns)
        outranked = stress[:, 0] < stress.max(1) - 1e-3 * np.abs(stress).max()
        sheet.refuse(columns[0], outranked, f"another principal stress is greater. {remedy}")


def _region(sheet: Sheet, kind: FlawKind, size: str, weight: Floats, stresses: list[str]) -> Region:
    stress = _numbers(sheet, stresses)
    normal = _find_all(sheet, _NORMAL)
    if kind == "surface" and len(stresses) == 6 and len(normal) == 3:
        normals = tensors.unit(_numbers(sheet, normal))
        sheet.refuse(normal[0], ~normals.any(1), "the normal is zero. Give its direction.")
        principal = tensors.principal_in_plane(stress, normals)
    else:
        principal = tensors.principal(stress) if len(stresses) == 6 else -np.sort(-stress)
        if kind == "surface" and principal.shape[1] == 3:
            principal = _on_free_surface(sheet, size, principal)

    cell, numbers, noun = np.arange(len(sheet)), sheet.rows, "row"
    if element := _find(sheet, _ELEMENT):
        numbers, noun = sheet.numbers(element).astype(np.int64), "element"
        keys = numbers
        if instance := _find(sheet, _INSTANCE):  # Each numbers its elements from 1.
            codes = pd.factorize(np.array(sheet.text(instance), dtype=object))[0]
            keys = numbers + codes * (np.ptp(numbers) + 1)
        _, first, cell = np.unique(keys, return_index=True, return_inverse=True)
        numbers = numbers[first]
    several = len(numbers) < len(cell)
    if several and size == _find(sheet, _WHOLE_ELEMENT):
        raise InputError(
            f"{sheet.name}: '{size}' is a whole element's volume, but elements have several rows. "
            "Give each point's own share, such as Abaqus's IVOL, as 'volume'."
        )
    drawing = None
    if len(place := _find_all(sheet, _PLACE)) == 3:
        moments = _numbers(sheet, place).T * weight
        centres = np.column_stack(
            [np.bincount(cell, x) / np.bincount(cell, weight) for x in moments]
        )
        drawing = CellShapes(centres, (("vertex", np.arange(len(centres))[:, None]),))
    doubt = (
        f"{sheet.name} has one stress for each element{', where it matters' * several}."
        if element
        else f"{sheet.name} has no column 'element', so it may have one stress for each cell."
    )
    caution = Caution.unsafe(
        "one_stress_per_cell",
        doubt,
        "That misses the peaks, and can understate the risk threefold. Export every integration "
        "point with its element, or a mesh with stresses at the nodes.",
    )
    note = (
        f"The {kind} was summed over the {len(cell)} points of the table. Only a finer mesh can "
        "show whether they are enough."
    )
    risk = weight * (principal[:, 0].clip(0) / max(principal.max(), 1e-300)) ** _MODULUS
    lone = np.bincount(cell)[cell] == 1
    cautions = (caution,) if not several or risk[lone].sum() > _LONE_SHARE * risk.sum() else ()
    return Region(
        principal, weight, principal.max(), cell, numbers, noun, drawing, (note,), cautions
    )


def _on_free_surface(sheet: Sheet, size: str, principal: Floats) -> Floats:
    """The two principal stresses in a surface whose normal is the unstressed direction."""
    magnitude, slight = np.abs(principal), _FREE * principal.max()
    sheet.refuse(
        size,
        (magnitude.min(1) > slight) & (principal.max(1) > slight),
        "no principal stress is near zero, so the plane of this surface cannot be told. Give its "
        "normal as nx, ny and nz beside the tensor, or only the two principal stresses in its "
        "plane as s1 and s2.",
    )
    return principal[np.arange(3) != magnitude.argmin(1)[:, None]].reshape(-1, 2)
