"""Ranking models of one data set by leave-one-out joint log density."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from weaklink import workers
from weaklink.analyses.bounds.design_values import DesignOptions, DesignValue, design_values
from weaklink.analyses.cautions.verdict import Verdict
from weaklink.analyses.interactions import with_interactions
from weaklink.analyses.scoring.crossval import Loo, leave_one_out
from weaklink.analyses.scoring.scores import Score, mean_of
from weaklink.caution import Caution, merged
from weaklink.components.pruning import pruned_model
from weaklink.errors import InputError, RunError, require
from weaklink.inference.backend import Inference
from weaklink.inference.diagnostics import Diagnostics
from weaklink.inference.posterior import Posterior
from weaklink.model.arrays import Array
from weaklink.model.data.specimens import Specimens
from weaklink.model.model import Parts
from weaklink.progress import Tick


@dataclass(frozen=True, eq=False)
class RankedModel:
    """A fitted candidate. `elpd` and `behind` (the best less this) are totals, in nats."""

    label: str
    loo: Loo
    diagnostics: Diagnostics
    design: DesignValue
    elpd: Score
    unit: str | None = None
    cautions: tuple[Caution, ...] = ()
    behind: Score = Score(0.0, 0.0)  # noqa: RUF009 (Score is frozen)

    @property
    def within_noise(self) -> bool:
        return self.behind.value <= 2 * self.behind.se

    @property
    def trusted(self) -> bool:
        return self.diagnostics.converged and not self.loo.unreliable


@dataclass(frozen=True, eq=False)
class Comparison:
    """The fitted models in order, and those that failed.

    ranked: best first. failed: why each other candidate could not be fitted, by its label.
    """

    specimens: Specimens
    design: DesignOptions
    ranked: tuple[RankedModel, ...]
    failed: dict[str, str]

    @property
    def unit(self) -> str | None:
        return self.ranked[0].unit

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return merged({f"model {n}": each.cautions for n, each in enumerate(self.ranked, 1)})

    @property
    def verdict(self) -> str:
        best, *others = self.ranked
        tied = [each.label for each in others if each.within_noise]
        doubtful = [each.label for each in self.ranked if not each.trusted]
        doubt = f"The scores of {'; '.join(doubtful)} are not reliable. " if doubtful else ""
        if not others:
            return f"{doubt}Only [{best.label}] could be fitted, so there is nothing to rank."
        if tied:
            return (
                f"{doubt}It is a tie: [{best.label}] scores best, but is within two standard "
                f"errors of [{'], ['.join(tied)}]."
            )
        gap = others[0].behind
        return (
            f"{doubt}The best model is [{best.label}], ahead of the next by {gap.value:.1f} "
            f"+/- {gap.se:.1f} nats."
        )


def _total(terms: Array) -> Score:
    mean = mean_of(terms)
    return Score(mean.value * len(terms), mean.se * len(terms))


def _score_cautions(loo: Loo) -> Iterator[Caution]:
    if loo.unreliable:
        yield Caution.notice(
            "unreliable_score",
            f"The held-out score is unreliable for {loo.unreliable} of the specimens.",
            "Their Pareto k is high, and no refit converged.",
        )


def _fit_or_explain(
    specimens: Specimens,
    inference: Inference,
    design: DesignOptions,
    seed: int,
    job: tuple[str, Callable[[], Parts]],
    tick: Tick,
) -> RankedModel | str:
    label, parts = job
    try:
        model = pruned_model(with_interactions(parts(), specimens), specimens)
        posterior = Posterior.of(model, inference, seed)
        loo = leave_one_out(posterior)
        require(np.isfinite(loo.pointwise).all(), "It gives some specimen no held-out density.")
        value, elpd = design_values(posterior, design).strength, _total(loo.pointwise)
        cautions = (*Verdict(posterior).at(design), *_score_cautions(loo))
        return RankedModel(label, loo, posterior.diagnostics, value, elpd, model.unit, cautions)
    except RunError:  # The machine's fault, and no mark against the model.
        raise
    except Exception as error:  # A plugin may raise anything, and must not stop the rest.
        return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    finally:
        tick(1)


def compare(
    candidates: Mapping[str, Callable[[], Parts]],
    specimens: Specimens,
    inference: Inference,
    design: DesignOptions,
    seed: int,
) -> Comparison:
    """Fit and rank the candidates. Each is a function that builds its parts, and may fail alone."""
    attempt = partial(_fit_or_explain, specimens, inference, design, seed)
    results = workers.run(attempt, list(candidates.items()), "Candidates", len(candidates))
    failed = {label: x for label, x in zip(candidates, results, strict=True) if isinstance(x, str)}
    fitted = [each for each in results if isinstance(each, RankedModel)]
    reasons = " ".join(f"[{label}]: {reason}" for label, reason in failed.items())
    require(fitted, f"No candidate could be fitted. {reasons}")
    fitted.sort(key=lambda each: -each.elpd.value)
    best = fitted[0].loo.pointwise
    ranked = tuple(replace(each, behind=_total(best - each.loo.pointwise)) for each in fitted)
    return Comparison(specimens, design, ranked, failed)
