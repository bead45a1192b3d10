"""What the page needs to know of a fit, which it never loads itself."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

FIT_FOLDER = "outputs/fit"


@dataclass(frozen=True)
class Fitted:
    """The facts about a fit from which the forms beside it are laid out.

    units: by kind of quantity, and by covariate. rig: the loading's keys, as in a command.
    levels: of each covariate that is a label. numbers: the others, each with how many values
        a specimen has: one, or one for each zone.
    defects: what is measured of each listed defect; None if the fit had no list.
    """

    units: dict[str, str | None]
    rig: dict[str, Any]
    has_damage: bool
    levels: dict[str, tuple[str, ...]]
    numbers: dict[str, int]
    defects: list[str] | None

    @classmethod
    def of(cls, fit: Any) -> Self:
        tests, loading = fit.specimens, fit.components["loading"]
        listed = tests.defects and list(tests.defects.measurements)
        of_defects = () if listed is None else (*listed, "count")
        by_zone = np.ptp(tests.covariates, axis=1).any(axis=0)
        kinds = {"length": tests.length_unit, "force": tests.load_unit, "stress": fit.unit}
        if not (tests.zones.measured or "span" in tests.dimensions or loading.extent()):
            kinds["span"] = "times"
        alike = {key: float(x[0]) for key, x in tests.dimensions.items() if np.ptp(x) == 0}
        own = {f"loading.{key}": value for key, value in (asdict(loading) | alike).items()}
        return cls(
            units=tests.units | {"span": tests.length_unit} | kinds,
            rig={"loading": loading.name} | own,
            has_damage=fit.components["damage"].acts,
            levels=tests.levels,
            numbers={
                name: len(tests.zones) if varies else 1
                for name, varies in zip(tests.covariate_names, by_zone, strict=True)
                if tests.listed_as[name] == name and name not in of_defects
            },
            defects=listed,
        )
