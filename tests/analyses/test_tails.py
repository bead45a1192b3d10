import numpy as np
import pytest
from scipy import special, stats

from weaklink.analyses.quadrature.tails import (
    LognormalTail,
    NormalTail,
    WeibullTail,
    weibull_estimates,
)

STRENGTHS = np.array([31.0, 44, 38, 52, 27, 41, 47, 36])


@pytest.mark.parametrize(
    ("tail", "shape", "scaled"),
    [
        (WeibullTail, stats.gumbel_l, np.log),
        (LognormalTail, stats.norm, np.log),
        (NormalTail, stats.norm, lambda x: x / stats.gmean(STRENGTHS)),
    ],
)
def test_evidence_and_bounds_match_a_brute_force_posterior(tail, shape, scaled):
    values = scaled(STRENGTHS)
    centres = np.linspace(values.mean() - 1.2, values.mean() + 1.2, 601)[:, None]
    log_scales = np.linspace(-3.5, 0.8, 401)
    logs = sum(shape.logpdf(each, centres, np.exp(log_scales)) for each in values)
    cell = np.log(2.4 / 600 * 4.3 / 400)
    fitted = tail(STRENGTHS)
    assert fitted.log_evidence == pytest.approx(special.logsumexp(logs) + cell, abs=1e-3)
    for content, confidence in [(0.95, 0.5), (0.95, 0.75), (0.99, 0.95)]:
        percentiles = centres + np.exp(log_scales) * shape.ppf(1 - content)
        above = percentiles > scaled(fitted.bound(content, confidence))
        assert special.softmax(logs)[above].sum() == pytest.approx(confidence, abs=1e-3)


@pytest.mark.parametrize("count", [3, 12])
def test_the_weibull_bound_covers_at_its_rate(count):
    samples = np.random.default_rng(0).weibull(4, (600, count))
    true = stats.weibull_min(4).ppf(0.05)
    covered = np.mean([WeibullTail(each).bound(0.95, 0.75) < true for each in samples])
    assert covered == pytest.approx(0.75, abs=3 * (0.75 * 0.25 / 600) ** 0.5)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
@pytest.mark.parametrize("modulus", [0.6, 3000])
def test_weibull_estimates_solve_the_likelihood_in_any_unit(unit, modulus):
    logs = np.log(unit * np.random.default_rng(0).weibull(modulus, 40))
    log_scale, spread = stats.gumbel_l.fit((logs - logs.mean()) * modulus)
    ours = weibull_estimates(logs)
    assert ours[0] == pytest.approx(modulus / spread, rel=1e-5)
    assert (ours[1] - logs.mean()) * modulus == pytest.approx(log_scale, abs=1e-4)
