"""Everything that a fit's report says, computed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from weaklink import workers
from weaklink.analyses.bounds.curves import Curve, failure_curve
from weaklink.analyses.bounds.design_values import (
    Design,
    DesignOptions,
    WorstCondition,
    at_worst_condition,
    design_values,
    values_without_prior,
)
from weaklink.analyses.cautions.verdict import Verdict
from weaklink.analyses.checks.departures import judged_profiles
from weaklink.analyses.checks.flaw_checks import FAILS_BELOW
from weaklink.analyses.checks.predictive import Checks, check
from weaklink.analyses.duration import posterior_at_duration
from weaklink.analyses.effects import USUAL_INTERVAL, Effect, Profile, covariate_effects
from weaklink.analyses.flaw_populations import flaw_populations
from weaklink.analyses.scoring.crossval import HeldOut
from weaklink.analyses.scoring.scores import Scores, forecast, score
from weaklink.caution import Caution, in_order
from weaklink.errors import require
from weaklink.inference.posterior import Posterior
from weaklink.report.document import Block, Section
from weaklink.tasks.fit.flaws import FlawFindings
from weaklink.tasks.over_time import OverTime


@dataclass(frozen=True, eq=False)
class Assessment:
    """All that is worked out from one fit for its report.

    scores: on the specimens that were fitted.
    peak_curve: failure probability against nominal peak stress, which a load is proportional to.
    strength_curve: against the recorded strength, for the probability plot. It is `peak_curve`
        where the two are the same thing, and where survivors leave no other common scale.
    profiles: one, or one for each origin.
    interval: the level of the intervals of the effects, the flaws and the curves.
    """

    verdict: Verdict
    scores: Scores
    design: Design
    peak_curve: Curve
    strength_curve: Curve
    checks: Checks
    effects: tuple[Effect, ...]
    profiles: Sequence[Profile]
    flaws: FlawFindings | None = None
    worst: WorstCondition | None = None
    over_time: OverTime | None = None
    interval: float = USUAL_INTERVAL
    without_prior: Design | None = None

    @property
    def posterior(self) -> Posterior:
        """The posterior, with its strengths for the design value's time under load."""
        return posterior_at_duration(self.verdict.posterior, self.design.options.duration)

    @property
    def profile(self) -> Profile:
        return self.profiles[0]

    @property
    def departing(self) -> list[str]:
        """The labels of the zones that are said to depart from theory."""
        judged = [each.departs for each in self.profiles if each.departs is not None]
        labels = self.posterior.model.context.zones.labels
        return [label for j, label in enumerate(labels) if any(each[j] for each in judged)]


@dataclass(frozen=True, eq=False)
class Baseline:
    """The same data fitted with another stress component, to compare with."""

    posterior: Posterior
    scores: Scores
    checks: Checks


def assess(
    verdict: Verdict, options: DesignOptions, interval: float = USUAL_INTERVAL
) -> Assessment:
    as_tested, posterior = (
        verdict.posterior,
        posterior_at_duration(verdict.posterior, options.duration),
    )
    model = posterior.model
    forecasts = workers.later(lambda: forecast(as_tested))
    with workers.threads(1):
        design = design_values(posterior, options)
        require(
            design.strength.lower_bound > 1e-30 * model.specimens.strength.min(),
            "These tests set no upper limit on the scatter, so the lower bound is zero. Load some "
            "specimens until they break, or use link=weibull with prior.modulus.",
        )
        at_peak = workers.later(partial(failure_curve, posterior, True, design.size, interval))
        checks = check(as_tested)
        worst = at_worst_condition(posterior, options)
        own_scale = model.peak_differs and not model.specimens.censored.any()
        strength_curve = None
        if own_scale and not flaw_populations(posterior):
            strength_curve = failure_curve(posterior, False, None, interval)
        peak_curve = at_peak()
        return Assessment(
            verdict=verdict,
            scores=score(forecasts(), as_tested.model.specimens),
            design=design,
            peak_curve=peak_curve,
            strength_curve=strength_curve or peak_curve,
            checks=checks,
            effects=covariate_effects(posterior, interval),
            profiles=judged_profiles(posterior, checks.zone_p >= FAILS_BELOW),
            flaws=FlawFindings.of(posterior, design, peak_curve, interval),
            worst=worst,
            over_time=OverTime.of(as_tested, design, posterior, interval),
            interval=interval,
            without_prior=values_without_prior(as_tested, options),
        )


def assess_baseline(posterior: Posterior) -> Baseline:
    with workers.threads(1):
        scores = score(forecast(posterior), posterior.model.specimens)
        return Baseline(posterior, scores, check(posterior))


@dataclass(frozen=True, kw_only=True)
class Published:
    """Someone else's results, to set beside a fit's.

    source: who published them, and on what data.
    estimates: (mean, sd, 2.5%, 97.5%) by the summary's parameter names.
    scores, baseline_scores, held_out: by the names in `SCORE_NAMES`; rates are shares of 1.
    """

    source: str
    estimates: dict[str, tuple[float, float, float, float]] = field(default_factory=dict)
    scores: dict[str, float] = field(default_factory=dict)
    baseline_scores: dict[str, float] = field(default_factory=dict)
    held_out: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Addition:
    """What another task adds to a fit's results, as `cv` adds its choice of k."""

    verdict: str
    finding: Sequence[Block]
    section: Section
    cautions: Sequence[Caution]
    metrics: dict[str, Any]


@dataclass(frozen=True, eq=False)
class FitResult:
    """A fit's assessment, with whatever else its task computed."""

    assessment: Assessment
    held_out: HeldOut | None = None
    baseline: Baseline | None = None
    published: Published | None = None
    addition: Addition | None = None
    # `posterior.nc`, if a worker has made it meanwhile.
    draws_file: bytes | None = None

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """The fit's own, and those of the fits that were made beside it."""
        found = list(self.assessment.verdict.at(self.assessment.design.options))
        if self.addition:
            found += self.addition.cautions
        elif self.held_out and self.held_out.unconverged:
            found.append(unconverged_folds(self.held_out.unconverged, self.held_out.folds))
        if self.baseline and not self.baseline.posterior.diagnostics.converged:
            finding = "The baseline fit did not converge, so do not rely on the comparison with it."
            found.append(Caution.notice("unconverged_baseline", finding))
        return in_order(found)


def unconverged_folds(count: int, total: int) -> Caution:
    return Caution.notice(
        "unconverged_folds",
        f"{count} of {total} cross-validation fits did not converge, so the held-out scores are "
        "less sure than their errors say.",
        "Raise inference.draws.",
    )
