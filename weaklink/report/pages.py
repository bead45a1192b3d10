"""Every kind of report."""

from dataclasses import dataclass

from weaklink.analyses.compare import Comparison
from weaklink.analyses.fit_result import FitResult
from weaklink.analyses.prediction import Prediction
from weaklink.analyses.study import Study
from weaklink.analyses.sweep import Sweep


@dataclass(frozen=True)
class Report:
    """files: `report.html` and `figures/*`, by relative path. summary: lines for the terminal."""

    files: dict[str, bytes]
    summary: list[str]


def fit_report(result: FitResult, rerun: str) -> Report:
    return Report(
        {"report.html": b""}, [str(result.assessment.design), *result.assessment.cautions]
    )


def prediction_report(prediction: Prediction, rerun: str) -> Report:
    return Report({"report.html": b""}, [])


def comparison_report(comparison: Comparison, rerun: str) -> Report:
    return Report({"report.html": b""}, [comparison.verdict])


def study_report(study: Study, rerun: str) -> Report:
    return Report({"report.html": b""}, [])


def sweep_report(sweep: Sweep, rerun: str) -> Report:
    return Report({"report.html": b""}, [])
