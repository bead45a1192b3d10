"""The detector for results that are typed line after line, as papers print them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import ClassVar

import numpy as np

from weaklink.reading.addresses import Area, letters_of
from weaklink.reading.cells import as_text, filled
from weaklink.reading.grid import Grid
from weaklink.reading.labels import has_unit
from weaklink.reading.layout.detector import Detector
from weaklink.reading.layout.layout import LIST, Block, Layout
from weaklink.reading.layout.peers import ALIKE
from weaklink.reading.layout.results import GATHERED
from weaklink.reading.layout.series import counts_up
from weaklink.reading.names import unit_in
from weaklink.reading.numbers import loose_values

_MOST_ROWS, _FEWEST_COLUMNS = 300, 4
# Above any reading of the same numbers as columns, of which one at most has a name.
_EVIDENCE = 4.0


@dataclass(frozen=True, kw_only=True)
class Wrapped(Detector):
    """Lines of bare results, whose columns mean nothing, under a title for each group."""

    name: ClassVar[str] = "wrapped"

    def propose(self, grid: Grid, results: Sequence[str]) -> Iterable[Layout]:
        is_free = not (grid.is_frame or grid.header_row) and {*results} <= {"strength", GATHERED}
        lists = list(_lines_of_numbers(grid)) if is_free and len(grid.rows) < _MOST_ROWS else []
        if not (lists and all(_is_wrapped(grid, each) for each in lists)):
            return
        texts = (as_text(x) for row in grid.rows[: lists[0].start] for x in row)
        unit = next((unit_in(text) for text in texts if has_unit(text)), None)
        yield Layout(
            blocks=[x for each in lists for x in _blocks(grid, each, unit, bool(lists[1:]))],
            results=GATHERED,
            group="group" if lists[1:] else None,
            description=f"{LIST} for each group" if lists[1:] else f"{LIST} over several lines",
            evidence=_EVIDENCE,
        )


def _lines_of_numbers(grid: Grid) -> Iterator[range]:
    """The indices of each run of rows that hold nothing else."""
    start = 0
    for is_bare, rows in groupby(grid.kinds, lambda kinds: bool(re.fullmatch(" *n+ *", kinds))):
        run = range(start, start := start + len(list(rows)))
        if is_bare:
            yield run


def _is_wrapped(grid: Grid, run: range) -> bool:
    """Whether the lines are full but for the last, of one size, and under a title alone."""
    rows = [filled(grid.rows[index]) for index in run]
    if not (run.start and rows[1:] and len(rows[0]) >= _FEWEST_COLUMNS):
        return False
    is_full = {len(row) for row in rows[:-1]} == {len(rows[0])} and len(rows[-1]) <= len(rows[0])
    above = grid.kinds[run.start - 1].strip()
    # Split at blanks, a title looks like a header, and only a short last line tells them apart.
    is_prose = not grid.is_aligned and len(rows[-1]) < len(rows[0]) != len(above)
    values = loose_values(cell for row in rows for cell in row)
    is_level = 0 < values.max() < ALIKE * values.min()
    has_ids = counts_up(loose_values(row[0] for row in rows)) or counts_up(values)
    # Rising numbers over others in no order are a header, such as one of temperatures.
    rises = np.diff(values) >= 0
    has_header = rises[: len(rows[0]) - 1].all() and not rises.all()
    is_table = has_ids or has_header or any(map(grid.follows_gap, run[1:]))
    return is_full and (above == "t" or is_prose) and is_level and not is_table


def _blocks(grid: Grid, run: range, unit: str | None, is_group: bool) -> Iterator[Block]:
    top, bottom, title = (grid.numbers[at] for at in (run[0], run[-1], run[0] - 1))
    labels = {"group": f"={Area(title, 0, title, len(grid.row(title)) - 1)}"} if is_group else {}
    for place in (at for at, kind in enumerate(grid.kinds[run[0]]) if kind == "n"):
        key = letters_of(place)
        yield Block(
            cells=str(Area(top, place, bottom, place)),
            names={key: GATHERED},
            units={key: unit} if unit else {},
            labels=labels,
        )
