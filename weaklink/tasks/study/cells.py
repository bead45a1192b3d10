"""The paper's simulation study: how well known parameters are recovered."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from weaklink.components.bspline import BSpline
from weaklink.components.simulated import Simulated
from weaklink.errors import require, suggest
from weaklink.inference.backend import Inference, infer
from weaklink.inference.seeds import subseed
from weaklink.model.building import build_model
from weaklink.model.data.tensors import FitData, Inputs, Outcomes
from weaklink.model.interfaces.source import Setup, ZoneOptions
from weaklink.model.model import Parts

# The true coefficients of a cubic B-spline with no inner knots.
TRUE_GAMMA = {"cantilever": (-0.1, 0.1, 0.1, -0.1), "tension": (0.0, 0.0, 0.0, 0.0)}
ZONES = 5
FACTORS = ["loading", "n", "sigma_theta", "k"]


@dataclass(frozen=True)
class StudyCell:
    loading: str
    n: int
    sigma_theta: float
    k: float
    datasets: int


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    """The `study.*` keys. A factor is a list, or one value so that a sweep can spread the cells."""

    loading: str | tuple[str, ...] = ("cantilever", "tension")
    """The rigs: cantilever, tension or both."""
    n: int | tuple[int, ...] = (100, 200, 500)
    """The numbers of specimens."""
    sigma_theta: float | tuple[float, ...] = (0.1, 0.3)
    """The true scatters between specimens."""
    k: float | tuple[float, ...] = (2.0, 6.0, 10.0)
    """The true values of the Softmin's k."""
    datasets: int = 100
    """The number of synthetic data sets in each cell."""

    def __post_init__(self) -> None:
        require(self.datasets >= 2, f"study.datasets is {self.datasets}. Give 2 or more.")
        require(self.cells(), "A study.* list is empty. Give each at least one value.")
        for cell in self.cells():
            require(
                cell.loading in TRUE_GAMMA,
                f"study.loading is '{cell.loading}'.{suggest(cell.loading, TRUE_GAMMA)} "
                f"Choose from: {', '.join(TRUE_GAMMA)}.",
            )
            require(cell.n >= 10, f"study.n is {cell.n}. Give 10 or more.")
            require(
                min(cell.k, cell.sigma_theta) > 0, "Give positive study.k and study.sigma_theta."
            )

    def cells(self) -> list[StudyCell]:
        levels = (dict.fromkeys(np.atleast_1d(getattr(self, key)).tolist()) for key in FACTORS)
        return [StudyCell(*each, datasets=self.datasets) for each in itertools.product(*levels)]  # type: ignore[misc]


def run_cell(cell: StudyCell, parts: Parts, inference: Inference, seed: int) -> pd.DataFrame:
    """A row for each synthetic data set and parameter. It depends on no other cell."""
    require(
        hasattr(parts.link, "k"),
        f"The study varies k, which link={parts.link.name} does not have. Use link=softmin.",
    )
    seed = subseed(seed, cell.loading, cell.n, cell.sigma_theta, cell.k)
    parts = replace(parts, link=replace(parts.link, k=cell.k))  # type: ignore[call-arg]
    setup = Setup(
        loading=parts.loading,
        material=parts.material,
        zones=ZoneOptions(count=ZONES),
        model={"strength": parts.strength, "link": parts.link},
    )
    source = Simulated(n=cell.n, truth={"sigma_theta": cell.sigma_theta})
    layout = build_model(parts, source.read(setup)).context
    log_psi = BSpline(size=4).basis(layout) @ TRUE_GAMMA[cell.loading]
    log_psi -= log_psi.mean()
    source = replace(source, log_psi=tuple(log_psi))
    sets = [source.read(replace(setup, seed=subseed(seed, each))) for each in range(cell.datasets)]
    model = build_model(parts, sets[0])
    data = FitData.stack([FitData(Inputs.of(x, model.context), Outcomes.of(x)) for x in sets])
    typical = parts.material.typical()
    truth = {
        "mu": typical.get("mu"),
        "sigma_theta": cell.sigma_theta,
        **{f"beta[{name}]": value for name, value in typical.get("beta", {}).items()},
        **{f"log_psi[{zone}]": value for zone, value in enumerate(log_psi, 1)},
    }
    records = [
        (dataset, name, truth[name], each.mean(), *np.quantile(each, [0.025, 0.975]), converged)
        for dataset, draws in enumerate(infer(model, data, inference, seed), 1)
        for converged in [draws.diagnostics.converged]
        for name, each in draws.rows().items()
        if truth.get(name) is not None
    ]
    columns = ["dataset", "parameter", "truth", "mean", "q2.5", "q97.5", "converged"]
    factors = pd.DataFrame({key: [getattr(cell, key)] * len(records) for key in FACTORS})
    return pd.concat([factors, pd.DataFrame(records, columns=columns)], axis=1)


@dataclass(frozen=True, eq=False)
class Study:
    """A study's estimates: the rows of `run_cell`, for every cell."""

    estimates: pd.DataFrame

    def table(self) -> pd.DataFrame:
        """A row for each cell and parameter. Fits that did not converge are counted and kept."""
        rows = self.estimates
        error = rows["mean"] - rows["truth"]
        covered = rows["truth"].between(rows["q2.5"], rows["q97.5"])
        rows = rows.assign(error=error, squared=error**2, covered=covered, short=~rows["converged"])
        table = rows.groupby([*FACTORS, "parameter"], sort=False).agg(
            truth=("truth", "first"),
            bias=("error", "mean"),
            bias_se=("error", "sem"),
            rmse=("squared", "mean"),
            coverage=("covered", "mean"),
            datasets=("error", "size"),
            unconverged=("short", "sum"),
        )
        table = table.assign(rmse=np.sqrt(table["rmse"]), synthetic=True).reset_index()
        return table.sort_values(FACTORS, kind="stable", ignore_index=True)
