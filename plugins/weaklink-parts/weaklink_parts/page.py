"""The report on a part."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from weaklink.plugin import (
    Alert,
    Bullets,
    Canvas,
    Card,
    Cards,
    Page,
    PageTable,
    Section,
    Text,
    notices,
)
from weaklink.plugin import wording as say
from weaklink_parts import plots
from weaklink_parts.assessment import Assessment, Exposure
from weaklink_parts.plots import TITLES

_LISTED = 5
_UNCONVERGED = Alert("danger", "The fit did NOT converge. Do not rely on any number below.")


def page(found: Assessment, rerun: str) -> Page:
    material = found.material
    alerts = [_UNCONVERGED] * (not material.converged) + [notices.SYNTHETIC] * material.synthetic
    lines = list(_findings(found))
    canvas = Canvas.of(material.synthetic, [material.converged])
    band = " Lines are posterior means. The band belongs to the most cautious criterion."
    curve = canvas.picture(
        "probability",
        "Every stress is taken to grow in step with the load." + band * material.is_fitted,
        plots.probability_against_load,
        found,
    )
    where = [
        block
        for pair in enumerate(found.leading.exposures)
        for block in _where(found, canvas, *pair)
    ]
    notes = [*found.part.notes, *(n for each in found.part.regions.values() for n in each.notes)]
    sections = [
        Section("Findings", [_cards(found), Bullets(lines)]),
        Section("Probability against load", [*_criteria(found), curve]),
        Section("Where it is likely to break", where),
        Section("From the specimens to the part", [_populations(found)]),
        Section("What was assumed", [Bullets(list(_assumptions(found)))]),
        Section("How the part was read", [Bullets(notes)]),
        notices.rerun_section(rerun),
    ]
    summary = [*notices.lines(alerts), *lines]
    subtitle = f"{found.part.name}, with {material.source}."
    return Page("Failure probability of a part", subtitle, alerts, sections, summary)


def _probability(value: float) -> str:
    return "above 0.999" if value > 0.999 else "below 1e-15" if value < 1e-15 else say.number(value)


def _cards(found: Assessment) -> Cards:
    row, fitted = found.leading.row, found.material.is_fitted
    confidence = f"{say.share(row['confidence'])} confidence"
    return Cards(
        [
            Card(
                "Load factor",
                say.lower_bound(row["load_factor"]),
                f"for a failure probability of {say.plain(row['target'])}"
                + f"; lower bound at {confidence}" * fitted,
            ),
            Card(
                "Probability of failure",
                _probability(row["p_failure"]),
                "at the given load"
                + f"; upper bound {_probability(row['p_failure_upper'])} at {confidence}" * fitted,
            ),
        ]
    )


def _findings(found: Assessment) -> Iterator[str]:
    row, fitted = found.leading.row, found.material.is_fitted
    title, others = TITLES[found.leading.criterion], len(found.outcomes) - 1
    confidence = f"{say.share(row['confidence'])} confidence"
    yield (
        f"At the given load, the part fails with probability {_probability(row['p_failure'])}"
        + f" (upper bound {_probability(row['p_failure_upper'])} at {confidence})" * fitted
        + "."
    )
    verdict = "meets" if row["load_factor"] >= 1 else "does NOT meet"
    yield (
        f"The probability stays within {say.plain(row['target'])} up to "
        f"{say.lower_bound(row['load_factor'])} times that load{f', with {confidence}' * fitted}. "
        f"On these figures the given load {verdict} the target. No safety factor is included."
    )
    if others:
        gain = found.outcomes[-1].row["load_factor"] / row["load_factor"] - 1
        yield (
            f"These figures are by the most cautious of {others + 1} criteria: {title}. The least "
            f"cautious allows {100 * gain:.1f}% more load."
        )
    else:
        yield f"These figures are by one criterion alone: {title}. Another may be more cautious."
    for exposure in found.leading.exposures:
        if tested := exposure.population.tested_size:
            yield (
                f"For {exposure.population.title}, the part's effective {_measure(exposure)} is "
                f"{say.number(exposure.effective_size / tested)} times the largest specimen's."
            )
    yield _units(found)


def _measure(exposure: Exposure) -> str:
    return "volume" if exposure.population.kind == "volume" else "area"


def _units(found: Assessment) -> str:
    options, unit = found.options, found.material.unit
    like = "the specimens'" if found.material.is_fitted else "the Weibull scale's"
    stresses, lengths = (
        f"{what}, times {say.plain(scale)}," if scale else what
        for what, scale in (("stresses", options.stress_scale), ("lengths", options.length_scale))
    )
    peak = max(region.peak for region in found.part.regions.values())
    stated = ", ".join(f"{what} in {each}" for what, each in found.part.units.items())
    return (
        f"Units assumed: the file's {stresses} are in {unit or f'{like} unit of stress'}, and its "
        f"{lengths} in {like} unit of length. The peak stress is then "
        f"{say.with_unit(say.number(peak), unit)}." + f" Its headers give {stated}." * bool(stated)
    )


def _criteria(found: Assessment) -> list[Any]:
    columns = {
        "p_failure": ("Probability", _probability),
        "p_failure_upper": ("Upper bound", _probability),
        "load_factor_median": ("Load factor, median", say.number),
        "load_factor": ("Load factor", say.lower_bound),
    }
    caption = "Uniaxial tests cannot choose among the criteria. The most cautious is first."
    if found.material.is_fitted:
        caption += (
            " The probability is the mean over all that the tests allow. A few pessimistic draws "
            "can carry it above the upper bound."
        )
    else:
        del columns["p_failure_upper"], columns["load_factor_median"]
    rows = [
        [TITLES[each.criterion], *(write(each.row[key]) for key, (_, write) in columns.items())]
        for each in found.outcomes
    ]
    return [PageTable(["Criterion", *(title for title, _ in columns.values())], rows, caption)]


def _where(found: Assessment, canvas: Canvas, place: int, exposure: Exposure) -> Iterator[Any]:
    region, shares, title = exposure.region, exposure.integral.shares, exposure.population.title
    if not shares.any():
        yield Text(f"No tension reaches the {title}.")
        return
    if drawing := region.drawing:
        yield canvas.picture(
            "breaks" + f"_{place + 1}" * (len(found.leading.exposures) > 1),
            f"Where {title} are likely to break the part, seen through it from three sides, in the "
            "file's coordinates. For a closer look, open risk.vtu in ParaView.",
            plots.where_it_breaks,
            exposure,
            drawing,
            found.part.outline or drawing,
        )
    rows = [
        [
            str(region.numbers[cell]),
            f"{say.number(100 * shares[cell])}%",
            *(say.number(x, 4) for x in (drawing.centres[cell] if drawing else ())),
        ]
        for cell in np.argsort(-shares, kind="stable")[:_LISTED]
    ]
    header = [region.noun.capitalize(), "Share of the risk", *("xyz" if drawing else "")]
    caption = f"The {region.noun}s with the most risk from {title}."
    yield PageTable(header, rows, caption + " For a picture, give x, y and z." * (not drawing))


def _populations(found: Assessment) -> PageTable:
    rows = []
    for place, exposure in enumerate(found.leading.exposures):
        population = exposure.population
        medians = np.median(population.modulus), np.exp(np.median(population.mu))
        rows.append(
            [
                population.title[0].upper() + population.title[1:],
                *("unknown" if population.scarce else say.number(each) for each in medians),
                say.number(population.tested_size),
                say.number(exposure.effective_size),
                say.number(exposure.region.sizes.sum()),
                _probability(found.leading.risk.of_population(place).probability().mean()),
            ]
        )
    header = ["Flaws", "Modulus", "Scale", "Effective size, specimen", "Effective size, part"]
    caption = (
        "Medians. The scale is the characteristic strength of one unit of volume or area. An "
        "effective size would carry the same risk in uniform tension at the peak stress."
    )
    return PageTable([*header, "Whole size, part", "Probability, these alone"], rows, caption)


def _assumptions(found: Assessment) -> Iterator[str]:
    options = found.options
    yield (
        "The part has the specimens' flaws, surface finish and temperature, in an isotropic "
        "material. It breaks at once or not at all: slow crack growth, fatigue, a proof test and "
        "failure in pure compression are left out."
    )
    yield (
        "The load factor multiplies every stress, thermal and residual ones too. With those, or "
        "with contact, solve again at the factored load."
    )
    copies = say.plain(options.copies)
    yield (
        "The file holds the whole part."
        if copies == "1"
        else f"{copies} such models make the part."
    )
    yield from found.material.assumptions
    if "batdorf" in options.criteria:
        shapes = {"volume": options.volume_crack, "surface": options.surface_crack}
        cracks = " and ".join(f"{shapes[kind]} {kind} cracks" for kind in found.part.regions)
        yield (
            f"Batdorf's model has Shetty's criterion, with C = {say.plain(options.shetty_c)}, "
            f"Poisson's ratio {say.plain(options.poisson)}, and {cracks}. A crack that is pressed "
            "shut carries no risk."
        )
