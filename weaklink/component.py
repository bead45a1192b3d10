"""What every kind of component has in common."""

from dataclasses import dataclass
from typing import ClassVar, Self


@dataclass(frozen=True, kw_only=True)
class Component:
    """A frozen dataclass whose fields are its config keys.

    Fields hold plain values (numbers, text, lists, dicts), since they are saved in `fit.json`.
    The first line of the docstring is what `task=list` shows.
    """

    kind: ClassVar[str]
    name: ClassVar[str]

    def resolved(self) -> Self:
        """A copy that needs no outside file, so that a saved fit opens anywhere."""
        return self
