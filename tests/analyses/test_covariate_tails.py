"""Lower tails along each covariate, on synthetic data and on real lamellae."""

import numpy as np
import pandas as pd
import pytest
from flawed import model_of
from making import certain, quiet_fit

from weaklink.analyses.checks.covariate_tails import (
    check_covariate_tails,
    covariate_tail_cautions,
    tails_along_covariates,
)

COUNT = 600
TRUTH = {"mu": np.log(60), "beta": [-0.01], "weibull_modulus": 6.0}


def boards(moduli, proof=np.inf):
    rng = np.random.default_rng(0)
    knot = np.linspace(1, 60, COUNT)
    strength = 60 * np.exp(-0.01 * knot) * rng.weibull(np.where(knot > 45, *moduli))
    table = {"knot": knot, "strength": strength.clip(max=proof), "censored": strength > proof}
    return model_of(pd.DataFrame(table), data={"covariates": ["knot"]})


@pytest.mark.parametrize("proof", [np.inf, 35.0])
def test_a_range_with_a_heavier_tail_is_named_and_a_sound_one_is_not(proof):
    sound = check_covariate_tails(certain(boards((6, 6), proof), **TRUTH))
    assert not list(covariate_tail_cautions(sound))
    assert sum(each.below for each in sound) == pytest.approx(60, abs=3 * 54**0.5)
    tails = check_covariate_tails(certain(boards((2, 6), proof), **TRUTH))
    assert all(float(each.label.split()[0]) > 45 for each in tails if each.fails)
    assert [each.code for each in covariate_tail_cautions(tails)] == ["covariate_misfit"]


def test_false_alarms_stay_under_one_in_a_hundred():
    specimens, rng = boards((6, 6)).specimens, np.random.default_rng(0)
    series = (tails_along_covariates(specimens, x, x) for x in rng.random((400, COUNT)))
    assert np.mean([any(each.fails for each in tails) for tails in series]) <= 0.01


def test_lamellae_with_large_knots_break_lower_than_predicted(shared):
    data = {"strength": "MOR", "covariates": ["Quality", "max_knot"]}
    brief = {"name": "hmc", "chains": 4, "warmup": 20, "draws": 20, "retries": 0}
    fit = quiet_fit(shared / "data/strengths/lamellae.csv", data=data, inference=brief)
    (said,) = covariate_tail_cautions(check_covariate_tails(fit._posterior))
    assert "max_knot 54 to 91" in said
