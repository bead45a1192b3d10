"""The recommended bound: the lowest among the candidates that the data do not rule out."""

from dataclasses import dataclass, replace

from scipy import special

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.quadrature.tails import PLAUSIBLE
from weaklink.errors import InputError
from weaklink.tasks.design.candidates.candidate import TWO_FLAWS
from weaklink.tasks.design.candidates.fitted import (
    Candidates,
    FittedCandidate,
    TwoFlawCandidate,
    Value,
)
from weaklink.tasks.design.standards.limits import Limit

NON_PARAMETRIC = "non-parametric"
# Under these cautions, a tail may fit better than another for the wrong reason.
MISLEADING = {
    "law_scatter",
    "law_bends",
    "law_by_condition",
    "law_by_origin",
    "levelling_off",
    "scarce_origin",
}


@dataclass(frozen=True, eq=False)
class Weighed:
    """A candidate at one level.

    probability: among the single tails; for two flaws, beside one Weibull population.
    """

    fit: FittedCandidate
    value: Value
    probability: float
    plausible: bool

    @property
    def name(self) -> str:
        return self.fit.name

    @property
    def bound(self) -> float:
        return self.value.bound

    @property
    def stands(self) -> bool:
        return self.plausible and self.fit.check.fits

    @property
    def errs_safely(self) -> bool:
        """Whether it is plausible, and expects specimens at least as weak as those found."""
        return self.plausible and not self.fit.check.too_weak


@dataclass(frozen=True, eq=False)
class Recommendation:
    """The recommended value, and the candidates among which it was chosen.

    basis: the name of the candidate that gave `value`, or `NON_PARAMETRIC`; None without one.
    ranked: the non-parametric limit at the same level.
    unfitted: why each further tail is no candidate, by its name.
    """

    value: float | None
    basis: str | None
    candidates: tuple[Weighed, ...]
    ranked: Limit
    unfitted: dict[str, str]

    def named(self, name: str | None) -> Weighed | None:
        return next((each for each in self.candidates if each.name == name), None)

    @property
    def chosen(self) -> Weighed | None:
        return self.named(self.basis)

    @property
    def leading(self) -> Weighed:
        """The candidate against which the tests are shown."""
        return self.chosen or self.candidates[0]

    @property
    def single_tail_fits(self) -> bool:
        return any(each.stands for each in self.candidates if each.name != TWO_FLAWS)

    @property
    def two_flaws(self) -> Weighed | None:
        """The candidate of two populations, if it counts."""
        two = self.named(TWO_FLAWS)
        return two if two and two.errs_safely else None


def _misleads(fit: FittedCandidate) -> bool:
    """Whether its support may favour a tail for the wrong reason, and so can rule none out."""
    codes = {each.code for each in fit.cautions}
    return bool(codes & MISLEADING) or {"unreliable_support", "few_specimens"} <= codes


def choose(
    candidates: Candidates, level: DesignOptions, ranked: Limit, margin: float = 0.0
) -> Recommendation:
    """Weighs the candidates at one level, and picks the lowest bound that is left.

    margin: what an error that the candidates know nothing of would take off a log bound.
    """
    values, unfitted = {}, dict(candidates.unfitted)
    for fit in candidates.fitted:
        try:
            values[fit] = fit.value(level).widened(margin)
        except InputError as error:
            unfitted[fit.name] = str(error)
    fits = [fit for fit in values if fit.name != TWO_FLAWS]
    shares = special.softmax([fit.log_support for fit in fits]).tolist()
    unsure = any(map(_misleads, fits))
    singles = [
        Weighed(fit, values[fit], share, unsure or share >= PLAUSIBLE)
        for fit, share in zip(fits, shares, strict=True)
    ]
    two = [
        Weighed(fit, value, fit.flaws.probability, fit.counts)
        for fit, value in values.items()
        if isinstance(fit, TwoFlawCandidate)
    ]
    bounds = {each.name: each.bound for each in singles if each.stands}
    if not bounds and ranked.value is not None:
        bounds = {NON_PARAMETRIC: ranked.value}
    bounds = bounds or {each.name: each.bound for each in singles if each.errs_safely}
    # Two populations may lower the value, or give one where there was none. They never raise it.
    bounds |= {each.name: each.bound for each in two if each.errs_safely}
    choice = Recommendation(None, None, (*singles, *two), ranked, unfitted)
    basis = min(bounds, key=bounds.__getitem__, default=None)
    return replace(choice, value=bounds[basis], basis=basis) if basis else choice
