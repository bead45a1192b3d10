"""Figures from a publication, to set beside a fit."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Published:
    """source: who published them, and on what data.

    estimates: (mean, sd, 2.5%, 97.5%) by the summary's parameter names.
    scores, baseline_scores, held_out: by the names in `SCORE_NAMES`; rates are shares of 1.
    """

    source: str
    estimates: dict[str, tuple[float, float, float, float]] = field(default_factory=dict)
    scores: dict[str, float] = field(default_factory=dict)
    baseline_scores: dict[str, float] = field(default_factory=dict)
    held_out: dict[str, float] = field(default_factory=dict)
