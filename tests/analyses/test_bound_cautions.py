import html
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cautioned import codes, raised_cautions
from making import SHORT, certain, quiet_fit, synthetic, typical
from scipy import special, stats

from weaklink.analyses.bounds.design_values import DesignOptions, design_values
from weaklink.analyses.bounds.prior_shifts import prior_shifts
from weaklink.analyses.cautions.bound_cautions import bound_cautions, failures_below
from weaklink.analyses.quadrature.tails import WeibullTail
from weaklink.model.building import build_model
from weaklink.tasks.design.standards.cmh17 import anova_basis

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLAIN_WEIBULL = {"name": "hardmin", "scatter": "weibull", "specimen_effect": False}


def cautions_under(model, **stated):
    posterior = replace(certain(model, **stated), own_data=True)
    return list(bound_cautions(posterior, design_values(posterior, DesignOptions())))


def cautions_of(strength, censored=None):
    """Under a model that is sure of a lognormal whose 5th percentile is 72."""
    model = synthetic(stress="theory", data={"n": len(strength), "covariates": []})
    censored = np.zeros(len(strength), bool) if censored is None else censored
    zone = np.where(censored, -1, 0)
    specimens = replace(model.specimens, strength=strength, censored=censored, zone=zone)
    return codes(
        cautions_under(build_model(model.parts, specimens), mu=np.log(100), sigma_theta=0.2)
    )


@pytest.mark.slow
def test_a_bound_beyond_the_proof_load_is_flagged_wherever_it_is_given(tmp_path, undrawn):
    strength = typical(stats.weibull_min(3, scale=400), 250)
    tests = pd.DataFrame({"strength": strength.clip(max=100), "censored": strength > 100})
    fit, code = quiet_fit(tests, link="weibull", inference=SHORT), "bound_beyond_tests"
    with raised_cautions() as of_value:
        assert fit.design_value()["lower_bound"] > 100
    with raised_cautions() as of_prediction:
        fit.predict()
    assert code in of_value and code in of_prediction
    said = codes(fit)[code]
    assert said in html.unescape(fit.save(tmp_path / "run").read_text())
    assert said in json.loads((tmp_path / "run/metrics.json").read_text())["warnings"]
    with raised_cautions() as lower:
        assert fit.design_value(content=0.999)["lower_bound"] < 100
    assert code not in lower


@pytest.mark.parametrize(("further", "doubted"), [(0, True), (2, True), (30, False)])
def test_a_few_tests_to_failure_do_not_hide_that_the_rest_stopped_short(further, doubted):
    strength = typical(stats.lognorm(0.2, scale=100), 200)
    stopped = (strength > 65) & (np.arange(200) < 200 - further)
    found = cautions_of(np.where(stopped, 65.0, strength), stopped)
    assert ("bound_beyond_tests" in found) == doubted


def test_too_many_failures_below_the_bound_have_the_binomial_p():
    strength = typical(stats.lognorm(0.2, scale=100), 400)
    assert cautions_of(strength) == {}
    strength[20:32] = 60
    p = stats.binom.sf(31, 400, 0.05)
    said = cautions_of(strength)["too_many_below"]
    assert re.findall(r"\d[\d.]*", said)[:4] == ["32", "400", "20", f"{p:.2g}"]


def test_survivors_that_stopped_short_neither_count_as_weak_nor_dilute_the_failures():
    levels = np.r_[np.full(500, 10.0), np.full(12, 50.0), np.full(88, 90.0)]
    found = failures_below(levels, np.arange(600) < 500, 72, 0.05)
    assert found == pytest.approx((12, 5, stats.binom.sf(11, 100, 0.05)))


def test_each_size_is_held_against_its_own_bound():
    data = {"n": 400, "covariates": [], "sizes": [{"span": 1}, {"span": 100}]}
    model = synthetic(link="weibull", stress="theory", data=data | {"truth": {"beta": [0]}})

    def said(strength):
        own = build_model(model.parts, replace(model.specimens, strength=strength))
        return cautions_under(own, mu=3.0, weibull_modulus=10.0)

    strength = model.specimens.strength.copy()
    assert said(strength) == []
    # Weak for short specimens, and far above the bound of the long ones.
    strength[:60:2] = 13
    (only,) = said(strength)
    assert only.code == "too_many_below" and "span 1 " in only


def shifts_of(strength, **keys):
    posterior = quiet_fit(pd.DataFrame({"strength": strength}), inference=SHORT, **keys)._posterior
    design = design_values(posterior, DesignOptions())
    return design.strength.lower_bound, list(prior_shifts(posterior, design))


@pytest.mark.slow
def test_a_priors_shift_is_the_distance_from_the_exact_conditional_bound():
    strength = typical(stats.weibull_min(2, scale=60), 5)
    exact = WeibullTail(strength).bound(0.95, 0.75)
    bound, (shift,) = shifts_of(strength, link=PLAIN_WEIBULL)
    assert shift.names == ("sigma_zone",)
    assert bound > 1.2 * exact
    # Tails beyond the draws are missed, so it may fall short by a little.
    assert shift.change == pytest.approx(bound / exact - 1, rel=0.2)
    assert shifts_of(strength, link="weibull")[1] == []


@pytest.mark.slow
def test_a_prior_that_inflates_the_scatter_is_measured_against_the_noncentral_t():
    logs = 4 + 0.15 * typical(stats.norm, 8)
    factor = stats.nct.ppf(0.75, 7, special.ndtri(0.95) * 8**0.5) / 8**0.5
    exact = np.exp(logs.mean() - factor * logs.std(ddof=1))
    bound, (shift,) = shifts_of(np.exp(logs), link={"precision_rate": 0.03})
    assert shift.names == ("sigma_theta",)
    assert shift.change == pytest.approx(bound / exact - 1, abs=0.01)
    assert shifts_of(np.exp(logs))[1] == []


@pytest.mark.slow
def test_many_specimens_outweigh_the_prior():
    assert shifts_of(typical(stats.weibull_min(2, scale=60), 100), link=PLAIN_WEIBULL)[1] == []


@pytest.mark.slow
def test_lots_that_do_not_differ_give_nearly_the_b_basis_of_the_anova():
    strength = 800 + 28 * typical(stats.norm, 18)
    tests = pd.DataFrame({"strength": strength, "batch": list("ABCBCACAB" * 2)})
    anova = anova_basis([each.to_numpy() for _, each in tests.groupby("batch").strength], "B").value
    keys = {"content": 0.9, "confidence": 0.95, "inference": SHORT | {"draws": 200}}
    scaled = quiet_fit(tests, strength="batch", **keys).design_value()["lower_bound"]
    assert 0.95 * anova < scaled < anova
    stated = quiet_fit(tests, strength={"name": "batch", "scale": 0.5}, **keys)
    with raised_cautions() as raised:
        assert stated.design_value()["lower_bound"] < 0.92 * anova
    assert "strength.scale" in raised["prior_lowers_bound"]


def test_a_stated_scale_is_that_of_a_half_normal():
    model = synthetic(strength={"name": "batch", "scale": 0.3}, data={"batches": 3})
    prior = model.space.free["sigma_batch"].prior
    at = model.space.start().new_tensor([0.1, 0.7])
    assert prior.log_prob(at).numpy() == pytest.approx(stats.halfnorm.logpdf(at, scale=0.3))


@pytest.mark.slow
def test_the_reference_faults(shared):
    lots = quiet_fit(shared / "faults/three_lots.csv", strength="batch", inference="hmc")
    assert lots.design_value(0.9, 0.95)["lower_bound"] == pytest.approx(465, rel=0.05)
    data = {"strength": "MOR", "covariates": []}
    path = shared / "data/strengths/lamellae.csv"
    brief = SHORT | {"chains": 8}
    with raised_cautions() as raised:
        quiet_fit(path, data=data, link="weibull", inference=brief).design_value()
    assert re.search(r"15\d of 2524", raised["too_many_below"])
