"""The page in a real browser, on small synthetic files."""

import os
from textwrap import dedent

import numpy as np
import openpyxl
import pandas as pd
import pytest

import weaklink
from weaklink.plugin import example_file

STRENGTHS = pd.read_csv(example_file("strengths.csv"))["strength (MPa)"]
DESIGN = "Get the design value"
UNLABELLED = """[...document.querySelectorAll('input, select, textarea, button, iframe, progress')]
    .filter(each => !(each.ariaLabel || each.title || each.labels?.[0]?.textContent.trim()
        || (each.matches('button') && each.textContent.trim()))).map(each => each.outerHTML)"""


def csv(columns):
    return pd.DataFrame(columns).to_csv(index=False)


def recommended(table):
    return table.loc[table["method"] == "recommended", "value"].tolist()


def expected(columns, **keys):
    table = weaklink.design(pd.DataFrame(columns), progress=False, **keys).table
    return pytest.approx(recommended(table), rel=1e-6)


@pytest.fixture
def value(tmp_path_factory):
    def downloaded(tab):
        folder = tab.download(tmp_path_factory.mktemp("run"))
        return recommended(pd.read_csv(folder / "outputs" / "design" / "design.csv"))

    return downloaded


def test_pasted_cells_reach_the_report_by_keyboard_alone(tab, value):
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


def test_a_sheet_is_chosen_and_its_skipped_rows_are_marked(tab, value, tmp_path):
    book = openpyxl.Workbook()
    for name, strengths in (("Monday", STRENGTHS), ("2024", STRENGTHS * 2)):
        sheet = book.create_sheet(name)
        rows = [[f"S{n}", x] for n, x in enumerate(strengths)]
        for row in (["Lab report"], ["specimen", "strength"], *rows, ["Mean", strengths.mean()]):
            sheet.append(row)
    del book["Sheet"]
    book.save(tmp_path / "book.xlsx")
    tab.attach("Choose a file", tmp_path / "book.xlsx")
    tab.select("Sheet", "2024")
    skipped = tab.page.locator("tr.skipped td:first-of-type").all_inner_texts()
    assert skipped == ["Lab report", "Mean"]
    tab.ask(DESIGN)
    assert value(tab) == expected({"strength": STRENGTHS * 2})


def test_roles_units_groups_and_the_level_are_the_users_to_set(tab, value):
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


def test_errors_show_at_their_cell_or_field_and_lose_nothing(tab, value):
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


def test_some_specimens_are_kept_by_their_label(tab, value):
    tests = {"specimen": range(30), "strength": STRENGTHS, "grade": ["1.10", "B"] * 15}
    tab.drop("tests.csv", csv(tests))
    tab.unfold("Read it another way")
    tab.fill("Keep only", "grade: 1.10")
    tab.ask(DESIGN)
    assert value(tab) == expected({"specimen": range(15), "strength": STRENGTHS[::2]})
    tab.press("Your tests")
    assert left_out(tab) == [*range(3, 32, 2)]


def left_out(tab):
    marks = tab.page.locator("tbody th", has_text="left out").all_inner_texts()
    return [int(each.split()[-1]) for each in marks]


def test_rows_that_repeat_earlier_ones_are_marked(tab):
    rows = [*range(30), *range(8)]
    tab.drop("tests.csv", csv({"specimen": rows, "strength": STRENGTHS[rows]}))
    assert left_out(tab) == [*range(32, 40)]


def test_the_columns_of_a_list_of_defects_have_roles_of_their_own(tab, tmp_path):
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
    tab.sample_briefly()
    tab.ask("Fit the model")
    read = weaklink.load(tab.download(tmp_path / "run") / "outputs" / "fit").specimens
    assert read.covariate_names == ("c",)
    assert sorted(read.defects.position) == sorted(knots["b"])


@pytest.mark.parametrize("content", [b"", b"\x89PNG\r\n\x1a\n\0\0\0", b"PK\3\4torn", b"a,b\nx,y\n"])
def test_a_file_that_is_no_table_of_tests_is_refused_in_the_pages_words(tab, server, content):
    tab.drop("bad.xlsx", content)
    tab.ask(DESIGN)
    (error,) = tab.errors
    assert "data." not in error
    assert str(server.temporary) not in error
    assert "fault of its own" not in error


def test_users_text_stays_text(tab, value):
    marked, header = "<img src=x onerror=alert(1)>", "${oc.env:HOME} <b>"
    columns = {"strength": STRENGTHS, header: [marked, "1.10"] * 15}
    tab.drop("${oc.env:HOME} a&b.csv", csv(columns))
    tab.select(f"Role of {header}", "Condition or grade")
    assert marked in tab.page.get_by_role("table").inner_text()
    tab.ask(DESIGN)
    assert marked in tab.report
    assert os.environ["HOME"] not in tab.report
    assert value(tab) == expected(columns, data={"group": header})


def test_a_fit_shows_progress_and_is_cancelled_while_two_tabs_stay_apart(open_tab, server, value):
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


def test_discs_are_asked_for_what_the_file_lacks(tab, value):
    pytest.importorskip("weaklink_ceramics", reason="the ceramics plugin is not installed")
    discs = {"load (N)": STRENGTHS, "thickness (mm)": 1.0}
    rig = {"support_diameter": 20, "load_diameter": 10, "diameter": 24, "poisson": 0.22}
    tab.drop("discs.csv", csv(discs))
    tab.pick("Ring on ring")
    labels = ("Support diameter", "Load diameter", "Diameter", "Poisson's ratio")
    assert tab.page.locator("#rig .needed").count() == len(labels)
    for label, number in zip(labels, rig.values(), strict=True):
        tab.fill(label, str(number))
    tab.ask(DESIGN)
    # The stress under the load ring, by ASTM C1499.
    per_load = 3 / (2 * np.pi) * (0.78 * (20**2 - 10**2) / (2 * 24**2) + 1.22 * np.log(2))
    assert value(tab) == expected({"strength": STRENGTHS * per_load})


def test_a_fit_of_one_group_says_which_and_takes_another(tab):
    tab.drop(
        "wide.csv", csv({"Ground (MPa)": STRENGTHS, "Blasted (MPa)": STRENGTHS[::-1].values / 2})
    )
    assert "Blasted" in tab.field("Group").input_value()
    tab.field("Group").select_option(index=0)
    tab.ask("Fit the model")
    assert "Ground" in tab.page.locator("#command").text_content()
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


def test_every_step_has_labels_and_fits_a_laptop_and_the_report_prints(tab):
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


def test_a_plugins_rig_and_material_appear_by_themselves(open_tab, serving, value, tmp_path):
    (tmp_path / "hooks.py").write_text(
        dedent("""
        from dataclasses import dataclass
        from weaklink.plugin import Loading, Material, hookimpl

        @dataclass(frozen=True, kw_only=True)
        class Hook(Loading):
            name = "crane_hook"
            throat: float

            def stress(self, x, span):
                return 1 + 0 * x

            def stress_per_load(self, span):
                return 1 / self.throat**2

        @dataclass(frozen=True, kw_only=True)
        class Iron(Material):
            name = "cast_iron"

        @hookimpl
        def register_loading():
            return [Hook]

        @hookimpl
        def register_material():
            return [Iron]
        """)
    )
    (about := tmp_path / "hooks-1.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: hooks\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[weaklink]\nhooks = hooks\n")
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    with serving("app.browser=false", environment={"PYTHONPATH": path}) as server:
        tab = open_tab(server)
        tab.drop("hooks.csv", csv({"load": STRENGTHS}))
        tab.pick("as a stress")
        tab.pick("Crane hook")
        tab.unfold("The material")
        tab.select("Material", "Cast iron")
        tab.fill("Throat", "2")
        tab.fill("Span", "50")
        tab.ask(DESIGN)
        assert value(tab) == expected({"strength": STRENGTHS / 4})
        assert "material=cast_iron" in tab.page.locator("#command").text_content()
