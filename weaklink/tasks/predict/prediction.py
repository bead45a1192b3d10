"""Predictions for untested specimens."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from weaklink import progress, workers
from weaklink.analyses.at_draws import quantile_of, thinned_draws
from weaklink.analyses.bounds.design_values import DesignOptions, bound
from weaklink.analyses.bounds.random_load import LoadDistribution, RandomLoad
from weaklink.analyses.bounds.resampling import dense_draws, resampled_draws
from weaklink.analyses.bounds.sizes import MOST_SIZES
from weaklink.analyses.cautions.biaxial import carried_cautions
from weaklink.analyses.cautions.bound_cautions import unreached_by_tests
from weaklink.analyses.cautions.sections import FAR, dimension_cautions, untested_dimensions
from weaklink.analyses.effects import USUAL_INTERVAL
from weaklink.caution import Caution, in_order
from weaklink.errors import InputError, require
from weaklink.inference.posterior import Posterior
from weaklink.model.arrays import Tensor
from weaklink.model.blocks import row_blocks
from weaklink.model.data.specimens import Specimens
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.interfaces.loading import Rig
from weaklink.model.mixture import Mixture
from weaklink.model.model import Model
from weaklink.model.parameters import Values, as_tensor
from weaklink.tasks.predict.extrapolation import beyond_dimensions, covariate_cautions
from weaklink.tasks.predict.reliability import reliability_columns, rough_tail_cautions

QUANTILES = {"strength": 0.5, "strength_q2.5": 0.025, "strength_q97.5": 0.975}
MOST_TAIL_DRAWS = 20_000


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
    load_cov: float | None = None
    """The load's own coefficient of variation, such as 0.2. The load or stress is then its mean."""
    load_distribution: LoadDistribution | None = None
    """How the load scatters: gumbel (by default), lognormal or normal."""
    reliability_index: float | None = None
    """An index to reach, such as 3.8: gives the mean stress and load, in place of taking one."""

    def __post_init__(self) -> None:
        for key in ("load", "stress", "length", "duration"):
            if not ((value := getattr(self, key)) is None or 0 < value < math.inf):
                raise InputError.of_key(f"predict.{key}", value, "Give a positive number.")
        require(None in (self.load, self.stress), "Give predict.load or predict.stress, not both.")
        require(
            self.reliability_index is None or not (self.load or self.stress),
            "Give predict.reliability_index to get a load, or a load to get the index; not both.",
            key="predict.reliability_index",
        )
        require(
            self.random_load == RandomLoad() or self.asks_risk,
            "predict.load_cov needs the load's mean. Give predict.load or predict.stress, or ask "
            "for it with predict.reliability_index.",
            key="predict.load_cov",
        )

    @property
    def random_load(self) -> RandomLoad:
        keys = self.load_cov, self.load_distribution, self.reliability_index
        return RandomLoad.of_keys("predict", *keys)

    @property
    def asks_risk(self) -> bool:
        return bool(self.load or self.stress or self.reliability_index)

    def peak_stress(self, rigs: Rigs) -> np.ndarray | None:
        """Each specimen's nominal peak stress under the stated load; None if none is stated."""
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
    """The predictions, and all that their report needs.

    table: a row for each specimen, with the columns of `predictions.csv`.
    peak_stress: the nominal stress that `p_failure` refers to; None without that column, and
        where the specimens have different ones at the load.
    assumptions: of a transfer to another length or loading; empty for the tested rig.
    at_peak: strengths are nominal peak stresses, whatever the fitted ones were.
    interval: the level of the prediction intervals that the report quotes.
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
    at_peak: bool
    interval: float


def predict(
    posterior: Posterior,
    specimens: Specimens,
    rig: Rig,
    transferred: bool,
    options: PredictOptions,
    design: DesignOptions,
    interval: float = USUAL_INTERVAL,
) -> Prediction:
    """Predicts these specimens. `transferred` says that `rig` has another profile than tested."""
    model, rigs = posterior.model, Rigs(rig.loading, specimens)
    stresses, inputs = options.peak_stress(rigs), model.inputs(rigs)
    carrier, load, new_rig = model.carrier, options.random_load, rig if transferred else None
    resized = carrier.beyond_tested(inputs) | beyond_dimensions(model, specimens)
    cost = carrier.new_rig_cost if transferred else 1
    cheap = cost == 1 and len(specimens) <= MOST_SIZES
    values = resampled_draws(posterior) if cheap else None
    # A small probability comes from the posterior's own tail, which takes many draws to fill.
    dense = dense_draws(posterior) if cheap and options.asks_risk and not values else None
    most = MOST_TAIL_DRAWS if load.cov or options.reliability_index else 4000
    values = values or thinned_draws(posterior, len(specimens) * cost, 500, most)
    parts = []
    cautions: list[Caution] = []
    with workers.threads(1), progress.bar("Predicting", len(specimens)) as tick:
        predictor = carrier.predictor(values, new_rig)
        for rows in row_blocks(model, values, np.arange(len(specimens))):
            peak, zones = predictor(inputs[rows])
            recorded = peak
            if model.peak_differs and not transferred:
                recorded = model.strengths(values, inputs[rows], at_peak=False)
            columns = _strength_columns(recorded, design, interval)
            if options.asks_risk:
                tail = carrier.predictor(dense, new_rig)(inputs[rows])[0] if dense else peak
                own = None if stresses is None else stresses[np.asarray(rows)]
                columns |= reliability_columns(tail, load, own, options.reliability_index)
                if load.cov or own is None:
                    cautions += rough_tail_cautions(tail, columns)
                elif model.parts.damage.acts:
                    columns |= _life_columns(model, values, peak, as_tensor(np.log(own)), design)
            for label, column in zip(rig.zones.labels, zones.mean(0).T, strict=True):
                columns[f"p_zone[{label}]"] = column.numpy()
            parts.append(pd.DataFrame(columns))
            tick(len(rows))
    table = pd.concat(parts, ignore_index=True)
    table.insert(0, "specimen", specimens.ids)
    unlike, of_covariates = covariate_cautions(model, specimens)
    for size in rigs.sizes:
        unlike[size.rows] |= bool(untested_dimensions(model, [size.rig], False, FAR, FAR))
    table["extrapolated"] = unlike | resized
    table["synthetic"] = model.specimens.synthetic or specimens.synthetic
    table["content"], table["confidence"] = design.content, design.confidence
    if design.duration:
        table["duration"] = design.duration
    if options.asks_risk:
        table = _with_reach(table, model, rigs)
    own_rigs = [size.rig for size in rigs.sizes]
    cautions += [
        *of_covariates,
        *(each for own_rig in own_rigs for each in own_rig.loading.data_cautions(specimens)),
        *carried_cautions(posterior, own_rigs),
        *dimension_cautions(posterior, own_rigs),
        *unreached_by_tests(posterior, table["lower_bound"].max()),
    ]
    untested = all(carrier.differ(rig.loading, size.rig.loading) for size in model.sizes)
    lengths = untested_dimensions(model, own_rigs, along=True)
    assumed = (*carrier.assumptions(), *(f"{x}: the size effect holds that far." for x in lengths))
    peak_stress = None if stresses is None or np.ptp(stresses) else float(stresses[0])
    return Prediction(
        table,
        posterior,
        specimens,
        rig,
        options,
        design,
        peak_stress,
        assumed if transferred or resized.any() or untested else (),
        in_order(cautions),
        transferred,
        interval,
    )


def weakest_test(model: Model) -> float:
    """The lowest nominal peak stress at which a tested specimen had broken."""
    return float(np.exp(model.log_peak_stress[~model.specimens.censored].min()))


def _with_reach(table: pd.DataFrame, model: Model, rigs: Rigs) -> pd.DataFrame:
    """Moves the newer columns of risk behind all others, and adds those that follow from them."""
    for name in table.columns.intersection(["reliability_index", "failure_stress", "mean_stress"]):
        table[name] = table.pop(name)
    table["below_weakest_test"] = (1 - table["failure_stress"] / weakest_test(model)).clip(0)
    if "mean_stress" in table and np.isfinite(rigs.stress_per_load).all():
        table["mean_load"] = table["mean_stress"] / rigs.stress_per_load
    return table


def _strength_columns(
    mixture: Mixture, design: DesignOptions, interval: float
) -> dict[str, np.ndarray]:
    def predictive_cdf(level: Tensor) -> Tensor:
        return mixture.cdf(level).mean(0)

    means, sds = mixture.moments()
    sd = (sds.square().mean(0) + means.var(0)).sqrt()
    asked = {"strength_low": (1 - interval) / 2, "strength_high": (1 + interval) / 2}
    columns = {
        name: quantile_of(predictive_cdf, share, means.mean(0), sd).exp().numpy()
        for name, share in (QUANTILES if interval == USUAL_INTERVAL else QUANTILES | asked).items()
    }
    percentiles = quantile_of(mixture.cdf, 1 - design.content, means, sds)
    columns["lower_percentile"], columns["lower_bound"] = bound(percentiles, design)
    return columns


def _life_columns(
    model: Model, values: Values, strengths: Mixture, applied: Tensor, design: DesignOptions
) -> dict[str, np.ndarray]:
    """The median life and its lower bound, in seconds, under the log stresses `applied`."""

    def log_lives(share: float) -> Tensor:
        strength = quantile_of(strengths.cdf, share, *strengths.moments())
        return model.parts.damage.log_life(values, strength + model.log_severity(values) - applied)

    return {
        "life": bound(log_lives(0.5), design)[0],
        "life_lower_bound": bound(log_lives(1 - design.content), design)[1],
    }
