"""What a fit took for granted, in words."""

import inspect
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

from weaklink.model.data.intervals import in_interval
from weaklink.model.model import Model
from weaklink.registry.component import Component
from weaklink.report import wording as say
from weaklink.report.document import Block, Bullets, Cell, Heading, PageTable

MOST_VALUES = 12


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        many = len(value) > MOST_VALUES
        return f"({len(value)} values)" if many else f"[{','.join(map(_value, value))}]"
    return say.plain(value) if isinstance(value, float) else str(value)


def _component_row(component: Component) -> list[str | Cell]:
    given = {each.name: getattr(component, each.name) for each in fields(component)}
    keys = [f"{k}={_value(v)}" for k, v in given.items() if v is not None and k != "notes"]
    meaning = (inspect.getdoc(component) or "").partition("\n")[0].replace("`", "")
    return [f"{component.kind}: {component.name}", Cell(meaning, ", ".join(keys))]


def _recorded(model: Model) -> str:
    if model.specimens.zones.named:
        return "Each recorded strength is the level at which the first of the modes ended the test."
    if model.specimens.strength_at == "peak":
        return (
            "Each recorded strength is the nominal stress at the section where theory puts the "
            "peak, wherever the specimen broke (data.strength_at=peak)."
        )
    return f"Each recorded strength is {model.strength_at_break} (data.strength_at=failure_zone)."


def _statements(model: Model) -> Iterator[str]:
    specimens = model.specimens
    yield (
        "The population is specimens like those tested: the same material, size, defects, loading "
        "and conditions. Nothing here allows for fatigue, creep or a change of supply."
    )
    if not model.parts.damage.acts:
        yield "Every value is for a load that lasts as long as the tests did, and no longer."
    yield _recorded(model)
    if not model.unit:
        yield "Strengths are in the data's own unit, which was not named. material.unit names it."
    yield from model.statements()
    if own := [*["rig"] * bool(specimens.rig), *specimens.dimensions]:
        yield f"Each specimen has its own {say.listed(own)}, whatever the loading's keys below say."
    if survivors := int(specimens.censored.sum()):
        yield (
            f"{say.counted(survivors, 'specimen')} did not break. Each counts as stronger than "
            "the nominal peak stress that it withstood."
        )
    if ranged := int(in_interval(specimens).sum()):
        yield (
            f"For {say.counted(ranged, 'failure')} the strength is known only within a range. Each "
            "counts as broken somewhere in it (left or interval censoring)."
        )
    if unknown := int(((specimens.zone < 0) & ~specimens.censored).sum()):
        yield (
            f"For {say.counted(unknown, 'failure')} the place is unknown. The strength counts; "
            "why the place is missing is taken to be unrelated to it."
        )


def reading_notes(notes: Sequence[str]) -> list[Block]:
    return [Heading("Skipped or assumed in reading the data"), Bullets(notes)] if notes else []


def assumption_blocks(model: Model) -> list[Block]:
    parts = model.parts
    loading = [] if model.specimens.zones.named else [parts.loading]
    law = [parts.damage] if parts.damage.acts else []
    rows = [
        _component_row(each)
        for each in (parts.strength, parts.stress, parts.link, *law, *loading, parts.material)
    ]
    return [
        Bullets(list(_statements(model))),
        PageTable(["Component", "What it assumes, and its keys"], rows, words=2),
        *reading_notes([*model.specimens.notes, *getattr(parts.loading, "notes", ())]),
    ]
