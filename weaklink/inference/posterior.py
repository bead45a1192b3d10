"""A model together with its posterior draws."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from weaklink import workers
from weaklink.inference.backend import Inference, infer
from weaklink.inference.diagnostics import Diagnostics, Draws
from weaklink.model.data.identifiability import check_identifiable
from weaklink.model.model import Model
from weaklink.model.parameters import Values, as_tensor

SUMMARY_COLUMNS = ["mean", "sd", "q2.5", "median", "q97.5", "ess_bulk", "ess_tail", "r_hat"]


@dataclass(frozen=True, eq=False)
class Posterior:
    """A model with its posterior draws.

    fixed: the values that replaced the model's own in this fit, such as `k`.
    own_data: the draws are of the model's own data, all of it, and not of a fold or another set.
    sampled_model: the one that gave the draws, if `model` shows its tests on another scale.
    """

    model: Model
    draws: Draws
    inference: Inference
    seed: int
    fixed: dict[str, float] = field(default_factory=dict)
    own_data: bool = False
    sampled_model: Model | None = None

    @classmethod
    def of(cls, model: Model, inference: Inference, seed: int) -> Posterior:
        check_identifiable(model.specimens, model.parts.prior)
        with workers.using() as pool:
            # They import torch while this process does.
            pool.start(inference._jobs(model) - 1)
            (draws,) = infer(model, model.data, inference, seed)
        return cls(model, draws, inference, seed, own_data=True)

    @property
    def diagnostics(self) -> Diagnostics:
        return self.draws.diagnostics

    def __len__(self) -> int:
        chains, draws = self.draws.shape
        return chains * draws

    def values(self, count: int) -> Values:
        """The model's values at no more than `count` evenly spaced draws, (S, ...) each."""
        kept = np.linspace(0, len(self) - 1, min(count, len(self))).astype(int)
        free = {name: as_tensor(self.draws.flat(name)[kept]) for name in self.model.space.free}
        fixed = {name: as_tensor(value) for name, value in self.fixed.items()}
        return self.model.space.fixed | fixed | free

    def summary(self) -> pd.DataFrame:
        """A row for each parameter. ESS and R-hat are empty for an approximate fit."""
        rows = self.draws.rows()
        flat = np.stack([each.ravel() for each in rows.values()])
        mixing = np.full((len(rows), 3), np.nan) if self.draws.mixing is None else self.draws.mixing
        quantiles = np.quantile(flat, [0.025, 0.5, 0.975], axis=1)
        table = np.column_stack([flat.mean(1), flat.std(1, ddof=1), *quantiles, mixing])
        return pd.DataFrame(table, pd.Index(rows, name="parameter"), SUMMARY_COLUMNS)
