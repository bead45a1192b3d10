"""Design values, and the one rule for which population a value is for.

The population is new specimens from a new lot, with covariates and defects like the tested ones.
Where several sizes were tested, it is of the size that the loading's keys name, or else of the
weakest: `design_values` and `leading_size`. Where several conditions were, a fit's own value is for
their mixture, and `at_worst_condition` stands beside it. A recommended value must hold for every
tested size and condition, and so is that of `weakest_case`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from weaklink.analyses.at_draws import once_per_fit, thinned_draws
from weaklink.analyses.bounds.population import log_percentiles, representative_count
from weaklink.analyses.bounds.resampling import resampled_draws
from weaklink.analyses.bounds.sizes import named_size, tested_sizes
from weaklink.analyses.conditions import SIZE, conditions, setting_label
from weaklink.analyses.duration import posterior_at_duration
from weaklink.errors import InputError
from weaklink.inference.posterior import Posterior
from weaklink.inference.without_prior import without_prior
from weaklink.lazy import torch
from weaklink.model.arrays import Array, Tensor
from weaklink.model.blocks import draw_blocks, specimen_cells
from weaklink.model.building import build_model
from weaklink.model.data.tested_rigs import Size
from weaklink.model.parameters import Values


@dataclass(frozen=True, kw_only=True)
class DesignOptions:
    """A share `content` of the population is stronger than the bound, with this `confidence`."""

    content: float = 0.95
    """The share of specimens that must be stronger than the design value."""
    confidence: float = 0.75
    """How sure it must be that they are."""
    duration: float | None = None
    """How long a steady load must be carried, as in 1year. It needs a law of damage."""

    def __post_init__(self) -> None:
        for key, most in (("content", 0.9999), ("confidence", 0.999)):
            if not 0.5 <= getattr(self, key) <= most:
                remedy = f"Give a share from 0.5 to {most}, such as 0.95 for 95%."
                raise InputError.of_key(f"design.{key}", getattr(self, key), remedy)
        if not (self.duration is None or self.duration > 0):
            raise InputError.of_key("design.duration", self.duration, "Give a positive time.")

    @property
    def stated(self) -> dict[str, float]:
        """The keys as a file holds them. A duration is there only if it was given."""
        keys = {"content": self.content, "confidence": self.confidence, "duration": self.duration}
        return {key: value for key, value in keys.items() if value is not None}


@dataclass(frozen=True)
class DesignValue:
    """The posterior median of the lower percentile, and its lower credible bound."""

    estimate: float
    lower_bound: float


@dataclass(frozen=True, eq=False)
class Design:
    """The design values of one size, as a strength, a peak stress and a load.

    strength: in terms of the recorded strength.
    peak_stress: in terms of nominal peak stress; None where that is the recorded strength.
    load: None where the loading's dimensions are not known.
    size: what these are the values of. by_size: the values of each, where there are several.
    """

    options: DesignOptions
    strength: DesignValue
    peak_stress: DesignValue | None
    load: DesignValue | None
    size: Size
    by_size: tuple[Design, ...] = ()


@dataclass(frozen=True, eq=False)
class WorstCondition:
    """The design values in the weakest condition.

    label: as in "condition = wet, temperature = 80". posterior: with every specimen put so.
    """

    label: str
    design: Design
    posterior: Posterior


def bound(log_percentiles: Tensor, options: DesignOptions) -> Array:
    """Draws of a log percentile (S, ...) -> its estimate and lower bound (2, ...)."""
    return np.exp(np.quantile(log_percentiles.numpy(), [0.5, 1 - options.confidence], axis=0))


@once_per_fit
def design_values(posterior: Posterior, options: DesignOptions) -> Design:
    """The values for the size that the loading's keys name, or else for the weakest tested."""
    if (shown := posterior_at_duration(posterior, options.duration)) is not posterior:
        return design_values(shown, options)
    sizes = tested_sizes(posterior)
    named = named_size(posterior.model, sizes)
    if named and not any(named is each for each in sizes):
        differ = posterior.model.carrier.differ
        sizes = [named, *(each for each in sizes if differ(each.rig.loading, named.rig.loading))]
    designs = tuple(_design(posterior, options, size) for size in sizes)
    eligible = [each for each in designs if named is None or each.size is named]
    weakest = min(eligible, key=_lower_bound)
    return replace(weakest, by_size=designs if len(designs) > 1 else ())


def leading_size(posterior: Posterior) -> Size:
    """The size that the loading's keys name, or else the weakest, found without any bound."""
    sizes = tested_sizes(posterior)
    return named_size(posterior.model, sizes) or sizes[0]


@once_per_fit
def at_worst_condition(posterior: Posterior, options: DesignOptions) -> WorstCondition | None:
    """The design values that would hold had every specimen been tested in the weakest condition."""
    posterior = posterior_at_duration(posterior, options.duration)
    model, specimens = posterior.model, posterior.model.specimens
    if not (tested := conditions(specimens)):
        return None
    columns, settings = tested.columns, tested.settings
    # One specimen, put in each condition.
    inputs = model.data.inputs[torch.zeros(len(settings), dtype=torch.int64)]
    inputs.covariates[..., torch.tensor(columns)] = torch.tensor(settings)[:, None]
    values = thinned_draws(posterior, len(settings), least=100, most=400)
    blocks = draw_blocks(model, values, len(settings) * specimen_cells(model))
    means = torch.cat([model.predictive(block, inputs).pooled().moments()[0] for block in blocks])
    # Of two that are nearly as weak, the one that is known less well has the lower bound.
    worst = settings[int((means.mean(0) - (means - means.mean(1, True)).std(0)).argmin())]
    covariates = specimens.covariates.copy()
    covariates[..., columns] = worst
    alike = replace(specimens, covariates=covariates)
    moved = replace(posterior, model=build_model(model.parts, alike))
    return WorstCondition(
        setting_label(alike, tested.names, covariates[0, 0]), design_values(moved, options), moved
    )


def weakest_case(posterior: Posterior, options: DesignOptions) -> WorstCondition:
    """The design values of the weakest tested condition and size. One case has no label."""
    shown = posterior_at_duration(posterior, options.duration)
    worst = at_worst_condition(posterior, options)
    worst = worst or WorstCondition("", design_values(shown, options), shown)
    if not (tested := [each for each in worst.design.by_size if len(each.size.rows)]):
        return worst
    design = min(tested, key=_lower_bound)
    labels = [worst.label, f"{SIZE} = {design.size.label}" * (len(tested) > 1)]
    return replace(worst, label=", ".join(filter(None, labels)), design=design)


fit_without_prior = once_per_fit(without_prior)


def values_without_prior(posterior: Posterior, options: DesignOptions) -> Design | None:
    """The design values, for the same size, had no `prior.*` key been set. None if none was."""
    if (alone := fit_without_prior(posterior)) is None:
        return None
    label, found = design_values(posterior, options).size.label, design_values(alone, options)
    return next((each for each in found.by_size if each.size.label == label), found)


def _lower_bound(design: Design) -> float:
    return (design.peak_stress or design.strength).lower_bound


@once_per_fit
def draws_for_bounds(posterior: Posterior) -> Values:
    """The posterior draws on which every bound of this fit is computed."""
    members = representative_count(posterior.model)
    # A bound's Monte Carlo error falls with the specimens as it does with the draws.
    least = min(max(60_000 // len(posterior.model.specimens), 500), 2000)
    values = resampled_draws(posterior) if members == 1 else None
    return values or thinned_draws(posterior, 4 * members, least, most=20_000 // min(members, 5))


@once_per_fit
def percentile_draws(posterior: Posterior, at_peak: bool, size: Size, share: float) -> Tensor:
    """The log percentile at each of `draws_for_bounds`."""
    return log_percentiles(posterior, draws_for_bounds(posterior), at_peak, size, share)


def _design(posterior: Posterior, options: DesignOptions, size: Size) -> Design:
    model = posterior.model

    def value(at_peak: bool) -> DesignValue:
        percentiles = percentile_draws(posterior, at_peak, size, 1 - options.content)
        return DesignValue(*bound(percentiles, options).tolist())

    strength = value(at_peak=False)
    peak = value(at_peak=True) if model.peak_differs else None
    factor, stress = model.specimens.stress_per_load(size.rig), peak or strength
    load = factor and DesignValue(stress.estimate / factor, stress.lower_bound / factor)
    return Design(options, strength, peak, load or None, size)
