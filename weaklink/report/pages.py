"""Every kind of report."""

from dataclasses import dataclass

from weaklink.analyses.compare import Comparison
from weaklink.analyses.fit_result import FitResult
from weaklink.analyses.prediction import Prediction
from weaklink.analyses.study import Study
from weaklink.analyses.sweep import Sweep
from weaklink.report import comparison as comparison_page
from weaklink.report import fit as fit_page
from weaklink.report import prediction as prediction_page
from weaklink.report import study as study_page
from weaklink.report import sweep as sweep_page
from weaklink.report.document import Page
from weaklink.report.render import html


@dataclass(frozen=True)
class Report:
    """files: `report.html` and `figures/*`, by relative path. summary: lines for the terminal."""

    files: dict[str, bytes]
    summary: list[str]


def _report(page: Page) -> Report:
    figures = {f"figures/{picture.name}.png": picture.png for picture in page.pictures}
    # Not every terminal has the sign.
    summary = [line.replace("±", "+/-") for line in page.summary]
    return Report({"report.html": html(page), **figures}, summary)


def fit_report(result: FitResult, rerun: str) -> Report:
    return _report(fit_page.page(result, rerun))


def prediction_report(prediction: Prediction, rerun: str) -> Report:
    return _report(prediction_page.page(prediction, rerun))


def comparison_report(comparison: Comparison, rerun: str) -> Report:
    return _report(comparison_page.page(comparison, rerun))


def study_report(study: Study, rerun: str) -> Report:
    return _report(study_page.page(study, rerun))


def sweep_report(sweep: Sweep, rerun: str) -> Report:
    return _report(sweep_page.page(sweep, rerun))
