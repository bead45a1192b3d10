"""The 5% fractile, by Annex D of EN 1990."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from weaklink.lazy import special
from weaklink.model.data.specimens import Specimens
from weaklink.tasks.design.standards.limits import Limit
from weaklink.tasks.design.standards.standard import Standard

CONTENT = 0.95
LEAST_UNKNOWN_COV = 0.10


def fractile_factor(count: int, cov_is_known: bool) -> float:
    """The standard's k_n: a new specimen is stronger than the mean less k_n sd with chance 95%."""
    quantile = special.ndtri(CONTENT) if cov_is_known else special.stdtrit(count - 1, CONTENT)
    return float(quantile) * math.sqrt(1 + 1 / count)


@dataclass(frozen=True, kw_only=True)
class En1990(Standard):
    """EN 1990, Annex D: the 5% fractile as a prediction limit, lognormal or normal.

    The CV counts as known if prior.cov gives it, and a range gives its upper end. The method was
    only recalled, and not checked against published numbers.
    """

    name: ClassVar[str] = "en1990"
    title: ClassVar[str] = "EN 1990 Annex D"
    field: ClassVar[str] = "structures"
    content: ClassVar[float] = CONTENT
    confidence: ClassVar[float | None] = None
    lognormal: ClassVar[bool] = True

    known_cov: float | None = None

    def limit(self, specimens: Specimens) -> Limit:
        known, strengths = self.known_cov, specimens.strength
        values = np.log(strengths) if self.lognormal else strengths
        factor = fractile_factor(len(values), known is not None)

        def sd_at(cov: float) -> float:
            return math.sqrt(math.log1p(cov**2)) if self.lognormal else cov * values.mean()

        def fractile(sd: float) -> float:
            value = values.mean() - factor * sd
            return math.exp(value) if self.lognormal else value

        note = f"{'Lognormal' if self.lognormal else 'Normal'}, k = {factor:.3f}"
        if known is not None:
            note += f", with the CV known as {known:.1%}."
            return Limit.positive(fractile(sd_at(known)), note)
        sd, least = values.std(ddof=1), sd_at(LEAST_UNKNOWN_COV)
        note += "."
        if sd < least and (less := 1 - fractile(least) / fractile(sd)) > 0.01:
            note += (
                " The CV is used as measured. The standard, as recalled, advises at least 10%, "
                f"which gives {less:.0%} less."
            )
        return Limit.positive(fractile(sd), note)


class En1990Normal(En1990):
    __doc__ = En1990.__doc__

    name: ClassVar[str] = "en1990_normal"
    title: ClassVar[str] = "EN 1990 Annex D, normal"
    lognormal: ClassVar[bool] = False
