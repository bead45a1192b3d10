"""The contract of an inference backend: it recovers a posterior that is known exactly.

With one zone, no covariates and no measurement error, log strength is normal. Under a flat prior on
mu and a gamma prior on the precision, mu is Student's t and the precision is gamma. So few
specimens leave both far from normal.
"""

from dataclasses import replace

import numpy as np

from weaklink.components.links.softmin import Softmin
from weaklink.inference.backend import Inference
from weaklink.inference.diagnostics import Draws
from weaklink.inference.target import Target, cells
from weaklink.lazy import stats
from weaklink.model.arrays import Array
from weaklink.model.parameters import as_tensor
from weaklink.testing._bench import Bench, model_of, plain_specimens
from weaklink.testing._verdict import expect, own_randomness, running

LOG_STRENGTH = np.array([2.6, 3.3, 2.9, 3.1, 2.8, 3.0, 3.2, 2.7, 3.9, 4.2])
# The second fit holds the two strongest specimens out.
KEPT = np.array([LOG_STRENGTH > 0, LOG_STRENGTH < 3.5])
LINK = Softmin(sigma_eps=0.0)
LEAST_ESS, STANDARD_ERRORS = 100, 5
# What an approximation may be off by besides, in standard deviations of each statistic.
APPROXIMATION = 0.6


def check_backend(backend: Inference, bench: Bench) -> None:
    setup = Bench().setup()  # The posterior is known only for the defaults.
    model = model_of(setup, plain_specimens(np.exp(LOG_STRENGTH)), LINK)
    fits = min(backend.fits_per_batch(cells(model, model.data)), len(KEPT))
    expect(fits >= 1, "fits_per_batch() must be 1 or more.")
    data = replace(model.data, size=fits, weights=as_tensor(KEPT[:fits])[:, None])
    target = Target.at_mode(model, data)
    remedy = "Draw from torch.Generator().manual_seed(seed), or inside torch.random.fork_rng()."
    with running("run()"), own_randomness("run()", remedy):
        results, again = backend.run(target, 1), backend.run(target, 1)
    expect(
        isinstance(results, list) and [type(each) for each in results] == [Draws] * fits,
        f"run() must return a list with Draws for each of the target's fits, here {fits}. "
        "Make it with target.draws.",
    )
    expect(
        np.array_equal(results[0].values["mu"], again[0].values["mu"]),
        f"run() gives other draws for the same seed. {remedy}",
    )
    for draws, kept in zip(results, KEPT, strict=False):
        expect(
            draws.mixing is not None or draws.diagnostics.approximate,
            "its draws would pass for converged without any diagnosis. Give target.draws the "
            "divergences, or set their diagnostics to Diagnostics(approximate=True).",
        )
        for name, ranks in _ranks(draws, LOG_STRENGTH[kept]).items():
            _check_uniform(name, ranks, APPROXIMATION * draws.diagnostics.approximate)


def _ranks(draws: Draws, y: Array) -> dict[str, Array]:
    """The exact posterior's distribution function at each draw, which should be uniform."""
    shape = LINK.precision_shape + (len(y) - 1) / 2
    rate = LINK.precision_rate + len(y) * y.var() / 2
    mu = stats.t(2 * shape, y.mean(), np.sqrt(rate / shape / len(y)))
    return {
        "mu": mu.cdf(draws.values["mu"]),
        "sigma_theta": stats.gamma(shape, scale=1 / rate).sf(draws.values["sigma_theta"] ** -2.0),
    }


def _check_uniform(name: str, ranks: Array, allowance: float) -> None:
    from arviz_stats.base import array_stats

    expect(np.isfinite(ranks).all(), f"its draws of {name} are not finite.")
    expect(np.ptp(ranks) > 0, f"its draws of {name} are all the same.")
    # Each has mean 0 and standard deviation 1 if the ranks are uniform.
    statistics = {
        ("too low", "too high"): (ranks - 0.5) * 12**0.5,
        ("too narrow", "too wide"): (np.abs(ranks - 0.5) - 0.25) * 48**0.5,
    }
    for faults, terms in statistics.items():
        size = min(float(array_stats.ess(terms, method="mean")), terms.size)
        expect(
            size >= LEAST_ESS,
            f"its draws of {name} are worth {size:.0f} independent ones, too few to judge it by. "
            f"Ask for enough to give {LEAST_ESS}.",
        )
        mean = float(terms.mean())
        expect(
            abs(mean) <= STANDARD_ERRORS / size**0.5 + allowance,
            f"it misses a known posterior: its draws of {name} are {faults[mean > 0]}, by "
            f"{abs(mean) * size**0.5:.0f} Monte Carlo standard errors.",
        )
