"""How each test ended: at what stress, and where."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from weaklink.errors import InputError
from weaklink.reading.grid import counted, listing, name_rows, quote
from weaklink.reading.names import id_key, is_summary_label, spelling_by_key
from weaklink.reading.numbers import is_missing
from weaklink.reading.sheet import Sheet
from weaklink.reading.vocabulary import says_survived
from weaklink.specimens.labels import similar_labels
from weaklink.specimens.records import Records


def read_magnitudes(records: Records, column: str, what: str) -> NDArray[np.float64]:
    """Strengths or loads, all positive."""
    sheet = records.per_specimen(column)
    values = sheet.numbers(column, allow_empty=True)
    sheet.refuse(
        column,
        np.isnan(values),
        f"no {what}. Fill it in, or delete the row if it was never tested. A survivor needs the "
        f"{what} that it withstood, and a mark. Deleting one that broke early raises the bound.",
    )
    negative = (values < 0).sum() > (values > 0).sum()
    sheet.refuse(
        column,
        values >= 0 if negative else values <= 0,
        f"most {what}s are negative, but not all. Give them one sign, and delete any zero."
        if negative
        else f"a {what} must be a positive number. Correct it, or delete the row.",
    )
    if negative:
        records.notes.append(f"Every {what} in column {quote(column)} is negative: signs dropped.")
    values = np.abs(values)
    # A slipped decimal mark or another unit is still a valid number, so it can only be pointed out.
    odd = np.abs(np.log10(values) - np.median(np.log10(values))) > 1.5
    if odd.any():
        records.notes.append(
            f"{sheet.name}, {name_rows(sheet.rows[odd].tolist())}: the {what} is over 30 times "
            "above or below the median. It was kept; check its unit and decimal mark."
        )
    return values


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
    tally = sorted(Counter(name for name in origins if name).items())
    unknown = origins.count("") - int(censored.sum())
    counts = listing(
        [*(f"{quote(name)} {count}" for name, count in tally), f"unknown {unknown}"], 12
    )
    records.notes.append(f"Column {quote(column)} gives the origins: {counts}.")
    return origins


def check_places(
    sheet: Sheet, column: str, zone: NDArray[np.int64], censored: NDArray[np.bool_]
) -> list[str]:
    """Survivors have no failure place. Returns a note of the broken specimens that lack one."""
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
    if not unknown.any():
        return []
    return [
        f"{sheet.name}, {name_rows(sheet.rows[unknown].tolist())}: no place of failure, so "
        f"{counted(int(unknown.sum()), 'specimen')} counted as broken in an unknown zone. "
        "If any did not break, mark it in a column named 'censored'."
    ]


def refuse_placeless_mean(
    sheet: Sheet, column: str, values: NDArray[np.float64], placeless: NDArray[np.bool_]
) -> None:
    """A mean under a label that we do not know would pass for a failure in an unknown zone."""
    # Only the closing rows are suspect: among many real specimens, some lie at the mean.
    foot = int(np.flatnonzero(~placeless).max(initial=-1)) + 1
    if foot < 3 or len(values) - foot > 8:
        return
    suspect = np.isclose(values, values[:foot].mean(), rtol=5e-4, atol=0)
    suspect[:foot] = False
    sheet.refuse(
        column,
        suspect,
        "this is the mean of the rows above, and has no place of failure. Delete the row, or if "
        "it is a specimen, type ? as its place.",
    )


def check_rows_are_specimens(
    sheet: Sheet, column: str, values: NDArray[np.float64], spare: list[str]
) -> None:
    """With no ids, a long table or an unlabelled mean would pass for more specimens."""
    if len(values) <= 5:
        return
    remedy = "If each row is a specimen, set data.id=null."
    repeats = np.unique(values, return_counts=True)[1]
    if len(repeats) > 4 and (times := np.gcd.reduce(repeats)) > 1:
        raise InputError(
            f"{sheet.name}, column {quote(column)}: every value comes in sets of {times}, as in a "
            f"long table. Name its columns with data.id and data.row_zone. {remedy}"
        )
    for header in spare:
        sheet.refuse(
            column,
            _labelled_means(sheet.peek(header), values),
            f"column {quote(header)} calls this a statistic, and it is the mean of the rows above. "
            f"Delete every such row. {remedy}",
        )
    gaps = np.flatnonzero(np.diff(sheet.rows) > 1)
    # The index of a filtered DataFrame is full of gaps, which set no row apart.
    if sheet.sha256 is None and len(gaps) > 1:
        gaps = gaps[:0]
    closing = gaps[-1] + 1 if len(gaps) and gaps[-1] >= 4 else len(values) - 1
    above = values[:closing]
    statistic = np.isclose(values, above.sum(), rtol=1e-3, atol=0)
    # One specimen in many lies near the mean, so only rows set apart at the end are suspect.
    if len(gaps) and len(values) - closing <= 4:
        statistic |= np.isclose(values, above.mean(), rtol=2e-3, atol=0)
    sheet.refuse(
        column,
        statistic & (np.arange(len(values)) >= closing),
        f"this is the mean or the total of the rows above. Delete the row. {remedy}",
    )


def _labelled_means(texts: list[str], values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """A label alone could be a grade, such as 'average'."""
    labels = {text for text in set(texts) if text[:1].isalpha() and is_summary_label(text)}
    means, start = np.zeros(len(values), dtype=bool), 0
    for row in np.flatnonzero([text in labels for text in texts]).tolist():
        block = values[start:row]
        means[row] = len(block) > 2 and np.isclose(values[row], block.mean(), rtol=2e-3, atol=0)
        start = row + 1
    return means
