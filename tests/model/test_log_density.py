"""The model against the paper's formulas, written again in plain SciPy."""

import numpy as np
import pytest
import torch
from making import synthetic, values_of
from scipy import integrate, interpolate, special, stats

CROSSARM = {
    "material": "douglas_fir",
    "loading": {"name": "overhanging_cantilever", "span": 96},
    "data": {"n": 12},
}


def paper_likelihood(specimens, mu, beta, sigma_theta, log_psi, k):
    total = 0.0
    for x, strength, zone in zip(
        specimens.covariates, specimens.strength, specimens.zone, strict=True
    ):
        y, clear = np.log(strength), mu + x @ beta

        def given(theta, y=y, clear=clear, zone=zone):
            log_z = clear + theta - log_psi
            weight = np.exp(-k * log_z[zone]) / np.exp(-k * log_z).sum()
            load = stats.norm.pdf(y, clear[zone] + theta, 0.01)
            return weight * load * stats.norm.pdf(theta, 0, sigma_theta)

        centre = y - clear[zone]
        total += np.log(
            integrate.fixed_quad(np.vectorize(given), centre - 0.08, centre + 0.08, n=40)[0]
        )
    return total


def paper_gamma_prior(gamma, centre, sums, sigma_gamma):
    """The normal prior times the paper's soft penalty, integrated across the constraint."""
    unit = sums / np.linalg.norm(sums)

    def across(step):
        moved = gamma + step * unit
        prior = stats.norm.logpdf(moved, centre, sigma_gamma).sum()
        return np.exp(prior) * stats.norm.pdf(sums @ moved, 0, 0.001 * 5)

    return np.log(integrate.quad(across, -0.03, 0.03, epsabs=0, points=[0])[0])


@pytest.mark.parametrize(
    ("prior", "scale", "size"), [("theory", 0.2, 5), ("theory", 0.2, 4), ("flat", 1.0, 4)]
)
def test_log_posterior_matches_the_paper_with_theta_integrated_numerically(prior, scale, size):
    model = synthetic(stress={"prior": prior, "scale": scale, "size": size}, **CROSSARM)
    middles = np.array([9.6, 28.8, 48.0, 67.2, 86.4])
    knots = [9.6] * 4 + [48.0] * (size - 4) + [86.4] * 4
    basis = interpolate.BSpline(knots, np.eye(size), 3)(middles)
    theory = np.log(np.minimum(middles, 96 - middles))
    centre = np.linalg.solve(basis.T @ basis, basis.T @ (theory - theory.mean())) * (
        prior == "theory"
    )
    rng = np.random.default_rng(0)
    for _ in range(3):
        vector = model.space.start() + torch.tensor(rng.normal(0, 0.05, model.space.size))
        values, _ = model.space.constrain(vector)
        shown = {name: value.numpy() for name, (value, _) in model.quantities(values).items()}
        mu, sigma, sigma_gamma = (float(shown[n]) for n in ("mu", "sigma_theta", "sigma_gamma"))
        log_psi = basis @ shown["gamma"]
        assert log_psi.sum() == pytest.approx(0, abs=1e-12)
        assert shown["log_psi"] == pytest.approx(log_psi)
        expected = (
            paper_likelihood(model.specimens, mu, shown["beta"], sigma, log_psi, k=5)
            + stats.uniform.logpdf(mu, -3, 8)
            + stats.norm.logpdf(shown["beta"], 0, 100).sum()
            + stats.gamma.logpdf(sigma**-2, 0.001, scale=1000)
            + stats.halfnorm.logpdf(sigma_gamma, scale=scale)
            + paper_gamma_prior(shown["gamma"], centre, basis.sum(0), sigma_gamma)
        )
        jacobians = (mu + 3) * (5 - mu) / 8 * 2 * sigma**-2 * sigma_gamma
        ours = model.log_posterior(vector.view(1, 1, -1), model.data).item()
        assert ours == pytest.approx(expected + np.log(jacobians), abs=1e-6)


@pytest.mark.parametrize("strength_at", ["failure_zone", "peak"])
def test_softmin_survivors_and_unknown_zones_match_closed_forms(strength_at):
    data = {"n": 60, "proof_stress": 24.0, "unknown_share": 0.3, "strength_at": strength_at}
    model = synthetic(data=data, stress="zones", loading="cantilever")
    values = values_of(
        model, mu=3.0, beta=[-0.1], sigma_theta=0.2, zone_contrast=[0.1, -0.2, 0, 0.3]
    )
    log_psi = model.parts.stress.log_psi(values).numpy()
    theory = np.log([0.9, 0.7, 0.5, 0.3, 0.1])
    specimens, s = model.specimens, np.hypot(0.2, 0.01)
    m, y = 3.0 - 0.1 * specimens.covariates[..., 0], np.log(specimens.strength)[:, None]
    weights = special.softmax(5 * (log_psi - m), axis=1)
    mean = m - log_psi + theory.max() - theory.mean() if strength_at == "peak" else m
    peak_mean = mean if strength_at == "peak" else m - theory
    joint = weights * stats.norm.pdf(y, mean, s)
    failed = np.where(specimens.zone < 0, joint.sum(1), joint[np.arange(60), specimens.zone])
    expected = np.where(
        specimens.censored, (weights * stats.norm.sf(y, peak_mean, s)).sum(1), failed
    )
    assert set(model.data.outcomes.endings) == {"located", "unlocated", "survived"}
    ours = model.log_likelihood(values, model.data.inputs, model.data.outcomes)
    assert ours.numpy() == pytest.approx(np.log(expected))


def test_a_huge_k_does_not_overflow():
    model = synthetic(
        link={"k": 5000}, loading="cantilever", stress="theory", data={"link": {"k": 1}}
    )
    assert model.log_posterior(model.space.start().view(1, 1, -1), model.data).isfinite().all()


def test_neighbourhood_spreads_only_what_varies_by_zone():
    model = synthetic(strength="neighbourhood", data={"n": 4})
    values = values_of(model, mu=1.0, beta=[-0.5], share=0.25)
    x = model.specimens.covariates[..., 0]
    smeared = np.stack([np.convolve(row, [0.25, 1, 0.25], "same") for row in x])
    mean = model.parts.strength.mean
    assert mean(values, model.data.inputs).numpy() == pytest.approx(1 - 0.5 * smeared)
    whole = values | {"spreads": torch.zeros(1)}
    assert mean(whole, model.data.inputs).numpy() == pytest.approx(1 - 0.5 * x)


def test_parametric_profile_is_a_power_of_theory_plus_bumps():
    stress = {"name": "parametric", "raisers": {"pin": 10}, "width": 15}
    model = synthetic(stress=stress, loading={"name": "three_point", "span": 100})
    x = np.array([10, 30, 50, 70, 90])
    expected = 0.7 * np.log(np.minimum(x, 100 - x)) + 0.4 * np.exp(-((x - 10) ** 2) / 450)
    ours = model.parts.stress.log_psi(values_of(model, exponent=0.7, raiser=[0.4]))
    assert ours.numpy() == pytest.approx(expected - expected.mean())


def test_a_sampler_that_strays_gets_nan_and_no_exception():
    model = synthetic(strength="neighbourhood", data={"n": 10})
    lost = torch.full((1, 1, model.space.size), torch.nan, dtype=torch.float64)
    assert model.log_posterior(lost, model.data).isnan().all()
