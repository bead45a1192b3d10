"""How often the bound that task=design recommends lies below the true percentile, and how far.

Usage: python scripts/coverage_of_design.py plain | features | groups [--series N] [--only NAME ...]

plain: single samples of strengths, from one tail or from two populations of flaws.
features: censoring, priors, lots, covariates, sizes and origins, under two tails.
groups: how often groups that are equal are said to differ.

The series are synthetic. They and the true percentiles come from SciPy's distributions.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.conditions import tested_cases
from weaklink.api.calls import request_of
from weaklink.model.data.specimens import Specimens, Zones
from weaklink.tasks.design.candidates.choice import Recommendation, choose
from weaklink.tasks.design.candidates.fitted import Candidates
from weaklink.tasks.design.candidates.recommending import Recommender
from weaklink.tasks.design.candidates.series import Series
from weaklink.tasks.design.candidates.tail_models import weibull_model
from weaklink.tasks.design.comparison import WeibullSummary, compare
from weaklink.tasks.design.grouping import split
from weaklink.tasks.design.standards.limits import rank_limit

LEVELS = {
    "95/75": DesignOptions(content=0.95, confidence=0.75),
    "B-basis": DesignOptions(content=0.90, confidence=0.95),
    "A-basis": DesignOptions(content=0.99, confidence=0.95),
}
# A specimen breaks at the weakest of its truth's distributions.
TRUTHS = {
    "weibull": [stats.weibull_min(10, scale=100)],
    "lognormal": [stats.lognorm(0.12, scale=100)],
    "normal": [stats.norm(100, 12)],
    "weibull_wide": [stats.weibull_min(4, scale=100)],
    "lognormal_wide": [stats.lognorm(0.28, scale=100)],
    "normal_wide": [stats.norm(100, 20)],
    "two_flaws": [stats.weibull_min(20, scale=100), stats.weibull_min(4, scale=130)],
    "rare_flaw": [stats.weibull_min(20, scale=100), stats.weibull_min(4, scale=210)],
}

# The table, the keys, and the log sd of a normal factor that a new specimen also has.
# With groups, the value of the first is judged.
Tests = tuple[pd.DataFrame, dict[str, Any], float]
Rng = np.random.Generator


def by_flaw(truth: str, rng: Rng, count: int) -> np.ndarray:
    """The strength (flaws, count) of each kind of flaw in each specimen."""
    return np.array([each.rvs(count, random_state=rng) for each in TRUTHS[truth]])


def draw(truth: str, rng: Rng, count: int) -> np.ndarray:
    return by_flaw(truth, rng, count).min(0)


def survivors(truth: str, rng: Rng) -> Tests:
    own = draw(truth, rng, 30)
    return pd.DataFrame({"strength": own.clip(max=100), "censored": own > 100}), {}, 0.0


def stepped(truth: str, rng: Rng) -> Tests:
    """Loads of 80, 90, 100 and 110, one after the other."""
    steps = np.array([np.nan, 80, 90, 100, 110, 110])
    passed = steps[1:-1].searchsorted(draw(truth, rng, 30))
    table = {"strength": steps[passed + 1], "withstood": steps[passed], "censored": passed == 4}
    return pd.DataFrame(table), {"data": {"withstood": "withstood"}}, 0.0


def prior(truth: str, rng: Rng) -> Tests:
    return pd.DataFrame({"strength": draw(truth, rng, 5)}), {"prior": {"cov": [0.1, 0.145]}}, 0.0


def lots(truth: str, rng: Rng, count: int, sd: float, groups: int = 1, only: bool = False) -> Tests:
    """Lots of six, which all groups share. If `only`, they differ in the first group alone."""
    group, lot = np.indices((groups, count, 6))[:2].reshape(2, -1)
    effects = rng.normal(0, sd, count)[lot] * ((group == 0) | (not only))
    strength, names = draw(truth, rng, len(lot)) * np.exp(effects), np.array([*"ABCDE"])
    table = {"strength": strength, "lot": names[lot], "set": names[group]}
    return pd.DataFrame(table), {"data": {"batch": "lot", "group": "set"}}, sd


def covariate(truth: str, rng: Rng) -> Tests:
    moe = rng.normal(size=30)
    table = pd.DataFrame({"strength": draw(truth, rng, 30) * np.exp(0.12 * moe), "moe": moe})
    return table, {"data": {"covariates": ["moe"]}}, 0.12


def conditions(truth: str, rng: Rng, narrower: float) -> Tests:
    """The dry specimens are stronger, and their log scatter is `narrower` times less."""
    strength = np.r_[draw(truth, rng, 15), 110 * (draw(truth, rng, 15) / 100) ** (1 / narrower)]
    table = pd.DataFrame({"strength": strength, "state": ["wet"] * 15 + ["dry"] * 15})
    return table, {"data": {"covariates": ["state"]}}, 0.0


def factors(truth: str, rng: Rng, interaction: float) -> Tests:
    """Two factors cost 10% each, and together this much more, in logs."""
    wet, hot = np.indices((2, 2, 10))[:2].reshape(2, -1)
    gain = 0.1 * (2 - wet - hot) + interaction * (1 - wet * hot)
    table = pd.DataFrame({"strength": draw(truth, rng, 40) * np.exp(gain), "wet": wet, "hot": hot})
    return table, {"data": {"covariates": ["wet", "hot"]}}, 0.0


def sizes(truth: str, rng: Rng, size_effect: float) -> Tests:
    """The short ones gain this share of what Weibull's law gives for a modulus of 10."""
    strength = np.r_[draw(truth, rng, 15), draw(truth, rng, 15) * 10 ** (size_effect / 10)]
    table = pd.DataFrame({"strength": strength, "length": [100] * 15 + [10] * 15})
    return table, {"data": {"dimensions": {"span": "length"}}}, 0.0


def origins(truth: str, rng: Rng) -> Tests:
    """Fractography finds the origin of four failures in five."""
    flaws = by_flaw(truth, rng, 30)
    origin = np.array(["pore", "scratch", ""])[np.where(rng.random(30) < 0.8, flaws.argmin(0), 2)]
    table = pd.DataFrame({"strength": flaws.min(0), "origin": origin})
    return table, {"data": {"origin": "origin"}}, 0.0


FEATURES: dict[str, Callable[[str, Rng], Tests]] = {
    "survivors": survivors,
    "stepped": stepped,
    "prior": prior,
    "three_equal_lots": partial(lots, count=3, sd=0.0),
    "three_lots": partial(lots, count=3, sd=0.12),
    "three_far_lots": partial(lots, count=3, sd=0.36),
    "five_lots": partial(lots, count=5, sd=0.12),
    "shared_equal_lots": partial(lots, count=3, sd=0.0, groups=5),
    "shared_lots": partial(lots, count=3, sd=0.12, groups=5),
    "lots_differ_in_one": partial(lots, count=3, sd=0.2, groups=5, only=True),
    "covariate": covariate,
    "conditions": partial(conditions, narrower=1),
    "scatter_1.5": partial(conditions, narrower=1.5),
    "scatter_3": partial(conditions, narrower=3),
    "factors": partial(factors, interaction=0.0),
    "interaction": partial(factors, interaction=0.12),
    "sizes": partial(sizes, size_effect=1),
    "weak_size_effect": partial(sizes, size_effect=0.5),
    "strong_size_effect": partial(sizes, size_effect=1.4),
    "origins": origins,
}
# The specimens in each group; the log sd of lots of six, if any; and what the groups make of them:
# each has its `own`, they `share` them, or they share them but `one` group alone feels them.
LAYOUTS = [
    ([30, 30], 0, ""),
    ([6, 40], 0, ""),
    ([10] * 5, 0, ""),
    ([18, 18], 0.12, "own"),
    ([18, 18], 0.12, "share"),
    ([18] * 4, 0.12, "share"),
    ([18] * 4, 0.12, "one"),
]


@dataclass(frozen=True)
class Outcome:
    """The results of all series at one level.

    covered: among the series that got a bound. refused: the share that got none.
    share: the median of the bound over the true percentile, which is the price of that coverage.
    errors: the standard errors of `covered` and `share`.
    two_flaws: the share in which two populations counted.
    """

    covered: float
    share: float
    errors: tuple[float, float]
    refused: float
    two_flaws: float

    @classmethod
    def of(cls, choices: Sequence[Recommendation], true: float) -> "Outcome":
        ratios = np.array([each.value for each in choices if each.value]) / true
        covered, root = float(np.mean(ratios <= 1)), len(ratios) ** 0.5
        low, median, high = np.quantile(ratios, 0.5 + np.array([-0.5, 0, 0.5]) / root)
        errors = (covered * (1 - covered)) ** 0.5 / root, (high - low) / 2
        two_flaws = float(np.mean([bool(each.two_flaws) for each in choices]))
        return cls(covered, median, errors, 1 - len(ratios) / len(choices), two_flaws)


def percentile(truth: str, content: float, sd: float = 0.0) -> float:
    """The true percentile of the truth's strengths times a lognormal factor with this log sd."""
    factor = np.exp(sd * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))

    def excess(level: float) -> float:
        return np.prod([each.sf(level / factor) for each in TRUTHS[truth]], 0).mean() - content

    return optimize.brentq(excess, 1e-6, 1e3)


def sample(strengths: np.ndarray, lot: np.ndarray | None = None) -> Specimens:
    """Plain specimens, made without the reader, which would take most of the time."""
    count = len(strengths)
    return Specimens(
        ids=tuple(map(str, range(count))),
        zones=Zones.equal(1),
        strength=strengths,
        zone=np.zeros(count, np.int64),
        censored=np.zeros(count, bool),
        covariates=np.zeros((count, 1, 0)),
        covariate_names=(),
        batch=None if lot is None else tuple(map(str, lot)),
    )


def candidates_of(strengths: np.ndarray) -> Candidates:
    specimens = sample(strengths)
    return Series(specimens, tested_cases(specimens)).candidates()


def study(truth: str, specimens: int, series: int) -> dict[str, Outcome]:
    rng = np.random.default_rng([specimens, *truth.encode()])
    samples = draw(truth, rng, series * specimens).reshape(series, specimens)
    choices: dict[str, list[Recommendation]] = {name: [] for name in LEVELS}
    for strengths in samples[(samples > 0).all(1)]:
        # The bounds of two flaws take most of the time, and matter only where they count.
        fits = [x for x in candidates_of(strengths).fitted if getattr(x, "counts", True)]
        for name, level in LEVELS.items():
            ranked = rank_limit(strengths, level.content, level.confidence)
            choices[name].append(choose(Candidates(fits), level, ranked))
    return {x: Outcome.of(choices[x], percentile(truth, LEVELS[x].content)) for x in LEVELS}


def study_of_feature(feature: str, truth: str, series: int) -> dict[str, Outcome]:
    rng = np.random.default_rng([*feature.encode(), *truth.encode()])
    choices: dict[str, list[Recommendation]] = {name: [] for name in LEVELS}
    for _ in range(series):
        table, keys, sd = FEATURES[feature](truth, rng)
        request = request_of("design", table, None, keys)
        recipe, (own, *others) = request.recipe, split(request.specimens()).values()
        recommender = Recommender(weibull_model(recipe.parts, own), recipe, others)
        for name, level in LEVELS.items():
            choices[name].append(recommender.at(level).choice)
    return {x: Outcome.of(choices[x], percentile(truth, LEVELS[x].content, sd)) for x in LEVELS}


def false_claims(truth: str, counts: Sequence[int], sd: float, lots: str, series: int) -> float:
    """The share of series in which any two groups are said to differ. See `LAYOUTS`."""
    rng, claims = np.random.default_rng([*counts, *truth.encode(), *lots.encode()]), 0
    for _ in range(series):
        effects, fits = rng.normal(0, sd, sum(counts)), {}
        for group, count in enumerate(counts):
            lot = (np.arange(count) + sum(counts[:group]) * (lots == "own")) // 6
            felt = effects[lot] * (lots != "one" or group == 0)
            own = sample(draw(truth, rng, count) * np.exp(felt), lot if lots else None)
            fits[str(group)] = WeibullSummary.of(own, tested_cases(own))
        pairs = compare({name: each for name, each in fits.items() if each})
        claims += any(each.strength.differs or each.modulus.differs for each in pairs)
    return claims / series


def lines(table: str, series: int, only: Sequence[str] | None) -> Iterator[str]:
    if table == "groups":
        for truth in only or ["weibull", "lognormal"]:
            for layout in LAYOUTS:
                rate = false_claims(truth, *layout, series)
                error = (rate * (1 - rate) / series) ** 0.5
                yield f"{truth:10} {layout}: {rate:.1%} ± {error:.1%} with a claim"
        return
    rows: list[tuple[str, Any]] = [(x, count) for x in only or TRUTHS for count in (10, 30, 100)]
    if table == "features":
        tails = dict.fromkeys(FEATURES, ("weibull", "lognormal"))
        tails["origins"] = ("two_flaws", "rare_flaw")
        rows = [(each, truth) for each in only or FEATURES for truth in tails[each]]
    yield f"{'':29} level    covered        bound/true     two flaws refused"
    for row in rows:
        for name, x in (study if table == "plain" else study_of_feature)(*row, series).items():
            yield (
                f"{row[0]:19} {row[1]:9} {name:8} {x.covered:.3f} ± {x.errors[0]:.3f}  "
                f"{x.share:.3f} ± {x.errors[1]:.3f} {x.two_flaws:9.1%} {x.refused:7.1%}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description="Coverage of task=design, on synthetic data.")
    parser.add_argument("table", choices=["plain", "features", "groups"])
    parser.add_argument("--series", type=int, default=400)
    parser.add_argument("--only", nargs="+", choices=[*TRUTHS, *FEATURES])
    args = parser.parse_args()
    for line in lines(args.table, args.series, args.only):
        print(line, flush=True)


if __name__ == "__main__":
    main()
