"""The jobs of a sweep, side by side."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from weaklink.caution import Caution, merged

DIAGNOSTICS = ("converged", "divergences", "min_ess_bulk", "max_r_hat", "seconds")


@dataclass(frozen=True, eq=False)
class SweepJob:
    """One job of a sweep, with its results.

    settings: the job's value of each swept key. folder: relative to the sweep's.
    error: why it failed; None if it did not. metrics: its `metrics.json`, if it wrote one.
    summary: its `summary.csv`, indexed by parameter, if it wrote one.
    """

    number: int
    folder: str
    settings: dict[str, str]
    error: str | None = None
    metrics: dict[str, Any] = field(default_factory=dict)
    summary: pd.DataFrame | None = None
    cautions: tuple[Caution, ...] = ()

    @property
    def label(self) -> str:
        pairs = (f"{key}={value}" for key, value in self.settings.items())
        return " ".join(pairs) or f"job {self.number}"

    def row(self) -> dict[str, Any]:
        row = {"job": self.number, **self.settings}
        row |= {"status": "ok" if self.error is None else "failed", "error": self.error or ""}
        row |= {key: self.metrics[key] for key in ("synthetic",) if key in self.metrics}
        if found := self.metrics.get("diagnostics"):
            row |= {key: found[key] for key in DIAGNOSTICS}
        row |= {f"held_out_{key}": each for key, each in self.metrics.get("held_out", {}).items()}
        if found := self.metrics.get("design_value"):
            row |= {f"design_{key}": found[key] for key in ("estimate", "lower_bound")}
        if self.summary is not None:
            for name, estimate in self.summary.iterrows():
                row |= {f"{name}_mean": estimate["mean"], f"{name}_sd": estimate["sd"]}
        return row | {"folder": self.folder}


@dataclass(frozen=True, eq=False)
class Sweep:
    jobs: tuple[SweepJob, ...]

    @property
    def same_data(self) -> bool:
        """Whether the jobs' scores are of the same specimens, and so can be compared."""
        return len({job.metrics.get("data_checksum") for job in self.jobs} - {None}) <= 1

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return merged({f"job {job.number}": job.cautions for job in self.jobs if not job.error})

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(job.row() for job in self.jobs)
