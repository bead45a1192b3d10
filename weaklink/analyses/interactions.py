"""Interactions between factors: finding those that the tests show, and naming them for a fit.

A factor is a covariate with a few set values. A term is a tuple of covariate names, and stands for
their product. The test is a forward selection by F tests on log strength, and needs no torch.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from weaklink.analyses.conditions import conditions
from weaklink.caution import Caution
from weaklink.components.strengths import LogLinear
from weaklink.errors import require
from weaklink.lazy import special
from weaklink.model.arrays import Array
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.components import Strength
from weaklink.model.model import Parts
from weaklink.reading.grid import listing, quote
from weaklink.registry.component import added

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
        require(
            set(term) <= set(known) and len(set(term)) == len(term) > 1,
            f"strength.interactions names {listing(map(quote, term))}. Give two or more of "
            "data.covariates, as in [[material,ageing]].",
            key="strength.interactions",
        )
    terms = _estimable(specimens, (), stated) if stated else ()
    # A plugin's strength may ignore the terms, or have its own, so it gets only those stated.
    if stated is None and type(strength).__module__ == LogLinear.__module__:
        terms = found_terms(specimens)
    if not (terms or stated):
        return parts
    return replace(parts, strength=replace(strength, interactions=terms))  # type: ignore[call-arg]


def fitted_terms(specimens: Specimens, strength: Strength | None) -> list[Term]:
    """The terms of the parameter `interaction`, for a strength from `with_interactions`."""
    return [term for term in _stated(strength) or () if set(term) <= set(specimens.covariate_names)]


def interaction_columns(specimens: Specimens, strength: Strength | None) -> Array:
    """The products (n, q) that the `fitted_terms` stand for."""
    return _products(specimens, fitted_terms(specimens, strength))


def interaction_note(specimens: Specimens, strength: Strength) -> str | None:
    """Says which effects interact, and that the others are assumed to add."""
    if terms := fitted_terms(specimens, strength):
        rest = " Other effects are assumed to add." * (len(set(specimens.listed_as.values())) > 2)
        return f"The fit lets {_in_words(specimens, terms)} interact.{rest}"
    if len(factors := _factors(specimens)) < 2 or not isinstance(strength, LogLinear):
        return None
    return (
        f"The effects of {listing(factors)} are assumed to add: each changes the strength by the "
        "same percentage, whatever the others are."
    )


def interaction_cautions(specimens: Specimens, strength: Strength) -> Iterator[Caution]:
    """Warns of interactions that the tests show and the strength model leaves out."""
    fitted = fitted_terms(specimens, strength)
    if isinstance(strength, LogLinear) and (missed := found_terms(specimens, fitted)):
        yield Caution.unsafe(
            "unfitted_interaction",
            f"The tests show that {_in_words(specimens, missed)} interact, but the fit adds their "
            "effects. Its values are too high for some combinations.",
            "Fit again with them in strength.interactions, or use task=design with data.group.",
        )


def found_terms(specimens: Specimens, fitted: Sequence[Term] = ()) -> tuple[Term, ...]:
    """The terms that the tests show beyond those `fitted`."""
    factors = _factors(specimens)
    # Where loads were held, the lab chose the stresses, and they say nothing by themselves.
    if specimens.held_for is not None and specimens.held_for.any():
        return ()
    sets: list[Term] = [*combinations(factors, 2)]
    sets += combinations(factors, 3) if len(factors) <= MOST_FOR_TRIPLES else ()
    each_set = (_estimable(specimens, fitted, [*combinations(each, 2), each]) for each in sets)
    chances = {terms: _p_value(specimens, fitted, terms) for terms in each_set if terms}
    if not chances or min(chances.values()) > FALSE_FINDING / len(chances):
        return ()
    best = min(chances, key=chances.__getitem__)
    return best + found_terms(specimens, [*fitted, *best])


def _stated(strength: Strength | None) -> Sequence[Term] | None:
    return added(strength, "interactions") if isinstance(strength, LogLinear) else None


def _factors(specimens: Specimens) -> tuple[str, ...]:
    return tested.names if (tested := conditions(specimens)) else ()


def _in_words(specimens: Specimens, terms: Sequence[Term]) -> str:
    sets = dict.fromkeys(" and ".join(specimens.listed_as[name] for name in x) for x in terms)
    return ", and ".join(sets)


def _products(specimens: Specimens, terms: Sequence[Term]) -> Array:
    values = dict(zip(specimens.covariate_names, specimens.covariates.T, strict=True))
    columns = [np.prod([values[name] for name in term], axis=0).mean(0) for term in terms]
    return np.reshape(columns, (len(terms), len(specimens))).T


def _indicators(labels: Sequence[str] | None, count: int) -> Array:
    own = np.array(labels or [""] * count)
    return 1.0 * (own[:, None] == np.unique(own))


def _main_effects(specimens: Specimens, terms: Sequence[Term]) -> Array:
    """The columns that a new term is tested beside: rigs, covariates, these terms, sizes, rates."""
    amounts = [*specimens.dimensions.values(), specimens.rate]
    logs = [np.log(np.where(each > 0, each, 1.0)) for each in amounts if each is not None]
    rigs, covariates = _indicators(specimens.rig, len(specimens)), specimens.covariates.mean(1)
    return np.column_stack([rigs, covariates, _products(specimens, terms), *logs])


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


def _estimable(
    specimens: Specimens, fitted: Sequence[Term], new: Sequence[Term]
) -> tuple[Term, ...]:
    """The new terms, level by level, that the failures can tell from the rest."""
    broke, names = ~specimens.censored, specimens.listed_as.items()
    levels = {x: [own for own, listed in names if x in (own, listed)] for term in new for x in term}
    terms = [each for term in new for each in product(*(levels[name] for name in term))]
    known = _main_effects(specimens, fitted)[broke]
    basis, kept = _extended(_extended(known[:, :0], known)[0], _products(specimens, terms)[broke])
    return tuple(terms[each] for each in kept if len(basis) - basis.shape[1] >= LEAST_RESIDUAL_DF)


def _p_value(specimens: Specimens, fitted: Sequence[Term], new: Sequence[Term]) -> float:
    """The F test of the new terms. Survivors count at their level, and intervals at the middle."""
    low = specimens.strength if specimens.withstood is None else specimens.withstood
    logs, products = np.log((low + specimens.strength) / 2), _products(specimens, new)
    known, lots = _main_effects(specimens, fitted), _indicators(specimens.batch, len(logs))
    # Lots that the combinations share only add noise. Lots of their own would hide the terms.
    for columns in (np.c_[known, lots[:, :MOST_LOTS]], known):
        without = _extended(columns[:, :0], columns)[0]
        full, kept = _extended(without, products)
        if len(kept) == len(new) and len(logs) - full.shape[1] >= LEAST_RESIDUAL_DF:
            break
    # The floor keeps round-off from passing for an effect.
    before, after = (np.square(logs - x @ (logs @ x)).sum() + 1e-18 for x in (without, full))
    return float(
        special.betainc((len(logs) - full.shape[1]) / 2, len(new) / 2, min(after / before, 1))
    )
