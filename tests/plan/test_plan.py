from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from making import BRIEF, certain, synthetic
from scipy import special, stats

import weaklink
from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.errors import InputError
from weaklink.specimens.table import Table
from weaklink.tasks.plan.outlook import Outlook
from weaklink.tasks.plan.series import Simulator, without_places
from weaklink.tasks.plan.truth import Truth


def plan(**keys):
    return weaklink.run("plan", progress=False, cores=1, **keys)


def simulator(model, lots=None, **stated):
    truth = Truth.of_pilot(certain(model, **stated), 10, np.random.default_rng(0))
    return Simulator(truth, lots, 0)


@pytest.mark.slow
def test_the_bound_from_a_lognormal_sample_is_that_of_the_noncentral_t():
    series, sigma, z = 300, 0.3, special.ndtri(0.95)
    data = {"truth": {"sigma_theta": sigma}}
    result = plan(data=data, zones={"count": 1}, n=[6, 24], series=series, target=0.88)
    rng = np.random.default_rng(0)
    for row in result.table.to_dict("records"):
        n = row["n"]
        factor = stats.nct.ppf(0.75, n - 1, z * n**0.5) / n**0.5
        samples = rng.normal(size=(100_000, n))
        exact = np.exp(sigma * (samples.mean(1) - factor * samples.std(1, ddof=1) + z))
        for column, share in {"": 0.5, "_q10": 0.1, "_q90": 0.9}.items():
            error = (share * (1 - share) / series) ** 0.5
            assert np.mean(exact < row[f"bound_share{column}"]) == pytest.approx(
                share, abs=3 * error
            )
        assert row["coverage"] == pytest.approx(0.75, abs=3 * (0.75 * 0.25 / series) ** 0.5)
        factors = stats.nct.ppf([0.025, 0.975], n - 1, z * n**0.5) / n**0.5
        typical = sigma * (stats.chi2.median(n - 1) / (n - 1)) ** 0.5
        assert row["width[percentile]"] == pytest.approx(np.ptp(factors) * typical, rel=0.1)
    assert "Test 24 specimens" in repr(result)
    assert result.table["p_departure"].isna().all()


@pytest.mark.slow
def test_places_in_bending_add_their_information_about_the_modulus(tmp_path):
    result = plan(link="weibull", loading="three_point", n=40, series=30, departure=0)
    row = result.table.iloc[0]
    # With the scale unknown, a strength holds 1.64 / m^2, and a position 1 / (m + 1)^2.
    alone, both = 1.645 / 10**2, 1.645 / 10**2 + 1 / 11**2
    for column, information in {"width": both, "width_no_places": alone}.items():
        expected = 2 * 1.96 / (40 * information) ** 0.5
        assert row[f"{column}[weibull_modulus]"] == pytest.approx(expected, rel=0.1)
    assert "narrows these intervals" in repr(result)
    saved = pd.read_csv(result.save(tmp_path / "plan") / "plan.csv")
    assert saved["synthetic"].all()
    assert result.figures == ["bound_share", "widths"]


@pytest.mark.parametrize(("departure", "least", "most"), [(0.001, 0, 0.1), (0.3, 0.9, 1)])
@pytest.mark.slow
def test_a_large_raiser_is_found_and_a_negligible_one_is_not(departure, least, most):
    # At a modulus of 10, 30% more stress draws 78% of the failures into one zone of five.
    result = plan(link="weibull", n=30, series=20, departure=departure, zone="4")
    assert least <= result.table["p_departure"][0] <= most
    assert "in zone 4" in repr(result)
    # Under uniform stress, a place says nothing about the modulus.
    assert "narrows no interval" in repr(result)


@pytest.mark.slow
def test_a_pilot_gives_its_level_sizes_and_proof_load():
    data = {"n": 40, "covariates": [], "sizes": [{"span": 1}, {"span": 100}], "proof_stress": 18}
    model = synthetic(link="weibull", stress="theory", data=data)
    own = simulator(model, mu=3.0, weibull_modulus=10.0)
    level = DesignOptions(content=0.9, confidence=0.95)
    assert own.true_percentiles(level) == pytest.approx(
        3 + np.log(-np.log(0.9) / 100) / 10, abs=1e-3
    )
    series = own.series(2000, 0)
    short = series.dimensions["span"] == 1
    assert short.sum() == 1000
    survival = np.exp(-((18 / np.exp(3)) ** 10))
    assert series.censored[short].mean() == pytest.approx(survival, abs=0.05)
    assert np.isnan(series.position[series.censored]).all()
    assert series.placed
    assert not without_places(series).placed

    pilot = weaklink.Fit(certain(model, mu=3.0, weibull_modulus=10.0), Table(), level)
    keys = {"series": 10, "zone": "1", "inference": BRIEF, "progress": False}
    table = pilot.plan(np.array([3, 12]), **keys).table
    assert table[["n", "content", "confidence"]].to_numpy().tolist() == [
        [3, 0.9, 0.95],
        [12, 0.9, 0.95],
    ]
    assert table["refused"][0] > 0 == table["refused"][1]


def test_each_series_has_new_lots_and_new_covariates():
    model = synthetic(strength="batch", stress="theory", data={"n": 60, "batches": 3})
    stated = {"sigma_theta": 0.01, "sigma_batch": 0.3, "batch_effect": [5.0] * 3, "beta": [0.0]}
    own = simulator(model, lots=200, mu=3.0, **stated)
    one, other = own.series(400, 0), own.series(400, 1)
    logs = np.log(one.strength).reshape(2, 200)
    assert (logs.mean(), logs.std()) == pytest.approx((3, 0.3), abs=0.06)
    assert np.std(logs[0] - logs[1]) < 0.03
    assert not np.array_equal(one.covariates, other.covariates)
    assert own.true_percentiles(DesignOptions()) == pytest.approx(3 - 1.645 * 0.3, abs=2e-3)


def test_a_pilot_without_places_plans_for_them():
    model = synthetic(link="weibull", stress="theory", zones={"count": 1}, data={"covariates": []})
    raised, zone = simulator(model, weibull_modulus=10.0).with_raiser(0.2, None)
    share = np.mean(raised.series(4000, 0).zone == zone)
    assert share == pytest.approx(1.2**10 / (1.2**10 + 4), abs=0.03)


def test_the_number_named_is_not_one_that_passed_by_luck():
    outlook = Outlook(None, None, None, None, None)
    vars(outlook)["table"] = pd.DataFrame({"n": [5, 10, 20, 40], "x": [0.91, 0.89, 0.92, 0.95]})
    assert [outlook.smallest("x", least) for least in (0.8, 0.9, 0.99)] == [5, 20, None]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"n": [2, 10]}, "plan.n is"),
        ({"n": []}, "plan.n is"),
        ({"target": 95}, "plan.target is"),
        ({"departure": 20}, "plan.departure is"),
        ({"zone": "9"}, "The zones are"),
        ({"lots": 4}, "Use strength=batch"),
        ({"data": {"n": 30}}, "in plan.n"),
        ({"data": {"path": "tests.csv"}}, "Fit them first"),
        (
            {"fit": Path(__file__).parents[1] / "fixtures" / "format_2", "link": "weibull"},
            "link has no effect",
        ),
        ({"data": {"proof_stress": 1}, "n": 5, "series": 10}, "No simulated series"),
    ],
)
def test_bad_keys_are_refused(keys, said):
    with pytest.raises(InputError, match=said):
        plan(**keys)


@pytest.mark.parametrize("strength_at", ["failure_zone", "peak"])
def test_as_many_survive_in_a_plan_as_in_its_pilot_when_no_midpoint_is_the_peak(strength_at):
    truth = {"mu": 3.0, "sigma_theta": 0.1}
    proof = {"failure_zone": 25.0, "peak": 18.75}[strength_at]
    data = {"n": 1000, "truth": truth | {"beta": 0}, "covariates": [], "proof_stress": proof}
    keys = {"stress": "theory", "loading": "three_point", "zones": {"count": 4}}
    model = synthetic(data=data | {"strength_at": strength_at}, **keys)
    planned = Truth.of_pilot(certain(model, **truth), 1, np.random.default_rng(0))
    survivors = model.specimens.censored.mean()
    assert 0.5 < survivors < 0.9
    series = Simulator(planned, None, 0).series(1000, 0)
    assert series.censored.mean() == pytest.approx(survivors, abs=0.06)


BARE = {"zones": {"count": 1}, "departure": 0}


@pytest.mark.slow
def test_a_known_modulus_gives_the_gamma_bound_and_the_gain_is_shown():
    series, modulus, n = 100, 6, 5
    row = plan(prior={"modulus": modulus}, n=n, series=series, **BARE).table.iloc[0]
    # The share is (G / q)^(1/m), where G is Gamma(n) and q its quantile at the confidence.
    for column, share in {"": 0.5, "_q10": 0.1, "_q90": 0.9}.items():
        below = stats.gamma.cdf(
            row[f"bound_share{column}"] ** modulus * stats.gamma.ppf(0.75, n), n
        )
        assert below == pytest.approx(share, abs=3 * (share * (1 - share) / series) ** 0.5)
    assert row["bound_share_no_prior"] < row["bound_share"] - 0.05


@pytest.mark.slow
def test_a_prior_that_understates_the_scatter_is_cautioned():
    wrong = {"prior": {"cov": [0.05, 0.07]}, "data": {"truth": {"weibull_modulus": 6}}}
    assert "low_coverage" in [each.code for each in plan(n=5, series=30, **wrong, **BARE).warnings]


@pytest.mark.slow
def test_an_earlier_fit_lends_its_scatter_between_lots_to_series_of_one_lot():
    truth = {"weibull_modulus": 20, "sigma_batch": 0.08}
    data = {"name": "simulated", "n": 60, "batches": 12, "covariates": [], "truth": truth}
    keys = {"link": "weibull", "strength": "batch", "stress": "theory", "zones": {"count": 1}}
    earlier = weaklink.fit(data=data, progress=False, cores=1, **keys)
    row = plan(prior={"fit": earlier}, n=10, series=50, **BARE).table.iloc[0]
    assert row["coverage"] == pytest.approx(0.75, abs=3 * (0.75 * 0.25 / 50) ** 0.5)
    # One lot cannot show the mean of all, so the bounds scatter as the lots do.
    spread = np.log(row["bound_share_q90"] / row["bound_share_q10"]) / (2 * 1.28)
    assert spread == pytest.approx(earlier.summary.loc["sigma_batch", "mean"], rel=0.3)
    from_pilot = plan(
        fit=earlier, prior={"fit": earlier}, n=24, series=10, departure=0, inference=BRIEF
    )
    assert from_pilot.table["bound_share_no_prior"].between(0.7, 1.1).all()


def test_a_prior_is_refused_under_a_link_that_takes_none():
    with pytest.raises(InputError) as refusal:
        plan(link="hardmin", prior={"modulus": 10})
    assert refusal.value.key == "prior.modulus"
