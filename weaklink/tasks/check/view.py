"""A file's cells for a front end to show, each with what the reading made of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from weaklink.reading.addresses import Area, letters_of
from weaklink.reading.cells import as_text, cell_at
from weaklink.reading.grid import Grid
from weaklink.reading.sheet import Sheet
from weaklink.specimens.opening import read_rows
from weaklink.specimens.records import row_ids
from weaklink.specimens.roles import find_roles

MOST_ROWS = 500


@dataclass(eq=False)
class View:
    """sheet: None if no table was found in `grid`. keys: those that choose among its rows."""

    sheet: Sheet | None = None
    keys: Any = None
    grid: Grid | None = None

    @cached_property
    def cells(self) -> pd.DataFrame:
        grid = self.grid if self.sheet is None else self.sheet.grid
        rows, numbers = (grid.rows[:MOST_ROWS], grid.numbers[:MOST_ROWS]) if grid else ([], [])
        if self.sheet is not None and self.sheet.reading.part is None:
            columns = (each.cells[: MOST_ROWS - 1] for each in self.sheet.reading.table.columns)
            rows = [self.sheet.columns, *zip(*columns, strict=True)]
            numbers = list(range(1, len(rows) + 1))
        # A DataFrame's rows go by its index, below a header numbered 0.
        if grid and grid.index is not None:
            numbers = [grid.index[number - 2] if number > 1 else 0 for number in numbers]
        width = max(map(len, rows), default=0)
        texts = [[as_text(cell_at(row, place)) for place in range(width)] for row in rows]
        return pd.DataFrame(texts, numbers, dtype=object).rename(columns=letters_of)

    @cached_property
    def kinds_and_ids(self) -> tuple[pd.DataFrame, pd.DataFrame]:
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
            for address in block.header:
                kinds[grid.slices(Area.parse(address))] = "header"
            for area in block.label_cells:
                kinds[grid.slices(area)] = "group"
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
