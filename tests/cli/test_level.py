"""A fit's content and confidence stay with it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from making import BRIEF, quiet_fit

import weaklink
from weaklink.plugin import Result, Task

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format_1"
RODS = pd.DataFrame({"strength": range(40, 60), "failure_zone": [1, 2] * 10})
pytestmark = [
    pytest.mark.filterwarnings("ignore::UserWarning"),
    pytest.mark.usefixtures("undrawn"),
]


@pytest.fixture(scope="module")
def b_basis(tmp_path_factory):
    fit = quiet_fit(RODS, stress="theory", inference=BRIEF, content=0.9, confidence=0.95)
    return fit.save(tmp_path_factory.mktemp("fit")).parent


@pytest.mark.parametrize(
    ("keys", "level"),
    [
        ([], (0.9, 0.95)),
        (["design=timber"], (0.95, 0.75)),
        (["design.confidence=0.75"], (0.9, 0.75)),
        (["design=a_basis", "design.confidence=0.8"], (0.99, 0.8)),
        (["--config-dir=mine", "+experiment=strict"], (0.99, 0.75)),
    ],
)
@pytest.mark.slow
def test_predict_keeps_the_fits_level_unless_asked(cli, tmp_path, b_basis, keys, level):
    experiment = tmp_path / "mine" / "experiment" / "strict.yaml"
    experiment.parent.mkdir(parents=True)
    experiment.write_text("# @package _global_\ndesign: {content: 0.99}\n")
    run = cli(*keys, "task=predict", f"fit={b_basis}", brief=False)
    row = pd.read_csv(run.folder / "predictions.csv").iloc[0]
    assert (row["content"], row["confidence"]) == level
    expected = weaklink.load(b_basis).design_value(*level)["lower_bound"]
    assert row["lower_bound"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_python_keeps_it_too(b_basis, tmp_path):
    fit = weaklink.load(b_basis)
    assert (fit.content, fit.confidence) == (0.9, 0.95)
    assert fit.design_value() == fit.design_value(0.9, 0.95) != fit.design_value(0.95, 0.75)
    assert fit.predict(content=0.99).loc[0, ["content", "confidence"]].tolist() == [0.99, 0.95]
    table = weaklink.run("predict", fit=b_basis, confidence=0.75).table
    assert table.loc[0, ["content", "confidence"]].tolist() == [0.9, 0.75]
    again = weaklink.load(fit.save(tmp_path, confidence=0.8).parent)
    assert (again.content, again.confidence) == (0.9, 0.8)


@pytest.mark.slow
def test_a_task_that_is_handed_the_fit_itself_keeps_it_too(b_basis):
    class Level(Task):
        name = "level"

        def run(self, request):
            return Result(lines=[f"{request.design.content} {request.design.confidence}"])

    fit = weaklink.load(b_basis)
    assert weaklink.run(Level(), fit=fit, content=0.99).lines == ["0.99 0.95"]
    assert weaklink.run("predict", fit=fit).table.equals(fit.predict())


def test_format_1_has_its_level_in_the_metrics(tmp_path):
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "metrics.json"
    metrics = json.loads(path.read_text())
    metrics["design_value"] |= {"content": 0.99, "confidence": 0.95}
    path.write_text(json.dumps(metrics))
    assert weaklink.load(tmp_path).content == 0.99
    path.write_text("{")
    assert weaklink.load(tmp_path).content == 0.95
    path.unlink()
    assert weaklink.load(tmp_path).content == 0.95
