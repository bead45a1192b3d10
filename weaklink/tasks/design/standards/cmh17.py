"""A- and B-basis values by the single-point method of CMH-17."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from weaklink.analyses.quadrature.tails import (
    Array,
    LognormalTail,
    NormalTail,
    WeibullTail,
    tolerance_factor,
)
from weaklink.tasks.design.standards import screening
from weaklink.tasks.design.standards.limits import Limit, hanson_koopmans, rank, rank_limit

Basis = Literal["A", "B"]

CONTENT: dict[Basis, float] = {"A": 0.99, "B": 0.90}
CONFIDENCE = 0.95
# The order of revision G, in which the first that is not rejected is used.
ORDER = (NormalTail, WeibullTail, LognormalTail)
FEWEST = 4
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


@dataclass(frozen=True, eq=False)
class SinglePoint:
    """One condition's strengths, at least `FEWEST`, and the batch of each if that is known."""

    strengths: Array
    lots: Sequence[str] | None = None

    @cached_property
    def batches(self) -> list[Array]:
        """Empty where there is no variation both within and between batches to compare."""
        names, codes = np.unique(self.lots or (), return_inverse=True)
        if not 1 < len(names) < len(self.strengths):
            return []
        return [self.strengths[codes == code] for code in range(len(names))]

    @cached_property
    def adk(self) -> tuple[float, float] | None:
        return screening.batch_difference(self.batches) if self.batches else None

    @cached_property
    def levene(self) -> tuple[float, float] | None:
        return screening.unequal_scatter(self.batches) if self.batches else None

    @cached_property
    def significance(self) -> dict[str, float]:
        return {each.name: screening.significance(each(self.strengths)) for each in ORDER}

    @property
    def method(self) -> str:
        if self.adk and self.adk[0] > self.adk[1]:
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
        """By the method that the diagnostics choose, with their warnings."""
        limit = self.by(self.method, basis)
        notes = [limit.note]
        if self.method == "ANOVA":
            if len(self.batches) < FEW_BATCHES:
                notes.append(f"With under {FEW_BATCHES} batches it may be very conservative.")
            if self.levene and self.levene[1] <= screening.LEVEL:
                notes.append("The batches differ in scatter, which ANOVA does not allow for.")
        elif not self.batches:
            notes.append("Variation between batches could not be checked.")
        return Limit(limit.value, " ".join(notes))
