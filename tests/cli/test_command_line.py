"""What is typed arrives as typed, from the shell and from config files."""

import html
import os
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest
import yaml

from weaklink.cli import names

TWINS = {"1.1": 6, "1.10": 7, "202401": 8, "2024_01": 9, "1e3": 10, "true": 11}


def rods(count):
    return pd.DataFrame({"strength": range(40, 40 + count), "failure_zone": ([1, 2] * 9)[:count]})


@pytest.fixture
def book(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
        for title, count in TWINS.items():
            rods(count).to_excel(writer, sheet_name=title, index=False)
    return "data.path=book.xlsx"


@pytest.mark.slow
def test_a_sheet_is_the_one_typed(cli, book):
    for title in ("1.10", "2024_01", "1e3", "true"):
        assert f"Read {TWINS[title]} " in cli("task=check", book, f"data.sheet={title}").out
    swept = cli("-m", "task=check", book, f"data.sheet={','.join(TWINS)}", out="2024_01")
    assert re.findall(r"Read (\d+) specimens", swept.out) == list(map(str, TWINS.values()))
    assert list(pd.read_csv(swept.folder / "sweep.csv", dtype=str)["data.sheet"]) == list(TWINS)


@pytest.mark.slow
def test_files_columns_zones_and_lots_are_the_ones_typed(cli, tmp_path):
    table = pd.DataFrame({"2.5": 1, "2.50": range(40, 52), "failure_zone": ["1.1", "1.10"] * 6})
    table.assign(lot=["3.1"] * 4 + ["3.10"] * 8).to_csv(tmp_path / "1_0", index=False)
    keys = ["data.path=1_0", "data.strength=2.50", "zones.labels=[1.1,1.10]"]
    for lot, count in (("3.1", 4), ("3.10", 8)):
        run = cli("task=check", *keys, f"data.where={{lot:{lot}}}")
        assert f"Read {count} specimens" in run.out, run.err
    assert "read the name 2.50" in cli("task=check", *keys, "data.where={2.50:40}").err


@pytest.mark.slow
def test_a_column_in_braces_may_be_quoted(cli, tmp_path):
    labels = {"Test label (a, b)": ["A-1"] * 5 + ["B 2"] * 4 + ["Öl"] * 3, "lab": "x"}
    rods(12).assign(**labels).to_csv(tmp_path / "a.csv", index=False)
    keys = ["task=check", "data.path=a.csv"]
    run = cli(*keys, """data.where={"Test label (a, b)":[A-1,"B 2"], 'lab': x}""")
    assert "Read 9 specimens" in run.out, run.err
    assert "Quote each value" in cli(*keys, 'data.where={"Test label (a, b)":Öl}').err
    assert "Read 3 specimens" in cli(*keys, 'data.where={"Test label (a, b)":"Öl"}').out


@pytest.mark.parametrize(
    "override",
    ["link.k=5.0", "zones.edges=[0,0.50,1]", "data.sheet=range(1,3)", "data.zone=null",
     "data.path=C:1.10", "data.sheet='1.10'", "data.where={wet:true}", "stress.raisers={pin:4.0}"],
)  # fmt: skip
def test_other_values_are_left_alone(override):
    assert names.quoted(override) == override


@pytest.mark.slow
def test_a_config_file_in_the_home_folder_keeps_its_names(cli, book, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "mine" / "experiment").mkdir(parents=True)
    (tmp_path / "mine/experiment/lab.yaml").write_text("# @package _global_\ndata: {sheet: 1.10}")
    (tmp_path / "mine/own.yaml").write_text("defaults: [config, _self_]\ndata: {sheet: 2024_01}")
    for keys, count in [
        (["--config-dir=~/mine", "+experiment=lab"], 7),
        (["-cd", "~/mine", "+experiment=lab", "data.sheet=1.1"], 6),
        (["--config-dir", "~/mine", "--config-name=own"], 9),
    ]:
        run = cli("task=check", *keys, book)
        assert f"Read {count} specimens" in run.out, run.err


@pytest.mark.parametrize("flags", [["--config-path=run"], ["-cd", "run", "-cn", "config"]])
@pytest.mark.slow
def test_a_sweep_runs_from_a_saved_config(cli, flags):
    cli("task=simulate", "data.n=7")
    run = cli(*flags, "-m", "seed=1,2", out="swept", brief=False)
    assert run.code == 0, run.err
    assert pd.read_csv(run.folder / "sweep.csv")["status"].tolist() == ["ok", "ok"]
    assert len(pd.read_csv(run.folder / "1" / "synthetic.csv")) == 7
    assert "link=hardmin" in cli(*flags, "link=hardmin", out="other", brief=False).out


@pytest.mark.usefixtures("undrawn")
@pytest.mark.slow
def test_the_rerun_command_repeats_the_run(cli, tmp_path):
    rods(8).to_csv(tmp_path / "${x}.csv", index=False)
    (tmp_path / "own.yaml").write_text("defaults: [config, _self_]\nseed: 3")
    first = cli("-cd", ".", "-cn", "own", r'data.path="\${x}.csv"', "stress=theory")
    page = html.unescape((first.folder / "report.html").read_text())
    command = re.search(r"python -m weaklink ([^<]+)", page)[1]
    again = cli(*shlex.split(command), out="again", brief=False)
    assert again.code == 0, again.err
    assert yaml.safe_load((again.folder / "config.yaml").read_text())["seed"] == 3
    assert (again.folder / "summary.csv").read_text() == (first.folder / "summary.csv").read_text()


@pytest.mark.parametrize("keys", [["--help"], ["-m", "task=check", "data.path=a.csv", "seed=1,2"]])
@pytest.mark.slow
def test_a_closed_pipe_stops_nothing(tmp_path, keys):
    rods(8).to_csv(tmp_path / "a.csv", index=False)
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "weaklink", *keys]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, cwd=tmp_path)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    statuses = [pd.read_csv(each)["status"].tolist() for each in tmp_path.rglob("sweep.csv")]
    assert statuses == [["ok", "ok"]] * ("-m" in keys)


@pytest.mark.slow
def test_a_first_run_shows_no_librarys_log(tmp_path):
    rods(8).to_csv(tmp_path / "a.csv", index=False)
    keys = ["task=design", "data.path=a.csv", "data.zone=null", "report.exports=false"]
    command = [sys.executable, "-m", "weaklink", *keys]
    fresh = os.environ | {"MPLCONFIGDIR": str(tmp_path / "fonts")}
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=fresh)
    assert list(tmp_path.glob("fonts/fontlist*"))
    assert "Report:" in done.stdout
    assert "[HYDRA]" not in done.stdout
