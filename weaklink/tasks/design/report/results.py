"""Everything that a design report says, for each group of specimens and for the whole run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.caution import Caution
from weaklink.model.arrays import Indices
from weaklink.model.data.specimens import Specimens
from weaklink.report.options import ReportOptions
from weaklink.report.wording import number
from weaklink.tasks.design import cautions
from weaklink.tasks.design.candidates.choice import Recommendation
from weaklink.tasks.design.candidates.fitted_law import FittedLaw
from weaklink.tasks.design.candidates.recommending import Judgement
from weaklink.tasks.design.comparison import LEVEL, Pair, WeibullSummary, compare
from weaklink.tasks.design.report.verdicts import reason
from weaklink.tasks.design.report.weibull_table import WeibullRow, weibull_rows
from weaklink.tasks.design.standards import c1239
from weaklink.tasks.design.standards.conventional import Conventional, Outlier
from weaklink.tasks.design.standards.limits import Limit
from weaklink.tasks.design.standards.standard import Standard
from weaklink.tasks.over_time import OverTime, history_line


@dataclass(frozen=True, eq=False)
class Group:
    """One group of specimens, with its values and its cautions.

    label: its value in the `column` of `data.group`, if any.
    judgement: None if nothing could be fitted.
    outliers: all that the maximum normed residual flags, whether or not they get a caution.
    """

    label: str
    specimens: Specimens
    recommended: Limit
    conventional: Conventional
    judgement: Judgement | None = None
    outliers: Sequence[Outlier] = ()
    cautions: Sequence[Caution] = ()
    column: str = ""

    @property
    def title(self) -> str:
        """The label, led by its column's name unless it has several words."""
        return self.label if " " in self.label else f"{self.column} {self.label}".strip()

    @property
    def name(self) -> str:
        return self.label or "all"

    @property
    def choice(self) -> Recommendation | None:
        return self.judgement.choice if self.judgement else None

    @property
    def without_prior(self) -> Limit | None:
        """What the tests give alone; None if there is no prior, or they are too few."""
        plain = self.judgement and self.judgement.without_prior
        return Limit(plain.choice.value, reason(plain)) if plain else None

    @property
    def law(self) -> FittedLaw | None:
        return self.judgement.law if self.judgement else None

    @property
    def duration_line(self) -> str:
        """A sentence on the time that the value is for; empty without a law of damage."""
        return history_line(self.law.history, self.law.duration) if self.law else ""

    @cached_property
    def over_time(self) -> OverTime | None:
        """The lowest bounds of the tails that stand, scaled to meet the recommended value."""
        judgement, value = self.judgement, self.recommended.value
        if not (judgement and value):
            return None
        sampled = [(x, own) for x in judgement.pooled.candidates if (own := x.fit.over_time)]
        standing = [each for each in sampled if each[0].stands] or sampled
        if not standing:
            return None
        lowest, shown = min(standing, key=lambda each: each[0].bound)
        factor = value / lowest.bound
        bounds = factor * np.min([own.bounds for _, own in standing], axis=0)
        rows = factor * np.min([own.table.lower_bound for _, own in standing], axis=0)
        # The percentile's estimate must fall too, where two flaws or one case alone set the value.
        chosen = judgement.choice.chosen
        fall = chosen.value.estimate / lowest.value.estimate if chosen else 1
        table = shown.table.assign(lower_bound=rows, estimate=shown.table.estimate * fall)
        return replace(shown, bounds=bounds, table=table)

    @property
    def deciding_rows(self) -> Indices:
        """The specimens that the candidates of `choice` were fitted to."""
        deciding = self.judgement and self.judgement.deciding
        return deciding.case.rows if deciding else np.arange(len(self.specimens))

    @property
    def converged(self) -> list[bool]:
        candidates = self.judgement.pooled.candidates if self.judgement else ()
        return [each.fit.converged for each in candidates]

    @property
    def figures(self) -> int:
        """The significant figures that show a tenth of the scatter, however small that is."""
        variation = float(self.specimens.strength.std() / self.specimens.strength.mean())
        return min(max(math.ceil(2 - math.log10(variation or 1)), 4), 8)

    @property
    def signed(self) -> str:
        """The recommended value, with no figure beyond the third that the seed would change."""
        chosen = self.choice and self.choice.chosen
        if not (chosen and chosen.fit.seed_noise > cautions.NOISY):
            return self.shown(self.recommended.value)
        last_place = math.ceil(math.log10(2 * chosen.fit.seed_noise * chosen.bound))
        figures = math.floor(math.log10(chosen.bound)) - last_place + 1
        return number(chosen.bound, max(figures, 3), down=True)

    def shown(self, bound: float | None) -> str:
        return "none" if bound is None else number(bound, self.figures, down=True)

    def about(self, sentence: str) -> str:
        return f"{self.title}: {sentence}" if self.label else sentence


@dataclass(frozen=True, eq=False)
class Evaluation:
    """All the groups of a run, and what holds between them.

    summaries: of the groups that can be compared, by their labels.
    standards: all that have a row, by name. own_standards: those that the report shows.
    fields: the user's, such as "timber".
    conversions: how the recorded results became these strengths, a sentence each.
    with_excluded: by label, the values that the tests named in `data.exclude` would change.
    """

    specimens: Specimens
    level: DesignOptions
    options: ReportOptions
    has_prior: bool
    unit: str | None
    loading: str
    conversions: Sequence[str]
    groups: Sequence[Group]
    cautions: Sequence[Caution]
    summaries: dict[str, WeibullSummary]
    standards: Mapping[str, Standard]
    own_standards: Mapping[str, Standard]
    fields: frozenset[str]
    with_excluded: Mapping[str, Limit]

    @cached_property
    def pairs(self) -> list[Pair]:
        return compare(self.summaries, self.pair_confidence)

    @cached_property
    def weibull(self) -> list[WeibullRow]:
        return weibull_rows(self)

    @property
    def pair_confidence(self) -> float:
        """The confidence with which the intervals of all the pairs hold together."""
        # Letters are read as tests at 5%, so narrower intervals must not loosen them.
        return max(self.options.interval or 0, 1 - LEVEL)

    @property
    def interval(self) -> float:
        """The level of the intervals of the Weibull parameters."""
        return self.options.interval or c1239.LEVEL

    @property
    def value_name(self) -> str:
        """What the user's field calls a bound at this level."""
        names = {(0.9, 0.95): "B-basis value", (0.99, 0.95): "A-basis value"}
        if "timber" in self.fields:
            names[0.95, 0.75] = "characteristic value"
        return names.get((self.level.content, self.level.confidence), "design value")
