"""The page in a real browser, on small synthetic files."""

import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest
import stranger

from weaklink.plugin import example_file

STRENGTHS = pd.read_csv(example_file("strengths.csv"))["strength (MPa)"]
pytestmark = pytest.mark.slow
DESIGN = "Get the design value"
UNLABELLED = """[...document.querySelectorAll('input, select, textarea, button, iframe, progress')]
    .filter(each => !(each.ariaLabel || each.title || each.labels?.[0]?.textContent.trim()
        || (each.matches('button') && each.textContent.trim()))).map(each => each.outerHTML)"""

A_MATERIAL_AND_A_TASK = """
import weaklink
from weaklink.plugin import Material, Page, Result, Section, Task, Text

@dataclass(frozen=True, kw_only=True)
class Iron(Material):
    name = "cast_iron"

@dataclass(frozen=True, kw_only=True)
class Margin(Task):
    name = "margin"
    key_groups = ("fit",)
    stress_in_use: float = 10.0

    def run(self, request):
        count = len(weaklink.load(request.fit_folder).specimens)
        line = Text(f"{self.stress_in_use} on {count} arches")
        return Result(Page("Margin", "", [], [Section("Findings", [line])], []))

@hookimpl
def register_material():
    return [Iron]

@hookimpl
def register_task():
    return [Margin]
"""


def csv(columns):
    return pd.DataFrame(columns).to_csv(index=False)


def test_pasted_cells_reach_the_report_by_keyboard_alone(tab, value, expected):
    cells = "Nr\tFestigkeit\n" + "".join(f"{n}\t{x}\n" for n, x in enumerate(STRENGTHS, 1))
    tab.page.evaluate("text => navigator.clipboard.writeText(text)", cells.replace(".", ","))
    tab.page.keyboard.press("Control+V")
    tab.page.get_by_role("table").wait_for()
    for _ in range(30):
        tab.page.keyboard.press("Tab")
        if DESIGN in tab.page.locator(":focus").inner_text():
            break
    tab.page.keyboard.press("Enter")
    tab.page.locator("iframe").wait_for()
    assert tab.page.locator(":focus").inner_text().startswith("Design value")
    assert value(tab) == expected({"strength": STRENGTHS})


def test_roles_units_groups_and_the_level_are_the_users_to_set(tab, value, expected):
    columns = {"a": STRENGTHS, "b": STRENGTHS[::-1].tolist(), "c": ["x", "y"] * 15}
    tab.drop("tests.csv", csv(columns))
    tab.select("Role of c", "Not used")
    tab.select("Role of b", "Not used")
    tab.select("Role of a", "Strength")
    tab.select("Unit of a", "ksi")
    tab.select("Group by a column", "A value for each c")
    tab.select("Level", "Another level…")
    tab.fill("Share that is stronger", "90")
    tab.ask(DESIGN)
    assert tab.page.locator(":focus").get_attribute("name") == "design.content"
    tab.fill("Share that is stronger", "0.9")
    tab.ask(DESIGN)
    assert "ksi" in tab.report
    assert value(tab) == expected(columns, data={"strength": "a", "group": "c"}, content=0.9)


def test_errors_show_at_their_cell_or_field_and_lose_nothing(tab, value, expected):
    loads = (STRENGTHS / 1000).round(4).tolist()
    bars = {"load (kN)": loads, "width (mm)": 4, "depth (mm)": 3}
    tab.drop("bars.csv", csv(bars))
    tab.ask(DESIGN)
    assert tab.page.locator(":focus").get_attribute("name") == "loading"
    tab.pick("Three-point")
    tab.fill("Span", "-4")
    tab.ask(DESIGN)
    assert tab.field("Span").get_attribute("aria-invalid") == "true"
    assert [each for each in tab.errors if "loading." in each] == []

    tab.fill("Span", "4 cm")
    tab.drop("bars.csv", csv(bars | {"load (kN)": [*loads[:20], "0.3O1", *loads[21:]]}))
    assert tab.page.locator("td.faulty").all_inner_texts() == ["0.3O1"]
    assert len(tab.errors) == 1
    assert "row 22" in tab.errors[0]
    tab.page.reload()
    tab.settle()
    assert tab.field("Span").input_value() == "4 cm"

    tab.drop("bars.csv", csv(bars))
    tab.unfold("The material")
    tab.select("Unit of the results", "MPa")
    tab.ask(DESIGN)
    assert value(tab) == expected({"strength": np.array(loads) * 1000 * 3 * 40 / (2 * 4 * 3**2)})

    tab.drop("other.csv", csv({"force (N)": STRENGTHS, "width (mm)": 5, "depth (mm)": 2}))
    assert tab.page.locator("[name=loading]:checked").count() == 0


def test_the_columns_of_a_list_of_defects_have_roles_of_their_own(tab, desk, tmp_path):
    knots = pd.read_csv(example_file("knots.csv")).set_axis(["a", "b", "c"], axis=1)
    knots = knots.assign(d=knots.index % 7, e=knots["b"].astype(str))
    knots.loc[3, "e"] = "12O"
    knots.to_csv(tmp_path / "knots.csv", index=False)
    tab.attach("Choose a file", example_file("boards.csv"))
    tab.attach("Add a list of defects", tmp_path / "knots.csv")
    tab.pick("Tension")
    tab.fill("Span", "2400")

    def give(column, role):
        tab.select(f"Role of {column} among the defects", role)

    give("a", "Specimen's name")
    give("e", "Position of the defect")
    assert tab.page.locator("#defect-list td.faulty").all_inner_texts() == ["12O"]
    give("b", "Position of the defect")
    tab.select("Unit of b among the defects", "mm")
    give("c", "Measurement")
    give("d", "Not used")
    menus = tab.page.locator("#defect-list .role").all()
    roles = ["id", "position", "measurement", "unused", "unused"]
    assert [each.input_value() for each in menus] == roles
    assert tab.page.evaluate(UNLABELLED) == []
    desk.entered = tab.page.evaluate("entered") | {
        "data.path": desk.upload(example_file("boards.csv").read_bytes(), "boards.csv"),
        "data.defects": desk.upload((tmp_path / "knots.csv").read_bytes(), "knots.csv"),
    }
    read = desk.enter().specimens("fit")
    assert read.covariate_names == ("c",)
    assert sorted(read.defects.position) == sorted(knots["b"])


def test_users_text_stays_text(tab, value, expected):
    marked, header = "<img src=x onerror=alert(1)>", "${oc.env:HOME} <b>"
    columns = {"strength": STRENGTHS, header: [marked, "1.10"] * 15}
    tab.drop("${oc.env:HOME} a&b.csv", csv(columns))
    tab.select(f"Role of {header}", "Condition or grade")
    assert marked in tab.page.get_by_role("table").inner_text()
    tab.ask(DESIGN)
    assert marked in tab.report
    assert os.environ["HOME"] not in tab.report
    assert value(tab) == expected(columns, data={"group": header})


def test_a_fit_shows_progress_and_is_cancelled_while_two_tabs_stay_apart(
    open_tab, server, value, expected
):
    one, other = open_tab(server), open_tab(server)
    one.drop("tests.csv", csv({"strength": STRENGTHS}))
    other.drop("tests.csv", csv({"strength": STRENGTHS * 3}))
    one.unfold("Model settings")
    one.select("Sampler", "HMC")
    one.fill("Draws", "1000000")
    one.press("Fit the model")
    one.page.wait_for_selector("progress[value]")

    other.ask(DESIGN)
    assert value(other) == expected({"strength": STRENGTHS * 3})
    assert other.page.locator("progress").count() == 0

    one.select("Unit of strength", "MPa")
    one.press("Cancel")
    assert one.page.locator("progress").count() == 0
    assert one.field("Draws").input_value() == "1000000"
    one.ask(DESIGN)
    assert value(one) == expected({"strength": STRENGTHS})
    assert one.page.locator(".answers li").count() == 1


def test_a_fit_of_one_group_says_which_and_takes_another(tab):
    tab.drop(
        "wide.csv", csv({"Ground (MPa)": STRENGTHS, "Blasted (MPa)": STRENGTHS[::-1].values / 2})
    )
    assert "Blasted" in tab.field("Group").input_value()
    tab.field("Group").select_option(index=0)
    tab.sample_briefly()
    tab.ask("Fit the model")
    assert "Ground" in tab.command
    assert "Ground" in tab.page.get_by_role("heading", level=1).inner_text()

    assert tab.page.evaluate(UNLABELLED) == []
    assert tab.page.locator(".field", has_text="Stress to carry").inner_text().endswith("MPa")
    tab.fill("Stress to carry", "-1")
    tab.ask("Predict")
    assert tab.field("Stress to carry").get_attribute("aria-invalid") == "true"
    assert ["predict." in each for each in tab.errors] == [False]
    tab.fill("Stress to carry", "0.3 GPa")
    tab.ask("Predict")
    assert "300 MPa" in tab.report


def test_every_step_has_labels_fits_a_laptop_and_is_in_the_browsers_history(tab):
    def look():
        assert tab.page.evaluate(UNLABELLED) == []
        assert tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    look()
    tab.press("Timber with knots")
    look()
    for name in (DESIGN, "Fit the model"):
        box = tab.page.get_by_role("button", name=name).bounding_box()
        assert box["y"] + box["height"] < tab.page.viewport_size["height"]
    tab.press("Start again")
    tab.press("A plain list")
    assert "Softmin (the paper's)" in tab.field("Model").inner_text()
    tab.ask(DESIGN)
    look()
    tab.page.evaluate("frames[0].addEventListener('beforeprint', () => window.printed = true)")
    tab.press("Print")
    tab.page.wait_for_function("() => window.printed")
    for move, step in (("back", "tests"), ("back", "start"), ("forward", "tests")):
        getattr(tab.page, f"go_{move}")()
        tab.page.wait_for_selector(f"#step-{step}")
    tab.page.go_forward()
    assert not tab.is_stale


def test_a_plugins_components_and_task_appear_by_themselves(
    open_tab, serving, value, expected, tmp_path
):
    shutil.copy(stranger.__file__, tmp_path / "theirs.py")
    with (tmp_path / "theirs.py").open("a") as plugin:
        plugin.write(A_MATERIAL_AND_A_TASK)
    (about := tmp_path / "theirs-1.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[weaklink]\ntheirs = theirs\n")
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    with serving("app.browser=false", environment={"PYTHONPATH": path}) as server:
        tab = open_tab(server)
        throats = np.tile([2.0, 2.2, 2.1], 10)
        columns = {"load (N)": STRENGTHS, "throat (mm)": throats, "position (mm)": range(5, 35)}
        tab.drop("arches.csv", csv(columns))
        tab.page.locator("#rig").evaluate("each => each.open = true")
        tab.pick("Arch")
        tab.unfold("The material")
        tab.select("Material", "Cast iron")
        tab.fill("Span", "40")
        tab.sample_briefly()
        for label, name in {"Model": "Lottery", "Stress profile": "Tilted"}.items():
            tab.select(label, name)
        tab.select("Strength model", "Level")
        tab.fill("Odds", "15")
        tab.ask("Fit the model")
        saved = json.loads((tab.download(tmp_path / "run") / "outputs/fit/fit.json").read_text())
        names = [
            saved["model"][kind]["name"] for kind in ("strength", "stress", "link", "material")
        ]
        assert names == ["level", "tilted", "lottery", "cast_iron"]
        assert saved["model"]["link"]["keys"]["odds"] == 15

        tab.unfold("Margin")
        tab.fill("Stress in use", "12.5")
        tab.ask("Margin")
        assert "12.5 on 30 arches" in tab.report

        tab.press("Your tests")
        tab.select("Role of position (mm)", "Not used")
        tab.ask(DESIGN)
        assert value(tab) == expected({"strength": STRENGTHS / throats**2})
