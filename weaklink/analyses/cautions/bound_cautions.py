"""Reasons to doubt a bound: the tests never reached it or contradict it, or a prior sets it."""

from collections.abc import Iterator

import numpy as np

from weaklink.analyses.bounds.design_values import Design
from weaklink.analyses.bounds.prior_shifts import prior_shifts
from weaklink.analyses.empirical import share_broken
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.lazy import special
from weaklink.model.arrays import Array, Flags
from weaklink.model.model import Model

FEW_LOADED = 5
# The bound was fitted to these same tests, so a true model is accused far less often than this.
TOO_MANY_BELOW = 0.05
# The keys that set each built-in prior.
PRIORS = {
    "sigma_theta": "link.precision_rate",
    "sigma_zone": "link.sigma_zone_median",
    "sigma_batch": "strength.scale",
    "beta": "strength.beta_scale",
    "k": "link.k_median",
}


def bound_cautions(posterior: Posterior, design: Design) -> Iterator[Caution]:
    """The cautions of a design value; none unless the fit is to its model's own specimens."""
    if not posterior.own_data:
        return
    yield from _cautions_against_tests(posterior.model, design)
    yield from _prior_shift_cautions(posterior, design)


def unreached_by_tests(posterior: Posterior, highest: float) -> Iterator[Caution]:
    """Warns if the `highest` lower bound of some predictions lies beyond the tests."""
    if posterior.own_data:
        model = posterior.model
        levels, survived = np.exp(model.log_peak_stress), model.specimens.censored
        yield from unreached(levels, survived, highest, "a predicted lower bound")


def _cautions_against_tests(model: Model, design: Design) -> Iterator[Caution]:
    """Sets each tested size's bound beside its own tests."""
    censored, share = model.specimens.censored, 1 - design.options.content
    # Survivors have no recorded strength to compare, only a peak stress.
    tests = np.exp(model.log_peak_stress) if censored.any() else model.specimens.strength
    sizes = [each for each in design.by_size if len(each.size.rows)]
    for each in sizes or [design]:
        rows = each.size.rows if sizes else np.arange(len(tests))
        levels, survived = tests[rows], censored[rows]
        bound = ((each.peak_stress if censored.any() else None) or each.strength).lower_bound
        where = f" at {each.size.label}" if len(sizes) > 1 else ""
        yield from unreached(levels, survived, bound, f"the lower bound{where}")
        below, expected, p = failures_below(levels, survived, bound, share)
        if p < TOO_MANY_BELOW / max(len(sizes), 1):
            yield Caution.unsafe(
                "too_many_below",
                f"{below} of {len(levels)} specimens{where} broke below the fit's lower bound, "
                f"where at most {expected:.3g} should (binomial p = {p:.2g}). The model's lower "
                "tail is too light, and its bounds are too high.",
                "Try task=design.",
            )


def _prior_shift_cautions(posterior: Posterior, design: Design) -> Iterator[Caution]:
    for shift in prior_shifts(posterior, design):
        keys = " and ".join(PRIORS[name] for name in shift.names if name in PRIORS)
        prior = f"The prior on {' and '.join(shift.names)}"
        amount = f"{'at least' if shift.understated else 'about'} {abs(shift.change):.0%}"
        by = f"the fit's lower bound by {amount}, against a flat one."
        advice = "Test more specimens."
        if keys:
            advice = f"Test more specimens, or check that it suits your material: see {keys}."
        if shift.change > 0:
            yield Caution.unsafe("prior_raises_bound", f"{prior} raises {by}", advice)
        else:
            yield Caution.notice("prior_lowers_bound", f"{prior} lowers {by}", advice)


def unreached(levels: Array, survived: Flags, bound: float, subject: str) -> Iterator[Caution]:
    """Warns if few tests or none went as far as `bound`. They ended at `levels`."""
    loaded, stopped = int((levels >= bound).sum()), int((survived & (levels < bound)).sum())
    if not loaded:
        finding = (
            f"No specimen was loaded above {levels.max():.4g}, yet {subject} lies beyond that."
        )
    elif loaded < min(FEW_LOADED, stopped):
        finding = (
            f"Only {loaded} of {len(levels)} tests went as far as {subject}, and {stopped} were "
            "stopped short of it."
        )
    else:
        return
    advice = "It rests on the assumed shape of the scatter. Load more specimens further."
    yield Caution.unsafe("bound_beyond_tests", finding, advice)


def failures_below(
    levels: Array, survived: Flags, bound: float, share: float
) -> tuple[int, float, float]:
    """How many broke below `bound`; how many should; and the chance of so many, were that so."""
    below = int((~survived & (levels < bound)).sum())
    if not below:
        return 0, share * len(levels), 1.0
    # A test that was stopped short of the bound counts for part of a specimen, by Kaplan-Meier.
    tried = below / share_broken(levels, survived, np.nextafter([bound], 0))[0]
    return below, share * tried, float(special.betainc(below, tried - below + 1, share))
