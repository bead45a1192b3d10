from dataclasses import replace

import numpy as np
import pytest
from cautioned import codes
from making import BRIEF, SHORT, certain, synthetic
from scipy import stats

from weaklink.analyses import empirical as censoring
from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.cautions.fit_cautions import check_cautions
from weaklink.analyses.checks.predictive import check
from weaklink.analyses.effects import covariate_effects, stress_profiles
from weaklink.analyses.scoring.crossval import (
    CvOptions,
    assign_folds,
    held_out_scores,
    leave_one_out,
)
from weaklink.analyses.scoring.scores import Forecasts, forecast, score
from weaklink.inference.hmc import Hmc
from weaklink.inference.posterior import Posterior
from weaklink.model.building import build_model
from weaklink.registry.discovery import build
from weaklink.tasks import compare
from weaklink.tasks.cv.search import search_k

TRUTH = {"mu": 3.0, "beta": [-0.1], "sigma_theta": 0.15}


def test_scores_match_a_case_worked_on_paper():
    specimens = synthetic(data={"n": 4}, zones={"count": 3}).specimens
    specimens = replace(
        specimens,
        strength=np.exp([1.0, 2.0, 3.0, 9.0]),
        zone=np.array([0, 2, -1, -1]),
        censored=np.array([False, False, False, True]),
    )
    zones = np.array([[0.4, 0.4, 0.2], [0.6, 0.2, 0.2], [1, 0, 0], [1, 0, 0]])
    forecasts = Forecasts(np.arange(4), np.array([1.3, 2.0, 2.6, 0]), zones, -np.arange(4.0))
    scores = score(forecasts, specimens)
    assert {name: each.value for name, each in scores.items()} == pytest.approx(
        {
            "rmse": (0.25 / 3) ** 0.5,
            "mae": 0.7 / 3,
            "brier": (0.56 + 1.04) / 2,
            "hit_rate": (0.5 + 0) / 2,
            "top2_rate": (1 + 0.5) / 2,
            "chi2": 0.3 + 0.09 / 0.2,
            "kl": 0.5 * np.log(2.5),
            "log_density": -1.5,
        }
    )
    assert scores["brier"].se == pytest.approx(0.24)


def test_kaplan_meier_matches_scipy():
    rng = np.random.default_rng(0)
    levels, censored = rng.integers(1, 12, 60).astype(float), rng.random(60) < 0.3
    expected = stats.ecdf(stats.CensoredData.right_censored(levels, censored)).cdf
    at = np.arange(0, 13, 0.5)
    assert censoring.share_broken(levels, censored, at) == pytest.approx(expected.evaluate(at))


def test_under_a_proof_load_forecasts_are_of_the_specimens_that_break():
    model = synthetic(stress="theory", data={"n": 50, "covariates": [], "proof_stress": 18.0})
    assert censoring.proof_limits(model) == pytest.approx(np.log(18.0))
    s = np.hypot(0.15, 0.01)
    expected = stats.truncnorm(-np.inf, (np.log(18.0) - 2.9) / s, 2.9, s).mean()
    assert forecast(certain(model, mu=2.9, sigma_theta=0.15)).log_strength == pytest.approx(
        expected
    )


@pytest.mark.parametrize("link", ["softmin", "hardmin"])
@pytest.mark.slow
def test_checks_pass_the_true_model_and_catch_a_wrong_one(link):
    truth = TRUTH | ({"sigma_zone": 0.2} if link == "hardmin" else {})
    data = {
        "n": 300,
        "proof_stress": 19.0,
        "unknown_share": 0.2,
        "truth": truth,
        "strength_at": "peak",
    }
    model = synthetic(stress="theory", link=link, loading="three_point", data=data)

    def checked(model, **changed):
        posterior = certain(model, **truth | changed)
        values = {name: each.repeat(100, 1) for name, each in posterior.draws.values.items()}
        return check(replace(posterior, draws=replace(posterior.draws, values=values)))

    right = checked(model)
    assert right.endings[-2:] == ("unknown", "survived")
    assert right.observed_counts[-1] == model.specimens.censored.sum() > 20
    assert not list(check_cautions(right))
    assert checked(model, mu=3.1).strength_p < 0.01
    uniform = build_model(replace(model.parts, loading=build("loading", None)), model.specimens)
    assert "places_misfit" in codes(check_cautions(checked(uniform)))


@pytest.mark.slow
def test_effects_are_in_percent_and_departures_are_from_theory():
    model = synthetic(loading="three_point", data={"n": 400, "log_psi": [0.2, 0.2, 0.3, 0.1, -0.8]})
    posterior = Posterior.of(model, Hmc(chains=8, warmup=30, draws=50, retries=0), 0)
    (effect,) = covariate_effects(posterior)
    beta = np.median(posterior.draws.flat("beta"))
    assert effect.per_step.median == pytest.approx(100 * (np.exp(beta * effect.step) - 1), rel=1e-4)
    departures = stress_profiles(posterior)[0].departures
    assert departures[0].low > 0 > departures[2].high


def leave_one_out_exactly(y):
    """With a flat prior, a held-out normal observation is Student's t."""
    rests = [np.delete(y, row) for row in range(len(y))]
    scales = [rest.std(ddof=1) * np.sqrt(1 + 1 / len(rest)) for rest in rests]
    return stats.t.logpdf(y, len(y) - 2, [rest.mean() for rest in rests], scales) + np.log(1 / 5)


@pytest.mark.slow
def test_psis_loo_and_its_refits_match_the_closed_form():
    model = synthetic(
        stress="theory", data={"n": 25, "covariates": [], "truth": {"sigma_theta": 0.4}}
    )
    strength = model.specimens.strength * np.exp(3.0 * (np.arange(25) == 7))
    model = build_model(model.parts, replace(model.specimens, strength=strength))
    loo = leave_one_out(Posterior.of(model, Hmc(chains=32, draws=250), 0))
    exact = leave_one_out_exactly(np.log(strength))
    assert (loo.refitted, loo.unreliable) == (1, 0)
    assert np.delete(loo.pointwise, 7) == pytest.approx(np.delete(exact, 7), abs=0.03)
    # A Monte Carlo mean this far into the tail is rough, but nothing like the in-sample value.
    assert loo.pointwise[7] < -15
    assert exact[7] < -15


@pytest.mark.slow
def test_cross_validation_holds_its_specimens_out():
    model = synthetic(
        stress="theory", data={"n": 12, "covariates": [], "truth": {"sigma_theta": 0.4}}
    )
    held_out = held_out_scores(model, CvOptions(folds=12), build("inference", SHORT), 0)
    y = np.log(model.specimens.strength)
    assert held_out.forecasts.log_strength == pytest.approx((y.sum() - y) / 11, abs=0.02)
    assert held_out.scores["log_density"].value == pytest.approx(
        leave_one_out_exactly(y).mean(), abs=0.02
    )


def test_cross_validation_finds_the_k_that_made_the_data():
    model = synthetic(stress="theory", link={"k": 6}, data={"n": 200, "truth": {"beta": [-0.25]}})
    search = search_k(model, CvOptions(folds=3, k=(1, 6, 6.1, 40)), build("inference", BRIEF), 0)
    assert [choice.within_noise for choice in search.choices[:3]] == [False, True, True]
    # At a high k, beta shrinks to keep the zones' odds; only the loads show the harm.
    densities = [choice.held_out.scores["log_density"].value for choice in search.choices]
    assert np.argmax(densities) in (1, 2)
    assert "Within noise of it" in search.verdict


def test_grouped_folds_never_split_a_lot():
    specimens = synthetic(data={"n": 60, "batches": 7}).specimens
    folds = assign_folds(specimens, CvOptions(folds=3, group="batch"))
    assert len(set(zip(specimens.batch, folds, strict=True))) == 7
    assert set(folds) == {0, 1, 2}


@pytest.mark.slow
def test_comparison_names_the_best_calls_a_tie_and_survives_a_failure():
    model = synthetic(stress="theory", loading="cantilever", data={"n": 60})

    def broken():
        raise ZeroDivisionError("boom")

    def run(**others):
        candidates = {"true": lambda: model.parts, **others}
        return compare.compare(
            candidates, model.specimens, build("inference", SHORT), DesignOptions(), 0
        )

    flat = replace(model.parts, loading=build("loading", None))
    clear = run(broken=broken, flat=lambda: flat)
    assert [each.label for each in clear.ranked] == ["true", "flat"]
    assert "[true]" in clear.verdict and "tie" not in clear.verdict
    assert clear.failed == {"broken": "ZeroDivisionError: boom"}
    assert "It is a tie" in run(twin=lambda: model.parts).verdict
