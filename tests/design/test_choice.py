import numpy as np
import pytest
from coverage_of_design import candidates_of, study
from making import typical
from scipy import stats

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.quadrature.tails import LognormalTail, WeibullTail
from weaklink.tasks.design.candidates.choice import NON_PARAMETRIC, choose
from weaklink.tasks.design.candidates.lower_tail import check_tail
from weaklink.tasks.design.report.verdicts import grounds
from weaklink.tasks.design.standards.limits import rank_limit


def chosen(strengths, content=0.95, confidence=0.75):
    level = DesignOptions(content=content, confidence=confidence)
    candidates = candidates_of(strengths)
    return choose(candidates, level, rank_limit(strengths, content, confidence))


@pytest.mark.slow
@pytest.mark.parametrize("truth", ["weibull", "lognormal"])
def test_the_recommended_bound_covers_whichever_tail_is_true(truth):
    outcomes = study(truth, 30, 200)
    for name, stated in (("95/75", 0.75), ("B-basis", 0.95), ("A-basis", 0.95)):
        assert outcomes[name].covered > stated - 3 * (stated * (1 - stated) / 200) ** 0.5
    assert outcomes["95/75"].share > 0.9


def test_few_specimens_get_the_lowest_tail_and_many_get_their_own():
    lognormal = stats.lognorm(0.2, scale=50)
    assert chosen(typical(lognormal, 10)).basis == "weibull"
    assert chosen(typical(lognormal, 600)).basis == "lognormal"
    assert chosen(typical(stats.norm(50, 6), 1000)).basis == "normal"


def test_a_normal_tail_that_reaches_below_zero_is_no_candidate():
    choice = chosen(typical(stats.weibull_min(2.5), 12), 0.99, 0.95)
    assert "negative" in choice.unfitted["normal"]
    assert choice.value > 0


def test_a_weak_second_population_is_allowed_for():
    strengths = np.r_[typical(stats.weibull_min(20, scale=100), 94), 40, 48, 55, 60, 66, 70]
    timber, a_basis = chosen(strengths), chosen(strengths, 0.99, 0.95)
    assert (timber.basis, timber.value) == (NON_PARAMETRIC, 55)
    assert a_basis.basis == "two_flaws"
    assert a_basis.value < 40


def test_where_nothing_fits_and_no_rank_reaches_the_level_there_is_no_value():
    strengths = np.r_[typical(stats.weibull_min(60, scale=100), 150), np.linspace(5, 6, 20)]
    choice = chosen(strengths, 0.99, 0.95)
    assert choice.value is None
    assert "299" in grounds(choice)


def test_a_tail_that_errs_on_the_safe_side_serves_where_no_other_limit_does():
    # As after proof grading: nothing is weak.
    choice = chosen(100 + typical(stats.expon(scale=10), 120), 0.99, 0.95)
    assert not choice.single_tail_fits
    assert choice.value < 100
    assert "safe side" in grounds(choice)


@pytest.mark.parametrize("tail", [WeibullTail, LognormalTail])
def test_the_tail_check_has_its_stated_error_rate(tail):
    rng, nobody = np.random.default_rng(1), np.zeros(25, bool)
    samples = rng.weibull(7, (400, 25)) if tail is WeibullTail else rng.lognormal(size=(400, 25))
    checks = [check_tail(tail(each).hazard(each), nobody, tail is WeibullTail) for each in samples]
    assert stats.kstest([each.weak_p for each in checks], "uniform").pvalue > 0.001
    assert stats.kstest([each.strong_p for each in checks], "uniform").pvalue > 0.001


def test_survivors_stopped_early_do_not_look_like_weak_specimens():
    hazards = typical(stats.expon(), 200)
    stopped = np.where(np.arange(200) % 2, 0.01, np.inf)
    ended, survived = np.minimum(hazards, stopped), hazards > stopped
    assert check_tail(ended, survived, weibull=True).fits
    assert check_tail(ended, np.zeros(200, bool), weibull=True).too_weak
