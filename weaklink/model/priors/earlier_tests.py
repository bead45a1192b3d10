"""The tests behind `prior.fit`: their covariates' effects, and how to recognise them again."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from weaklink import units
from weaklink.caution import Severity
from weaklink.errors import require
from weaklink.lazy import special
from weaklink.model.arrays import Array
from weaklink.model.data.intervals import exact_breaks
from weaklink.model.data.specimens import Specimens, level_name
from weaklink.reading.grid import listing, quote

# Strengths count as reused if so many would match by chance less often than this.
BY_CHANCE = 1e-3
NEIGHBOURS = (-3, -2, -1, 1, 2, 3)


@dataclass(frozen=True, kw_only=True)
class EarlierTests:
    """A record of the tests behind an earlier fit, in plain values that can be saved.

    source: where they came from. strengths: their `measured_strengths`, in `unit`.
    digest: of all their results in order, by which steps or held loads are known again.
    measured: their `measured_names`. levels, units: as in `Specimens`.
    covariates: those whose effects are lent, which have the posterior `means` and `covariance`.
    cautions: the arguments of each `Caution` that their fit passes on.
    """

    source: str
    strengths: tuple[float, ...]
    digest: str
    unit: str | None
    measured: tuple[str, ...]
    levels: dict[str, tuple[str, ...]]
    units: dict[str, str]
    covariates: tuple[str, ...]
    means: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    cautions: tuple[tuple[str, Severity, str, str], ...] = ()

    def statement(self) -> str:
        effects = f" It also lends the effects of {listing(map(quote, self.covariates))}."
        return f"prior.fit rests on {self.source}." + effects * bool(self.covariates)

    def effects_on(
        self, specimens: Specimens, without: Collection[str]
    ) -> tuple[list[int], Array, Array]:
        """The lent effects, in these specimens' units and against their reference levels."""
        names = specimens.covariate_names
        weights = [self._weights(name, specimens) * (name not in without) for name in names]
        columns = [column for column, row in enumerate(weights) if row.any()]
        count = len(self.covariates)
        change = np.reshape([weights[column] for column in columns], (len(columns), count))
        covariance = np.reshape(self.covariance, (count, count))
        return columns, change @ self.means, change @ covariance @ change.T

    def _weights(self, name: str, specimens: Specimens) -> Array:
        """One of the specimens' effects as a sum of the earlier ones; zeros if it is not lent."""
        own = np.array([each == name for each in self.covariates], dtype=float)
        if (text := specimens.listed_as[name]) != name:
            reference = level_name(text, specimens.levels[text][0])
            known = {level_name(text, level) for level in self.levels.get(text, ())}
            against = np.array([each == reference for each in self.covariates], dtype=float)
            return (own - against) * ({name, reference} <= known)
        now, then = specimens.units.get(name), self.units.get(name)
        factor = 1.0 if now == then or not (now and then) else units.factor(now, then)
        require(
            factor or not own.any(),
            f"{quote(name)} is in {now} here, and in {then} in prior.fit. Give it in {then}.",
            key="prior.fit",
        )
        return own * (factor or 1.0)

    def count_reused(self, specimens: Specimens) -> int:
        """How many of the specimens' results are earlier ones; 0 if chance explains them."""
        if digest_of(specimens) == self.digest:
            return len(specimens)
        factor = units.factor(self.unit, specimens.unit) or 1.0
        return _count_shared(measured_strengths(specimens), np.sort(self.strengths) * factor)


def measured_names(specimens: Specimens) -> tuple[str, ...]:
    """The numeric covariates, and the list of defects if there is one."""
    numeric = (name for name, listed in specimens.listed_as.items() if name == listed)
    return *numeric, *["data.defects"] * (specimens.defects is not None)


def digest_of(specimens: Specimens) -> str:
    results = np.r_[specimens.strength, specimens.censored, _held(specimens)]
    return hashlib.sha256(results.astype("<f8").tobytes()).hexdigest()


def measured_strengths(specimens: Specimens) -> Array:
    """The strengths but for steps, proof loads and held loads, which recur in any series."""
    return specimens.strength[exact_breaks(specimens) & (_held(specimens) == 0)]


def _held(specimens: Specimens) -> Array:
    return np.zeros(len(specimens)) if specimens.held_for is None else specimens.held_for


def _count_shared(new: Array, old: Array) -> int:
    """How many new values equal old ones; 0 if about as many values next to them do too."""
    if not (len(new) and len(old)):
        return 0
    step = _resolution(new)

    def matches(values: Array) -> int:
        return int(
            (old.searchsorted(values + step / 2) > old.searchsorted(values - step / 2)).sum()
        )

    count = matches(new)
    near = sum(matches(new + each * step) for each in NEIGHBOURS)
    chance = (near + 0.5) / (len(NEIGHBOURS) * len(new) + 1)
    return count if count and special.bdtrc(count - 1, len(new), chance) < BY_CHANCE else 0


def _resolution(values: Array) -> float:
    """The coarsest round step of which all these values are multiples."""
    top = 10 ** np.floor(np.log10(values.max()))
    steps = [top / 10**digits * each for digits in range(9) for each in (1, 0.5, 0.25, 0.2)]
    fitting = (s for s in steps if np.abs(values / s - np.round(values / s)).max() < 1e-6)
    return float(next(fitting, steps[-1]))
