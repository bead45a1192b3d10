"""Predicted against observed lower tails, along each covariate.

Each specimen is set beside its own predicted 10th percentile. If the fit is right, one in ten
breaks below it in every range of every covariate, which a truncated product test checks: it
weighs how many broke below, and how far.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from weaklink.analyses.at_draws import thinned_draws
from weaklink.analyses.checks.flaw_checks import FAILS_BELOW
from weaklink.analyses.conditions import MOST_VALUES, setting_label
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.lazy import special, torch
from weaklink.model.arrays import Array, Flags
from weaklink.model.blocks import row_blocks
from weaklink.model.data.specimens import Specimens
from weaklink.model.parameters import as_tensor

TAIL = 0.1
# A smaller excess over that share passes, however many tests show it.
LEAST_RATIO = 1.5
# No specimen counts as rarer than this, so that one outlier cannot fail a range.
RAREST = 1e-3
# The ranges are cut at these quantiles, in this order, while each keeps `LEAST_IN_RANGE` specimens.
CUTS, LEAST_IN_RANGE = (0.5, 0.2, 0.8, 0.05, 0.95), 15


@dataclass(frozen=True)
class RangeTail:
    """The specimens in one range of a covariate, and how many broke below their own percentile.

    below: fractional where a survivor or an interval leaves that open.
    p: the chance of so many so low, allowing for all the ranges that were looked at.
    """

    covariate: str
    label: str
    count: int
    below: float
    p: float

    @property
    def fails(self) -> bool:
        return self.p < FAILS_BELOW


def check_covariate_tails(posterior: Posterior) -> tuple[RangeTail, ...]:
    """The check of a fit whose tests share one history of load; empty without covariates."""
    model, specimens = posterior.model, posterior.model.specimens
    if not specimens.covariate_names:
        return ()
    values, shares = thinned_draws(posterior, 20 * len(specimens), least=16, most=100), []
    ends = np.array([model.log_peak_stress] * 2)
    if specimens.withstood is not None:
        ends[0] += np.log((specimens.withstood / specimens.strength).clip(1e-30))
    for rows in row_blocks(model, values, np.arange(len(specimens))):
        own = model.strengths(values, model.data.inputs[rows])
        shares.append(torch.stack([own.cdf(as_tensor(end)[rows]).mean(0) for end in ends]))
    low, high = torch.cat(shares, 1).numpy()
    return tails_along_covariates(specimens, low, np.where(specimens.censored, 1.0, high))


def tails_along_covariates(specimens: Specimens, low: Array, high: Array) -> tuple[RangeTail, ...]:
    """The check, from where each strength lies in its own predicted distribution.

    That is between the shares `low` and `high`: equal for an exact break, and up to 1 if it stood.
    """
    low = low.clip(RAREST, 1 - 1e-9)
    high = np.maximum(high, low + 1e-9)
    ends = np.minimum([low, high], TAIL)
    below = np.diff(ends, axis=0)[0] / (high - low)
    # The mean of log(TAIL / share) between the ends: how far below the percentile each broke.
    depth = np.diff(ends * (1 + np.log(TAIL / ends)), axis=0)[0] / (high - low)
    ranges = [each for each in _ranges(specimens) if LEAST_IN_RANGE / 3 <= each[2].sum() < len(low)]
    tails = []
    for name, label, rows in ranges:
        count, seen = int(rows.sum()), float(below[rows].sum())
        p = _depth_p(count, depth[rows].sum()) if seen >= LEAST_RATIO * TAIL * count else 1.0
        tails.append(RangeTail(name, label, count, seen, min(p * len(ranges), 1.0)))
    return tuple(tails)


def _depth_p(count: int, depth: float) -> float:
    """The chance of so great a total depth: a sum of exponentials, binomial in number."""
    lows = np.arange(1, count + 1)
    chances = -np.diff(special.bdtrc(np.arange(count + 1), count, TAIL))
    return float(chances @ special.gammaincc(lows, depth))


def _ranges(specimens: Specimens) -> Iterator[tuple[str, str, Flags]]:
    """Each covariate's levels or ranges, with a label and the specimens that lie there."""
    listed = np.array([*specimens.listed_as.values()])
    for name in dict.fromkeys(listed.tolist()):
        own = specimens.covariates[..., listed == name]
        by_zone = bool(np.ptp(own, axis=1).any())
        if name in specimens.levels and not by_zone:
            _, first, codes = np.unique(own[:, 0], axis=0, return_index=True, return_inverse=True)
            for code, row in enumerate(first):
                label = setting_label(specimens, [name], specimens.covariates[row, 0])
                yield name, label.removeprefix(f"{name} = "), codes.ravel() == code
        elif name not in specimens.levels:
            amounts = own.max((1, 2))
            codes = np.searchsorted(_edges(amounts), amounts)
            for code in np.unique(codes):
                inside = amounts[codes == code]
                label = " to ".join(dict.fromkeys(f"{x:.4g}" for x in (inside.min(), inside.max())))
                yield f"largest {name}" if by_zone else name, label, codes == code


def _edges(amounts: Array) -> Array:
    if len(values := np.unique(amounts)) <= MOST_VALUES:
        return values
    kept = [0.0, 1.0]
    for cut in CUTS:
        if min(abs(cut - each) for each in kept) * len(amounts) >= LEAST_IN_RANGE:
            kept.append(cut)
    return np.unique(np.quantile(amounts, kept[2:], method="lower"))


def covariate_tail_cautions(tails: Sequence[RangeTail]) -> Iterator[Caution]:
    """Names each covariate's worst range, where clearly too many specimens broke low."""
    ranked = sorted((each for each in tails if each.fails), key=lambda x: x.below / x.count)
    if worst := {each.covariate: each for each in ranked}:
        places = "; ".join(
            f"{each.below / each.count:.0%} of the {each.count} with {each.covariate} {each.label}"
            for each in worst.values()
        )
        yield Caution.unsafe(
            "covariate_misfit",
            f"{TAIL:.0%} of specimens should break below their predicted {100 * TAIL:.0f}th "
            f"percentile, but more did: {places}.",
            "Lower bounds and probabilities of failure are too hopeful for such specimens. Fit "
            "them by themselves with data.where, or set them apart with data.group in task=design.",
        )
