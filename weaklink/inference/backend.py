"""The interface of an inference backend, and running one over a batch of fits."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from weaklink import workers
from weaklink.inference.diagnostics import Draws
from weaklink.inference.seeds import subseed
from weaklink.inference.target import Target, cells
from weaklink.inference.waiting import foretell_from_size
from weaklink.model.data.tensors import FitData
from weaklink.model.model import Model
from weaklink.progress import Tick
from weaklink.registry.component import Component


@dataclass(frozen=True, kw_only=True)
class Inference(Component):
    """Turns a `Target` into posterior draws."""

    kind: ClassVar[str] = "inference"

    def run(self, target: Target, seed: int) -> list[Draws]:
        """One result for each fit of the target, made by `target.draws`."""
        raise NotImplementedError

    def fits_per_batch(self, cells: int) -> int:
        """How many fits one target may hold, when one chain's tensors have `cells` elements."""
        return 1

    def _jobs(self, model: Model) -> int:
        """How many cores one fit could keep busy."""
        return 1


def infer(model: Model, data: FitData, inference: Inference, seed: int) -> list[Draws]:
    """Run every fit, in batches that suit the backend and are shared among the cores."""
    with workers.using() as pool, workers.threads(1):
        if data.size == 1:
            return _infer_part(model, data, inference, seed)
        count = -(-data.size // inference.fits_per_batch(cells(model, data)))
        # One part is not worth starting workers for. Several are rounded up to fill the cores.
        count = min(count + -count % max(pool.cores, 2), data.size) if count > 1 else 1
        parts = np.array_split(np.arange(data.size), count)

        def run_part(fits: np.ndarray, tick: Tick) -> list[Draws]:
            part = data.select(fits.tolist())
            results = _infer_part(model, part, inference, subseed(seed, "fits", fits[0]))
            tick(part.size)
            return results

        results = workers.run(run_part, parts, f"{data.size} fits", data.size)
    return [draws for part in results for draws in part]


def _infer_part(model: Model, data: FitData, inference: Inference, seed: int) -> list[Draws]:
    began = time.perf_counter()
    target = Target.at_mode(model, data)
    if data.is_single_fit:
        foretell_from_size(target)
    results = inference.run(target, seed)
    seconds = (time.perf_counter() - began) / data.size
    return [
        replace(each, diagnostics=replace(each.diagnostics, seconds=seconds)) for each in results
    ]
