import zipfile

import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow

from weaklink.errors import InputError
from weaklink.reading import limits
from weaklink.reading.files import read_sheet

ROWS = [
    [],
    [None, "Bending tests"],
    [None, "Specimen", "Strength (MPa)", "Failure zone", "Censored"],
    [None, "007", 1.234, 2, False],
    [None, 8, "2,5", "Z1", False],
    [None, 9, 3, None, True],
    [None, "Mean", 2.2],
]


def ods_cell(value):
    if isinstance(value, bool):
        return TableCell(valuetype="boolean", booleanvalue=str(value).lower())
    if isinstance(value, str):
        return TableCell(valuetype="string", stringvalue=value)
    return TableCell() if value is None else TableCell(valuetype="float", value=value)


def write(path, **sheets):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    sheet.write(i, j, cell)
        book.save(path)
    elif path.suffix == ".ods":
        book = OpenDocumentSpreadsheet()
        for title, rows in sheets.items():
            book.spreadsheet.addElement(sheet := Table(name=title))
            for row in rows:
                sheet.addElement(line := TableRow())
                for cell in row or [None]:
                    line.addElement(ods_cell(cell))
        book.save(str(path))
    else:
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path)
    return path


def rewrite(path, member, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[member]
    parts[member] = parts[member].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_each_format(read, tmp_path, suffix):
    path = write(tmp_path / f"tests.{suffix}", Data=ROWS)
    specimens = read(path)
    assert specimens.ids == ("007", "8", "9")
    assert specimens.strength.tolist() == [1.234, 2.5, 3]
    assert specimens.zone.tolist() == [1, 0, -1]
    assert specimens.censored.tolist() == [False, False, True]
    assert read_sheet(path).rows.tolist() == [4, 5, 6]


def test_the_only_sheet_with_strengths_is_chosen(read, tmp_path):
    specimens = read(write(tmp_path / "t.xlsx", Notes=[["Read me"]], Data=ROWS, Blank=[]))
    assert len(specimens) == 3
    assert "read sheet 'Data' and not 'Notes'." in specimens.notes[0]


def test_several_fitting_sheets_need_the_key(read, tmp_path):
    path = write(tmp_path / "t.xlsx", May=ROWS, June=ROWS[:5])
    with pytest.raises(InputError, match=r"'May' and 'June'\. Choose one with data\.sheet"):
        read(path)
    assert len(read(path, sheet="june")) == len(read(path, sheet="2")) == 2
    with pytest.raises(InputError, match="Did you mean 'June'"):
        read(path, sheet="Juen")


def test_defects_on_a_second_sheet(read, tmp_path):
    path = write(tmp_path / "t.xlsx", Data=ROWS, Knots=[["specimen", "position"], [7, 8]])
    specimens = read(path, defects_sheet="Knots", covariates="count", zones={"edges": (0, 5, 10)})
    assert specimens.covariates[..., 0].tolist() == [[0, 1], [0, 0], [0, 0]]


def test_text_named_xls(save):
    assert read_sheet(save("a\tb\n1\t2\n", "t.xls")).numbers("b").tolist() == [2]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_truncated_workbook(tmp_path, suffix):
    path = write(tmp_path / f"t.{suffix}", Data=ROWS)
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(InputError, match="cannot be opened"):
        read_sheet(path)


def test_a_far_cell_is_refused_but_far_formatting_is_not(tmp_path):
    path = write(tmp_path / "t.xlsx", Data=ROWS)
    book = openpyxl.load_workbook(path)
    book.active["XFD1048576"].number_format = "0.00"
    book.save(path)
    assert len(read_sheet(path)) == 3
    book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="16,384 columns is over the limit"):
        read_sheet(path)


@pytest.mark.parametrize(
    ("tag", "repeat"), [(b"<table:table-row", b"rows"), (b"<table:table-cell", b"columns")]
)
def test_repeated_ods_cells_are_counted(tmp_path, tag, repeat):
    path = write(tmp_path / "t.ods", Data=[["a", "b"], [1, 2]])
    rewrite(path, "content.xml", tag, tag + b' table:number-%s-repeated="9000000"' % repeat)
    with pytest.raises(InputError, match="over the limit"):
        read_sheet(path)


def test_the_empty_rows_that_end_an_ods_sheet_are_free(tmp_path):
    path = write(tmp_path / "t.ods", Data=[["a", "b"], [1, 2]])
    padding = (
        b'<table:table-row table:number-rows-repeated="1048574"><table:table-cell '
        b'table:number-columns-repeated="16384"/></table:table-row></table:table>'
    )
    rewrite(path, "content.xml", b"</table:table>", padding)
    assert read_sheet(path).numbers("b").tolist() == [2]


def test_unpacked_size_is_limited(tmp_path, monkeypatch):
    path = write(tmp_path / "t.xlsx", Data=ROWS)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="bytes unpacked"):
        read_sheet(path)


def test_a_huge_declared_dimension_costs_nothing(tmp_path):
    path = write(tmp_path / "t.xlsx", Data=[["a", "b"], [1, 2]])
    rewrite(path, "xl/worksheets/sheet1.xml", b'ref="A1:B2"', b'ref="A1:XFD1048576"')
    assert read_sheet(path).numbers("b").tolist() == [2]


TICKED = [
    ["specimen", "strength", "censored", "remark"],
    *([f"s{i}", 10 + i, "yes" if i == 1 else None, "ok"] for i in range(5)),
]
SHEET = "xl/worksheets/sheet1.xml"


def edited(path, rows=TICKED, merges=(), **cells):
    book = openpyxl.load_workbook(write(path, Data=rows))
    for address, value in cells.items():
        book.active[address] = value
    for merge in merges:
        book.active.merge_cells(merge)
    book.save(path)
    return path


def ods_with(path, cell):
    """`cell` replaces the one mark of a survivor."""
    write(path, Data=TICKED)
    mark = b'<table:table-cell office:value-type="string" office:string-value="yes"/>'
    rewrite(path, "content.xml", mark, cell)
    return path


def xls_with(path, edit):
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    for i, row in enumerate(TICKED):
        for j, cell in enumerate(row[:2] if i else row):
            sheet.write(i, j, cell)
    edit(sheet)
    book.save(path)
    return path


def test_a_merged_cell_gives_its_value_to_all_its_rows(read, tmp_path):
    spanned = b'office:value-type="string" office:string-value="yes" table:number-rows-spanned="3"'
    for path in (
        edited(tmp_path / "t.xlsx", merges=["C3:C5"]),
        ods_with(tmp_path / "t.ods", b"<table:table-cell %s/>" % spanned),
        xls_with(tmp_path / "t.xls", lambda sheet: sheet.write_merge(2, 4, 2, 2, "yes")),
    ):
        specimens = read(path, zone=None)
        assert specimens.censored.tolist() == [False, True, True, True, False]
        assert "merged cells C3:C5" in specimens.notes[0]


def test_merged_titles_and_headers_add_no_rows_or_columns(read, tmp_path):
    rows = [["Strength"], ["specimen", "Result", "censored"], [None, "strength"], *TICKED[1:]]
    path = edited(tmp_path / "t.xlsx", rows, ["A1:D1", "A2:A3", "C2:C3"])
    specimens = read(path, zone=None, header_row=3)
    assert specimens.ids[0] == "s0"
    assert specimens.censored.tolist() == [False, True, False, False, False]


@pytest.mark.parametrize("error", ["#REF!", "#N/A"])
@pytest.mark.parametrize("cell", ["A4", "B4", "C4"])
def test_an_error_in_a_used_column_is_refused(read, tmp_path, cell, error):
    with pytest.raises(InputError, match=f"'{error}'.*cell {cell} holds a spreadsheet's error"):
        read(edited(tmp_path / "t.xlsx", **{cell: error}), zone=None)


def test_errors_in_the_other_formats(read, tmp_path):
    failed = b'<table:table-cell office:value-type="error" office:string-value="#N/A"/>'
    for path in (
        ods_with(tmp_path / "t.ods", failed),
        xls_with(tmp_path / "t.xls", lambda sheet: sheet.row(2).set_cell_error(2, 0x2A)),
    ):
        with pytest.raises(InputError, match=r"'#N/A'.*cell C3"):
            read(path, zone=None)
    with pytest.raises(InputError, match=r"'batch', row 3 .* error"):
        read("strength,batch\n5,A\n6,#REF!\n", zone=None)
    with pytest.raises(InputError, match=r"row 3 \('#DIV/0!'\)"):
        read("strength\n5\n#DIV/0!\n", zone=None)


@pytest.mark.parametrize("stored", [b"<v />", b"", b"<v>0</v>"])
def test_a_formula_with_no_saved_value_is_refused(read, tmp_path, stored):
    path = edited(tmp_path / "t.xlsx", C5="=B5>12")
    rewrite(path, SHEET, b"<v />", stored)
    with pytest.raises(InputError, match=r"cell C5 holds a formula with no saved value\. Open"):
        read(path, zone=None)


def test_a_formula_with_no_saved_value_in_ods(read, tmp_path):
    formula = b'<table:table-cell table:formula="of:=1">%s</table:table-cell>'
    with pytest.raises(InputError, match="cell C3 holds a formula"):
        read(ods_with(tmp_path / "t.ods", formula % b""), zone=None)
    assert not read(ods_with(tmp_path / "t.ods", formula % b"<text:p/>"), zone=None).censored.any()


@pytest.mark.parametrize(
    ("kind", "value", "survivors"), [(b"str", b"", 1), (b"str", b"yes", 2), (b"b", b"1", 2)]
)
def test_a_formula_gives_its_saved_value(read, tmp_path, kind, value, survivors):
    path = edited(tmp_path / "t.xlsx", C5="=B5")
    rewrite(path, SHEET, b'"C5"><f>B5</f><v />', b'"C5" t="%s"><f>B5</f><v>%s</v>' % (kind, value))
    assert read(path, zone=None).censored.sum() == survivors


def test_faults_outside_what_is_used_do_no_harm(read, tmp_path):
    cells = {"D2": "#REF!", "D3": "=B3", "D7": "#DIV/0!", "A9": "Mean", "B9": "=AVERAGE(B2:B6)"}
    assert len(read(edited(tmp_path / "t.xlsx", **cells), zone=None)) == 5
    path = edited(tmp_path / "t.xlsx", B2="#VALUE!", D2="slipped")
    assert len(read(path, zone=None, where={"remark": "ok"})) == 4


def test_a_column_formatted_to_the_bottom_is_free(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 1000)
    path = write(tmp_path / "t.xlsx", Data=TICKED)
    rows = (b'<row r="%d"><c r="B%d" s="0"/><c s="0"></c></row>' % (n, n) for n in range(7, 5000))
    rewrite(path, SHEET, b"</sheetData>", b"".join(rows) + b"</sheetData>")
    assert len(read_sheet(path)) == 5


def test_cells_without_addresses_count(tmp_path):
    path = write(tmp_path / "t.xlsx", Data=TICKED)
    row = b'<row r="1000000">' + b"<c><v>1</v></c>" * 30 + b"</row></sheetData>"
    rewrite(path, SHEET, b"</sheetData>", row)
    with pytest.raises(InputError, match=r"30,000,000 cells .* row 1,000,000 and column AD"):
        read_sheet(path)


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_far_cell_blocks_only_its_own_sheet(read, tmp_path, suffix):
    path = write(tmp_path / f"t.{suffix}", Notes=[[None] * 10_000 + ["x"]], Data=TICKED, End=[[1]])
    assert len(read(path, zone=None)) == len(read(path, zone=None, sheet="Data")) == 5
    with pytest.raises(InputError, match="sheet 'Notes': 10,001 columns is over the limit"):
        read_sheet(path, sheet="Notes")
