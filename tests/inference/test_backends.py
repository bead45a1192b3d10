import itertools
import subprocess
import sys
from dataclasses import replace

import calibration
import numpy as np
import pyro
import pytest
import torch
from making import BRIEF, SHORT, quiet_fit, synthetic
from scipy import stats

import weaklink
from weaklink import workers
from weaklink.analyses.bounds.design_values import DesignOptions, design_values
from weaklink.analyses.scoring.crossval import refits
from weaklink.analyses.scoring.scores import forecast, score
from weaklink.components.links.softmin import Softmin
from weaklink.inference import nuts
from weaklink.inference import target as targets
from weaklink.inference.backend import infer
from weaklink.inference.hmc import Hmc
from weaklink.inference.posterior import Posterior
from weaklink.inference.target import Target
from weaklink.model.building import variant
from weaklink.registry.discovery import build, registry
from weaklink.tasks.fit.tables import diagnostics_table

TINY = {
    "hmc": BRIEF | {"warmup": 10, "draws": 10},
    "nuts": {
        "name": "nuts",
        "chains": 2,
        "warmup": 10,
        "draws": 10,
        "retries": 0,
        "max_tree_depth": 2,
    },
    "svi": {"name": "svi", "max_steps": 3, "draws": 100, "particles": 2},
}


def built_in(kind):
    return [name for name, entry in registry().entries[kind].items() if entry.package == "weaklink"]


def every_pair():
    """Triples among which each strength meets each stress and each link, and so do those."""
    strengths, stresses, links = map(built_in, ("strength", "stress", "link"))
    assert len(strengths) <= min(len(stresses), len(links))
    for (row, stress), (column, link) in itertools.product(enumerate(stresses), enumerate(links)):
        yield strengths[(row + column) % len(strengths)], stress, link


@pytest.mark.parametrize(("strength", "stress", "link"), list(every_pair()))
@pytest.mark.slow
def test_every_pair_of_components_runs_under_every_backend(strength, stress, link):
    data = {"n": 16, "batches": 2, "strength_at": "peak"}
    model = synthetic(
        strength=strength,
        stress=stress,
        link=link,
        loading="cantilever",
        data=data,
        zones={"count": 3},
    )
    target = Target.at_mode(model, model.data)
    for name in built_in("inference"):
        inference = build("inference", TINY[name])
        (draws,) = inference.run(target, 0)
        posterior = Posterior(model, draws, inference, 0)
        assert (posterior.summary()["sd"] > 0).all()
    assert np.isfinite(score(forecast(posterior), model.specimens)["log_density"].value)
    value = design_values(posterior, DesignOptions()).strength
    assert 0 < value.lower_bound < value.estimate < model.specimens.strength.max()


@pytest.mark.slow
def test_simulation_based_calibration():
    table = calibration.ranks("softmin", 150, 0, Hmc(chains=2, warmup=45, draws=100, retries=0), 30)
    p_values = calibration.uniformity(table)
    assert p_values.min() > calibration.FALSE_ALARM / len(p_values)
    # The same check rejects a posterior half as wide.
    narrow = stats.norm.cdf(2 * stats.norm.ppf((table["mu"] + 0.5) / 100)) * 99.99
    assert calibration.uniformity(table.assign(mu=narrow.astype(int)))["mu"] < 1e-4


@pytest.mark.parametrize("link", ["hardmin", {"k": "learn"}])
@pytest.mark.slow
def test_the_changes_of_variables_carry_their_jacobians(link):
    model = synthetic(strength="batch", link=link, data={"n": 20, "batches": 3})
    target = Target.at_mode(model, model.data)
    assert len(target.transforms) == 3
    gaps = []
    for z in target.starts(3, torch.Generator().manual_seed(0)).unsqueeze(2).unbind(1):
        vector = target._vector(z)[0]
        jacobian = torch.autograd.functional.jacobian(lambda at: target._vector(at)[0], z).squeeze()
        expected = model.log_posterior(vector, model.data) + jacobian.slogdet()[1]
        gaps.append((target.log_density(z) - expected).item())
    assert np.ptp(gaps) < 1e-8


def test_gradients_agree_by_differences_by_autograd_and_in_chunks(monkeypatch):
    model = synthetic(data={"n": 30})
    target = Target.at_mode(model, model.data)
    z = target.starts(3, torch.Generator().manual_seed(0))
    by_differences = target.gradient(z)
    monkeypatch.setattr(targets, "DIFFERENCE_CELLS", 0)
    by_autograd = target.gradient(z)
    monkeypatch.setattr(targets, "CELL_BUDGET", 1)
    torch.testing.assert_close(target.gradient(z), by_autograd)
    torch.testing.assert_close(by_differences, by_autograd, atol=1e-4, rtol=0)


@pytest.mark.slow
def test_weights_and_k_give_each_fit_its_own_posterior():
    """With no covariates and a flat prior, mu is Student's t about the kept specimens' mean."""
    model = synthetic(
        stress="zones", data={"n": 80, "covariates": [], "log_psi": [0, 0, 0.2, 0, 0]}
    )
    y = np.log(model.specimens.strength)
    held = np.stack([y > np.median(y), y < np.median(y), y < 0, y < 0])
    fits = refits(model, held, build("inference", SHORT), 0, [5.0, 5.0, 5.0, 10.0])
    for fit, out in zip(fits, held, strict=True):
        error = stats.sem(y[~out])
        assert fit.draws.flat("mu").mean() == pytest.approx(y[~out].mean(), abs=0.15 * error)
    # The zones settle k log psi, so doubling k halves the profile.
    at_5, at_10 = (fit.draws.flat("log_psi")[:, 2].mean() for fit in fits[2:])
    assert at_10 == pytest.approx(at_5 / 2, rel=0.05)


@pytest.mark.parametrize("backend", ["hmc", "nuts"])
@pytest.mark.slow
def test_a_fit_that_falls_short_tries_again_within_its_bound_and_says_so(backend):
    inference = TINY[backend] | {"retries": 2}
    with pytest.warns(UserWarning, match="ESS|R-hat|diverged"):
        fit = weaklink.fit(
            data={"name": "simulated", "n": 20}, stress="theory", inference=inference
        )
    assert (fit.converged, fit.diagnostics["attempts"]) == (False, 3)
    assert fit.posterior["posterior"].sizes["draw"] == 40


@pytest.mark.parametrize(("draws", "at_last", "attempts"), [(200, 300, 1), (20, 20, 2)])
def test_only_the_fit_that_falls_short_runs_on_or_is_retried_if_that_is_hopeless(
    monkeypatch, draws, at_last, attempts
):
    real, calls = targets.diagnose, itertools.count()

    def second_falls_short(draws, divergences):
        judged = real(draws, 0)
        problems = ("short",) if next(calls) == 1 else ()
        return replace(judged, diagnostics=replace(judged.diagnostics, problems=problems))

    monkeypatch.setattr(targets, "diagnose", second_falls_short)
    model = synthetic(stress="theory", data={"n": 20})
    results = infer(model, replace(model.data, size=3), Hmc(warmup=20, draws=draws), 0)
    assert [each.shape[1] for each in results] == [draws, at_last, draws]
    assert [each.diagnostics.attempts for each in results] == [1, attempts, 1]


def test_svi_warns_when_it_has_not_settled_or_misses_the_tails():
    model = synthetic(stress="theory", data={"n": 30})
    target = Target.at_mode(model, model.data)
    too_narrow = replace(target, scale=target.scale / 10)
    (draws,) = build("inference", {"name": "svi", "max_steps": 2}).run(too_narrow, 0)
    problems = " ".join(draws.diagnostics.problems)
    assert "had not settled" in problems
    assert "approximation is poor" in problems


@pytest.mark.parametrize("backend", TINY)
@pytest.mark.slow
def test_a_seed_settles_the_draws_and_leaves_torch_as_it_was(backend):
    def draws(seed):
        data = {"name": "simulated", "n": 20, "seed": 0}
        inference = TINY[backend] | ({"max_steps": 500} if backend == "svi" else {})
        model = synthetic(data=data, stress="theory")
        return Posterior.of(model, build("inference", inference), seed).draws.flat("mu")

    with workers.threads(3):
        state = torch.get_rng_state()
        first = draws(1)
        assert torch.equal(torch.get_rng_state(), state)
        assert (torch.get_num_threads(), torch.get_default_dtype()) == (3, torch.float32)
    assert not list(pyro.get_param_store().keys())
    assert np.array_equal(first, draws(1))
    assert not np.isin(first, draws(2)).any()


@pytest.mark.slow
def test_the_draws_do_not_depend_on_the_cores(monkeypatch, left_to_workers):
    monkeypatch.setattr(nuts, "LOCKSTEP_CELLS", 1)
    keys = {"data": {"name": "simulated", "n": 20}, "inference": TINY["nuts"]}
    one = quiet_fit(cores=1, **keys).summary
    assert one.equals(quiet_fit(cores=2, **keys).summary)


@pytest.mark.parametrize(
    ("keys", "truth"),
    [
        ({"strength": "neighbourhood"}, {"share": 0.6, "beta": [-0.2]}),
        ({"link": {"k": "learn"}}, {"k": 9.0, "beta": [-0.2]}),
        ({"strength": "batch"}, {"sigma_batch": 0.1, "sigma_theta": 0.15}),
        (
            {"link": {"name": "hardmin", "scatter": "weibull"}},
            {"sigma_zone": 0.1, "sigma_theta": 0.1},
        ),
    ],
)
@pytest.mark.slow
def test_synthetic_truth_is_recovered(keys, truth):
    data = {"n": 300, "batches": 30, "truth": truth, "proof_stress": 19.0, "unknown_share": 0.05}
    model = synthetic(stress="theory", data=data, zones={"count": 4}, **keys)
    assert 0 < model.specimens.censored.sum() < 150
    inference = Hmc(chains=4, warmup=30, draws=75, retries=0)
    draws = Posterior.of(model, inference, 0).draws
    for name, value in (truth | {"mu": 3.0}).items():
        found = draws.flat(name)
        assert found.mean() == pytest.approx(np.mean(value), abs=3.5 * found.std())
        assert found.std() < 0.3 * abs(np.mean(value))


def test_each_divergence_is_flagged_at_its_draw_and_counts_are_still_taken():
    model = synthetic(stress="theory", data={"n": 20})
    target = Target.at_mode(model, model.data)
    z = target.starts(40, torch.Generator().manual_seed(0)).unflatten(1, (2, 20))
    diverging = torch.zeros(1, 2, 20, dtype=torch.bool)
    diverging[0, 1, 7] = True
    (flagged,), (counted,) = target.draws(z, diverging=diverging), target.draws(z, [1])
    assert np.argwhere(flagged.sample_stats["diverging"]).tolist() == [[1, 7]]
    assert (flagged.diagnostics, counted.sample_stats) == (counted.diagnostics, {})


@pytest.mark.parametrize("backend", ["hmc", "nuts"])
def test_the_samplers_flag_the_draws_that_run_into_a_wall(backend):
    model = synthetic(stress="theory", data={"n": 10, "covariates": []})
    y = np.log(model.specimens.strength)

    class Walled(Softmin):
        def log_factor(self, values):
            return -1e12 * (values["mu"] - y.mean() - stats.sem(y)).clamp_min(0) ** 2

    model = variant(model, link=Walled())
    draws = Posterior.of(model, build("inference", TINY[backend] | {"draws": 60}), 0).draws
    diverging = draws.sample_stats["diverging"]
    assert diverging.shape == draws.shape
    assert 0 < diverging.sum() == draws.diagnostics.divergences < diverging.size


def test_nuts_counts_the_paths_that_its_tree_depth_cuts_short():
    model = synthetic(stress="theory", data={"n": 20})
    shallow, deep = (
        Posterior.of(model, build("inference", TINY["nuts"] | {"max_tree_depth": depth}), 0)
        for depth in (1, 8)
    )
    assert (shallow.diagnostics.max_depth_hits, deep.diagnostics.max_depth_hits) == (20, 0)
    assert (shallow.draws.sample_stats["n_steps"] == 1).all()
    told = ["max_tree_depth" in str(diagnostics_table(each).rows) for each in (shallow, deep)]
    assert told == [True, False]


@pytest.mark.slow
def test_a_fit_leaves_torchs_validation_off():
    """In a new process, since the first import of Pyro is one of the things that switch it on."""
    script = f"""
import torch, weaklink
torch.distributions.Distribution.set_default_validate_args(False)
for inference in {list(TINY.values())}:
    weaklink.fit(data=dict(name="simulated", n=20), stress="theory", inference=inference, cores=1)
    torch.distributions.Normal(0.0, -1.0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("backend", ["hmc", "nuts"])
@pytest.mark.slow
def test_a_heavy_tailed_posterior_matches_students_t(backend):
    """Five specimens and a flat prior: far from the normal on which a leapfrog step is exact."""
    link = {"sigma_eps": 0.0, "precision_shape": 1e-9, "precision_rate": 1e-9}
    model = synthetic(stress="theory", link=link, data={"n": 5, "covariates": []})
    draws, y = Posterior.of(model, build("inference", backend), 0).draws, model.specimens.strength
    ranks = stats.t(4).cdf((draws.flat("mu") - np.log(y).mean()) / stats.sem(np.log(y)))
    ess = min(draws.diagnostics.min_ess_bulk, draws.diagnostics.min_ess_tail)
    for level in (0.05, 0.25, 0.5, 0.75, 0.95):
        error = (level * (1 - level) / ess) ** 0.5
        assert (ranks < level).mean() == pytest.approx(level, abs=3.5 * error)


@pytest.mark.parametrize(
    ("n", "keys", "shape"), [(31, {}, (8, 250)), (30, {}, (8, 500)), (31, {"draws": 300}, (8, 300))]
)
@pytest.mark.slow
def test_hmc_stops_early_only_by_default_and_never_for_a_small_sample(monkeypatch, n, keys, shape):
    monkeypatch.setattr("weaklink.inference.diagnostics.MAX_R_HAT", 2.0)
    model = synthetic(stress="theory", data={"n": n, "covariates": []})
    assert Posterior.of(model, Hmc(**keys), 0).draws.shape == shape
