"""The groups `prior` and `report`: who takes them, and plugins that had those names first."""

import pytest

import weaklink
from weaklink.plugin import example_file

NAMESAKE = """
from dataclasses import dataclass

@dataclass(frozen=True, kw_only=True)
class Report(Task):
    name = "report"
    key_groups = ()
    writes = False
    interval: int = 7
    prior: str = "flat"

    def run(self, request):
        return Result(lines=[f"every {self.interval} days, {self.prior}"])

@hookimpl
def register_task():
    return [Report]
"""


@pytest.mark.parametrize(
    ("task", "group", "keys"),
    [
        ("simulate", "prior", {"modulus": 10}),
        ("predict", "prior", {"cov": [0.1, 0.2]}),
        ("compare", "prior", {"fit": "absent"}),
        ("study", "prior", {"modulus": 10}),
        ("plan", "report", {"interval": 0.9}),
    ],
)
def test_a_task_that_does_not_read_a_group_refuses_it(task, group, keys):
    with pytest.raises(weaklink.InputError, match=f"task={task}") as refusal:
        weaklink.run(task, **{group: keys})
    assert refusal.value.key == f"{group}.{next(iter(keys))}"


def test_an_earlier_fit_that_is_not_there_is_laid_at_its_key():
    with pytest.raises(weaklink.InputError) as refusal:
        weaklink.fit(data="simulated", link="weibull", prior={"fit": "absent"})
    assert refusal.value.key == "prior.fit"


@pytest.mark.slow
def test_a_released_task_keeps_its_name_and_its_keys(site, cli, undrawn):
    site.add("wl-report", NAMESAKE)
    assert cli("task=report", "report.prior=wide")[:2] == (0, "every 7 days, wide\n")
    assert weaklink.run("report", interval=30, prior="wide").lines == ["every 30 days, wide"]
    assert cli("task=list")[0] == 0
    tests = f"data.path={example_file('strengths.csv')}"
    assert cli("task=design", tests, "report.exports=false")[0] == 0
