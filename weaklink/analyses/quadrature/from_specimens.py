"""Setting up a `Regression` for some specimens, and simulating further lots like theirs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from weaklink.analyses.quadrature.distributions import Scatter, interval_widths
from weaklink.analyses.quadrature.priors import KnownEffects, KnownLots, LotPrior
from weaklink.analyses.quadrature.regression import Regression
from weaklink.errors import require
from weaklink.lazy import special
from weaklink.model.arrays import Array, Indices
from weaklink.model.data.specimens import Specimens
from weaklink.model.priors.knowledge import Prior, Tail

SCATTERS: dict[Tail, Scatter] = {"weibull": "gumbel", "lognormal": "normal"}


def has_lots(specimens: Specimens) -> bool:
    """Whether the scatter between lots can be told from that within them."""
    return 1 < len(set(specimens.batch or ())) < len(specimens)


def indicators(count: int, rows: Sequence[Indices]) -> Array:
    """Dummy variables (count, len(rows)): 1 where a specimen is among those rows."""
    return np.array([np.isin(np.arange(count), each) for each in rows], float).T


def regression(
    specimens: Specimens,
    columns: Array,
    tail: Tail = "weibull",
    prior: Prior | None = None,
    alike_elsewhere: bool = False,
) -> Regression:
    """Regresses log strength on `columns` (n, q), less any that follow from the others.

    If the prior lends effects, the columns must start with the specimens' covariates.
    alike_elsewhere: whether other tests of the same lots show no difference between them.
    """
    logs, design = np.log(specimens.strength), np.ones((len(specimens), 1))
    kept: list[int] = []
    for number in np.flatnonzero(np.ptp(columns, axis=0) > 0).tolist():
        column = columns[:, number]
        wider = np.c_[design, (column - column.mean()) / column.std()]
        if np.linalg.matrix_rank(wider, rtol=1e-8) == wider.shape[1]:
            design, kept = wider, [*kept, number]
    widths = interval_widths(specimens.strength, specimens.withstood, np.log)
    one_lot = np.zeros(len(logs), np.int64)
    fit = Regression(SCATTERS[tail], logs, specimens.censored, design, one_lot, widths=widths)
    lot = np.unique(specimens.batch or one_lot, return_inverse=True)[1]
    if prior:
        effects = _known_effects(prior, specimens, kept, columns.std(0))
        fit = replace(fit, known_scale=prior.scale(tail), known_effects=effects)
        if prior.lot_sd:
            return replace(fit, lot=lot, lot_prior=KnownLots(prior.lot_sd))
    if not has_lots(specimens):
        return fit
    lots = LotPrior.calibrated(logs, lot.max() + 1, alike_elsewhere)
    return replace(fit, lot=lot, lot_prior=lots)


def _known_effects(
    prior: Prior, specimens: Specimens, kept: list[int], spreads: Array
) -> KnownEffects | None:
    """The lent effects, for a design of ones and the `kept` columns, each over its spread."""
    lent, means, covariance = prior.effects(specimens)
    if not lent or not set(lent) <= set(kept):
        return None
    from_design = np.eye(len(kept) + 1)[:, [kept.index(each) + 1 for each in lent]] / spreads[lent]
    return KnownEffects(
        [specimens.covariate_names[x] for x in lent], means, covariance, from_design
    )


def simulate_lots(reference: Specimens, size: int, count: int = 20_000) -> Array:
    """Strengths (count, size) from the posterior predictive of a new lot, with a lot in each row.

    The reference must be of one size and condition. Its survivors, censored breaks and lots count,
    and if it has only one lot, all lots are taken to be alike. Each row has its own parameters and
    a Weibull or a lognormal tail, by their probabilities. Every call gives the same draws.
    """
    require(
        not reference.covariate_names,
        "New lots cannot be simulated with covariates. Leave out data.covariates, and name "
        "conditions in data.group.",
        key="data.covariates",
    )
    fits = [regression(reference, np.zeros((len(reference), 0)), tail) for tail in SCATTERS]
    require(
        all(fit.solvable for fit in fits),
        "The reference does not show how strengths scatter. It needs at least three specimens "
        "that broke, and strengths that differ within a lot.",
    )
    rng, lots = np.random.default_rng(0), []
    shares = special.softmax([fit.log_evidence for fit in fits])
    for fit, rows in zip(fits, rng.multinomial(count, shares), strict=True):
        points, shape = rng.choice(len(fit.weights), rows, p=fit.weights), (rows, size)
        z = -rng.gumbel(size=shape) if fit.scatter == "gumbel" else rng.normal(size=shape)
        z += (fit.lot_sd[points] * rng.normal(size=rows))[:, None]
        locations = fit.locations(fit.design[:1], np.arange(1))[points]
        lots.append(locations + np.exp(fit.log_scale.values[points, None]) * z)
    return np.exp(rng.permutation(np.concatenate(lots)).clip(-300, 300))
