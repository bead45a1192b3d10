"""A fit's assessment, with whatever else its task computed."""

from dataclasses import dataclass

from weaklink.analyses.assessment import Assessment, Baseline
from weaklink.analyses.crossval import HeldOut, KSearch
from weaklink.analyses.published import Published


@dataclass(frozen=True, eq=False)
class FitResult:
    """With `search`, the assessment is of the refit at the best k, and `held_out` is that k's."""

    assessment: Assessment
    held_out: HeldOut | None = None
    baseline: Baseline | None = None
    published: Published | None = None
    search: KSearch | None = None
