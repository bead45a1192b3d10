"""The evenly spread points that replace the draws are those of the tests as they were made."""

import numpy as np
import pytest
from crack_growth import YEAR, Glass
from making import SHORT, quiet_fit

from weaklink.analyses.bounds.resampling import resampled_draws
from weaklink.analyses.duration import posterior_at_duration


@pytest.mark.slow
def test_they_agree_with_the_sampler_whatever_the_duration():
    tests = Glass().ramps([0.01, 1.0, 100.0], 8, np.random.default_rng(0))
    keys = {"link": "weibull", "damage": "power_law", "data": {"rate": "rate"}}
    posterior = quiet_fit(tests, **keys, inference=SHORT)._posterior
    sampled = posterior.draws.flat("mu")
    for seconds in (None, 0.01, 60.0, YEAR):
        found = resampled_draws(posterior_at_duration(posterior, seconds))["mu"]
        # Four standard errors of a mean of 1,000 independent draws.
        assert float(found.mean()) == pytest.approx(sampled.mean(), abs=0.13 * sampled.std())
