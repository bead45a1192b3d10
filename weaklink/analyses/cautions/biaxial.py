"""How much rests on independent action, where bars and discs are set beside each other.

Normal stress averaging is the other usual rule for two stresses at once, and the more severe.
"""

from collections.abc import Iterator

import numpy as np

from weaklink.analyses.flaw_populations import FlawPopulation, flaw_populations
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.model.geometry.stress_states import averaging_ratio, stress_states
from weaklink.model.interfaces.loading import Rig

# The least difference in strength between the two rules that is worth a caution, as a share.
MATTERS = 0.01
ASSUMES = "assumes that the principal stresses act independently"


def _log_loss(population: FlawPopulation, rig: Rig | None) -> float:
    """The log strength that averaging takes from a rig; with None, from the tested ones."""
    moduli = np.median(population.modulus, keepdims=True)
    if rig is None:
        states = population.stress_states(moduli)
    else:
        states = stress_states([rig], [1.0], population.kind, moduli)
    return float(np.log(averaging_ratio(*states, moduli[0])) / moduli[0])


def _estimated_populations(posterior: Posterior) -> list[FlawPopulation]:
    populations = flaw_populations(posterior)
    return [each for each in populations if not each.scarce] or list(populations)


def mixed_rig_cautions(posterior: Posterior) -> Iterator[Caution]:
    """Warns of one fit to specimens whose states of stress differ."""
    rigs = [size.rig for size in posterior.model.sizes]
    if len(rigs) == 1 or not posterior.model.rigs.vary:
        return
    gaps = [
        np.ptp([_log_loss(each, rig) for rig in rigs]) for each in _estimated_populations(posterior)
    ]
    if (gap := -np.expm1(-max(gaps, default=0.0))) > MATTERS:
        yield Caution.notice(
            "mixed_stress_states",
            f"The rigs differ in their state of stress, and one fit to all of them {ASSUMES}. By "
            f"normal stress averaging, the most biaxial would be {gap:.0%} weaker beside the "
            "least biaxial.",
            "Such a difference would pass for a size effect. To see whether there is one, fit "
            "each rig by itself with data.where.",
        )


def carried_cautions(posterior: Posterior, rigs: list[Rig]) -> Iterator[Caution]:
    """Warns of results for rigs whose state of stress no tested rig had."""
    model = posterior.model
    if not (model.rigs.vary or any(rig.varies for rig in rigs)):
        return
    changes = [0.0]
    for population in _estimated_populations(posterior):
        tested = np.array([_log_loss(population, size.rig) for size in model.sizes])
        losses = [_log_loss(population, rig) for rig in rigs]
        new = [loss for loss in losses if np.abs(tested - loss).min() > MATTERS]
        changes += [np.expm1(_log_loss(population, None) - loss) for loss in new]
    finding = (
        f"Carrying the tests to another state of stress, as between bars and discs, {ASSUMES}. "
        "By normal stress averaging, the strength would be"
    )
    if min(changes) < 0:
        yield Caution.unsafe(
            "more_biaxial",
            f"{finding} {-min(changes):.0%} lower.",
            "These tests cannot choose between the two. Allow for that much, or test some "
            "specimens in the new rig.",
        )
    elif max(changes) > 0:
        yield Caution.notice(
            "less_biaxial",
            f"{finding} {max(changes):.0%} higher.",
            "The edges of a bar may hold flaws that the middle of a disc does not.",
        )
