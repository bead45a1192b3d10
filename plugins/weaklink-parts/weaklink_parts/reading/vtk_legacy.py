"""VTK's legacy format, .vtk, up to version 5.1: text, or text with big-endian arrays.

meshio is not used, for the reasons in vtk_xml.py.
"""

import re
from dataclasses import replace
from urllib.parse import unquote

import numpy as np

from weaklink_parts.reading import cells
from weaklink_parts.reading.vtk_grid import GridField, VtkGrid, not_one_grid
from weaklink_parts.tensors import Indices

_NUMBER_TYPES = {
    **{"char": "i1", "signed_char": "i1", "short": "i2", "int": "i4", "long": "i8"},
    **{"unsigned_char": "u1", "unsigned_short": "u2", "unsigned_int": "u4", "unsigned_long": "u8"},
    **{"float": "f4", "double": "f8", "vtkidtype": "i4"},
}
_WIDTHS = {
    **{"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6},
    **{"GLOBAL_IDS": 1, "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1},
}
_BLANKS = re.compile(rb"\s*")


def read_legacy(name: str, data: bytes) -> VtkGrid:
    stream = _Stream(data)
    if [word.upper() for word in stream.words()] != ["DATASET", "UNSTRUCTURED_GRID"]:
        raise not_one_grid(name)
    arrays: dict[str, np.ndarray] = {}
    fields: dict[str, dict[str, GridField | None]] = {"POINT_DATA": {}, "CELL_DATA": {}}
    # Fields that come before either section describe the whole file, and are dropped.
    section: dict[str, GridField | None] = {}
    rows = 0
    while words := stream.words():
        key = words[0].upper()
        if key == "POINTS":
            arrays[key] = stream.numbers(int(words[1]), 3, words[2])
        elif key == "CELLS":
            cells.check_cell_count(name, int(words[1]) - 1)
            arrays["offsets"], arrays["nodes"] = _cells(stream, int(words[1]), int(words[2]))
        elif key == "CELL_TYPES":
            arrays[key] = stream.integers(int(words[1]))
        elif key in fields:
            section, rows = fields[key], int(words[1])
        elif key == "FIELD":
            for _ in range(int(words[2])):
                title, *layout = stream.words()
                if title != "NULL_ARRAY":
                    section[title] = stream.field(int(layout[1]), int(layout[0]), layout[2])
        else:
            section[words[1]] = _attribute(stream, key, words[2:], rows)
    at_nodes, at_cells = (
        {unquote(title): field for title, field in each.items() if field}
        for each in fields.values()
    )
    points, types = arrays["POINTS"], arrays["CELL_TYPES"]
    return VtkGrid(points, arrays["nodes"], arrays["offsets"], types, at_nodes, at_cells)


def _cells(stream: "_Stream", count: int, size: int) -> tuple[Indices, Indices]:
    """Offsets and connectivity. Before version 5, each cell's nodes follow their number."""
    if stream.is_at(b"OFFSETS"):
        offsets = stream.integers(count, stream.words()[1])
        return offsets, stream.integers(size, stream.words()[1])
    listed, starts = stream.integers(size), [0]
    for _ in range(count):
        starts.append(starts[-1] + 1 + int(listed[starts[-1]]))
    return np.array(starts) - np.arange(count + 1), np.delete(listed, starts[:-1])


def _attribute(stream: "_Stream", key: str, layout: list[str], rows: int) -> GridField | None:
    """Read one attribute. `layout` is what follows its name on its line."""
    if key == "SCALARS":
        if stream.is_at(b"LOOKUP_TABLE"):
            stream.words()
        return stream.field(rows, int(layout[1]) if layout[1:] else 1, layout[0])
    if key == "TEXTURE_COORDINATES":
        return stream.field(rows, int(layout[0]), layout[1])
    if key in ("COLOR_SCALARS", "LOOKUP_TABLE"):
        stream.numbers(rows if key == "COLOR_SCALARS" else 4, int(layout[0]), "unsigned_char")
        return None
    return stream.field(rows, _WIDTHS[key], layout[0])


class _Stream:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0
        if not self.line().startswith("# vtk DataFile"):
            raise ValueError("it does not begin as a .vtk file does")
        self.line()
        self.is_binary = self.words()[0].upper() == "BINARY"

    def take(self, count: int) -> bytes:
        if not 0 <= count <= len(self.data) - self.at:
            raise ValueError("it ends early")
        self.at += count
        return self.data[self.at - count : self.at]

    def line(self) -> str:
        end = self.data.find(b"\n", self.at) + 1 or len(self.data)
        return self.take(end - self.at).decode(errors="replace").strip()

    def _next_word(self) -> int:
        blanks = _BLANKS.match(self.data, self.at)
        return blanks.end() if blanks else self.at

    def words(self) -> list[str]:
        """The words of the next line that has any; none at the end of the file."""
        self.at = self._next_word()
        return self.line().split()

    def is_at(self, keyword: bytes) -> bool:
        start = self._next_word()
        return self.data[start : start + len(keyword)].upper() == keyword

    def integers(self, count: int, number_type: str = "int") -> Indices:
        return self.numbers(count, 1, number_type).ravel().astype(np.int64)

    def numbers(self, rows: int, width: int, number_type: str) -> np.ndarray:
        if (field := self.field(rows, width, number_type)) is None:
            raise ValueError(f"it has {number_type} where numbers belong")
        return field.values

    def field(self, rows: int, width: int, number_type: str) -> GridField | None:
        """An array and the metadata after it. None for one of text or bits."""
        values = self._values(rows * width, number_type.lower())
        field = None if values is None else GridField(values.reshape(rows, width))
        if self.is_at(b"METADATA"):
            self.words()
            while line := self.line():
                if line.upper() == "COMPONENT_NAMES":
                    labels = tuple(unquote(self.line()) for _ in range(min(width, 99)))
                    field = field and replace(field, labels=labels)
        return field

    def _values(self, count: int, number_type: str) -> np.ndarray | None:
        if count > 8 * len(self.data):
            raise ValueError("it ends early")
        if number_type in ("string", "utf8_string", "variant"):
            for _ in range(count):
                self._skip_text(is_binary=self.is_binary and number_type != "variant")
            return None
        if not self.is_binary:
            run = re.compile(rb"(?:\s*+\S++){%d}+" % count).match(self.data, self.at)
            return np.array(self.take(run.end() - self.at if run else -1).split(), dtype=float)
        if number_type == "bit":
            self.take((count + 7) // 8)
            return None
        code = _NUMBER_TYPES.get(number_type) or number_type.removeprefix("vtktype")
        layout = np.dtype(code).newbyteorder(">")
        return np.frombuffer(self.take(count * layout.itemsize), layout)

    def _skip_text(self, *, is_binary: bool) -> None:
        if not is_binary:
            self.line()
            return
        # The first two bits say how many bytes hold the length, which the other bits give.
        size = 8 >> (self.data[self.at] >> 6)
        self.take(int.from_bytes(self.take(size)) % 2 ** (8 * size - 2))
