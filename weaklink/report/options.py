"""The `report.*` keys."""

from dataclasses import dataclass

from weaklink.errors import InputError


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """How a report states its results, and which files go with it."""

    interval: float | None = None
    """The level of two-sided intervals. With null it is 0.95, but 0.9 for task=design's Weibull
    parameters, as in ASTM C1239."""
    exports: bool = True
    """Whether task=design writes results.xlsx, methods.txt, and each figure as SVG and PDF."""

    def __post_init__(self) -> None:
        if self.interval is not None and not 0.5 <= self.interval <= 0.999:
            remedy = "Give a share from 0.5 to 0.999, such as 0.95 for 95%."
            raise InputError.of_key("report.interval", self.interval, remedy)
