"""Which zones the data show to depart from theory.

A learned profile's interval can leave theory out on the prior's word alone, or by chance among
many zones. So a departure is claimed only where the count of failures also defies theory, in the
same direction, at a level that allows for all the places looked at. Under a continuous link,
where zones are mere bins, too many failures in a fifth of the span around a zone count as well.
"""

from dataclasses import replace

import numpy as np

from weaklink.analyses.at_draws import thinned_draws
from weaklink.analyses.effects import Profile, stress_profiles
from weaklink.analyses.empirical import proof_limits
from weaklink.components.stresses import Theory
from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import generator
from weaklink.lazy import special
from weaklink.model.arrays import Array, Indices
from weaklink.model.blocks import draw_blocks, specimen_cells
from weaklink.model.building import variant
from weaklink.model.model import Model

# The chance of any false claim in one report.
FALSE_CLAIM = 0.05


def judged_profiles(posterior: Posterior, places_reproduced: bool = True) -> list[Profile]:
    model, profiles = posterior.model, stress_profiles(posterior)
    specimens, zones = model.specimens, model.specimens.zones
    if not profiles[0].learned:
        return [replace(each, departs=np.zeros(len(zones), dtype=bool)) for each in profiles]
    if not places_reproduced:
        return profiles
    stretches = _stretches(len(zones), wide=not model.has_zones)
    level = FALSE_CLAIM / ((len(zones) + len(stretches)) * len(profiles))
    if zones.named:
        low, high = np.quantile(posterior.draws.flat("log_psi"), [level, 1 - level], axis=0)
        return [replace(profiles[0], departs=(low > 0) | (high < 0))]
    origin = np.zeros(len(specimens), dtype=int)
    if len(profiles) > 1:
        origin = np.asarray(model.data.outcomes.origin)
    judged = []
    for number, repeats in enumerate(_counts_by_theory(posterior, len(profiles))):
        own = specimens.zone[(specimens.zone >= 0) & (origin == number)]
        counts, changes = np.bincount(own, minlength=len(zones)), profiles[number].departures
        learned = np.array([np.sign(each.median) * each.excludes_zero for each in changes])
        shares, inflation = _shares_and_inflation(repeats, stretches, len(own))
        defied = _direction(stretches @ counts, len(own), shares, inflation, level)
        defied[len(zones) :] = defied[len(zones) :] > 0
        departs = (stretches * defied[:, None] * learned > 0).any(0)
        # A zone that is carried by its neighbours must lean their way.
        departs &= learned * (counts - len(own) * shares[: len(zones)]) > 0
        if model.has_zones:
            best = _best_shares(model, counts)
            departs &= learned * _direction(counts, len(own), best, 1.0, level) > 0
        judged.append(replace(profiles[number], departs=departs))
    return judged


def _stretches(zones: int, wide: bool) -> Indices:
    """Rows that mark each zone and then, if `wide`, each run over a fifth of the zones."""
    each, run = np.eye(zones, dtype=np.int64), round(zones / 5) if wide else 1
    runs = [each[first : first + run].sum(0) for first in range(zones - run + 1)]
    return np.vstack([each, runs]) if run > 1 else each


def _counts_by_theory(posterior: Posterior, origins: int) -> Array:
    """Failures (origins, repeats, r), with the tests repeated under theory's stress."""
    fitted, r = posterior.model, len(posterior.model.context.zones)
    model = variant(fitted, stress=Theory())
    values = thinned_draws(posterior, 4 * len(model.specimens), least=100, most=1000)
    values = model.space.fixed | {name: values[name] for name in model.space.free}
    values |= {
        name: value for name, value in posterior.values(1).items() if name in posterior.fixed
    }
    random, limits, counts = generator(posterior.seed, "theory"), proof_limits(model), []
    for block in draw_blocks(model, values, len(model.specimens) * specimen_cells(model)):
        drawn, peak = model.draw(block, model.data.inputs, random)
        bins = drawn.zone + (r * drawn.origin if origins > 1 and drawn.origin is not None else 0)
        counts += [
            np.bincount(own[level <= limits], minlength=r * origins)
            for own, level in zip(bins.numpy(), peak.numpy(), strict=True)
        ]
    return np.reshape(counts, (-1, origins, r)).transpose(1, 0, 2).astype(float)


def _shares_and_inflation(repeats: Array, stretches: Indices, observed: int) -> tuple[Array, Array]:
    """Each stretch's share, and the factor by which doubt about it widens a binomial's variance."""
    totals = repeats.sum(1, keepdims=True)
    shares = stretches @ (repeats.sum(0) + 0.5) / (totals.sum() + 0.5 * repeats.shape[1])
    binomial = shares * (1 - shares) * max(totals.mean(), 1)
    excess = ((repeats @ stretches.T - shares * totals).var(0) / binomial - 1).clip(0)
    return shares, 1 + excess * observed / max(totals.mean(), 1)


def _best_shares(model: Model, counts: Indices) -> Array:
    """Theory's shares at the sharpness that suits the counts best, integrated within the zones.

    Neither a fixed k nor the use of zone midpoints means anything physically, so a departure must
    defy these too. Flaws cannot pick their place less sharply than the strengths' scatter allows.
    """
    zones = model.context.zones
    within = np.array(zones.edges[:-1]) + zones.lengths * (np.arange(200)[:, None] + 0.5) / 200
    stress = model.rig.relative_stress(within.ravel()).reshape(within.shape)
    least = min(1 / model.log_peak_stress.std().clip(1e-3), 100)
    moduli = np.geomspace(least, 200, 200)
    risks = np.array([(stress**m).mean(0) * zones.lengths for m in moduli]).clip(1e-300)
    shares = risks / risks.sum(1, keepdims=True)
    return shares[(np.log(shares) @ counts).argmax()]


def _direction(
    counts: Indices, total: int, shares: Array, inflation: Array | float, level: float
) -> Array:
    """1 for a place with more failures than chance allows, -1 for fewer, and otherwise 0."""
    own, rest = counts / inflation, (total - counts) / inflation
    more = (own > 0) & (special.betainc(np.maximum(own, 1e-9), rest + 1, shares) < level)
    fewer = (rest > 0) & (special.betainc(np.maximum(rest, 1e-9), own + 1, 1 - shares) < level)
    return more.astype(float) - fewer
