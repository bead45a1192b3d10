"""What the report says in words."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from weaklink.plugin import Alert, units
from weaklink.plugin import wording as say
from weaklink_parts.assessment import PartAssessment
from weaklink_parts.options import CriterionName

TITLES: dict[CriterionName, str] = {
    "pia": "Independent action",
    "nsa": "Normal stress averaging",
    "batdorf": "Batdorf",
}


def probability(value: float) -> str:
    return "above 0.999" if value > 0.999 else "below 1e-15" if value < 1e-15 else say.number(value)


def rounded_up(load: float) -> str:
    """A proof load rounded up to four digits, since the risk that it leaves is so sensitive."""
    step = 10.0 ** (math.floor(math.log10(load)) - 3)
    return say.plain(math.ceil(load / step) * step)


def size(found: PartAssessment, value: float, dimension: int) -> str:
    unit = found.part.length.unit
    return say.with_unit(say.number(value, 4), unit and units.power(unit, dimension))


def time_limit(found: PartAssessment) -> list[Alert]:
    """The note on how long the result holds, for a part that was given no duration."""
    use, ask = found.service.use, "part.duration, such as 1year"
    if found.options.duration is not None:
        return []
    if use.cycle.period:
        span = f"one cycle of part.history only, which lasts {say.duration(use.seconds)}"
    elif use.seconds:
        span = f"a steady load of {say.duration(use.seconds)} only, which equals the median test"
    else:
        span = "an instant only"
    if not found.material.has_law:
        ask += ", with a fit under damage=power_law or with n and B in part.weibull"
    text = (
        f"This result holds for {span}. Glass, oxide ceramics and fibres break under far less "
        f"when the load lasts. For a part in service, give {ask}."
    )
    return [Alert("note", text)]


def when(found: PartAssessment) -> str:
    use = found.service.use
    load = "under part.history" if use.cycle.period else "at the given load"
    if found.options.load.cov:
        load += f" as the mean of a random one ({found.options.load})"
    return f"{load}, within {say.duration(use.seconds)}" if use.seconds else load


def uncertainty(found: PartAssessment) -> str:
    """The two-sided interval of the probability of failure, and its upper bound."""
    row = found.rows[0]
    low, high = probability(row["p_failure_low"]), probability(row["p_failure_high"])
    bound, confidence = probability(row["p_failure_upper"]), say.share(row["confidence"])
    interval = f"{say.share(found.interval)} interval {low} to {high}"
    return f"{interval}; upper bound {bound} at {confidence} confidence"


def findings(found: PartAssessment) -> Iterator[str]:
    row, fitted = found.rows[0], found.material.fit
    which = "a part that has survived the proof test" if found.service.proof else "the part"
    bound = f" ({uncertainty(found)})" if fitted else ""
    yield (
        f"{when(found)[0].upper()}{when(found)[1:]}, {which} fails with probability "
        f"{probability(row['p_failure'])}{bound}."
    )
    if fitted and row["p_failure"] > 1.05 * row["p_failure_upper"]:
        yield (
            "The probability lies above its bound, since it is a mean over all that the tests "
            "allow, and a few of those cases are far worse. Go by the larger figure."
        )
    verdict = "meets" if row["load_factor"] >= 1 else "does NOT meet"
    confidence = f", with {say.share(row['confidence'])} confidence" if fitted else ""
    yield (
        f"The probability stays within {say.plain(row['target'])} up to "
        f"{say.lower_bound(row['load_factor'])} times that load{confidence}. "
        f"On these figures the given load {verdict} the target. No safety factor is included."
    )
    yield from _reliability_findings(found)
    if found.service.proof:
        yield from _proof_findings(found.rows)
    title, others = TITLES[found.leading.criterion], len(found.outcomes) - 1
    if others:
        gain = found.rows[-1]["load_factor"] / row["load_factor"] - 1
        yield (
            f"These figures are by the most cautious of {others + 1} criteria: {title}. The least "
            f"cautious allows {100 * gain:.1f}% more load."
        )
    else:
        yield f"These figures are by one criterion alone: {title}. Another may be more cautious."
    yield _what_was_read(found)
    for exposure in found.leading.exposures:
        if tested := exposure.tested_size:
            measure = "volume" if exposure.population.kind == "volume" else "area"
            yield (
                f"For {exposure.population.title}, the part's effective {measure} is "
                f"{say.number(exposure.effective_size / tested)} times the largest specimen's."
            )
    yield _units_sentence(found)
    if found.service.takes_time:
        yield "Damage by the cycling of a load itself, and creep, are not modelled."


def _reliability_findings(found: PartAssessment) -> Iterator[str]:
    row, unit = found.rows[0], found.part.stress.unit
    if found.options.load.cov:
        yield f"That is a reliability index of {row['reliability_index']:.2f}."
    if index := found.options.reliability_index:
        row = min(found.rows, key=lambda each: each["mean_load_factor"])
        yield (
            f"The reliability index is {index:g} at a mean load of "
            f"{say.lower_bound(row['mean_load_factor'])} times the file's, or a peak stress of "
            f"{say.with_unit(say.lower_bound(row['mean_stress']), unit)}."
        )
    if row.get("below_weakest_test", 0) > 0:
        stress = say.with_unit(say.number(row["failure_stress"]), unit)
        yield (
            f"Those failures come at a peak stress of about {stress}, which is "
            f"{row['below_weakest_test']:.0%} below the weakest test."
        )


def _proof_findings(rows: list[dict[str, Any]]) -> Iterator[str]:
    row = rows[0]
    held = say.duration(row["proof_duration"]) if row["proof_duration"] else "an instant"
    yield (
        f"The proof test, at {say.plain(row['proof'])} times the file's load for {held}, breaks "
        f"{say.probability(row['proof_loss'])} of the parts. Without it, the probability in "
        f"service would be {probability(row['p_failure_without_proof'])}."
    )
    # This picks a NaN if there is one.
    highest = rows[np.argmax([each["proof_for_target"] for each in rows])]
    if math.isnan(needed := highest["proof_for_target"]):
        yield "No proof load of that duration reaches the target and leaves any parts whole."
    elif needed:
        yield (
            f"A proof load of {rounded_up(needed)} times the file's reaches the target, and breaks "
            f"{say.probability(highest['proof_for_target_loss'])} of the parts."
        )
    else:
        yield "The target is met without a proof test."


def _what_was_read(found: PartAssessment) -> str:
    part, copies = found.part, found.options.copies
    if part.volume:
        amount = f"a volume of {size(found, part.volume, 3)}"
    else:
        amount = f"an area of {size(found, part.regions['surface'].sizes.sum(), 2)}"
    model = (
        "the file's section, turned once round its axis" if part.is_turned else "the file's model"
    )
    if copies > 1:
        return f"The part has {amount}: {say.plain(copies)} times {model}."
    return f"The part has {amount}: {model}. If that is only a share of it, set part.copies."


def _units_sentence(found: PartAssessment) -> str:
    stress, length = found.part.stress, found.part.length
    of_stress = of_length = "the specimens' unit"
    if not found.material.fit:
        of_stress = "the unit of the Weibull scale"
        of_length = "the unit for whose volume or area that scale holds"
    return (
        f"The file's {stress.described('stresses', of_stress)}. Its "
        f"{length.described('lengths', of_length)}. The peak stress is then "
        f"{say.with_unit(say.number(found.peak), stress.unit)}."
    )


def assumptions(found: PartAssessment) -> Iterator[str]:
    options, populations = found.options, found.material.populations
    yield (
        "The part has the specimens' flaws, surface finish, temperature and environment, in an "
        "isotropic material. Damage by cycling itself, creep and failure in pure compression are "
        "not modelled."
    )
    yield (
        "The load factor multiplies every stress, thermal and residual ones too. With those, or "
        "with contact, solve again at the factored load."
    )
    yield from _time_assumptions(found)
    yield from found.material.assumptions
    if any(each.tested_biaxially for each in populations):
        yield (
            "The specimens were under biaxial stress. Each criterion has its own scale, with "
            "which it returns the specimens' own risk."
        )
    if any(each.tested and np.any(each.tested.size_effect != 1) for each in populations):
        yield (
            "The fit's own size effect holds between the tested sizes. Beyond them, it or "
            "Weibull's goes on from the nearest, whichever gives the lower strength."
        )
    if "batdorf" in options.criteria:
        shapes = {"volume": options.volume_crack, "surface": options.surface_crack}
        cracks = " and ".join(f"{shapes[kind]} {kind} cracks" for kind in found.part.regions)
        yield (
            f"Batdorf's model has Shetty's criterion, with C = {say.plain(options.shetty_c)}, "
            f"Poisson's ratio {say.plain(options.poisson)}, and {cracks}. A crack that is pressed "
            "shut carries no risk."
        )


def _time_assumptions(found: PartAssessment) -> Iterator[str]:
    material, cycle = found.material, found.service.use.cycle
    if material.fit and material.has_law:
        yield (
            f"Strength falls with time by damage={material.fit.components['damage'].name}, at "
            "each draw of its parameters. The modulus and the scale are for a load of one second."
        )
    for each in material.populations:
        if each.growth:
            yield (
                f"The {each.title} grow with n = {say.plain(each.growth.n)} and B = "
                f"{say.plain(each.growth.b)} stress² x seconds, as measured in uniaxial tension."
            )
    if cycle.period:
        yield (
            f"All stresses follow part.history together, straight from row to row. It repeats "
            f"every {say.duration(cycle.period)}, and peaks at {say.plain(cycle.peak)} times the "
            "file's load."
        )
    if found.service.proof:
        yield (
            "The proof test stresses the same places as the service does, is released at once, "
            "and no new flaw comes after it. The load factor leaves the proof load as it is."
        )
