"""One group's specimens, with the ways of fitting a candidate to them that need no sampler."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from weaklink.analyses.conditions import Case, conditions
from weaklink.analyses.interactions import interaction_columns
from weaklink.analyses.quadrature.from_specimens import indicators, regression
from weaklink.analyses.quadrature.origins import CompetingOrigins
from weaklink.analyses.quadrature.regression import Regression
from weaklink.analyses.quadrature.tails import NormalTail, Tail
from weaklink.errors import InputError, require
from weaklink.model.arrays import Array
from weaklink.model.data.specimens import Specimens
from weaklink.model.geometry.effective_sizes import EffectiveSizes
from weaklink.model.interfaces.components import Strength
from weaklink.model.model import Model
from weaklink.model.priors import knowledge
from weaklink.registry.component import added
from weaklink.registry.listing import installed
from weaklink.tasks.design.candidates import tail_models as models
from weaklink.tasks.design.candidates.candidate import Candidate
from weaklink.tasks.design.candidates.fitted import (
    Candidates,
    ExactCandidate,
    FittedCandidate,
    IntegratedCandidate,
    OriginsCandidate,
)
from weaklink.tasks.design.candidates.from_plugin import PluginCandidate
from weaklink.tasks.design.candidates.sampled import SampledCandidate

# Each combination of factors gets a mean of its own, given so many failures and so few of them.
LEAST_PER_CELL, MOST_CELLS = 3, 24
TOO_FEW = "Too few specimens broke to give each size and condition a strength of its own."
TOO_COARSE = (
    "The intervals in which the specimens broke do not show how much they scatter. Test in finer "
    "steps or at more loads, or give the scatter in prior.modulus or prior.cov."
)


@dataclass(frozen=True, eq=False)
class Series:
    """The tests that candidates are fitted to. A value is for the weakest of the `cases`.

    model: the Weibull model that knows their sizes and origins; None for one case by itself.
    alike_elsewhere: whether other groups' tests of the same lots show no difference between them.
    sampled: the candidates that the sampler has fitted, if the Weibull needed it.
    """

    specimens: Specimens
    cases: Sequence[Case]
    model: Model | None = None
    prior: knowledge.Prior | None = None
    alike_elsewhere: bool = False
    sampled: Candidates | None = None

    def candidates(self) -> Candidates:
        """Fits every installed candidate. Raises `InputError` if the Weibull cannot be fitted."""
        fitted: list[FittedCandidate] = []
        unfitted: dict[str, str] = {}
        if self.sampled:
            fitted, unfitted = [*self.sampled.fitted], {**self.sampled.unfitted}
        for candidate in installed("candidate"):
            earlier = Candidates(fitted)
            if earlier.named(candidate.name) or candidate.name in unfitted:
                continue
            try:
                fitted += filter(None, [candidate._fitted(self, earlier)])
            except InputError as error:
                if not fitted:
                    raise
                unfitted[candidate.name] = str(error)
        return Candidates(fitted, unfitted)

    @property
    def has_sizes(self) -> bool:
        return self.model is not None and len(self.model.sizes) > 1

    @property
    def has_origins(self) -> bool:
        return self.model is not None and len(self.model.context.origins) > 1

    @property
    def is_one_sample(self) -> bool:
        """Whether nothing but chance sets the specimens apart."""
        parted = self.has_sizes or self.has_origins or self.specimens.covariate_names
        return not (parted or self._for_new_lot or self.sampled)

    @property
    def cells(self) -> Array | None:
        """Dummy variables for the combinations of two or more factors, if each gets its own mean.

        A test would miss half the interactions that are large enough to spoil a bound. It serves
        only for small or many cells, lent effects, or an empty `strength.interactions`.
        """
        tested, lent = conditions(self.specimens), self.prior and self.prior.earlier
        if lent or getattr(self._strength, "interactions", None) == () or not tested:
            return None
        count = len(tested.settings)
        fewest = np.bincount(tested.of_specimen, ~self.specimens.censored).min()
        wanted = tested.names[1:] and fewest >= LEAST_PER_CELL and count <= MOST_CELLS
        return np.eye(count)[tested.of_specimen] if wanted else None

    def exact(self, kind: type[Tail]) -> ExactCandidate:
        """Fits a tail to one sample."""
        specimens, prior = self.specimens, self.prior
        tail = kind(specimens.strength, specimens.censored, specimens.withstood)
        shape: knowledge.Tail = "weibull" if tail.scatter == "gumbel" else "lognormal"
        known = prior.scale(shape) if prior else None
        if prior and isinstance(tail, NormalTail):
            # Its scale is a standard deviation, in units of the geometric mean.
            cov, mean = prior.cov or prior.log_sd, specimens.strength[tail.broke].mean()
            known = cov._replace(mean=cov.mean + math.log(mean / tail.unit))
        tail = replace(tail, known_scale=known)
        self._require_solvable(tail.regression)
        return ExactCandidate(tail)

    def by_regression(self, name: str, tail: knowledge.Tail) -> IntegratedCandidate:
        """Fits a tail with lots and covariates, and gives each size a strength of its own."""
        fit = self._regression(tail, self._size_columns())
        return self._integrated(name, fit, "each size free of the others" * self.has_sizes)

    def by_size_law(self, name: str, learned: bool = False) -> IntegratedCandidate | None:
        """Fits a Weibull tail with the link's law of size; None if that cannot be `learned`."""
        if not (self.has_sizes and self.model):
            return None if learned else self.by_regression(name, "weibull")
        if learned and not models.learning_link(self.model):
            return None
        (rigs, index), flaws = self.model.rigs.distinct, models.flaw_kinds(self.model)[0]
        sizes, power = EffectiveSizes(rigs), added(self.model.parts.link, "size_effect")
        fit = replace(
            self._regression("weibull"),
            log_sizes=lambda moduli: sizes.logs(flaws, moduli)[:, index],
            size_effect="learn" if learned else power,
        )
        self._require_solvable(fit)
        law = "Weibull's size effect" if fit.size_effect == 1 else f"size effect {fit.size_effect}"
        if fit.size_effect == "learn":
            found = fit.learned_size_effect
            law = f"size effect {found.mean:.2f} ± {found.variance**0.5:.2f}"
        return self._integrated(name, fit, law)

    def by_origin(self, name: str) -> OriginsCandidate:
        """Fits a Weibull population to each origin of one sample."""
        assert self.model
        specimens, origins = self.specimens, self.model.context.origins
        logs, origin = np.log(specimens.strength), models.origin_numbers(self.model)
        fit = CompetingOrigins(logs, specimens.censored, origin, len(origins))
        return OriginsCandidate(name, fit, origins)

    def beside_defects(self, name: str, earlier: Candidates) -> IntegratedCandidate:
        """Fits a lognormal tail, in which defects weaken in proportion to the sampled Weibull's.

        Its support is that over a Weibull tail which is fitted in the same way. A prior on the
        scatter of flaws says nothing of its residuals, so it takes none.
        """
        weibull = cast(SampledCandidate, earlier.fitted[0])
        bare = replace(self, specimens=models.strengths_only(self.specimens), prior=None)
        fit = bare._regression("weibull", np.c_[self._size_columns(), weibull.expected_logs])
        words = "defects as the Weibull weighs them"
        lognormal = bare._integrated(name, replace(fit, scatter="normal"), words)
        lognormal.log_support += weibull.log_support - fit.expected_log_density
        return lognormal

    def by_distribution(self, candidate: Candidate, earlier: Candidates) -> PluginCandidate:
        """Fits a candidate that gives only its distribution and its bound."""
        require(not self.prior, "It takes no prior.")
        require(
            self.is_one_sample,
            "It serves one sample, with no lots, covariates, sizes, origins, defects or times.",
        )
        return PluginCandidate(candidate, self.specimens, earlier.fitted[0])

    @property
    def _for_new_lot(self) -> bool:
        return models.for_new_lot(self.specimens, self.prior)

    @property
    def _strength(self) -> Strength | None:
        return self.model.parts.strength if self.model else None

    def _size_columns(self) -> Array:
        sizes = [size.rows for size in self.model.sizes] if self.model else [np.arange(0)]
        return indicators(len(self.specimens), sizes)

    def _regression(self, tail: knowledge.Tail, *more: Array) -> Regression:
        specimens, prior = self.specimens, self.prior
        products = interaction_columns(specimens, self._strength)
        if prior and products.size:  # The lent effects are of covariates that add.
            prior = replace(prior, earlier=None)
        products = products if (cells := self.cells) is None else cells
        columns = np.column_stack([specimens.covariates[:, 0], products, *more])
        return regression(specimens, columns, tail, prior, self.alike_elsewhere)

    def _integrated(self, name: str, fit: Regression, more: str) -> IntegratedCandidate:
        self._require_solvable(fit)
        words = ["a new lot" * self._for_new_lot, *dict.fromkeys(self.specimens.listed_as.values())]
        return IntegratedCandidate(name, fit, self.cases, ", ".join(filter(None, [*words, more])))

    def _require_solvable(self, fit: Regression) -> None:
        require(fit.solvable, TOO_FEW if fit.widths is None else TOO_COARSE)
