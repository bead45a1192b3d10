"""The contract of a detector: it reads its own form, and leaves other people's sheets alone."""

from pathlib import Path
from typing import Any

from weaklink.reading.grid import Grid
from weaklink.reading.layout.detector import Detector
from weaklink.reading.layout.layout import Layout
from weaklink.reading.layout.results import NAMED
from weaklink.reading.opening import OpenFile, ReadOptions
from weaklink.reading.parts import Part
from weaklink.registry.discovery import build
from weaklink.testing._bench import Bench
from weaklink.testing._verdict import expect, running

STRENGTHS = ("41.2", "47.9", "38.4", "52.3", "44.6", "49.1")
PLAIN = [("specimen", "strength"), *zip("ABCDEF", STRENGTHS, strict=True)]
ODD: dict[str, list[Any]] = {
    "one cell": [("Notes",)],
    "ragged": [("", "Tests"), (12.5,), ("a", "", "", 3.0)],
}


def check_detector(detector: Detector, bench: Bench) -> None:
    for name, rows in ODD.items():
        _proposals(detector, _grid(f"a sheet that is {name}", rows))
    plain = _grid("a plain table", PLAIN)
    for layout in _proposals(detector, plain):
        table = Part.of(plain, layout).table if layout.evidence >= NAMED else None
        expect(
            layout.evidence < NAMED or (table is not None and len(table.rows) == len(STRENGTHS)),
            "propose() claims a plain table, and misreads it. Yield nothing for another form.",
        )
    if bench.data is None:
        return
    path = Path(build("data", bench.data).path)
    grids = OpenFile(path, path.name, ReadOptions()).grids()
    found = [(grid, layout) for grid in grids for layout in _proposals(detector, grid)]
    expect(found, f"propose() yields no layout for {path.name}.")
    for grid, layout in found:
        with running(f"applying its layout to {grid.name}"):
            Part.of(grid, layout)


def _grid(name: str, rows: list) -> Grid:
    return Grid(name, list(rows), list(range(1, len(rows) + 1)), delimiter=",")


def _proposals(detector: Detector, grid: Grid) -> list[Layout]:
    before = list(grid.rows), list(grid.numbers)
    with running(f"propose() on {grid.name}", "It sees every file: yield nothing for other forms."):
        layouts = list(detector.propose(grid, ("strength",)))
    expect(
        (grid.rows, grid.numbers) == before, "propose() changes the grid, which others read too."
    )
    expect(all(isinstance(x, Layout) for x in layouts), "propose() must yield Layout objects.")
    return layouts
