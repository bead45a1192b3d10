"""From what is entered to the question that is asked, with no browser and no run."""

import io
import mimetypes
import zipfile

import numpy as np
import pandas as pd
import pytest
from weaklink_app.costs import cost
from weaklink_app.fitted import Fitted
from weaklink_app.from_fit import FromFit
from weaklink_app.routes import make_app
from weaklink_app.saved import is_run, zipped
from weaklink_app.uploads import files_in

from weaklink.plugin import example_file

STRENGTHS = pd.read_csv(example_file("strengths.csv"))["strength (MPa)"].to_numpy()
TESTS = {"specimen": range(30), "strength (MPa)": STRENGTHS}


@pytest.mark.slow
def test_a_mended_file_keeps_every_entry_and_next_weeks_none_about_its_rows(desk):
    desk.drop(TESTS).enter({"data.last_row": "20", "unit:strength (MPa)": "ksi"})
    desk.drop(TESTS | {"strength (MPa)": [50, *STRENGTHS[1:]]})
    assert (len(desk.specimens()), desk.specimens().unit) == (19, "ksi")
    desk.drop(TESTS | {"strength (MPa)": STRENGTHS[::-1]})
    assert (len(desk.specimens()), desk.specimens().unit) == (30, "ksi")


def test_a_file_of_another_kind_keeps_the_level_and_no_prior_or_rig(desk):
    level = {"level": "Another level…", "design.content": "0.99", "report.interval": "0.8"}
    desk.drop(TESTS).enter(level | {"prior.modulus": "8, 12", "loading": "three_point"})
    assert desk.tab.question("design").keys["prior.modulus"] == [8, 12]
    keys = desk.drop({"Festigkeit": STRENGTHS}).tab.question("design").keys
    assert (keys["design.content"], keys["report.interval"]) == (0.99, 0.8)
    assert not {"prior.modulus", "loading"} & keys.keys()


def test_a_question_is_known_by_its_files_contents(desk):
    first = desk.drop(TESTS).tab.question("design").fingerprint
    assert desk.drop(TESTS | {"specimen": range(1, 31)}).tab.question("design").fingerprint != first
    assert desk.drop(TESTS).tab.question("design").fingerprint == first


def test_some_specimens_are_kept_by_a_label_and_repeats_are_dropped(desk):
    desk.drop(TESTS | {"grade": ["1.10", "B"] * 15}).enter({"data.where": "grade: 1.10"})
    assert desk.specimens().strength == pytest.approx(STRENGTHS[::2])
    assert left_out(desk) == [*range(3, 32, 2)]
    rows = [*range(30), *range(8)]
    desk.drop({"specimen": rows, "strength": STRENGTHS[rows]})
    assert left_out(desk) == [*range(32, 40)]


def left_out(desk):
    return [number for number, cells in desk.tests.table.rows() if cells[0][2] == "excluded"]


def test_discs_are_asked_for_what_the_file_lacks(desk):
    pytest.importorskip("weaklink_ceramics", reason="the ceramics plugin is not installed")
    rig = {"support_diameter": 20, "load_diameter": 10, "diameter": 24, "poisson": 0.22}
    desk.drop({"load (N)": STRENGTHS, "thickness (mm)": 1.0}).enter({"loading": "ring_on_ring"})
    assert {each.key for each in desk.tests.rig.usual if each.needed} == {
        f"loading.{x}" for x in rig
    }
    desk.enter({f"loading.{key}": str(number) for key, number in rig.items()})
    # The stress under the load ring, by ASTM C1499.
    per_load = 3 / (2 * np.pi) * (0.78 * (20**2 - 10**2) / (2 * 24**2) + 1.22 * np.log(2))
    assert desk.specimens().strength == pytest.approx(STRENGTHS * per_load)


@pytest.mark.parametrize("content", [b"", b"\x89PNG\r\n\x1a\n\0\0\0", b"PK\3\4torn", b"a,b\nx,y\n"])
def test_a_file_that_is_no_table_of_tests_is_refused_in_the_pages_words(desk, content):
    desk.drop(content, "bad.xlsx").enter(action="ask", subject="design")
    of_fields = (each.error for each in desk.tests.form.fields.values())
    shown = [desk.tests.table.error, *desk.tab.messages.problems.values(), *of_fields]
    (error,) = filter(None, shown)
    assert "data." not in error
    assert str(desk.store.root) not in error


@pytest.mark.slow
def test_a_slow_choice_is_announced_with_its_cause(desk):
    def said():
        return cost(desk.tab.question("design"), desk.tests.check.specimens)

    tests = TESTS | {
        "grade": ["A", "B", "C"] * 10,
        "mode": ["pore", "edge"] * 15,
        "lot": [1] * 15 + [2] * 15,
    }
    desk.drop(tests).enter({"role:grade": "group", "role:mode": "unused", "role:lot": "batch"})
    assert said() == ""
    desk.enter({"role:mode": "origin"})
    assert "“Type of flaw” needs a fit for each of the 3 groups" in said()


@pytest.mark.slow
def test_a_model_is_compared_on_the_tests_as_a_fit_reads_them(desk):
    desk.enter(action="example", subject="boards").enter({"compare.links": "weibull, hardmin"})
    fit, compare = (desk.tab.question(task).keys for task in ("fit", "compare"))
    assert compare == fit | {"compare.links": ["weibull", "hardmin"]}


@pytest.mark.parametrize(
    ("position", "size", "is_asked"),
    [
        ("300, 900", "15; 20", True),
        ("none", "", True),
        ("30,90", "15,50", False),
        ("300 900", "15", False),
        ("", "", False),
    ],
)
def test_a_typed_specimen_needs_each_defect_in_full(desk, position, size, is_asked):
    units = dict.fromkeys(["length", "span", "force", "stress"])
    fit = Fitted(units, {"loading": "uniaxial_tension"}, False, {}, {}, ["size"])
    desk.enter({"specimen:position": position, "specimen:size": size})
    question = FromFit(desk.tab.inputs.new_form(), fit, "").question("predict")
    assert (question is not None and "???" not in question.keys.values()) == is_asked


def test_a_zip_file_unpacks_within_its_own_folder_and_loses_no_file(desk):
    long = "specimen " * 8
    names = ["../up.csv", "/root.csv", "a/__init__.py", f"{long}1.TRA", f"{long}2.TRA", ".DS_Store"]
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, name)
    uploads = desk.store.uploads
    files = files_in(uploads.get(uploads.unpack(desk.upload(content.getvalue(), "a.zip"))))
    assert sorted(each.read_text() for each in files.values()) == sorted(names[:-1])
    assert "a/__init__.py.txt" in files


def test_a_folder_of_tests_is_not_taken_for_a_run_that_was_left_in_it(tmp_path):
    (tmp_path / "outputs" / "design").mkdir(parents=True)
    (tmp_path / "outputs" / "design" / "report.html").touch()
    (tmp_path / "tests.csv").touch()
    assert is_run(tmp_path)
    for number in range(5):
        (tmp_path / f"{number}.TRA").touch()
    assert not is_run(tmp_path)


@pytest.mark.slow
def test_the_unit_that_is_shown_over_a_column_is_the_one_that_is_used(desk):
    desk.drop({"Load (1000N)": STRENGTHS, "width": 4, "depth": 3})
    desk.enter({"unit:width": "mm", "unit:depth": "mm", "loading": "three_point"})
    desk.enter({"loading.span": "4 cm"})
    for unit in ("N", "kN"):
        desk.enter({"unit:Load (1000N)": unit} if unit == "kN" else {})
        used = desk.tab.question("design").keys["data.units"]
        assert used["width"] == "mm"
        assert desk.tests.table.named[0].unit.shown == used["Load (1000N)"] == unit


@pytest.mark.slow
def test_columns_that_are_read_zone_by_zone_are_shown_as_used(desk):
    desk.enter(action="example", subject="crossarms")
    assert [each.header for each in desk.tests.table.ungrouped] == ["synthetic"]


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_download_brings_back_its_inputs_unless_they_were_edited(desk, tmp_path, is_edited):
    (tmp_path / "fit.json").write_text("{}")  # An input that is itself a saved run.
    earlier = desk.store.uploads.adopt(tmp_path, "earlier")
    run = desk.drop(TESTS).enter({"prior.fit": earlier, "data.last_row": "20"}).run()
    run.results.mkdir(parents=True)
    (run.results / "report.html").touch()
    if is_edited:
        (run.folder / "tests.csv").unlink()
        (run.folder / "tests.csv").write_text("strength\n1\n2\n3\n")
    (home := tmp_path / "another computer").mkdir()
    other = type(desk)(home).drop(zipped(run).getvalue(), "run.zip").tab
    (opened,) = other.answers
    assert opened.command == ("" if is_edited else run.command)
    assert (other.inputs.file is None) == is_edited


def test_the_script_is_served_as_one_whatever_the_system_calls_it(tmp_path):
    mimetypes.add_type("text/plain", ".js")
    with make_app(tmp_path, None).test_client().get("/static/page.js") as reply:
        assert reply.mimetype == "text/javascript"
