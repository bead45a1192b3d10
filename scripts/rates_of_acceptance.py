"""Measures how often task=accept rejects synthetic lots, and how often it finds drift.

python scripts/rates_of_acceptance.py [REFERENCES]
"""

import sys

import numpy as np
import pandas as pd
from weaklink_accept.drift import find_drift
from weaklink_accept.limits import METHODS, Criteria

from weaklink.plugin import Specimens, Zones

MODULUS, BETWEEN_LOTS, SERIES = 22, 0.025, 1000
rng = np.random.default_rng(0)


def lots(tail: str, count: int, size: int) -> np.ndarray:
    """Strengths (count, size). The lognormal has the Weibull's scatter of log strength."""
    logs = np.log(rng.exponential(size=(count, size)))
    if tail == "lognormal":
        logs = rng.normal(size=(count, size)) * np.pi / 6**0.5
    return 100 * np.exp(logs / MODULUS + BETWEEN_LOTS * rng.normal(size=(count, 1)))


def rejected(tail: str, reference_lots: int, size: int) -> pd.Series:
    """The shares of good and of weak lots of five that one new reference's limits reject."""
    count = reference_lots * size
    reference = Specimens(
        ids=tuple(map(str, range(count))),
        zones=Zones.equal(1),
        strength=lots(tail, reference_lots, size).ravel(),
        zone=np.zeros(count, int),
        censored=np.zeros(count, bool),
        covariates=np.zeros((count, 1, 0)),
        covariate_names=(),
        batch=tuple(str(row // size) for row in range(count)),
    )
    criteria, new = Criteria(reference, risk=0.05), lots(tail, 5000, 5)
    return pd.Series(
        {
            f"{method}, {name}": 1 - criteria.limits(method, 5).are_met(level * new).mean()
            for method in METHODS
            for name, level in (("good", 1), ("15% weaker", 0.85))
        }
    )


def drifts(tail: str, levels: np.ndarray, spreads: np.ndarray, sizes: np.ndarray) -> bool:
    logs = np.log(lots(tail, len(levels), sizes.max()))
    means = logs.mean(1, keepdims=True)
    series = levels[:, None] * np.exp(means + spreads[:, None] * (logs - means))
    return any(find_drift([lot[:size] for lot, size in zip(series, sizes, strict=True)]))


def show(title: str, table: pd.DataFrame) -> None:
    cells = (f"{name} {100 * x.mean():.1f} ± {100 * x.sem():.1f}" for name, x in table.items())
    print(f"{title}: {'; '.join(cells)}", flush=True)


if __name__ == "__main__":
    references = int(sys.argv[1]) if sys.argv[1:] else 200
    for tail, count, size, repeats in (
        ("weibull", 8, 6, references),
        ("lognormal", 8, 6, references),
        ("weibull", 3, 6, references // 2),
        ("weibull", 1, 30, references // 2),
    ):
        rates = pd.DataFrame([rejected(tail, count, size) for _ in range(repeats)])
        show(f"{tail}, {count} lots of {size}", rates)
    flat, fives, late = np.ones(40), np.full(40, 5), np.arange(40) >= 20
    for title, case in {
        "steady": ("weibull", flat, flat, fives),
        "steady, lognormal": ("lognormal", flat, flat, fives),
        "steady, 10 lots": ("weibull", flat[:10], flat[:10], fives[:10]),
        "steady, lots of 10 and then of 3": ("weibull", flat, flat, np.where(late, 3, 10)),
        "5% weaker from half way": ("weibull", 1 - 0.05 * late, flat, fives),
        "falling by 8%": ("weibull", np.linspace(1, 0.92, 40), flat, fives),
        "twice the scatter from half way": ("weibull", flat, 1.0 + late, fives),
    }.items():
        show(title, pd.DataFrame({"drift": [drifts(*case) for _ in range(SERIES)]}))
