"""Writes rows of cells as a spreadsheet program would, in one lab's locale."""

import csv
import io
from datetime import date

import openpyxl

from planted.lab import Number
from planted.tables import padded


def save(lab, sheets, path):
    """A cell is None, text, a date, a `Number`, or a tuple of these that is joined as text."""
    comma = lab.language != "en" and lab.does("decimal_comma", 0.8)
    if path.suffix == ".xlsx":
        _save_workbook(lab, sheets, path, comma)
    else:
        (rows,) = sheets.values()
        _save_text(lab, rows, path, comma)


def as_text(cell, comma, thousands=False):
    if isinstance(cell, Number):
        # Without decimals, nobody could tell 1,234 from 1.234.
        grouping = "," if thousands and 0 < cell.decimals < 3 else ""
        text = f"{cell.value:{grouping}.{cell.decimals}f}"
        return text.translate(str.maketrans(".,", ",.")) if comma else text
    if isinstance(cell, tuple):
        return "".join(as_text(part, comma) for part in cell)
    if isinstance(cell, date):
        return cell.strftime("%d.%m.%Y" if comma else "%Y-%m-%d")
    return cell or ""


def _save_workbook(lab, sheets, path, comma):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                if isinstance(cell, Number) and not lab.does("numbers_as_text", 0.06):
                    shown = f"0.{'0' * cell.decimals}".rstrip(".")
                    sheet.cell(row, column, cell.value).number_format = shown
                elif cell:
                    sheet.cell(row, column, cell if type(cell) is date else as_text(cell, comma))
    book.save(path)


def _save_text(lab, rows, path, comma):
    separators = {"semicolon": 8, "comma": 1} if comma else {"comma": 8, "semicolon": 1}
    separator = lab.pick("separator", separators if path.suffix == ".csv" else {"tab": 1})
    thousands = lab.level > 1000 and lab.does("thousands_marked", 0.2)
    texts = [[as_text(cell, comma, thousands) for cell in row] for row in rows]
    if lab.does("rows_padded", 0.7):
        width = max(map(len, texts))
        texts = [padded(row, width) for row in texts]
    out = io.StringIO()
    csv.writer(
        out,
        delimiter={"comma": ",", "semicolon": ";", "tab": "\t"}[separator],
        lineterminator="\r\n" if lab.does("windows_lines", 0.6) else "\n",
        quoting=csv.QUOTE_ALL if lab.does("all_quoted", 0.05) else csv.QUOTE_MINIMAL,
    ).writerows(texts)
    text = out.getvalue()
    if separator == "tab" and _is_full_table(texts) and lab.does("aligned_by_spaces", 0.6):
        width = 2 + max(len(cell or "") for row in texts for cell in row)
        text = "".join("".join(f"{x or '':<{width}}" for x in row).rstrip() + "\n" for row in texts)
    western = text.encode("cp1252", "replace").decode("cp1252") == text
    encodings = {"utf-8": 4, "utf-8-sig": 3, "cp1252": 3 * western, "utf-16": separator == "tab"}
    path.write_bytes(text.encode(lab.pick("encoding", encodings)))


def _is_full_table(texts):
    """Whether no row has an empty cell before a full one, which spaces would hide."""
    filled = ([bool(cell) for cell in row] for row in texts)
    return all(row == sorted(row, reverse=True) for row in filled)
