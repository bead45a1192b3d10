"""From an xlsx, xls or ods workbook, or a DataFrame, to cells."""

import numbers
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import numpy as np
import pandas as pd
from python_calamine import SheetTypeEnum, SheetVisibleEnum

from weaklink.errors import InputError, require, suggest
from weaklink.reading import limits
from weaklink.reading.cells import Cell, Measured, marked
from weaklink.reading.formats.books import XLS, ZIP, open_book
from weaklink.reading.grid import Grid, listing, quote
from weaklink.reading.names import fold

_VISIBLE = SheetVisibleEnum.Visible


def is_workbook(data: bytes) -> bool:
    # Test machines often write text and call it .xls, so the name is no guide.
    return data.startswith((ZIP, XLS))


class Workbook:
    """titles: of all its sheets. shown: of the worksheets that are not hidden."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        with _damage_reported(name):
            self._book = open_book(data, name)
        self.titles = tuple(self._book.index.sheet_names)
        sheets = [x for x in self._book.index.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]
        self.shown = [x.name for x in sheets if x.visible == _VISIBLE or len(sheets) == 1]

    def title(self, wanted: str, key: str) -> str:
        """The sheet with this name, or else this number."""
        matches = [title for title in self.titles if title == wanted]
        matches += [title for title in self.titles if fold(title) == fold(wanted)]
        matches += [title for at, title in enumerate(self.titles, start=1) if str(at) == wanted]
        require(
            matches,
            f"{self.name} has no sheet '{wanted}'.{suggest(wanted, self.titles)} "
            f"Set {key} to one of {listing(map(quote, self.titles), 20)}.",
        )
        return matches[0]

    def grid(self, title: str) -> Grid:
        name = f"{self.name}, sheet {quote(title)}" if self.titles[1:] else self.name
        grid = Grid(name, is_workbook=True, sheet=title, sheet_names=self.titles)
        with _damage_reported(self.name):
            survey = self._book.survey(title)
            limits.check_extent(name, survey.height, survey.width)
            sheet, grid.merges = self._book.load(title)
            height, width = (n + 1 for n in sheet.end or (-1, -1))
            limits.check_extent(name, height, width)
            rows = iter(sheet.to_python(skip_empty_area=False) if height else ())
        width = max([width, *map(max, survey.unreadable.values())])
        for number in range(1, max([height, *survey.unreadable]) + 1):
            cells = list(map(_cell, next(rows, ())))
            cells += [""] * (width - len(cells))
            for column in survey.percentages.get(number, ()):
                if column <= width and isinstance(share := cells[column - 1], float):
                    cells[column - 1] = Measured(float(f"{100 * share:.14g}"), "%")
            for column, cell in survey.unreadable.get(number, {}).items():
                cells[column - 1] = cell
            grid.add(number, tuple(cells))
        return grid


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # A panic in calamine is not an Exception.
    except BaseException as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({quote(str(error))}). It may be damaged or "
            "protected by a password. Save it again as xlsx or CSV."
        ) from error


def split_frame(frame: pd.DataFrame, name: str) -> Grid:
    """The first row is the header. Rows are known by a whole-number index, or counted from 1."""
    limits.check_extent(name, *frame.shape)
    index = frame.index
    levels = [level for level in index.names if level is not None and level not in frame.columns]
    labelled = index.name is None and index.is_unique and pd.api.types.is_integer_dtype(index)
    if levels:
        frame = frame.reset_index(level=levels)
    header = tuple(_frame_header(column) for column in frame.columns)
    labels = index.tolist() if labelled else range(1, len(frame) + 1)
    grid = Grid(name, [header], [1], index=labels, header_row=1)
    for number, row in enumerate(frame.to_numpy(dtype=object), start=2):
        grid.add(number, tuple(map(_cell, row)))
    return grid


def _frame_header(column: object) -> str:
    parts = column if isinstance(column, tuple) else (column,)
    words = [str(part).strip() for part in parts]
    return "_".join(word for word in words if word and not re.match(r"Unnamed: \d", word))


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return float(value) if value == value else ""
    if isinstance(value, str):
        return marked(value.replace("\u200b", "").replace("\ufeff", "").strip())
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, timedelta):
        return Measured(value.total_seconds(), "s")
    if isinstance(value, numbers.Real):
        # A long serial number would lose digits as a float.
        return str(value) if abs(float(value)) >= 2**53 else _cell(float(value))
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)
