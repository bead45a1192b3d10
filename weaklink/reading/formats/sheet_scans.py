"""What calamine does not tell about a zipped workbook's sheets, found without loading them.

It gives an empty string for an error and for a formula with no saved value. It also takes memory
for the whole rectangle around a sheet's values, and ends the process if there is none: a file of
2 kB can ask for a terabyte.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

from weaklink.reading import limits
from weaklink.reading.addresses import Area, place_of
from weaklink.reading.cells import UNSAVED, Unreadable

_ADDRESS = re.compile(r"([A-Za-z]{1,8})(\d{1,20})")


@dataclass
class SheetSurvey:
    """One sheet. Rows and columns count from 1, and formatting adds nothing to its size.

    unreadable: by row, then by column. percentages: by row, the columns that are shown as such.
    """

    height: int = 0
    width: int = 0
    unreadable: dict[int, dict[int, Unreadable]] = field(default_factory=lambda: defaultdict(dict))
    percentages: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    merges: list[Area] = field(default_factory=list)

    def grow(self, row: int, column: int) -> None:
        if row > self.height:
            self.height = row
        if column > self.width:
            self.width = column


class XlsxScan:
    """Surveys one sheet of an xlsx file.

    stale: whether the workbook asks to be recalculated, as one written by a program does.
    percent_styles: the numbers of the styles that show a percentage.
    """

    def __init__(self, stream: IO[bytes], stale: bool, percent_styles: set[str]) -> None:
        self.survey = SheetSurvey()
        self._stale, self._percent_styles = stale, percent_styles
        self._style = ""
        self._row = self._column = 0
        self._kind = "n"
        self._formula = False
        self._value: str | None = None
        self._zeros: dict[int, list[int]] = defaultdict(list)
        self._calculated: set[int] = set()
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.ParseFile(stream)
        # Some programs store 0 as the value of every formula.
        for column in self._zeros.keys() - self._calculated:
            for row in self._zeros[column]:
                self.survey.unreadable[row][column] = UNSAVED

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._column += 1
            if address := _ADDRESS.fullmatch(attributes.get("r", "")):
                self._row, self._column = int(address[2]), place_of(address[1]) + 1
            self._kind, self._style = attributes.get("t", "n"), attributes.get("s", "0")
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag in ("v", "is", "f") and self._column:
            self.survey.grow(self._row, self._column)
            if tag == "v" and self._style in self._percent_styles:
                self.survey.percentages[self._row].append(self._column)
            if tag == "f" or self._formula or self._kind == "e":
                self._follow(tag)
        # Extensions after the cells use the tag f too.
        elif tag == "extLst":
            self._column = 0

    def _follow(self, tag: str) -> None:
        """Handlers cost time, so only formulas and errors are followed to their end."""
        self._parser.EndElementHandler = self._end
        if tag == "f":
            self._formula = True
        else:
            self._value = ""
            self._parser.CharacterDataHandler = self._text

    def _text(self, text: str) -> None:
        self._value = f"{self._value}{text}"[:100]

    def _end(self, tag: str) -> None:
        if tag.rpartition(":")[2] != "c":
            return
        row, column, value = self._row, self._column, self._value and self._value.strip()
        if self._kind == "e":
            self.survey.unreadable[row][column] = Unreadable(value or "#VALUE!")
        elif value is None or (value == "" and self._kind not in ("str", "inlineStr")):
            self.survey.unreadable[row][column] = UNSAVED
        elif self._stale and value == "0" and self._kind == "n":
            self._zeros[column].append(row)
        else:
            self._calculated.add(column)
        self._formula, self._value = False, None
        self._parser.EndElementHandler = self._parser.CharacterDataHandler = None


class OdsScan:
    """Follows repeated rows and cells through every sheet.

    spans: the bytes of `content` that hold each sheet's rows.
    """

    def __init__(self, content: bytes, name: str) -> None:
        self.surveys: dict[str, SheetSurvey] = {}
        self.spans: dict[str, tuple[int, int]] = {}
        self._name = name
        self._title = self._text = ""
        self._survey = SheetSurvey()
        self._rows = self._columns = range(1, 1)
        self._cell: dict[str, str] = {}
        self._shown = False
        self._depth = self._spaces = self._first_byte = 0
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.Parse(content, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._depth and not self._first_byte:
            self._first_byte = self._parser.CurrentByteIndex
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._columns = _after(self._columns, attributes, "table:number-columns-repeated")
            self._cell, self._text, self._shown = attributes, "", False
        elif tag == "table:table-row":
            self._rows = _after(self._rows, attributes, "table:number-rows-repeated")
            self._columns = range(1, 1)
        elif tag == "table:table":
            self._depth += 1
            if self._depth == 1:
                self._title = attributes.get("table:name", "")
                self._survey = self.surveys.setdefault(self._title, SheetSurvey())
                self._rows, self._first_byte = range(1, 1), 0
        elif tag == "text:p":
            self._text, self._shown = "", True
        elif tag == "text:s":
            self._spaces += _count(attributes, "text:c")
            limits.check(self._name, self._spaces, limits.CELLS, "spaces", "Save the table as CSV.")

    def _characters(self, text: str) -> None:
        self._text = f"{self._text}{text}"[:100]

    def _end(self, tag: str) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._close_cell(self._cell)
        elif tag == "table:table":
            self._depth -= 1
            if not self._depth and self._first_byte:
                self.spans[self._title] = self._first_byte, self._parser.CurrentByteIndex

    def _close_cell(self, cell: dict[str, str]) -> None:
        if not any(key.startswith(("office:", "table:formula", "calcext:")) for key in cell):
            return
        survey, row, column = self._survey, self._rows.start, self._columns.start
        survey.grow(self._rows.stop - 1, self._columns.stop - 1)
        height = _count(cell, "table:number-rows-spanned")
        width = _count(cell, "table:number-columns-spanned")
        if height * width > 1:
            survey.merges.append(Area(row, column - 1, row + height - 1, column + width - 2))
        # So large a sheet is refused, and marking its cells would take the memory first.
        if not limits.within_extent(survey.height, survey.width):
            return
        kind = cell.get("office:value-type")
        for each in self._rows if kind == "percentage" else ():
            survey.percentages[each] += self._columns
        if "error" in (kind, cell.get("calcext:value-type")):
            fault = Unreadable(self._text.strip() or cell.get("office:string-value") or "#VALUE!")
        # A formula that gave an empty text has no type either, but has a paragraph.
        elif "table:formula" in cell and kind is None and not self._shown:
            fault = UNSAVED
        else:
            return
        for each in self._rows:
            survey.unreadable[each].update(dict.fromkeys(self._columns, fault))


def _count(attributes: dict[str, str], key: str) -> int:
    return max(1, int(attributes.get(key, 1)))


def _after(last: range, attributes: dict[str, str], key: str) -> range:
    return range(last.stop, last.stop + _count(attributes, key))
