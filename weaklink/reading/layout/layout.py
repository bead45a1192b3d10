"""A layout: where the specimens stand on a sheet, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from weaklink.reading.addresses import Area, place_of
from weaklink.reading.grid import Grid

# Descriptions that say more than the blocks do: specimens share rows, or columns mean nothing.
ROWS_OF_GROUPS = "a row for each group"
COLUMNS_OF_GROUPS = "a column for each group"
LIST = "a list"


@dataclass(frozen=True, kw_only=True)
class Block:
    """Adjacent specimens that share their headers and labels.

    cells: such as "A3:B14", or "A3:B" for all further rows.
    names: the header of each column, by its letter. A row is a specimen if one of them is filled.
        Without any, the header above its numbers names the columns.
    shared: further columns of the same rows, such as ids that several blocks have in common.
    units: by letter, where the header does not give one.
    labels: by header, one value for the whole block: text, or "=B3" for the text in those cells.
    runs: "across" for a column for each specimen. Row numbers then stand in place of letters.
    curve: the detector that makes one specimen of these rows, if they are the points of a curve.
    header, until, tail: what finds the block in another file of the same form. They are the texts
        of its header's cells, the label of the first numbers below it, and how many rows of
        numbers with no label follow it.
    """

    cells: str
    names: Mapping[str, str] = field(default_factory=dict)
    shared: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    runs: Literal["down", "across"] = "down"
    curve: str = ""
    header: Mapping[str, str] = field(default_factory=dict)
    until: str = ""
    tail: int = 0

    @property
    def is_across(self) -> bool:
        return self.runs == "across"

    @property
    def label_cells(self) -> list[Area]:
        """The cells whose texts its labels take."""
        references = (text[1:].split() for text in self.labels.values() if text.startswith("="))
        return [Area.parse(address) for each in references for address in each]

    def sheet(self, grid: Grid) -> Grid:
        """The grid, turned if need be so that the block runs down."""
        return grid.turned if self.is_across else grid

    def area(self, cells: str | None = None) -> Area:
        """Its cells, or any others, on a sheet that is turned so that the block runs down."""
        area = Area.parse(cells or self.cells)
        return area.turned if self.is_across else area

    def address(self, area: Area) -> str:
        """The reverse of `area`."""
        return str(area.turned if self.is_across else area)

    def by_place(self, columns: Mapping[str, str]) -> dict[int, str]:
        """`names`, `shared` or `units`, by each column's place on that turned sheet."""
        return {place_of(key): text for key, text in columns.items()}


@dataclass(frozen=True)
class LeftOut:
    """Cells that are no part of a specimen, even if they lie within a block.

    proven: whether the user said so, or two independent signs agree. Otherwise it is a guess.
    """

    cells: str
    reason: str
    proven: bool = True


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The blocks of specimens on one sheet, and what is left out.

    results: the header of the strengths or loads, if that is known.
    group: the header of a column or label that gives the groups without `data.group`.
    description: how the groups stand, in a phrase such as "tables side by side".
    evidence: for ranking. It is 1 for bare numbers, 2 for named columns and 3 for named results,
        plus up to 0.9 for the numbers that it reads. A form that is recognised has 5.
    file, sheet, separator, fingerprint: what it was made for. The reader fills them in.
    """

    file: str = ""
    sheet: str | None = None
    separator: str | None = None
    fingerprint: str = ""
    description: str = ""
    results: str | None = None
    group: str | None = None
    blocks: Sequence[Block]
    left_out: Sequence[LeftOut] = ()
    evidence: float = 0.0

    @property
    def has_curves(self) -> bool:
        return any(block.curve for block in self.blocks)
