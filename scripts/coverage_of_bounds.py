"""How often a design value's lower bound lies below the true percentile, on synthetic populations.

Usage: python scripts/coverage_of_bounds.py [--link softmin|hardmin] [--specimens N] [--fits N]
       python scripts/coverage_of_bounds.py --lots N --between SHARE [--specimens N] [--fits N]

The true percentile comes from a brute-force population written here in NumPy.
"""

import argparse
from dataclasses import replace

import numpy as np
from scipy import special

from weaklink import workers
from weaklink.analyses.bounds.design_values import DesignOptions, design_values
from weaklink.inference.backend import Inference, infer
from weaklink.inference.hmc import Hmc
from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import subseed
from weaklink.model.building import build_model
from weaklink.model.data.tensors import FitData, Inputs, Outcomes
from weaklink.model.model import Model
from weaklink.tasks.design.standards.cmh17 import anova_basis
from weaklink.tasks.task import Recipe

PRESETS = {
    "timber": DesignOptions(content=0.95, confidence=0.75),
    "b_basis": DesignOptions(content=0.90, confidence=0.95),
    "a_basis": DesignOptions(content=0.99, confidence=0.95),
}
MU, BETA, SIGMA_THETA, SIGMA_ZONE, K, ZONES = 3.0, -0.1, 0.15, 0.2, 5.0, 5
# Of log strength, within and between lots together.
LOT_SCATTER = 0.06
ALIKE = 50


def population(link: str, count: int = 2_000_000) -> np.ndarray:
    """Strengths of the generic material, whose defects are exponential, in uniform tension."""
    rng = np.random.default_rng(0)
    clear = MU + BETA * rng.exponential(size=(count, ZONES))
    if link == "hardmin":
        weakest = (clear + rng.normal(0, SIGMA_ZONE, clear.shape)).min(1)
    else:
        broke = (rng.gumbel(size=clear.shape) - K * clear).argmax(1)
        weakest = clear[np.arange(count), broke]
    return np.exp(weakest + rng.normal(0, np.hypot(SIGMA_THETA, 0.01), count))


def fitted(models: list[Model], typical: Model, inference: Inference) -> list[Posterior]:
    """In one batch, with the priors of the `typical` model."""
    data = FitData(
        Inputs.stack([model.data.inputs for model in models]),
        Outcomes.stack([model.data.outcomes for model in models]),
        len(models),
    )
    results = infer(typical, data, inference, 0)
    return [
        Posterior(m, draws, inference, seed)
        for seed, (m, draws) in enumerate(zip(models, results, strict=True))
    ]


def lot_bounds(
    lots: int, between: float, specimens: int, fits: int, inference: Inference
) -> dict[str, np.ndarray]:
    """B-basis values over the true percentile. `between` is the lots' share of the variance."""
    rng, lot = np.random.default_rng(0), np.arange(specimens) % lots
    z = between**0.5 * rng.normal(size=(fits, lots))[:, lot]
    z += (1 - between) ** 0.5 * rng.normal(size=z.shape)
    # The prior follows the scatter, so series with like scatter are fitted together.
    series = np.exp(MU + LOT_SCATTER * z[z.std(1).argsort()])
    data = {"name": "simulated", "n": specimens, "batches": lots, "covariates": []}
    like = Recipe.of(
        {"strength": "batch", "stress": "theory", "data": data}, {"count": 1}, 0
    ).model()
    models = [build_model(like.parts, replace(like.specimens, strength=each)) for each in series]
    groups = [models[start : start + ALIKE] for start in range(0, fits, ALIKE)]
    posteriors = [p for each in groups for p in fitted(each, each[len(each) // 2], inference)]
    ours = [design_values(each, PRESETS["b_basis"]).strength.lower_bound for each in posteriors]
    anova = [anova_basis([each[lot == b] for b in range(lots)], "B").value or 0 for each in series]
    truth = np.exp(MU + LOT_SCATTER * special.ndtri(0.1))
    return {"strength=batch": np.array(ours) / truth, "ANOVA": np.array(anova) / truth}


def coverage(link: str, specimens: int, fits: int, inference: Inference) -> dict[str, float]:
    truth = {"mu": MU, "beta": [BETA], "sigma_theta": SIGMA_THETA}
    truth |= {"sigma_zone": SIGMA_ZONE} if link == "hardmin" else {}
    choices = dict.fromkeys(["strength", "loading", "material", "inference"]) | {
        "stress": "theory",
        "link": link,
        "data": {"name": "simulated", "n": specimens, "truth": truth},
    }
    models: list[Model] = [Recipe.of(choices, None, subseed(0, fit)).model() for fit in range(fits)]
    posteriors = fitted(models, models[0], inference)
    strengths, covered = population(link), {}
    for name, options in PRESETS.items():
        with workers.threads(1):
            bounds = [design_values(each, options).strength.lower_bound for each in posteriors]
        covered[name] = float(np.mean(bounds <= np.quantile(strengths, 1 - options.content)))
    return covered


def main() -> None:
    parser = argparse.ArgumentParser(description="Coverage of design bounds, on synthetic data.")
    parser.add_argument("--link", choices=["softmin", "hardmin"], default="softmin")
    parser.add_argument("--specimens", type=int, default=30)
    parser.add_argument("--fits", type=int, default=400)
    parser.add_argument("--lots", type=int, help="compare strength=batch with CMH-17's ANOVA")
    parser.add_argument("--between", type=float, nargs="+", default=[0.5])
    args, inference = parser.parse_args(), Hmc(chains=4, draws=250, retries=0)
    if args.lots:
        for between in args.between:
            bounds = lot_bounds(args.lots, between, args.specimens, args.fits, inference)
            for name, shares in bounds.items():
                print(
                    f"{between:g} between lots, {name}: {np.mean(shares <= 1):.3f} covered, median "
                    f"{np.median(shares):.3f} of the truth (synthetic data)"
                )
        return
    covered = coverage(args.link, args.specimens, args.fits, inference)
    for name, share in covered.items():
        stated = PRESETS[name].confidence
        error = (stated * (1 - stated) / args.fits) ** 0.5
        print(f"{name}: {share:.3f} covered; stated {stated} +/- {error:.3f} (synthetic data)")


if __name__ == "__main__":
    main()
