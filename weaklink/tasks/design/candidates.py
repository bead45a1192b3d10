"""A group's candidates: exact for plain strengths, and sampled for whatever else is known."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from weaklink import workers
from weaklink.analyses.bound_cautions import bound_cautions
from weaklink.analyses.conditions import at_worst_condition
from weaklink.analyses.design import Design, DesignOptions, design_values
from weaklink.analyses.evaluation import log_likelihoods, thinned_draws
from weaklink.analyses.left_out import left_out_weights
from weaklink.analyses.tails import Array
from weaklink.analyses.verdict import Verdict
from weaklink.caution import Caution
from weaklink.errors import InputError
from weaklink.inference.diagnostics import MAX_PARETO_K
from weaklink.inference.posterior import Posterior
from weaklink.lazy import torch
from weaklink.model.blocks import row_blocks
from weaklink.model.building import build_model
from weaklink.model.model import Model
from weaklink.model.parameters import Values, as_tensor
from weaklink.model.tensors import Outcomes
from weaklink.progress import Tick
from weaklink.tasks.design.choice import CandidateTail, exact_candidates, exact_tails
from weaklink.tasks.design.lower_tail import check_tail
from weaklink.tasks.design.models import LOGNORMAL, SIZE, is_one_sample, rivals
from weaklink.tasks.task import Recipe

if TYPE_CHECKING:
    from torch import Tensor

CURVE_DRAWS, CURVE_SPECIMENS = 30, 200
# Cautions of a candidate's fit, and why they say nothing of the recommended value.
LEFT_OUT = dict.fromkeys(
    ("weak_specimen", "strengths_misfit"),
    "the candidate's lower tail is checked, and may rule it out",
)


def candidates(
    weibull: Model, recipe: Recipe, level: DesignOptions, levels: Array
) -> tuple[list[CandidateTail], dict[str, str]]:
    """With their curves at `levels`; and why any other tail is not among them, by its name."""
    fit = partial(_fit, recipe, level, levels)
    if is_one_sample(weibull):
        fitted, unfitted = exact_candidates(exact_tails(weibull.specimens.strength), level, levels)
        if weibull.specimens.placed:
            # The places sharpen the Weibull's bound, but only strengths can choose among tails.
            (placed,) = workers.run(fit, [("weibull", lambda: weibull)], "Candidates", 1)
            if isinstance(placed, str):
                raise InputError(placed)
            fitted[0] = replace(placed, log_support=fitted[0].log_support)
        return fitted, unfitted
    jobs = {"weibull": partial(build_model, weibull.parts, weibull.specimens), **rivals(weibull)}
    results = dict(
        zip(jobs, workers.run(fit, list(jobs.items()), "Candidates", len(jobs)), strict=True)
    )
    if isinstance(refusal := results["weibull"], str):
        raise InputError(refusal)
    unfitted = {name: each for name, each in results.items() if isinstance(each, str)}
    return [each for each in results.values() if isinstance(each, CandidateTail)], unfitted


def _fit(
    recipe: Recipe,
    level: DesignOptions,
    levels: Array,
    job: tuple[str, Callable[[], Model]],
    tick: Tick,
) -> CandidateTail | str:
    name, build = job
    try:
        posterior = Posterior.of(build(), recipe.inference, recipe.seed)
    except InputError as error:
        return str(error)
    finally:
        tick(1)
    model, worst = posterior.model, at_worst_condition(posterior, level)
    design = worst.design if worst else design_values(posterior, level)
    doubts = list(_carried(posterior, design))
    cases = [worst.label] if worst else []
    if tested := [each for each in design.by_size if len(each.size.rows)]:
        design = min(tested, key=lambda each: each.strength.lower_bound)
        cases += [f"{SIZE} = {design.size.label}"] if len(tested) > 1 else []
    log_support, hazards, unreliable = _held_against_tests(posterior)
    if unreliable:
        doubts.append(
            Caution.notice(
                "unreliable_support",
                f"Its probability is rough, since {unreliable} of the specimens sway it too much "
                "to be left out by weighting (high Pareto k).",
            )
        )
    return CandidateTail(
        name,
        design.strength.lower_bound,
        design.strength.estimate,
        log_support,
        check_tail(hazards, model.specimens.censored, weibull=name != "lognormal"),
        _curve(posterior, levels),
        model=_described(model),
        holds_for=", ".join(cases),
        converged=posterior.diagnostics.converged,
        cautions=tuple(doubts),
    )


def _strengths_alone(
    model: Model, values: Values, rows: Tensor, logs: Tensor, stood: Tensor
) -> Array:
    """(S, len(rows)): the log density of breaking at each log strength, or log survival."""
    outcomes = Outcomes(logs, torch.full(logs.shape, -1), stood)
    return model.log_likelihood(values, model.data.inputs[rows], outcomes).numpy()


def _held_against_tests(posterior: Posterior) -> tuple[float, Array, int]:
    """The log density of the strengths, each left out in turn, and each specimen's hazard.

    Also how many specimens have a Pareto k too high for that density to be trusted.
    """
    model, count = posterior.model, len(posterior.model.specimens)
    values, tests = thinned_draws(posterior, count, least=400, most=2000), model.data.outcomes
    total, hazards, unreliable = 0.0, [], 0
    for rows in row_blocks(model, values, np.arange(count)):
        logs, stood = tests.log_strength[rows], tests.censored[rows]
        weights, pareto_k = left_out_weights(log_likelihoods(model, values, rows).numpy())
        unreliable += int((pareto_k > MAX_PARETO_K).sum())
        densities = _strengths_alone(model, values, rows, logs, stood)
        total += float(special.logsumexp(weights + densities, axis=0).sum())
        survival = _strengths_alone(model, values, rows, logs, torch.ones_like(stood))
        hazards.append(-np.median(survival, axis=0))
    return total, np.concatenate(hazards), unreliable


def _curve(posterior: Posterior, levels: Array) -> Array:
    """The share of the tested specimens that it expects to break below each level."""
    model, values = posterior.model, posterior.values(CURVE_DRAWS)
    count = len(model.specimens)
    rows = np.random.default_rng(0).permutation(count)[:CURVE_SPECIMENS]
    rows, logs = np.tile(rows, len(levels)), as_tensor(np.log(levels).repeat(len(rows)))
    blocks = [
        _strengths_alone(model, values, torch.tensor(rows)[part], logs[part], part >= 0)
        for part in row_blocks(model, values, np.arange(len(rows)))
    ]
    shares = -np.expm1(np.concatenate(blocks, 1)).reshape(
        -1, len(levels), min(count, CURVE_SPECIMENS)
    )
    return np.median(shares.mean(-1), axis=0)


def _carried(posterior: Posterior, design: Design) -> Iterator[Caution]:
    verdict = Verdict(posterior)
    for each in (*verdict.immediate, *verdict.of_checks(), *bound_cautions(posterior, design)):
        if each.code == "too_many_below":  # Its advice is to run this very task.
            yield Caution(each.code, each.severity, each.finding)
        elif each.code not in LEFT_OUT:
            yield each


def _described(model: Model) -> str:
    words = [f"{each.kind}={each.name}" for each in model.components]
    if model.parts.link == LOGNORMAL:
        words = [words[0], "with no places or origins"]
    return ", ".join(words + ["each size free of the others"] * (SIZE in model.specimens.levels))
