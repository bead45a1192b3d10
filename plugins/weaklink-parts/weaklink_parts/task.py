"""`task=part`."""

from dataclasses import dataclass
from typing import ClassVar

from weaklink.plugin import InputError, Request, Result, Task
from weaklink_parts.options import PartOptions

_OF_THE_FIT = ("data", "zones", "material", "loading", "strength", "stress", "link", "inference")


@dataclass(frozen=True, kw_only=True)
class PartTask(PartOptions, Task):
    """Carries a Weibull fit onto a part's finite-element stresses."""

    name: ClassVar[str] = "part"

    def run(self, request: Request) -> Result:
        # Every run of weaklink imports this module, so SciPy and meshio wait until here.
        from weaklink_parts import assessment, cautions, export, material, page

        source = self.path if request.tables[0] is None else request.tables[0]
        if source is None:
            raise InputError("task=part needs stresses. Give their file: part.path=part.vtu.")
        for key in sorted(request.overridden):
            if key.partition(".")[0] in _OF_THE_FIT:
                raise InputError(f"{key} has no effect on task=part. Leave it out, or fit again.")
        if self.weibull and request.keys.get("fit"):
            raise InputError("Both fit and part.weibull give the material. Leave one out.")

        carried = material.given(self) if self.weibull else material.fitted(request, self)
        found = assessment.assess(carried, source, self, request.design.confidence)
        vtu = export.risk_vtu(found)
        files = {"risk.vtu": vtu} if vtu else {}
        report = page.page(found, request.rerun)
        return Result(report, {"part": found.table}, files, warnings=cautions.cautions(found))
