"""Whether the scatter that a fit leaves has another shape than it assumes, which gives less."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.at_draws import expected_logs
from weaklink.analyses.bounds.design_values import Design
from weaklink.analyses.conditions import case_codes, common_scatter_p, tested_cases
from weaklink.analyses.quadrature.tails import PLAUSIBLE, LognormalTail, WeibullTail
from weaklink.analyses.quadrature.two_flaws import TwoFlaws
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.lazy import special
from weaklink.model.arrays import Array
from weaklink.model.data.intervals import exact_breaks
from weaklink.model.model import Model
from weaklink.rounding import lower_bound

CLEARLY_LOWER = 0.05
SCATTER_DIFFERS = 0.01
FAR_TAIL = 0.99, 0.95


def other_tail_cautions(posterior: Posterior, design: Design) -> Iterator[Caution]:
    """Fits other tails to the model's residuals, and warns where a plausible one gives less."""
    model, survived = posterior.model, posterior.model.specimens.censored
    expected, case = expected_logs(posterior), case_codes(model)
    residuals = model.log_peak_stress - (expected - expected.mean())
    weibull, lognormal = _tails(model, residuals, np.arange(len(residuals)))
    if not weibull.solvable:
        return
    yield from _unequal_scatter(model, residuals)
    level = design.options.content, design.options.confidence
    shape = model.parts.link.tail_shape()
    bounds = {each.name: each.bound(*level) for each in (weibull, lognormal)}
    own = (design.peak_stress or design.strength).lower_bound
    plain = np.ptp(expected) <= 1e-9 and exact_breaks(model.specimens).all()
    if not plain or model.parts.damage.acts or model.parts.prior:
        # Only tails that were fitted in the same way can be compared. If the link does not say
        # which is its own, it is taken to be the more hopeful.
        own = bounds[shape] if shape else max(bounds.values())
    # Scatter that the covariates explain dilutes the tail's shape, by its share of the variance.
    explained = (expected - (np.bincount(case, expected) / np.bincount(case))[case]).var()

    def loss(bound: float) -> float:
        return -math.expm1(math.log(bound / own) * residuals.var() / (residuals.var() + explained))

    odds = weibull.log_evidence - lognormal.log_evidence
    chances = {"weibull": special.expit(odds), "lognormal": special.expit(-odds)}
    others = [name for name in bounds if name != shape and chances[name] >= PLAUSIBLE]
    other = min(others, key=bounds.__getitem__, default=None)
    if other and loss(bounds[other]) >= CLEARLY_LOWER:
        yield Caution.unsafe(
            "other_tail",
            f"The tests do not rule out a {other.replace('weibull', 'Weibull')} tail, which would "
            f"give a design value roughly {loss(bounds[other]):.0%} lower.",
            "task=design weighs the tails.",
        )
    two = TwoFlaws(weibull)
    if weibull.withstood is not None:
        two = TwoFlaws.of_hazards(weibull.hazards, weibull.estimates[0], survived)
    if len(model.context.origins) > 1 or not two.clearly_favoured:
        return
    lower, far = loss(bounds["weibull"] * two.ratio(*level)), 1 - two.ratio(*FAR_TAIL)
    if max(lower, far) >= CLEARLY_LOWER:
        value = lower_bound(design.strength.lower_bound * (1 - lower))
        change = f"about {value}, or {lower:.0%} lower" if lower >= 0.005 else "no lower"
        yield Caution.unsafe(
            "two_flaws",
            "The strengths bend on Weibull paper, as two kinds of flaw would make them "
            f"(probability {two.probability:.0%} beside one kind). The design value would then be "
            f"{change}, and an A-basis {far:.0%} below that of one Weibull.",
            "Larger parts and smaller risks lose still more. Find what broke the weakest specimens "
            "by fractography, and record it in data.origin. task=design allows for two kinds.",
        )


def _tails(model: Model, residuals: Array, rows: NDArray) -> tuple[WeibullTail, LognormalTail]:
    """Both tails, fitted to these specimens' residuals, censored as their strengths are."""
    tested, levels = model.specimens, np.exp(residuals[rows])
    carried = (
        None if tested.withstood is None else levels * (tested.withstood / tested.strength)[rows]
    )
    sample = levels, tested.censored[rows], carried
    return WeibullTail(*sample), LognormalTail(*sample)


def _unequal_scatter(model: Model, residuals: Array) -> Iterator[Caution]:
    cases = tested_cases(model.specimens, model.sizes)
    # Several origins rightly give each size its own scatter.
    if len(cases) < 2 or len(model.context.origins) > 1:
        return
    fitted = {case.label: _tails(model, residuals, case.rows) for case in cases}
    tails = {label: pair for label, pair in fitted.items() if pair[0].solvable}
    fits = np.array([[(x.log_evidence, *x.log_scale) for x in pair] for pair in tails.values()])
    if len(tails) > 1 and (p := common_scatter_p(fits)) < SCATTER_DIFFERS:
        widest, moduli = [*tails][fits[:, 0, 1].argmax()], np.exp(-fits[:, 0, 1])
        yield Caution.unsafe(
            "unequal_scatter",
            f"The fit gives every condition and size one scatter, but their moduli run from "
            f"{moduli.min():.3g}, at {widest}, to {moduli.max():.3g} (p = {p:.1g}).",
            "Its bounds are too high where the scatter is widest. task=design judges each alone.",
        )
