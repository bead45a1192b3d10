"""The manual's example of a task, under both front ends."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import pandas as pd
import pytest

import weaklink
from weaklink.plugin import Result, Task
from weaklink.testing import check_component

CHECKOUT = Path(__file__).parents[2]
FIT = CHECKOUT / "tests" / "fixtures" / "format_1"


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.slow
@pytest.mark.rendered
def test_the_manuals_task_runs_from_the_command_line_and_from_python(site, cli, tmp_path):
    section = (CHECKOUT / "docs" / "plugins.md").read_text().partition("\n## Task\n")[2]
    site.add("weaklink-margin", re.search(r"```python\n(.*?)```", section, re.DOTALL)[1])
    code, out, _ = cli("task=margin", f"fit={FIT}", "margin.stress_in_use=4", "hydra.run.dir=typed")
    assert (code, "SYNTHETIC" in out) == (0, True)
    result = weaklink.run("margin", fit=FIT, stress_in_use=4)
    assert result.page.summary[0] in out
    expected = weaklink.load(FIT).design_value()["lower_bound"] / 4
    assert result.table["ratio"][0] == pytest.approx(expected)
    assert pd.read_csv("typed/margin.csv")["ratio"][0] == pytest.approx(expected)
    called = result.save(tmp_path / "called")
    assert (called / "figures/ratio.png").read_bytes() == Path(
        "typed/figures/ratio.png"
    ).read_bytes()
    assert "margin.stress_in_use" in cli("task=margin", f"fit={FIT}", "margin.stress_in_use=x")[2]
    check_component(__import__("weaklink_margin").Margin)


class Idle(Task):
    name = "idle"


class Working(Task):
    name = "working"

    def run(self, request):
        return Result()


class Undecorated(Working):
    limit: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Unsaveable(Working):
    limit: object = print


class Misled(Working):
    prefers: ClassVar = {"inference": "hcm"}


@pytest.mark.parametrize(
    ("task", "message"),
    [
        (Idle, "must define run"),
        (Undecorated, "'limit' is not a key"),
        (Unsaveable, "Unsaveable.limit"),
        (Misled, "Did you mean 'hmc'"),
    ],
)
def test_a_broken_task_is_told_what_to_mend(task, message):
    with pytest.raises(AssertionError, match=message):
        check_component(task)
