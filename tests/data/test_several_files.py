"""Folders, lists and several sheets, and the tests that the user leaves out."""

import numpy as np
import pandas as pd
import pytest

import weaklink
from weaklink.components.loadings import UniaxialTension
from weaklink.errors import InputError

MAY, JUNE = [52.4, 47.9, 55.1, 49.3, 58.6, 44.2], [36.8, 41.2, 33.5, 39.9, 35.1]


def table(values, header="strength (MPa)"):
    return pd.DataFrame({"specimen": range(1, len(values) + 1), header: values})


def codes(specimens):
    return [each.code for each in specimens.cautions]


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "weeks [2]").mkdir()
    table(MAY).to_csv(folder / "week 2.csv", index=False)
    later = table(np.divide(JUNE, 1000), "Strength [GPa]")
    later.iloc[:, ::-1].to_excel(folder / "week 10.xlsx", index=False)
    (folder / "photo.jpg").write_bytes(b"\xff\xd8\0")
    return folder


def test_files_are_joined_by_name_and_unit(read, folder, monkeypatch):
    monkeypatch.chdir(folder)
    for source in (folder, [folder / "week 2.csv", folder / "week 10.xlsx"], type(folder)("week*")):
        found = read(source, group="file")
        np.testing.assert_allclose(found.strength, MAY + JUNE)
        assert found.file == found.group == ("week 2.csv",) * 6 + ("week 10.xlsx",) * 5
        assert (len(set(found.ids)), codes(found)) == (11, [])


@pytest.mark.parametrize("text", ["", "specimen,strength (MPa)\n", "a,b\n1,2\n3,4\n", "\0\1"])
def test_a_file_that_gives_no_specimen_is_named(read, folder, text):
    (folder / "week 3.csv").write_text(text)
    found = read(folder, group="file")
    assert codes(found) == ["unread_results"] and "week 3.csv" in found.cautions[0]


def test_a_unit_that_does_not_convert_is_refused(read, folder):
    table([*JUNE[::-1], 40.0], "strength (N)").to_csv(folder / "week 3.csv", index=False)
    with pytest.raises(InputError, match=r"week 3\.csv"):
        read(folder)


@pytest.mark.slow
def test_a_run_in_the_folder_writes_its_reading_and_is_not_read_again(read, folder):
    keys = {"group": "file", "exclude": {"week 2.csv 3": "slipped"}}
    with pytest.warns(match="broke"):
        result = weaklink.design(folder, data=keys, report={"exports": False}, progress=False)
    written = result.save(folder / "run")
    assert pd.read_csv(written / "excluded.csv").to_numpy().tolist() == [
        ["week 2.csv 3", 55.1, "slipped"]
    ]
    assert list(pd.read_csv(written / "left_out.csv")) == [
        "file",
        "sheet",
        "cells",
        "reason",
        "proven",
    ]
    assert len(read(folder, group="file", layout=str(written / "layout.yaml"))) == 11


@pytest.mark.parametrize(
    "other",
    [
        table(MAY + JUNE),
        table(np.round(MAY)),
        pd.DataFrame({"month": ["May", "June"], "strength (MPa)": [np.mean(MAY), np.mean(JUNE)]}),
        pd.DataFrame({"Span (mm)": [40], "Required strength (MPa)": [35]}),
    ],
)
def test_alike_sheets_are_groups_and_none_counts_twice(tmp_path, other):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, frame in {"May": table(MAY), "June": table(JUNE), "Other": other}.items():
            frame.to_excel(book, sheet_name=name, index=False)
    result = weaklink.check(tmp_path / "book.xlsx")
    assert result.error.key == "data.sheet"
    assert result.proposals[0].dotted == {"data.sheet": "all", "data.group": "sheet"}
    assert result.specimens.strength.tolist() == MAY + JUNE
    listed = weaklink.check(tmp_path / "book.xlsx", data={"sheet": ["June", "May"]})
    assert listed.specimens.strength.tolist() == JUNE + MAY


KNOTTY = pd.DataFrame(
    {
        "Board": list("abcdef"),
        "strength": MAY,
        "knot (mm)": [0, 5, 30, 31, None, 12],
        "ok": list("YYYYYN"),
    }
)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ({"knot": {"max": 30}}, [0, 1, 2, 5]),
        ({"knot": {"min": 5, "max": "3cm"}}, [1, 2, 5]),
        ({"ok": {"not": "N"}}, [0, 1, 2, 3, 4]),
        ({"knot": {"not": (None, 0)}, "ok": "Y"}, [1, 2, 3]),
    ],
)
def test_ranges_and_not(read, where, kept):
    found = read(KNOTTY, where=where)
    assert found.strength.tolist() == [MAY[at] for at in kept]
    assert [x.strength for x in found.excluded] == [x for at, x in enumerate(MAY) if at not in kept]


@pytest.mark.parametrize(
    "keys",
    [
        {"exclude": {"z": "slipped"}},
        {"exclude": {"a": " "}},
        {"where": {"knot": {"below": 3}}},
        {"where": {"knot": {"max": "3kN"}}},
    ],
)
def test_a_faulty_choice_is_refused(read, keys):
    with pytest.raises(InputError) as caught:
        read(KNOTTY, **keys)
    assert caught.value.key == f"data.{next(iter(keys))}"


def test_an_excluded_load_is_listed_as_a_strength_and_may_be_incomplete(read):
    keys = {"load": "strength", "loading": UniaxialTension(area=2), "exclude": {"B": "slipped"}}
    found = read(KNOTTY, **keys)
    assert found.excluded == (("b", MAY[1] / 2, "slipped", True),)
    assert len(read(KNOTTY.assign(strength=[MAY[0], "?!", *MAY[2:]]), **keys)) == 5
