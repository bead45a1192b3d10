"""A fitted model, for notebooks and scripts."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from weaklink import units, workers
from weaklink.analyses.bounds.design_values import DesignOptions, design_values
from weaklink.analyses.cautions.verdict import Verdict
from weaklink.analyses.duration import duration_extrapolation_cautions, steady_seconds
from weaklink.analyses.flaw_populations import FlawPopulation, flaw_populations
from weaklink.analyses.scoring.scores import as_numbers, forecast, score
from weaklink.api.calls import request_of, run, warn
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.model.data.specimens import Specimens
from weaklink.model.interfaces.damage import require_law
from weaklink.model.parameters import as_tensor
from weaklink.model.pyro_model import pyro_model
from weaklink.reading.sheet import Source
from weaklink.registry.component import Component
from weaklink.registry.discovery import Choice
from weaklink.specimens.table import Table
from weaklink.storage import netcdf, saved_fit
from weaklink.tasks import fit as fitting
from weaklink.tasks import sources
from weaklink.tasks.as_read import with_reading
from weaklink.tasks.fit.assessment import FitResult, assess
from weaklink.tasks.result import Result

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

Keys = Mapping[str, Any] | None
# Seconds, or a time with its unit, such as "1year".
Time = float | str | None


class Fit:
    """A fitted model. Get one from `weaklink.fit` or `weaklink.load`."""

    def __init__(
        self,
        posterior: Posterior | Verdict,
        columns: Table,
        design: DesignOptions | None = None,
        call: str = "",
        input_files: frozenset[Path] = frozenset(),
    ) -> None:
        """`call` is the Python that gives this fit again. `save` never replaces `input_files`."""
        self._verdict = posterior if isinstance(posterior, Verdict) else Verdict(posterior)
        self._posterior = self._verdict.posterior
        self._design = design or DesignOptions()
        self._saved = saved_fit.SavedFit(self._verdict, columns, self._design)
        self._call, self._input_files = call, input_files
        self._assessed: dict[DesignOptions, FitResult] = {}

    def __repr__(self) -> str:
        model = self._posterior.model
        chosen = " ".join(f"{each.kind}={each.name}" for each in model.components)
        kind = "synthetic specimens" if model.specimens.synthetic else "specimens"
        state = "converged" if self.converged else "NOT converged"
        return f"<Fit of {len(model.specimens)} {kind}, {chosen}, {state}>"

    def _repr_html_(self) -> str | None:
        estimates = self.summary[["median", "q2.5", "q97.5"]].reset_index()
        return replace(self._shown(self._design), tables={"summary": estimates})._repr_html_()

    def _level(
        self, content: float | None, confidence: float | None, duration: Time = None
    ) -> DesignOptions:
        seconds = None if duration is None else units.seconds(duration, "duration")
        asked = {"content": content, "confidence": confidence, "duration": seconds}
        return replace(self._design, **{k: v for k, v in asked.items() if v is not None})

    def _fitted(self, design: DesignOptions) -> FitResult:
        if design not in self._assessed:
            self._assessed[design] = FitResult(assess(self._verdict, design))
        return self._assessed[design]

    def _shown(self, design: DesignOptions) -> Result:
        """The report without the files, which take a while to make."""
        fitted = self._fitted(design)
        return Result(fitting.page(fitted, self._call), warnings=fitted.cautions)

    @property
    def content(self) -> float:
        """The share of the population above a design value, wherever no other is asked for."""
        return self._design.content

    @property
    def confidence(self) -> float:
        """The confidence of a lower bound, wherever no other is asked for."""
        return self._design.confidence

    @property
    def figures(self) -> list[str]:
        """The names of the report's figures."""
        return self._shown(self._design).figures

    def plot(
        self, name: str, *, content: float | None = None, confidence: float | None = None
    ) -> Figure:
        """One of `figures`, as a Matplotlib figure."""
        return self._shown(self._level(content, confidence)).plot(name)

    @property
    def converged(self) -> bool:
        return self._posterior.diagnostics.converged

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The sampler's diagnostics, as in `metrics.json`."""
        return fitting.diagnostics(self._posterior.diagnostics)

    @property
    def summary(self) -> pd.DataFrame:
        """The table of `summary.csv`, indexed by parameter."""
        self._note_parameters_read()
        return self._posterior.summary()

    @property
    def posterior(self) -> xr.DataTree:
        """The draws and the data in ArviZ's layout: `posterior.nc` with every group."""
        self._note_parameters_read()
        return self._tree.copy(deep=True)

    def _note_parameters_read(self) -> None:
        """Cautions the running task, which may be from a release that had only `beta`."""
        if self._posterior.model.interacting:
            caution = Caution.unsafe(
                "unread_interaction",
                "The fit's covariates interact, and this task reads its parameters itself. If it "
                "knows only beta, its numbers are wrong where the covariates meet.",
                "Update its plugin, or fit one combination alone with data.where.",
            )
            sources.note(caution.code, lambda: [caution])

    @cached_property
    def _tree(self) -> xr.DataTree:
        return netcdf.to_tree(self._posterior)

    @property
    def pyro_model(self) -> Callable[[], None]:
        """The model of these specimens for Pyro, with a site for each parameter under its name.

        Under `Predictive` it also gives each specimen's `strength` and `failure_zone_index`.
        """
        return pyro_model(self._posterior.model, self._posterior.values(1000))

    @property
    def specimens(self) -> Specimens:
        """The test results, as they were read."""
        return self._posterior.model.specimens

    @property
    def components(self) -> dict[str, Component]:
        """The strength, stress, link, loading, material and damage, by kind."""
        return dict(self._posterior.model.parts.by_kind)

    @property
    def unit(self) -> str | None:
        return self._posterior.model.unit

    @property
    def flaws(self) -> tuple[FlawPopulation, ...]:
        """The flaw populations of a fit under `link=weibull`; empty under any other link."""
        return flaw_populations(self._posterior)

    @property
    def learned_profile(self) -> bool:
        """Whether the stress along the specimen was something other than theory's."""
        return not self._posterior.model.stress_is_theory

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed in reading the data."""
        return self.specimens.notes

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """Every reason to doubt its numbers, the unsafe ones first."""
        return self._verdict.at(self._design)

    @cached_property
    def scores(self) -> dict[str, float]:
        """The scores on the fitted specimens, as in `metrics.json`."""
        return as_numbers(score(forecast(self._posterior), self._posterior.model.specimens))

    def design_value(
        self, content: float | None = None, confidence: float | None = None, duration: Time = None
    ) -> dict[str, Any]:
        """The lower percentile's `estimate` and `lower_bound`, as in `metrics.json`."""
        options = self._level(content, confidence, duration)
        warn(self._verdict.at(options))
        with workers.threads(1):
            design = design_values(self._posterior, options)
        return fitting.design_value(design, self._posterior.model)

    def predict(
        self,
        specimens: Source | None = None,
        *,
        defects: Source | None = None,
        data: Keys = None,
        load: float | None = None,
        stress: float | None = None,
        length: float | None = None,
        loading: Choice = None,
        duration: Time = None,
        content: float | None = None,
        confidence: float | None = None,
        load_cov: float | None = None,
        load_distribution: str | None = None,
        reliability_index: float | None = None,
    ) -> pd.DataFrame:
        """The table of `predictions.csv`, for untested specimens.

        `load` or `stress` adds the probability of failure there. `length` and `loading` carry a
        Weibull or hard-min fit to another rig; `attrs["assumptions"]` then says what that assumes.
        Under a law of damage, all of it is for a steady load of that `duration`.

        With `load_cov` the load scatters, and `load` or `stress` is its mean. In place of those,
        `reliability_index` asks for the `mean_stress` and `mean_load` that reach it.
        """
        own: dict[str, Any] = {
            "load": load,
            "stress": stress,
            "length": length,
            "duration": duration,
        }
        own |= {"load_cov": load_cov, "load_distribution": load_distribution}
        keys: dict[str, Any] = {
            "data": data,
            "loading": loading,
            "content": content,
            "confidence": confidence,
            "predict": own | {"reliability_index": reliability_index},
            "fit": self,
        }
        result = request_of("predict", specimens, defects, keys).perform()
        warn(result.warnings)
        return result.table

    def equivalent_stress(self, stresses: ArrayLike, seconds: ArrayLike) -> NDArray[np.float64]:
        """At each draw, the steady stress that does in one second the damage of this history.

        The history is a series of steady `stresses`, each for so many `seconds`. Under a law of
        damage, `flaws` describes the strength against such a stress.
        """
        damage, posterior = self._posterior.model.parts.damage, self._posterior
        require_law(damage, "A duration")
        stress, time = np.broadcast_arrays(np.atleast_1d(stresses), np.atleast_1d(seconds))
        if not (loaded := (stress > 0) & (time > 0)).any():
            return np.zeros(len(posterior))
        pieces = as_tensor(np.log(stress[loaded])), as_tensor(time[loaded])
        logs = damage.log_equivalent(posterior.values(len(posterior)), *pieces)
        return logs.exp().expand(len(posterior)).numpy().copy()

    @property
    def test_seconds(self) -> float | None:
        """The time at a steady stress that does the median test's damage; None without a law."""
        if not (timing := self._posterior.model.timing):
            return None
        return float(steady_seconds(self._posterior, *np.array([timing.history]).T)[0])

    def duration_cautions(self, seconds: float) -> tuple[Caution, ...]:
        """Reasons to doubt a value for a load that lasts so long, beyond `warnings`."""
        return tuple(duration_extrapolation_cautions(self._posterior, seconds))

    def plan(self, n: int | Iterable[int] | None = None, **keys: Any) -> Result:
        """`task=plan` with this fit as the pilot, as in `plan(n=[20, 50], target=0.9)`.

        It takes the `plan.*` keys, and those of `weaklink.run` that leave the model as it is.
        """
        return run("plan", fit=self, n=list(n) if isinstance(n, Iterable) else n, **keys)

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        content: float | None = None,
        confidence: float | None = None,
    ) -> Path:
        """Write the files that the command line writes, and return the report's path."""
        design = self._level(content, confidence)
        level = "".join(
            f", {key}={value}"
            for key, value in (("content", design.content), ("confidence", design.confidence))
        )
        rerun = f"{self._call}.save({os.fspath(folder)!r}{level * (design != self._design)})"
        result = fitting.result(self._fitted(design), self._saved.columns, rerun)
        result = with_reading(result, [self.specimens])
        return replace(result, input_files=self._input_files).save(folder) / "report.html"
