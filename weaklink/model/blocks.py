"""Cutting draws or specimens into blocks, so that evaluating a model takes bounded memory."""

from collections.abc import Iterator

import numpy as np

from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.model import Model
from weaklink.model.parameters import Values

# Draws x specimens x zones x cost, in one evaluation.
BLOCK_CELLS = 150_000


def specimen_cells(model: Model) -> int:
    return len(model.context.zones) * model.cost


def draw_count(model: Model, values: Values) -> int:
    return len(values[next(iter(model.space.free))])


def slices(total: int, cells_each: int) -> Iterator[slice]:
    size = max(BLOCK_CELLS // cells_each, 1)
    return (slice(start, min(start + size, total)) for start in range(0, total, size))


def draw_blocks(model: Model, values: Values, cells_each: int) -> Iterator[Values]:
    for part in slices(draw_count(model, values), cells_each):
        yield values | {name: values[name][part] for name in model.space.free}


def row_blocks(model: Model, values: Values, rows: np.ndarray) -> Iterator[Tensor]:
    """Specimens' indices in groups small enough to evaluate at all the draws."""
    for part in slices(len(rows), draw_count(model, values) * specimen_cells(model)):
        yield torch.tensor(rows[part])
