"""`task=predict`: strengths and risks of untested specimens, from a saved fit."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import ClassVar

import numpy as np

from weaklink.analyses.bounds.design_values import DesignOptions
from weaklink.analyses.cautions.sections import lengthwise_keys
from weaklink.analyses.duration import duration_extrapolation_cautions, posterior_at_duration
from weaklink.analyses.effects import USUAL_INTERVAL
from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.damage import require_law
from weaklink.model.interfaces.source import Setup
from weaklink.registry.component import key_of
from weaklink.registry.discovery import DEFAULTS, Choice, build, registry
from weaklink.registry.offers import default_keys
from weaklink.specimens.opening import open_specimens
from weaklink.specimens.selection import matching
from weaklink.specimens.table import Table
from weaklink.storage.saved_fit import COLUMNS, SavedFit
from weaklink.tasks import sources
from weaklink.tasks.predict.page import page
from weaklink.tasks.predict.prediction import Prediction, PredictOptions
from weaklink.tasks.predict.unread import left_out_of_fit, unread_rigs
from weaklink.tasks.predict.untested import predict_untested
from weaklink.tasks.result import Result
from weaklink.tasks.task import MODEL_KEYS, Request, Task

FITTED_KEYS = (*MODEL_KEYS, "material", "zones")


@dataclass(frozen=True, kw_only=True)
class Predict(PredictOptions, Task):
    """Predicts untested specimens from a saved fit."""

    name: ClassVar[str] = "predict"
    key_groups: ClassVar = ("data", "loading", "design", "report", "fit", "cores")
    cautions_left_out: ClassVar = {
        "mixed_conditions": "each specimen is predicted in its own condition",
    }
    refused_elsewhere: ClassVar = {"duration": "Use design.duration."} | {
        key: f"Run task=predict on a saved fit, or for a part use part.{key}."
        for key in ("load_cov", "reliability_index")
    }
    _cautioned_elsewhere: ClassVar = {
        "length": Caution.unsafe(
            "ignored_length",
            "predict.length has no effect on this task.",
            "For another length, fit with link=weibull, and run task=predict on that fit.",
        )
    }
    _main_files: ClassVar = ("predictions.csv",)

    def run(self, request: Request) -> Result:
        for key in request.overridden:
            require(
                key.partition(".")[0] not in FITTED_KEYS,
                f"{key} has no effect on a saved fit. Leave it out, or fit again with it. For "
                "another length, set predict.length.",
            )
        fit = request.given_fit
        if self.duration:
            require_law(fit.posterior.model.parts.damage, "predict.duration")
        level = replace(request.design, duration=self.duration or request.design.duration)
        prediction = self._predict(request, fit, level)
        table, specimens = prediction.table, prediction.specimens
        loading = {"name": prediction.rig.loading.name, **asdict(prediction.rig.loading)}
        table.attrs = {
            "assumptions": prediction.assumptions,
            "notes": specimens.notes,
            "loading": loading,
        }
        where = [f"Predictions: {request.folder / 'predictions.csv'}"] if request.folder else []
        cautions = [
            *specimens.cautions,
            *prediction.cautions,
            *duration_extrapolation_cautions(fit.posterior, level.duration),
        ]
        return Result(page(prediction, request.rerun), {"predictions": table}, {}, where, cautions)

    def _predict(self, request: Request, fit: SavedFit, level: DesignOptions) -> Prediction:
        posterior, columns = posterior_at_duration(fit.posterior, level.duration), fit.columns
        source = build("data", request.quantities.as_numbers("data"))
        loading = _chosen_loading(request)
        asked = set(loading) if isinstance(loading, Mapping) else {"name"} if loading else set()
        if self.length:
            asked |= {"span", *lengthwise_keys(posterior.model.rig.loading)}

        def read(setup: Setup, covariates: tuple[str, ...]) -> Specimens:
            if not isinstance(source, Table):
                return source.read(setup)
            # Columns keep the names that they had in the fit, unless told otherwise.
            kept = {
                key: getattr(columns, key)
                for key in COLUMNS
                if key != "where"
                and f"data.{key}" not in request.overridden
                and key_of(source, key) == getattr(Table, key)
                and getattr(columns, key) != getattr(Table, key)
            }
            # A rig or a dimension that is asked for holds for every specimen.
            if "dimensions" in kept:
                kept["dimensions"] = {
                    key: column
                    for key, column in (columns.dimensions or {}).items()
                    if key not in asked and ("name" not in asked or hasattr(setup.loading, key))
                }
            if "name" in asked:
                kept.pop("rig", None)
            table = replace(source, covariates=covariates, **kept)
            specimens = request.read(table, setup)
            sources.note(specimens, tuple)
            given = request.tables[0]
            sheet = open_specimens(table, (table.path or "") if given is None else given, True)
            for name, wanted in (table.where or {}).items():
                sheet = sheet.take(np.flatnonzero(matching(sheet, name, wanted)))
            cautions = (
                *specimens.cautions,
                *unread_rigs(sheet, specimens, setup.loading, asked),
                *left_out_of_fit(sheet, columns.where or {}),
            )
            return replace(specimens, cautions=cautions)

        absent = type(source) is Table and source.path is None and request.tables[0] is None
        reader = None if absent else read
        units, interval = request.quantities.units, request.report.interval or USUAL_INTERVAL
        return predict_untested(posterior, reader, loading, self, level, units, interval)


def _chosen_loading(request: Request) -> Choice:
    """The loading keys that the user chose. The default loading must not pass for a new rig."""
    keys = request.quantities.as_numbers("loading")
    if not isinstance(keys, dict) or request.typed_keys("loading").keys() == keys.keys():
        return keys
    defaults = default_keys(registry().find("loading", keys["name"]).cls)
    changed = {key: value for key, value in keys.items() if value not in (defaults.get(key), [])}
    changed |= {key: keys[key] for key in request.typed_keys("loading")}
    if "loading" in request.overridden or keys["name"] != DEFAULTS["loading"]:
        changed["name"] = keys["name"]
    return changed or None
