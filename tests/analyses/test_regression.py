"""The quadrature, against closed forms and brute force. All the data are synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats

from weaklink.analyses.quadrature.distributions import percentile
from weaklink.analyses.quadrature.percentiles import log_percentile
from weaklink.analyses.quadrature.priors import LotPrior
from weaklink.analyses.quadrature.regression import Regression
from weaklink.analyses.quadrature.tails import LognormalTail, WeibullTail
from weaklink.analyses.quadrature.two_flaws import TwoFlaws

FIRST = np.arange(1)


def quantile(values, log_weights, share):
    order = values.ravel().argsort()
    weights = special.softmax(log_weights.ravel()[order])
    return np.interp(share, weights.cumsum(), values.ravel()[order])


def test_two_conditions_give_the_noncentral_t():
    wet = np.arange(16) < 6
    logs = np.random.default_rng(0).normal(5 - 0.3 * wet, 0.1)
    fit = Regression("normal", logs, wet & False, np.c_[np.ones(16), wet], np.zeros(16, int))
    sd = np.sqrt((6 * logs[wet].var() + 10 * logs[~wet].var()) / 14)
    factor = stats.nct.ppf(0.95, 14, stats.norm.ppf(0.99) * 6**0.5) / 6**0.5
    bound = log_percentile(fit, FIRST, 0.99).quantile(0.05)
    assert bound == pytest.approx(logs[wet].mean() - factor * sd, abs=0.002)


def test_a_lognormal_with_survivors_matches_a_plain_grid():
    logs = np.random.default_rng(1).normal(0, 0.2, 20)
    stood, logs = logs > 0, logs.clip(max=0)
    mean, sd = np.meshgrid(np.linspace(-0.6, 1.5, 500), np.geomspace(0.04, 2, 400))
    log_p = stats.norm.logpdf(logs[~stood, None, None], mean, sd).sum(0)
    log_p += stood.sum() * stats.norm.logsf(0, mean, sd)
    expected = quantile(mean + stats.norm.ppf(0.1) * sd, log_p, 0.05)
    bound = LognormalTail(np.exp(logs), stood).bound(0.9, 0.95)
    assert np.log(bound) == pytest.approx(expected, abs=0.003)


@pytest.mark.slow
@pytest.mark.parametrize("alike", [0.0, 0.4])
def test_balanced_lots_match_a_grid_over_their_sums_of_squares(alike):
    rng, lot = np.random.default_rng(2), np.arange(4).repeat(5)
    logs = rng.normal(0, 0.1, 20) + rng.normal(0, 0.1, 4)[lot]
    fit = replace(
        Regression.of_one_sample("normal", logs, lot < 0), lot=lot, lot_prior=LotPrior(0.2, alike)
    )
    means = logs.reshape(4, 5).mean(1)
    mu, within, between = np.meshgrid(
        means.mean() + np.sinh(np.linspace(-5, 5, 161)) / 20,
        np.geomspace(0.03, 0.4, 50),
        np.geomspace(1e-4, 5, 150),
        indexing="ij",
    )
    log_p = stats.norm.logpdf(means[:, None, None, None], mu, np.hypot(between, within / 5**0.5))
    log_p = log_p.sum(0) - 16 * np.log(within) - ((logs - means[lot]) ** 2).sum() / within**2 / 2
    spike = stats.norm.pdf(between, 0, 0.35 * logs.std() / 5**0.5)
    prior = (1 - alike) * stats.cauchy.pdf(between, 0, 0.2) + alike * spike
    log_p += np.log(prior * between * np.gradient(mu, axis=0))
    expected = quantile(mu + stats.norm.ppf(0.1) * np.hypot(within, between), log_p, 0.05)
    assert log_percentile(fit, FIRST, 0.9).quantile(0.05) == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize("lot_sd", [0.0, 0.7, 3.0])
def test_a_mixture_of_weibulls_from_new_lots_has_its_share_below_its_percentile(lot_sd):
    places, weights = np.array([[-1.0, 2.0]]), np.array([[0.2, 0.8]])
    (z,) = percentile("gumbel", 0.01, places, weights, np.array([lot_sd]))

    def below(lot):
        return stats.norm.pdf(lot) * stats.gumbel_l.cdf(z - places[0] - lot_sd * lot) @ weights[0]

    assert integrate.quad(below, -8, 8)[0] == pytest.approx(0.01, rel=0.01)


@pytest.mark.slow
def test_two_flaws_with_survivors_match_a_plain_grid_over_all_four_parameters():
    rng = np.random.default_rng(3)
    own = np.minimum(100 * rng.weibull(20, 30), 130 * rng.weibull(4, 30))
    strengths, stood = own.clip(max=100), own > 100
    two = TwoFlaws(WeibullTail(strengths, stood))
    middles = (np.arange(12) + 0.5) / 12
    scale, modulus, ratio, share = np.meshgrid(
        np.geomspace(85, 125, 60),
        np.geomspace(3, 120, 30),
        0.1 * (0.7 / 0.1) ** middles,
        middles**2,
    )
    # The prior is on the share of the risk that the specimens ran, and flat in its root.
    moduli = np.array([modulus, modulus * ratio])
    powers = (strengths.reshape(-1, 1, 1, 1, 1, 1) / scale) ** moduli
    odds = share / (1 - share) * powers[:, 0].sum(0) / powers[:, 1].sum(0)
    factors = np.array([np.ones_like(odds), odds])
    log_p = np.log((factors * moduli * powers[~stood]).sum(1)).sum(0) - (factors * powers).sum(
        (0, 1)
    )
    # That scale is the first population's. The prior is flat in the log of both together.
    log_p += np.log(modulus / ((1 - share) * moduli[0] + share * moduli[1]))

    def confidence(bound, log_p):
        risk = (factors * (bound / scale) ** moduli).sum(0)
        return special.softmax(log_p)[risk < -np.log(0.99)].sum()

    # The bound is the higher of two: the whole posterior's, and 3% below that with no low moduli.
    bound, cut = two.bound(0.99, 0.95), log_p - np.log1p((1.5 / moduli[1]) ** 8)
    both = confidence(bound, log_p), confidence(bound / 0.97, cut)
    assert max(both) == pytest.approx(0.95, abs=0.01)
