"""What a task returns: its page, tables, files and cautions."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from weaklink.caution import Caution, in_order
from weaklink.errors import InputError, suggest
from weaklink.report import notices
from weaklink.report.document import Page, html, summary_html
from weaklink.report.workbook import workbook_bytes
from weaklink.storage import folder as folders
from weaklink.storage.formats import csv_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAUTION_COLUMNS = ["code", "severity", "text"]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a task made.

    tables: each is written as NAME.csv, and the first is `table`.
    attachments: other files, by relative path. lines: for the terminal, after the page's own.
    warnings: the cautions, unsafe ones first. The page, the terminal and cautions.csv show them.
    workbook: whether the tables and the cautions are also written as results.xlsx.
    input_files: the files that the run read, which `save` will not replace.
    """

    page: Page | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    attachments: Mapping[str, bytes] = field(default_factory=dict)
    lines: Sequence[str] = ()
    warnings: Sequence[Caution] = ()
    workbook: bool = field(default=False, kw_only=True)
    input_files: frozenset[Path] = field(default=frozenset(), kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", in_order(self.warnings))

    def __repr__(self) -> str:
        return "\n".join(self.summary)

    def _repr_html_(self) -> str | None:
        if (page := self.page) is None:
            return None
        return summary_html(page, self._lines, self.table)

    @property
    def _unshown(self) -> list[Caution]:
        """The cautions that the task has not put on its page itself."""
        shown = {item for box in self.page.boxes for item in box.items} if self.page else ()
        return [each for each in self.warnings if each not in shown]

    @property
    def _lines(self) -> list[str]:
        unsafe, others = map(notices.lines, notices.caution_boxes(self._unshown))
        return [*unsafe, *(self.page.summary if self.page else ()), *others, *self.lines]

    @property
    def summary(self) -> list[str]:
        # Not every terminal has the sign.
        return [line.replace("±", "+/-") for line in self._lines]

    @property
    def table(self) -> pd.DataFrame:
        return next(iter(self.tables.values()), pd.DataFrame()).copy()

    @property
    def figures(self) -> list[str]:
        return [each.name for each in self.page.pictures] if self.page else []

    def plot(self, name: str) -> Figure:
        if self.page is None or name not in self.figures:
            raise InputError(
                f"There is no figure '{name}'.{suggest(name, self.figures)} The figures are: "
                f"{', '.join(self.figures) or 'none'}."
            )
        return self.page.pictures[self.figures.index(name)].figure()

    @cached_property
    def files(self) -> dict[str, bytes]:
        files = {f"{name}.csv": csv_bytes(table) for name, table in self.tables.items()}
        rows = [(each.code, each.severity, str(each)) for each in self.warnings]
        cautions = pd.DataFrame(rows, columns=CAUTION_COLUMNS)
        if self.page:
            for picture in self.page.pictures:
                files |= picture.files
            files["report.html"] = html(notices.with_cautions(self.page, self._unshown))
            files["cautions.csv"] = csv_bytes(cautions)
        if self.workbook:
            files["results.xlsx"] = workbook_bytes({**self.tables, "cautions": cautions})
        return files | dict(self.attachments)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the files that the command line writes, and return the run folder."""
        folder = Path(folder).expanduser()
        folders.check_destination(folder, saves_fit="fit.json" in self.attachments)
        folders.publish(folder, self.files, self.input_files)
        return folder
