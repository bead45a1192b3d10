"""Correcting how a sheet is read, leaving tests out, and giving several sheets or files."""

import numpy as np
import pandas as pd
import pytest
import yaml

from weaklink.plugin import example_file

STRENGTHS = pd.read_csv(example_file("strengths.csv"))["strength (MPa)"].to_numpy()
DESIGN = "Get the design value"


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def select(desk, cells, action, note="", runs=""):
    return desk.enter(
        {"cells:cells": cells, "cells:note": note, "cells:runs": runs}, "cells", action
    )


def by_group(specimens):
    return pd.Series(specimens.strength).groupby(np.array(specimens.group)).agg(list).to_dict()


def cell(tab, row, column):
    return tab.page.locator("#grid tbody tr").nth(row - 1).locator("td").nth(ord(column) - ord("A"))


@pytest.mark.slow
def test_a_layout_is_corrected_by_mouse_and_serves_next_weeks_file(tab, value, expected, tmp_path):
    def week(strengths):
        rows = [[f"S{n}", round(x * 0.9, 1), x] for n, x in enumerate(strengths)]
        return text([["specimen", "strength (MPa)", "corrected (MPa)"], *rows])

    tab.drop("week1.csv", week(STRENGTHS[:12]))
    cell(tab, 1, "C").hover()
    tab.page.mouse.down()
    cell(tab, 13, "C").hover()
    tab.page.mouse.up()
    tab.press("Read only these")
    read = tab.page.locator("#grid td.specimen").all_inner_texts()
    assert [*map(float, read)] == STRENGTHS[:12].tolist()
    kept = tab.save("Keep this layout", tmp_path / "layout.yaml")

    tab.drop("week2.csv", week(STRENGTHS[::-1]))
    assert tab.page.get_by_role("button", name="Undo my corrections").count() == 0
    tab.unfold("Read it another way")
    tab.attach("Layout", kept)
    tab.ask(DESIGN)
    assert value(tab) == expected({"strength": STRENGTHS})
    applied = tab.download(tmp_path / "run") / "outputs" / "design" / "layout.yaml"
    assert yaml.safe_load(applied.read_text())["layouts"][0]["blocks"][0]["cells"] == "C2:C31"


@pytest.mark.slow
def test_tests_are_left_out_by_mouse_and_by_keyboard_with_their_reasons(tab, tmp_path):
    tab.drop(
        "a.csv", text([["specimen", "strength"], *((f"S{n}", x) for n, x in enumerate(STRENGTHS))])
    )
    cell(tab, 4, "B").click()
    tab.press("Leave out test S2")
    assert tab.page.locator(":focus").get_attribute("name") == "cells:note"
    tab.page.keyboard.type("/ slipped: ${x} <b>\n")
    tab.page.locator("#excluded").wait_for()

    for key in ("ArrowDown", "ArrowDown", "Enter"):
        tab.page.keyboard.press(key)
    tab.settle()
    tab.page.keyboard.type("chipped\n")
    tab.page.get_by_text("28 specimens").wait_for()
    assert tab.page.locator("td.excluded:first-of-type").all_inner_texts() == ["S0", "S2"]
    tab.ask(DESIGN)
    excluded = pd.read_csv(tab.download(tmp_path / "run") / "outputs/design/excluded.csv")
    assert excluded.set_index("specimen")["reason"].to_dict() == {
        "S0": "chipped",
        "S2": "/ slipped: ${x} <b>",
    }
    tab.press("Your tests")
    tab.press("Put back S0")
    tab.press("Answers")
    assert tab.is_stale


@pytest.mark.slow
def test_the_test_that_was_left_out_stays_so_when_the_ids_change(desk):
    desk.drop({"No.": range(1, 31), "strength": STRENGTHS}).enter({"role:No.": "unused"})
    select(desk, "B7", "exclude", "slipped").enter({"role:No.": "id"})
    assert [each[:3] for each in desk.specimens().excluded] == [("6", STRENGTHS[5], "slipped")]


def test_an_added_group_keeps_its_own_unit(desk):
    dry, wet = STRENGTHS[:8], STRENGTHS[8:16]
    rows = [
        ["Dry", "", "Wet"],
        ["MPa", "", "GPa"],
        *([x, "", y / 1000] for x, y in zip(dry, wet, strict=True)),
    ]
    desk.drop(text(rows))
    select(select(desk, "A1:A10", "read", "dry"), "C3:C10", "add", "wet")
    read = desk.specimens()
    assert read.unit == "MPa"
    assert by_group(read) == {"dry": pytest.approx(dry), "wet": pytest.approx(wet)}


def test_a_row_of_results_is_read_across(desk):
    desk.drop(text([["planned", *range(100, 112)], ["strength", *STRENGTHS[:12]]]))
    read = select(desk, "A2:K2", "read", runs="a column").specimens()
    assert read.strength == pytest.approx(STRENGTHS[:10])


def test_cells_that_are_no_tests_need_a_reason_and_are_listed_with_it(desk):
    desk.drop({"strength": STRENGTHS})
    assert select(desk, "A30:A31", "omit").tests.selection.note.error
    assert len(select(desk, "A30:A31", "omit", "dummy runs").specimens()) == 28
    listed = desk.tests.check.tables["left_out"]
    assert listed[["cells", "reason"]].to_numpy().tolist() == [["A30:A31", "dummy runs"]]
    assert len(desk.enter(action="clear", subject="cells:data.layout").specimens()) == 30


@pytest.mark.parametrize("cells", ["Z1", "A900", "B", "A1"])
def test_a_selection_with_no_numbers_changes_nothing(desk, cells):
    select(desk.drop({"strength": STRENGTHS}), cells, "read")
    assert desk.tests.selection.range.error
    assert len(desk.specimens()) == 30


@pytest.mark.slow
def test_sheets_are_compared_or_taken_singly(desk, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, strengths in {"A": STRENGTHS[:15], "B": STRENGTHS[15:] * 2}.items():
            pd.DataFrame({"strength": strengths}).to_excel(book, sheet_name=name, index=False)
    desk.drop((tmp_path / "book.xlsx").read_bytes(), "book.xlsx")
    both = {"A": pytest.approx(STRENGTHS[:15]), "B": pytest.approx(STRENGTHS[15:] * 2)}
    assert by_group(desk.specimens()) == both
    assert desk.enter({"data.sheet": "B"}).specimens().strength == both["B"]
    assert by_group(desk.enter({"data.sheet": "All sheets"}).specimens()) == both


@pytest.mark.slow
def test_a_folder_of_curves_shows_its_peaks_and_so_do_several_files(tab, tmp_path):
    pytest.importorskip("weaklink_machines", reason="the machines plugin is not installed")
    travel = np.linspace(0, 1, 120)
    for number, peak in enumerate(STRENGTHS[:5]):
        curve = pd.DataFrame({"Travel (mm)": travel, "Force (N)": peak * travel / travel[100]})
        curve.loc[101:, "Force (N)"] = 0
        curve.to_csv(tmp_path / f"bar{number}.csv", index=False)
    for label, given, count in (
        ("Choose a folder of curves", tmp_path, 5),
        ("Replace the file", sorted(tmp_path.iterdir())[:4], 4),
    ):
        tab.attach(label, given)
        tab.page.get_by_text(f"{count} specimens").wait_for()
        assert tab.page.get_by_alt_text("their peaks").evaluate("each => each.naturalWidth") > 0
        shown = tab.page.locator("#grid td.specimen").all_inner_texts()
        assert {f"{peak:g}" for peak in STRENGTHS[:count]} <= {*shown}
