"""`task=cv`."""

from dataclasses import dataclass, replace
from typing import ClassVar

import pandas as pd

from weaklink.analyses.scoring.crossval import CvOptions, held_out_scores
from weaklink.model.building import variant
from weaklink.tasks import fit
from weaklink.tasks.cv.search import KSearch, addition, search_k
from weaklink.tasks.result import Result
from weaklink.tasks.task import FIT_KEYS, Request, Task


@dataclass(frozen=True, kw_only=True)
class CrossValidate(CvOptions, Task):
    """Scores predictions for held-out folds, at each k where the link has one, and refits."""

    name: ClassVar[str] = "cv"
    _main_files: ClassVar = ("cv.csv",)
    key_groups: ClassVar = (*FIT_KEYS, "baseline")
    prefers: ClassVar = {"inference": "hmc"}
    saves_fit: ClassVar[bool] = True

    def run(self, request: Request) -> Result:
        fitting, recipe = fit.Fitting(request), request.recipe
        model, added = fitting.model, None
        if "k" in model.declared["link"] and "k" in model.space.fixed:
            search = search_k(model, self, recipe.inference, recipe.seed)
            held_out, table, added = search.best.held_out, _table(search), addition(search)
            link = replace(model.parts.link, k=search.best.k)  # type: ignore[call-arg]
            model = variant(model, link=link)
        else:
            held_out = held_out_scores(model, self, recipe.inference, recipe.seed)
            table = pd.DataFrame([held_out.as_numbers()])
        fitted = replace(fitting.run(model), held_out=held_out, addition=added)
        result = fit.result(fitted, recipe.columns, request.rerun)
        table["synthetic"] = model.specimens.synthetic
        return replace(result, tables={"cv": table, **result.tables})


def _table(search: KSearch) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "k": choice.k,
            **choice.held_out.as_numbers(),
            "brier_behind_best": choice.behind.value,
            "brier_behind_best_se": choice.behind.se,
            "within_noise": choice.within_noise,
        }
        for choice in search.choices
    )
