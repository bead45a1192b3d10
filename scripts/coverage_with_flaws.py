"""Coverage and price of the bounds of `link=weibull` with positions, origins and listed defects.

Usage: python scripts/coverage_with_flaws.py [CASE ...] [--specimens N ...] [--series N]

The synthetic series and the true percentiles both come from `brute_force.py`. The price is the
median bound over the true percentile.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from brute_force import Bar, Flaws, break_bars, break_boards
from coverage_of_bounds import PRESETS, fitted

from weaklink import workers
from weaklink.analyses.bounds.design_values import design_values
from weaklink.analyses.flaw_populations import flaw_populations
from weaklink.api.calls import request_of
from weaklink.inference.hmc import Hmc
from weaklink.model.model import Model

Tables = tuple[pd.DataFrame, pd.DataFrame | None]

POPULATION = 400_000
THREE_POINT, FOUR_POINT = Bar("three_point"), Bar("four_point", inner_span=20.0)
PORES = Flaws(12, 700, "volume")


@dataclass(frozen=True)
class Case:
    """How a series is made, and the keys that it is fitted with."""

    make: Callable[[int, np.random.Generator], Tables]
    keys: dict[str, Any]


def bars(bar: Bar, flaws: Any, stress: str = "theory", untraced: float = 0.0) -> Case:
    several = isinstance(flaws, dict)

    def make(count: int, rng: np.random.Generator) -> Tables:
        table = break_bars(bar, flaws, count, rng)
        table.loc[rng.random(count) < untraced, "origin"] = "?"
        return table[["strength", "position", *["origin"] * several]], None

    kinds = {name: each.kind for name, each in flaws.items()} if several else flaws.kind
    return Case(
        make,
        {
            "loading": {key: value for key, value in asdict(bar).items() if value},
            "link": {"name": "weibull", "flaws": kinds},
            "stress": stress,
            "data": {"position": "position"} | ({"origin": "origin"} if several else {}),
        },
    )


def boards(lognormal: bool) -> Case:
    keys = {"link": "weibull", "stress": "theory", "loading": {"span": 2400.0}}
    data = {"position": "position", "covariates": ["size"]}
    return Case(lambda count, rng: break_boards(count, rng, lognormal), keys | {"data": data})


COMMON = {"pore": PORES, "scratch": Flaws(8, 1100, "surface")}
RARE = {"pore": Flaws(20, 600, "volume"), "scratch": Flaws(4, 3700, "surface")}
CASES = {
    "positions": bars(THREE_POINT, PORES),
    "spline": bars(FOUR_POINT, PORES, "bspline"),
    "origins": bars(FOUR_POINT, COMMON),
    "half_traced": bars(FOUR_POINT, COMMON, untraced=0.5),
    "rare_origin": bars(FOUR_POINT, RARE),
    "defects": boards(lognormal=False),
    "lognormal_defects": boards(lognormal=True),
}


def bounds_over_truth(case: Case, specimens: int, series: int) -> tuple[dict, np.ndarray]:
    """Each level's bounds over the truth, and which fits warn of an origin that is scarce."""
    rng = np.random.default_rng(0)
    population = case.make(POPULATION, rng)[0]["strength"]
    # An origin to which no failure is traced has another prior, so such series are fitted apart.
    alike: dict[tuple[bool, ...], list[Model]] = defaultdict(list)
    for _ in range(series):
        request = request_of("fit", *case.make(specimens, rng), case.keys)
        model = request.recipe.model(request.specimens())
        alike[tuple(map(bool, model.context.traced))].append(model)
    inference = Hmc(chains=4, draws=250, retries=0)
    posteriors = [fit for each in alike.values() for fit in fitted(each, each[0], inference)]
    with workers.threads(1):
        ratios = {
            name: np.array([design_values(each, level).strength.lower_bound for each in posteriors])
            / population.quantile(1 - level.content)
            for name, level in PRESETS.items()
        }
    return ratios, np.array([any(x.scarce for x in flaw_populations(fit)) for fit in posteriors])


def main() -> None:
    parser = argparse.ArgumentParser(description="Coverage on synthetic, brute-force flaws.")
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--specimens", type=int, nargs="+", default=[30])
    parser.add_argument("--series", type=int, default=400)
    args = parser.parse_args()
    for name in args.cases:
        for count in args.specimens:
            cells, (by_level, warned) = [], bounds_over_truth(CASES[name], count, args.series)
            for level, ratios in by_level.items():
                covered = np.mean(ratios <= 1)
                error = (covered * (1 - covered) / len(ratios)) ** 0.5
                cells.append(f"{level} {covered:.3f} +/- {error:.3f} ({np.median(ratios):.3f})")
                if warned.any():
                    cells[-1] += f" [{np.sum((ratios > 1) & ~warned)} too high with no caution]"
            print(f"{name}, {count} synthetic specimens: {', '.join(cells)}", flush=True)


if __name__ == "__main__":
    main()
