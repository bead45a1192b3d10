"""The `lumber` data source: the repository of Fan, Wong and Zidek, as they published it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd

from weaklink.plugin import (
    DataSource,
    InputError,
    RunUnits,
    Setup,
    Sheet,
    Specimens,
    Table,
    read_sheet,
)

BOARDS = "data/sum_data.csv"
FACES = "matched_enhanced_matching/enhanced_matching{:03d}.csv"
BOARD_COVARIATES = {"moe": "VibeE", "moisture": "MC"}
KNOT_COVARIATES = ("inner_area", "edge_area", "area", "root_area", "count")


@dataclass(frozen=True, kw_only=True)
class PublishedBoards(DataSource):
    """The boards and knots of Fan, Wong and Zidek, from a copy of their repository."""

    name: ClassVar[str] = "lumber"

    path: str | None = None
    """The folder that holds a copy of their repository."""
    covariates: tuple[str, ...] = ("moe", "inner_area", "edge_area")
    """Any of moe, moisture, inner_area, edge_area, area, root_area and count."""

    def __post_init__(self) -> None:
        known = [*BOARD_COVARIATES, *KNOT_COVARIATES]
        for name in self.covariates:
            if name not in known:
                raise InputError(f"data.covariates has '{name}'. Choose from: {', '.join(known)}.")

    def read(self, setup: Setup) -> Specimens:
        folder = self._folder()
        sheet = read_sheet(folder / BOARDS, decimal="point", expect=["Board"])
        numbers = _board_numbers(sheet)
        wanted = [name for name in self.covariates if name in BOARD_COVARIATES]
        boards = pd.DataFrame({name: sheet.numbers(BOARD_COVARIATES[name]) for name in wanted})
        boards["specimen"] = numbers
        if not setup.untested:
            boards["strength"] = sheet.numbers("UTS_ksi")
            sheet.refuse("UTS_ksi", boards["strength"] <= 0, "not positive. Correct the cell.")
            boards["failure_position"] = sheet.numbers("mean_Failure_x_coord")
        knots = pd.DataFrame(
            [(number, *knot) for number in numbers for knot in _knots(folder, number)],
            columns=["specimen", "position", "area", "inner_area", "edge_area"],
        )
        knots["root_area"] = np.sqrt(knots["area"])
        table = Table(
            position="failure_position",
            covariates=self.covariates,
            decimal="point",
            units={"strength": "ksi", "failure_position": "in", "position": "in"},
        )
        specimens = table.read_tables(boards, knots, setup)
        outside = int((specimens.zones.locate(knots["position"]) < 0).sum())
        notes = (
            *sheet.notes,
            f"{outside} of {len(knots)} knots lie outside the zones. They are in no covariate, "
            "but strength=knot_decay lets them weaken the zones nearby.",
            f"{len(numbers) - knots['specimen'].nunique()} of {len(numbers)} boards have no knot.",
        )
        source = f"the folder {folder.resolve().name}, in the layout of Fan, Wong and Zidek"
        return replace(specimens, source=source, notes=notes)

    def stated_units(self) -> RunUnits:
        return RunUnits(length="in", stress="ksi")

    def _folder(self) -> Path:
        folder = Path(self.path or "").expanduser()
        if not self.path or not (folder / BOARDS).is_file():
            problem = f"There is no {folder / BOARDS}" if self.path else "No data were given"
            raise InputError(
                f"{problem}. Set data.path to a copy of the repository "
                "github.com/wongswk/tensile-strength-model, or try data=simulated."
            )
        return folder


def _board_numbers(sheet: Sheet) -> list[int]:
    numbers = sheet.numbers("Board")
    sheet.refuse("Board", (numbers < 0) | (numbers % 1 != 0), "not a board number. Correct it.")
    sheet.refuse("Board", pd.Index(numbers).duplicated(), "a repeated board. Delete one row.")
    return [int(number) for number in numbers]


def _knots(folder: Path, board: int) -> list[tuple[float, float, float, float]]:
    """Each knot's position, area, inner area and edge area. The file has a row for each face."""
    path = folder / FACES.format(board)
    if not path.is_file():
        raise InputError(
            f"Board {board} has no file {path}. Restore it: even a board without knots has one."
        )
    lines = path.read_bytes().strip().splitlines()
    if len(lines) == 1 and b"matching" in lines[0]:
        return []
    faces = read_sheet(path, decimal="point", expect=["matching"])
    var_x, var_y, cov = map(faces.numbers, ("var_x", "var_y", "cov"))
    determinant = var_x * var_y - cov**2
    faces.refuse("var_x", (var_x < 0) | (determinant < 0), "not an ellipse. Check var_y and cov.")
    area = np.pi * np.sqrt(determinant)
    x, over, knot = map(faces.numbers, ("x", "area_over", "matching"))
    knots = []
    for number in np.unique(knot):
        own = knot == number
        total, edge = area[own].sum(), bool((over[own] > 0).any())
        knots.append((x[own].mean(), total, total * (not edge), total * edge))
    return knots
