"""Which of the standards' methods apply to a group of specimens, and what they give."""

from dataclasses import dataclass, field

import numpy as np

from weaklink.model.data.specimens import Specimens
from weaklink.tasks.design.standards import cmh17, screening, timber
from weaklink.tasks.design.standards.c1239 import Parameters, c1239
from weaklink.tasks.design.standards.limits import Limit

# By the name in design.csv: the title, the content and the confidence.
METHODS = {
    "en14358": ("EN 14358", timber.CONTENT, timber.CONFIDENCE),
    "d2915": ("ASTM D2915", timber.CONTENT, timber.CONFIDENCE),
    "cmh17_a": ("CMH-17 A-basis", cmh17.CONTENT["A"], cmh17.CONFIDENCE),
    "cmh17_b": ("CMH-17 B-basis", cmh17.CONTENT["B"], cmh17.CONFIDENCE),
}


@dataclass(frozen=True, eq=False)
class Conventional:
    """limits: for each of `METHODS`. variants: the timber standards' other methods, by title."""

    limits: dict[str, Limit]
    weibull: list[Parameters]
    variants: dict[str, Limit] = field(default_factory=dict)
    single_point: cmh17.SinglePoint | None = None


@dataclass(frozen=True)
class Outlier:
    row: int
    among: str
    residual: float
    critical: float


def inapplicable(specimens: Specimens, reason: str) -> Conventional:
    failures = int((~specimens.censored).sum())
    return Conventional(
        dict.fromkeys(METHODS, Limit(None, reason)), [Parameters("", failures, note=reason)]
    )


def conventional(specimens: Specimens, origins: tuple[str, ...] | None) -> Conventional:
    """For specimens of one size and condition, of which three or more broke."""
    strengths, survived = specimens.strength, specimens.censored
    weibull = c1239(strengths, survived, origins)
    if survived.any():
        reason = f"It needs every specimen broken, and {survived.sum()} survived."
        return Conventional(dict.fromkeys(METHODS, Limit(None, reason)), weibull)
    limits: dict[str, Limit] = {}
    variants: dict[str, Limit] = {}
    for name, method in (("en14358", timber.en14358), ("d2915", timber.d2915)):
        (_, limits[name]), *others = method(strengths).items()
        variants |= {f"{METHODS[name][0]}, {variant}": limit for variant, limit in others}
    if len(strengths) < cmh17.FEWEST:
        few = Limit(None, f"Its tests of fit need {cmh17.FEWEST} specimens.")
        return Conventional(limits | {"cmh17_a": few, "cmh17_b": few}, weibull, variants)
    single = cmh17.SinglePoint(strengths, specimens.batch)
    limits |= {"cmh17_a": single.basis("A"), "cmh17_b": single.basis("B")}
    return Conventional(limits, weibull, variants, single)


def outliers(specimens: Specimens, cases: np.ndarray) -> list[Outlier]:
    """Among the broken specimens of each case, and of each lot within it. `cases` is (n,)."""
    lots, found = np.array(specimens.batch or [""] * len(specimens)), []
    for case in np.unique(cases):
        alike = (cases == case) & ~specimens.censored
        sets = {"all alike" if np.ptp(cases) else "all": alike}
        if len(names := np.unique(lots[alike])) > 1:
            sets |= {f"lot {name}": alike & (lots == name) for name in names}
        for among, chosen in sets.items():
            rows = np.flatnonzero(chosen)
            flagged = screening.outliers(specimens.strength[rows])
            found += [Outlier(int(rows[place]), among, *scores) for place, *scores in flagged]
    return found
