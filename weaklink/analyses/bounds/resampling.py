"""Many more draws than the sampler took, for a bound from very few specimens.

From five specimens, 2,000 draws leave a bound uncertain by several percent. Such a model has
two or three parameters, so its posterior can be covered by evenly spread, weighted points.
"""

from weaklink.analyses.at_draws import once_per_fit
from weaklink.inference.mode import evaluate
from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import subseed
from weaklink.lazy import torch
from weaklink.model.parameters import Values

POINTS = 2**14
MOST_FAILURES, MOST_PARAMETERS, MOST_CELLS = 25, 3, 1000


def resampled_draws(posterior: Posterior) -> Values | None:
    """`dense_draws` where a bound needs them; None where the sampler's own serve as well."""
    model = posterior.sampled_model or posterior.model
    # A bound far beyond the longest test is as wide as one from few specimens.
    wide = (~model.specimens.censored).sum() <= MOST_FAILURES or model.parts.damage.acts
    return dense_draws(posterior) if wide else None


@once_per_fit
def dense_draws(posterior: Posterior) -> Values | None:
    """Evenly spread draws, by importance resampling; None if the model is too large for that."""
    model = posterior.sampled_model or posterior.model
    space = model.space
    few = space.size <= MOST_PARAMETERS
    if not (few and posterior.own_data and model.data.cells * model.cost <= MOST_CELLS):
        return None
    sample = space.unconstrain(posterior.values(len(posterior)))
    root, failed = torch.linalg.cholesky_ex(sample.T.cov())
    if failed:
        return None
    engine = torch.quasirandom.SobolEngine(space.size, True, subseed(posterior.seed, "dense"))
    shares = engine.draw(POINTS, dtype=torch.float64).clamp(1e-9, 1 - 1e-9)
    # In order, so that resampling keeps them evenly spread.
    shares = shares[shares[:, 0].argsort()]
    # Student's t with two degrees of freedom, whose tails are heavier than the posterior's.
    z = (2 * shares - 1) / (2 * shares * (1 - shares)).sqrt()
    points = sample.mean(0) + 0.7 * z @ root.T
    log_p = evaluate(lambda part: model.log_posterior(part, model.data), points[None], 512)[0]
    weights = (log_p + 1.5 * (2 + z.square()).log().sum(-1)).softmax(0)
    sampled = min(posterior.diagnostics.min_ess_tail or len(posterior), len(posterior))
    if not 1 / weights.square().sum() > 1.5 * sampled:
        return None
    chosen = torch.searchsorted(weights.cumsum(0), (torch.arange(POINTS) + 0.5) / POINTS)
    return space.constrain(points[chosen.clamp_max(POINTS - 1)])[0]
