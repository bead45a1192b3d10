"""What nobody stated and no test shows must not become a number in silence. Data are synthetic."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import weaklink
from weaklink.api.calls import request_of
from weaklink.plugin import Loading

BARS = pd.DataFrame({"strength": 400 * np.random.default_rng(0).weibull(10, 20)})
SIZE = {"span": 30, "width": 4, "depth": 3}


@pytest.mark.parametrize(
    ("flaws", "rig", "is_cautioned"),
    [
        ("volume", {}, True),
        ("surface", {}, True),
        ("length", {}, False),
        ("volume", {"name": "uniaxial_tension"}, False),
        ("volume", {"name": "three_point"}, False),
    ],
)
def test_a_volume_or_surface_of_the_default_rig_is_cautioned(flaws, rig, is_cautioned):
    keys = {"link": {"name": "weibull", "flaws": flaws}, "loading": SIZE | rig}
    cautions = request_of("fit", BARS, None, keys).specimens().cautions
    assert ("assumed_rig" in [each.code for each in cautions]) == is_cautioned


def test_the_default_rigs_missing_section_points_to_other_rigs():
    with pytest.raises(weaklink.InputError, match="were bent, name their rig"):
        weaklink.fit(BARS, link={"name": "weibull", "flaws": "volume"})


def test_a_rig_whose_stress_is_one_number_is_told_what_to_return():
    @dataclass(frozen=True, kw_only=True)
    class Even(Loading):
        name = "even"

        def stress(self, x, span):
            return 1.0

    with pytest.raises(weaklink.InputError, match="ones_like"):
        weaklink.fit(BARS, link="weibull", loading=Even())


def test_a_baseline_of_true_is_refused_by_its_own_name():
    with pytest.raises(weaklink.InputError, match=r"^baseline.*theory"):
        weaklink.run("fit", BARS, baseline=True)


def proof_fit(broken_of_ten, **keys):
    survived = (np.arange(10) >= np.array(broken_of_ten)[:, None]).ravel()
    table = pd.DataFrame({"strength": np.repeat([50.0, 55, 60], 10), "censored": survived})
    table["withstood"] = table["strength"].where(survived)
    data = {"withstood": "withstood", "repeats": "keep"}
    return weaklink.fit(table, link="weibull", data=data, progress=False, **keys)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_proof_tests_need_a_rising_broken_share_or_a_prior():
    with pytest.raises(weaklink.InputError, match="no upper limit on the scatter"):
        proof_fit([5, 5, 5])
    for fit in proof_fit([1, 5, 9]), proof_fit([5, 5, 5], prior={"modulus": 10}):
        assert 30 < fit.design_value()["lower_bound"] < 50


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_departure_from_the_default_theory_says_what_that_theory_is():
    strengths = np.random.default_rng(0).lognormal(4, 0.15, 60)
    bent = pd.DataFrame({"strength": strengths, "failure_zone": np.repeat([1, 2, 3], [4, 52, 4])})
    result = weaklink.run("fit", bent, link="softmin", inference="hmc", progress=False)
    assert any("even stress of a pull" in line for line in result.page.summary)
