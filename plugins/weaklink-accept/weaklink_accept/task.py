"""`task=accept`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from weaklink.plugin import InputError, Request, Result, Task

LARGEST_LOT = 500


@dataclass(frozen=True, kw_only=True)
class AcceptTask(Task):
    """Accepts or rejects each production lot against a reference, and looks for drift."""

    name: ClassVar[str] = "accept"
    key_groups: ClassVar = ("data", "zones", "material", "loading")
    # So that a strength is read as in task=design: the nominal peak stress.
    prefers: ClassVar = {"link": "weibull"}

    reference: str | Path | object | None = None
    """The qualification's tests: a file, a saved fit, or the run folder of a task=design."""
    reference_data: dict[str, Any] | None = field(default=None, hash=False)
    """The data.* keys in which a reference file differs, as in {sheet:Q1,strength:uts}."""
    risk: float = 0.05
    """The share of good lots that may be rejected."""
    n: int | tuple[int, ...] | None = None
    """Specimens in a lot, to give limits for. By default the lots' own numbers, or else 5."""
    date: str | None = "date"
    """The column of dates that order the lots, used if it is there; null for the file's order."""
    modified_cv: bool = False
    """Whether the limits of CMH-17 raise a low scatter to the handbook's modified CV."""

    def __post_init__(self) -> None:
        if not 0.001 <= self.risk <= 0.5:
            remedy = "Give a share from 0.001 to 0.5, such as 0.05 for 5%."
            raise InputError.of_key("accept.risk", self.risk, remedy)
        if not all(1 <= each <= LARGEST_LOT for each in self.sizes):
            raise InputError.of_key("accept.n", self.n, f"Give 1 to {LARGEST_LOT} specimens.")

    @property
    def sizes(self) -> tuple[int, ...]:
        return (self.n,) if isinstance(self.n, int) else self.n or ()

    def run(self, request: Request) -> Result:
        # Every run of weaklink imports this module, so SciPy waits until here.
        from weaklink_accept import cautions, page, tables
        from weaklink_accept.inspection import inspect

        if self.reference is None or request.keys.get("fit"):
            raise InputError(
                "task=accept needs the tests that qualified the material. Give their file or run "
                "folder in accept.reference, and not in fit."
            ).at(key="accept.reference")
        found = inspect(request, self)
        report = page.page(found, request.rerun)
        return Result(report, tables.tables(found), warnings=list(cautions.cautions(found)))
