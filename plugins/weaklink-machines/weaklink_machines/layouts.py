"""Finds the curves in a grid, and the settings that go with them.

The makers' exports have one form: settings, a header, perhaps units, and then the samples. That
may be repeated side by side (Shimadzu) or one under another (MTS).
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from weaklink.plugin import Block, Grid, Layout, units, wording
from weaklink_machines.channels import Channel, channel, having, setting_meaning, split_unit
from weaklink_machines.peak import FEWEST_POINTS, Array

# The first header must be among this many rows, so that a long table of specimens is soon passed.
HEADER_WITHIN = 300
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?")
# The indices of a header and of its first sample in the grid's rows, and each column's channel.
Header = tuple[int, int, dict[int, Channel]]


@dataclass(eq=False)
class Samples:
    """The numbers under one header. `top`, `first` and `last` are indices in the grid's rows."""

    grid: Grid
    channels: dict[int, Channel]
    top: int
    first: int
    last: int

    @property
    def cells(self) -> str:
        left, right, numbers = min(self.channels), max(self.channels), self.grid.numbers
        corners = (left, numbers[self.first]), (right, numbers[self.last])
        return ":".join(self.grid.address(*corner) for corner in corners)

    @property
    def headers(self) -> dict[str, str]:
        """Each column's header by its letter, which also leads any that is repeated."""
        letters = [self.grid.address(place, 1)[:-1] for place in self.channels]
        texts = [each.header for each in self.channels.values()]
        pairs = zip(letters, texts, strict=True)
        return {x: f"{x}: {text}" if texts.count(text) > 1 else text for x, text in pairs}

    def __post_init__(self) -> None:
        values = self.grid.values(self.cells).T
        columns = dict(enumerate(values, min(self.channels)))
        self.columns = {x: columns[place] for place, x in self.channels.items() if place in columns}
        (force, *_) = having(self.channels.values(), "force", "stress")
        force_values = self.columns.get(force, np.empty(0))
        self.recorded = np.isfinite(force_values)
        self.force = force_values[self.recorded]
        self.form = [each.meaning for each in self.channels.values()]

    @property
    def axes(self) -> list[Array]:
        """The time, or else whatever measures the deformation. A clock's text is neither."""
        numeric = [x for x, values in self.columns.items() if np.isfinite(values).any()]
        found = having(numeric, "time") or having(numeric, "travel", "strain")
        return [
            x[self.recorded & np.isfinite(x)] for each, x in self.columns.items() if each in found
        ]


def propose(grid: Grid, detector: str) -> Iterator[Layout]:
    curves: list[list[Samples]] = []
    for samples in _all_samples(grid):
        if curve := next((x for x in curves[::-1] if _continues(x[-1], samples)), None):
            curve.append(samples)
        else:
            curves.append([samples])
    # A spoilt curve beside sound ones of its form must be refused, and not passed over.
    forms = [parts[0].form for parts in curves if _is_curve(parts)]
    curves = [x for x in curves if x[0].form in forms and sum(len(each.force) for each in x) > 2]
    if not curves:
        return
    blocks, names = [], _names(grid, curves)
    for parts, name in zip(curves, names, strict=True):
        labels = _settings(grid, parts[0], curves) | name
        for samples in parts:
            cells, headers = samples.cells, samples.headers
            blocks.append(Block(cells=cells, names=headers, labels=labels, curve=detector))
    yield Layout(blocks=blocks, evidence=5, description="load curves")


def _is_number(cell: object) -> bool:
    return isinstance(cell, float) or bool(_NUMBER.fullmatch(str(cell)))


def _is_sample(row: Sequence[object]) -> bool:
    """Whether a row may be a point of a curve. A setting has a name and a single number."""
    count = sum(map(_is_number, row))
    return count > 1 or (count == 1 and len({*row} - {""}) < 3 and not _is_labelled(row))


def _is_labelled(row: Sequence[object]) -> bool:
    first = next(cell for cell in row if cell != "")
    return not (_is_number(first) or str(first)[0].isdigit())


def _all_samples(grid: Grid) -> Iterator[Samples]:
    """Every run of numbers whose header names a force or a stress, from the top left."""
    rows = grid.rows
    headers: list[Header] = []
    for index in range(1, len(rows)):
        if not headers and index > HEADER_WITHIN:
            return
        if not _is_sample(rows[index - 1]) and _is_sample(rows[index]):
            headers += _header_above(rows, index)
    for (top, first, channels), (following, *_) in pairwise([*headers, (len(rows), 0, {})]):
        # A footer, such as a row of maxima, has a label where the samples have none.
        own_rows = [x for x in range(first, following) if _is_sample(rows[x])]
        usual = _is_labelled(rows[own_rows[len(own_rows) // 2]])
        last = next(x for x in own_rows[::-1] if _is_labelled(rows[x]) == usual)
        for own in _side_by_side(channels):
            if having(own.values(), "force", "stress"):
                yield Samples(grid, own, top, first, last)


def _header_above(rows: Sequence[Sequence[object]], first: int) -> list[Header]:
    """The header of the samples that begin at `first`, if they have one."""
    names, top = [str(cell) for cell in rows[first - 1]], first - 1
    # 'N.' heads the specimens' numbers.
    kinds = {units.kind_of(name) for name in names if name != "N."}
    are_units = bool(kinds & {"force", "stress", "length"})
    # A lone remark among the samples, such as "Break detected", heads nothing.
    is_remark = sum(map(bool, names)) < 2 <= sum(map(_is_number, rows[first])) and not are_units
    if is_remark or any(map(_is_number, rows[top])):
        return []
    if top and are_units and not _is_sample(rows[top - 1]):
        top -= 1
        padded = [*map(str, rows[top]), *[""] * len(names)]
        names = [
            wording.titled(x, unit.strip("()[]-")) for x, unit in zip(padded, names, strict=False)
        ]
    return [(top, first, {place: channel(x.strip()) for place, x in enumerate(names) if x})]


def _side_by_side(channels: dict[int, Channel]) -> list[dict[int, Channel]]:
    """The columns of each specimen. They start wherever the first header comes again."""
    stems = {place: re.sub(r"\d+", "", each.header) for place, each in channels.items()}
    starts = [place for place, stem in stems.items() if stem == stems[min(stems)]]
    parts = [
        {place: each for place, each in channels.items() if start <= place < stop}
        for start, stop in pairwise([*starts, max(channels) + 1])
    ]
    return parts if all(len(part) > 1 for part in parts) else [channels]


def _continues(earlier: Samples, later: Samples) -> bool:
    """Whether a block is the next part of a curve: its time or travel goes on from there."""
    return earlier.channels == later.channels and any(
        len(before) and len(after) and abs(after[0] - before[0]) >= abs(before[-1] - before[0])
        for before, after in zip(earlier.axes[:1], later.axes[:1], strict=False)
    )


def _is_curve(parts: list[Samples]) -> bool:
    """Whether a smooth force rises from a low start, over a steadily rising time or travel.

    Results that were sorted by their load are smooth too, but start high and are unevenly spaced.
    """
    force = np.concatenate([each.force for each in parts])
    if len(force) < FEWEST_POINTS or np.median(np.abs(np.diff(force))) >= 0.1 * np.ptp(force):
        return False
    rise = max(int(np.abs(force - force[0]).argmax()) + 1, FEWEST_POINTS)
    start, is_sorted = abs(force[0]) / np.abs(force).max(), (np.diff(force) >= 0).all()
    axes = [np.concatenate(each) for each in zip(*(part.axes for part in parts), strict=False)]
    axes = [axis for axis in axes if len(axis) >= FEWEST_POINTS]
    if not axes:
        # A column F may be the plotting positions of sorted results.
        is_share = 0 < force.min() < 0.05 and 0.95 < force.max() < 1 and is_sorted
        is_smooth = np.abs(np.diff(force)).mean() < 0.1 * force.std()
        return bool(start < 0.05 and len(force) >= 100 and is_smooth and not is_share)
    if having(parts[0].columns, "time") and any((np.diff(x) < -np.ptp(x) / 2).any() for x in axes):
        return False  # The time starts again, so these are the curves of several specimens.
    for axis in axes:
        # Coarse steps, since a sensor's noise can exceed its change from one sample to the next.
        steps = np.diff(axis[: rise : max(1, rise // 20)])
        onward = steps * np.sign(steps.sum())
        is_even = np.median(np.abs(onward - np.median(onward))) < 0.1 * np.median(onward)
        # A stray number above a column of widths makes one long step.
        against = max(-onward[onward < 0].sum(), onward.max())
        if (onward > 0).mean() > 0.6 and against < 0.5 * onward.sum():
            return bool(start < (0.7 if is_even else 0.05 if is_sorted else 0.3))
    return False


def _names(grid: Grid, curves: list[list[Samples]]) -> list[dict[str, str]]:
    """A label for each curve: the lone text above its header, or a number if it needs one."""
    if len(curves) == 1:
        # One file's title may be every file's, whereas its own name, or its sheet's, is not.
        return [{"specimen": grid.sheet} if len(grid.sheet_names) > 1 and grid.sheet else {}]
    titles = {}
    for samples, *_ in curves:
        above = enumerate(grid.rows[samples.top - 1] if samples.top else ())
        own = {cell: place for place, cell in above if cell != "" and place in samples.channels}
        for title, place in own.items() if len(own) == 1 else ():
            titles[title] = f"={grid.address(place, grid.numbers[samples.top - 1])}"
    numbers = [str(number) for number in range(1, len(curves) + 1)]
    return [{"specimen": x} for x in (titles.values() if len(titles) == len(curves) else numbers)]


def _settings(grid: Grid, samples: Samples, curves: list[list[Samples]]) -> dict[str, str]:
    """The labels that a curve takes from the rows above it. The nearest of each meaning wins.

    They refer to cells, so that a saved layout reads each file's own.
    """
    # Side by side, a curve has only the settings in its own columns.
    is_beside = len({min(parts[0].channels) for parts in curves}) > 1
    labels: dict[str, tuple[str, str]] = {}
    for index, number in enumerate(grid.numbers[: samples.top]):
        row = enumerate(grid.rows[index])
        cells = {
            x: cell for x, cell in row if cell != "" and (x in samples.channels or not is_beside)
        }
        for text, places in _named_values(grid.rows, index, cells):
            name, unit = split_unit(text)
            if meaning := setting_meaning(name):
                addresses = " ".join(grid.address(place, number) for place in places)
                labels[meaning] = (wording.titled(meaning, unit), f"={addresses}")
    return dict(labels.values())


def _named_values(
    rows: Sequence[Sequence[object]], index: int, cells: Mapping[int, object]
) -> list[tuple[str, list[int]]]:
    """The names of the settings in one row, each with the columns of its value and unit."""
    if _is_sample(rows[index]):
        # Instron puts a table of results, with the one specimen's row, above the curve.
        headers = _header_above(rows, index) if index and not _is_sample(rows[index + 1]) else []
        return [(x.header, [place]) for *_, own in headers for place, x in own.items()]
    if found := re.fullmatch(r"(.+)[:=]\s*[\d.,]+\s*\S*", " ".join(map(str, cells.values()))):
        return [(found[1].strip(), [*cells])]
    name, *value = cells or [0]
    return [(str(cells[name]), value)] if 0 < len(value) < 3 else []
