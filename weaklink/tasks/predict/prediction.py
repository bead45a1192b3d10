"""Predictions for untested specimens."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from weaklink import progress, workers
from weaklink.analyses.at_draws import quantile_of, thinned_draws
from weaklink.analyses.bounds.design_values import DesignOptions, bound
from weaklink.analyses.bounds.resampling import resampled_draws
from weaklink.analyses.bounds.sizes import MOST_SIZES
from weaklink.analyses.cautions.biaxial import carried_cautions
from weaklink.analyses.cautions.bound_cautions import unreached_by_tests
from weaklink.analyses.cautions.sections import larger_section_cautions
from weaklink.caution import Caution
from weaklink.errors import InputError, require
from weaklink.inference.posterior import Posterior
from weaklink.model.blocks import row_blocks
from weaklink.model.data.specimens import Specimens
from weaklink.model.data.tested_rigs import ALIKE, Rigs
from weaklink.model.interfaces.loading import Rig
from weaklink.model.mixture import Mixture
from weaklink.model.model import Model
from weaklink.model.parameters import Values, as_tensor

if TYPE_CHECKING:
    from torch import Tensor

QUANTILES = {"strength": 0.5, "strength_q2.5": 0.025, "strength_q97.5": 0.975}


@dataclass(frozen=True, kw_only=True)
class PredictOptions:
    """The `predict.*` keys."""

    load: float | None = None
    """A load at which to give the probability of failure."""
    stress: float | None = None
    """A nominal peak stress at which to give it instead."""
    length: float | None = None
    """Another span to carry the fit to."""
    duration: float | None = None
    """How long the load lasts, such as 1year. It needs a law of damage."""

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if not (value is None or 0 < value < math.inf):
                raise InputError.of_key(f"predict.{key}", value, "Give a positive number.")
        require(None in (self.load, self.stress), "Give predict.load or predict.stress, not both.")

    def peak_stress(self, rigs: Rigs) -> np.ndarray | None:
        """Of each specimen."""
        if self.load is None:
            return None if self.stress is None else np.full(len(rigs.specimens), self.stress)
        require(
            np.isfinite(rigs.stress_per_load).all(),
            f"loading={rigs.base.name} lacks the dimensions to turn predict.load into a stress. "
            "Give predict.stress, in the units of the fitted strengths, or set the loading's "
            "dimensions.",
        )
        return self.load * rigs.stress_per_load


@dataclass(frozen=True, eq=False)
class Prediction:
    """table: a row for each specimen, with the columns of `predictions.csv`.

    peak_stress: the nominal stress that `p_failure` refers to; None without that column, and
        where the specimens have different ones at the load.
    assumptions: of a transfer to another length or loading; empty for the tested rig.
    at_peak: strengths are nominal peak stresses, whatever the fitted ones were.
    """

    table: pd.DataFrame
    posterior: Posterior
    specimens: Specimens
    rig: Rig
    options: PredictOptions
    design: DesignOptions
    peak_stress: float | None
    assumptions: tuple[str, ...]
    cautions: tuple[Caution, ...]
    at_peak: bool = False


def predict(
    posterior: Posterior,
    specimens: Specimens,
    rig: Rig,
    transferred: bool,
    options: PredictOptions,
    design: DesignOptions,
) -> Prediction:
    model, rigs = posterior.model, Rigs(rig.loading, specimens)
    stresses, inputs = options.peak_stress(rigs), model.inputs(rigs)
    carrier = model.carrier
    resized = carrier.beyond_tested(inputs) | _beyond_dimensions(model, specimens)
    cost = carrier.new_rig_cost if transferred else 1
    values = None if cost > 1 or len(specimens) > MOST_SIZES else resampled_draws(posterior)
    values = values or thinned_draws(posterior, len(specimens) * cost, 500, 4000)
    parts = []
    with workers.threads(1), progress.bar("Predicting", len(specimens)) as tick:
        predictor = carrier.predictor(values, rig if transferred else None)
        for rows in row_blocks(model, values, np.arange(len(specimens))):
            peak, zones = predictor(inputs[rows])
            recorded = peak
            if model.peak_differs and not transferred:
                recorded = model.strengths(values, inputs[rows], at_peak=False)
            columns = _strength_columns(recorded, design)
            if stresses is not None:
                applied = as_tensor(np.log(stresses))[rows]
                columns["p_failure"] = peak.cdf(applied).mean(0).numpy()
                if model.parts.damage.acts:
                    columns |= _life_columns(model, values, peak, applied, design)
            for label, column in zip(rig.zones.labels, zones.mean(0).T, strict=True):
                columns[f"p_zone[{label}]"] = column.numpy()
            parts.append(pd.DataFrame(columns))
            tick(len(rows))
    table = pd.concat(parts, ignore_index=True)
    table.insert(0, "specimen", specimens.ids)
    beyond = _beyond_tested(model, specimens)
    table["extrapolated"] = beyond | resized
    table["synthetic"] = model.specimens.synthetic or specimens.synthetic
    table["content"], table["confidence"] = design.content, design.confidence
    if design.duration:
        table["duration"] = design.duration
    cautions = (
        *_covariate_cautions(model, specimens, beyond),
        *_defect_cautions(model, specimens),
        *(each for size in rigs.sizes for each in size.rig.loading.data_cautions(specimens)),
        *carried_cautions(posterior, [size.rig for size in rigs.sizes]),
        *larger_section_cautions(posterior, [size.rig for size in rigs.sizes]),
        *unreached_by_tests(posterior, table["lower_bound"].max()),
    )
    untested = all(carrier.differ(rig.loading, size.rig.loading) for size in model.sizes)
    assumed = carrier.assumptions() if transferred or resized.any() or untested else ()
    peak_stress = None if stresses is None or np.ptp(stresses) else float(stresses[0])
    return Prediction(
        table,
        posterior,
        specimens,
        rig,
        options,
        design,
        peak_stress,
        assumed,
        cautions,
        transferred,
    )


def _strength_columns(mixture: Mixture, design: DesignOptions) -> dict[str, np.ndarray]:
    def predictive_cdf(level: Tensor) -> Tensor:
        return mixture.cdf(level).mean(0)

    means, sds = mixture.moments()
    sd = (sds.square().mean(0) + means.var(0)).sqrt()
    columns = {
        name: quantile_of(predictive_cdf, share, means.mean(0), sd).exp().numpy()
        for name, share in QUANTILES.items()
    }
    percentiles = quantile_of(mixture.cdf, 1 - design.content, means, sds)
    columns["lower_percentile"], columns["lower_bound"] = bound(percentiles, design)
    return columns


def _life_columns(
    model: Model, values: Values, strengths: Mixture, applied: Tensor, design: DesignOptions
) -> dict[str, np.ndarray]:
    """In seconds under the log stresses `applied`: the median, and a bound on the shortest."""

    def log_lives(share: float) -> Tensor:
        strength = quantile_of(strengths.cdf, share, *strengths.moments())
        return model.parts.damage.log_life(values, strength + model.log_severity(values) - applied)

    return {
        "life": bound(log_lives(0.5), design)[0],
        "life_lower_bound": bound(log_lives(1 - design.content), design)[1],
    }


def _beyond_tested(model: Model, specimens: Specimens) -> np.ndarray:
    tested, new = model.specimens.covariates, specimens.covariates
    low, high = tested.min((0, 1)), tested.max((0, 1))
    margin = 0.05 * (high - low)
    return ((new < low - margin) | (new > high + margin)).any((1, 2))


def _beyond_dimensions(model: Model, specimens: Specimens) -> np.ndarray:
    """Whether any dimension of its own was not tested, even one that has no size effect."""
    beyond = np.zeros(len(specimens), dtype=bool)
    for key, own in specimens.dimensions.items():
        values = (getattr(rig.loading, key, None) for rig in model.rigs.distinct[0])
        if seen := [value for value in values if value is not None]:
            beyond |= (own < min(seen) / ALIKE) | (own > max(seen) * ALIKE)
    return beyond


def _defect_cautions(model: Model, specimens: Specimens) -> Iterator[Caution]:
    """A defect that is lost or misplaced makes its specimen look stronger."""
    if (defects := specimens.defects) is None:
        return
    zones, tested = specimens.zones, model.specimens.zones
    lost = int((zones.locate(defects.position) < 0).sum())
    if lost and not (model.carrier.expects_defects_in_grips and zones.edges == tested.edges):
        span = f" ({zones.edges[0]:g} to {zones.edges[-1]:g})" if zones.measured else ""
        yield Caution.unsafe(
            "defects_outside_span",
            f"{lost} of {len(defects.position)} defects lie outside the span that is predicted"
            f"{span}, where they count for little or nothing.",
            "Check their positions, and loading.start.",
        )
    elif zones.measured and tested.measured and zones.edges[0] != tested.edges[0]:
        yield Caution.unsafe(
            "moved_span",
            f"The span that is predicted starts at position {zones.edges[0]:g}, and the tested one "
            f"at {tested.edges[0]:g}.",
            "If the defects were measured as in the tests, check loading.start.",
        )


def _covariate_cautions(
    model: Model, specimens: Specimens, beyond: np.ndarray
) -> Iterator[Caution]:
    if count := int(beyond.sum()):
        yield Caution.unsafe(
            "untested_covariate",
            f"{count} of {len(beyond)} specimens have a covariate outside the tested range; the "
            "column `extrapolated` marks them.",
            "Check that their units are those of the fit.",
        )
    new_lots = specimens.batch is None or not set(specimens.batch) <= set(model.context.batches)
    if model.parts.strength.allows_for_lots() and new_lots:
        yield Caution.notice(
            "new_lot",
            "A specimen with no lot, or an untested one, carries the variation between lots.",
        )
