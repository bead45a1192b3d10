"""How often the bound that task=design recommends lies below the true percentile, and how far.

Usage: python scripts/coverage_of_design.py plain | features | groups [--series N] [--only NAME ...]

plain: single samples of strengths, from one tail or from two populations of flaws.
features: survivors, lots, covariates and sizes, under a Weibull and a lognormal tail.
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
from weaklink.tasks.design.candidates.candidate import exact_candidates
from weaklink.tasks.design.candidates.choice import Recommendation, choose
from weaklink.tasks.design.candidates.recommending import Recommender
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

# The table, the keys of `data`, and the log sd of a normal factor that a new specimen also has.
Series = tuple[pd.DataFrame, dict[str, Any], float]
Draw = Callable[[int], np.ndarray]


def survivors(draw: Draw, rng: np.random.Generator) -> Series:
    own = draw(30)
    return pd.DataFrame({"strength": own.clip(max=100), "censored": own > 100}), {}, 0.0


def lots(draw: Draw, rng: np.random.Generator, count: int, sd: float) -> Series:
    lot = np.arange(count).repeat(6)
    strength = draw(len(lot)) * np.exp(rng.normal(0, sd, count))[lot]
    return pd.DataFrame({"strength": strength, "lot": lot}), {"batch": "lot"}, sd


def covariate(draw: Draw, rng: np.random.Generator) -> Series:
    moe = rng.normal(size=30)
    table = pd.DataFrame({"strength": draw(30) * np.exp(0.12 * moe), "moe": moe})
    return table, {"covariates": ["moe"]}, 0.12


def conditions(draw: Draw, rng: np.random.Generator, narrower: float) -> Series:
    """The dry specimens are stronger, and their log scatter is `narrower` times less."""
    strength = np.r_[draw(15), 110 * (draw(15) / 100) ** (1 / narrower)]
    table = pd.DataFrame({"strength": strength, "state": ["wet"] * 15 + ["dry"] * 15})
    return table, {"covariates": ["state"]}, 0.0


def sizes(draw: Draw, rng: np.random.Generator, size_effect: float) -> Series:
    """The short ones gain this share of what Weibull's law gives for a modulus of 10."""
    strength = np.r_[draw(15), draw(15) * 10 ** (size_effect / 10)]
    table = pd.DataFrame({"strength": strength, "length": [100] * 15 + [10] * 15})
    return table, {"dimensions": {"span": "length"}}, 0.0


FEATURES: dict[str, Callable[[Draw, np.random.Generator], Series]] = {
    "survivors": survivors,
    "three_lots": partial(lots, count=3, sd=0.12),
    "five_lots": partial(lots, count=5, sd=0.12),
    "five_far_lots": partial(lots, count=5, sd=0.3),
    "covariate": covariate,
    "conditions": partial(conditions, narrower=1),
    "scatter_1.5": partial(conditions, narrower=1.5),
    "scatter_3": partial(conditions, narrower=3),
    "sizes": partial(sizes, size_effect=1),
    "weak_size_effect": partial(sizes, size_effect=0.5),
    "strong_size_effect": partial(sizes, size_effect=1.4),
}


@dataclass(frozen=True)
class Outcome:
    """Over all series at one level.

    covered: among the series that got a bound. refused: the share that got none.
    two_flaws: the share in which two populations counted.
    share: the median of the bound over the true percentile.
    price: how far that lies below the median bound of someone who knew the true tail.
    """

    covered: float
    refused: float
    two_flaws: float
    share: float
    price: float

    @classmethod
    def of(
        cls, choices: Sequence[Recommendation], true: float, known: Sequence[float] = ()
    ) -> "Outcome":
        given = np.array([each.value for each in choices if each.value])
        return cls(
            covered=float(np.mean(given <= true)),
            refused=1 - len(given) / len(choices),
            two_flaws=float(np.mean([bool(each.two_flaws) for each in choices])),
            share=float(np.median(given) / true),
            price=float(1 - np.median(given) / np.median(known)) if known else np.nan,
        )


def percentile(truth: str, content: float, sd: float = 0.0) -> float:
    """Of the truth's strengths, times a lognormal factor with this log sd."""
    factors = np.exp(sd * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))

    def excess(level: float) -> float:
        return np.prod([each.sf(level / factors) for each in TRUTHS[truth]], 0).mean() - content

    return optimize.brentq(excess, 1e-6, 1e3)


def drawing(truth: str, rng: np.random.Generator) -> Callable[[Any], np.ndarray]:
    return lambda shape: np.min([x.rvs(shape, random_state=rng) for x in TRUTHS[truth]], axis=0)


def study(truth: str, specimens: int, series: int) -> dict[str, Outcome]:
    rng = np.random.default_rng([specimens, *truth.encode()])
    samples = drawing(truth, rng)((series, specimens))
    choices: dict[str, list[Recommendation]] = {name: [] for name in LEVELS}
    knowing: list[Any] = []
    for strengths in samples[(samples > 0).all(1)]:
        singles = exact_candidates(strengths)
        knowing += filter(None, [singles.named(truth.removesuffix("_wide"))])
        candidates: Any = singles.with_two_flaws()
        # The bounds of two flaws take most of the time, and matter only where they count.
        candidates = candidates if candidates.fitted[-1].counts else singles
        for name, level in LEVELS.items():
            ranked = rank_limit(strengths, level.content, level.confidence)
            choices[name].append(choose(candidates, level, ranked))
    outcomes = {}
    for name, level in LEVELS.items():
        known = [each.tail.bound(level.content, level.confidence) for each in knowing]
        outcomes[name] = Outcome.of(choices[name], percentile(truth, level.content), known)
    return outcomes


def study_of_feature(feature: str, truth: str, series: int) -> dict[str, Outcome]:
    rng = np.random.default_rng([*feature.encode(), *truth.encode()])
    choices: dict[str, list[Recommendation]] = {name: [] for name in LEVELS}
    for _ in range(series):
        table, keys, sd = FEATURES[feature](drawing(truth, rng), rng)
        request = request_of("design", table, None, {"data": keys})
        recipe = request.recipe
        recommender = Recommender(weibull_model(recipe.parts, request.specimens()), recipe)
        for name, level in LEVELS.items():
            choices[name].append(recommender.at(level).choice)
    true = {name: percentile(truth, level.content, sd) for name, level in LEVELS.items()}
    return {name: Outcome.of(choices[name], true[name]) for name in LEVELS}


def false_claims(truth: str, counts: Sequence[int], lot_sd: float, series: int) -> float:
    """The share of series with any claim. With `lot_sd`, each group has lots of six of its own."""
    rng, claims = np.random.default_rng([*counts, *truth.encode()]), 0
    group = np.arange(len(counts)).repeat(counts)
    lot = np.arange(len(group)) // 6
    for _ in range(series):
        strength = drawing(truth, rng)(len(group)) * np.exp(rng.normal(0, lot_sd, len(lot)))[lot]
        table = pd.DataFrame(
            {"strength": strength, "set": group} | ({"batch": lot} if lot_sd else {})
        )
        groups = split(request_of("design", table, None, {"data": {"group": "set"}}).specimens())
        fits = {name: WeibullSummary.of(own, tested_cases(own)) for name, own in groups.items()}
        pairs = compare({name: each for name, each in fits.items() if each})
        claims += any(each.strength.differs or each.modulus.differs for each in pairs)
    return claims / series


def lines(table: str, series: int | None, only: Sequence[str] | None) -> Iterator[str]:
    if table == "groups":
        layouts = [([30, 30], 0), ([6, 40], 0), ([10] * 5, 0), ([18, 18], 0.12)]
        for truth in only or ["weibull", "lognormal", "two_flaws"]:
            for counts, lot_sd in layouts:
                rate = false_claims(truth, counts, lot_sd, series or 500)
                yield f"{truth:10} groups of {counts}, lots' sd {lot_sd}: {rate:.1%} with a claim"
        return
    if table == "plain":
        rows = [(truth, count) for truth in only or TRUTHS for count in (10, 30, 100)]
        run: Any = partial(study, series=series or 1000)
    else:
        rows = [(each, truth) for each in only or FEATURES for truth in ("weibull", "lognormal")]  # type: ignore[misc]
        run = partial(study_of_feature, series=series or 300)
    yield f"{'':29} level    covered bound/true  price two flaws refused"
    for row in rows:
        for name, each in run(*row).items():
            yield (
                f"{row[0]:19} {row[1]:9} {name:8} {each.covered:7.3f} {each.share:10.3f} "
                f"{each.price:6.1%} {each.two_flaws:9.1%} {each.refused:7.1%}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description="Coverage of task=design, on synthetic data.")
    parser.add_argument("table", choices=["plain", "features", "groups"])
    parser.add_argument("--series", type=int)
    parser.add_argument("--only", nargs="+", choices=[*TRUTHS, *FEATURES])
    args = parser.parse_args()
    for line in lines(args.table, args.series, args.only):
        print(line, flush=True)


if __name__ == "__main__":
    main()
