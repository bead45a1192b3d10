"""Choosing a grid's layout: the user's own, or the best that the detectors propose."""

from collections.abc import Sequence
from dataclasses import replace

from weaklink.errors import InputError, require, suggest
from weaklink.reading.addresses import Area
from weaklink.reading.cells import as_text
from weaklink.reading.grid import Grid, listing, quote
from weaklink.reading.layout.detector import Detector
from weaklink.reading.layout.layout import Layout
from weaklink.reading.layout.results import ASKED_FOR, NAMED
from weaklink.reading.layout.stretching import stretched
from weaklink.reading.names import count_expected
from weaklink.registry.listing import installed

# Layouts whose evidence differs by less than this rank alike.
_ALIKE = 0.05


class OnlyCurves(InputError):
    """The sheet holds load curves, and nothing installed reads them."""


def one_curve(name: str) -> str:
    return (
        f"{name} is the load curve of one specimen, not a table of results. Give the folder of "
        "all the specimens' curves as data.path, for the plugin weaklink-machines to read."
    )


def fingerprint(grid: Grid) -> str:
    return (grid.sha256 or "")[:12]


def proposed_layout(grid: Grid, results: Sequence[str], detector: str | None = None) -> Layout:
    """The best that any detector proposes, or that the named one does."""
    detectors = [each for each in installed("detector") if detector in (None, each.name)]
    of_curves = [each for each in detectors if type(each).summarise is not Detector.summarise]
    asked = () if grid.is_frame else of_curves
    found = [(each.name, x) for each in asked for x in each.propose(grid, results)]
    curves = [Area.parse(x.cells) for _, layout in found for x in layout.blocks if x.curve]
    rest = _without(grid, curves)
    others = (each for each in detectors if each not in of_curves and rest.rows)
    tables = [(each.name, x) for each in others for x in each.propose(rest, results)]
    # Not every specimen need have a curve, so a table of results beside them is the authority.
    found = [each for each in tables if _overrules(each[1])] or found if curves else found + tables
    found.sort(key=lambda each: (-each[1].evidence, each[0]))
    if not found:
        require(
            not detector, f"{grid.name} does not suit data.layout={detector}.", key="data.layout"
        )
        raise OnlyCurves(one_curve(grid.name))
    best = found[0][1]
    _refuse_unmet_list(grid, results, best)
    alike: dict[str, Layout] = {}
    for name, layout in (each for each in found if each[1].evidence > best.evidence - _ALIKE):
        alike.setdefault(name, layout)
    if len({tuple(block.cells for block in x.blocks) for x in alike.values()}) > 1:
        ways = [f"{name} ({listing(x.cells for x in alike[name].blocks)})" for name in alike]
        problem = f"Its specimens could be read in several ways: {listing(ways)}."
        raise InputError(f"{grid.name}: {problem} Choose one by its name with data.layout.").at(
            key="data.layout", options=list(alike), problem=problem, table=grid.name
        )
    return best


def _refuse_unmet_list(grid: Grid, results: Sequence[str], layout: Layout) -> None:
    """Each of several listed columns must be there, and give a block of its own."""
    if len(results) < 2:
        return
    texts = {as_text(cell) for row in grid.rows[:2000] for cell in row}
    places = {
        (key, str(x.labels))
        for x in layout.blocks
        for key in x.names
        if x.names[key] == layout.results
    }
    is_numbered = {block.labels.get(layout.group or "") for block in layout.blocks} >= {*results}
    missing = [x for x in results if x not in texts and not count_expected(tuple(texts), [x])]
    if layout.evidence < ASKED_FOR - 0.5 or (len(places) < len(results) and not is_numbered):
        name = next(iter(missing), None)
        what = (
            f"no column {quote(name)}.{suggest(name, texts)}"
            if name
            else "not just one column of numbers for each listed name."
        )
        raise InputError(f"{grid.name} has {what} Correct the list.").at(table=grid.name)


def _without(grid: Grid, curves: Sequence[Area]) -> Grid:
    if not curves:
        return grid
    inside = {index for area in curves for index in grid.span(area.top, area.bottom)}
    kept = [index for index in range(len(grid.rows)) if index not in inside]
    rows, numbers = [grid.rows[at] for at in kept], [grid.numbers[at] for at in kept]
    return replace(grid, rows=rows, numbers=numbers, folds=[])


def _overrules(table: Layout) -> bool:
    areas = [block.area() for block in table.blocks]
    return table.evidence >= NAMED and sum(x.bottom - x.top + 1 for x in areas) > 2


def given_layout(grid: Grid, layouts: Sequence[Layout]) -> tuple[Layout, bool]:
    """The one that was made for this sheet, or else the first that stretches to it; and which."""
    refusal = None
    for layout in sorted(layouts, key=lambda x: (x.sheet != grid.sheet, x.file != grid.file)):
        if layout.fingerprint in ("", fingerprint(grid)) and layout.sheet in (None, grid.sheet):
            return layout, True
        try:
            return stretched(grid, layout), False
        except InputError as error:
            refusal = refusal or error
    assert refusal
    raise refusal
