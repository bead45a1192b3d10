"""All that came of reading: the table, and the account of how it was found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from weaklink.caution import Caution
from weaklink.reading.grid import Grid
from weaklink.reading.layout.accounting import KnownResults
from weaklink.reading.layout.detector import Curve
from weaklink.reading.layout.layout import Layout, LeftOut
from weaklink.reading.parts import Part
from weaklink.reading.table.columns import Columns


class LeftOutRow(NamedTuple):
    """A row of left_out.csv."""

    file: str
    sheet: str
    cells: str
    reason: str
    proven: bool


def left_out_rows(grid: Grid, found: Sequence[LeftOut]) -> list[LeftOutRow]:
    return [LeftOutRow(grid.file, grid.sheet or "", x.cells, x.reason, x.proven) for x in found]


@dataclass(frozen=True, eq=False)
class Account:
    """What a run writes down of its reading. curves: by the name of their detector."""

    layouts: Sequence[Layout] = ()
    left_out: Sequence[LeftOutRow] = ()
    curves: Mapping[str, Sequence[Curve]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Reading:
    """part: the one sheet that was read, if there is just one. grid: that, or the first.

    origins: the headers of the columns that say which file or sheet each row is from.
    curves: for each row, if the table was made of curves.
    """

    table: Columns
    grid: Grid
    part: Part | None
    notes: Sequence[str]
    cautions: Sequence[Caution]
    account: Account
    sha256: str | None
    origins: Mapping[str, str] = field(default_factory=dict)
    curves: Sequence[Curve] = ()

    @classmethod
    def of_part(cls, part: Part) -> "Reading":
        assert part.table is not None
        found = part.accounted(KnownResults())[0]
        notes, account = (
            tuple(part.notes()),
            Account([replace(part.layout, left_out=found)], left_out_rows(part.grid, found)),
        )
        return cls(
            part.table, part.grid, part, notes, part.table.cautions, account, part.grid.sha256
        )
