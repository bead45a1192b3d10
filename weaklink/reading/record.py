"""All that came of reading: the table, and the account of how it was found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from weaklink.caution import Caution
from weaklink.reading.grid import Grid
from weaklink.reading.layout.detector import Curve
from weaklink.reading.layout.layout import Layout
from weaklink.reading.parts import Part
from weaklink.reading.table.columns import Columns


class LeftOutRow(NamedTuple):
    """A row of left_out.csv."""

    file: str
    sheet: str
    cells: str
    reason: str
    proven: bool


@dataclass(frozen=True, eq=False)
class Account:
    """What a run writes down of its reading.

    curves: by the name of their detector. conditions: by header, what all the specimens share.
    """

    layouts: Sequence[Layout] = ()
    left_out: Sequence[LeftOutRow] = ()
    curves: Mapping[str, Sequence[Curve]] = field(default_factory=dict)
    conditions: Mapping[str, str] = field(default_factory=dict)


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
