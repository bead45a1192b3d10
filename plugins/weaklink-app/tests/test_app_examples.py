"""Each worked example asks what the manual's own commands ask."""

import re
import runpy
import shutil
import warnings
import zipfile
from contextlib import chdir
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from weaklink_app.examples import available

import weaklink
from weaklink.plugin import Request, Result

DOCS = Path(__file__).resolve().parents[3] / "docs"
pytestmark = pytest.mark.slow


@pytest.fixture
def asked(run_commands):
    """What a command would fit, and to which specimens, without fitting it."""

    def read(command, folder):
        found = []

        def note(request):
            task, parts = request.task.name, dict(vars(request.recipe.parts))
            if task == "design":  # It finds out for itself that a disc's flaws are at its surface.
                del parts["link"]
            found.append((task, parts, request.design, request.specimens()))
            return Result()

        with mock.patch.object(Request, "perform", note):
            run_commands(command.replace("\\\n", "").splitlines()[0], folder)
        return found[0]

    return read


@pytest.mark.parametrize(
    ("example", "heading"),
    [
        ("coupons", "composite"),
        ("bars", "Ceramic"),
        ("boards", "Timber"),
        ("glass", "Glass"),
        ("crossarms", None),
    ],
)
def test_an_example_is_the_manuals(desk, asked, tmp_path, example, heading):
    if example not in available():
        pytest.skip("its plugin is not installed")
    (tmp_path / "docs").symlink_to(DOCS)
    command = "python -m weaklink +experiment=crossarm"
    if heading:
        manual = (DOCS / "examples.md").read_text()
        command = re.search(rf"^## [^\n]*{heading}.*?```sh\n(.*?)```", manual, re.S | re.M)[1]
    *theirs, specimens = asked(command, tmp_path)
    run = desk.enter(action="example", subject=example).run(theirs[0])
    *ours, read = asked(run.command, run.folder)
    assert ours == theirs
    assert read.synthetic
    assert (read.zones, read.group, read.batch) == (
        specimens.zones,
        specimens.group,
        specimens.batch,
    )
    for name in ("strength", "zone", "covariates", "position", "rate"):
        values = getattr(specimens, name)
        assert getattr(read, name) == (
            values if values is None else pytest.approx(values, rel=1e-7)
        )


def assert_same(one, other):
    pd.testing.assert_frame_equal(pd.read_csv(one), pd.read_csv(other), rtol=1e-9)


def test_plain_strengths_take_one_button_and_the_download_repeats_them(tab, run_commands, tmp_path):
    tab.drop("strengths.csv", (DOCS / "examples" / "strengths.csv").read_bytes())
    tab.ask("Get the design value")
    folder = tab.download(tmp_path / "run")
    ours = shutil.move(folder / "outputs", tmp_path) + "/design/design.csv"
    command = f"python -m weaklink task=design data.path={DOCS}/examples/strengths.csv"
    run_commands(f"{command} hydra.run.dir=manual", tmp_path)
    assert_same(ours, tmp_path / "manual" / "design.csv")
    value = pd.read_csv(ours).set_index("method").loc["recommended", "value"]
    rounded_down = str(int(value * 10) / 10)
    assert f"{rounded_down} MPa" in tab.report

    tab.unfold("The same numbers again")
    tab.press("Copy the Command")
    command = (folder / "command.txt").read_text().strip()
    assert tab.page.evaluate("navigator.clipboard.readText()") == command
    run_commands(f"{command} hydra.run.dir=again", folder)
    assert_same(ours, folder / "again" / "design.csv")
    with chdir(folder):
        runpy.run_path("repeat.py")
    assert_same(ours, folder / "outputs" / "design" / "design.csv")


def test_timber_with_knots_from_files_and_typed_in(tab, run_commands, tmp_path):
    tab.press("Timber with knots")
    tab.sample_briefly()
    tab.ask("Fit the model")
    tab.ask("Predict")
    folder = tab.download(tmp_path / "run")
    ours = folder / "outputs" / "predict" / "predictions.csv"
    fit, predict = tab.command.splitlines()
    assert fit.endswith("hydra.run.dir=outputs/fit")
    run_commands(f"{predict} hydra.run.dir=again", folder)
    assert_same(ours, folder / "again" / "predictions.csv")

    tab.unfold("Specimens from a file")
    tab.press("Remove new_knots.csv")
    tab.press("Remove new_boards.csv")
    board = pd.read_csv(ours).iloc[0]
    knots = (
        pd.read_csv(DOCS / "examples" / "new_knots.csv").set_index("specimen").loc[board.iloc[0]]
    )
    for label, (_, numbers) in zip(
        ("Position", "Diameter"), knots.iloc[:, :2].items(), strict=True
    ):
        tab.fill(f"{label} of each defect", ", ".join(map(str, numbers)))
    tab.ask("Predict")
    typed = pd.read_csv(tab.download(tmp_path / "typed") / "outputs/predict/predictions.csv")
    for column in ("strength", "p_failure"):
        assert typed[column].tolist() == pytest.approx([board[column]], rel=1e-6)


def test_lots_are_accepted_against_an_earlier_answer_and_against_its_download(tab, tmp_path):
    pytest.importorskip("weaklink_accept", reason="the accept plugin is not installed")
    reference, lots = (DOCS / "examples" / f"{x}.csv" for x in ("qualification", "production"))
    tab.attach("Choose a file", reference)
    tab.ask("Get the design value")
    tab.download(tmp_path / "qualified")
    assert zipfile.is_zipfile(tab.save("Download results.xlsx", tmp_path / "results.xlsx"))
    tab.drop("production.csv", lots.read_bytes())
    tab.unfold("Accept the lots")
    tab.field("Reference tests, from your answers").select_option(index=1)
    tab.ask("Accept the lots")
    ours = pd.read_csv(tab.download(tmp_path / "run") / "outputs" / "accept" / "lots.csv")
    keys = {"accept": {"reference": str(reference)}, "data": {"batch": "lot"}}
    with warnings.catch_warnings(action="ignore"):  # These lots drift.
        theirs = weaklink.run("accept", lots, progress=False, **keys).tables["lots"]
    assert ours["mean_limit"].tolist() == pytest.approx(theirs["mean_limit"].tolist(), rel=1e-5)

    tab.press("Your tests")
    tab.attach("Reference tests", tmp_path / "qualified.zip")
    tab.press("Answers")
    assert not tab.is_stale
