"""Left and interval censoring in task=design. All the data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from design.designing import design, judge, values, weibull
from making import SHORT
from scipy import special, stats

import weaklink
from weaklink.analyses.quadrature.tails import LognormalTail, WeibullTail

pytestmark = pytest.mark.usefixtures("undrawn")

WITHSTOOD = {"withstood": "withstood"}


def stepped(strengths, steps):
    passed, ends = np.searchsorted(steps, strengths), np.array([0, *steps, steps[-1]], float)
    table = {"strength": ends[passed + 1], "withstood": ends[passed]}
    return pd.DataFrame(table | {"censored": passed == len(steps)})


@pytest.mark.parametrize(
    ("tail", "scatter"), [(WeibullTail, stats.gumbel_l), (LognormalTail, stats.norm)]
)
def test_every_kind_of_outcome_together_matches_a_plain_grid(tail, scatter):
    low = np.array([0, 0, 80, 80, 90, 90, 90, 100, 95, 104, 110, 110.0])
    high = np.array([80, 80, 90, 90, 100, 100, 100, 110, 95, 104, 110, 110.0])
    mean, sd = np.meshgrid(np.linspace(4, 5.3, 300), np.geomspace(0.03, 2, 150))
    start, end = ((np.log(x + 1e-300)[:, None, None] - mean) / sd for x in (low, high))
    terms = [
        np.log(scatter.cdf(end[:8]) - scatter.cdf(start[:8]) + 1e-300),
        scatter.logpdf(end[8:10]) - np.log(sd),
        scatter.logsf(end[10:]),
    ]
    bound = tail(high, np.arange(12) >= 10, low).bound(0.9, 0.95)
    above = mean + scatter.ppf(0.1) * sd > np.log(bound)
    assert special.softmax(np.concatenate(terms).sum(0))[above].sum() == pytest.approx(
        0.95, abs=2e-3
    )


def test_maximum_likelihood_agrees_with_scipy():
    tests = stepped(weibull(8, 100, 30), [80, 90, 100, 110])
    ends = np.c_[tests.withstood, tests.strength.mask(tests.censored, np.inf)]
    modulus, _, scale = stats.weibull_min.fit(
        stats.CensoredData(interval=ends), 8, floc=0, scale=99
    )
    tail = WeibullTail(*(tests[x].to_numpy() for x in ("strength", "censored", "withstood")))
    assert tail.estimates == pytest.approx((modulus, scale), rel=1e-3)


@pytest.mark.parametrize("data", [{}, {"batch": "lot"}, {"covariates": ["wet"]}])
@pytest.mark.slow
def test_fine_steps_give_what_exact_breaks_give(data):
    strengths = np.random.default_rng(0).weibull(10, 24) * 100
    others = {"lot": list("abcd") * 6, "wet": [0] * 12 + [1] * 12}
    exact = pd.DataFrame({"strength": strengths, **others})
    steps = exact.assign(strength=strengths * 1.001, withstood=strengths / 1.001)
    first = judge(exact, data={"batch": None, **data}).choice
    second = judge(steps, data={"batch": None, **data, **WITHSTOOD}).choice
    for each in first.candidates:
        assert second.named(each.name).bound == pytest.approx(each.bound, rel=0.004)
        assert second.named(each.name).probability == pytest.approx(each.probability, abs=0.02)


def test_the_rank_limit_counts_what_was_withstood():
    strengths = weibull(10, 100, 60)
    assert judge(stepped(strengths, [60, 80, 100]), data=WITHSTOOD).choice.ranked.value == 60
    assert judge(stepped(strengths, [80, 90, 100]), data=WITHSTOOD).choice.ranked.value is None


def test_one_proof_load_needs_a_known_scatter():
    tests = stepped(weibull(10, 100, 40), [85])
    with pytest.raises(weaklink.InputError, match=r"prior\.modulus"):
        design(tests, data=WITHSTOOD)
    # The prior is flat in the log of the risk at the proof load.
    risks, broke = np.geomspace(1e-3, 3, 4000), (~tests.censored).sum()
    shares = special.softmax(stats.binom.logpmf(broke, 40, -np.expm1(-risks))).cumsum()
    expected = 85 * (-np.log(0.95) / np.interp(0.75, shares, risks)) ** 0.1
    result = design(tests, data=WITHSTOOD, prior={"modulus": 10})
    assert values(result)["recommended"] == pytest.approx(expected, rel=1e-3)


def test_the_stepped_reference(shared):
    result = design(shared / "reference/stepped.csv", data=WITHSTOOD)
    assert values(result)["weibull"] == pytest.approx(60.02, abs=0.02)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:A fit did NOT converge")
def test_the_sampled_candidates_agree_with_quadrature():
    tests = stepped(weibull(10, 100, 40), [80, 90, 100, 110])
    exact = judge(tests, data=WITHSTOOD).choice
    # A prior for covariates that there are not changes nothing, and calls for the sampler.
    sampled = judge(tests, data=WITHSTOOD, strength={"beta_scale": 1.0}, inference=SHORT).choice
    for name in "weibull", "lognormal":
        assert sampled.named(name).bound == pytest.approx(exact.named(name).bound, rel=0.01)
        assert sampled.named(name).fit.hazards == pytest.approx(exact.named(name).fit.hazards, 0.15)
