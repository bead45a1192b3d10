"""Whether the data can tell the covariates' effects apart (the paper's assumption 1)."""

import numpy as np

from weaklink.errors import require
from weaklink.lazy import optimize
from weaklink.model.arrays import Array
from weaklink.model.data.intervals import EXACT, in_interval
from weaklink.model.data.specimens import Specimens
from weaklink.model.parameters import Values
from weaklink.model.priors.knowledge import Prior
from weaklink.reading.grid import counted, listing, quote

# The share of a covariate's spread that the others must leave unexplained. It is well above
# round-off, to catch a column that was converted to another unit and rounded.
_INDEPENDENT = 1e-3
# A standard deviation of log strength that no material has: a factor of 22,000.
_ABSURD_SCATTER = 10.0
# Just above the least Weibull modulus that the prior allows, which is 0.5.
_ABSURD_MODULUS = 0.6


def check_identifiable(specimens: Specimens, prior: Prior | None = None) -> None:
    """Raise an `InputError` if no fit to these specimens could mean anything."""
    lent = prior.effects(specimens)[0] if prior else []
    names = [name for column, name in enumerate(specimens.covariate_names) if column not in lent]
    broken = int((~specimens.censored).sum())
    require(
        broken >= 3,
        f"Only {broken} of {counted(len(specimens), 'specimen')} broke. A fit needs at least 3 "
        "failures: add test results, or check data.censored.",
    )
    # The mean and each effect take one failure, and the scatter needs two more.
    require(
        broken >= len(names) + 3,
        f"{broken} broken specimens are too few for {counted(len(names), 'covariate')}, which "
        f"need at least {len(names) + 3}. Add test results, or list at most {broken - 3} in "
        "data.covariates.",
    )
    if not prior:
        require_scatter_shown(specimens)
    if not names:
        return
    values = np.delete(specimens.covariates, lent, -1).reshape(-1, len(names))
    size = np.abs(values).max(axis=0)
    values = values / np.where(size > 0, size, 1)
    constant = [name for name, x in zip(names, np.ptp(values, axis=0), strict=True) if x < 1e-12]
    require(
        not constant,
        f"Constant covariate: {listing(map(quote, constant), 20)}. With one value in every "
        "specimen and zone, its effect cannot be told from the mean strength. Leave it out of "
        "data.covariates.",
    )
    # Centring takes the intercept out.
    values -= values.mean(axis=0)
    values /= np.linalg.norm(values, axis=0)
    sets = [listing(quote(names[i]) for i in each) for each in _collinear_sets(values.T @ values)]
    require(
        not sets,
        f"Collinear covariates: {'; '.join(sets)}. One follows from the rest of its set and a "
        "constant, so their effects cannot be told apart. Leave one of each set out of "
        "data.covariates.",
    )


def require_scatter_shown(specimens: Specimens) -> None:
    """Raise an `InputError` if strengths with no scatter could lie within all the intervals."""
    if specimens.withstood is None or not in_interval(specimens).any():
        return
    design = np.c_[np.ones(len(specimens)), specimens.covariates.mean(1)]
    broke, carried = ~specimens.censored, specimens.withstood > 0
    limits = np.r_[np.log(specimens.strength[broke]), -np.log(specimens.withstood[carried])]
    rows = np.r_[design[broke], -design[carried]]
    require(
        not optimize.linprog(0 * design[0], rows, limits + EXACT, bounds=(None, None)).success,
        "No specimen is known to have withstood more than a like one broke at, so these tests "
        "cannot show the scatter. Test in finer steps, or state it in prior.modulus or prior.cov.",
        key="data.withstood",
    )


def require_scatter_bounded(specimens: Specimens, draws: Values) -> None:
    """Raise an `InputError` if the draws of the scatter have run off, as proof tests let them.

    However large the scatter, half the specimens would fail any proof load. So only a clear rise of
    that share with the load rules it out.
    """
    if specimens.withstood is None or not in_interval(specimens).any():
        return
    ran_off = np.quantile(draws.get("sigma_theta", 0.0), 0.975) >= _ABSURD_SCATTER
    # The prior stops a modulus from running off, so the sign is that the draws reach its end.
    if "weibull_modulus" in draws and not (specimens.withstood[~specimens.censored] > 0).any():
        ran_off |= np.quantile(draws["weibull_modulus"], 0.025, axis=0).max() < _ABSURD_MODULUS
    require(
        not ran_off,
        "These tests set no upper limit on the scatter, so they give no lower bound. Load some "
        "specimens until they break, or use link=weibull with prior.modulus.",
        key="data.withstood",
    )


def _collinear_sets(correlation: Array) -> list[list[int]]:
    """Each covariate that the earlier ones explain, with those that it needs."""
    kept: list[int] = []
    sets = []
    for index in range(len(correlation)):
        weights = np.linalg.solve(correlation[np.ix_(kept, kept)], correlation[kept, index])
        if 1 - weights @ correlation[kept, index] > _INDEPENDENT**2:
            kept.append(index)
        else:
            needed = [i for i, w in zip(kept, weights, strict=True) if abs(w) > _INDEPENDENT]
            sets.append([*needed, index])
    return sets
