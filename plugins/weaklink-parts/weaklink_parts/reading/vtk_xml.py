"""VTK's XML format, .vtu: text, base64 or raw, and plain or compressed.

meshio is not used, since it fails on text fields, LZ4 and quadratic wedges, can swap raw arrays,
and drops the names of components and the cells that it does not know.
"""

import base64
import lzma
import re
import zlib
from collections.abc import Callable
from itertools import pairwise
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import lz4.block
import numpy as np

from weaklink.plugin import InputError
from weaklink_parts.reading import cells
from weaklink_parts.reading.vtk_grid import GridField, VtkGrid, not_one_grid

_NUMERIC = re.compile(r"U?Int(8|16|32|64)|Float(32|64)")
_APPENDED = re.compile(rb"<AppendedData([^>]*)>\s*_")
# Each takes a block and the most that it may unpack to.
_UNPACK: dict[str, Callable[[bytes, int], bytes]] = {
    "vtkZLibDataCompressor": lambda block, most: zlib.decompressobj().decompress(block, most),
    "vtkLZMADataCompressor": lambda block, most: lzma.LZMADecompressor().decompress(block, most),
    "vtkLZ4DataCompressor": lz4.block.decompress,
}
_MOST_UNPACKED = 4 * cells.MOST_BYTES
ERRORS = (ElementTree.ParseError, zlib.error, lzma.LZMAError, lz4.block.LZ4BlockError)


def read_xml(name: str, data: bytes) -> VtkGrid:
    document = _Document(data)
    pieces = document.root.findall("UnstructuredGrid/Piece")
    if len(pieces) != 1:
        raise not_one_grid(name)
    (piece,) = pieces
    if piece.find("*/DataArray[@TimeStep]") is not None:
        raise InputError(f"{name} holds several time steps. Save the one that you need alone.")
    cells.check_cell_count(name, int(piece.attrib["NumberOfCells"]))

    def fields(tag: str) -> dict[str, GridField]:
        arrays = piece.findall(f"{tag}/DataArray")
        numeric = (each for each in arrays if _NUMERIC.fullmatch(each.attrib["type"]))
        return {each.get("Name", ""): document.field(each) for each in numeric}

    (points,) = fields("Points").values()
    lists = {key: each.values.ravel().astype(np.int64) for key, each in fields("Cells").items()}
    offsets, types = np.append(0, lists["offsets"]), lists["types"]
    at_nodes, at_cells = fields("PointData"), fields("CellData")
    return VtkGrid(points.values, lists["connectivity"], offsets, types, at_nodes, at_cells)


class _Document:
    def __init__(self, data: bytes) -> None:
        tag = _APPENDED.search(data)
        self.root = ElementTree.fromstring(data[: tag.start()] + b"</VTKFile>" if tag else data)
        self.is_big_endian = self.root.get("byte_order") == "BigEndian"
        self.word = self._number_type(self.root.get("header_type", "UInt32"))
        self.unpacked = 0
        # The bytes of each appended array, by its offset.
        self.appended: dict[int, bytes] = {}
        if tag:
            rest = data[tag.end() : data.rindex(b"</AppendedData>")]
            starts = {int(each.attrib["offset"]) for each in self.root.iterfind(".//*[@offset]")}
            for start, end in pairwise([*sorted(starts), len(rest)]):
                stored = rest[start:end]
                self.appended[start] = stored if b"raw" in tag[1] else _from_base64(stored)

    def field(self, array: Element) -> GridField:
        text = "".join([array.text or "", *(child.tail or "" for child in array)])
        layout, number_type = array.get("format", "ascii"), self._number_type(array.attrib["type"])
        if layout == "ascii":
            values = np.array(text.split(), dtype=float)
        elif layout == "appended":
            stored = self.appended[int(array.attrib["offset"])]
            values = np.frombuffer(self._unpack(stored), number_type)
        else:
            values = np.frombuffer(self._unpack(_from_base64(text.encode())), number_type)
        values = values.reshape(-1, int(array.get("NumberOfComponents") or 1))
        labels = tuple(array.get(f"ComponentName{n}", "") for n in range(min(values.shape[1], 99)))
        return GridField(values, labels if any(labels) else ())

    def _number_type(self, name: str) -> np.dtype:
        return np.dtype(name.lower()).newbyteorder(">" if self.is_big_endian else "<")

    def _unpack(self, stored: bytes) -> bytes:
        """An array's bytes, after its length or, if compressed, its blocks' lengths."""
        first, step = int(np.frombuffer(stored, self.word, 1)[0]), self.word.itemsize
        if not (compressor := self.root.get("compressor")):
            return stored[step : step + first]
        _, most, _, *lengths = np.frombuffer(stored, self.word, 3 + first).tolist()
        blocks = []
        for start, end in pairwise(np.cumsum([step * (3 + first), *lengths]).tolist()):
            if self.unpacked + most > _MOST_UNPACKED:
                raise ValueError(f"it unpacks to over {_MOST_UNPACKED:,} bytes")
            blocks.append(_UNPACK[compressor](stored[start:end], max(most, 1)))
            self.unpacked += len(blocks[-1])
        return b"".join(blocks)


def _from_base64(text: bytes) -> bytes:
    """Decode base64 in pieces, since an array's header may be encoded apart from its values."""
    return b"".join(base64.b64decode(run + b"==") for run in text.split(b"=") if run.strip())
