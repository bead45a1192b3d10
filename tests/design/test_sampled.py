"""Files with more than plain strengths. All the data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from cautioned import codes
from making import SHORT, typical
from scipy import stats

import weaklink
from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.quadrature.tails import LognormalTail, WeibullTail
from weaklink.api.calls import request_of
from weaklink.tasks.design.candidates.recommending import Recommender
from weaklink.tasks.design.candidates.tail_models import needs_sampler, rivals, weibull_model
from weaklink.tasks.design.cautions import covariate_cautions
from weaklink.tasks.design.grouping import split

pytestmark = pytest.mark.filterwarnings("ignore:A fit did NOT converge")


def design(tests, **keys):
    result = weaklink.design(tests, inference=SHORT, cores=1, progress=False, **keys)
    return result, result.table.set_index("method")


def model_of(tests, **keys):
    request = request_of("design", tests, None, keys)
    return weibull_model(request.recipe.parts, request.specimens())


@pytest.mark.slow
def test_sampled_candidates_agree_with_the_exact_ones():
    # A prior for covariates that it does not have changes nothing, and sends it to the sampler.
    strengths = typical(stats.weibull_min(8, scale=100), 30)
    keys = {"strength": {"beta_scale": 1.0}, "inference": SHORT, "cores": 1}
    weibull, lognormal = WeibullTail(strengths), LognormalTail(strengths)
    exact = [each.bound(0.95, 0.75) for each in (weibull, lognormal)]
    request = request_of("design", pd.DataFrame({"strength": strengths}), None, keys)
    sampled = weibull_model(request.recipe.parts, request.specimens())
    choice = Recommender(sampled, request.recipe).at(DesignOptions()).choice
    bounds = [choice.named(each.name).bound for each in (weibull, lognormal)]
    assert bounds == pytest.approx(exact, rel=0.01)
    probability = choice.named("weibull").probability
    odds = weibull.log_evidence - lognormal.log_evidence
    assert np.log(probability / (1 - probability)) == pytest.approx(odds, abs=1)


def test_sizes_give_the_weakest_and_no_conventional_value():
    short, long = (typical(stats.weibull_min(8, scale=100 * k ** (-1 / 8)), 25) for k in (1, 10))
    tests = pd.DataFrame({"strength": [*short, *long], "length": [10] * 25 + [100] * 25})
    result, table = design(tests, data={"dimensions": {"span": "length"}})
    # By Weibull's law the short ones count as long ones. Without it they tell only of the scatter.
    alone, doubled = (WeibullTail(np.tile(long, times)).bound(0.95, 0.75) for times in (1, 2))
    assert table.value["weibull"] == pytest.approx(doubled, rel=0.01)
    assert alone < table.value["weibull_by_size"] < doubled
    assert table.value["recommended"] == table.value.filter(like="weibull").min()
    factor, logs = stats.nct.ppf(0.75, 48, stats.norm.ppf(0.95) * 5) / 5, np.log(long)
    lognormal = np.exp(logs.mean() - factor * logs.std(ddof=1))
    assert table.value["lognormal"] == pytest.approx(lognormal, rel=0.01)
    assert "span 100" in table.note["recommended"]
    assert table.value[["en14358", "cmh17_b", "nonparametric"]].isna().all()
    assert result.tables["c1239"].modulus.isna().all()


def test_a_bound_beyond_the_proof_load_is_cautioned():
    strengths = typical(stats.weibull_min(2, scale=600), 400)
    censored = np.where(strengths > 100, "yes", "no")
    result, table = design(
        pd.DataFrame({"strength": strengths.clip(max=100), "censored": censored})
    )
    assert table.value["recommended"] > table.value["nonparametric"] == 100
    assert repr(result).count(codes(result)["bound_beyond_tests"].finding) == 1


@pytest.fixture
def tests():
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "strength": 100 * rng.weibull(10, 24),
            "lot": list("abc") * 8,
            "moe": rng.normal(size=24),
            "kind": ["pore", "scratch"] * 12,
            "state": ["dry"] * 8 + ["wet"] * 8 + ["hot"] * 8,
            "grade": ["A"] * 6 + ["B"] * 18,
        }
    )


def test_whatever_else_the_file_holds_reaches_the_models(tests):
    lots, covariate, origins, modes = (
        model_of(tests, data=keys)
        for keys in (
            {"batch": "lot"},
            {"covariates": ["moe"]},
            {"origin": "kind"},
            {"zone": "kind"},
        )
    )
    assert list(map(needs_sampler, (lots, covariate, origins, modes))) == [False] * 4
    assert origins.context.origins == modes.context.origins == ("pore", "scratch")
    for model in (lots, rivals(lots)["lognormal"]()):
        assert "sigma_batch" in model.space.free
    assert rivals(covariate)["lognormal"]().context.covariate_names == ("moe",)


def test_a_group_keeps_only_the_levels_that_it_holds(tests):
    keys = {"group": "grade", "covariates": ["state", "moe"]}
    groups = split(request_of("design", tests, None, {"data": keys}).specimens())
    assert groups["A"].covariate_names == ("moe",)
    assert groups["A"].covariates[:, 0, 0].tolist() == pytest.approx(tests.moe[:6].tolist())
    assert sorted(groups["B"].levels["state"]) == ["dry", "hot", "wet"]
    # The reference level, dry, is absent from the second half.
    halves = tests.assign(grade=["A"] * 12 + ["B"] * 12)
    later = split(request_of("design", halves, None, {"data": keys}).specimens())["B"]
    assert sorted(later.levels["state"]) == ["hot", "wet"]
    assert later.covariates.shape[-1] == 2


def test_what_is_assumed_of_a_covariate_is_said():
    strength = 100 * np.random.default_rng(0).weibull(10, 28)
    table = pd.DataFrame({"strength": strength, "wet": [0, 1] * 14, "heat": [*range(7)] * 4})
    specimens = request_of(
        "design", table, None, {"data": {"covariates": ["wet", "heat"]}}
    ).specimens()
    (mixture,) = covariate_cautions(specimens)
    assert (mixture.code, "heat" in mixture, "wet" in mixture) == ("tested_mixture", True, False)
