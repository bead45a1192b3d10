"""The `plan.*` keys."""

from dataclasses import dataclass

import numpy as np

from weaklink.errors import require

FEWEST, MOST = 3, 5000
FEWEST_SERIES = 10


@dataclass(frozen=True, kw_only=True)
class PlanOptions:
    """The `plan.*` keys."""

    n: int | tuple[int, ...] = (10, 20, 30, 50, 100)
    """The numbers of specimens to try."""
    series: int = 200
    """How many test series are simulated for each."""
    target: float = 0.95
    """The share of the true percentile that the bound should reach."""
    departure: float = 0.2
    """A stress raiser to look for, as a share of theory's stress; 0 for none."""
    zone: str | None = None
    """The label of its zone; by default the one where it would draw the most failures."""
    lots: int | None = None
    """How many lots the specimens come from; by default as in the pilot, or data.batches."""

    def __post_init__(self) -> None:
        require(
            self.counts and self.counts[0] >= FEWEST and self.counts[-1] <= MOST,
            f"plan.n is {self.n}. Give numbers from {FEWEST} to {MOST}, as in 'plan.n=[10,30]'.",
        )
        require(
            self.series >= FEWEST_SERIES,
            f"plan.series is {self.series}. Give {FEWEST_SERIES} or more.",
        )
        require(
            0 < self.target < 1,
            f"plan.target is {self.target}. Give a share between 0 and 1, such as 0.95 for a "
            "bound within 5% of the true percentile.",
        )
        require(
            0 <= self.departure <= 2,
            f"plan.departure is {self.departure}. Give a share from 0 to 2, such as 0.2 for a "
            "stress 20% above theory, or 0 for none.",
        )
        require(self.lots is None or self.lots >= 2, f"plan.lots is {self.lots}. Give 2 or more.")

    @property
    def raiser_series(self) -> int:
        """How many series get a stress raiser: half, since a learned profile is slower to fit."""
        return self.series // 2

    @property
    def counts(self) -> list[int]:
        return sorted(set(np.atleast_1d(self.n).tolist()))
