"""`task=plan`: how many specimens, and whether to write down where they broke."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from weaklink.components.simulated import Simulated
from weaklink.errors import InputError, require
from weaklink.inference.seeds import subseed
from weaklink.registry.discovery import build
from weaklink.tasks.plan.options import PlanOptions
from weaklink.tasks.plan.outlook import look_ahead
from weaklink.tasks.plan.page import cautions, page
from weaklink.tasks.plan.truth import Truth
from weaklink.tasks.result import Result
from weaklink.tasks.task import Request, Task

OF_THE_PILOT = ("data", "strength", "link", "loading", "material", "zones", "damage")


@dataclass(frozen=True, kw_only=True)
class PlanTask(PlanOptions, Task):
    """Says how many specimens to test, from a pilot fit or from stated true values."""

    name: ClassVar[str] = "plan"
    _main_files: ClassVar = ("plan.csv",)
    prefers: ClassVar = {"inference": "hmc", "data": "simulated", "stress": "zones"}

    def run(self, request: Request) -> Result:
        require(not request.design.duration, "task=plan takes no design.duration. Leave it out.")
        outlook = look_ahead(self._truth(request), self, request.design, request.recipe)
        return Result(
            page(outlook, request.rerun), {"plan": outlook.table}, warnings=list(cautions(outlook))
        )

    def _truth(self, request: Request) -> Truth:
        recipe, fit = request.recipe, request.keys.get("fit")
        source, rng = recipe.source, np.random.default_rng(subseed(recipe.seed, "truth"))
        if not isinstance(source, Simulated) or source.path or request.tables[0] is not None:
            raise InputError(
                "task=plan reads no test results. Fit them first and give fit=outputs/RUN, or "
                "state true values, as in link=weibull 'data.truth={weibull_modulus:10}'."
            )
        require("data.n" not in request.overridden, "Give the numbers of specimens in plan.n.")
        if not fit:
            typed_link = any(key.partition(".")[0] == "link" for key in request.overridden)
            if request.prior and not typed_link and recipe.parts.link == build("link", None):
                # The default link takes no prior.
                recipe = replace(recipe, parts=replace(recipe.parts, link=build("link", "weibull")))
            return Truth.stated(recipe, source, self.series, rng)
        for key in sorted(request.overridden):
            require(
                key.partition(".")[0] not in OF_THE_PILOT,
                f"{key} has no effect on a plan from a pilot fit. Leave it out, or leave out fit= "
                "and state the true values in data.truth.",
            )
        pilot = request.given_fit.posterior
        require(
            not pilot.model.parts.damage.acts,
            "task=plan does not serve a pilot with a law of damage. Fit the tests of one rate with "
            "damage=none, and plan from that.",
        )
        return Truth.of_pilot(pilot, self.series, rng, request.prior)
