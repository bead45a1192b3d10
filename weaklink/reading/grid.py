"""Cells as a file holds them, before the table among them is found."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from weaklink.caution import Caution

# Text is stripped, and an empty cell is "". Only workbooks and DataFrames hold floats.
Cell = str | float
Row = tuple[Cell, ...]

# The header is looked for among this many filled rows.
HEAD_ROWS = 200


class Unreadable(str):
    """A cell that holds an error or an uncalculated formula. It is refused if it is used."""

    __slots__ = ()


UNSAVED = Unreadable("=...")
# As text, #N/A is left to mean what N/A means.
ERROR_TEXT = re.compile(r"#(?:REF|DIV/0|VALUE|NUM|NULL|SPILL|CALC)!|#NAME\?|Err:5\d\d")


class Merge(NamedTuple):
    """Merged cells. Rows and columns count from 1."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Grid:
    """The filled rows of a file, and the number that a spreadsheet shows beside each.

    blank: the numbers of the empty rows.
    delimiter: what separated the cells of a text file; a space stands for any run of blanks.
    sheet, sheet_names: the sheet that was read, and all that the workbook has.
    skipped: why each row that is not data was left out, by its number.
    places: where its columns stand in the file, counted from 0, if it holds only some of them.

    A part of a grid shares its notes, cautions and skipped rows.
    """

    name: str
    rows: list[Row] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    blank: list[int] = field(default_factory=list)
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    sha256: str | None = None
    merges: list[Merge] = field(default_factory=list)
    is_workbook: bool = False
    is_frame: bool = False
    sheet: str | None = None
    sheet_names: tuple[str, ...] = ()
    skipped: dict[int, str] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    places: Sequence[int] | None = None

    def add(self, number: int, row: Row) -> None:
        if row.count("") < len(row):
            self.rows.append(row)
            self.numbers.append(number)
        else:
            self.blank.append(number)

    @property
    def is_aligned(self) -> bool:
        """Whether it is a file that shows what stands over what. Blanks keep no empty cells."""
        return not (self.is_frame or self.delimiter == " ")

    def skip(self, indices: Sequence[int], why: str) -> None:
        """Note that the rows at these indices are not data."""
        if indices:
            self.skipped |= {self.numbers[index]: why.partition(". ")[0] for index in indices}
            rows = (f"{self.numbers[i]} ({quote(filled(self.rows[i])[0])})" for i in indices[:6])
            self.notes.append(f"{self.name}: skipped {name_rows(list(rows), len(indices))} {why}.")

    @property
    def width(self) -> int:
        return max(map(len, self.rows))

    def between(self, start: int, end: int) -> "Grid":
        return replace(self, rows=self.rows[start:end], numbers=self.numbers[start:end])

    def with_columns(self, places: Sequence[int], keep: Callable[[Row], bool]) -> "Grid":
        """These columns, of the rows that `keep` accepts."""
        kept = [index for index, row in enumerate(self.rows) if keep(row)]
        new = {place + 1: number for number, place in enumerate(places, start=1)}
        return replace(
            self,
            rows=[tuple(cell_at(self.rows[index], place) for place in places) for index in kept],
            numbers=[self.numbers[index] for index in kept],
            merges=[
                each._replace(left=new[each.left], right=new.get(each.right, new[each.left]))
                for each in self.merges
                if each.left in new
            ],
            places=[self.places[place] for place in places] if self.places else places,
        )

    def letter(self, place: int) -> str:
        return column_letters((self.places[place] if self.places else place) + 1)


def cell_at(row: Row, place: int) -> Cell:
    return row[place] if place < len(row) else ""


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else repr(cell)


def marked(text: str) -> str:
    """An error that was exported or pasted as text is still an error."""
    return Unreadable(text) if ERROR_TEXT.fullmatch(text) else text


def column_letters(number: int) -> str:
    """A for 1, AA for 27."""
    before, last = divmod(number - 1, 26)
    return column_letters(before) + chr(65 + last) if number > 0 else ""


def filled(row: Iterable[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def quote(cell: Cell) -> str:
    """A user's text, cut short and made safe to print."""
    text = "".join(char if char.isprintable() else " " for char in as_text(cell)[:61])
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def listing(items: Iterable[object], most: int = 6, total: int | None = None) -> str:
    """'a, b and c', or 'a, b and 7 more'."""
    words = [str(item) for item in items]
    hidden = (len(words) if total is None else total) - min(len(words), most)
    words = [*words[:most], f"{hidden:,} more"] if hidden else words
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def name_rows(numbers: Sequence[object], total: int | None = None) -> str:
    return f"{'rows' if len(numbers) > 1 else 'row'} {listing(numbers, total=total)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
