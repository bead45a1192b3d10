"""The candidates that need the sampler: those with places, defects, times or a plugin's model."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from weaklink import workers
from weaklink.analyses.at_draws import thinned_draws
from weaklink.analyses.bounds.design_values import (
    Design,
    DesignOptions,
    fit_without_prior,
    weakest_case,
)
from weaklink.analyses.cautions.bound_cautions import bound_cautions
from weaklink.analyses.cautions.verdict import Verdict
from weaklink.analyses.conditions import SIZE
from weaklink.analyses.duration import duration_extrapolation_cautions, posterior_at_duration
from weaklink.analyses.quadrature.distributions import spread_hazards
from weaklink.analyses.quadrature.tails import PLAUSIBLE
from weaklink.analyses.scoring.psis import left_out_densities
from weaklink.caution import Caution
from weaklink.errors import InputError
from weaklink.inference.backend import Inference
from weaklink.inference.diagnostics import MAX_PARETO_K
from weaklink.inference.mcmc import MarkovChain
from weaklink.inference.posterior import Posterior
from weaklink.inference.without_prior import prior_conflicts
from weaklink.lazy import torch
from weaklink.model.arrays import Array, Indices
from weaklink.model.blocks import row_blocks
from weaklink.model.building import build_model
from weaklink.model.model import Model
from weaklink.model.parameters import as_tensor
from weaklink.progress import Tick
from weaklink.tasks.design.candidates.fitted import Candidates, FittedCandidate, Value
from weaklink.tasks.design.candidates.fitted_law import FittedLaw
from weaklink.tasks.design.candidates.tail_models import LOGNORMAL, Builders
from weaklink.tasks.over_time import OverTime
from weaklink.tasks.task import Recipe

HAZARD_DRAWS, CURVE_DRAWS, CURVE_POINTS = 400, 15, 24
# A bound that moves more than this with the seed is sampled again, with up to so many draws.
STEADY, MOST_DRAWS = 0.0015, 20_000
# That takes too long for a model with more cells than this.
CHEAP_CELLS = 600
# These cautions of a candidate's fit say nothing of the recommended value. Its lower tail is
# checked anyway, and other candidates do without Weibull's size effect.
LEFT_OUT = ("weak_specimen", "strengths_misfit", "size_effect_misfit")


class SampledCandidate(FittedCandidate):
    """A sampled model's result at one level. It keeps no posterior, so a worker can return it.

    expected_logs: (n,), each specimen's mean log strength, were it from a new lot.
    Unless it is `scored` against sampled rivals, its `log_support` is 0.
    """

    def __init__(self, name: str, posterior: Posterior, level: DesignOptions, scored: bool) -> None:
        model, shown = posterior.model, posterior_at_duration(posterior, level.duration)
        self.name, self.model = name, _described(model)
        self.gaussian = model.parts.link.tail_shape() == "lognormal"
        self.strengths, self.survived = shown.model.specimens.strength, model.specimens.censored
        self.converged, self.draws = posterior.diagnostics.converged, posterior.draws.shape
        self.costly = model.data.cells * model.cost > CHEAP_CELLS
        worst = weakest_case(posterior, level)
        design = worst.design
        self.cautions = tuple(_cautions_of_fit(posterior, shown, design))
        if name == "weibull":
            self.cautions += tuple(prior_conflicts(posterior, fit_without_prior(posterior)))
        self._value = Value(design.strength.lower_bound, design.strength.estimate, worst.label)
        self.seed_noise = _seed_noise(posterior, design)
        self.law = FittedLaw.of(posterior, level.duration)
        self.over_time = OverTime.of(posterior, design, worst.posterior)
        self.hazards, self.expected_logs = _hazards_and_means(posterior)
        self.log_support, unreliable = _left_out_density(posterior) if scored else (0.0, 0)
        if unreliable:
            finding = (
                f"The probability of the tail is rough, since it leans on {unreliable} of the "
                "specimens too much for leaving out by weighting (high Pareto k)."
            )
            self.cautions += (Caution.notice("unreliable_support", finding),)
        moduli = posterior.draws.values.get("weibull_modulus")
        if moduli is not None and moduli.ndim == 2 and "sigma_theta" not in model.space.free:
            self.modulus = float(np.median(moduli))
        self._levels = plotted_levels(self.strengths, CURVE_POINTS)
        self._shares = _curve(shown, self._levels, self.some_specimens())

    def value(self, level: DesignOptions) -> Value:
        return self._value

    def curve(self, levels: Array) -> Array:
        scores = special.ndtri(self._shares.clip(1e-15, 1 - 1e-15))
        return special.ndtr(np.interp(np.log(levels), np.log(self._levels), scores))


def plotted_levels(strengths: Array, count: int) -> Array:
    reach = max(strengths.max() / strengths.min(), 1.001)
    return np.geomspace(strengths.min() / reach, strengths.max() * reach**0.1, count)


def sampled_candidates(
    weibull: Model, rivals: Builders, recipe: Recipe, level: DesignOptions
) -> Candidates:
    jobs = {"weibull": partial(build_model, weibull.parts, weibull.specimens), **rivals}

    def run(names: list[str], inference: Inference) -> dict[str, SampledCandidate | InputError]:
        fit = partial(_fit, inference, recipe.seed, level, bool(rivals))
        own = [(name, jobs[name]) for name in names]
        return dict(zip(names, workers.run(fit, own, "Candidates", len(own)), strict=True))

    results = run(list(jobs), recipe.inference)
    if isinstance(refusal := results["weibull"], InputError):
        raise refusal
    fitted = {name: each for name, each in results.items() if isinstance(each, SampledCandidate)}
    shares = special.softmax([each.log_support for each in fitted.values()])
    plausible = [x for x, share in zip(fitted.values(), shares, strict=True) if share >= PLAUSIBLE]
    lowest = min(plausible, key=lambda each: each.value(level).bound)
    if longer := _longer_run(recipe.inference, lowest):
        again = run([lowest.name], longer)[lowest.name]
        fitted[lowest.name] = again if isinstance(again, SampledCandidate) else lowest
    unfitted = {name: str(each) for name, each in results.items() if name not in fitted}
    return Candidates(list(fitted.values()), unfitted)


def _fit(
    inference: Inference,
    seed: int,
    level: DesignOptions,
    scored: bool,
    job: tuple[str, Callable[[], Model]],
    tick: Tick,
) -> SampledCandidate | InputError:
    name, build = job
    try:
        posterior = Posterior.of(build(), inference, seed)
    except InputError as error:
        return error
    finally:
        tick(1)
    return SampledCandidate(name, posterior, level, scored)


def _longer_run(inference: Inference, fit: SampledCandidate) -> Inference | None:
    """A backend with enough draws to steady the bound; None if it is steady, or they were set."""
    if not (isinstance(inference, MarkovChain) and inference.draws is None and fit.converged):
        return None
    if fit.costly:
        return None
    (chains, draws), wanted = fit.draws, (fit.seed_noise / STEADY) ** 2
    # For so small a model, further chains cost next to nothing, where further draws would.
    more = min(math.ceil(1.5 * wanted * chains), MOST_DRAWS // draws)
    return replace(inference, chains=more, draws=draws) if wanted > 1 and more > chains else None


def _seed_noise(posterior: Posterior, design: Design) -> float:
    """The standard error of a quantile of a normal log percentile, if half the draws count."""
    confidence, strength = max(design.options.confidence, 0.51), design.strength
    score = special.ndtri(confidence)
    sd = math.log(strength.estimate / strength.lower_bound) / score
    density = math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
    effective = len(posterior) / 2
    return sd * math.sqrt(confidence * (1 - confidence) / effective) / density


def _hazards_and_means(posterior: Posterior) -> tuple[Array, Array]:
    """Each test's cumulative hazard, and each specimen's mean log strength in a new lot."""
    model, values, few = posterior.model, posterior.values(HAZARD_DRAWS), posterior.values(64)
    hazards, means = [], []
    for rows in row_blocks(model, values, np.arange(len(model.specimens))):
        inputs, tests = model.data.inputs[rows], model.data.outcomes[rows].unplaced()
        stood = replace(tests, censored=torch.ones_like(tests.censored), log_withstood=None)
        hazards.append(-np.median(model.log_likelihood(values, inputs, stood).numpy(), axis=0))
        if (carried := tests.log_withstood) is not None:
            known, stood = carried.isfinite(), replace(stood, log_strength=carried.clamp_min(-300))
            low = -model.log_likelihood(values, inputs, stood).median(0).values * known
            hazards[-1] = spread_hazards(np.minimum(low.numpy(), hazards[-1]), hazards[-1])
        new = replace(inputs, batch=torch.full_like(inputs.batch, -1))
        means.append(model.strengths(few, new).moments()[0].mean(0).expand(len(rows)).numpy())
    return np.concatenate(hazards), np.concatenate(means)


def _left_out_density(posterior: Posterior) -> tuple[float, int]:
    """The PSIS-LOO density of the strengths or lives, and how many have too high a Pareto k."""
    model = posterior.model
    values = thinned_draws(posterior, len(model.specimens), least=400, most=1000)
    densities, pareto_k = left_out_densities(model, values, model.data.outcomes.unplaced())
    return float(densities.sum()), int((pareto_k > MAX_PARETO_K).sum())


def _curve(posterior: Posterior, levels: Array, rows: Indices) -> Array:
    model, values, shares = posterior.model, posterior.values(CURVE_DRAWS), []
    for block in row_blocks(model, values, rows):
        strengths = model.strengths(values, model.data.inputs[block])
        shares.append(torch.stack([strengths.cdf(level) for level in as_tensor(np.log(levels))]))
    return np.median(torch.cat(shares, -1).mean(-1).numpy(), axis=1)


def _cautions_of_fit(posterior: Posterior, shown: Posterior, design: Design) -> Iterator[Caution]:
    verdict = Verdict(posterior)
    yield from duration_extrapolation_cautions(posterior, design.options.duration)
    for each in (*verdict.immediate, *verdict.of_checks(), *bound_cautions(shown, design)):
        if each.code == "too_many_below":  # Its advice is to run this very task.
            yield Caution(each.code, each.severity, each.finding)
        elif each.code not in LEFT_OUT:
            yield each


def _described(model: Model) -> str:
    words = [f"{each.kind}={each.name}" for each in model.components]
    if model.parts.link == LOGNORMAL:
        words = [words[0], *words[3:], "with no places or origins"]
    if "size_effect" in model.space.free:
        words.append("link.size_effect=learn")
    if SIZE in model.specimens.levels:
        words.append("each size free of the others")
    return ", ".join(words)
