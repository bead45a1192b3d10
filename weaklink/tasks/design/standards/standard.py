"""The base class of a standard: a fixed method that turns tests into a design value."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from weaklink.errors import InputError
from weaklink.model.data.specimens import Specimens
from weaklink.registry.component import Component
from weaklink.tasks.design.standards.limits import Limit


@dataclass(frozen=True, kw_only=True)
class Standard(Component):
    """A method of a published or a house standard, which gets a row for each group in design.csv.

    A subclass sets `name`, `title`, `content` and `confidence`, and writes `limit`. Its docstring
    is printed among the report's methods.
    """

    kind: ClassVar[str] = "standard"
    title: ClassVar[str]
    # The share of specimens that are meant to be stronger than its value, and how surely. A
    # prediction limit has no confidence.
    content: ClassVar[float]
    confidence: ClassVar[float | None]
    # Whose standard it is, such as "timber". Reports for other fields fold it away, but never "".
    field: ClassVar[str] = ""
    # What it can take. For any other group its row gives the reason, and `limit` is not called.
    fewest: ClassVar[int] = 3
    takes_survivors: ClassVar[bool] = False
    takes_intervals: ClassVar[bool] = False

    def limit(self, specimens: Specimens) -> Limit:
        """The value for specimens of one size and condition, whose strengths are not all equal."""
        raise InputError(f"The standard {self.name} lacks the method `limit`. Write it.")

    def limits(self, groups: Mapping[str, Specimens]) -> Mapping[str, Limit]:
        """The value for each group that it can take, by label. Override this to pool groups."""
        return {label: self.limit(each) for label, each in groups.items()}

    def applies(self, groups: Mapping[str, Specimens]) -> bool:
        """Whether a run on these groups has its rows at all."""
        return True

    @property
    def description(self) -> str:
        return " ".join((inspect.getdoc(self) or "").split())
