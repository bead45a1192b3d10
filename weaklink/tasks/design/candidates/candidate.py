"""The base class of the candidates for the recommended bound."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import NDArray

from weaklink.model.data.specimens import Specimens
from weaklink.registry.component import Component

if TYPE_CHECKING:
    from weaklink.tasks.design.candidates.fitted import Candidates, FittedCandidate
    from weaklink.tasks.design.candidates.series import Series

TWO_FLAWS = "two_flaws"


@dataclass(frozen=True, kw_only=True)
class Candidate(Component):
    """A distribution of strength, which `task=design` weighs beside the others.

    The recommended value is the lowest bound among those that the tests do not rule out. Both
    methods get one sample of one size and condition, with no lots. It may hold survivors
    (`censored`) and censored breaks (`withstood`). Raise `InputError` to decline a sample, and the
    report gives your reason. The task scores `cdf` by its likelihood, with Akaike's penalty.
    """

    kind: ClassVar[str] = "candidate"
    # How many parameters it fits to a sample.
    parameter_count: ClassVar[int] = 2

    def bound(self, specimens: Specimens, content: float, confidence: float) -> float:
        """The strength that a share `content` exceeds, with this confidence."""
        raise NotImplementedError

    def cdf(self, specimens: Specimens, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        """The share that breaks at or below each level, under the best fit to the specimens."""
        raise NotImplementedError

    def _fitted(self, series: Series, earlier: Candidates) -> FittedCandidate | None:
        """Its fit to a series that may be more than one sample; None if it adds nothing there."""
        return series.by_distribution(self, earlier)
