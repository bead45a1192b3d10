import re
import shlex

import pytest

GOOD = "specimen,strength,failure_zone,a_1,a_2\n" + "".join(
    f"s{row},{40 + row},{row % 2 + 1},{row % 3},{row % 5}\n" for row in range(8)
)
DATA = "data.path=tests.csv"


@pytest.fixture(autouse=True)
def table(tmp_path):
    (tmp_path / "tests.csv").write_text(GOOD)
    (tmp_path / "zero.csv").write_text(GOOD.replace("s3,43", "s3,0"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ([], r"data\.path=FILE"),
        (["data.path=absent.csv"], r"absent\.csv"),
        (["data.path=zero.csv"], r"zero\.csv.*row 5"),
        ([DATA, "data.strength=strenght"], "Did you mean 'strength'"),
        ([DATA, "link=hardmn"], "There is no link=hardmn. Did you mean 'hardmin'"),
        (["+experiment=crosarm"], "Did you mean 'crossarm'"),
        (["experiment=crossarm"], "plus sign"),
        (["task=fot"], "Did you mean 'fit'"),
        ([DATA, "link.kk=3"], r"There is no key link\.kk\. Did you mean 'link\.k'"),
        ([DATA, "+link.scater=weibull"], r"There is no key link\.scater"),
        ([DATA, "+sed=1"], "Did you mean 'seed'"),
        ([DATA, "link.scatter=weibull"], "belongs to link=hardmin"),
        ([DATA, "link.k=soft"], r"link\.k is 'soft'.*'learn'"),
        ([DATA, "link.k=0"], "positive"),
        ([DATA, "link.k=1,2"], "needs -m"),
        ([DATA, "seed=abc"], "seed is 'abc'"),
        ([DATA, "cores=0"], "cores is 0"),
        ([DATA, "stress.size=3"], r"stress\.size is 3, but 2 zones"),
        ([DATA, "design.content=95"], r"design\.content is 95.*0\.95"),
        ([DATA, "strength=batch"], r"data\.batch"),
        ([DATA, "cv.group=batch"], r"data\.batch"),
        ([DATA, "loading=table"], r"loading\.path"),
        (["data.path=tests.csv", "stray"], "KEY=VALUE"),
        ([DATA, "predict.duration=1year"], r"no effect on task=fit\. Use design\.duration"),
        (["task=predict"], "fit=outputs/RUN"),
        (["task=predict", "fit=nowhere"], r"fit\.json"),
        (["task=predict", "fit=nowhere", "link=hardmin"], "no effect on a saved fit"),
        (["task=simulate", DATA], r"Leave out data\.path"),
        (["task=simulate", "data.truth={sigma:1}"], r"data\.truth sets 'sigma'"),
        (["task=simulate", "data.truth={sigma_theta:-1}"], "outside its parameter's range"),
    ],
)
def test_one_message_and_exit_2(cli, keys, message):
    run = cli(*keys)
    assert run.code == 2
    assert len(run.err.splitlines()) == 1
    assert re.search(message, run.err), run.err
    assert not run.folder.exists()


@pytest.mark.parametrize(
    "name", ["a=b.csv", "run (2).csv", "R&D.csv", "Prüfung.csv", "a,b.csv", "it's.csv", "${x}.csv"]
)
@pytest.mark.slow
def test_a_path_that_hydra_rejects_gets_a_quoting_that_works(cli, tmp_path, name):
    (tmp_path / name).write_text(GOOD)
    refused = cli("task=check", f"data.path={name}")
    assert refused.code == 2
    (quoted,) = shlex.split(refused.err.partition("like this: ")[2])
    assert "Read 8 specimens" in cli("task=check", quoted).out


def test_the_home_folder_is_expanded(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert "Read 8 specimens" in cli("task=check", "data.path=~/tests.csv").out


@pytest.mark.slow
def test_control_characters_in_names_do_not_reach_the_terminal(cli, tmp_path):
    (tmp_path / "odd.csv").write_text(GOOD.replace("s0", "\x1b[2J[bold]${x}"))
    shown = cli("task=check", "data.path=odd.csv").out
    assert "\x1b" not in shown
    assert "[bold]${x}" in shown
