"""`Fit.posterior` and `posterior.nc` in ArviZ's hands."""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import arviz_stats
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from making import BRIEF, SHORT, quiet_fit
from scipy import stats

import weaklink
from weaklink.analyses.scoring import pointwise
from weaklink.storage import netcdf

LARGE = {"log_likelihood", "posterior_predictive"}
STRENGTHS = np.exp(np.random.default_rng(0).normal(3, 0.2, 30))
PROOF = 23.0
RODS = pd.DataFrame({"strength": STRENGTHS.clip(max=PROOF), "censored": STRENGTHS > PROOF})


@pytest.fixture(scope="module")
def arviz_plots():
    # Python 3.11 gets arviz-plots 0.8, which counts on a module that Matplotlib has deprecated.
    with warnings.catch_warnings(action="ignore"):
        with suppress(ImportError):
            import matplotlib.style.core  # noqa: F401
        import arviz_plots.backend.matplotlib
    return arviz_plots


@pytest.fixture(scope="module")
def fit():
    return quiet_fit(RODS, link="weibull", inference=SHORT)


@pytest.fixture(scope="module")
def file(fit, tmp_path_factory):
    path = fit.save(tmp_path_factory.mktemp("run")).with_name("posterior.nc")
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        return tree.load()


@pytest.mark.slow
def test_the_log_likelihood_is_weibulls(fit, file):
    draws = file["posterior"].to_dataset()
    modulus, mu = (draws[name].values.reshape(32, 80, 1) for name in ("weibull_modulus", "mu"))
    weibull, tested = stats.weibull_min(modulus, scale=np.exp(mu)), RODS["strength"].to_numpy()
    expected = np.where(
        RODS["censored"], weibull.logsf(tested), weibull.logpdf(tested) + np.log(tested)
    )
    np.testing.assert_allclose(file["log_likelihood"]["strength"], expected, atol=1e-6)
    xr.testing.assert_identical(file, fit.posterior)


@pytest.mark.slow
def test_loo_agrees_with_our_comparison(file):
    ours = weaklink.compare(RODS, links=["weibull"], inference=SHORT, progress=False).table
    assert arviz_stats.loo(file).elpd == pytest.approx(ours["elpd"][0], abs=0.2)


@pytest.mark.slow
def test_loo_pit_ranks_the_breaks_as_their_strengths_do(file):
    shares = arviz_stats.loo_pit(file, var_names="strength")["strength"].to_numpy()
    broke = ~RODS["censored"]
    assert stats.spearmanr(shares[broke], RODS["strength"][broke]).statistic > 0.98


@pytest.mark.slow
def test_repeats_are_stopped_as_the_tests_were(file):
    repeats = file["posterior_predictive"].to_dataset()
    assert float(repeats["strength"].max()) == pytest.approx(PROOF)
    assert (np.isclose(repeats["strength"], PROOF, rtol=1e-12) == repeats["censored"]).all()
    assert float(repeats["censored"].mean()) == pytest.approx(RODS["censored"].mean(), abs=0.05)


@pytest.mark.slow
def test_the_predictive_check_draws(arviz_plots, file):
    import matplotlib.pyplot as plt

    checked = arviz_plots.plot_ppc_dist(
        file, var_names="strength", num_samples=5, backend="matplotlib"
    )
    assert len(checked.viz["figure"].item().axes[0].lines) == 6
    plt.close("all")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.usefixtures("undrawn")
@pytest.mark.slow
def test_divergences_survive_saving_and_are_marked(arviz_plots, tmp_path):
    fit = quiet_fit(RODS, inference=BRIEF)
    diverging = np.arange(64).reshape(4, 16) % 7 == 0
    draws = replace(fit._posterior.draws, sample_stats={"diverging": diverging})
    weaklink.Fit(replace(fit._posterior, draws=draws), fit._saved.columns).save(tmp_path)
    tree = weaklink.load(tmp_path).posterior
    np.testing.assert_array_equal(tree["sample_stats"]["diverging"], diverging, strict=True)
    assert "divergence" in arviz_plots.plot_trace(tree, var_names="mu", backend="none").viz


@pytest.mark.usefixtures("undrawn")
@pytest.mark.slow
def test_many_draws_are_thinned_and_many_specimens_left_out_of_the_file(
    fit, file, monkeypatch, tmp_path
):
    monkeypatch.setattr(pointwise, "MOST_VALUES", 20_000)
    monkeypatch.setattr(netcdf, "MOST_SPECIMENS", 20)
    fit.save(tmp_path)
    with xr.open_datatree(tmp_path / "posterior.nc", engine="h5netcdf") as tree:
        assert not LARGE & set(tree.children)
        assert "With over 20 specimens" in tree.attrs["left_out"]
    thinned = weaklink.load(tmp_path).posterior["log_likelihood"]["strength"]
    assert thinned.shape == (32, 32, 30)
    xr.testing.assert_allclose(thinned, file["log_likelihood"]["strength"].sel(draw=thinned.draw))


def test_a_fit_of_format_1_gains_the_groups():
    tree = weaklink.load(Path(__file__).parents[1] / "fixtures" / "format_1").posterior
    assert set(tree.children) >= LARGE
    assert np.isfinite(tree["log_likelihood"]["strength"]).all()
