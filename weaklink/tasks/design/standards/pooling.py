"""CMH-17's basis values with the scatter pooled over several conditions, and their diagnostics."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from weaklink.analyses.quadrature.tails import NormalTail, tolerance_factor
from weaklink.model.arrays import Array
from weaklink.tasks.design.standards import screening
from weaklink.tasks.design.standards.cmh17 import CONFIDENCE, CONTENT, Basis, SinglePoint
from weaklink.tasks.design.standards.limits import Diagnostic, Limit

Scatter = Literal["sd", "CV"]


@dataclass(frozen=True, eq=False)
class Pooling:
    """Two or more conditions by their labels. modified: whether the modified CV is used."""

    conditions: Mapping[str, SinglePoint]
    modified: bool = False

    @cached_property
    def _used(self) -> Mapping[str, SinglePoint]:
        """The conditions, with each batch widened to the modified CV if that is asked for."""
        return {k: x.modified if self.modified else x for k, x in self.conditions.items()}

    def _samples(self, scatter: Scatter) -> list[Array]:
        """Each condition's strengths, or their ratios to its mean. Any widening ignores batches."""
        strengths = [each.strengths for each in self.conditions.values()]
        if self.modified:
            strengths = [SinglePoint(each).modified.strengths for each in strengths]
        return strengths if scatter == "sd" else [each / each.mean() for each in strengths]

    @cached_property
    def _shared_diagnostics(self) -> list[Diagnostic]:
        def by_condition(name: str, labels: list[str], fault: str, sound: str) -> Diagnostic:
            return Diagnostic(name, not labels, f"{fault} {', '.join(labels)}" if labels else sound)

        outlying = [label for label, each in self.conditions.items() if each.outlier_count]
        differing = [label for label, each in self._used.items() if each.batches_differ]
        ratios = [each.strengths / each.strengths.mean() for each in self._used.values()]
        level = screening.significance(NormalTail(np.concatenate(ratios)))
        normal = level > screening.LEVEL
        found = [
            by_condition("no_outliers", outlying, "there is an outlier in", "there is no outlier")
        ]
        if any(each.batches for each in self._used.values()):
            findings = "the batches differ in", "the batches are alike in every condition"
            found.append(by_condition("batches_alike", differing, *findings))
        finding = f"the strengths over their means are{'' if normal else ' not'} normal"
        return [*found, Diagnostic("pooled_normal", normal, f"{finding} (OSL {level:.2g})")]

    def diagnostics(self, scatter: Scatter) -> tuple[Diagnostic, ...]:
        statistic, p = screening.unequal_scatter(self._samples(scatter))
        equal = p > screening.LEVEL
        finding = f"the conditions {'may share one' if equal else 'differ in'} {scatter}"
        finding += f" (Levene's F {statistic:.3f}, p {p:.2g})"
        return *self._shared_diagnostics, Diagnostic(f"equal_{scatter.lower()}", equal, finding)

    @cached_property
    def choice(self) -> Scatter | None:
        """The first way of pooling whose diagnostics all pass, if any."""
        ways: tuple[Scatter, ...] = ("sd", "CV")
        return next((x for x in ways if all(each.passed for each in self.diagnostics(x))), None)

    def basis(self, scatter: Scatter, basis: Basis) -> dict[str, Limit]:
        samples, diagnostics = self._samples(scatter), self.diagnostics(scatter)
        freedom = sum(len(each) - 1 for each in samples)
        pooled = math.sqrt(sum(len(each) * each.var() for each in samples) / freedom)
        how = f"The {'modified ' * self.modified}{scatter} is pooled over {len(samples)} conditions"
        remarks = "Its diagnostics pass."
        if failed := [each.finding for each in diagnostics if not each.passed]:
            remarks = f"The handbook would not use it: {'; '.join(failed)}."
        if unchecked := [label for label, each in self.conditions.items() if not each.batches]:
            where = f" in {', '.join(unchecked)}" if len(unchecked) < len(samples) else ""
            remarks += f" Variation between batches could not be checked{where}."
        limits = {}
        for label, each in self.conditions.items():
            mean, count = each.strengths.mean(), len(each.strengths)
            factor = tolerance_factor(count, CONTENT[basis], CONFIDENCE, freedom)
            value = mean - factor * pooled * (1 if scatter == "sd" else mean)
            note = f"{how}, k = {factor:.3f}. {remarks}"
            limits[label] = Limit.positive(value, note, diagnostics)
        return limits
