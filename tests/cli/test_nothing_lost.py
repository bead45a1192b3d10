"""A run replaces only what an earlier run wrote, and never a file that it read."""

import json

import pandas as pd
import pytest
from making import BRIEF, quiet_fit

import weaklink
from weaklink import InputError
from weaklink.storage import folder as folders
from weaklink.storage.inputs import named_files

pytestmark = pytest.mark.usefixtures("undrawn")
SIMULATE = ["task=simulate", "data.n=12", "data.covariates=[]"]
FIT = ["data.path=run/synthetic.csv", "stress=theory"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["specimens.csv", "design.csv", "left_out.csv"])
@pytest.mark.slow
def test_an_input_named_like_a_result_survives(cli, tmp_path, name):
    pd.DataFrame({"strength": [41, 47, 38, 52, 44, 49, 45, 43]}).to_csv(name, index=False)
    before = (tmp_path / name).read_bytes()
    run = cli("task=design", f"data.path={name}", out=".", brief=False)
    assert (run.code, name in run.err) == (2, True)
    assert contents(tmp_path) == {tmp_path / name: before}


@pytest.mark.parametrize(
    ("flags", "name"),
    [([], "synthetic.csv"), ([], "config.yaml"), (["-m"], "sweep.csv"), (["-m"], "0/job.json")],
)
@pytest.mark.slow
def test_a_users_file_is_refused_before_any_work(cli, tmp_path, monkeypatch, flags, name):
    monkeypatch.setattr("weaklink.tasks.task.Request.perform", lambda _: pytest.fail("it ran"))
    path = tmp_path / "run" / name
    path.parent.mkdir(parents=True)
    path.write_text("mine")
    run = cli(*flags, *SIMULATE)
    assert (run.code, path.name in run.err, path.read_text()) == (2, True, "mine")


@pytest.mark.parametrize("flags", [[], ["-m"]])
@pytest.mark.slow
def test_an_earlier_result_that_is_read_is_not_cleared_away(cli, flags):
    made = cli(*SIMULATE).folder / "synthetic.csv"
    before = made.read_bytes()
    run = cli(*flags, *FIT)
    assert run.code == 0, run.err
    assert made.read_bytes() == before


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.slow
def test_saving_from_python_spares_what_was_read(tmp_path):
    made = weaklink.run("simulate", data={"n": 12, "covariates": []}).save(tmp_path)
    before = (path := made / "synthetic.csv").read_bytes()
    quiet_fit(path, stress="theory", inference=BRIEF).save(tmp_path)
    assert path.read_bytes() == before
    other = weaklink.design(path, progress=False).save(tmp_path / "design") / "specimens.csv"
    pd.DataFrame({"strength": range(40, 50)}).to_csv(other, index=False)
    with pytest.raises(InputError, match="this run reads"):
        weaklink.design(other, progress=False).save(other.parent)


@pytest.mark.slow
def test_the_config_that_was_read_is_not_replaced(cli):
    before = contents(cli(*SIMULATE).folder)
    run = cli("--config-path=run", "seed=1", brief=False)
    assert (run.code, "config.yaml" in run.err) == (2, True)
    assert contents(run.folder).items() >= before.items()


@pytest.mark.slow
def test_a_folder_named_like_a_keys_value_can_be_used_again(cli):
    assert [cli(*SIMULATE, f"seed={seed}", out="simulate").code for seed in (1, 2)] == [0, 0]


def test_a_result_that_the_user_has_edited_is_theirs(tmp_path):
    run = tmp_path / "run"
    folders.publish(run, {"layout.yaml": b"guess", "old.csv": b"old"})
    for name in ("layout.yaml", "old.csv"):
        (run / name).write_bytes(b"edited")
    before = contents(run)
    with pytest.raises(InputError, match="run-new"):
        folders.publish(run, {"layout.yaml": b"another"})
    assert contents(run) == before
    assert (tmp_path / "run-new" / "layout.yaml").read_bytes() == b"another"
    folders.publish(run, {"report.html": b""})
    assert (run / "old.csv").read_bytes() == b"edited"


def test_a_folder_of_an_older_release_can_be_used_again(tmp_path):
    (tmp_path / folders.MANIFEST).write_text(json.dumps(["a.csv", "b.csv"]))
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("old")
    folders.publish(tmp_path, {"a.csv": b"new"})
    assert [path.read_text() for path in tmp_path.glob("*.csv")] == ["new"]


def test_folders_patterns_and_lists_name_their_files(tmp_path):
    files = {tmp_path / name for name in ("a.csv", "b.csv")}
    for path in files:
        path.touch()
    for value in (tmp_path, str(tmp_path / "*.csv"), list(map(str, files))):
        assert set(named_files({"data": {"path": value}})) == files
    assert not list(named_files({"data": {"strength": str(tmp_path), "id": "x" * 5000 + "\0"}}))
