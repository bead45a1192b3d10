import codecs

import numpy as np
import pandas as pd
import pytest

from weaklink.errors import InputError
from weaklink.reading import limits
from weaklink.reading.files import read_sheet

HEADER = "specimen,strength,failure_zone,area_1,area_2\n"
ROWS = "Ä1,1250.5,1,0.5,0\nÄ2,980.25,2,1.125,2\nÄ3,1100,2,0,3.5\n"
CLEAN = HEADER + ROWS
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SAME_AS_CLEAN = {
    "utf8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "utf32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "stray byte": (CLEAN + "# éééé ").encode() + b"\xeb\n",
    "crlf": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "old mac with blanks": CLEAN.replace("\n", "\r").replace(",", " "),
    "dos end": CLEAN + "\x1a",
    "decimal commas": EUROPEAN,
    "declared separator": "sep=;\n" + EUROPEAN,
    "titles with commas": "Lab 4, bay 2\nMay 3, 2024\nFir, dry\n\n" + EUROPEAN,
    "pipes": CLEAN.replace(",", " | "),
    "blanks": CLEAN.replace(",", "   "),
    "stray spaces": CLEAN.replace(",", " , "),
    "thousands": CLEAN.replace("1250.5", '"1,250.5"').replace("1100", '"1,100"'),
    "european thousands": EUROPEAN.replace("1250", "1.250").replace("1100", "1.100"),
    "spaced thousands": EUROPEAN.replace("1250", "1\u00a0250").replace("1100", "1'100"),
    "full width": CLEAN.replace("1250.5", "\uff11\uff12\uff15\uff10\uff0e\uff15"),
    "exponent": CLEAN.replace("1250.5", "1.2505E+03"),
    "excel text": CLEAN.replace("Ä1", '="Ä1"'),
    "settings above": "Strength,tests\nSpeed,5\n" + CLEAN,
    "units": HEADER + ",MPa,,mm²,mm²\n" + ROWS,
    "dashes for units": HEADER + ",-,-,-,-\n" + ROWS,
    "statistics": CLEAN + "\nMean,1110.25,1.67,,\nSD,135.4,,,\nn,3,,,\nTested by J. Smith\n",
    "worded statistics": CLEAN + "Mean of all,1110.25,,,\n5th percentile,990,,,\n",
    "empty rows and columns": "".join(f",,{line},\n,,,\n" for line in CLEAN.splitlines()),
    "loose headers": " SPECIMEN ,Strength (MPa),Failure Zone,Area 1 [mm2],AREA-2\n" + ROWS,
    "second page": CLEAN.replace("Ä3", HEADER + "Ä3"),
    "comments": "# rig 2\n" + CLEAN.replace("Ä3", "# after lunch, new grips\nÄ3"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "zone spellings": CLEAN.replace(".5,1,", ".5,Zone 1,").replace("25,2,", "25,2.0,"),
    "z": CLEAN.replace("00,2,", "00,z2,"),
    "negative": CLEAN.replace("1250", "-1250").replace("980", "\u2212980").replace("1100", "-1100"),
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_a_saved_form_reads_as_the_clean_file(read, form):
    specimens = read(SAME_AS_CLEAN[form])
    assert specimens.ids == ("Ä1", "Ä2", "Ä3")
    assert specimens.strength.tolist() == [1250.5, 980.25, 1100]
    assert specimens.zone.tolist() == [0, 1, 1]
    assert specimens.covariates[..., 0].tolist() == [[0.5, 0], [1.125, 2], [0, 3.5]]


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("cp1252", "read as cp1252. If 'Ä1' is misspelt, set data.encoding"),
        ("decimal commas", "commas in numbers were read as decimal marks"),
        ("thousands", "'1,100' was read with a thousands separator"),
        ("settings above", "rows 1 ('Strength') and 2 ('Speed') above the header"),
        ("units", "row 2 ('MPa') as a row of units"),
        ("statistics", "rows 6 ('Mean'), 7 ('SD'), 8 ('n') and 9 ('Tested by J. Smith')"),
        ("second page", "row 4 ('specimen')"),
        ("empty rows and columns", "skipped empty rows 4 and 6"),
        ("negative", "is negative"),
    ],
)
def test_what_was_skipped_or_assumed_is_noted(read, form, note):
    assert note in " ".join(read(SAME_AS_CLEAN[form]).notes)


@pytest.mark.parametrize("form", ["units", "loose headers"])
def test_the_strength_unit_is_kept(read, form):
    assert read(SAME_AS_CLEAN[form]).unit == "MPa"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "header but no rows"),
        (ROWS, "no header"),
        ("<html><table></table></html>", "HTML"),
        (CLEAN.replace("Ä2", "Ä\x002"), "line 3 holds a zero byte"),
        (CLEAN.replace("980.25", "980,25"), "row 3 has 6 cells"),
        (CLEAN.replace("Ä2", '"Ä2'), "row 3: a quotation mark"),
        (CLEAN.replace("980.25", '"980,25"'), r"row 2 .* row 3 .* are mixed"),
        (CLEAN.replace("980.25", "0.98 GPa"), r"'strength', row 3 \('0.98 GPa'\): not a number"),
        (CLEAN.replace("980.25", "1e999"), "not a number"),
        (CLEAN.replace("980.25", "9_80"), "not a number"),
        (CLEAN.replace("980.25", "10²"), "not a number"),
        ("Title\n\n" + CLEAN.replace(",3.5", ","), r"'area_2', row 6 \(empty\): no value"),
        (CLEAN.replace(",", " ").replace(" 1.125", ""), "row 3 has 4 cells"),
        (CLEAN.replace("strength", "strenght"), "Did you mean 'strenght'"),
        (CLEAN.replace("area_2", "Strength").replace("strength", "STRENGTH"), "2 columns"),
        (CLEAN.replace("Ä2", "Mean"), r"row 3 \('Mean'\): this looks like a statistic"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(("mark", "decimal"), [(".", "point"), (",", "comma")])
def test_a_mark_that_could_be_either_needs_the_key(save, mark, decimal):
    path = save(f"id;load\na;1{mark}234\nb;950\n")
    with pytest.raises(InputError, match=r"row 2 .*data\.decimal=point"):
        read_sheet(path).numbers("load")
    assert read_sheet(path, decimal=decimal).numbers("load").tolist() == [1.234, 950]
    other = "comma" if decimal == "point" else "point"
    assert read_sheet(path, decimal=other).numbers("load").tolist() == [1234, 950]


def test_specimens_above_the_header_are_named(read):
    assert [each.code for each in read(ROWS.replace("0", "1") + CLEAN).cautions] == [
        "unread_results"
    ]


def test_another_column_settles_the_mark(save):
    assert read_sheet(save("a;b\n1,234;0,5\n")).numbers("a").tolist() == [1.234]
    assert read_sheet(save("a;b\n1,234;0.5\n")).numbers("a").tolist() == [1234]
    assert read_sheet(save("a,b\n1.234,5\n")).numbers("a").tolist() == [1.234]


def test_one_column_of_decimal_commas(read):
    assert read("strength\n12,5\n9,75\n", zone=None).strength.tolist() == [12.5, 9.75]


@pytest.mark.parametrize(("page", "word"), [("cp1251", "Прочность"), ("cp1250", "Wytrzymałość")])
def test_a_column_name_settles_the_code_page(read, page, word):
    specimens = read(f"{word};failure_zone\n1,5;1\n".encode(page), strength=word)
    assert specimens.strength.tolist() == [1.5]


def test_chinese_is_not_read_as_katakana(save):
    path = save("id,lot\n1,尘阜佳铂尘阜\n2,尘阜佳铂尘阜\n".encode("gbk"))
    assert read_sheet(path, encoding="gbk").text("lot")[0] == "尘阜佳铂尘阜"
    assert "\uff73" not in read_sheet(path).text("lot")[0]


@pytest.mark.parametrize("last", ["N", "S", "SD", "#12", "Average 3"])
def test_an_id_like_a_label_is_still_a_specimen(read, last):
    assert read(CLEAN.replace("Ä3", last)).ids == ("Ä1", "Ä2", last)


def test_a_category_named_average_is_not_a_statistic(save):
    assert len(read_sheet(save("grade,strength\naverage,5\ngood,7\naverage,6\n"))) == 3


def test_paths(save, tmp_path, monkeypatch):
    save(CLEAN)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert read_sheet("~/tests.csv").rows.tolist() == [2, 3, 4]
    with pytest.raises(InputError, match=r"Did you mean 'tests\.csv'"):
        read_sheet("~/test.csv")
    with pytest.raises(InputError, match="not a file"):
        read_sheet(tmp_path)


def test_a_dataframe_with_a_named_index_and_nullable_columns(read):
    frame = pd.DataFrame(
        {
            "strength": np.array([1.5, 2.5, 3.5], dtype=np.float32),
            "failure_zone": pd.array([2, None, 1], dtype="Int64"),
            "censored": [False, True, False],
        },
        index=pd.Index([7, 8, 2**60 + 1], name="specimen"),
    )
    specimens = read(frame)
    assert specimens.ids == ("7", "8", str(2**60 + 1))
    assert specimens.strength.tolist() == [1.5, 2.5, 3.5]
    assert specimens.zone.tolist() == [1, -1, 0]
    assert specimens.censored.tolist() == [False, True, False]


def test_a_dataframe_row_is_known_by_its_index(read):
    with pytest.raises(InputError, match=r"row 40 \(empty\)"):
        read(pd.DataFrame({"strength": [1, np.nan], "failure_zone": 1}, index=[30, 40]))


@pytest.mark.parametrize(
    "limit", ["FILE_BYTES", "ROWS", "COLUMNS", "CELLS", "SPECIMENS", "ZONES", "VALUES"]
)
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=r"over the limit of 1\."):
        read(CLEAN)
