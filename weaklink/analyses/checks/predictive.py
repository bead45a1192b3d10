"""Posterior predictive checks: the tests repeated inside the fitted model."""

from dataclasses import dataclass

import numpy as np

from weaklink.analyses.at_draws import once_per_fit, thinned_draws
from weaklink.analyses.checks.covariate_tails import RangeTail, check_covariate_tails
from weaklink.analyses.checks.flaw_checks import FlawCheck, check_flaws
from weaklink.analyses.checks.law_checks import check_law
from weaklink.analyses.duration import posterior_at_duration
from weaklink.analyses.effects import BAND
from weaklink.analyses.empirical import imputed_log_peaks, proof_limits, share_broken
from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import generator, subseed
from weaklink.lazy import torch
from weaklink.model.arrays import Array, Flags, Indices
from weaklink.model.blocks import draw_blocks

UNKNOWN, SURVIVED = "unknown", "survived"


@dataclass(frozen=True, eq=False)
class Checks:
    """Observed results beside replicated ones. A band is (3, ...): 2.5%, median and 97.5%.

    levels: (L,), strengths. With survivors they are nominal peak stresses, and `at_peak` is true.
    observed_cdf (L,), cdf_band (3, L): the share broken at each level, by Kaplan-Meier.
        A break within an interval is drawn from the fit inside it, which keeps the p-values valid.
    endings: the zone labels, then "unknown" and "survived" where the data has those.
    observed_counts (E,), count_band (3, E): how many tests ended each way.
    strength_p, zone_p: the share of replicates that stray further from the model than the data
        does (largest gap between distribution functions; chi-square of the counts).
    located: whether the zone of some failure is known. If not, `zone_p` is 1.
    weak_tail_p: the share of replicates whose weakest specimen is as weak as the weakest tested.
    of_flaws: the checks of a continuous weakest link, and of a law of damage.
    along_covariates: the lower tail in each range of each covariate.
    """

    levels: Array
    at_peak: bool
    observed_cdf: Array
    cdf_band: Array
    endings: tuple[str, ...]
    observed_counts: Indices
    count_band: Array
    strength_p: float
    zone_p: float
    located: bool
    weak_tail_p: float
    of_flaws: tuple[FlawCheck, ...] = ()
    along_covariates: tuple[RangeTail, ...] = ()


@once_per_fit
def check(posterior: Posterior, of_flaws: bool = True) -> Checks:
    """Runs every check of the fit. Those `of_flaws` may need a refit, and can be left out."""
    of_law, posterior = tuple(check_law(posterior)), posterior_at_duration(posterior)
    model, specimens = posterior.model, posterior.model.specimens
    values = thinned_draws(posterior, len(specimens), least=200, most=1000)
    random = generator(posterior.seed, "checks")
    survivors = bool(specimens.censored.any())
    at_peak = survivors or specimens.withstood is not None
    observed = imputed_log_peaks(posterior) if at_peak else np.log(specimens.strength)
    margin = 0.1 * np.ptp(observed) + 0.01
    grid = np.linspace(observed.min() - margin, observed.max() + margin * (not survivors), 200)
    limits, zone_count = proof_limits(model), len(specimens.zones)
    unlocated = (specimens.zone < 0) & ~specimens.censored
    unlocated_share = unlocated[~specimens.censored].mean()
    rng = np.random.default_rng(subseed(posterior.seed, "unlocated"))

    def tally(zone: Indices, survived: Flags) -> Indices:
        ending = np.where(survived, zone_count + 1, np.where(zone < 0, zone_count, zone))
        return np.bincount(ending, minlength=zone_count + 2)

    cdfs, counts, weakest = [], [], []
    for block in draw_blocks(model, values, model.data.cells * model.drawing_cost):
        with torch.no_grad():
            replicates = [each.numpy() for each in model.simulate(block, model.data.inputs, random)]
        for recorded, zone, peak in zip(*replicates, strict=True):
            survived = peak > limits
            levels = np.minimum(peak, limits) if at_peak else recorded
            cdfs.append(share_broken(levels, survived, grid))
            hidden = rng.random(len(zone)) < unlocated_share
            counts.append(tally(np.where(hidden, -1, zone), survived))
            weakest.append(levels[~survived].min(initial=np.inf))
    shown = np.array([True] * zone_count + [unlocated.any(), survivors])
    all_counts = np.array([tally(specimens.zone, specimens.censored), *counts])[:, shown]
    all_cdfs = np.array([share_broken(observed, specimens.censored, grid), *cdfs])
    expected = all_counts[1:].mean(0)
    located = zone_count > 1 and bool(specimens.failures_per_zone.any())
    misfit = ((all_counts - expected) ** 2 / (expected + 0.5)).sum(1)
    return Checks(
        levels=np.exp(grid),
        at_peak=at_peak,
        observed_cdf=all_cdfs[0],
        cdf_band=np.quantile(all_cdfs[1:], BAND, axis=0),
        endings=tuple(np.array([*specimens.zones.labels, UNKNOWN, SURVIVED], object)[shown]),
        observed_counts=all_counts[0],
        count_band=np.quantile(all_counts[1:], BAND, axis=0),
        strength_p=_exceeded(np.abs(all_cdfs - all_cdfs[1:].mean(0)).max(1)),
        zone_p=_exceeded(misfit) if located else 1.0,
        located=located,
        weak_tail_p=float(np.mean(np.array(weakest) <= observed[~specimens.censored].min())),
        of_flaws=(*check_flaws(posterior), *of_law) if of_flaws else (),
        along_covariates=check_covariate_tails(posterior),
    )


def _exceeded(discrepancies: Array) -> float:
    """The share of the replicates' discrepancies that reach the data's, which comes first."""
    return float(np.mean(discrepancies[1:] >= discrepancies[0]))
