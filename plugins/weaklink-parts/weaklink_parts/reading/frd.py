"""CalculiX results in the ASCII .frd format, whose columns have fixed widths."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from weaklink.plugin import Caution, InputError
from weaklink_parts.elements import PLANE_ELEMENTS
from weaklink_parts.mesh import Mesh
from weaklink_parts.options import PartOptions
from weaklink_parts.reading import cells
from weaklink_parts.reading.expanded import expansion_cautions
from weaklink_parts.reading.names import split_component
from weaklink_parts.tensors import COMPONENTS, Floats, Indices

# The element, and the place in the file of each of VTK's nodes.
_TYPES = {
    1: ("hexahedron", [*range(8)]),
    2: ("wedge", [*range(6)]),
    3: ("tetra", [*range(4)]),
    4: ("hexahedron20", [*range(12), *range(16, 20), *range(12, 16)]),
    5: ("wedge15", [*range(9), *range(12, 15), *range(9, 12)]),
    6: ("tetra10", [*range(10)]),
    7: ("triangle", [*range(3)]),
    8: ("triangle6", [*range(6)]),
    9: ("quad", [*range(4)]),
    10: ("quad8", [*range(8)]),
}
_MODAL = {2: "vibration", 4: "buckling"}
_HEADER = re.compile(rb"^(    2C|    3C|  100C).*\n", re.MULTILINE)
_WIDTH = 12
# Some Windows builds write exponents of three digits, which overrun the columns.
_LONG_NUMBER = re.compile(rb"-?\d\.\d+E[-+]\d{3}")


class _Section:
    """A header line and the lines up to ' -3'. Its last field says how wide numbers are."""

    def __init__(self, data: bytes, header: re.Match[bytes]) -> None:
        self.header, self.count = header[0], int(header[0][24:36])
        self.digits = {0: 5, 1: 10}[int(self.header[73:75])]
        self._text = memoryview(data)[header.end() : data.index(b"\n -3", header.end() - 1)]

    @property
    def title(self) -> str:
        return bytes(self._text[5:13]).decode("latin-1").strip()

    def lines(self) -> list[bytes]:
        return bytes(self._text).splitlines()

    def table(self, columns: int) -> tuple[Indices, Floats]:
        """Node numbers and their values."""
        rows = [line.rstrip() for line in self.lines() if line.startswith(b" -1")]
        start = 3 + self.digits
        if rows and len(_LONG_NUMBER.findall(rows[0], start)) == columns:
            rows = [
                row[:start]
                + b"".join(b"%12.5E" % float(x) for x in _LONG_NUMBER.findall(row, start))
                for row in rows
            ]
        layout = np.dtype([("", "S3"), ("node", f"S{self.digits}"), ("at", f"S{_WIDTH}", columns)])
        if len(rows) != self.count or set(map(len, rows)) != {layout.itemsize}:
            raise ValueError("a block has lines missing, or of the wrong width")
        found = np.frombuffer(b"".join(rows), layout)
        return found["node"].astype(np.int64), found["at"].astype(float)


def read_frd(path: Path, options: PartOptions) -> Mesh:
    data, name = cells.read_bytes(path), path.name
    if re.search(rb"^    2C.{67}[23]", data[:100_000], re.MULTILINE):
        raise InputError(
            f"{name} is binary. Ask CalculiX for *NODE FILE and *EL FILE, in place of "
            "*NODE OUTPUT and *ELEMENT OUTPUT."
        )
    if not data[-100:].rstrip().endswith(b"9999"):
        raise InputError(
            f"{name} does not end with 9999, as a whole .frd file does. Check that the solver "
            "finished, and that the file was copied whole."
        )
    try:
        # Under some locales CalculiX writes decimal commas.
        return _read(name, data.replace(b",", b"."), options)
    except InputError:
        raise
    except (ValueError, KeyError, IndexError) as error:
        raise InputError(
            f"{name} is not laid out as CalculiX writes its results ({error}). Write it again."
        ) from error


def _read(name: str, data: bytes, options: PartOptions) -> Mesh:
    sections = [_Section(data, header) for header in _HEADER.finditer(data)]
    nodes, elements, results = (
        [section for section in sections if section.header.startswith(key)]
        for key in (b"    2C", b"    3C", b"  100C")
    )
    if len(nodes) != 1 or len(elements) != 1:
        raise ValueError("it needs one block of nodes and one of elements")
    cells.check_cell_count(name, elements[0].count)
    result, note, cautions = _choose_result(name, results, options)

    numbers, points = nodes[0].table(3)
    ranked = np.argsort(numbers)

    def rows_of(wanted: Indices) -> Indices:
        rows = ranked[np.searchsorted(numbers, wanted, sorter=ranked).clip(max=len(ranked) - 1)]
        if (numbers[rows] != wanted).any():
            raise ValueError(f"node {wanted[numbers[rows] != wanted][0]} has no coordinates")
        return rows

    labels = [line[5:13].decode() for line in result.lines()[:12] if line.startswith(b" -5")]
    order = [split_component(label)[1] for label in labels]
    if len(order) != 6 or set(order) != set(COMPONENTS) or not labels[0].startswith("S"):
        raise InputError(f"{name}: {result.title} is not a stress tensor. Check part.field.")
    stressed, values = result.table(6)
    stress = np.full((len(points), 6), np.nan)
    stress[rows_of(stressed)] = values[:, [order.index(each) for each in COMPONENTS]]

    runs, materials = _elements(name, elements[0])
    is_plane = {kind in PLANE_ELEMENTS for kind, _, _ in runs}
    if len(is_plane) > 1:
        raise cells.unreadable_cells(name, "shell or plane elements beside its solid ones")
    if True in is_plane:
        cells.check_plane_mesh(name, options)
    blocks = cells.blocks_of(name, ((kind, rows_of(at), ids) for kind, at, ids in runs))
    # The header counts a layered shell once. Its layers follow, all marked with one material.
    if (count := sum(map(len, blocks))) > elements[0].count:
        cells.check_cell_count(name, count)
        materials = data.count(b"\n    1UMAT")
    if materials > 1:
        mixed = Caution.notice(
            "several_materials",
            f"{name} has {materials} materials, and all were taken as the fitted one.",
            "Export the brittle part alone, or its fixtures count as parts of it.",
        )
        cautions = (*cautions, mixed)
    mesh = Mesh(name, points, stress, blocks, notes=(note,))
    return replace(mesh, cautions=(*cautions, *expansion_cautions(mesh, numbers)))


def _choose_result(
    name: str, results: list[_Section], options: PartOptions
) -> tuple[_Section, str, tuple[Caution, ...]]:
    field = (options.field or "STRESS").upper()
    steps = [result for result in results if result.title == field]
    if not steps:
        has = ", ".join(dict.fromkeys(result.title for result in results)) or "none"
        raise InputError(
            f"{name} has no result {field}; its results are: {has}. Ask CalculiX for S under "
            "*EL FILE, or check part.field."
        )
    times = [f"time {float(result.header[12:24]):g}" for result in steps]
    place = cells.choose_step(name, times, options.step)
    if mode := _MODAL.get(int(steps[place].header[56:58])):
        raise InputError(
            f"{name}, step {place + 1} is a {mode} mode, whose stresses have no scale. Set "
            "part.step to a static step."
        )
    following = results[results.index(steps[place]) + 1 :][:1]
    if field.endswith("I") or any(each.title == f"{field}I" for each in following):
        half = "imaginary" if field.endswith("I") else "real"
        raise InputError(
            f"{name}, step {place + 1} is a harmonic response, of which {field} is only the "
            f"{half} part. Set part.step to a static step, or export a table of the worst phase."
        )
    note = f"{name}: read {field} at the nodes, step {place + 1} ({times[place]})."
    return steps[place], note, cells.step_cautions(name, times, place)


def _elements(name: str, section: _Section) -> tuple[list[tuple[str, Indices, Indices]], int]:
    """Runs of (the element's name, node numbers, element numbers), and the number of materials."""
    digits = section.digits
    numbers: dict[int, list[int]] = {}
    nodes: dict[int, list[bytes]] = {}
    materials, code = set(), 0
    for line in section.lines():
        if line.startswith(b" -1"):
            code, _, material = map(int, line[3 + digits :].split())
            numbers.setdefault(code, []).append(int(line[3 : 3 + digits]))
            materials.add(material)
        else:
            nodes.setdefault(code, []).append(line[3:].rstrip())
    if sum(map(len, numbers.values())) < section.count:
        raise ValueError("elements are missing")
    runs = []
    for code, ids in numbers.items():
        if code not in _TYPES:
            raise cells.unreadable_cells(
                name, "beams" if code in (11, 12) else f"elements of type {code}"
            )
        kind, order = _TYPES[code]
        listed = np.frombuffer(b"".join(nodes[code]), f"S{digits}").astype(np.int64)
        runs.append((kind, listed.reshape(len(ids), len(order))[:, order], np.array(ids)))
    return runs, len(materials)
