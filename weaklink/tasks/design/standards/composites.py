"""The rows of CMH-17: each basis by the single-point method, and pooled by sd and by CV."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

from weaklink.model.data.specimens import Specimens
from weaklink.tasks.design.standards import cmh17, screening
from weaklink.tasks.design.standards.cmh17 import Basis, SinglePoint
from weaklink.tasks.design.standards.limits import Limit
from weaklink.tasks.design.standards.pooling import Pooling, Scatter
from weaklink.tasks.design.standards.standard import Standard


@dataclass(frozen=True, kw_only=True)
class Cmh17(Standard):
    """What the rows share. at_basis_level: whether the run asks for an A- or a B-basis value."""

    field: ClassVar[str] = "composites"
    confidence: ClassVar[float | None] = cmh17.CONFIDENCE
    fewest: ClassVar[int] = screening.FEWEST
    basis: ClassVar[Basis]
    # None for the single-point method.
    pooled: ClassVar[Scatter | None] = None

    modified_cv: bool = False
    at_basis_level: bool = False

    def applies(self, groups: Mapping[str, Specimens]) -> bool:
        return not self.pooled or (self.at_basis_level and len(groups) > 1)

    def limit(self, specimens: Specimens) -> Limit:
        if self.pooled:
            return Limit(None, "It needs a second condition that can be pooled.")
        single = SinglePoint(specimens.strength, specimens.batch)
        return single.modified_basis(self.basis) if self.modified_cv else single.basis(self.basis)

    def limits(self, groups: Mapping[str, Specimens]) -> Mapping[str, Limit]:
        if len(groups) < 2 or not self.at_basis_level:
            return super().limits(groups)
        conditions = {label: SinglePoint(x.strength, x.batch) for label, x in groups.items()}
        pooling = Pooling(conditions, self.modified_cv)
        limits = pooling.basis(self.pooled, self.basis) if self.pooled else super().limits(groups)
        if pooling.choice != self.pooled:
            return limits
        return {
            label: replace(x, note=f"{x.note} This is the handbook's choice.", preferred=True)
            for label, x in limits.items()
        }


class SinglePointB(Cmh17):
    """CMH-17, single point: the basis value of one condition alone.

    Batches that differ (level 0.025) go to ANOVA. Otherwise the first of normal, Weibull and
    lognormal that is not rejected (level 0.05) is used, and else a non-parametric limit. The
    Weibull factor is the approximate V from 16 specimens, and exact below that. Each method was
    checked against published numbers. Their order, and the modified CV here, were only recalled.
    """

    name: ClassVar[str] = "cmh17_b"
    title: ClassVar[str] = "CMH-17 B-basis"
    basis: ClassVar[Basis] = "B"
    content: ClassVar[float] = cmh17.CONTENT["B"]


class SinglePointA(Cmh17):
    __doc__ = SinglePointB.__doc__

    name: ClassVar[str] = "cmh17_a"
    title: ClassVar[str] = "CMH-17 A-basis"
    basis: ClassVar[Basis] = "A"
    content: ClassVar[float] = cmh17.CONTENT["A"]


class PooledSdB(SinglePointB):
    """CMH-17, pooled: the groups are taken as conditions that share one sd, or one CV.

    The handbook chooses the sd, then the CV, then the single-point method: the first with no
    outlier, like batches, equal scatter and normal strengths. The values, modified or not, were
    checked against published numbers. The diagnostics follow a secondary source.
    """

    name: ClassVar[str] = "cmh17_b_pooled_sd"
    title: ClassVar[str] = "CMH-17 B-basis, pooled sd"
    pooled: ClassVar[Scatter | None] = "sd"


class PooledSdA(SinglePointA):
    __doc__ = PooledSdB.__doc__

    name: ClassVar[str] = "cmh17_a_pooled_sd"
    title: ClassVar[str] = "CMH-17 A-basis, pooled sd"
    pooled: ClassVar[Scatter | None] = "sd"


class PooledCvB(SinglePointB):
    __doc__ = PooledSdB.__doc__

    name: ClassVar[str] = "cmh17_b_pooled_cv"
    title: ClassVar[str] = "CMH-17 B-basis, pooled CV"
    pooled: ClassVar[Scatter | None] = "CV"


class PooledCvA(SinglePointA):
    __doc__ = PooledSdB.__doc__

    name: ClassVar[str] = "cmh17_a_pooled_cv"
    title: ClassVar[str] = "CMH-17 A-basis, pooled CV"
    pooled: ClassVar[Scatter | None] = "CV"
