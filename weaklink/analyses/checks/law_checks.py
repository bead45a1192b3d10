"""Whether one law of damage fits the tests at every rate and held stress.

Under one law, the equivalent stresses have one distribution at all of these levels. A Weibull is
fitted to each level's, after taking out what sizes, covariates and lots explain.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weaklink.analyses.at_draws import expected_logs
from weaklink.analyses.checks.flaw_checks import FAILS_BELOW, FlawCheck
from weaklink.analyses.checks.loss_checks import FEWEST_FAILURES, check_losses, common_value_p
from weaklink.analyses.duration import (
    log_equivalents,
    severity_of_a_year,
    typical_law,
    typical_severity,
)
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.lazy import special
from weaklink.model.arrays import Array, Flags, Indices

MOST_LEVELS = 8
# Rates, and held stresses, that lie closer than these factors are one level.
RATE_GAP, STRESS_GAP = 1.8, 1.02
MODULI = np.geomspace(0.5, 2000, 400)
# Levelling off is looked for at a laxer level than other misfits, since few tests show it.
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
        """The log likelihood at each of `MODULI`, with the level's own scale integrated out."""
        count, total = self.broke.sum(), self.end[self.broke].sum()
        return (count - 1) * np.log(MODULI) + MODULI * total - count * self.log_exposure(MODULI)

    def log_scale(self, modulus: float) -> float:
        exposure = self.log_exposure(np.array([modulus]))[0]
        return float(exposure - special.digamma(self.broke.sum())) / modulus


def check_law(posterior: Posterior) -> Iterator[FlawCheck]:
    """Checks the law of damage, as far as the tests allow, on their recorded strengths."""
    if not posterior.model.timing:
        return
    severity = float(posterior.model.log_severity(typical_law(posterior)))
    expected = expected_logs(posterior) + severity
    yield from check_losses(posterior, expected)
    if len(levels := _rate_and_stress_levels(posterior, expected)) < 2:
        return
    likelihoods = np.array([each.log_likelihood() for each in levels])
    yield _check_equal_scatter(levels, likelihoods)
    if len(levels) > 2:
        yield _check_levelling_off(posterior, levels, float(MODULI[likelihoods.sum(0).argmax()]))


def _check_equal_scatter(levels: list[Level], likelihoods: Array) -> FlawCheck:
    # Bartlett's correction, for levels with few failures.
    correction = 1 + float(np.mean([1 / (2 * (each.broke.sum() - 1)) for each in levels]))
    p, moduli = common_value_p(likelihoods, correction), MODULI[likelihoods.argmax(1)]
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


def _check_levelling_off(posterior: Posterior, levels: list[Level], modulus: float) -> FlawCheck:
    """Tests for curvature in the levels' scales. An inert strength bends them downwards."""
    x = np.array([each.severity for each in levels])
    scales = np.array([each.log_scale(modulus) for each in levels])
    weights = modulus / np.sqrt(special.polygamma(1, [each.broke.sum() for each in levels]))
    (bend, *_), covariance = np.polyfit(x - x.mean(), scales, 2, w=weights, cov="unscaled")
    failures = sum(each.broke.sum() for each in levels)
    p = float(special.stdtr(failures - len(levels), bend / math.sqrt(covariance[0, 0])))
    sentence = "The strengths do not level off in the quickest tests."
    if p < BENDS_BELOW:
        slope, level = np.polyfit(x[1:], scales[1:], 1, w=weights[1:])
        year = severity_of_a_year(posterior)
        change = math.expm1(level + slope * year - np.average(scales, weights=weights**2))
        sentence = Caution.unsafe(
            "levelling_off",
            f"The strengths level off in the quickest tests, at {levels[0].label} (p = {p:.1g}), "
            f"as they do near the inert strength. Without those, the strength for a year is about "
            f"{abs(change):.0%} {'lower' if change < 0 else 'higher'}.",
            "The law then understates the loss with time, and its bounds for long loads are too "
            "high. Leave those tests out with data.where.",
        )
    elif 1 - p < FAILS_BELOW / 2:
        sentence = Caution.unsafe(
            "law_bends",
            f"One law does not fit: the quickest tests, at {levels[0].label}, or the slowest, at "
            f"{levels[-1].label}, are too strong for it (p = {2 * (1 - p):.1g}).",
            "If they were made in another environment, such as oil or dry air, the exponent is "
            "wrong. Keep the tests of one environment with data.where.",
        )
    return FlawCheck("No levelling off", p, sentence)


def _rate_and_stress_levels(posterior: Posterior, expected: Array) -> list[Level]:
    """The tests by rate or held stress, quickest first. A held one also survived its ramp."""
    model, specimens = posterior.model, posterior.model.specimens
    assert model.timing
    (ramp, held), stress, broke = model.timing, specimens.strength, ~specimens.censored
    end = log_equivalents(posterior) - expected
    on_arrival = np.full(len(specimens), -np.inf)
    if (ramped := ramp > 0).any():
        severity = typical_severity(posterior, ramp[ramped], 0 * ramp[ramped])
        on_arrival[ramped] = (np.log(stress) - expected)[ramped] + severity
    unit, never, levels = model.unit or "", np.full(len(specimens), -np.inf), []

    def add(rows: Indices, label: str, start: Array, end: Array, broke: Flags) -> None:
        if broke[rows].sum() >= FEWEST_FAILURES:
            typical = float(np.median((expected - np.log(stress))[rows[broke[rows]]]))
            levels.append(Level(label, start[rows], end[rows], broke[rows], typical))

    rates = stress / np.where(ramped, ramp, np.nan)
    for rows in _clusters(rates, np.flatnonzero(ramped), RATE_GAP):
        label = f"{np.median(rates[rows]):.3g} {unit}".rstrip() + ("/s" if unit else " a second")
        add(rows, label, never, on_arrival, broke & (held == 0))
    for rows in _clusters(stress, np.flatnonzero(held > 0), STRESS_GAP):
        add(rows, f"the held {np.median(stress[rows]):.4g} {unit}".rstrip(), on_arrival, end, broke)
    return sorted(levels, key=lambda each: each.severity)


def _clusters(values: Array, rows: Indices, gap: float) -> list[Indices]:
    """Groups rows at the gaps in their values, or into equal parts if there are no gaps."""
    rows = rows[np.argsort(values[rows], kind="stable")]
    steps = np.diff(np.log(values[rows]))
    parts = np.split(rows, np.flatnonzero(steps > math.log(gap)) + 1)
    if len(parts) > MOST_LEVELS or (len(parts) == 1 and steps.sum() > 5 * math.log(gap)):
        return np.array_split(rows, min(max(len(rows) // 10, 1), 4))
    return [each for each in parts if len(each)]
