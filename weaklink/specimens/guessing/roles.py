"""The roles that a column can have."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weaklink.reading import vocabulary as words
from weaklink.reading.names import yes_or_no
from weaklink.reading.numbers import is_missing
from weaklink.specimens.guessing.column import Column

ROLES = {
    "strength": "Strength",
    "load": "Load at failure",
    "group": "Condition or grade",
    "batch": "Lot",
    "id": "Specimen's name",
    "count": "Number of specimens",
    "censored": "Survived (yes or no)",
    "broke": "Broke (yes or no)",
    "position": "Position of the break",
    "zone": "Zone of the break",
    "origin": "Type of flaw",
    "covariate": "Measured property",
    "rig": "Rig",
    "span": "Span or gauge length",
    "inner_span": "Inner span",
    "width": "Width",
    "depth": "Depth",
    "thickness": "Thickness",
    "diameter": "Diameter",
    "area": "Area of the section",
    "side": "Side of a square plate",
    "support_diameter": "Diameter of the support ring",
    "load_diameter": "Diameter of the load ring",
    "poisson": "Poisson's ratio",
    "rate": "Rate of stress or load",
    "ramp_time": "Time to failure on a ramp",
    "held_for": "Time at a steady load",
    "left_censored": "Broke below the value",
    "withstood": "Highest load or stress carried",
    "valid": "Valid (yes or no)",
    "invalid": "To be left out (yes or no)",
    "status": "Broke or survived (unclear which)",
    "date": "Date",
    "unused": "Not used",
}
RIG_KEYS = (*(each for each in words.DIMENSIONS if each != "length"), "poisson")
TIMES = ("rate", "ramp_time", "held_for")
MARKS = ("valid", "invalid")
# Only one column can have each of these roles, but for several readings of a dimension.
SINGLE = ("id", "batch", "position", "zone", "origin", "rig", *RIG_KEYS, *TIMES)
# The p-value below which the strengths "clearly differ" with a column.
CLEAR_DIFFERENCE = 0.001
# Less evidence will do where the header says that they may differ.
EXPECTED_DIFFERENCE = 0.01
# Fewer specimens than this in a group give hardly any bound, so it is split only for a reason.
LEAST_IN_GROUP = 5
# Rates that lie within this factor count as one rate.
ONE_RATE = 3


@dataclass(eq=False)
class Guess:
    """role: one of `ROLES`. differs: whether the strengths clearly differ with the column."""

    column: Column
    role: str
    reason: str
    differs: bool = False

    @property
    def header(self) -> str:
        return self.column.header

    @property
    def marks_invalid(self) -> NDArray[np.bool_]:
        """The tests that the lab marked as not valid, if the column is one of such marks."""

        def is_marked(text: str) -> bool:
            if self.role == "valid":
                return yes_or_no(text) is False
            if words.named_role(self.header) != "invalid":
                return words.says_invalid(text)
            return not (is_missing(text) or yes_or_no(text) is False)

        marks = filter(is_marked, set(self.column.texts)) if self.role in MARKS else ()
        return np.isin(self.column.texts, list(marks))

    @property
    def is_radius(self) -> bool:
        """Whether it gives its diameter as a radius."""
        return self.role.endswith("diameter") and words.as_diameter(self.header) is not None
