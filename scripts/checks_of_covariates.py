"""False alarms and power of the test for interactions, and of the check along covariates.

Usage: python scripts/checks_of_covariates.py [SERIES]

The series are synthetic. Each is fitted by least squares on log strength, whose exact bounds and
predictions are those of a lognormal fit under flat priors.
"""

import sys
from dataclasses import replace

import numpy as np
from scipy import stats

from weaklink.analyses.checks.covariate_tails import tails_along_covariates
from weaklink.analyses.interactions import found_terms
from weaklink.model.data.specimens import Specimens, Zones

SCATTER = 0.08
# Each has a mean of 0 and a standard deviation of 1.
ERRORS = {"lognormal": stats.norm(), "Weibull": stats.gumbel_l(0.45, 0.78)}


def specimens_of(**covariates: np.ndarray) -> Specimens:
    values = np.column_stack(list(covariates.values())).astype(float)
    return Specimens(
        ids=tuple(map(str, range(len(values)))),
        zones=Zones.equal(1),
        strength=np.ones(len(values)),
        zone=np.zeros(len(values), np.int64),
        censored=np.zeros(len(values), bool),
        covariates=values[:, None],
        covariate_names=tuple(covariates),
    )


def least_squares(columns: np.ndarray, logs: np.ndarray) -> tuple:
    """The fitted values, their leverages, the residual sd and its degrees of freedom."""
    basis = np.linalg.qr(np.c_[np.ones(len(logs)), columns])[0]
    fitted, df = basis @ (logs @ basis), len(logs) - basis.shape[1]
    return fitted, np.square(basis).sum(1), np.linalg.norm(logs - fitted) / df**0.5, df


def interactions(series: int, rng: np.random.Generator) -> None:
    """Two factors of two levels, 15 specimens in each cell. The last cell is weaker by `loss`."""
    one, two = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], 15, axis=1)
    like = specimens_of(one=one, two=two)
    cases = [("Weibull", 0.0), *(("lognormal", loss) for loss in (0, 0.04, 0.08, 0.12, 0.2))]
    for name, loss in cases:
        means, found, covered = 6 - 0.1 * (one + two) - loss * one * two, [], []
        for logs in means + SCATTER * ERRORS[name].rvs((series, 60), random_state=rng):
            found.append(bool(found_terms(replace(like, strength=np.exp(logs)))))
            products = (one * two)[:, None][:, [found[-1]]]
            fitted, leverage, sd, df = least_squares(np.c_[one, two, products], logs)
            z, root = stats.norm.ppf([0.95, 0.9]), leverage[-1] ** 0.5
            bounds = fitted[-1] - sd * root * stats.nct.ppf([0.75, 0.95], df, z / root)
            covered.append(bounds <= means[-1] - SCATTER * z)
        coverage = f"; timber and B-basis cover {np.mean(covered, 0).round(3)}" * (
            name != "Weibull"
        )
        print(f"{name}, interaction of {loss:.0%}: found in {np.mean(found):.3f}{coverage}")


def lower_tails(series: int, rng: np.random.Generator) -> None:
    """Two covariates. The scatter is `wider` in the highest fifth of one."""
    for count in (60, 300, 2000):
        x = rng.normal(size=(count, 2))
        like, top = specimens_of(one=x[:, 0], two=x[:, 1]), x[:, 0] > stats.norm.ppf(0.8)
        for name, wider in (("lognormal", 1), ("Weibull", 1), ("lognormal", 2)):
            errors, alarms = ERRORS[name].rvs((series, count), random_state=rng), []
            for logs in x @ [0.1, -0.1] + SCATTER * errors * np.where(top, wider, 1):
                fitted, leverage, sd, df = least_squares(x, logs)
                shares = stats.t.cdf((logs - fitted) / sd / np.sqrt(1 + leverage), df)
                alarms.append(any(x.fails for x in tails_along_covariates(like, shares, shares)))
            print(f"{count} {name} specimens, {wider} times as wide: {np.mean(alarms):.3f} alarms")


if __name__ == "__main__":
    for measure in (interactions, lower_tails):
        measure(int(sys.argv[1]) if sys.argv[1:] else 1000, np.random.default_rng(0))
