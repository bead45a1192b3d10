import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from making import SHORT, certain, quiet_fit, synthetic
from scipy import special, stats

import weaklink
from weaklink.analyses.bounds.design_values import DesignOptions, design_values
from weaklink.analyses.bounds.prior_shifts import prior_shifts
from weaklink.analyses.cautions.bound_cautions import bound_cautions, failures_below
from weaklink.analyses.quadrature.tails import WeibullTail
from weaklink.model.building import build_model
from weaklink.tasks.design.standards.cmh17 import anova_basis

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLAIN_WEIBULL = {"name": "hardmin", "scatter": "weibull", "specimen_effect": False}


def evenly(distribution, count):
    return distribution.ppf((np.arange(count) + 0.5) / count)


def cautions_under(model, **stated):
    posterior = replace(certain(model, **stated), own_data=True)
    return list(bound_cautions(posterior, design_values(posterior, DesignOptions())))


def cautions_of(strength, censored=None):
    """Under a model that is sure of a lognormal whose 5th percentile is 72."""
    model = synthetic(stress="theory", data={"n": len(strength), "covariates": []})
    censored = np.zeros(len(strength), bool) if censored is None else censored
    zone = np.where(censored, -1, 0)
    specimens = replace(model.specimens, strength=strength, censored=censored, zone=zone)
    return " ".join(
        cautions_under(build_model(model.parts, specimens), mu=np.log(100), sigma_theta=0.2)
    )


@pytest.mark.slow
def test_a_bound_beyond_the_proof_load_is_flagged_wherever_it_is_given(tmp_path, undrawn):
    strength = evenly(stats.weibull_min(3, scale=400), 250)
    tests = pd.DataFrame({"strength": strength.clip(max=100), "censored": strength > 100})
    fit, said = quiet_fit(tests, link="weibull", inference=SHORT), "loaded above 100, yet"
    with pytest.warns(UserWarning, match=said):
        assert fit.design_value()["lower_bound"] > 100
    with pytest.warns(UserWarning, match=said):
        fit.predict()
    assert said in " ".join(fit.warnings)
    assert said in fit.save(tmp_path / "run").read_text()
    assert said in str(json.loads((tmp_path / "run/metrics.json").read_text())["warnings"])
    with pytest.warns(UserWarning) as caught:
        assert fit.design_value(content=0.999)["lower_bound"] < 100
    assert not any(said in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("further", "said"), [(0, "No specimen was loaded above 65,"), (2, "Only 2 of 200"), (30, None)]
)
def test_a_few_tests_to_failure_do_not_hide_that_the_rest_stopped_short(further, said):
    strength = evenly(stats.lognorm(0.2, scale=100), 200)
    stopped = (strength > 65) & (np.arange(200) < 200 - further)
    found = cautions_of(np.where(stopped, 65.0, strength), stopped)
    assert said in found if said else "loaded" not in found and "stopped" not in found


def test_too_many_failures_below_the_bound_have_the_binomial_p():
    strength = evenly(stats.lognorm(0.2, scale=100), 400)
    assert cautions_of(strength) == ""
    strength[20:32] = 60
    p = stats.binom.sf(31, 400, 0.05)
    assert re.match(
        rf"32 of 400 .* at most 20 should \(binomial p = {p:.2g}\)", cautions_of(strength)
    )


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
    assert "of 200 specimens at span 1 broke" in only


def shifts_of(strength, **keys):
    posterior = quiet_fit(pd.DataFrame({"strength": strength}), inference=SHORT, **keys)._posterior
    design = design_values(posterior, DesignOptions())
    return design.strength.lower_bound, list(prior_shifts(posterior, design))


@pytest.mark.slow
def test_a_priors_shift_is_the_distance_from_the_exact_conditional_bound():
    strength = evenly(stats.weibull_min(2, scale=60), 5)
    exact = WeibullTail(strength).bound(0.95, 0.75)
    bound, (shift,) = shifts_of(strength, link=PLAIN_WEIBULL)
    assert shift.names == ("sigma_zone",)
    assert bound > 1.2 * exact
    # Tails beyond the draws are missed, so it may fall short by a little.
    assert shift.change == pytest.approx(bound / exact - 1, rel=0.2)
    assert shifts_of(strength, link="weibull")[1] == []


@pytest.mark.slow
def test_a_prior_that_inflates_the_scatter_is_measured_against_the_noncentral_t():
    logs = 4 + 0.15 * evenly(stats.norm, 8)
    factor = stats.nct.ppf(0.75, 7, special.ndtri(0.95) * 8**0.5) / 8**0.5
    exact = np.exp(logs.mean() - factor * logs.std(ddof=1))
    bound, (shift,) = shifts_of(np.exp(logs), link={"precision_rate": 0.03})
    assert shift.names == ("sigma_theta",)
    assert shift.change == pytest.approx(bound / exact - 1, abs=0.01)
    assert shifts_of(np.exp(logs))[1] == []


@pytest.mark.slow
def test_many_specimens_outweigh_the_prior():
    assert shifts_of(evenly(stats.weibull_min(2, scale=60), 100), link=PLAIN_WEIBULL)[1] == []


@pytest.mark.slow
def test_lots_that_do_not_differ_give_nearly_the_b_basis_of_the_anova():
    strength = 800 + 28 * evenly(stats.norm, 18)
    tests = pd.DataFrame({"strength": strength, "batch": list("ABCBCACAB" * 2)})
    anova = anova_basis([each.to_numpy() for _, each in tests.groupby("batch").strength], "B").value
    keys = {"content": 0.9, "confidence": 0.95, "inference": SHORT | {"draws": 200}}
    scaled = quiet_fit(tests, strength="batch", **keys).design_value()["lower_bound"]
    assert 0.95 * anova < scaled < anova
    stated = quiet_fit(tests, strength={"name": "batch", "scale": 0.5}, **keys)
    with pytest.warns(UserWarning, match="prior on sigma_batch lowers .* strength.scale"):
        assert stated.design_value()["lower_bound"] < 0.92 * anova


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
    with pytest.warns(UserWarning, match=r"15\d of 2524 specimens broke below"):
        weaklink.fit(
            path, data=data, link="weibull", inference=brief, progress=False
        ).design_value()
