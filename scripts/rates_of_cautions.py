"""How often task=design cautions on clean synthetic series, and on the faults that it looks for.

    python scripts/rates_of_cautions.py clean
    python scripts/rates_of_cautions.py faults --series 100

It draws no figure and writes no page, and runs on any release, so that two can be compared.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from weaklink.api.calls import request_of
from weaklink.caution import Caution
from weaklink.tasks.design.evaluation import evaluate

Rng = np.random.Generator
Maker = Callable[[Rng], dict[str, Any]]

B_BASIS = {"content": 0.9, "confidence": 0.95}
GROUPED = {"data": {"group": "set"}}
SHAPES: dict[str, Callable[[Rng, int], np.ndarray]] = {
    "Weibull": lambda rng, count: rng.weibull(rng.uniform(5, 20), count),
    "lognormal": lambda rng, count: rng.lognormal(0, rng.uniform(0.05, 0.25), count),
    "normal": lambda rng, count: rng.normal(1, rng.uniform(0.04, 0.15), count),
}
# By name: the sizes of the groups, the lots in each, the keys, and the share of the series to run.
LAYOUTS: dict[str, tuple[list[int], int, dict[str, Any], float]] = {
    "30 specimens": ([30], 0, {}, 1),
    "30, design=timber": ([30], 0, {"content": 0.95}, 0.5),
    "30, B-basis": ([30], 0, B_BASIS, 0.5),
    "30, A-basis": ([30], 0, {"content": 0.99, "confidence": 0.95}, 0.5),
    "5 groups of 15 to 30": ([15, 20, 20, 25, 30], 0, GROUPED, 0.25),
    "5 lots of 6": ([30], 5, {}, 0.25),
    "3 lots of 6, B-basis": ([18], 3, B_BASIS, 0.25),
}


def clean(shape: str, sizes: list[int], lots: int) -> Maker:
    def make(rng: Rng) -> dict[str, Any]:
        tests: dict[str, Any] = {
            "strength": 100 * np.hstack([SHAPES[shape](rng, n) for n in sizes])
        }
        if sizes[1:]:
            tests["set"] = np.repeat([*"abcde"], sizes)
        if lots:
            lot = np.arange(sizes[0]) % lots
            tests |= {
                "strength": tests["strength"] * rng.lognormal(0, 0.03, lots)[lot],
                "batch": lot,
            }
        return tests

    return make


def weibull(rng: Rng, count: int = 30, modulus: float = 10) -> np.ndarray:
    return 100 * rng.weibull(modulus, count)


def two_flaws(rng: Rng, count: int = 30) -> np.ndarray:
    """A second kind of flaw, of modulus 3, causes about a sixth of the breaks."""
    return np.minimum(weibull(rng, count, 15), 1.8 * weibull(rng, count, 3))


def stopped_early(rng: Rng) -> dict[str, Any]:
    strengths = weibull(rng, 200)
    limit = np.sort(strengths)[3]
    return {"strength": strengths.clip(max=limit), "censored": strengths > limit}


def one_group_flawed(rng: Rng) -> dict[str, Any]:
    return {"strength": np.r_[two_flaws(rng), weibull(rng, 60)], "set": np.repeat([*"abc"], 30)}


FAULTS: dict[str, tuple[Maker, dict[str, Any]]] = {
    "8 specimens": (lambda rng: {"strength": weibull(rng, 8)}, {}),
    "2 lots": (lambda rng: {"strength": weibull(rng), "batch": np.arange(30) % 2}, {}),
    "rounded to 10": (lambda rng: {"strength": weibull(rng).round(-1)}, {}),
    "capped at 100": (lambda rng: {"strength": weibull(rng).clip(max=100)}, {}),
    "stopped at the 4th break of 200": (stopped_early, {}),
    "two conditions pooled": (
        lambda rng: {
            "strength": weibull(rng) * np.tile([1, 0.8], 15),
            "state": ["dry", "wet"] * 15,
        },
        {},
    ),
    "a tenth of the true strength typed": (
        lambda rng: {"strength": weibull(rng) * np.r_[0.1, np.ones(29)]},
        {},
    ),
    "ten times the true strength typed": (
        lambda rng: {"strength": weibull(rng) * np.r_[10, np.ones(29)]},
        {},
    ),
    "one specimen at half": (lambda rng: {"strength": weibull(rng) * np.r_[0.5, np.ones(29)]}, {}),
    "two kinds of flaw": (lambda rng: {"strength": two_flaws(rng)}, {}),
    "two kinds of flaw, in 5 lots": (
        lambda rng: {"strength": two_flaws(rng), "batch": np.arange(30) % 5},
        {},
    ),
    "two kinds of flaw, in 1 group of 3": (one_group_flawed, GROUPED),
    "heavy tails, 100 specimens": (
        lambda rng: {"strength": 100 * np.exp(0.08 * rng.standard_t(4, 100))},
        {},
    ),
}


def cautions(make: Maker, keys: dict[str, Any], series: int, seed: int) -> list[list[Caution]]:
    rng, found = np.random.default_rng(seed), []
    for _ in range(series):
        tests = pd.DataFrame(make(rng)).rename_axis("specimen").reset_index()
        request = request_of("design", tests, None, keys)
        found.append(list(evaluate(request, request.design).cautions))
    return found


def report(name: str, found: list[list[Caution]]) -> None:
    def rate(count: int) -> str:
        share = count / len(found)
        return f"{share:.1%} ± {np.sqrt(share * (1 - share) / len(found)):.1%}"

    codes = Counter(code for run in found for code in {each.code for each in run})
    unsafe = sum(any(each.severity == "unsafe" for each in run) for run in found)
    print(f"{name}, {len(found)} series: any {rate(sum(map(bool, found)))}, unsafe {rate(unsafe)}")
    print("   ", ", ".join(f"{x} {n / len(found):.1%}" for x, n in codes.most_common()), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["clean", "faults"])
    parser.add_argument("--series", type=int, default=200, help="for each shape, or each fault")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.what == "faults":
        for seed, (name, (make, keys)) in enumerate(FAULTS.items()):
            report(name, cautions(make, keys, arguments.series, seed))
        return
    for name, (sizes, lots, keys, share) in LAYOUTS.items():
        series = round(share * arguments.series)
        by_shape = {
            shape: cautions(clean(shape, sizes, lots), keys, series, seed)
            for seed, shape in enumerate(SHAPES)
        }
        report(name, [run for found in by_shape.values() for run in found])
        for shape, found in by_shape.items() if share == 1 else ():
            report(f"  {shape}", found)


if __name__ == "__main__":
    main()
