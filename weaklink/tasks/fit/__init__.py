"""`task=fit`: one model fitted, checked and saved."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, ClassVar

from weaklink import workers
from weaklink.analyses.bounds.design_values import Design
from weaklink.analyses.bounds.sizes import named_size
from weaklink.analyses.cautions.verdict import Verdict
from weaklink.analyses.checks.covariate_tails import TAIL
from weaklink.analyses.effects import USUAL_INTERVAL
from weaklink.analyses.scoring.crossval import CvOptions, HeldOut, assign_folds, held_out_scores
from weaklink.analyses.scoring.scores import as_numbers
from weaklink.inference.diagnostics import Diagnostics
from weaklink.inference.posterior import Posterior
from weaklink.inference.target import cells
from weaklink.model.building import variant
from weaklink.model.interfaces.damage import require_law
from weaklink.model.model import Model
from weaklink.registry.discovery import build
from weaklink.specimens.table import Table
from weaklink.storage import netcdf, saved_fit
from weaklink.storage.formats import json_bytes
from weaklink.tasks.fit.assessment import FitResult, Published, assess, assess_baseline
from weaklink.tasks.fit.page import page
from weaklink.tasks.over_time import equivalents
from weaklink.tasks.result import Result
from weaklink.tasks.task import FIT_KEYS, Request, Task

# What a worker imports while this process samples, to write the draws and the figures afterwards.
WRITING = ("xarray", "h5netcdf", "weaklink.report.plots.raster", "scipy.special", __name__)


@dataclass(frozen=True, kw_only=True)
class FitTask(Task):
    """Fits one model, checks it, and gives the design value."""

    name: ClassVar[str] = "fit"
    key_groups: ClassVar = (*FIT_KEYS, "report", "baseline", "published")
    saves_fit: ClassVar[bool] = True
    _main_files: ClassVar = ("summary.csv", "metrics.json", "posterior.nc")

    def run(self, request: Request) -> Result:
        if request.folder:
            workers.prepare(WRITING)
        fitting, cv = Fitting(request), request.options(CvOptions, "cv")
        model, backend = fitting.model, build("inference", cv.inference)
        folds = len(set(assign_folds(model.specimens, cv)))
        held_out: Callable[[], HeldOut] | None = None
        if request.sweep_folder is not None if cv.with_fit is None else cv.with_fit:
            held_out = partial(held_out_scores, model, cv, backend, request.recipe.seed)
            # Folds that fill several batches share the cores among themselves.
            if folds <= backend.fits_per_batch(cells(model, model.data)):
                held_out = workers.later(held_out)
        fitted = replace(fitting.run(model), held_out=held_out() if held_out else None)
        made = result(fitted, request.recipe.columns, request.rerun)
        if request.folder and made.page:
            made.page.draw_pictures()
        return made


class Fitting:
    """A fit that is ready to run. Making one raises any input error, before the sampler starts."""

    def __init__(self, request: Request) -> None:
        self.recipe, self.design, keys = request.recipe, request.design, request.keys
        if self.design.duration:
            require_law(self.recipe.parts.damage, "design.duration")
        self.interval = request.report.interval or USUAL_INTERVAL
        self.published = keys.get("published") and request.options(Published, "published")
        if keys.get("baseline"):
            workers.prepare()
        self.model = self.recipe.model(request.specimens())
        named_size(self.model, list(self.model.sizes))
        self.baseline = keys.get("baseline") and build("stress", keys["baseline"])
        if self.baseline:
            variant(self.model, stress=self.baseline)

    def run(self, model: Model) -> FitResult:
        """Fits and assesses `model`, which is its own or a variant with another link."""
        inference, seed, baseline = self.recipe.inference, self.recipe.seed, None
        if self.baseline and self.baseline != model.parts.stress:
            other = variant(model, stress=self.baseline)
            baseline = workers.later(lambda: assess_baseline(Posterior.of(other, inference, seed)))
        if model.cost > 1:  # Its scores and its file are then worth another core.
            workers.prepare()
        posterior = Posterior.of(model, inference, seed)
        draws_file = workers.later(partial(netcdf.to_bytes, posterior))
        assessment = assess(Verdict(posterior), self.design, self.interval)
        assessment.verdict.of_bounds(self.design)
        compared = baseline() if baseline else None
        return FitResult(assessment, None, compared, self.published, draws_file=draws_file())


def result(fitted: FitResult, columns: Table, rerun: str) -> Result:
    posterior = fitted.assessment.verdict.posterior
    verdict, level = fitted.assessment.verdict, fitted.assessment.design.options
    files = saved_fit.to_files(saved_fit.SavedFit(verdict, columns, level), fitted.draws_file)
    files["metrics.json"] = json_bytes(fit_metrics(fitted))
    tables = {"summary": posterior.summary().reset_index()}
    if over_time := fitted.assessment.over_time:
        tables |= {"durations": over_time.table, "equivalent_strengths": equivalents(posterior)}
    absent = netcdf.left_out(posterior.model.specimens)
    return Result(page(fitted, rerun), tables, files, [absent] if absent else [], fitted.cautions)


def diagnostics(of: Diagnostics) -> dict[str, Any]:
    return {"converged": of.converged, **asdict(of), "problems": list(of.problems)}


def design_value(of: Design, model: Model) -> dict[str, Any]:
    content = {
        **asdict(of.strength),
        **of.options.stated,
        "unit": model.unit,
        "peak_stress": asdict(of.peak_stress or of.strength),
        "load": of.load and asdict(of.load),
        "load_unit": of.load and model.specimens.load_unit,
    }
    if of.size.label:
        content["size"] = of.size.label
    if of.by_size:
        content["by_size"] = [design_value(each, model) for each in of.by_size]
    return content


def fit_metrics(result: FitResult) -> dict[str, Any]:
    assessment = result.assessment
    model, profile = assessment.verdict.posterior.model, assessment.profile
    zones = model.specimens.zones
    content = {
        "synthetic": model.specimens.synthetic,
        "data_checksum": model.specimens.checksum,
        "diagnostics": diagnostics(assessment.posterior.diagnostics),
        "warnings": result.cautions,
        "scores": as_numbers(assessment.scores),
        "design_value": design_value(assessment.design, model),
        "stress_profile": {
            "zones": zones.labels,
            "named": zones.named,
            "midpoints": zones.midpoints,
            "theory": profile.theory,
            **dict(zip(("q2.5", "median", "q97.5"), profile.band, strict=True)),
            "departs": assessment.departing,
        },
    }
    if flaws := assessment.flaws:
        checks = {each.check: each.p for each in assessment.checks.of_flaws}
        content["weibull"] = flaws.as_numbers() | {"checks": checks}
    if tails := assessment.checks.along_covariates:
        content["lower_tails"] = [asdict(each) | {"expected": TAIL * each.count} for each in tails]
    if alone := assessment.without_prior:
        content["without_prior"] = design_value(alone, model)
    if worst := assessment.worst:
        at_worst = design_value(worst.design, model)
        content["worst_condition"] = {"condition": worst.label, **at_worst}
    if held_out := result.held_out:
        content["held_out"] = held_out.as_numbers()
    if baseline := result.baseline:
        content["baseline"] = {
            "stress": baseline.posterior.model.parts.stress.name,
            "diagnostics": diagnostics(baseline.posterior.diagnostics),
            "scores": as_numbers(baseline.scores),
        }
    return content | (result.addition.metrics if result.addition else {})
