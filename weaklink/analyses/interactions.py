"""Interactions between factors: finding those that the tests show, and naming them for a fit.

A factor is a covariate with a few set values. A term is a tuple of covariate names, and stands for
their product. The test is a forward selection by F tests on log strength, and needs no torch.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.conditions import conditions
from weaklink.caution import Caution
from weaklink.components.strengths import LogLinear
from weaklink.errors import require, suggest
from weaklink.lazy import special
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.components import Strength
from weaklink.model.model import Model, Parts
from weaklink.reading.grid import listing, quote
from weaklink.registry.component import added

Array = NDArray[np.float64]
Term = tuple[str, ...]

# The chance of finding any interaction where all effects add.
FALSE_FINDING = 0.05
# With more factors than this, only pairs are tested.
MOST_FOR_TRIPLES = 5
LEAST_RESIDUAL_DF = 3
MOST_LOTS = 100


def with_interactions(parts: Parts, specimens: Specimens) -> Parts:
    """The components, with `strength.interactions` set to the terms that are to be fitted."""
    strength, known = parts.strength, [*specimens.listed_as, *specimens.listed_as.values()]
    stated = _stated(strength)
    for term in stated or ():
        for name in term:
            require(
                name in known and len(set(term)) == len(term) > 1,
                f"strength.interactions names {listing(map(quote, term))}.{suggest(name, known)} "
                "Give two or more of data.covariates, as in [[material,ageing]].",
                key="strength.interactions",
            )
    # A plugin that has replaced these methods may ignore the terms, or have its own.
    methods = type(strength).mean, type(strength).parameters
    built_in = all(each.__module__ == LogLinear.__module__ for each in methods)
    terms = _terms(specimens, strength) if stated or built_in else ()
    if not (terms or stated):
        return parts
    return replace(parts, strength=replace(strength, interactions=terms))  # type: ignore[call-arg]


def interaction_columns(specimens: Specimens, strength: Strength | None = None) -> Array:
    """The products (n, q) that the strength component names, or else that the test finds."""
    return _products(specimens, _terms(specimens, strength))


def interaction_note(specimens: Specimens, strength: Strength | None = None) -> str | None:
    """A sentence on whether the factors' effects are taken to add; None without two factors."""
    return additivity(specimens, _terms(specimens, strength))


def fitted_terms(model: Model) -> list[Term]:
    """The terms of the model's parameter `interaction`, in its order."""
    names = set(model.context.covariate_names)
    return [term for term in _stated(model.parts.strength) or () if set(term) <= names]


def additivity(specimens: Specimens, terms: Sequence[Term]) -> str | None:
    """Says which effects interact under these terms, and that the others are assumed to add."""
    factors = _factors(specimens)
    if terms:
        rest = " Other effects are assumed to add." * (len(set(specimens.listed_as.values())) > 2)
        return f"The fit lets {_in_words(specimens, terms)} interact.{rest}"
    if len(factors) < 2:
        return None
    return (
        f"The effects of {listing(factors)} are assumed to add: each changes the strength by the "
        "same percentage, whatever the others are."
    )


def interaction_cautions(model: Model) -> Iterator[Caution]:
    """Warns of interactions that the tests show and the model leaves out."""
    strength, specimens = model.parts.strength, model.specimens
    if isinstance(strength, LogLinear) and (missed := _found(specimens, fitted_terms(model))):
        yield Caution.unsafe(
            "unfitted_interaction",
            f"The tests show that {_in_words(specimens, missed)} interact, but the fit adds their "
            "effects. Its values are too high for some combinations.",
            "Fit again with them in strength.interactions, or use task=design with data.group.",
        )


def _stated(strength: Strength | None) -> Sequence[Term] | None:
    return added(strength, "interactions") if isinstance(strength, LogLinear) else None


def _factors(specimens: Specimens) -> tuple[str, ...]:
    return tested.names if (tested := conditions(specimens)) else ()


def _in_words(specimens: Specimens, terms: Sequence[Term]) -> str:
    sets = dict.fromkeys(" and ".join(specimens.listed_as[name] for name in x) for x in terms)
    return ", and ".join(sets)


def _terms(specimens: Specimens, strength: Strength | None) -> tuple[Term, ...]:
    if (stated := _stated(strength)) is None:
        return _found(specimens, ())
    return _estimable(specimens, (), _expanded(specimens, stated))


def _expanded(specimens: Specimens, terms: Iterable[Term]) -> list[Term]:
    """The terms with each text covariate replaced by its levels."""

    def columns(name: str) -> list[str]:
        return [
            column for column, listed in specimens.listed_as.items() if name in (column, listed)
        ]

    return [each for term in terms for each in product(*map(columns, term))]


def _products(specimens: Specimens, terms: Sequence[Term]) -> Array:
    values = dict(zip(specimens.covariate_names, specimens.covariates.T, strict=True))
    columns = [np.prod([values[name] for name in term], axis=0).mean(0) for term in terms]
    return np.reshape(columns, (len(terms), len(specimens))).T


def _main_effects(specimens: Specimens, terms: Sequence[Term]) -> Array:
    """The columns that a new term is tested beside: covariates, these terms, sizes and rates."""
    amounts = [*specimens.dimensions.values(), *[specimens.rate] * (specimens.rate is not None)]
    logs = [np.log(np.where(each > 0, each, 1.0)) for each in amounts]
    own = [np.ones(len(specimens)), specimens.covariates.mean(1), _products(specimens, terms)]
    return np.column_stack([*own, *logs, _indicators(specimens.rig, len(specimens))])


def _indicators(labels: Sequence[str] | None, count: int) -> NDArray[np.bool_]:
    own = np.array(labels or [""] * count)
    return own[:, None] == np.unique(own)


def _extended(basis: Array, columns: Array) -> tuple[Array, list[int]]:
    """An orthonormal basis that also spans `columns`, and which of them added to it."""
    kept = []
    for number, column in enumerate(columns.T):
        rest = column - basis @ (column @ basis)
        rest -= basis @ (rest @ basis)  # Twice, against round-off.
        if (length := np.linalg.norm(rest)) > 1e-8 * np.linalg.norm(column):
            basis = np.c_[basis, rest / length]
            kept.append(number)
    return basis, kept


def _basis(columns: Array) -> Array:
    return _extended(columns[:, :0], columns)[0]


def _estimable(specimens: Specimens, fitted: Sequence[Term], new: list[Term]) -> tuple[Term, ...]:
    """The new terms that the failures can tell from the rest. An empty cell leaves one out."""
    broke = ~specimens.censored
    basis = _basis(_main_effects(specimens, fitted)[broke])
    basis, kept = _extended(basis, _products(specimens, new)[broke])
    return tuple(new[each] for each in kept if len(basis) - basis.shape[1] >= LEAST_RESIDUAL_DF)


def _found(specimens: Specimens, fitted: Sequence[Term]) -> tuple[Term, ...]:
    """The terms that the tests show beyond those `fitted`."""
    factors = _factors(specimens)
    # Where loads were held, the lab chose the stresses, and they say nothing by themselves.
    if len(factors) < 2 or (specimens.held_for is not None and specimens.held_for.any()):
        return ()
    sets = [*combinations(factors, 2)]
    sets += combinations(factors, 3) if len(factors) <= MOST_FOR_TRIPLES else ()
    found: tuple[Term, ...] = ()
    while True:
        known = [*fitted, *found]
        whole = (_expanded(specimens, [*combinations(each, 2), each]) for each in sets)
        tested = [terms for each in whole if (terms := _estimable(specimens, known, each))]
        chances = [_p_value(specimens, known, terms) for terms in tested]
        if not tested or min(chances) > FALSE_FINDING / len(tested):
            return found
        found += tested[int(np.argmin(chances))]


def _p_value(specimens: Specimens, known: Sequence[Term], new: Sequence[Term]) -> float:
    """The F test of the new terms. Survivors count at their level, and intervals at the middle."""
    low = specimens.strength if specimens.withstood is None else specimens.withstood
    logs, products = np.log((low + specimens.strength) / 2), _products(specimens, new)
    without = _basis(_main_effects(specimens, known))
    lots = _indicators(specimens.batch, len(logs))
    within_lots = _extended(without, lots)[0] if lots.shape[1] <= MOST_LOTS else without
    # Lots that the combinations share only add noise. Lots of their own would hide the terms.
    spare = len(logs) - within_lots.shape[1] - len(new)
    if spare >= LEAST_RESIDUAL_DF and len(_extended(within_lots, products)[1]) == len(new):
        without = within_lots
    full = _extended(without, products)[0]
    before, after = (np.square(logs - each @ (logs @ each)).sum() for each in (without, full))
    if before < 1e-18:
        return 1.0
    return float(special.betainc((len(logs) - full.shape[1]) / 2, len(new) / 2, after / before))
