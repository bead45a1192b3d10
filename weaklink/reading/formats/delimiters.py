"""Finding what separates the cells of a text file."""

import csv
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from itertools import islice, takewhile

import numpy as np

from weaklink.reading.cells import Row, filled
from weaklink.reading.formats.delimited import ALIGNED, LINE, records
from weaklink.reading.labels import NAMES_OF_SETS, result_rank
from weaklink.reading.names import count_expected, is_unit
from weaklink.reading.numbers import is_number, parse
from weaklink.reading.vocabulary import named_role

ONE_COLUMN = "\t"
# These hardly ever stand within a cell, as a comma or a blank may.
_FIRM = ("\t", ";", "|")
_SAMPLED_LINES = 60
# In a sentence, a blank follows a comma.
_BETWEEN_WORDS = re.compile(r"[^\W\d]{2}[.)\]]?,[^\W\d]{2}")
_TWO_NUMBERS = re.compile(r"(^| )[-\d.,]+ [-\d.,]+$")


def declared_delimiter(text: str) -> tuple[str | None, str]:
    """The one in a first line such as 'sep=;', which Excel writes, and the text without it."""
    found = re.match(r'"?sep=(.)"?[,;\t]*\r?\n', text, re.IGNORECASE)
    return (found[1], text[found.end() :]) if found else (None, text)


def sample_lines(text: str, first: int | None, last: int | None) -> list[str]:
    """Lines from the start of the table, and some from further down, below any preamble."""
    lines = islice(LINE.finditer(text), (first or 1) - 1, last)
    head = [line.group()[:20_000] for line in islice(lines, 5 * _SAMPLED_LINES)]
    return head[:_SAMPLED_LINES] + head[_SAMPLED_LINES:][-_SAMPLED_LINES // 2 :]


def likely_delimiter(lines: Sequence[str], expected: Sequence[str], commas: bool = True) -> str:
    """The one that sets the most digits apart as numbers. `commas` says if a comma may be it."""
    sample, tail = "".join(lines), "".join(lines[-20:])
    marks = [mark for mark in (*_FIRM, *"," * commas) if mark in sample]
    # A long run of bare numbers with one mark between them leaves no doubt.
    in_tail = [mark for mark in (*marks, ALIGNED, " ") if mark in tail]
    if len(lines) > _SAMPLED_LINES and len(in_tail) == 1 and not re.search(r"[^\W\deE]", tail):
        return in_tail[0]
    blank = _blank_delimiter(sample)
    rows = {mark: _rows(sample, mark) for mark in dict.fromkeys([*marks, ONE_COLUMN, blank])}
    tables = {mark: _table_rows(own, mark) for mark, own in rows.items()}
    scores = {mark: _digits_and_numbers(own) for mark, own in tables.items()}
    best = max(scores, key=scores.__getitem__)
    header = "".join(filter(_BETWEEN_WORDS.search, lines))
    if best == " " and {*map(len, _rows(header, ","))} & {*map(len, tables.get(",", ()))}:
        return ","

    def is_borne_out(mark: str) -> bool:
        """Blanks also find the numbers in ids and sentences, and part those of thousands."""
        width = min(map(len, tables[mark]), default=0)
        headers = (row for row in rows[mark] if len(row) >= width)
        is_named = any(count_expected(row, expected) for row in headers)
        is_likelier = is_named and best == " " != mark
        parted = [row for row in tables[mark] if is_likelier or (mark in _FIRM and row[1:])]
        return 2 * _digits_and_numbers(parted)[0] >= scores[best][0] > 0

    return max(filter(is_borne_out, scores), key=scores.__getitem__, default=best)


def _rows(sample: str, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(csv.Error):
        rows.extend(tuple(map(str.strip, record)) for record in records(sample, delimiter))
    return rows


def _table_rows(rows: Sequence[Row], delimiter: str) -> list[Row]:
    """The rows with numbers, less those in which a comma or a blank parts some by chance."""
    rows = [row for row in rows if any(map(is_number, row))]
    if delimiter == ",":
        return _commonest(rows, len)
    if delimiter in _FIRM:
        return rows
    rows = [row for row in rows if not _has_other_delimiter(row)]
    return rows if delimiter == ALIGNED else _commonest(rows, lambda x: (*map(is_number, x),))


def _commonest(rows: Sequence[Row], form: Callable[[Row], Hashable]) -> list[Row]:
    """The rows of the form that has the most digits in its numbers."""
    alike = defaultdict(list)
    for row in rows:
        alike[form(row)].append(row)
    return max(alike.values(), key=_digits_and_numbers, default=[])


def _digits_and_numbers(rows: Sequence[Row]) -> tuple[int, int]:
    numbers = [str(cell) for row in rows for cell in row if is_number(cell)]
    return sum(map(str.isdigit, "".join(numbers))), len(numbers)


def _has_other_delimiter(row: Row) -> bool:
    return any(re.search("[,;|]$" if is_number(x) else "[,;|]", str(x)) for x in row)


def _blank_delimiter(sample: str) -> str:
    """Two blanks, if they part the table's rows all alike, and its header too. Otherwise one."""
    if ALIGNED not in sample:
        return " "
    by_word, by_gap = _rows(sample, " "), [filled(row) for row in _rows(sample, ALIGNED)]
    table = set(_table_rows(by_word, " "))
    indices = [index for index, row in enumerate(by_word) if row in table]
    # A lone row of that form may be a setting.
    indices = [at for at in indices if {at - 1, at + 1} & {*indices}] or indices
    widths = {len(by_gap[index]) for index in indices}
    if len(widths) != 1 or any(_TWO_NUMBERS.search(str(x)) for at in indices for x in by_gap[at]):
        return " "
    width, first = widths.pop(), indices[0]
    above = takewhile(by_word.__getitem__, reversed(range(first)))
    header = (at for at in above if not any(map(is_number, by_gap[at])))
    is_tight = any(1 < len(by_gap[at]) < width == len(by_word[at]) for at in header)
    return " " if is_tight or width == 1 < len(by_word[first]) else ALIGNED


def commas_are_in_numbers(
    lines: Sequence[str], expected: Sequence[str], mark: str | None
) -> bool | None:
    """Whether lines such as '4,85' and '1,250.5' hold one number each. None if nothing shows it.

    `mark` is the decimal mark, if the user gave it.
    """
    texts = [text for line in lines if (text := line.strip())]
    first = next((at for at, x in enumerate(texts) if "," in x[1:-1] and is_number(x)), None)
    numeric = [x for x in texts[first:] if x[0].isdigit() and not re.search(r"[^\W\d]{2}|°", x)]
    if first is None or not all(is_number(text) and text[-1] != "," for text in numeric):
        return False
    if mark == "." and np.isnan(parse(numeric, mark)).any():
        return False
    pairs = [text.split(",") for text in numeric if "," in text]
    wholes, parts = ([pair[side] for pair in pairs] for side in (0, 1))
    in_turn = np.diff(parse(wholes, ".")) == 1
    counts_up = bool(in_turn[:4].all() and in_turn.sum() >= 0.75 * len(in_turn))
    above = (text for text in texts[:first][::-1] if not is_number(text))
    name, _, second = next(above, "").partition(",")
    has_points = any("." in each for each in parts)
    if second:
        is_apart = not name or is_unit(name.strip()) or named_role(name) in NAMES_OF_SETS
        is_apart = (is_apart or counts_up or has_points) and not result_rank(name, None)
        return is_unit(second.strip()) and not is_apart
    if name:
        return not (counts_up and len(pairs) > 2)
    if counts_up or {*parts} <= {"0", "1", "2"} or "2" in expected:
        return False
    if has_points:
        # What follows a thousands separator scatters far more than the whole numbers do.
        joined, alone = (x.std() / x.mean() for x in (parse(numeric, "."), parse(parts, ".")))
        return bool(alone > 1.5 * joined)
    return mark == "," if mark else None
