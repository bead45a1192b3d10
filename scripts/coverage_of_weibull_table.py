"""The coverage of weibull.csv's intervals and contours, and its letters' error rate.

python scripts/coverage_of_weibull_table.py --series 1000
"""

import argparse
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from coverage_of_design import sample
from matplotlib.path import Path

from weaklink.analyses.conditions import tested_cases
from weaklink.analyses.quadrature.tails import weibull_estimates
from weaklink.model.data.specimens import Specimens
from weaklink.tasks.design.comparison import WeibullSummary, compare
from weaklink.tasks.design.report.letters import letters
from weaklink.tasks.design.report.parameters import WeibullParameters

Rng = np.random.Generator
MODULUS, LEVEL, LOT_SD = 10, 0.95, 0.06
SIZES = 15, 20, 20, 25, 30


def proof_tested(rng: Rng) -> Specimens:
    strengths = rng.weibull(MODULUS, 30)
    return replace(sample(strengths.clip(max=1)), censored=strengths > 1)


def stepped(rng: Rng) -> Specimens:
    upper = np.ceil(rng.weibull(MODULUS, 30) * 10) / 10
    return replace(sample(upper), withstood=upper - 0.1)


def in_lots(rng: Rng, lots: int, lot_sd: float) -> Specimens:
    lot = np.arange(6 * lots) % lots
    strengths = rng.weibull(MODULUS, len(lot)) * rng.lognormal(0, lot_sd, lots)[lot]
    return sample(strengths, lot)


def coverage(name: str, make: Callable[[Rng], Specimens], lot_sd: float, series: int) -> None:
    rng, hits, modulus, scale = np.random.default_rng(0), [], MODULUS, 1.0
    if lot_sd:
        # The truth is then the Weibull distribution that best fits all lots together.
        logs = np.log(rng.weibull(MODULUS, 10**6)) + rng.normal(0, lot_sd, 10**6)
        modulus, log_scale = weibull_estimates(logs)
        scale = np.exp(log_scale)
    for _ in range(series):
        fit = WeibullParameters(make(rng), LEVEL)
        inside = Path(np.transpose(fit.contour())).contains_point((scale, modulus))
        pairs = (fit.modulus, modulus), (fit.strength, scale)
        hits.append([*(each.low <= truth <= each.high for each, truth in pairs), inside])
    print(f"{name}: modulus, strength, contour {np.mean(hits, 0).round(3)}", flush=True)


def false_letters(name: str, draw: Callable[[Rng, int], np.ndarray], series: int) -> None:
    rng, wrong = np.random.default_rng(0), 0
    for _ in range(series):
        groups = {str(k): sample(draw(rng, count)) for k, count in enumerate(SIZES)}
        pairs = compare({k: WeibullSummary.of(x, tested_cases(x)) for k, x in groups.items()})
        wrong += any(
            set(letters([*groups], [(x.first, x.second) for x in pairs if differs(x)]).values())
            != {"a"}
            for differs in (lambda x: x.strength.differs, lambda x: x.modulus.differs)
        )
    print(f"{name}: some letter differs in {wrong} of {series} series", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=1000)
    series = parser.parse_args().series
    print(f"Standard error of a coverage: {np.sqrt(LEVEL * (1 - LEVEL) / series):.3f}")
    for count in 5, 15, 30:
        coverage(f"{count} breaks", lambda r, n=count: sample(r.weibull(MODULUS, n)), 0, series)
    coverage("30, of which 37% survive", proof_tested, 0, series)
    coverage("30, loaded in steps of 10%", stepped, 0, series)
    for lots, lot_sd in (3, 0), (3, LOT_SD), (6, LOT_SD):
        name = f"{lots} lots of 6 that scatter by {lot_sd:.0%}"
        coverage(name, lambda r, k=lots, sd=lot_sd: in_lots(r, k, sd), lot_sd, series)
    false_letters("5 equal Weibull groups", lambda r, n: r.weibull(MODULUS, n), series // 2)
    false_letters("5 equal lognormal groups", lambda r, n: r.lognormal(0, 0.15, n), series // 2)


if __name__ == "__main__":
    main()
