"""The probability of failure under a load that may scatter, and the load for a stated index."""

from collections.abc import Iterator

import numpy as np

from weaklink.analyses.bounds.random_load import Fragility, RandomLoad
from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.lazy import special
from weaklink.model.arrays import Array
from weaklink.model.mixture import Mixture
from weaklink.model.parameters import as_tensor

# The predictive distribution is tabulated at these standard deviations from its mean.
DEVIATIONS = np.sinh(np.linspace(np.arcsinh(-80), np.arcsinh(8), 48))
# With so few draws behind it, an index is uncertain by about 0.1.
FEW_DRAWS = 5
# Nobody sizes anything by how much smaller than this a probability is.
NEGLIGIBLE = 1e-12


def reliability_columns(
    strengths: Mixture, load: RandomLoad, means: Array | None, index: float | None
) -> dict[str, Array]:
    """The columns for each specimen's mean peak stress in `means`, or else for this `index`."""
    if means is not None and not load.cov:
        risks = strengths.cdf(as_tensor(np.log(means))).mean(0).numpy()
        return {"p_failure": risks, "reliability_index": load.index(risks), "failure_stress": means}
    curves, columns = list(_fragilities(strengths)), {}
    if means is None:
        assert index is not None
        means = np.array([load.mean_at_index(curve, index, near) for curve, near in curves])
        require(
            means.all(),
            f"These tests leave the scatter too uncertain to show an index of {index:g} at any "
            "stress. Test more specimens, or state what is known with prior.modulus or prior.cov.",
        )
        columns["mean_stress"] = means
    cases = [(curve, mean) for (curve, _), mean in zip(curves, means, strict=True)]
    risks = np.array([load.failure_probability(*each) for each in cases])
    levels = np.array([load.failure_level(*each) for each in cases])
    return columns | {
        "p_failure": risks,
        "reliability_index": load.index(risks),
        "failure_stress": levels,
    }


def _fragilities(strengths: Mixture) -> Iterator[tuple[Fragility, float]]:
    """Each specimen's predictive distribution function of stress, and a typical strength."""
    means, sds = strengths.moments()
    mean, sd = means.mean(0), (sds.square().mean(0) + means.var(0)).sqrt()
    shares = np.array([strengths.cdf(mean + each * sd).mean(0).numpy() for each in DEVIATIONS])
    for centre, width, own in zip(mean.tolist(), sd.tolist(), shares.T, strict=True):
        yield _interpolated(centre + width * DEVIATIONS, own), float(np.exp(centre))


def _interpolated(logs: Array, shares: Array) -> Fragility:
    from scipy.interpolate import PchipInterpolator

    # On the probit scale the curve is nearly straight.
    scores = PchipInterpolator(logs, -RandomLoad.index(shares))
    return lambda levels: special.ndtr(scores(np.log(levels).clip(logs[0], logs[-1])))


def rough_tail_cautions(strengths: Mixture, columns: dict[str, Array]) -> Iterator[Caution]:
    """Warns where a handful of the posterior draws decide the probability of failure."""
    risks = strengths.cdf(as_tensor(np.log(columns["failure_stress"]))).numpy().clip(1e-150)
    carrying = risks.sum(0) ** 2 / np.square(risks).sum(0)
    if (carrying[columns["p_failure"] > NEGLIGIBLE] < min(FEW_DRAWS, len(risks) / 2)).any():
        yield Caution.unsafe(
            "rough_probability",
            f"So small a probability of failure rests on fewer than {FEW_DRAWS} of the posterior "
            "draws. It may well be too low, and the reliability index too high.",
            "Fit again with more inference.draws, or test more specimens.",
        )
