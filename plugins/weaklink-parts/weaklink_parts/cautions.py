"""Reasons to doubt a part's numbers."""

from collections.abc import Iterator

import numpy as np

from weaklink.plugin import Caution
from weaklink.plugin import wording as say
from weaklink_parts.assessment import PartAssessment
from weaklink_parts.exposure import Exposure

# A round part's section needs fewer cells for the same detail.
FEW_CELLS, FEW_CELLS_OF_A_SECTION = 10, 4
FEW_CYCLES = 10
FAR_BEYOND = 100
_CHECK_UNITS = (
    "Check that its stresses and lengths are in the specimens' units, or name them in "
    "part.stress_unit and part.length_unit."
)


def cautions(assessment: PartAssessment) -> list[Caution]:
    part, load_factor = assessment.part, assessment.rows[0]["load_factor_median"]
    found = [*part.cautions, *(text for each in part.regions.values() for text in each.cautions)]
    if load_factor > 500:
        finding = "The part would stand over 500 times its load."
        found.append(Caution.unsafe("part_hardly_loaded", finding, _CHECK_UNITS))
    if load_factor < 0.02:
        finding = "The part would not stand a fiftieth of its load."
        found.append(Caution.notice("part_far_overloaded", finding, _CHECK_UNITS))
    few = FEW_CELLS_OF_A_SECTION if part.is_turned else FEW_CELLS
    for exposure in assessment.leading.exposures:
        found += [*_concentration_cautions(exposure, few), *_extrapolation_cautions(exposure)]
    return [*found, *assessment.material.cautions, *_duration_cautions(assessment)]


def _duration_cautions(assessment: PartAssessment) -> Iterator[Caution]:
    material, service = assessment.material, assessment.service
    seconds, period = service.use.seconds, service.use.cycle.period
    if service.proof and not seconds:
        yield Caution.unsafe(
            "proof_without_time",
            "The proof test was credited as if no crack grew afterwards.",
            "Glass and oxide ceramics can break in service far below their proof load. Give "
            "part.duration, with a law of strength over time.",
        )
    if material.fit and seconds:
        yield from material.fit.duration_cautions(seconds)
    elif seconds:
        for each in material.populations:
            if not each.growth:
                yield Caution.unsafe(
                    "flaws_without_growth",
                    f"The {each.title} have no n and B, and were taken not to weaken with time.",
                    "Give them in part.weibull, unless these flaws cannot grow.",
                )
    cycles = seconds / period if period else 0.0
    if cycles < FEW_CYCLES and abs(cycles - round(cycles)) > 0.01 * cycles:
        yield Caution.unsafe(
            "partial_cycle",
            f"The duration is {say.number(cycles)} cycles of part.history. The unfinished cycle "
            "was given its share of a whole one's damage.",
            "If its high loads come early, give a whole number of cycles.",
        )


def _concentration_cautions(exposure: Exposure, few: int) -> Iterator[Caution]:
    region, shares = exposure.region, exposure.integral.shares
    ranked = np.argsort(-shares)
    most = ranked[: np.searchsorted(np.cumsum(shares[ranked]), 0.5) + 1]
    numbers = np.unique(region.numbers[most])
    # In a small mesh under even stress, a few cells are simply most of the part.
    local = region.sizes[most].sum() < 0.25 * region.sizes.sum()
    if shares.any() and local and len(numbers) <= few:
        yield Caution.unsafe(
            "risk_in_few_cells",
            f"Most of the risk from {exposure.population.title} lies in "
            f"{say.counted(len(numbers), region.noun)} ({', '.join(map(str, numbers))}).",
            "Refine the mesh there until the result stops changing. At a sharp corner, a point "
            "load or a clamp it never will: model the real radius or contact.",
        )


def _extrapolation_cautions(exposure: Exposure) -> Iterator[Caution]:
    population = exposure.population
    if population.scarce:
        yield Caution.notice(
            "part_with_unseen_flaws",
            f"Hardly any specimen broke from {population.title}.",
            "Their risk in the part is a bound and no estimate, and rests partly on the prior. "
            "Test specimens that stress them.",
        )
    elif not exposure.tested_size or not exposure.effective_size:
        return
    elif (ratio := exposure.effective_size / exposure.tested_size) > FAR_BEYOND:
        yield Caution.unsafe(
            "part_far_larger",
            f"For {population.title}, the part's effective size is over {FAR_BEYOND} times the "
            "largest specimen's.",
            "It may hold rare flaws of a kind that no specimen showed, and the bounds do not "
            "allow for those.",
        )
    elif ratio < 1 / FAR_BEYOND:
        yield Caution.unsafe(
            "part_far_smaller",
            f"For {population.title}, the part's effective size is under 1/{FAR_BEYOND} of the "
            "largest specimen's, so it is credited with a strength that no test may have shown.",
            "If its lengths are in metres and the specimens' in mm, set part.length_scale=1000.",
        )
