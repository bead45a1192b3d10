"""Checks of what the continuous weakest link takes for granted, each with its finding in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from weaklink.analyses.at_draws import log_likelihoods
from weaklink.analyses.bounds.design_values import fit_without_prior
from weaklink.analyses.duration import posterior_at_duration
from weaklink.analyses.flaw_populations import FlawPopulation, flaw_populations, hazards_of
from weaklink.analyses.scoring.psis import left_out_weights
from weaklink.caution import Caution
from weaklink.components.stresses import Theory
from weaklink.inference.backend import infer
from weaklink.inference.diagnostics import Draws
from weaklink.inference.hmc import Hmc
from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import subseed
from weaklink.lazy import special, torch
from weaklink.model.arrays import Array
from weaklink.model.blocks import row_blocks
from weaklink.model.building import build_model, variant
from weaklink.model.geometry.effective_sizes import EffectiveSizes
from weaklink.model.interfaces.damage import NoDamage
from weaklink.model.model import Model
from weaklink.model.parameters import as_tensor
from weaklink.reading.grid import listing, quote

# A check of a fit fails when its p is below this.
FAILS_BELOW = 0.01
# Only the means and spreads of its draws are used.
ROUGH = Hmc(chains=8, warmup=30, draws=75, retries=0)
# Positions that leave the log of the modulus vaguer than this say too little to be compared.
VAGUE = 0.5
PLACE_DRAWS = 200
# The moduli among which the places may choose.
MODULI = (0.5, 500.0)


@dataclass(frozen=True)
class FlawCheck:
    """One check's result. Its `sentence` is the finding, and a `Caution` if it leaves doubt."""

    check: str
    p: float
    sentence: str

    @property
    def fails(self) -> bool:
        return isinstance(self.sentence, Caution)


def check_flaws(posterior: Posterior) -> tuple[FlawCheck, ...]:
    """Makes those checks that the data allow; none under another link."""
    if not flaw_populations(posterior):
        return ()
    model, tests_alone = posterior.model, posterior
    # A prior would agree with itself.
    if model.parts.prior and (model.specimens.placed or model.sizes[1:]):
        tests_alone = posterior_at_duration(fit_without_prior(posterior) or posterior)
    return *_check_moduli_and_sizes(tests_alone), *_odd_positions(posterior)


def _check_moduli_and_sizes(posterior: Posterior) -> Iterator[FlawCheck]:
    """Sets the modulus from the places, and the size effect, beside what the strengths show."""
    model, flaws = posterior.model, flaw_populations(posterior)
    if model.parts.prior or not {"mu", "weibull_modulus"} <= model.space.free.keys():
        return
    theory = variant(model, stress=Theory())
    by_places, by_size = _moduli_by_places(posterior, theory, flaws), _size_effect(theory, flaws)
    if by_places or by_size is not None:
        by_strengths = _fit_strengths_alone(theory, by_size, posterior.seed)
        yield from _modulus_checks(model, flaws, by_places, by_strengths)
        if by_size is not None:
            yield _size_check(model, flaws, by_strengths)


def _size_effect(model: Model, flaws: tuple[FlawPopulation, ...]) -> Array | None:
    """What its size adds to each specimen's log strength; None if that needs no check."""
    geometry, beta = model.data.inputs.geometry, model.space.free.get("beta")
    is_learned = "size_effect" in model.space.free
    if len(model.sizes) == 1 or geometry is None or beta is None or is_learned:
        return None
    if tuple(beta.labels or ()) != model.context.covariate_names:
        return None
    seen = [each for each in flaws if not each.scarce] or list(flaws)
    moduli, mus = np.transpose([(np.median(each.modulus), np.median(each.mu)) for each in seen])
    sizes, index = EffectiveSizes(model.rigs.distinct[0]), model.rigs.distinct[1]
    log_sizes = np.array([sizes.logs(f.kind, m)[index] for f, m in zip(seen, moduli, strict=True)])
    strengths, modulus = mus[:, None] - log_sizes / moduli[:, None], moduli.mean()
    effect = -special.logsumexp(-modulus * strengths, axis=0) / modulus
    return effect - effect.mean() if modulus * np.ptp(effect) > 0.2 else None


def _fit_strengths_alone(model: Model, size_effect: Array | None, seed: int) -> Draws:
    """Refits with no places, and with the size effect set free by a last covariate."""
    tested = model.specimens
    specimens = replace(
        tested,
        strength=np.exp(model.log_peak_stress),
        strength_at="peak",
        zone=np.full(len(tested), -1),
        position=None,
    )
    if size_effect is not None:
        column = np.broadcast_to(size_effect[:, None, None], (*tested.covariates.shape[:2], 1))
        specimens = replace(
            specimens,
            covariates=np.concatenate([tested.covariates, column], -1),
            covariate_names=(*tested.covariate_names, "(size effect)"),
        )
    blind = build_model(replace(model.parts, damage=NoDamage()), specimens)
    return infer(blind, blind.data, ROUGH, subseed(seed, "strengths alone"))[0]


def _two_sided(difference: float, sd: float) -> float:
    return math.erfc(abs(difference) / sd / math.sqrt(2))


def _size_check(model: Model, flaws: tuple[FlawPopulation, ...], by_strengths: Draws) -> FlawCheck:
    beta, seen = by_strengths.flat("beta")[:, -1], [not each.scarce for each in flaws]
    moduli = by_strengths.flat("weibull_modulus").reshape(len(beta), -1)
    ratios = moduli / [np.median(each.modulus) for each in flaws]
    power = float(np.mean(flaws[0].size_effect))
    share = power + beta * ratios[:, seen if any(seen) else slice(None)].mean(1)
    low, middle, high = np.quantile(share, [0.025, 0.5, 0.975])
    p = _two_sided(beta.mean(), beta.std())
    law, whole = "Weibull's size effect", "it"
    if power != 1:
        law, whole = f"link.size_effect={power:g}", law
    found = f"the tests show {middle:z.2f} of {whole} (95% interval {low:z.2f} to {high:z.2f})"
    if p >= FAILS_BELOW:
        return FlawCheck("Size effect", p, f"{law} fits the tests: {found}.")
    remedy = "Check the dimensions and link.flaws; another type of flaw may rule in some sizes."
    if middle < power and "sigma_theta" not in model.space.free:
        remedy = "If specimens differ as a whole, which weakens it, set link.specimen_effect=true."
    caution = Caution.unsafe(
        "size_effect_misfit",
        f"{law} does not hold: {found}.",
        "Do not rely on the values for each size, or carry this fit to another. Learn the size "
        f"effect from the tests with link.size_effect=learn. {remedy}",
    )
    return FlawCheck("Size effect", p, caution)


def _moduli_by_places(
    posterior: Posterior, theory: Model, flaws: tuple[FlawPopulation, ...]
) -> dict[int, tuple[float, float]]:
    """The mean and sd of each log modulus from the places alone, where they say enough."""
    model, outcomes = posterior.model, theory.data.outcomes
    assert outcomes.origin is not None
    specimens = model.specimens
    # Where a listed defect breaks says more of the defects than of the modulus.
    if not specimens.placed or specimens.defects is not None:
        return {}
    if model.peak_differs and specimens.position is None:
        return {}
    draws, found = posterior.values(200), {}
    for number, flaw in enumerate(flaws):
        own = (outcomes.zone >= 0) & ((outcomes.origin == number) | (len(flaws) == 1))
        low, high = np.log(MODULI)
        for _ in range(2):
            grid = as_tensor(np.linspace(low, high, 60))
            values = {
                k: draws[k].mean(0).expand(len(grid), *draws[k].shape[1:])
                for k in theory.space.free
            }
            values["weibull_modulus"] = (
                grid.exp().view(-1, *[1] * (len(flaws) > 1)).expand_as(values["mu"])
            )
            if "beta" in values:
                # The places settle m beta, so that is what stays the same.
                values["beta"] = values["beta"] * (np.median(flaw.modulus) / grid.exp())[:, None]
            values, total = theory.space.fixed | values, torch.zeros_like(grid)
            for rows in row_blocks(theory, values, np.flatnonzero(own)):
                hazards = hazards_of(theory, values, theory.data.inputs[rows])
                total += hazards.log_places(outcomes[rows])[:, number].sum(-1)
            weights = total.softmax(0)
            mean = float(weights @ grid)
            sd = math.sqrt(weights @ (grid - mean).square())
            reach = 5 * sd + (high - low) / len(grid)
            low, high = max(mean - reach, low), min(mean + reach, high)
        if sd < VAGUE:
            found[number] = mean, sd
    return found


def _modulus_checks(
    model: Model,
    flaws: tuple[FlawPopulation, ...],
    by_places: dict[int, tuple[float, float]],
    by_strengths: Draws,
) -> Iterator[FlawCheck]:
    def stated(mean: float, sd: float) -> str:
        low, middle, high = np.exp(mean + sd * np.array([-1.96, 0, 1.96]))
        return f"{middle:.3g} ({low:.3g} to {high:.3g})"

    for number, (mean, sd) in by_places.items():
        logs = np.log(by_strengths.flat("weibull_modulus").reshape(-1, len(flaws))[:, number])
        p = _two_sided(mean - logs.mean(), math.hypot(sd, logs.std()))
        agree, of = p >= FAILS_BELOW, f" of {flaws[number].origin}" if len(flaws) > 1 else ""
        sentence = (
            f"Strengths and positions {'agree' if agree else 'disagree'} on the modulus{of}: "
            f"{stated(logs.mean(), logs.std())} from the strengths alone, and {stated(mean, sd)} "
            "from the positions by theory."
        )
        if not agree:
            advice = "Check the rig, its dimensions and where positions are measured from."
            if mean > logs.mean() and "sigma_theta" not in model.space.free:
                advice += " If the specimens differ as a whole, set link.specimen_effect=true."
            elif not model.learns_stress:
                learner = "zones" if model.specimens.zones.by_rig else "bspline"
                advice += f" If the stress departs from theory, learn it with stress={learner}."
            sentence = Caution.unsafe("moduli_disagree", sentence, advice)
        yield FlawCheck(f"Modulus{of}", p, sentence)


def _odd_positions(posterior: Posterior) -> Iterator[FlawCheck]:
    """Checks that no break lies where there is hardly any stress.

    The chance of a place so unlikely is at most its density times the length.
    """
    model, values = posterior.model, posterior.values(PLACE_DRAWS)
    specimens, outcomes = model.specimens, model.data.outcomes
    assert outcomes.origin is not None and outcomes.position is not None
    exact = np.flatnonzero([] if specimens.position is None else np.isfinite(specimens.position))
    if not len(exact):
        return
    parts = []
    for rows in row_blocks(model, values, exact):
        hazards = hazards_of(model, values, model.data.inputs[rows])
        density = hazards.log_places(outcomes[rows]) + hazards.body.geometry.length.log()
        if (geometry := hazards.body.geometry).shapes.weighted:
            # The centre of a disc holds little material, but a break there is not odd.
            weights = geometry.log_weights(hazards.modulus, outcomes.position[rows])
            density = density - weights.clamp_max(0)
        # A specimen pulls the fit towards itself, so one that could fail is left out of it.
        doubtful = density.amin((0, 1)) + math.log(len(exact)) < math.log(FAILS_BELOW)
        weights = torch.full((len(density), len(rows)), -math.log(len(density))).double()
        if doubtful.any():
            seen = log_likelihoods(model, values, rows[doubtful]).numpy()
            weights[:, doubtful] = as_tensor(left_out_weights(seen)[0])
        density = (weights[:, None] + density).logsumexp(0)
        origin = outcomes.origin[rows]
        own = density.gather(0, origin.clamp_min(0)[None])[0]
        parts.append(torch.where(origin >= 0, own, density.amax(0)))
    chances = (torch.cat(parts).exp() * len(exact)).clamp_max(1).numpy()
    odd = [quote(specimens.ids[exact[n]]) for n in chances.argsort() if chances[n] < FAILS_BELOW]
    sentence = "No single position is too unlikely to be believed."
    if odd:
        sentence = Caution.unsafe(
            "odd_position",
            f"The position of specimen {listing(odd)} is too unlikely to be believed: the stress "
            "there is too low.",
            "One mistyped position can drag the modulus down, so check it, or empty the cell.",
        )
    yield FlawCheck("Single positions", float(chances.min()), sentence)
