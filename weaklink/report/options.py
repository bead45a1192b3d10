"""The `report.*` keys."""

from dataclasses import dataclass

from weaklink.errors import InputError


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """How the design report states its results, and which files go with it."""

    interval: float = 0.9
    """The level of the two-sided intervals of the Weibull parameters. Most journals ask 0.95."""
    exports: bool = True
    """Whether to write results.xlsx, methods.txt, and each figure as SVG and PDF."""

    def __post_init__(self) -> None:
        if not 0.5 <= self.interval <= 0.999:
            remedy = "Give a share from 0.5 to 0.999, such as 0.95 for 95%."
            raise InputError.of_key("report.interval", self.interval, remedy)
