"""`task=part`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

from weaklink.plugin import InputError, Request, Result, Task
from weaklink_parts.options import PartOptions

_KEY_GROUPS_OF_THE_FIT = (
    *("data", "zones", "material", "loading", "inference"),
    *("strength", "stress", "link", "damage"),
)

# The keys of an uncertain load, which may also be given as task=predict's.
_LOAD_KEYS = ("load_cov", "load_distribution", "reliability_index")


@dataclass(frozen=True, kw_only=True)
class PartTask(PartOptions, Task):
    """Carries a Weibull fit onto a part's finite-element stresses."""

    name: ClassVar[str] = "part"
    key_groups: ClassVar = ("design", "report", "predict", "fit", "cores")
    cautions_left_out: ClassVar[Mapping[str, str]] = {
        "more_biaxial": "A part is assessed under each criterion, in its own state of stress.",
        "unread_interaction": "A part's strength includes the fit's interactions.",
        "mixed_conditions": "A part is assessed in the one condition of part.covariates.",
    }
    refused_elsewhere: ClassVar = {"duration": "Use design.duration."}

    def run(self, request: Request) -> Result:
        # Every run of weaklink imports this module, so SciPy and meshio wait until here.
        from weaklink_parts import assessment, cautions, material
        from weaklink_parts.report import export, page

        source = self.path if request.tables[0] is None else request.tables[0]
        if source is None:
            raise InputError("task=part needs stresses. Give their file: part.path=part.vtu.")
        for key in sorted(request.overridden):
            if key.partition(".")[0] in _KEY_GROUPS_OF_THE_FIT:
                other = ", or for a table's, set part.material" * (key == "material")
                raise InputError(
                    f"{key} has no effect on task=part. Leave it out, or fit again{other}."
                )
            if key.startswith("predict.") and key.removeprefix("predict.") not in _LOAD_KEYS:
                raise InputError(
                    f"{key} has no effect on task=part, whose load is the file's. For a time "
                    "under load, use part.duration."
                )
        if self.weibull and request.keys.get("fit"):
            raise InputError("Both fit and part.weibull give the material. Leave one out.")

        level, options = request.design, self
        if typed := request.typed_keys("predict"):
            as_own = replace(request, keys={**request.keys, "part": vars(self) | typed})
            options = as_own.options(type(self), "part")
        if level.duration and self.duration is None:
            options = replace(options, duration=level.duration)
        made_of = material.given(self) if self.weibull else material.fitted(request, self)
        found = assessment.assess(
            made_of, source, options, level.confidence, request.report.interval or 0.95
        )
        vtu = export.risk_vtu(found)
        files = {"risk.vtu": vtu} if vtu else {}
        report = page.page(found, request.rerun)
        return Result(report, {"part": found.table}, files, warnings=cautions.cautions(found))
