"""From an xlsx, xls or ods workbook, or a DataFrame, to cells."""

import numbers
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd
from python_calamine import SheetTypeEnum, SheetVisibleEnum

from weaklink.errors import InputError, require, suggest
from weaklink.reading import limits
from weaklink.reading.formats.books import XLS, ZIP, Book, open_book
from weaklink.reading.formats.sheet_scans import SheetSurvey
from weaklink.reading.grid import HEAD_ROWS, Cell, Grid, Merge, listing, marked, quote
from weaklink.reading.names import count_expected, fold


def is_workbook(data: bytes) -> bool:
    # Test machines often write text and call it .xls, so the name is no guide.
    return data.startswith((ZIP, XLS))


def split_workbook(
    data: bytes, name: str, sheet: str | int | None, expected: Sequence[str], key: str
) -> Grid:
    with _damage_reported(name):
        book = open_book(data, name)
        if sheet is None:
            return _only_sheet(book, name, expected, key)
        title = _named_sheet(book.index.sheet_names, str(sheet), name, key)
        return _grid(book, name, title, book.survey(title))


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


def _named_sheet(titles: list[str], wanted: str, name: str, key: str) -> str:
    matches = [title for title in titles if title == wanted]
    matches += [title for title in titles if fold(title) == fold(wanted)]
    matches += [title for number, title in enumerate(titles, start=1) if str(number) == wanted]
    require(
        matches,
        f"{name} has no sheet '{wanted}'.{suggest(wanted, titles)} "
        f"Set {key} to one of {listing(map(quote, titles), 20)}.",
    )
    return matches[0]


def _only_sheet(book: Book, name: str, expected: Sequence[str], key: str) -> Grid:
    sheets = [each for each in book.index.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    shown = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible or len(sheets) == 1]
    surveys = {title: book.survey(title) for title in shown}
    if len(sheets) == 1:
        return _grid(book, name, shown[0], surveys[shown[0]])
    # A sheet that is too large to look into stands in the way of no other.
    heads = {
        title: _grid(book, name, title, survey, HEAD_ROWS).rows
        for title, survey in surveys.items()
        if not survey.too_large
    }
    used = [title for title in shown if heads.get(title, True)]
    require(used, f"{name} is empty. Check that it was saved, and that its sheet is not hidden.")
    fitting = used
    if len(used) > 1:
        fitting = [t for t in heads if any(count_expected(row, expected[:1]) for row in heads[t])]
    if len(fitting) != 1:
        raise InputError(
            f"{name} has several sheets: {listing(map(quote, used), 20)}. Choose one with {key}."
        ).at(key=key, options=fitting or used)
    grid = _grid(book, name, fitting[0], surveys[fitting[0]])
    others = [s.name for s in sheets if s.name != fitting[0] and heads.get(s.name, True)]
    if others:
        grid.notes.append(
            f"{name}: read sheet {quote(fitting[0])} and not {listing(map(quote, others))}. "
            f"Set {key} to read another."
        )
    return grid


def _grid(book: Book, name: str, title: str, survey: SheetSurvey, most: int | None = None) -> Grid:
    alone = len(book.index.sheet_names) == 1
    grid = Grid(name if alone else f"{name}, sheet {quote(title)}", is_workbook=True)
    grid.sheet, grid.sheet_names = title, tuple(book.index.sheet_names)
    limits.check_extent(grid.name, survey.height, survey.width)
    sheet = book.load(title)
    # calamine counts from 0, and gives none for ods.
    ranges = sheet.merged_cell_ranges or ()
    grid.merges = survey.merges + [Merge(*(n + 1 for n in (*a, *b))) for a, b in ranges]
    height, width = (n + 1 for n in sheet.end or (-1, -1))
    limits.check_extent(grid.name, height, width)
    rows = iter(sheet.to_python(skip_empty_area=False) if height else ())
    width = max([width, *map(max, survey.unreadable.values())])
    for number in range(1, max([height, *survey.unreadable]) + 1):
        cells = list(map(_cell, next(rows, ())))
        cells += [""] * (width - len(cells))
        for column, cell in survey.unreadable.get(number, {}).items():
            cells[column - 1] = cell
        grid.add(number, tuple(cells))
        if len(grid.rows) == most:
            break
    return grid


def split_frame(frame: pd.DataFrame, name: str) -> Grid:
    """The first row is the header. Rows are known by a whole-number index, or counted from 1."""
    limits.check_extent(name, *frame.shape)
    index = frame.index
    levels = [level for level in index.names if level is not None and level not in frame.columns]
    labelled = index.name is None and index.is_unique and pd.api.types.is_integer_dtype(index)
    if levels:
        frame = frame.reset_index(level=levels)
    header = tuple(_frame_header(column) for column in frame.columns)
    grid = Grid(name, [header], [0], is_frame=True)
    row_numbers = index.tolist() if labelled else range(1, len(frame) + 1)
    for number, row in zip(row_numbers, frame.to_numpy(dtype=object), strict=True):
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
    if isinstance(value, numbers.Real):
        # A long serial number would lose digits as a float.
        return str(value) if abs(float(value)) >= 2**53 else _cell(float(value))
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)
