"""In a real browser, an answer always belongs to its inputs, and no job ends in a dead end."""

import io
import random
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import weaklink
from weaklink.plugin import example_file

pytestmark = pytest.mark.slow
STRENGTHS = pd.read_csv(example_file("strengths.csv"))["strength (MPa)"].to_numpy()
FIXTURES = Path(__file__).resolve().parents[3] / "tests" / "fixtures"
ROLE = {True: "group", False: "unused"}
DESIGN, B_BASIS = "Get the design value", "B-basis: 10th percentile, 95%"


def csv(columns):
    return pd.DataFrame(columns).to_csv(index=False)


def workbook(**sheets):
    """Each sheet is a list of rows."""
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    return content.getvalue()


def test_an_answer_goes_out_of_date_with_its_file_its_roles_and_its_settings(tab, value, expected):
    tests = {"strength": STRENGTHS, "c": ["x", "y"] * 15}
    tab.drop("tests.csv", csv(tests))
    tab.select("Role of c", "Not used")
    tab.ask(DESIGN)
    first = value(tab)
    for change in (
        lambda: tab.select("Role of c", "Condition or grade"),
        lambda: tab.select("Level", B_BASIS),
        lambda: tab.drop("tests.csv", csv(tests | {"strength": STRENGTHS * 2})),
    ):
        tab.press("Your tests")
        change()
        tab.press("Answers")
        assert tab.is_stale
        tab.press("Go back to its inputs")
        assert value(tab) == first

    tab.drop("tests.csv", csv(tests | {"strength": STRENGTHS * 2}))
    tab.press("Answers")
    tab.ask("Update it")
    assert value(tab) == expected({"strength": STRENGTHS * 2})
    assert tab.page.locator(".answers li", has_text="out of date").count() == 1


def test_what_was_said_of_one_sheet_is_not_applied_to_another(tab, value, expected):
    def sheet(unit, strengths):
        rows = [[f"S{n}", x] for n, x in enumerate(strengths)]
        return [["specimen", "strength"], ["", unit], *rows, ["Mean", strengths.mean()]]

    book = workbook(A=sheet("psi", STRENGTHS[:22]), B=sheet("MPa", STRENGTHS[::-1] * 2))
    tab.drop("book.xlsx", book)
    tab.select("Sheet", "A")
    tab.page.locator("select.unit").select_option("ksi")
    tab.select("Level", B_BASIS)
    tab.unfold("Read it another way")
    tab.fill("Last row", "21")
    tab.page.get_by_text("19 specimens").wait_for()

    tab.select("Sheet", "B")
    assert tab.page.locator("td.left_out:first-of-type").all_inner_texts() == ["Mean"]
    assert tab.page.locator("select.unit").input_value() == "MPa"
    assert "30 specimens" in tab.page.get_by_role("heading", level=1).inner_text()
    assert tab.field("Level").input_value() == B_BASIS
    tab.ask(DESIGN)
    assert "ksi" not in tab.report
    assert value(tab) == expected({"strength": STRENGTHS * 2}, content=0.9, confidence=0.95)


def test_the_level_stays_when_the_file_is_read_another_way(tab):
    tab.drop("loads.csv", csv({"load (N)": STRENGTHS}))
    tab.select("Level", B_BASIS)
    tab.pick("as a stress")
    assert tab.field("Level").input_value() == B_BASIS
    tab.drop("other.csv", csv({"Festigkeit": STRENGTHS}))
    assert tab.field("Level").input_value() == B_BASIS


def test_one_click_fits_a_model_that_reaches_another_length_and_a_part(tab, tmp_path):
    tab.attach("Choose a file", example_file("bars.csv"))
    tab.pick("Four-point")
    tab.fill("Span", "40")
    tab.fill("Inner span", "20")
    tab.sample_briefly()
    tab.ask("Fit the model")
    tab.fill("Another length", "8 cm")
    tab.ask("Predict")
    assert tab.page.locator("figcaption").inner_text() == "Span 80 mm · Inner span 40 mm"
    tab.ask("Fit a model that can")
    outputs = tab.download(tmp_path / "run") / "outputs"
    ours = pd.read_csv(outputs / "predict" / "predictions.csv")["strength"].tolist()
    whole = weaklink.load(outputs / "fit").predict(loading={"span": 80, "inner_span": 40})
    assert ours == pytest.approx(whole["strength"].tolist(), rel=1e-6)

    pytest.importorskip("weaklink_parts", reason="the parts plugin is not installed")
    tab.unfold("Assess the part")
    tab.attach("Finite-element stresses", example_file("ring.csv"))
    tab.ask("Assess the part")
    tab.ask("Fit for flaws inside")
    assert "link.flaws=volume" in tab.command
    shown = tab.report
    tab.download(tmp_path / "part")

    tab.press("Start again")
    tab.attach("Open a saved run", tmp_path / "part.zip")
    assert (tab.report, tab.is_stale) == (shown, False)
    tab.unfold("Plan more tests")
    tab.fill("Numbers of specimens", "10, 20")
    tab.page.locator("#plan summary", has_text="More options").click()
    tab.fill("Series", "10")
    tab.fill("Stress raiser to find", "0")
    tab.ask("Plan more tests")
    plan = pd.read_csv(tab.download(tmp_path / "plan") / "outputs" / "plan" / "plan.csv")
    assert plan["n"].tolist() == [10, 20]
    tab.press("Your tests")
    tab.fill("Span", "50")
    tab.press("Answers")
    assert tab.is_stale
    assert tab.page.locator("#predict").count() == 0


def test_saved_runs_of_any_release_open_and_other_files_are_told_apart(tab, value, tmp_path):
    tab.attach("Open a saved run", example_file("strengths.csv"))
    assert ["is not a saved run" in each for each in tab.errors] == [True]
    fit = FIXTURES / "format_1"
    tab.attach("Open a saved run", [fit / "fit.json", fit / "posterior.nc"])
    tab.unfold("Specimens from a file")
    tab.attach("Specimens to predict", fit / "untested.csv")
    tab.ask("Predict")
    ours = pd.read_csv(tab.download(tmp_path / "run") / "outputs/predict/predictions.csv")
    theirs = weaklink.load(fit).predict(fit / "untested.csv")
    assert ours["strength"].tolist() == pytest.approx(theirs["strength"].tolist(), rel=1e-6)

    # Earlier releases saved the results and the input, and nothing of the page.
    result = weaklink.design(example_file("strengths.csv"), progress=False)
    result.save(tmp_path / "old" / "outputs" / "design")
    tab.press("Start again")
    tab.drop(
        "old.zip", Path(shutil.make_archive(tmp_path / "o", "zip", tmp_path / "old")).read_bytes()
    )
    assert value(tab) == pytest.approx(result.table["value"][:1].tolist())


def test_after_random_changes_the_answer_shown_is_that_of_the_command_shown(
    tab, run_commands, tmp_path
):
    """The test keeps its own account of the inputs, so a change that the page lost would show."""
    rng, lots = random.Random(0), np.repeat(["p", "q"], 15)
    meant = {"factor": 1, "unit": "MPa", "grouped": False, "level": 0, "last": 31}
    levels = [(0.95, 0.75), (0.9, 0.95), (0.99, 0.95)]

    def replace_file(factor):
        tab.drop("tests.csv", csv({"strength (MPa)": STRENGTHS * factor, "c": lots}))
        if factor != meant["factor"]:
            meant["last"] = 31

    def set_last_row(row):
        tab.page.locator("#about-reading details").last.evaluate("each => each.open = true")
        tab.fill("Last row", str(row))

    changes = {
        "factor": ([1, 2, 3], replace_file),
        "unit": (["MPa", "ksi"], lambda unit: tab.select("Unit of strength (MPa)", unit)),
        "grouped": ([True, False], lambda x: tab.field("Role of c").select_option(ROLE[x])),
        "level": ([0, 1, 2], lambda index: tab.field("Level").select_option(index=index)),
        "last": ([25, 28, 31], set_last_row),
    }
    replace_file(1)
    tab.select("Role of c", "Not used")
    tab.ask(DESIGN)
    for turn in range(3):
        answered = dict(meant)
        tab.press("Your tests")
        for name in rng.choices(list(changes), k=5):
            values, change = changes[name]
            change(chosen := rng.choice(values))
            meant[name] = chosen
        tab.press("Answers")
        assert tab.is_stale or meant == answered
        if tab.is_stale:
            tab.ask("Update it")

        folder = tab.download(tmp_path / f"turn{turn}")
        run_commands(f"{tab.command} hydra.run.dir=again report.exports=false", folder)
        shown = pd.read_csv(folder / "outputs" / "design" / "design.csv")
        pd.testing.assert_frame_equal(shown, pd.read_csv(folder / "again" / "design.csv"))
        recommended = shown.query("method == 'recommended'")
        for each in recommended["value"]:
            assert f"{each:.8f}"[:4] in tab.report
        read = pd.read_csv(folder / "again" / "specimens.csv")["strength"]
        assert sorted(read) == pytest.approx(
            sorted(STRENGTHS[: meant["last"] - 1] * meant["factor"])
        )
        assert len(recommended) == 1 + meant["grouped"]
        assert {*re.findall(r"\d (MPa|ksi)", tab.report)} == {meant["unit"]}
        assert tuple(recommended[["content", "confidence"]].iloc[0]) == levels[meant["level"]]
