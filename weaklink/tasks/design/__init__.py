"""`task=design`: a design value with no choice of model, beside the conventional ones."""

from dataclasses import dataclass
from typing import ClassVar

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.tasks.result import Result
from weaklink.tasks.task import DATA_KEYS, Request, Task


@dataclass(frozen=True, kw_only=True)
class DesignTask(Task, DesignOptions):
    """Recommends a design value from several tails, beside the values of the standards."""

    name: ClassVar[str] = "design"
    key_groups: ClassVar = (*DATA_KEYS, "link", "damage", "prior", "report", "seed", "cores")
    prefers: ClassVar = {"inference": "hmc", "link": "weibull"}
    _main_files: ClassVar = ("design.csv", "weibull.csv", "c1239.csv", "specimens.csv")

    modified_cv: bool = False
    """Whether CMH-17's basis values raise a low scatter to the handbook's modified CV."""

    def run(self, request: Request) -> Result:
        # Other commands need not wait for these to load.
        from weaklink.tasks.design.evaluation import evaluate
        from weaklink.tasks.design.report import methods
        from weaklink.tasks.design.report.page import page
        from weaklink.tasks.design.report.tables import tables

        evaluation = evaluate(request, self)
        exports = evaluation.options.exports
        return Result(
            page(evaluation, request.rerun),
            tables(evaluation),
            {"methods.txt": methods.text(evaluation).encode(errors="replace")} if exports else {},
            warnings=evaluation.cautions,
            workbook=exports,
        )
