"""All of a fit's cautions, worked out once. Whatever is made from a fit asks here."""

from collections.abc import Iterator
from functools import cached_property

from weaklink import workers
from weaklink.analyses.bounds.design_values import (
    DesignOptions,
    at_worst_condition,
    design_values,
    fit_without_prior,
)
from weaklink.analyses.cautions.biaxial import carried_cautions
from weaklink.analyses.cautions.bound_cautions import bound_cautions
from weaklink.analyses.cautions.fit_cautions import (
    check_cautions,
    data_cautions,
    draw_cautions,
    sampling_cautions,
)
from weaklink.analyses.cautions.other_tail import other_tail_cautions
from weaklink.analyses.cautions.sections import dimension_cautions
from weaklink.analyses.checks.predictive import check
from weaklink.analyses.duration import duration_extrapolation_cautions, posterior_at_duration
from weaklink.caution import Caution, in_order
from weaklink.inference.posterior import Posterior
from weaklink.inference.without_prior import prior_conflicts
from weaklink.rounding import lower_bound

Cautions = tuple[Caution, ...]


class Verdict:
    """A fit's cautions, each worked out when it is first asked for.

    The costly ones, `of_checks` and `of_bounds`, are saved with a fit and given back here.
    opening: what was found in opening a saved fit, such as a plugin that has changed since.
    """

    def __init__(
        self,
        posterior: Posterior,
        opening: Cautions = (),
        of_checks: Cautions | None = None,
        of_bounds: dict[DesignOptions, Cautions] | None = None,
    ) -> None:
        self.posterior = posterior
        self.opening = opening
        self._of_checks = of_checks
        self._of_bounds = dict(of_bounds or {})

    def at(self, level: DesignOptions) -> Cautions:
        """Every caution, for bounds at this content and confidence."""
        return in_order([*self.immediate, *self.of_checks(), *self.of_bounds(level)])

    @cached_property
    def immediate(self) -> Cautions:
        """The cautions that take no time to work out."""
        posterior = self.posterior
        return in_order(
            [
                *sampling_cautions(posterior.diagnostics),
                *self.opening,
                *data_cautions(posterior.model),
                *draw_cautions(posterior),
            ]
        )

    def of_checks(self) -> Cautions:
        if self._of_checks is None:
            with workers.threads(1):
                self._of_checks = tuple(check_cautions(check(self.posterior)))
        return self._of_checks

    def of_bounds(self, level: DesignOptions) -> Cautions:
        if level not in self._of_bounds:
            with workers.threads(1):
                self._of_bounds[level] = tuple(_level_cautions(self.posterior, level))
        return self._of_bounds[level]


def _level_cautions(posterior: Posterior, level: DesignOptions) -> Iterator[Caution]:
    yield from prior_conflicts(posterior, fit_without_prior(posterior))
    yield from duration_extrapolation_cautions(posterior, level.duration)
    posterior = posterior_at_duration(posterior, level.duration)
    design, worst = design_values(posterior, level), at_worst_condition(posterior, level)
    yield from bound_cautions(posterior, design)
    yield from carried_cautions(posterior, [design.size.rig])
    yield from dimension_cautions(posterior, [design.size.rig])
    if worst:
        yield Caution.unsafe(
            "mixed_conditions",
            "The design value is for a mixture of the tested conditions, and holds for none of "
            f"them. At the weakest, {worst.label}, the lower bound is "
            f"{lower_bound(worst.design.strength.lower_bound)}, if all have one scatter.",
            "task=design with data.group treats each by itself.",
        )
    yield from other_tail_cautions(posterior, worst.design if worst else design)
