"""How each test ended: at what stress, and where."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from weaklink import units
from weaklink.caution import Caution
from weaklink.errors import InputError
from weaklink.model.data.specimens import Specimens
from weaklink.reading.grid import counted, listing, name_rows, quote
from weaklink.reading.layout.statistics import is_plotting_position
from weaklink.reading.names import id_key, spelling_by_key, split_unit
from weaklink.reading.numbers import is_missing, loose_values
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import hints_at, says_survived
from weaklink.specimens.keys import Where
from weaklink.specimens.labels import similar_labels
from weaklink.specimens.records import Records

# In MPa. The strongest fibres stay below this.
STRONGEST = 50_000


def read_magnitudes(records: Records, column: str, what: str, where: Where) -> NDArray[np.float64]:
    """Strengths or loads, all positive."""
    sheet = records.per_specimen(column)
    texts = sheet.text(column)
    words = {text for text in texts if not text[:1].isdigit()}
    excuses = [x for x in words if len(words) < 10 and _is_excuse(x, sheet, column)]
    lost = sorted(x for x in words if is_missing(x) or hints_at(x, "lost") or x in excuses)
    if lost:
        is_lost, name = np.isin(texts, lost), split_unit(column)[0]
        # A test with no result is left out only by a key, which the user sees.
        name = name if sheet.matches(name) == [column] else column
        keep = {**where, name: {"not": [text or None for text in lost]}}
        is_few = len(lost) < 10 and is_lost.mean() < 0.5 and not any(map(says_survived, lost))
        problem = (
            f"no {what}. Fill it in, or leave it out with data.where if it was never tested. A "
            f"survivor needs the {what} that it withstood, and a mark. Leaving out one that broke "
            "early raises the bound."
        )
        sheet.refuse(column, is_lost, problem, "data.where", [keep] if is_few else ())
    values = sheet.numbers(column)
    if (values < 0).sum() > (values > 0).sum():
        problem = (
            f"most {what}s are negative, but not all. Give them one sign, and delete any zero."
        )
        sheet.refuse(column, values >= 0, problem)
        records.notes.append(f"Every {what} in column {quote(column)} is negative: signs dropped.")
        values = -values
    problem = f"a {what} must be a positive number. Correct it, or delete the row."
    sheet.refuse(column, values <= 0, problem)
    # A slipped decimal mark or another unit is still a valid number, so it can only be pointed out.
    odd = np.abs(np.log10(values) - np.median(np.log10(values))) > 1.5
    if odd.any():
        records.notes.append(
            f"{sheet.name}, {name_rows(sheet.rows[odd].tolist())}: the {what} is over 30 times "
            "above or below the median. It was kept; check its unit and decimal mark."
        )
    return values


def _is_excuse(text: str, sheet: Sheet, column: str) -> bool:
    """Whether it is a lab's own word for no result. With no number beside it, it may be a title."""
    if any(map(str.isdigit, text)) or not sheet.is_numeric(column):
        return False
    rows = sheet.take(np.flatnonzero(np.array(sheet.peek(column)) == text))
    return any(np.isfinite(loose_values(rows.peek(x))).all() for x in sheet.unique_columns)


def ask_about_load_cell(sheet: Sheet, column: str, stated: Mapping[str, str]) -> None:
    """In 'Load (1000N)', the number is more likely the load cell's capacity than a multiple."""
    found = re.fullmatch(r"([1-9]\d*) ?(k?N|lbf?|kgf?)", sheet.unit(column) or "")
    if found and not any(sheet.find(name) == column for name in stated):
        multiple = units.parse(found[0])
        options = [{**stated, column: x} for x in (found[2], multiple and multiple.name) if x]
        problem = (
            f"In {quote(column)}, {found[0]} may be the load cell's size or the numbers' unit."
        )
        raise InputError(f"{sheet.name}: {problem} Give their unit with data.units.").at(
            key="data.units", options=options, problem=problem, table=sheet.name, column=column
        )


def implausible_cautions(specimens: Specimens, column: str) -> Iterator[Caution]:
    usual, unit = np.median(specimens.strength), specimens.unit
    if usual * (units.factor(unit, "MPa") or 0) > STRONGEST:
        finding = f"The strengths lie about {usual:,.0f} {unit}, which no solid reaches."
    elif not unit and len(specimens) > 6 and is_plotting_position(specimens.strength):
        finding = f"Column {quote(column)} rises in even steps from 0 to 1, as probabilities do."
    else:
        return
    yield Caution.unsafe("implausible_strength", finding, "Check the column and all the units.")


def read_origins(
    records: Records, column: str, censored: NDArray[np.bool_], listed: tuple[str, ...] | None
) -> tuple[str, ...]:
    """Each specimen's type of flaw, "" if unknown. `listed` are those that the link expects."""
    sheet = records.per_specimen(column)
    texts = ["" if is_missing(t) or says_survived(t) else t for t in sheet.text(column)]
    sheet.refuse(
        column,
        censored & [text != "" for text in texts],
        "the specimen is marked as a survivor, but has an origin of failure. Empty the cell, or "
        "correct the mark.",
    )
    spelling = spelling_by_key(listed or texts) | {"": ""}
    sheet.refuse(
        column,
        [id_key(text) not in spelling for text in texts],
        f"no such origin. link.flaws lists {listing(map(quote, listed or ()))}: correct the cell, "
        "add the origin there, or type ? if it is unknown.",
    )
    origins = tuple(spelling[id_key(text)] for text in texts)
    records.cautions += similar_labels(column, origins)
    tally = [f"{quote(name)} {count}" for name, count in sorted(Counter(origins).items()) if name]
    tally.append(f"unknown {origins.count('') - censored.sum()}")
    records.notes.append(f"Column {quote(column)} gives the origins: {listing(tally, 12)}.")
    return origins


def check_places(records: Records, column: str, zone: NDArray, censored: NDArray) -> None:
    """Survivors have no place of failure. Broken specimens that lack one are noted."""
    sheet = records.view(column)
    sheet.refuse(
        column,
        censored & (zone >= 0),
        "the specimen is marked as a survivor, but has a place of failure. Empty the cell, or "
        "correct the mark: in data.censored, yes or 1 means that it did not break.",
    )
    unknown = ~censored & (zone < 0)
    sheet.refuse(
        column,
        unknown & [says_survived(t) or t.casefold() == "none" for t in sheet.text(column)],
        "this says that nothing broke. Mark survivors with yes in a column named 'censored', "
        "or empty the cell if the place is unknown.",
    )
    if unknown.any():
        records.notes.append(
            f"{sheet.name}, {name_rows(sheet.rows[unknown].tolist())}: no place of failure, so "
            f"{counted(int(unknown.sum()), 'specimen')} counted as broken in an unknown zone. "
            "If any did not break, mark it in a column named 'censored'."
        )


def refuse_long_table(sheet: Sheet, column: str, values: NDArray[np.float64]) -> None:
    """Refuse a table with no ids that seems to have a row for each specimen and zone."""
    repeats = np.unique(values, return_counts=True)[1]
    if len(repeats) > 4 and (times := np.gcd.reduce(repeats)) > 1:
        raise InputError(
            f"{sheet.name}, column {quote(column)}: every value comes in sets of {times}, as in a "
            "long table. Name its columns with data.id and data.row_zone. If each row is a "
            "specimen, set data.id=null."
        )
