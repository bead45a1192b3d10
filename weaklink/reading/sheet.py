"""A table's columns, as text, numbers or flags, and errors that name their cells."""

import os
import re
from collections import Counter
from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from weaklink import units
from weaklink.errors import InputError, require, suggest
from weaklink.reading import numbers as numeric
from weaklink.reading.cells import UNSAVED, Unreadable, as_text
from weaklink.reading.grid import listing, quote
from weaklink.reading.layout.layout import ROWS_OF_GROUPS
from weaklink.reading.names import bare_name, split_unit, squash, yes_or_no
from weaklink.reading.record import Reading
from weaklink.reading.table.columns import TableColumn

Source: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | pd.DataFrame
_SMALL_UNITS = ("psi", "Pa", "kPa", "lbf", "lb", "lbs")
_WAY_OUT = " If that is no part of the table, set data.header_row and data.last_row."


class Sheet:
    """A table as the user typed it. Get one from `read_sheet`.

    A column is asked for by its header, in any letter case, with or without its unit.

    name: the file, as messages call it.
    columns: the headers, as typed. unique_columns: those that stand once, so can be asked for.
    rows: (n,), the number that a spreadsheet shows beside each row.
    sha256: of the file's bytes; None for a DataFrame.
    layout: how the groups were laid out, in a phrase; "" for a plain table.
    group_column: the column that holds the groups of such a layout.
    results_column: the one that the layout took for the strengths or loads.
    grid: the cells as the file holds them. header_rows: the numbers of the header's rows.
    letters: those of the columns in a spreadsheet; "" for one that was gathered from several.
    reading: the layouts, and what they left out.
    """

    def __init__(self, reading: Reading, decimal: str | None, decimal_key: str) -> None:
        table, layouts, part = reading.table.copy(), reading.account.layouts, reading.part
        self.reading, self.grid, self.sha256 = reading, reading.grid, reading.sha256
        self.name, self.rows = table.name, table.rows
        self.columns = tuple(table.headers)
        self.unique_columns = tuple(x for x, times in Counter(self.columns).items() if times == 1)
        self.layout = layouts[0].description
        self.group_column = next(filter(None, (each.group for each in layouts)), None)
        self.results_column = layouts[0].results
        self.header_rows = tuple(part.header_rows) if part else ()
        self.letters = tuple(each.letter if part else "" for each in table.columns)
        self.cautions = tuple(dict.fromkeys(reading.cautions))
        self._table = table
        self._selected: slice | NDArray[np.int64] = slice(None)
        self._notes = list(reading.notes)
        self._decimal = numeric.decimal_mark(decimal, decimal_key)
        self._decimal_key = decimal_key
        self._places: dict[tuple[int, str], list[int]] = {}
        for place, header in enumerate(self.columns):
            for key in enumerate((header, squash(header), bare_name(header))):
                self._places.setdefault(key, []).append(place)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def skipped(self) -> dict[int, str]:
        """Why each row that is not data was left out, by its number."""
        return self.reading.part.skipped() if self.reading.part else {}

    @property
    def sets_apart(self) -> list[str]:
        """The columns that say which file, sheet or block each row is from."""
        blocks = (x for each in self.reading.account.layouts for x in each.blocks if not x.curve)
        labels = [self.group_column, *(header for block in blocks for header in block.labels)]
        return [*self.reading.origins.values(), *filter(None, dict.fromkeys(labels))]

    @property
    def indices(self) -> NDArray[np.int64]:
        """Where its rows stand in the whole table, counted from 0."""
        return np.arange(len(self._table))[self._selected]

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed so far. Reading numbers can add to it, so take it last."""
        return tuple(dict.fromkeys(self._notes))

    def find(self, column: str) -> str | None:
        """The header that a name stands for; None if there is none."""
        headers = self.matches(column)
        require(
            len(headers) < 2,
            f"{self.name} has {len(headers)} columns that could be '{column}': "
            f"{listing(map(quote, headers))}. Give its whole header, or rename one.",
        )
        return headers[0] if headers else None

    def matches(self, column: str) -> list[str]:
        """The headers that a name may stand for: as typed, else in any case, else with a unit."""
        found = map(self._places.get, enumerate((column, squash(column), squash(column))))
        return [self.columns[place] for place in next(filter(None, found), [])]

    def header(self, column: str, remedy: str = "") -> str:
        """Like `find`, but a missing column is an error that ends with `remedy`."""
        if (header := self.find(column)) is not None:
            return header
        near = suggest(column, (split_unit(header)[0] for header in self.columns))
        has = f"Its columns are {listing(map(quote, self.columns), 15)}."
        if all(header.isdigit() for header in self.columns):
            has = "It seems to have no header: add a first row that names the columns."
        # With the header on the first row, there is no doubt about where the table begins.
        is_lower = self._decimal_key == "data.decimal" and (self._table.rows[:1] > 2).any()
        if is_lower:
            remedy += " If its header was missed, set data.header_row and data.last_row."
        raise InputError(
            f"{self.name} has no column '{column}'.{near} {has} {remedy.strip()}".strip()
        )

    def unit(self, column: str) -> str | None:
        """The unit given in the header, or in a row below it."""
        return self._column(column).unit

    def set_unit(self, column: str, unit: str) -> None:
        """Say which unit a column's numbers are in, whatever its header says."""
        self._column(column).unit = unit

    def convert(self, column: str, unit: str) -> bool:
        """Give this column's numbers in another unit from now on. False if that cannot be done."""
        own = self._column(column)
        old = own.unit
        factor = units.factor(old, unit)
        if factor and factor != 1:
            own.scale = (np.ones(len(own.cells)) if own.scale is None else own.scale) * factor
            own.unit = unit
            header = quote(self.header(column))
            self._notes.append(f"{self.name}: column {header} was converted from {old} to {unit}.")
        return factor is not None

    def take_unit_from_cells(self, column: str, kinds: Sequence[str]) -> None:
        """If all are quantities such as '2 MPa/s', in one unit of these kinds, keep the numbers."""
        cells = self._column(column).cells
        found = {cell: numeric.as_quantity(cell, kinds) for cell in set(cells)}
        own = {each and each.unit for each in found.values()}
        if len(own) == 1 and (unit := own.pop()):
            self._column(column).cells = np.array([str(found[x]) for x in cells], dtype=object)
            self.set_unit(column, unit)

    @property
    def _has_rows_of_groups(self) -> bool:
        return bool(self.layout.startswith(ROWS_OF_GROUPS) and self.reading.part)

    @property
    def _lines(self) -> NDArray[np.int64]:
        """The turn of each specimen's row. With a row for each group, specimens share theirs."""
        if self._has_rows_of_groups:
            return np.unique(self._table.rows, return_inverse=True)[1]
        return np.arange(len(self._table))

    def fill_down(self, column: str) -> None:
        """Give each empty cell the value above it, from now on."""
        cells, order = self._column(column).cells, np.argsort(self._lines, kind="stable")
        above = numeric.last_filled(cells[order] != "")
        self._column(column).cells = cells[order][above][np.argsort(order)]
        header = quote(self.header(column))
        self._notes.append(f"{self.name}: in column {header}, empty cells took the value above.")

    def text(self, column: str) -> list[str]:
        """The cells without surrounding spaces; "" for an empty one."""
        self._refuse_unreadable(column)
        return self.peek(column)

    def peek(self, column: str) -> list[str]:
        """Like `text`, for a column that may go unused: an error in a cell is given as its text."""
        cells = self._column(column).cells[self._selected].tolist()
        return cells if set(map(type, cells)) == {str} else list(map(as_text, cells))

    def is_empty(self, column: str) -> NDArray[np.bool_]:
        return self._column(column).cells[self._selected] == ""

    def flags(self, column: str) -> NDArray[np.float64]:
        """1 for yes, 0 for no, NaN for anything else."""
        return np.array(list(map(yes_or_no, self.peek(column))), dtype=float)

    def is_numeric(self, column: str) -> bool:
        """Whether most of the filled cells are numbers."""
        return numeric.mostly_numbers(self._column(column).cells)

    def numbers(self, column: str, *, allow_empty: bool = False) -> NDArray[np.float64]:
        """Finite numbers, (n,). With `allow_empty`, an empty cell, '?' or 'NA' gives NaN."""
        values = self._typed_numbers(column, allow_empty)
        if (scale := self._column(column).scale) is None:
            return values
        # Rounded, so that 0.398 cm are 3.98 mm and equal lengths stay equal.
        return np.array([float(f"{each:.14g}") for each in values * scale[self._selected]])

    def _typed_numbers(self, column: str, allow_empty: bool) -> NDArray[np.float64]:
        self._refuse_unreadable(column)
        whole = self._column(column).cells
        if set(map(type, cells := whole.tolist())) == {str}:
            lines = numeric.narrow("\n".join(cells))
            values = numeric.parse_plain(lines, self._mark(column, lines))
            # A line break inside a cell would give one value too many.
            if values is not None and len(values) == len(whole):
                return values[self._selected]
        codes, distinct = pd.factorize(whole)
        codes = codes[self._selected]
        typed = np.array([isinstance(cell, str) for cell in distinct], dtype=bool)
        texts = list(map(numeric.narrow, distinct[typed]))
        parsed = np.empty(len(distinct))
        parsed[~typed] = distinct[~typed]
        parsed[typed] = numeric.parse(texts, self._mark(column, "\n".join(texts)))
        unread = np.flatnonzero(~np.isfinite(parsed))
        empty = np.isin(codes, [code for code in unread if numeric.is_missing(distinct[code])])
        remedy = "Type a plain number, with any unit in the header."
        if self._decimal:
            remedy += f" {self._decimal_key} is {numeric.MARK_NAMES[self._decimal]}."
        self.refuse(column, np.isin(codes, unread) & ~empty, f"not a number. {remedy}")
        if not allow_empty:
            self.refuse(column, empty, "no value. Fill it in (0 for none), or delete the row.")
        return parsed[codes]

    def refuse(
        self,
        column: str,
        bad: ArrayLike,
        problem: str,
        key: str | None = None,
        options: Sequence[object] = (),
    ) -> None:
        """Raise an `InputError` that names the rows where `bad`, (n,), is true, if there are any.

        `problem` says what is wrong and how to mend it. `key` and `options` are the error's.
        """
        where = np.flatnonzero(bad)
        # A tally's row stands here once for each of its specimens.
        if not isinstance(self._selected, slice):
            where = where[np.sort(np.unique(self._selected[where], return_index=True)[1])]
        if not len(where):
            return
        first, header = self.take(where[:6]), self.header(column)
        cells = [f"({quote(cell) if cell else 'empty'})" for cell in first.peek(column)]
        groups = ([f"of {quote(x)}" for x in first.peek(each)] for each in self.sets_apart)
        shown = map(" ".join, zip([f"row {x}" for x in first.rows], *groups, cells, strict=True))
        way_out = _WAY_OUT if self._in_doubt(where[0]) else ""
        place = f"{self.name}, column {quote(header)}, {listing(shown, total=len(where))}"
        error = InputError(f"{place}: {problem}{way_out}").at(key=key, options=options)
        raise error.at(table=self.name, column=header, rows=self.rows[where], problem=problem)

    def take(self, indices: ArrayLike) -> "Sheet":
        """The rows at these indices, counted from 0. They keep their numbers and share notes."""
        chosen = np.asarray(indices, dtype=np.int64)
        part = copy(self)
        part._selected = chosen if isinstance(self._selected, slice) else self._selected[chosen]
        part.rows = self.rows[chosen]
        return part

    def _column(self, column: str) -> TableColumn:
        return self._table.columns[self._places[0, self.header(column)][0]]

    def _in_doubt(self, index: int) -> bool:
        """Whether a row has no number, and so is more like a title or a remark than the rest."""
        row = [each.cells[self.indices[index]] for each in self._table.columns]
        has_keys = self.reading.account.layouts[0].results and not self.grid.is_frame
        return bool(has_keys) and not any(numeric.kind_of(cell) == "n" for cell in row)

    def _refuse_unreadable(self, column: str) -> None:
        own = self._column(column)
        cells = own.cells[self._selected].tolist()
        if Unreadable not in set(map(type, cells)):
            return
        bad = [isinstance(cell, Unreadable) for cell in cells]
        first = bad.index(True)
        cell = f"cell {own.letter}{self.rows[first]}"
        problem = "holds a spreadsheet's error. Mend its formula, or type the value."
        if cells[first] is UNSAVED:
            problem = (
                "holds a formula with no saved value. Open the workbook in Excel or LibreOffice, "
                "recalculate it and save it, or type the values."
            )
        known = self.grid.is_workbook and own.letter
        self.refuse(column, bad, f"{cell if known else 'the cell'} {problem}")

    def _mark(self, column: str, lines: str) -> str:
        """A column's decimal mark, from its own cells or else from the rest of the file."""
        if self._decimal:
            return self._decimal
        marks = numeric.proven_marks(lines)
        if len(marks) == 2:
            problem = "decimal points and decimal commas are mixed. Use one of them throughout."
            self._refuse_texts(column, lambda text: text in marks.values(), problem)
        if not marks and numeric.AMBIGUOUS.search(lines):
            marks = self._marks_in_file
            # Between commas, a point is a decimal point unless the file shows otherwise.
            if self.grid.delimiter == "," and "," not in lines and list(marks) != [","]:
                return "."
            if len(marks) != 1:
                self._refuse_texts(
                    column,
                    numeric.AMBIGUOUS.match,
                    "the mark could be a decimal mark or a thousands separator. "
                    f"Set {self._decimal_key}=point or {self._decimal_key}=comma.",
                    self._likelier_marks(column, lines),
                )
        mark = next(iter(marks), ".")
        if mark == ",":
            self._notes.append(f"{self.name}: commas in numbers were read as decimal marks.")
        grouped = (found[0] for found in numeric.AMBIGUOUS.finditer(lines) if mark not in found[0])
        if numeric.OTHER_MARK[mark] in lines and (example := next(grouped, None)):
            self._notes.append(
                f"{self.name}, column {quote(self.header(column))}: {quote(example)} was "
                f"read with a thousands separator, since the file also has {quote(marks[mark])}. "
                f"If that is wrong, set {self._decimal_key}."
            )
        return mark

    def _likelier_marks(self, column: str, lines: str) -> list[str]:
        """Beside 950, or in psi, 1.234 is likelier to be over a thousand."""
        seen = "," if "," in lines else "."
        is_large = re.search(r"^\d{3}$", lines, re.MULTILINE) or self.unit(column) in _SMALL_UNITS
        names = [numeric.MARK_NAMES[mark] for mark in (seen, numeric.OTHER_MARK[seen])]
        return names[::-1] if is_large else names

    def _refuse_texts(
        self, column: str, test: Callable[[str], object], problem: str, marks: Sequence[str] = ()
    ) -> None:
        """Look at every row of the file, as the choice of a decimal mark does."""
        whole = copy(self)
        whole._selected, whole.rows = slice(None), self._table.rows
        cells = self._column(column).cells
        bad = [isinstance(cell, str) and bool(test(numeric.narrow(cell))) for cell in cells]
        whole.refuse(column, bad, problem, self._decimal_key if marks else None, marks)

    @cached_property
    def _marks_in_file(self) -> dict[str, str]:
        columns = filter(numeric.mostly_numbers, (each.cells for each in self._table.columns))
        texts = (cell for cells in columns for cell in cells[:2000] if isinstance(cell, str))
        return numeric.proven_marks(numeric.narrow("\n".join(texts)))
