"""A file's cells for a front end to show, each with what the reading made of it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from weaklink.reading.addresses import Area, letters_of
from weaklink.reading.cells import as_text
from weaklink.reading.grid import Grid
from weaklink.reading.sheet import Sheet, Source
from weaklink.specimens.opening import read_rows
from weaklink.specimens.records import row_ids
from weaklink.specimens.roles import find_roles

MOST_ROWS = 500


@dataclass(eq=False)
class View:
    """sheet: None if no table was found in `grid`. keys: those that choose among its rows."""

    sheet: Sheet | None
    keys: Any = None
    grid: Grid | None = field(default=None)

    @classmethod
    def of(cls, keys: Any, source: Source) -> "View":
        return cls(keys.open_table(source), keys)

    @cached_property
    def cells(self) -> pd.DataFrame:
        sheet, rows, numbers = self.sheet, list[list[str]](), list[int]()
        if sheet is not None and sheet.reading.part is None:
            columns = (each.cells[: MOST_ROWS - 1] for each in sheet.reading.table.columns)
            rows = [
                list(sheet.columns),
                *(list(map(as_text, x)) for x in zip(*columns, strict=True)),
            ]
            numbers = list(range(1, len(rows) + 1))
        elif grid := self.grid if sheet is None else sheet.grid:
            rows = [list(map(as_text, row)) for row in grid.rows[:MOST_ROWS]]
            numbers = grid.numbers[:MOST_ROWS]
        width = max(map(len, rows), default=0)
        rows = [row + [""] * (width - len(row)) for row in rows]
        return pd.DataFrame(rows, self._shown(numbers), dtype=object).rename(columns=letters_of)

    def _shown(self, numbers: list[int]) -> list[int]:
        """A DataFrame's rows go by its index, below a header numbered 0."""
        index = self.sheet.grid.index if self.sheet is not None else None
        return numbers if index is None else [index[x - 2] if x > 1 else 0 for x in numbers]

    @property
    def kinds(self) -> pd.DataFrame:
        return self._marked[0]

    @property
    def ids(self) -> pd.DataFrame:
        return self._marked[1]

    @cached_property
    def _marked(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        kinds, ids = np.full((2, *self.cells.shape), "", dtype=object)
        if (sheet := self.sheet) is not None:
            names, kept = self._specimens(sheet)
            if sheet.reading.part is None:
                kinds[0], shown = "header", len(kinds) - 1
                kinds[1:] = np.where(kept[:shown], "specimen", "excluded")[:, None]
                ids[1:] = np.array(names[:shown], dtype=object)[:, None]
            else:
                self._mark_layout(sheet, kinds, ids, names, kept)
        like = {"index": self.cells.index, "columns": self.cells.columns}
        return pd.DataFrame(kinds, **like), pd.DataFrame(ids, **like)

    def _specimens(self, sheet: Sheet) -> tuple[list[str], np.ndarray]:
        """Each row's id, and whether the keys keep it."""
        if self.keys is None:
            return row_ids(sheet, None), np.ones(len(sheet), dtype=bool)
        roles = find_roles(self.keys, sheet, untested=False, has_defects=False)
        kept = read_rows(self.keys, sheet, roles).sheet.indices
        return row_ids(sheet, roles.id), np.isin(sheet.indices, kept)

    def _mark_layout(
        self, sheet: Sheet, kinds: np.ndarray, ids: np.ndarray, names: list[str], kept: np.ndarray
    ) -> None:
        grid, layout, table = sheet.grid, sheet.reading.account.layouts[0], sheet.reading.table
        numbers = table.rows.tolist()
        if grid.index is not None:
            by_label = {label: at + 2 for at, label in enumerate(grid.index)}
            numbers = [by_label[label] for label in numbers]

        for number in sheet.header_rows:
            kinds[grid.slices(Area(number, 0, number, grid.width))] = "header"
        for block in layout.blocks:
            for kind, areas in (
                ("header", map(Area.parse, block.header)),
                ("group", block.label_cells),
            ):
                for area in areas:
                    kinds[grid.slices(area)] = kind
        for at in np.argsort(numbers, kind="stable")[: 20 * MOST_ROWS].tolist():
            block = layout.blocks[table.blocks[at]]
            own = block.by_place(block.names)
            for place in block.by_place(block.shared) | own:
                cell = Area.cell(numbers[at], place)
                where = grid.slices(cell.turned if block.is_across else cell)
                kinds[where] = "specimen" if kept[at] or place not in own else "excluded"
                ids[where] = names[at] if place in own else ""
        for each in layout.left_out:
            kinds[grid.slices(Area.parse(each.cells))] = "left_out" if each.proven else "guessed"
