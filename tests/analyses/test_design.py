import coverage_of_bounds
import numpy as np
import pandas as pd
import pytest
from flawed import model_of
from making import certain, quiet_fit, synthetic
from scipy import stats

from weaklink.analyses.bounds.curves import failure_curve
from weaklink.analyses.bounds.design_values import DesignOptions, design_values
from weaklink.inference.hmc import Hmc

pytestmark = pytest.mark.filterwarnings("ignore:Only 10 specimens")


@pytest.fixture(scope="module")
def ten():
    y = np.random.default_rng(0).normal(4.0, 0.3, 10)
    table = pd.DataFrame({"strength": np.exp(y)})
    inference = {"name": "hmc", "chains": 64, "draws": 320}
    return y, quiet_fit(table, data={"zone": None}, stress="theory", inference=inference)


@pytest.mark.parametrize(
    ("content", "confidence", "published"),
    [(0.90, 0.95, 2.355), (0.99, 0.95, 3.981), (0.95, 0.75, 2.104)],
)
@pytest.mark.slow
def test_bound_matches_the_noncentral_t_tolerance_limit(ten, content, confidence, published):
    y, fit = ten
    exact = stats.nct(9, stats.norm.ppf(content) * 10**0.5)
    assert exact.ppf(confidence) / 10**0.5 == pytest.approx(published, abs=1e-3)
    factor = (y.mean() - np.log(fit.design_value(content, confidence)["lower_bound"])) / y.std(
        ddof=1
    )
    # The Monte Carlo error of a quantile, from the draws' own effective number.
    spread = (confidence * (1 - confidence) / fit.diagnostics["min_ess_tail"]) ** 0.5
    error = spread / exact.pdf(exact.ppf(confidence)) / 10**0.5
    assert factor == pytest.approx(published, abs=3.5 * error)


@pytest.mark.slow
def test_bounds_cover_at_their_stated_rate():
    fits, inference = 200, Hmc(chains=2, warmup=30, draws=150, retries=0)
    covered = coverage_of_bounds.coverage("softmin", 30, fits, inference)
    for name, share in covered.items():
        stated = coverage_of_bounds.PRESETS[name].confidence
        assert share == pytest.approx(stated, abs=3 * (stated * (1 - stated) / fits) ** 0.5)


@pytest.mark.parametrize("link", ["softmin", "hardmin"])
@pytest.mark.slow
def test_percentile_and_curve_match_a_brute_force_population(link):
    stated = {"mu": 3.0, "beta": [-0.1], "sigma_theta": 0.15}
    stated |= {"sigma_zone": 0.2} if link == "hardmin" else {}
    posterior = certain(synthetic(stress="theory", link=link, data={"n": 3000}), **stated)
    strengths = coverage_of_bounds.population(link, 400_000)
    value = design_values(posterior, DesignOptions()).strength
    assert value.estimate == pytest.approx(np.quantile(strengths, 0.05), rel=0.01)
    # The parameters are certain, so only doubt about the population's defects is left.
    assert value.lower_bound < value.estimate
    curve = failure_curve(posterior, at_peak=True)
    assert curve.band[1] == pytest.approx(
        stats.ecdf(strengths).cdf.evaluate(curve.levels), abs=0.015
    )


def test_the_population_is_of_new_lots():
    model = synthetic(strength="batch", stress="theory", data={"batches": 4, "covariates": []})
    posterior = certain(model, mu=3.0, sigma_theta=0.1, sigma_batch=0.2, batch_effect=[0.5] * 4)
    expected = np.exp(stats.norm.ppf(0.05, 3.0, np.sqrt(0.1**2 + 0.01**2 + 0.2**2)))
    assert design_values(posterior, DesignOptions()).strength.estimate == pytest.approx(
        expected, rel=1e-4
    )


def test_a_mixture_of_set_conditions_has_no_specimen_worse_than_all_of_them():
    table = pd.DataFrame({"strength": [200.0, 210, 220, 300, 310, 320], "wet": [1, 1, 1, 0, 0, 0]})
    model = model_of(table, data={"covariates": ["wet"]})
    posterior = certain(model, mu=np.log(300), beta=[-0.4], weibull_modulus=20.0)
    level = DesignOptions(confidence=0.99)
    wet = 300 * np.exp(-0.4) * (-np.log(0.95)) ** (1 / 20)
    assert wet < design_values(posterior, level).strength.lower_bound < 1.2 * wet


@pytest.mark.slow
def test_a_design_load_is_in_the_units_of_the_loads_given():
    loads = np.exp(np.random.default_rng(0).normal(7.0, 0.2, 200))
    beam = {"name": "three_point", "span": 100, "width": 2, "depth": 4}
    data = {"load": "force", "zone": None}
    fit = quiet_fit(
        pd.DataFrame({"force": loads}), data=data, loading=beam, stress="theory", inference="hmc"
    )
    value = fit.design_value(0.5, 0.5)
    assert value["load"]["estimate"] == pytest.approx(stats.gmean(loads), rel=0.002)
    assert value["estimate"] == pytest.approx(value["load"]["estimate"] * 1.5 * 100 / (2 * 16))
