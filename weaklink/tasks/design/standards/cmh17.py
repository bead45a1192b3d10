"""A- and B-basis values by the single-point method of CMH-17."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from weaklink.analyses.quadrature.tails import (
    LognormalTail,
    NormalTail,
    WeibullTail,
    tolerance_factor,
)
from weaklink.model.arrays import Array
from weaklink.report.wording import counted
from weaklink.tasks.design.standards import screening
from weaklink.tasks.design.standards.limits import Limit, hanson_koopmans, rank, rank_limit

Basis = Literal["A", "B"]

CONTENT: dict[Basis, float] = {"A": 0.99, "B": 0.90}
CONFIDENCE = 0.95
# The order of revision G, in which the first that is not rejected is used.
ORDER = (NormalTail, WeibullTail, LognormalTail)
FEWEST_APPROXIMATED = 16
FEW_BATCHES = 5
# The sample sizes at which the B-basis of Hanson and Koopmans moves to the rank 2, 3, 4...
UPPER_RANK_FROM = (2, 3, 4, 6, 8, 11, 14, 18, 20, 23, 28)


def weibull_basis(strengths: Array, basis: Basis) -> Limit:
    tail, count, content = WeibullTail(strengths), len(strengths), CONTENT[basis]
    if count < FEWEST_APPROXIMATED:
        return Limit(tail.bound(content, CONFIDENCE), "Weibull, by the conditional method.")
    if basis == "B":
        factor = 3.803 + math.exp(1.79 - 0.516 * math.log(count) + 5.1 / (count - 1))
    else:
        factor = 6.649 + math.exp(2.55 - 0.526 * math.log(count) + 4.76 / count)
    modulus, scale = tail.estimates
    value = scale * (-math.log(content) * math.exp(-factor / math.sqrt(count))) ** (1 / modulus)
    return Limit(value, f"Weibull, with the approximate factor V = {factor:.3f}.")


def nonparametric_basis(strengths: Array, basis: Basis) -> Limit:
    count, content = len(strengths), CONTENT[basis]
    if rank(count, content, CONFIDENCE):
        return rank_limit(strengths, content, CONFIDENCE)
    upper = count if basis == "A" else 1 + bisect_right(UPPER_RANK_FROM, count)
    return hanson_koopmans(strengths, upper, content, CONFIDENCE)


def anova_basis(batches: Sequence[Array], basis: Basis) -> Limit:
    sizes, pooled = np.array([len(each) for each in batches]), np.concatenate(batches)
    count, lots = len(pooled), len(batches)
    between = (
        sizes @ (np.array([each.mean() for each in batches]) - pooled.mean()) ** 2 / (lots - 1)
    )
    within = sum(len(each) * each.var() for each in batches) / (count - lots)
    size = (count - sizes @ sizes / count) / (lots - 1)
    squares = between + (size - 1) * within
    factor = tolerance_factor(count, CONTENT[basis], CONFIDENCE)
    if between > within:
        of_lots, root = tolerance_factor(lots, CONTENT[basis], CONFIDENCE), math.sqrt(size)
        weight = math.sqrt(between / squares)
        factor = (factor - of_lots / root + (of_lots - factor) * weight) / (1 - 1 / root)
    value = pooled.mean() - factor * math.sqrt(squares / size)
    return Limit.positive(value, f"ANOVA of {lots} batches, T = {factor:.3f}.")


def modified_cv(cv: float) -> float:
    """The handbook's allowance for scatter that a qualification is too short to show."""
    return max(0.06, cv / 2 + 0.04, cv)


def _modified_sd(strengths: Array) -> float:
    return modified_cv(strengths.std(ddof=1) / strengths.mean()) * strengths.mean()


@dataclass(frozen=True, eq=False)
class SinglePoint:
    """One condition's strengths, at least four, and the batch of each if that is known."""

    strengths: Array
    lots: Sequence[str] | None = None

    @cached_property
    def batches(self) -> list[Array]:
        """Each batch's strengths; none if there is one batch, or one specimen in every batch."""
        names, codes = np.unique(self.lots or (), return_inverse=True)
        if not 1 < len(names) < len(self.strengths):
            return []
        return [self.strengths[codes == code] for code in range(len(names))]

    @cached_property
    def modified(self) -> "SinglePoint":
        """The sample with its scatter raised to the modified CV, and every batch's mean kept.

        Each batch is widened to its own modified CV, and then all alike to that of the whole.
        """
        batches = self.batches if any(map(np.ptp, self.batches)) else [self.strengths]
        sizes = [len(each) for each in batches]
        means = np.repeat([each.mean() for each in batches], sizes)
        widening = [_modified_sd(x) / x.std(ddof=1) if np.ptp(x) else 1 for x in batches]
        within = (np.concatenate(batches) - means) * np.repeat(widening, sizes)
        squares = (len(means) - 1) * _modified_sd(self.strengths) ** 2 - len(means) * means.var()
        strengths = means + within * math.sqrt(squares / (within @ within))
        return SinglePoint(strengths, sorted(self.lots or ()) if batches[1:] else self.lots)

    @cached_property
    def outlier_count(self) -> int:
        """How many strengths the maximum normed residual flags, in their batch or among all."""
        parts = [self.strengths, *self.batches]
        return len({part[row] for part in parts for row, *_ in screening.outliers(part)})

    @property
    def batches_differ(self) -> bool:
        return bool(self.adk and self.adk[0] > self.adk[1])

    @cached_property
    def adk(self) -> tuple[float, float] | None:
        """The k-sample Anderson-Darling statistic of the batches, and its critical value."""
        return screening.batch_difference(self.batches) if self.batches else None

    @cached_property
    def levene(self) -> tuple[float, float] | None:
        return screening.unequal_scatter(self.batches) if self.batches else None

    @cached_property
    def significance(self) -> dict[str, float]:
        return {each.name: screening.significance(each(self.strengths)) for each in ORDER}

    @property
    def method(self) -> str:
        if self.batches_differ:
            return "ANOVA"
        fitting = (name for name, level in self.significance.items() if level > screening.LEVEL)
        return next(fitting, "non-parametric")

    def by(self, method: str, basis: Basis) -> Limit:
        if method == "ANOVA":
            return anova_basis(self.batches, basis)
        if method == "non-parametric":
            return nonparametric_basis(self.strengths, basis)
        if method == "weibull":
            return weibull_basis(self.strengths, basis)
        tail = {"normal": NormalTail, "lognormal": LognormalTail}[method](self.strengths)
        factor = tolerance_factor(len(self.strengths), CONTENT[basis], CONFIDENCE)
        note = f"{method.capitalize()}, k = {factor:.3f}."
        return Limit.positive(tail.bound(CONTENT[basis], CONFIDENCE), note)

    def basis(self, basis: Basis) -> Limit:
        """The basis value by the method that the diagnostics choose, with their remarks."""
        limit = self.by(self.method, basis)
        notes = [limit.note]
        if self.method == "ANOVA":
            if len(self.batches) < FEW_BATCHES:
                notes.append(f"With under {FEW_BATCHES} batches it may be very conservative.")
            if self.levene and self.levene[1] <= screening.LEVEL:
                notes.append("The batches differ in scatter, which ANOVA does not allow for.")
        elif not self.batches:
            notes.append("Variation between batches could not be checked.")
        return Limit(limit.value, " ".join(notes) + self._outlier_remark)

    @property
    def _outlier_remark(self) -> str:
        count = self.outlier_count
        return f" Its screening flags {counted(count, 'outlier')}, kept here." if count else ""

    def modified_basis(self, basis: Basis) -> Limit:
        """The basis value with the modified CV, which needs normal strengths and like batches."""
        modified = self.modified
        if modified.batches_differ:
            reason = "the batches differ even with it"
        elif screening.significance(NormalTail(modified.strengths)) <= screening.LEVEL:
            reason = "the strengths are not normal"
        else:
            limit, sd = modified.by("normal", basis), _modified_sd(self.strengths)
            used = f"The modified CV is {sd / self.strengths.mean():.2%}."
            return Limit(limit.value, f"{limit.note} {used}{self._outlier_remark}")
        limit = self.basis(basis)
        return Limit(limit.value, f"{limit.note} The modified CV is not used, since {reason}.")
