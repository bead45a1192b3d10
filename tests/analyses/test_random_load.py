"""A load that is itself uncertain."""

import numpy as np
import pytest
from scipy import integrate, stats

from weaklink import InputError
from weaklink.analyses.bounds.random_load import RandomLoad


def scipy_load(distribution, mean, cov):
    if distribution == "gumbel":
        scale = mean * cov * 6**0.5 / np.pi
        return stats.gumbel_r(mean - np.euler_gamma * scale, scale)
    if distribution == "lognormal":
        return stats.lognorm(np.log1p(cov**2) ** 0.5, scale=mean / np.hypot(1, cov))
    return stats.norm(mean, mean * cov)


@pytest.mark.parametrize("distribution", ["gumbel", "lognormal", "normal"])
@pytest.mark.parametrize(("modulus", "cov"), [(3, 0.6), (10, 0.01), (10, 0.2), (150, 0.4)])
def test_the_probability_matches_an_integral_over_the_strength(distribution, modulus, cov):
    strength, load = stats.weibull_min(modulus, scale=400), scipy_load(distribution, 130, cov)
    logs = np.linspace(0, np.log(1500), 200_001)
    levels = np.exp(logs)
    exact = integrate.trapezoid(strength.pdf(levels) * load.sf(levels) * levels, logs)
    with np.errstate(over="ignore"):
        ours = RandomLoad(cov, distribution).failure_probability(strength.cdf, 130)
    assert ours == pytest.approx(exact, rel=2e-3)


def test_two_lognormals_give_the_closed_form_both_ways():
    strength, load, sd = stats.lognorm(0.1, scale=400), RandomLoad(0.3, "lognormal"), 0.29356
    median = 400 * np.exp(-3.8 * np.hypot(0.1, sd))
    mean = load.mean_at_index(strength.cdf, 3.8, near=1e5)
    assert mean == pytest.approx(median * np.hypot(1, 0.3), rel=1e-4)
    # Most failures come at a load a little above the design point of the first-order method.
    design_point = median * np.exp(3.8 * sd**2 / np.hypot(0.1, sd))
    assert 1 < load.failure_level(strength.cdf, mean) / design_point < 1.07


def test_a_steady_load_is_the_strength_s_own_quantile():
    strength = stats.weibull_min(10, scale=400)
    mean = RandomLoad().mean_at_index(strength.cdf, 3.0, near=400)
    assert mean == pytest.approx(strength.ppf(stats.norm.sf(3.0)))


@pytest.mark.parametrize(
    ("keys", "named"),
    [((20, None), "load_cov"), ((None, "normal"), "load_cov"), ((0.2, None, 38), "index")],
)
def test_keys_that_cannot_be_meant_are_refused(keys, named):
    with pytest.raises(InputError, match=named):
        RandomLoad.of_keys("predict", *keys)
