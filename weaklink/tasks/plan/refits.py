"""Fitting batches of synthetic series, and what each fit would have told the lab."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from weaklink.analyses.at_draws import thinned_draws
from weaklink.analyses.bounds.design_values import DesignOptions, bound
from weaklink.analyses.bounds.population import log_percentiles, representative_count
from weaklink.analyses.checks.departures import judged_profiles
from weaklink.errors import InputError
from weaklink.inference.backend import Inference, infer
from weaklink.inference.diagnostics import Diagnostics
from weaklink.inference.hmc import Hmc
from weaklink.inference.posterior import Posterior
from weaklink.inference.seeds import subseed
from weaklink.model.building import build_model
from weaklink.model.data.identifiability import check_identifiable
from weaklink.model.data.specimens import Specimens
from weaklink.model.data.tensors import FitData
from weaklink.model.model import Parts
from weaklink.model.parameters import Effects
from weaklink.progress import Tick
from weaklink.tasks.plan.series import Simulator, without_places

Case = Literal["places", "no_places", "no_prior", "raiser"]
Record = dict[str, Any]

# The draws that each fit's results come from. Their noise is small beside that between series.
DRAWS = 500
CHAINS, WARMUP = 4, 60
# Looser than for a fit that is reported, which so few draws could not pass.
MAX_R_HAT = 1.1


@dataclass(frozen=True)
class Batch:
    """Series that are fitted together. Their `numbers` are the same with and without places."""

    case: Case
    count: int
    numbers: range


@dataclass(frozen=True, eq=False)
class Refitter:
    """Simulates a batch of series and fits them.

    simulators, parts: what each case is drawn from, and fitted with. zone: the raiser's.
    """

    simulators: dict[Case, Simulator]
    parts: dict[Case, Parts]
    zone: int | None
    inference: Inference
    level: DesignOptions

    def __call__(self, batch: Batch, tick: Tick) -> list[Record]:
        """Fit a batch, and return a record for each series, empty where the fit is refused."""
        records = {
            number: {"case": batch.case, "n": batch.count, "series": number, "refused": True}
            for number in batch.numbers
        }
        for number, posterior in self._fits(batch):
            records[number] |= {"refused": False, "converged": _converged(posterior.diagnostics)}
            if batch.case == "raiser":
                departs = judged_profiles(posterior)[0].departs
                records[number]["found"] = departs is not None and bool(departs[self.zone])
            else:
                records[number] |= self._intervals(batch, posterior)
        tick(len(batch.numbers))
        return list(records.values())

    def _fits(self, batch: Batch) -> Iterator[tuple[int, Posterior]]:
        simulator, parts, models = self.simulators[batch.case], self.parts[batch.case], {}
        for number in batch.numbers:
            specimens = simulator.series(batch.count, number)
            if _can_be_fitted(specimens):
                specimens = without_places(specimens) if batch.case == "no_places" else specimens
                models[number] = build_model(parts, specimens)
        seed = subseed(simulator.seed, batch)
        # Series in which different origins were seen have different parameters.
        for origins in dict.fromkeys(each.context.origins for each in models.values()):
            alike = {n: each for n, each in models.items() if each.context.origins == origins}
            # They share the priors and the start of the one with the median scatter.
            by_scatter = sorted(alike.values(), key=lambda each: each.context.log_strength_sd)
            data = FitData.stack([each.data for each in alike.values()])
            results = infer(by_scatter[len(alike) // 2], data, self.inference, seed)
            for (number, model), draws in zip(alike.items(), results, strict=True):
                step = max(draws.shape[0] * draws.shape[1] // DRAWS, 1)
                thinned = replace(draws, values={k: v[:, ::step] for k, v in draws.values.items()})
                yield number, Posterior(model, thinned, self.inference, subseed(seed, number))

    def _intervals(self, batch: Batch, posterior: Posterior) -> Record:
        """The log of the bound, and the widths of 95% intervals: the percentile's is in logs."""
        simulator, model = self.simulators[batch.case], posterior.model
        own = np.isin(simulator.layout(batch.count), simulator.size.rows)
        size = replace(simulator.size, rows=np.flatnonzero(own))
        values = thinned_draws(posterior, 100 * representative_count(model), least=200, most=DRAWS)
        percentiles = log_percentiles(posterior, values, True, size, 1 - self.level.content)
        effects = [name for name, each in model.space.free.items() if isinstance(each, Effects)]
        draws = {"percentile": percentiles.numpy()} | {
            name: each
            for name, each in posterior.draws.rows().items()
            if name.partition("[")[0] not in ("mu", "mu_defect", *effects)
        }
        widths = {f"width[{k}]": np.ptp(np.quantile(v, [0.025, 0.975])) for k, v in draws.items()}
        return {"log_bound": np.log(bound(percentiles, self.level)[1]), **widths}


def brief(inference: Inference) -> Inference:
    """The inference with short chains, unless the user has set their length."""
    if not isinstance(inference, Hmc) or inference.draws is not None:
        return inference
    warmup = WARMUP if inference.warmup == Hmc.warmup else inference.warmup
    chains = inference.chains or CHAINS
    return replace(
        inference, chains=chains, draws=max(DRAWS // chains, 50), warmup=warmup, retries=0
    )


def _converged(diagnostics: Diagnostics) -> bool:
    r_hat = diagnostics.max_r_hat
    return diagnostics.converged if r_hat is None else r_hat <= MAX_R_HAT


def _can_be_fitted(specimens: Specimens) -> bool:
    try:
        check_identifiable(specimens)
    except InputError:
        return False
    return True
