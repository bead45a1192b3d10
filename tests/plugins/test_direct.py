"""Components passed from Python, with no packaging."""

import os
from dataclasses import dataclass

import pandas as pd
import pytest

import weaklink
from weaklink.plugin import Loading, LogLinear, Material

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # Too few draws to converge.


@pytest.mark.slow
def test_fits_in_workers_saves_and_loads(tmp_path, left_to_workers):
    # Local classes cannot be imported by a worker, just as a notebook's cannot.
    from weaklink.plugin import torch

    @dataclass(frozen=True, kw_only=True)
    class Marked(LogLinear):
        name = "marked"
        cost = 200  # So each chain is a job of its own.
        marks: str = ""

        def mean(self, values, inputs):
            with open(f"{self.marks}/{os.getpid()}", "w"):  # noqa: PTH123
                return torch.clone(super().mean(values, inputs))

    @dataclass(frozen=True, kw_only=True)
    class Ramp(Loading):
        name = "ramp"
        floor: float = 1.0

        def stress(self, x, span):
            return self.floor + x / span

    (marks := tmp_path / "marks").mkdir()
    fit = weaklink.fit(
        data={"name": "simulated", "n": 30},
        strength=Marked(marks=str(marks)),
        loading=Ramp(floor=0.5),
        stress="theory",
        inference={"chains": 2, "warmup": 10, "draws": 20, "retries": 0},
        cores=2,
        progress=False,
    )
    assert {path.name for path in marks.iterdir()} - {str(os.getpid())}

    fit.save(tmp_path / "run")
    with pytest.raises(weaklink.InputError, match=r"components=\[.*Marked\]"):
        weaklink.load(tmp_path / "run")
    loaded = weaklink.load(tmp_path / "run", components=[Marked, Ramp])
    pd.testing.assert_frame_equal(loaded.summary, fit.summary)
    assert loaded.scores == fit.scores


def test_a_default_that_would_be_ignored_is_refused():
    class Steel(Material):
        name = "steel"
        unit = "MPa"

    with pytest.raises(weaklink.InputError, match="Steel sets 'unit', so needs @dataclass"):
        weaklink.fit(data="simulated", material=Steel)


def test_a_component_of_another_kind_is_refused():
    with pytest.raises(weaklink.InputError, match="stress was given a strength component"):
        weaklink.fit(data="simulated", stress=LogLinear())
