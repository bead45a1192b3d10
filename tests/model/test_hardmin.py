"""The exact weakest link against quadrature, brute force and published fits."""

import numpy as np
import pandas as pd
import pytest
import torch
from scipy import integrate, optimize, special, stats

from weaklink.components.links.hardmin import Hardmin
from weaklink.model.interfaces.components import Chain
from weaklink.model.parameters import as_tensor

LOG_SF = {
    "lognormal": lambda z: special.log_ndtr(-z),
    "weibull": lambda z: -np.exp(np.minimum(z, 500)),
}
LOG_PDF = {
    "lognormal": lambda z: -0.5 * z**2 - 0.5 * np.log(2 * np.pi),
    "weibull": lambda z: z - np.exp(np.minimum(z, 500)),
}
CAPACITY = np.array([0.0, 0.15, -0.1, 0.6, 0.05])
LENGTH = np.array([1.0, 0.4, 1.6, 1.0, 1.0])
SIGMAS = {"common": np.full(5, 0.2), "per zone": np.array([0.2, 0.1, 0.3, 0.4, 0.15])}
CASES = [(scatter, kind) for scatter in LOG_SF for kind in SIGMAS]


def setting(scatter, sigma, s, count=1, capacity=CAPACITY, length=LENGTH):
    per_zone = bool(np.ptp(sigma))
    values = {"sigma_zone": as_tensor(sigma if per_zone else sigma[0])}
    chain = Chain(as_tensor([capacity] * count), as_tensor([s] * count), as_tensor(length))
    return Hardmin(scatter=scatter, scatter_per_zone=per_zone), values, chain


def by_quad(scatter, sigma, s, t, zone, capacity=CAPACITY, length=LENGTH):
    def log_integrand(v):
        z = (np.asarray(v)[..., None] - capacity) / sigma
        log_sf = LOG_SF[scatter](z)
        total = log_sf @ length - 0.5 * ((t - v) / s) ** 2 - np.log(s * np.sqrt(2 * np.pi))
        if zone is None:
            return total
        hazard = (
            z[..., zone]
            if scatter == "weibull"
            else LOG_PDF[scatter](z[..., zone]) - log_sf[..., zone]
        )
        return total + hazard + np.log(length[zone] / sigma[zone])

    grid = np.linspace(min(t, -3) - 10 * s - 3, max(t, 1) + 10 * s, 40001)
    heights = log_integrand(grid)
    top, alive = heights.max(), grid[heights > heights.max() - 30]
    points = np.linspace(alive[0], alive[-1], 6)[1:-1]
    area, _ = integrate.quad(
        lambda v: np.exp(log_integrand(v) - top), alive[0], alive[-1], points=points, limit=200
    )
    return top + np.log(area)


def brute_force(scatter, sigma, s, count):
    """Each zone is five short pieces for each unit of length, and the weakest piece breaks."""
    rng = np.random.default_rng(1)
    flaw = stats.norm if scatter == "lognormal" else stats.gumbel_l
    pieces = [flaw.isf(rng.random((count, round(5 * length))) ** 5).min(1) for length in LENGTH]
    levels = CAPACITY + sigma * np.stack(pieces, 1)
    return levels.min(1) + rng.normal(0, s, count), levels.argmin(1)


@pytest.mark.parametrize(("scatter", "kind"), CASES)
@pytest.mark.parametrize("ratio", [0.02, 0.1, 0.4, 1, 2.5, 7, 20])
def test_quadrature_matches_scipy_quad(scatter, kind, ratio):
    sigma, s = SIGMAS[kind], ratio * 0.2
    link, values, chain = setting(scatter, sigma, s)
    for deviations in (-5, -2, 0, 1.5, 4):
        t = -0.25 + deviations * np.hypot(s, 0.15)
        level = as_tensor([t])
        # One specimen at a time, so that none borrows the nodes that a harder one needs.
        for zone in (1, 3):
            ours = link.log_density(values, chain, level, torch.tensor([zone])).item()
            assert ours == pytest.approx(by_quad(scatter, sigma, s, t, zone), abs=1e-4)
        ours = link.log_survival(values, chain, level, as_tensor([0.0])).item()
        assert ours == pytest.approx(by_quad(scatter, sigma, s, t, None), abs=1e-4)


@pytest.mark.parametrize("scatter", LOG_SF)
@pytest.mark.parametrize("zones", [1, 50])
@pytest.mark.parametrize("ratio", [0.02, 1, 20])
@pytest.mark.slow
def test_quadrature_holds_for_one_zone_and_for_fifty(scatter, zones, ratio):
    layout = {"capacity": np.zeros(zones), "length": np.ones(zones)}
    sigma, s = np.full(zones, 0.2), ratio * 0.2
    link, values, chain = setting(scatter, sigma, s, **layout)
    for t in -0.4 + np.array([-3, 0, 3]) * np.hypot(s, 0.1):
        ours = link.log_density(values, chain, as_tensor([t]), torch.tensor([0])).item()
        assert ours == pytest.approx(by_quad(scatter, sigma, s, t, 0, **layout), abs=1e-4)
        ours = link.log_survival(values, chain, as_tensor([t]), as_tensor([0.0])).item()
        assert ours == pytest.approx(by_quad(scatter, sigma, s, t, None, **layout), abs=1e-4)


@pytest.mark.parametrize(("scatter", "kind"), CASES)
@pytest.mark.parametrize("s", [0.0, 0.01, 0.3])
def test_density_integrates_to_one_and_to_the_predictive(scatter, kind, s):
    levels = np.linspace(-8, 2.5, 1501)
    link, values, chain = setting(scatter, SIGMAS[kind], s, len(levels))
    t = as_tensor(levels)
    density = np.stack(
        [link.log_density(values, chain, t, torch.full((1501,), j)).exp() for j in range(5)], 1
    )
    below = integrate.cumulative_simpson(density, x=levels, axis=0, initial=0)
    assert below[-1].sum() == pytest.approx(1, abs=3e-5)
    mixture = link.predictive(values, chain.rows(torch.tensor([0])))
    assert mixture.zone_cdf(t[:, None])[:, 0].numpy() == pytest.approx(below, abs=3e-5)
    # Survival past a level that differs by zone, as under a learned profile.
    steps = np.array([0, 10, -20, 5, 30])
    for index in (1050, 1100, 1130):
        expected = (below[-1] - below[index - steps, np.arange(5)]).sum()
        one = chain.rows(torch.tensor([0]))
        ours = link.log_survival(values, one, t[[index]], as_tensor(steps * 0.007)).item()
        assert ours == pytest.approx(np.log(expected), abs=1e-4)


@pytest.mark.parametrize(("scatter", "kind"), CASES)
def test_brute_force_minimum_matches_zone_shares_quantiles_and_the_simulator(scatter, kind):
    count, shares = 100_000, np.array([0.001, 0.01, 0.05, 0.5, 0.95])
    link, values, chain = setting(scatter, SIGMAS[kind], 0.1)
    mixture = link.predictive(values, chain)
    many = setting(scatter, SIGMAS[kind], 0.1, count)[2]
    simulated = [
        each.numpy() for each in link.simulate(values, many, torch.Generator().manual_seed(0))
    ]
    for levels, zones in (brute_force(scatter, SIGMAS[kind], 0.1, count), simulated):
        predicted = mixture.zone_probabilities()[0].numpy()
        error = np.bincount(zones, minlength=5) / count - predicted
        assert (np.abs(error) < 4 * np.sqrt(predicted * (1 - predicted) / count) + 1 / count).all()
        reached = mixture.cdf(as_tensor(np.quantile(levels, shares))[:, None])[:, 0].numpy()
        assert (np.abs(reached - shares) < 4 * np.sqrt(shares * (1 - shares) / count)).all()


def test_weibull_zone_shares_are_the_softmins():
    link, values, chain = setting("weibull", SIGMAS["common"], 0.1, length=np.ones(5))
    shares = link.predictive(values, chain).zone_probabilities()[0].numpy()
    assert shares == pytest.approx(special.softmax(-CAPACITY / 0.2), abs=1e-7)


@pytest.mark.parametrize("s", [0.004, 0.2, 3.0])
@pytest.mark.parametrize("scatter", LOG_SF)
@pytest.mark.slow
def test_gradients_match_differences_of_scipy_quad(scatter, s):
    def ours(point):
        link, _, chain = setting(scatter, SIGMAS["common"], s)
        chain = Chain(chain.capacity, point[1:2].exp(), chain.length)
        return link.log_density(
            {"sigma_zone": point[2].exp()}, chain, point[:1], torch.tensor([1])
        )[0]

    def theirs(point):
        return by_quad(scatter, np.full(5, np.exp(point[2])), np.exp(point[1]), point[0], 1)

    point = np.array([-0.3, np.log(s), np.log(0.2)])
    expected = [(theirs(point + step) - theirs(point - step)) / 2e-4 for step in 1e-4 * np.eye(3)]
    assert torch.func.grad(ours)(as_tensor(point)).numpy() == pytest.approx(expected, abs=2e-3)


def maximum_likelihood(strengths, modes, scatter):
    labels, zone = np.unique(modes, return_inverse=True)
    level, count = as_tensor(np.log(strengths)), len(labels)
    link = Hardmin(scatter=scatter, scatter_per_zone=True, specimen_effect=False)

    def loss(point):
        point = as_tensor(point).requires_grad_()
        chain = Chain(point[:count].expand(len(zone), -1), 0 * level, as_tensor(np.ones(count)))
        total = -link.log_density(
            {"sigma_zone": point[count:].exp()}, chain, level, torch.tensor(zone)
        ).sum()
        return total.item(), torch.autograd.grad(total, point)[0].numpy()

    start = np.repeat([level.mean().item(), -1.0], count)
    best = optimize.minimize(loss, start, jac=True, method="BFGS", tol=1e-9).x
    return dict(zip(labels, zip(best[:count], np.exp(best[count:]), strict=True), strict=True))


@pytest.mark.parametrize(
    ("data", "mode", "rate", "shape", "mu", "sigma"),
    [
        ("wire", "bond", 0.7877e-9, 2.7650, 7.3909, 0.4328),
        ("wire", "wire", 3.1608e-9, 2.5679, 7.4116, 0.4139),
        ("microbond", "D", 143.7561, 5.2613, -1.0445, 0.2427),
        ("microbond", "B", 27.2209, 4.4400, -0.7626, 0.4266),
        ("microbond", "C", 1.8422, 1.2191, -0.7988, 1.1431),
    ],
)
def test_maximum_likelihood_matches_park_and_padgett(shared, data, mode, rate, shape, mu, sigma):
    table = pd.read_csv(shared / "data" / "failure-modes" / f"{data}.csv")
    if data == "wire":
        columns = table[table.strength_mg > 0].to_numpy().T
    else:
        columns = table[table.coating == "thin"].to_numpy().T[1:]
    strengths, modes = columns[0].astype(float), columns[1]
    location, scale = maximum_likelihood(strengths, modes, "weibull")[mode]
    assert (np.exp(-location / scale), 1 / scale) == pytest.approx((rate, shape), rel=1e-3, abs=0)
    assert maximum_likelihood(strengths, modes, "lognormal")[mode] == pytest.approx(
        (mu, sigma), rel=1e-3
    )


@pytest.mark.slow
def test_quadrature_holds_for_random_chains():
    rng = np.random.default_rng(0)
    for _ in range(150):
        scatter, zones = rng.choice(list(LOG_SF)), rng.integers(2, 9)
        layout = {"capacity": rng.normal(0, 0.3, zones), "length": rng.uniform(0.2, 3, zones)}
        sigma = 0.2 * rng.uniform(0.5, 2, rng.choice([1, zones])) * np.ones(zones)
        s = sigma.mean() * np.exp(rng.uniform(np.log(0.02), np.log(20)))
        link, values, chain = setting(scatter, sigma, s, **layout)
        t = layout["capacity"].min() + rng.uniform(-5, 3) * np.hypot(s, sigma.min())
        zone = rng.integers(zones)
        ours = link.log_density(values, chain, as_tensor([t]), torch.tensor([zone])).item()
        assert ours == pytest.approx(by_quad(scatter, sigma, s, t, zone, **layout), abs=1e-4)
        ours = link.log_survival(values, chain, as_tensor([t]), as_tensor([0.0])).item()
        assert ours == pytest.approx(by_quad(scatter, sigma, s, t, None, **layout), abs=1e-4)
