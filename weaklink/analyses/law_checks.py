"""Whether one law of damage fits the tests at every rate and held stress.

Under one law, the equivalent stresses have one distribution at all of these levels. A Weibull is
fitted to each level's, after taking out what sizes, covariates and lots explain.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.duration import Array, log_equivalents, typical_law
from weaklink.analyses.flaw_checks import FAILS_BELOW, FlawCheck
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.lazy import special
from weaklink.model.blocks import row_blocks
from weaklink.model.parameters import as_tensor
from weaklink.model.specimens import History
from weaklink.model.timed import Timed

Flags = NDArray[np.bool_]

FEWEST_FAILURES, MOST_LEVELS = 4, 8
# Rates, and held stresses, that lie closer than these factors are one level.
RATE_GAP, STRESS_GAP = 1.8, 1.02
MODULI = np.geomspace(0.5, 2000, 400)
YEAR = History(0.0, 365.25 * 86400)
# A bend is looked for on its unsafe side alone, and at a laxer level, since few tests show one.
BENDS_BELOW = 0.025


@dataclass(frozen=True, eq=False)
class Level:
    """The specimens that were at risk at one rate or held stress.

    start, end: the log equivalent stresses between which they were. severity: the typical one.
    """

    label: str
    start: Array
    end: Array
    broke: Flags
    severity: float

    def log_exposure(self, moduli: Array) -> Array:
        m = moduli[:, None]
        with np.errstate(divide="ignore"):
            shares = np.log(-np.expm1(m * (self.start - self.end)))
        return special.logsumexp(m * self.end + shares, axis=1)

    def log_likelihood(self) -> Array:
        """At each of `MODULI`, with the level's own scale integrated out."""
        count, total = self.broke.sum(), self.end[self.broke].sum()
        return (count - 1) * np.log(MODULI) + MODULI * total - count * self.log_exposure(MODULI)

    def log_scale(self, modulus: float) -> float:
        exposure = self.log_exposure(np.array([modulus]))[0]
        return float(exposure - special.digamma(self.broke.sum())) / modulus


def check_law(posterior: Posterior) -> Iterator[FlawCheck]:
    """Of a fit to the tests as they were made. None without a law, or with too few levels."""
    if not isinstance(posterior.model, Timed) or len(levels := _levels(posterior)) < 2:
        return
    likelihoods = np.array([each.log_likelihood() for each in levels])
    yield _one_scatter(levels, likelihoods)
    if len(levels) > 2:
        yield _no_bend(posterior, levels, float(MODULI[likelihoods.sum(0).argmax()]))
    yield from _one_loss_with_time(posterior)


def _one_scatter(levels: list[Level], likelihoods: Array) -> FlawCheck:
    ratio = 2 * (likelihoods.max(1).sum() - likelihoods.sum(0).max())
    # Bartlett's correction, for levels with few failures.
    ratio /= 1 + np.mean([1 / (2 * (each.broke.sum() - 1)) for each in levels])
    p, moduli = float(special.chdtrc(len(levels) - 1, ratio)), MODULI[likelihoods.argmax(1)]
    sentence = "The scatter is the same at every rate or held stress, as one law needs."
    if p < FAILS_BELOW:
        widest, narrowest = levels[moduli.argmin()], levels[moduli.argmax()]
        sentence = Caution.unsafe(
            "law_scatter",
            f"One law does not fit: the modulus of the equivalent stress runs from "
            f"{moduli.min():.3g} at {widest.label} to {moduli.max():.3g} at {narrowest.label} "
            f"(p = {p:.1g}).",
            "The bounds use one scatter for all, so they are too high for loads that last as long "
            "as the tests that scatter most, and unsure beyond the tests. To see by how much, fit "
            "those tests alone with data.where and a stated damage.exponent.",
        )
    return FlawCheck("One scatter at every rate or stress", p, sentence)


def _no_bend(posterior: Posterior, levels: list[Level], modulus: float) -> FlawCheck:
    """By a parabola through the levels' scales. A cap on the quickest tests bends it downwards."""
    x = np.array([each.severity for each in levels])
    scales = np.array([each.log_scale(modulus) for each in levels])
    weights = modulus / np.sqrt(special.polygamma(1, [each.broke.sum() for each in levels]))
    (bend, *_), covariance = np.polyfit(x - x.mean(), scales, 2, w=weights, cov="unscaled")
    failures = sum(each.broke.sum() for each in levels)
    p = float(special.stdtr(failures - len(levels), bend / math.sqrt(covariance[0, 0])))
    sentence = "The strengths do not level off in the quickest tests."
    if p < BENDS_BELOW:
        slope, level = np.polyfit(x[1:], scales[1:], 1, w=weights[1:])
        year = float(posterior.model.log_severity(typical_law(posterior), YEAR))
        change = math.expm1(level + slope * year - np.average(scales, weights=weights**2))
        sentence = Caution.unsafe(
            "levelling_off",
            f"The strengths level off in the quickest tests, at {levels[0].label} (p = {p:.1g}), "
            f"as they do near the inert strength. Without those, the strength for a year is about "
            f"{abs(change):.0%} {'lower' if change < 0 else 'higher'}.",
            "The law then understates the loss with time, and its bounds for long loads are too "
            "high. Leave those tests out with data.where.",
        )
    return FlawCheck("No levelling off", p, sentence)


def _one_loss_with_time(posterior: Posterior) -> Iterator[FlawCheck]:
    """Whether the specimens above and below each covariate's mean weaken alike."""
    specimens, found = posterior.model.specimens, []
    for name, values in zip(specimens.covariate_names, specimens.covariates.mean(1).T, strict=True):
        above = values > values.mean()
        high, low = (_drift(_levels(posterior, among)) for among in (above, ~above))
        if high and low:
            found.append((abs(high[0] - low[0]) / math.sqrt(high[1] + low[1]), name))
    if not found:
        return
    z, name = max(found)
    p = min(2 * len(found) * float(special.ndtr(-z)), 1.0)
    sentence = "The loss with time is the same in every condition."
    if p < BENDS_BELOW:
        sentence = Caution.unsafe(
            "law_by_condition",
            f"One law does not fit: the loss with time changes with {name} (p = {p:.1g}).",
            "The bounds use one exponent for all, so for long loads they are too high where the "
            "loss is greatest. Treat each condition alone, with data.where or data.group.",
        )
    yield FlawCheck("One loss with time in every condition", p, sentence)


def _drift(levels: list[Level]) -> tuple[float, float] | None:
    """The slope of the levels' scales on their severity, and its variance."""
    if len(levels) < 2:
        return None
    modulus = float(MODULI[np.sum([each.log_likelihood() for each in levels], 0).argmax()])
    x, scales = np.array([(each.severity, each.log_scale(modulus)) for each in levels]).T
    weights = modulus / np.sqrt(special.polygamma(1, [each.broke.sum() for each in levels]))
    (slope, _), covariance = np.polyfit(x, scales, 1, w=weights, cov="unscaled")
    return slope, covariance[0, 0]


def _levels(posterior: Posterior, among: Flags | bool = True) -> list[Level]:
    """The quickest first. A held specimen was also at risk on its way up, and survived that."""
    model, specimens = posterior.model, posterior.model.specimens
    assert isinstance(model, Timed)
    (ramp, held), stress, broke = model.times, specimens.strength, ~specimens.censored
    expected = _expected_logs(posterior)
    end = log_equivalents(posterior) - expected
    on_arrival = np.full(len(specimens), -np.inf)
    if (ramped := ramp > 0).any():
        times = as_tensor(ramp[ramped]), as_tensor(0 * ramp[ramped])
        severity = model.parts.damage.log_severity(typical_law(posterior), *times).numpy()
        on_arrival[ramped] = (np.log(stress) - expected)[ramped] + severity
    unit, never, levels = model.unit or "", np.full(len(specimens), -np.inf), []

    def add(rows: NDArray[np.int64], label: str, start: Array, end: Array, broke: Flags) -> None:
        if broke[rows].sum() >= FEWEST_FAILURES:
            typical = float(np.median((expected - np.log(stress))[rows[broke[rows]]]))
            levels.append(Level(label, start[rows], end[rows], broke[rows], typical))

    rates = stress / np.where(ramped, ramp, np.nan)
    for rows in _clusters(rates, np.flatnonzero(ramped & among), RATE_GAP):
        label = f"{np.median(rates[rows]):.3g} {unit}".rstrip() + ("/s" if unit else " a second")
        add(rows, label, never, on_arrival, broke & (held == 0))
    for rows in _clusters(stress, np.flatnonzero((held > 0) & among), STRESS_GAP):
        add(rows, f"the held {np.median(stress[rows]):.4g} {unit}".rstrip(), on_arrival, end, broke)
    return sorted(levels, key=lambda each: each.severity)


def _clusters(values: Array, rows: NDArray[np.int64], gap: float) -> list[NDArray[np.int64]]:
    """These rows, cut where their values part. Values that run on are cut into equal parts."""
    rows = rows[np.argsort(values[rows], kind="stable")]
    steps = np.diff(np.log(values[rows]))
    parts = np.split(rows, np.flatnonzero(steps > math.log(gap)) + 1)
    if len(parts) > MOST_LEVELS or (len(parts) == 1 and steps.sum() > 5 * math.log(gap)):
        return np.array_split(rows, min(max(len(rows) // 10, 1), 4))
    return [each for each in parts if len(each)]


def _expected_logs(posterior: Posterior) -> Array:
    """Each specimen's mean log equivalent stress at failure, (n,)."""
    model, values = posterior.model, posterior.values(16)
    means = [
        model.strengths(values, model.data.inputs[rows]).moments()[0] + model.log_severity(values)
        for rows in row_blocks(model, values, np.arange(len(model.specimens)))
    ]
    return np.concatenate([each.mean(0).numpy() for each in means])
