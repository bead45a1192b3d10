"""Design values, and the failure probability of the population that was sampled."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.at_draws import once_per_fit, thinned_draws
from weaklink.analyses.bounds.population import log_percentiles, populations, representative_count
from weaklink.analyses.bounds.resampling import resampled_draws
from weaklink.analyses.bounds.sizes import named_size, tested_sizes
from weaklink.analyses.checks.predictive import BAND
from weaklink.analyses.duration import lasting
from weaklink.analyses.empirical import plotting_positions
from weaklink.errors import InputError
from weaklink.inference.posterior import Posterior
from weaklink.lazy import torch
from weaklink.model.data.tested_rigs import Size
from weaklink.model.parameters import Values, as_tensor

if TYPE_CHECKING:
    from torch import Tensor

Array = NDArray[np.float64]

CURVE_POINTS = 40
CURVE_RANGE = (1e-4, 0.995)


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
        """Its keys, for a file. A duration is there only if it was given."""
        keys = {"content": self.content, "confidence": self.confidence, "duration": self.duration}
        return {key: value for key, value in keys.items() if value is not None}


@dataclass(frozen=True)
class DesignValue:
    """The posterior median of the lower percentile, and its lower credible bound."""

    estimate: float
    lower_bound: float


@dataclass(frozen=True, eq=False)
class Design:
    """strength: in terms of the recorded strength.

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
class Curve:
    """The share of the population that has failed at each level.

    levels: (L,). band: (3, L), its 2.5%, median and 97.5% posterior quantiles.
    tested_levels, tested_shares: the broken specimens, at their plotting positions.
    """

    levels: Array
    band: Array
    tested_levels: Array
    tested_shares: Array


def bound(log_percentiles: Tensor, options: DesignOptions) -> Array:
    """Draws of a log percentile (S, ...) -> its estimate and lower bound (2, ...)."""
    return np.exp(np.quantile(log_percentiles.numpy(), [0.5, 1 - options.confidence], axis=0))


@once_per_fit
def design_values(posterior: Posterior, options: DesignOptions) -> Design:
    """Of the size that the loading's keys name, or else of the weakest that was tested."""
    if (shown := lasting(posterior, options.duration)) is not posterior:
        return design_values(shown, options)
    sizes = tested_sizes(posterior)
    named = named_size(posterior.model, sizes)
    if named and not any(named is each for each in sizes):
        differ = posterior.model.carrier.differ
        sizes = [named, *(each for each in sizes if differ(each.rig.loading, named.rig.loading))]
    designs = tuple(_design(posterior, options, size) for size in sizes)
    eligible = [each for each in designs if named is None or each.size is named]
    weakest = min(eligible, key=lambda each: (each.peak_stress or each.strength).lower_bound)
    return replace(weakest, by_size=designs if len(designs) > 1 else ())


@once_per_fit
def draws_for_bounds(posterior: Posterior) -> Values:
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


def failure_curve(posterior: Posterior, at_peak: bool, size: Size | None = None) -> Curve:
    """Against the nominal peak stress, or else against the recorded strength."""
    model, specimens = posterior.model, posterior.model.specimens
    tested = model.log_peak_stress if at_peak else np.log(specimens.strength)
    size = size or model.sizes[0]
    rows = model.carrier.rows_of(size)
    tested = tested[rows]
    few = list(populations(posterior, posterior.values(9), at_peak, size))
    low, high = (torch.cat([each.quantile(p) for each in few]).median().item() for p in CURVE_RANGE)
    levels = np.linspace(tested.min(initial=low), tested.max(initial=high), CURVE_POINTS)
    values = thinned_draws(posterior, 10 * representative_count(model), least=100, most=500)
    shares = [
        torch.stack([each.cdf(level) for level in as_tensor(levels)], -1)
        for each in populations(posterior, values, at_peak, size)
    ]
    broken, positions = plotting_positions(tested, specimens.censored[rows])
    band = np.quantile(torch.cat(shares).numpy(), BAND, axis=0)
    return Curve(np.exp(levels), band, np.exp(broken), positions)
