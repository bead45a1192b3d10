"""A cell of a sheet, and its text."""

import re
from collections.abc import Iterable

# Text is stripped, and an empty cell is "". Only workbooks and DataFrames hold floats.
Cell = str | float
Row = tuple[Cell, ...]


class Measured(float):
    """A workbook's number whose format gives its unit, as that of a percentage does."""

    unit: str

    def __new__(cls, value: float, unit: str) -> "Measured":
        self = super().__new__(cls, value)
        self.unit = unit
        return self


class Quantity(str):
    """The number of a text such as '312 MPa'. It stays text until its decimal mark is known."""

    unit: str

    def __new__(cls, number: str, unit: str = "") -> "Quantity":
        self = super().__new__(cls, number)
        self.unit = unit
        return self


class Unreadable(str):
    """A cell that holds an error or an uncalculated formula. It is refused if it is used."""

    __slots__ = ()


UNSAVED = Unreadable("=...")
# As text, #N/A is left to mean what N/A means.
ERROR_TEXT = re.compile(r"#(?:REF|DIV/0|VALUE|NUM|NULL|SPILL|CALC)!|#NAME\?|Err:5\d\d")


def cell_at(row: Row, place: int) -> Cell:
    return row[place] if place < len(row) else ""


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else repr(cell)


def marked(text: str) -> str:
    """An error that was exported or pasted as text is still an error."""
    return Unreadable(text) if ERROR_TEXT.fullmatch(text) else text


def filled(row: Iterable[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]
