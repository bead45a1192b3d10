"""`task=study`."""

import hashlib
import tempfile
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import ClassVar

import pandas as pd

from weaklink import workers
from weaklink.errors import require
from weaklink.progress import Tick
from weaklink.storage import folder as folders
from weaklink.storage.formats import csv_bytes
from weaklink.tasks.recipe import Recipe
from weaklink.tasks.result import Result
from weaklink.tasks.study.cells import Study, StudyCell, StudyOptions, run_cell
from weaklink.tasks.study.page import cautions, page
from weaklink.tasks.task import Request, Task


@dataclass(frozen=True, kw_only=True)
class StudyTask(StudyOptions, Task):
    """Runs the paper's simulation study."""

    name: ClassVar[str] = "study"
    _main_files: ClassVar = ("study.csv", "estimates.csv")
    key_groups: ClassVar = ("inference", "seed", "cores")
    prefers: ClassVar = {"inference": "hmc"}

    def run(self, request: Request) -> Result:
        recipe, cells = request.recipe, self.cells()
        require(not recipe.parts.damage.acts, "task=study has no law of damage. Set damage=none.")
        with tempfile.TemporaryDirectory() as scratch:
            store = Path(request.sweep_folder or request.folder or scratch, "cells")
            paths = {cell: store / _file_name(cell, recipe) for cell in cells}
            jobs = [(cell, path) for cell, path in paths.items() if not path.exists()]
            if jobs:
                # The largest first, so that no core is left with one at the end.
                jobs.sort(key=lambda job: -job[0].n)
                workers.run(partial(_run_and_keep, recipe), jobs, "Cells", len(jobs))
            whole = result(sorted(paths.values()), request.rerun)
        kept = len(cells) - len(jobs)
        resumed = [f"Resumed: {kept} of {len(cells)} cells were already done."] if kept else []
        return replace(whole, lines=resumed)


def result(files: list[Path], rerun: str) -> Result:
    """The study's result, gathered from these files of estimates."""
    study = Study(pd.concat(map(pd.read_csv, files)).drop_duplicates(ignore_index=True))
    tables = {"study": study.table(), "estimates": study.estimates}
    return Result(page(study, rerun), tables, warnings=cautions(study))


def _file_name(cell: StudyCell, recipe: Recipe) -> str:
    """A cell's file name, which hashes its settings so that a stale cell is never resumed."""
    settings = repr((cell, recipe.parts, recipe.inference, recipe.seed, version("weaklink")))
    digest = hashlib.sha256(settings.encode()).hexdigest()[:12]
    return f"{cell.loading}_n{cell.n}_s{cell.sigma_theta:g}_k{cell.k:g}_{digest}.csv"


def _run_and_keep(recipe: Recipe, job: tuple[StudyCell, Path], tick: Tick) -> None:
    cell, path = job
    rows = run_cell(cell, recipe.parts, recipe.inference, recipe.seed)
    folders.write(path.parent, {path.name: csv_bytes(rows.assign(synthetic=True))})
    tick(1)
