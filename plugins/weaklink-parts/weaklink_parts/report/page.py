"""The report on a part."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from weaklink.plugin import Bullets, Canvas, Card, Cards, Page, PageTable, Section, Text, notices
from weaklink.plugin import wording as say
from weaklink_parts.assessment import PartAssessment
from weaklink_parts.exposure import Exposure
from weaklink_parts.report import curves, sentences, views
from weaklink_parts.report.sentences import TITLES, probability

_LISTED = 5


def page(found: PartAssessment, rerun: str) -> Page:
    material, part = found.material, found.part
    alerts = sentences.time_limit(found)
    if material.synthetic:
        alerts.insert(0, notices.SYNTHETIC)
    lines = list(sentences.findings(found))
    canvas = Canvas.of(material.synthetic, [material.fit.converged if material.fit else True])
    where: list[Any] = []
    for place, exposure in enumerate(found.leading.exposures):
        where += _break_location_blocks(found, canvas, place, exposure)
    notes = [*part.notes, *(note for each in part.regions.values() for note in each.notes)]
    sections = [
        Section("Findings", [_cards(found), Bullets(lines), *_model_picture(found, canvas)]),
        *_probability_sections(found, canvas),
        Section("Where it is likely to break", where),
        Section("From the specimens to the part", [_populations_table(found)]),
        Section("What was assumed", [Bullets(list(sentences.assumptions(found)))]),
        Section("How the part was read", [Bullets(notes)]),
        notices.rerun_section(rerun),
    ]
    summary = [*notices.lines(alerts), *lines]
    subtitle = f"{part.name}, with {material.source}."
    return Page("Failure probability of a part", subtitle, alerts, sections, summary)


def _cards(found: PartAssessment) -> Cards:
    row, copies = found.rows[0], found.options.copies
    of_load = f"for a failure probability of {say.plain(row['target'])}"
    of_probability = sentences.when(found)
    if found.service.proof:
        of_probability += ", after the proof test"
    if found.material.fit:
        of_load += f"; lower bound at {say.share(row['confidence'])} confidence"
        of_probability += f"; {sentences.uncertainty(found)}"
    cards = [
        Card("Load factor", say.lower_bound(row["load_factor"]), of_load),
        Card("Probability of failure", probability(row["p_failure"]), of_probability),
    ]
    if volume := found.part.volume:
        made_of = f"of {say.plain(copies)} copies" if copies > 1 else "taken as the whole part"
        cards.append(Card("Volume", sentences.size(found, volume, 3), made_of))
    return Cards(cards)


def _model_picture(found: PartAssessment, canvas: Canvas) -> Iterator[Any]:
    part, copies = found.part, found.options.copies
    if part.outline:
        caption = "What was read, in the file's coordinates."
        if part.is_turned:
            caption += " The section was turned once round the y axis."
        if copies > 1:
            caption += f" The part is {say.plain(copies)} of these."
        yield canvas.picture("model", caption, views.what_was_read, part.outline, part.is_turned)


def _probability_sections(found: PartAssessment, canvas: Canvas) -> Iterator[Section]:
    band = ""
    if found.material.fit:
        band = " Lines are posterior means. The band belongs to the most cautious criterion."
    caption = f"Every stress is taken to grow in step with the load.{band}"
    by_load = canvas.picture("probability", caption, curves.probability_against_load, found)
    yield Section("Probability against load", [_criteria_table(found), by_load])
    if found.material.has_law and not found.options.load.cov:
        caption = (
            f"The probability of having failed by each time. The thin line is the target.{band}"
        )
        by_time = canvas.picture("time", caption, curves.probability_against_time, found)
        yield Section("Probability against time", [by_time])
    if found.service.proof:
        yield Section("The proof test", [_proof_table(found)])


def _criteria_table(found: PartAssessment) -> PageTable:
    columns = {
        "p_failure": ("Probability", probability),
        "p_failure_upper": ("Upper bound", probability),
        "load_factor_median": ("Load factor, median", say.number),
        "load_factor": ("Load factor", say.lower_bound),
    }
    caption = "Tests in one state of stress cannot choose a criterion. The most cautious is first."
    if found.material.fit:
        caption += (
            " The probability is the mean over all that the tests allow. A few pessimistic draws "
            "can carry it above the upper bound."
        )
    else:
        del columns["p_failure_upper"], columns["load_factor_median"]
    rows = [
        [TITLES[row["criterion"]], *(write(row[key]) for key, (_, write) in columns.items())]
        for row in found.rows
    ]
    return PageTable(["Criterion", *(title for title, _ in columns.values())], rows, caption)


def _proof_table(found: PartAssessment) -> PageTable:
    rows = []
    for row in found.rows:
        if (needed := row["proof_for_target"]) > 0:
            for_target = [sentences.rounded_up(needed), probability(row["proof_for_target_loss"])]
        else:
            for_target = ["none serves" if math.isnan(needed) else "none is needed", ""]
        shares = row["proof_loss"], row["p_failure_without_proof"], row["p_failure"]
        rows.append([TITLES[row["criterion"]], *map(probability, shares), *for_target])
    header = ["Criterion", "Share lost", "Probability without it", "Probability after it"]
    caption = "Proof loads are multiples of the file's load, and are rounded up."
    return PageTable([*header, "Proof load for the target", "Share then lost"], rows, caption)


def _break_location_blocks(
    found: PartAssessment, canvas: Canvas, place: int, exposure: Exposure
) -> Iterator[Any]:
    region, shares, title = exposure.region, exposure.shares, exposure.population.title
    if not shares.any():
        reason = (
            "The proof test leaves no risk from" if exposure.has_tension else "No tension reaches"
        )
        yield Text(f"{reason} the {title}.")
        return
    if drawing := region.drawing:
        view = "in its section" if found.part.is_turned else "seen through it from three sides"
        yield canvas.picture(
            f"breaks_{place + 1}" if len(found.leading.exposures) > 1 else "breaks",
            f"Where {title} are likely to break the part, {view}, in the file's coordinates. For "
            "a closer look, open risk.vtu in ParaView.",
            views.where_it_breaks,
            shares / region.sizes,
            drawing,
            found.part.outline or drawing,
            found.part.is_turned,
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
    yield PageTable(
        header, rows, caption if drawing else f"{caption} For a picture, give x, y and z."
    )


def _populations_table(found: PartAssessment) -> PageTable:
    rows = []
    for place, exposure in enumerate(found.leading.exposures):
        population, tested = exposure.population, exposure.tested_size
        dimension = 3 if population.kind == "volume" else 2
        medians = np.median(population.modulus), exposure.scale
        rows.append(
            [
                population.title[0].upper() + population.title[1:],
                *("unknown" if population.scarce else say.number(each) for each in medians),
                sentences.size(found, tested, dimension) if tested else say.ABSENT,
                sentences.size(found, exposure.effective_size, dimension),
                sentences.size(found, exposure.region.sizes.sum(), dimension),
                probability(found.leading.probability_of_population(place)),
            ]
        )
    scale = say.titled("Scale", found.part.stress.unit)
    header = ["Flaws", "Modulus", scale, "Effective size, specimen", "Effective size, part"]
    caption = (
        "Medians, under the most cautious criterion. The scale is the characteristic strength of "
        "one unit of volume or area. An effective size would carry the same risk in uniform "
        "tension at the peak stress."
    )
    return PageTable([*header, "Whole size, part", "Probability, these alone"], rows, caption)
