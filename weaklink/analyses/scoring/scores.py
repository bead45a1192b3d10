"""How well a fit predicts specimens from their covariates alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from weaklink.analyses.at_draws import log_likelihoods, thinned_draws
from weaklink.analyses.duration import posterior_at_duration
from weaklink.analyses.empirical import proof_limits
from weaklink.inference.posterior import Posterior
from weaklink.lazy import special, torch
from weaklink.model.arrays import Array, Indices
from weaklink.model.blocks import row_blocks
from weaklink.model.data.intervals import exact_breaks
from weaklink.model.data.specimens import Specimens
from weaklink.model.parameters import as_tensor

SCORE_NAMES = ("rmse", "mae", "brier", "hit_rate", "top2_rate", "chi2", "kl", "log_density")
BOOTSTRAPS = 200


@dataclass(frozen=True)
class Score:
    value: float
    se: float


# A score that the data cannot give, such as Brier with no known zone, is left out.
Scores = dict[str, Score]


@dataclass(frozen=True, eq=False)
class Forecasts:
    """Posterior predictions for some specimens of a data set.

    rows: (m,), their indices. log_density: (m,), of what was observed.
    log_strength (m,) and zones (m, r): the mean and the probabilities, given that the specimen
        breaks before its test is stopped, since only such specimens can be scored on them.
    """

    rows: Indices
    log_strength: Array
    zones: Array
    log_density: Array

    @classmethod
    def join(cls, parts: Sequence[Forecasts]) -> Forecasts:
        order = np.argsort(np.concatenate([part.rows for part in parts]))
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(column)[order] for column in columns))


def forecast(posterior: Posterior, rows: Indices | None = None) -> Forecasts:
    model = posterior.model
    rows = np.arange(len(model.specimens)) if rows is None else rows
    values = thinned_draws(posterior, 4 * len(model.specimens), least=200, most=1000)
    shown = posterior_at_duration(posterior).model
    # A finite stand-in for "never stopped" keeps 0 x inf out of the sums.
    limits = as_tensor(np.minimum(proof_limits(shown), 1e6))
    parts = []
    for block in row_blocks(model, values, rows):
        inputs = model.data.inputs[block]
        peak = model.predictive(values, inputs)
        zones = peak.zone_cdf(limits[block])
        below_peak = (zones * model.below_peak(values, inputs)).sum(-1)
        total = peak.pooled().partial_mean(limits[block]) + below_peak
        broken = zones.sum(-1).mean(0).clamp_min(1e-300)
        pointwise = log_likelihoods(model, values, block, binned=True)
        log_density = torch.logsumexp(pointwise, 0) - math.log(len(pointwise))
        columns = block, total.mean(0) / broken, zones.mean(0) / broken[:, None], log_density
        parts.append(Forecasts(*(column.numpy() for column in columns)))
    joined = Forecasts.join(parts)
    # Under a law of damage, each strength is forecast for the time that its own test took.
    to_own = np.log(model.specimens.strength / shown.specimens.strength)[joined.rows]
    return replace(joined, log_strength=joined.log_strength + to_own)


def mean_of(terms: Array) -> Score:
    se = terms.std(ddof=1) / math.sqrt(len(terms)) if len(terms) > 1 else 0.0
    return Score(float(terms.mean()), float(se))


def brier_terms(forecasts: Forecasts, specimens: Specimens) -> Array:
    """The Brier score of each specimen whose zone is known."""
    predicted, observed = _located(forecasts, specimens)
    return ((predicted - observed) ** 2).sum(1)


def score(forecasts: Forecasts, specimens: Specimens) -> Scores:
    scores = {"log_density": mean_of(forecasts.log_density)}
    broke = exact_breaks(specimens)[forecasts.rows]
    errors = (forecasts.log_strength - np.log(specimens.strength[forecasts.rows]))[broke]
    if len(errors):
        squared = mean_of(errors**2)
        rmse = math.sqrt(squared.value)
        scores["rmse"] = Score(rmse, squared.se / (2 * rmse) if rmse else 0.0)
        scores["mae"] = mean_of(np.abs(errors))
    predicted, observed = _located(forecasts, specimens)
    if len(observed):
        scores["brier"] = mean_of(brier_terms(forecasts, specimens))
        scores["hit_rate"] = mean_of(_top_zones_credit(predicted, observed, 1))
        scores["top2_rate"] = mean_of(_top_zones_credit(predicted, observed, 2))
        scores |= _population_scores(predicted, observed)
    return {name: scores[name] for name in SCORE_NAMES if name in scores}


def _located(forecasts: Forecasts, specimens: Specimens) -> tuple[Array, Array]:
    """Predicted probabilities and observed indicators, (m, r), where the zone is known."""
    zone = specimens.zone[forecasts.rows]
    return forecasts.zones[zone >= 0], np.eye(len(specimens.zones))[zone[zone >= 0]]


def _top_zones_credit(predicted: Array, observed: Array, places: int) -> Array:
    """Whether the zone that broke is among the likeliest `places`. Tied zones share the credit."""
    own = (predicted * observed).sum(1, keepdims=True)
    tied = np.isclose(predicted, own, rtol=1e-9, atol=0)
    ahead = ((predicted > own) & ~tied).sum(1)
    return np.clip((places - ahead) / tied.sum(1), 0, 1)


def _population_scores(predicted: Array, observed: Array) -> Scores:
    count = len(observed)
    resamples = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), BOOTSTRAPS)
    weights = np.vstack([np.ones(count), resamples]) / count
    expected, seen = np.maximum(weights @ predicted, 1e-12), weights @ observed
    terms = {"chi2": (seen - expected) ** 2 / expected, "kl": special.rel_entr(seen, expected)}
    return {
        name: Score(float(term[0].sum()), float(term[1:].sum(1).std(ddof=1)))
        for name, term in terms.items()
    }


def as_numbers(scores: Scores) -> dict[str, float]:
    """Each score under its name, and its standard error under NAME_se."""
    pairs = (((name, score.value), (f"{name}_se", score.se)) for name, score in scores.items())
    return dict(pair for both in pairs for pair in both)
