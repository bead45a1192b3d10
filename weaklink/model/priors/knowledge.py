"""What is known before the tests, in a form that needs no torch and is saved with a fit."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.lazy import optimize, special
from weaklink.model.arrays import Array
from weaklink.model.data.specimens import Specimens
from weaklink.model.priors.earlier_tests import EarlierTests, measured_names
from weaklink.model.priors.options import PriorOptions
from weaklink.reading.grid import listing, quote
from weaklink.rounding import number

Tail = Literal["weibull", "lognormal"]

# The standard deviation of log strength, times the Weibull modulus.
GUMBEL_SD = math.pi / math.sqrt(6)
Z_95 = 1.959964
# One-sided p-values that count as a conflict: on the side that raises a bound, and on the other.
FLATTERS_BELOW, DIFFERS_BELOW = 0.02, 0.005
EFFECTS_DIFFER = 0.01
MODULUS, LOG_SD = "The Weibull modulus", "The standard deviation of log strength"


class Belief(NamedTuple):
    """A lognormal prior: the mean and sd of a quantity's log. The sd is 0 for a known value."""

    mean: float
    sd: float

    @classmethod
    def between(cls, low: float, high: float) -> Belief:
        """The prior that lies between these values with 95% probability."""
        return cls(math.log(low * high) / 2, math.log(high / low) / (2 * Z_95))

    def inverted(self, numerator: float = 1.0) -> Belief:
        """The prior of `numerator` over this quantity."""
        return Belief(math.log(numerator) - self.mean, self.sd)

    def in_words(self, percent: bool = False) -> str:
        low, middle, high = (
            number(math.exp(self.mean + z * self.sd) * (100 if percent else 1)) + "%" * percent
            for z in (-Z_95, 0, Z_95)
        )
        return f"between {low} and {high}" if self.sd else f"exactly {middle}"


@dataclass(frozen=True, kw_only=True)
class Prior:
    """The `prior.*` keys, resolved. Each belief is None where nothing is known.

    modulus, log_sd: the scatter within a lot, as a Weibull modulus and as a lognormal's sigma.
    cov: the coefficient of variation, if the scatter was stated so.
    scatter_key: the key that gave the scatter. origin_moduli: of each type of flaw, by its name.
    lot_sd: the standard deviation of the lots' log strengths. exponent: of the power law of damage.
    under_law: whether `prior.fit`'s scatter is that of the equivalent stress of a law of damage.
    earlier: the tests behind `prior.fit`, with their covariates' effects.
    """

    modulus: Belief
    log_sd: Belief
    scatter_key: str
    cov: Belief | None = None
    origin_moduli: dict[str, Belief] = field(default_factory=dict)
    lot_sd: Belief | None = None
    exponent: Belief | None = None
    under_law: bool = False
    earlier: EarlierTests | None = None

    @classmethod
    def of(cls, options: PriorOptions, lent: Prior | None = None) -> Prior | None:
        """The prior, or None if no key is set. A stated scatter replaces one that is `lent`."""
        scatter: dict[str, Any]
        if moduli := options.ends("modulus"):
            modulus = Belief.between(*moduli)
            scatter = {"modulus": modulus, "log_sd": modulus.inverted(GUMBEL_SD)}
        elif covs := options.ends("cov"):
            scatter = {
                "cov": Belief.between(*covs),
                "modulus": Belief.between(*map(modulus_of_cov, covs[::-1])),
                "log_sd": Belief.between(*(math.sqrt(math.log1p(each**2)) for each in covs)),
            }
        else:
            return lent
        scatter["scatter_key"] = "prior.modulus" if moduli else "prior.cov"
        return replace(lent, origin_moduli={}, **scatter) if lent else cls(**scatter)

    def scale(self, tail: Tail) -> Belief:
        """The prior of the scale of log strength: 1 / modulus, or the lognormal's sigma."""
        return self.modulus.inverted() if tail == "weibull" else self.log_sd

    def effects(
        self, specimens: Specimens, without: Collection[str] = ()
    ) -> tuple[list[int], Array, Array]:
        """The k covariates whose effects are lent, by column; their means (k,) and covariance."""
        if self.earlier is None:
            return [], np.zeros(0), np.zeros((0, 0))
        return self.earlier.effects_on(specimens, without)

    def require_suits(self, specimens: Specimens) -> None:
        """Raise `InputError` if the lent scatter leaves out what these specimens do not measure."""
        if self.earlier and self.scatter_key == "prior.fit":
            lacking = sorted({*self.earlier.measured} - {*measured_names(specimens)})
            require(
                not lacking,
                f"The scatter of prior.fit is what is left once {listing(map(quote, lacking))} is "
                "allowed for, so it is too small for specimens that lack that. Give it for these "
                "too (a covariate in data.covariates), or fit the earlier tests without it.",
                key="prior.fit",
            )

    def statements(self) -> Iterator[str]:
        """What was assumed, a sentence each."""
        key = self.scatter_key
        if self.cov:
            yield f"The coefficient of variation is taken as {self.cov.in_words(True)} ({key})."
        else:
            for origin, modulus in ({"": self.modulus} | self.origin_moduli).items():
                whose = f" of {quote(origin)}" if origin else ""
                yield f"The Weibull modulus{whose} is taken as {modulus.in_words()} ({key})."
        if self.lot_sd:
            yield f"The scatter between lots is taken as {self.lot_sd.in_words(True)} (prior.fit)."
        if self.exponent:
            yield f"The damage exponent is taken as {self.exponent.in_words()} (prior.fit)."
        if self.earlier:
            yield self.earlier.statement()
        yield (
            "Ranges hold with 95% probability. " * bool(self.modulus.sd or self.earlier)
            + "The level of strength comes from these tests alone."
        )

    def reuse_cautions(self, specimens: Specimens) -> Iterator[Caution]:
        """A caution if these specimens are among those behind `prior.fit`."""
        if self.earlier and (count := self.earlier.count_reused(specimens)):
            yield Caution.unsafe(
                "prior_reuses_tests",
                f"{count} of these {len(specimens)} strengths are among those behind prior.fit, "
                "so the same tests seem to count twice.",
                "The bounds are then surer than the tests allow. Give only the new tests as data, "
                "or fit them all together without prior.fit.",
            )

    def scatter_conflict(
        self, tail: Tail, log_scales: ArrayLike, weights: Array | None = None
    ) -> Iterator[Caution]:
        """A caution if the tests contradict the scatter, given its posterior without the prior."""
        if tail == "weibull":
            return conflict(MODULUS, self.modulus, -np.asarray(log_scales), weights, "high")
        return conflict(LOG_SD, self.log_sd, log_scales, weights, "low")


def conflict(
    name: str,
    belief: Belief,
    logs: ArrayLike,
    weights: Array | None,
    flatters: Literal["high", "low"],
) -> Iterator[Caution]:
    """A caution if a prior lies beyond the posterior that the tests give without it.

    logs, weights: that posterior. flatters: the side on which a wrong prior raises the bound.
    """
    z = (belief.mean - np.asarray(logs)) / max(belief.sd, 1e-9)
    above = float(np.average(special.ndtr(z), weights=weights))
    p = 1 - above if flatters == "high" else above
    if p < FLATTERS_BELOW or 1 - p < DIFFERS_BELOW:
        own = number(math.exp(np.average(np.asarray(logs), weights=weights)))
        yield _conflict_caution(f"{name} is taken as {belief.in_words()}", own, min(p, 1 - p))


def effects_conflict(
    names: Sequence[str], lent: Array, own: Array, covariance: Array
) -> Iterator[Caution]:
    """A caution if Wald's test rejects the `lent` effects, given the tests' `own` estimates.

    covariance: of their difference. The caution names the effect that differs most.
    """
    miss = own - lent
    if (p := special.chdtrc(len(miss), miss @ np.linalg.solve(covariance, miss))) < EFFECTS_DIFFER:
        worst = int(np.argmax(miss**2 / covariance.diagonal()))
        assumed = f"The effect of {quote(names[worst])} is taken as {lent[worst]:.3g}"
        yield _conflict_caution(assumed, f"{own[worst]:.3g}", float(p))


def _conflict_caution(assumed: str, own: str, p: float) -> Caution:
    chance = f"p = {p:.1g}" if p >= 0.001 else "p < 0.001"
    return Caution.unsafe(
        "prior_conflict",
        f"The tests contradict the prior. {assumed}, and they alone give about {own} ({chance}).",
        "The earlier tests may not stand for these. Use the lower of the values with and without "
        "the prior, and find out what has changed.",
    )


def modulus_of_cov(cov: float) -> float:
    """The modulus of the Weibull distribution with this coefficient of variation."""

    def excess(modulus: float) -> float:
        return math.lgamma(1 + 2 / modulus) - 2 * math.lgamma(1 + 1 / modulus) - math.log1p(cov**2)

    return float(optimize.brentq(excess, 0.5, 1000))
