"""Opening an xlsx, ods or xls workbook so that one sheet can be loaded without the others."""

import io
import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

import xlrd
from python_calamine import CalamineSheet, CalamineWorkbook

from weaklink.errors import require
from weaklink.reading import limits
from weaklink.reading.addresses import Area
from weaklink.reading.cells import Unreadable
from weaklink.reading.formats.sheet_scans import OdsScan, SheetSurvey, XlsxScan

ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_STYLES = "xl/styles.xml"
_STRING_COUNT = re.compile(rb"""uniqueCount=["'](\d{1,20})""")


def _shows_percentage(number_format: str | None) -> bool:
    """A sign in quotation marks or after a backslash is only text, and multiplies nothing."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format or "")


class Book:
    """An xls file, whose format keeps every sheet within the limits, and the base of the others.

    index: lists the sheets.
    """

    def __init__(self, data: bytes) -> None:
        self._data = data
        self.index = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def survey(self, title: str) -> SheetSurvey:
        survey = SheetSurvey()
        # xlrd refuses some files that calamine reads.
        with suppress(Exception):
            options = {"on_demand": True, "ragged_rows": True, "formatting_info": True}
            book = xlrd.open_workbook(file_contents=self._data, logfile=io.StringIO(), **options)
            formats = [book.format_map[each.format_key].format_str for each in book.xf_list]
            for row, cells in enumerate(book.sheet_by_name(title).get_rows(), start=1):
                for column, cell in enumerate(cells, start=1):
                    if cell.ctype == xlrd.XL_CELL_ERROR:
                        text = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
                        survey.unreadable[row][column] = Unreadable(text)
                        survey.grow(row, column)
                    elif _shows_percentage(formats[cell.xf_index]):
                        survey.percentages[row].append(column)
        return survey

    def load(self, title: str) -> tuple[CalamineSheet, list[Area]]:
        """The sheet and its merged cells. Safe only once its survey is within the limits."""
        sheet = self.index.get_sheet_by_name(title, load_merged_cells=True)
        return sheet, [Area(a[0] + 1, a[1], b[0] + 1, b[1]) for a, b in sheet.merged_cell_ranges]


class _Xlsx(Book):
    def __init__(self, data: bytes, archive: ZipFile, name: str) -> None:
        self._archive = archive
        self._members = {each.replace("\\", "/").casefold(): each for each in archive.namelist()}
        for path in self._members:
            require(
                not path.endswith("workbook.bin"),
                f"{name} is an xlsb file. Save it as xlsx or CSV.",
            )
            if path.endswith("sharedstrings.xml"):
                with self._open(path) as stream:
                    counts = _STRING_COUNT.findall(stream.read(1 << 22))
                most = max(map(int, counts), default=0)
                limits.check(name, most, limits.CELLS, "texts", "Save the table as CSV.")
        super().__init__(data)
        main = next((path for kind, _, path in self._links("") if kind == "officeDocument"), None)
        main = main or "xl/workbook.xml"
        paths = {key: path for _, key, path in self._links(main)}
        self._parts = {
            sheet["name"]: paths.get(sheet.get("id", ""), "") for sheet in self._tags(main, "sheet")
        }
        self._stale = any(
            each.get("fullCalcOnLoad") in ("1", "true") for each in self._tags(main, "calcPr")
        )

    def survey(self, title: str) -> SheetSurvey:
        with self._open(self._parts[title]) as stream:
            return XlsxScan(stream, self._stale, self._percent_styles).survey

    @cached_property
    def _percent_styles(self) -> set[str]:
        formats = {"9": "0%", "10": "0.00%"}
        formats |= {x["numFmtId"]: x["formatCode"] for x in self._tags(_STYLES, "numFmt")}
        styles = enumerate(self._tags(_STYLES, "cellXfs/{*}xf"))
        return {str(n) for n, x in styles if _shows_percentage(formats.get(x.get("numFmtId", "")))}

    def _open(self, path: str) -> IO[bytes]:
        return self._archive.open(self._members[path.casefold()])

    def _tags(self, path: str, tag: str) -> list[dict[str, str]]:
        """The attributes of each such element in a part, without their namespaces."""
        if path.casefold() not in self._members:
            return []
        with self._open(path) as stream:
            found = ElementTree.parse(stream).iterfind(f".//{{*}}{tag}")
        return [{key.rpartition("}")[2]: value for key, value in each.items()} for each in found]

    def _links(self, part: str) -> Iterator[tuple[str, str, str]]:
        """The kind, id and path of everything that a part refers to."""
        folder, name = posixpath.split(part)
        for link in self._tags(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"):
            target = link["Target"]
            path = target if target.startswith("xl/") else posixpath.join(folder, target)
            yield link["Type"].rpartition("/")[2], link["Id"], posixpath.normpath(path).lstrip("/")


class _Ods(Book):
    """calamine loads all of an ods file at once, so it gets copies with other sheets emptied."""

    def __init__(self, archive: ZipFile, name: str) -> None:
        self._archive = archive
        self._content = archive.read("content.xml")
        self._scan = OdsScan(self._content, name)
        super().__init__(self._copy(None))

    def survey(self, title: str) -> SheetSurvey:
        return self._scan.surveys[title]

    def load(self, title: str) -> tuple[CalamineSheet, list[Area]]:
        # calamine cannot find the merged cells of an ods file.
        sheet = Book(self._copy(title)).index.get_sheet_by_name(title, load_merged_cells=False)
        return sheet, self.survey(title).merges

    def _copy(self, keep: str | None) -> bytes:
        cuts = sorted(
            at for title, span in self._scan.spans.items() if title != keep for at in span
        )
        pieces = zip([0, *cuts[1::2]], [*cuts[::2], None], strict=True)
        with ZipFile(buffer := io.BytesIO(), "w") as copy:
            for member in ("mimetype", "META-INF/manifest.xml"):
                copy.writestr(member, self._archive.read(member))
            copy.writestr("content.xml", b"".join(self._content[a:b] for a, b in pieces))
        return buffer.getvalue()


def open_book(data: bytes, name: str) -> Book:
    if not data.startswith(ZIP):
        return Book(data)
    archive = ZipFile(io.BytesIO(data))
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.check(name, unpacked, limits.UNPACKED_BYTES, "bytes unpacked", "Save the table as CSV.")
    return (
        _Ods(archive, name) if "content.xml" in archive.namelist() else _Xlsx(data, archive, name)
    )
