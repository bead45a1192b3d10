"""Random failures under the continuous weakest link."""

import numpy as np

from weaklink.components.links.weibull.hazards import Hazards
from weaklink.lazy import torch
from weaklink.model.arrays import Generator, Tensor
from weaklink.model.data.tensors import Outcomes
from weaklink.model.geometry.effective_sizes import Geometry
from weaklink.model.interfaces.components import pick
from weaklink.model.mixture import normal_cdf
from weaklink.model.parameters import as_tensor

# Places are tabulated on so many pieces of the span, at moduli this far apart in their logs.
PIECES, MODULUS_STEP = 2048, 0.05


def draw(hazards: Hazards, generator: Generator) -> Outcomes:
    body, geometry = hazards.body, hazards.body.geometry
    rng = np.random.default_rng(int(torch.randint(2**62, (), generator=generator)))
    reached = as_tensor(np.log(rng.exponential(size=hazards.total.shape)))
    level, origin = ((reached - hazards.total) / hazards.modulus[..., None]).min(-2)
    level = level + body.spread * as_tensor(rng.normal(size=level.shape))
    risks = hazards.clear_cells()
    if hazards.by_defect is not None:
        risks = torch.cat([risks, hazards.by_defect], -2)
    below = pick(risks.transpose(-2, -3), origin.unsqueeze(-2)).softmax(-2).cumsum(-2)
    source = (below[..., :-1, :] < as_tensor(rng.random(level.shape)).unsqueeze(-2)).sum(-2)
    cells = len(geometry.zone)
    modulus = pick(hazards.modulus[..., None], origin)
    cell = source.clamp_max(cells - 1)
    if geometry.shapes.weighted:
        share = _within_weighted_cells(geometry, cell, origin, modulus, rng)
    else:
        share = _within_cells(geometry, cell, modulus * (source < cells), rng)
    if hazards.by_defect is not None:
        place, blur = pick(hazards.place, (source - cells).clamp_min(0)), hazards.blur[..., 0, :]
        low, high = normal_cdf(-place / blur), normal_cdf((1 - place) / blur)
        z = torch.special.ndtri(low + (high - low) * as_tensor(rng.random(level.shape)))
        share = torch.where(source < cells, share, (place + blur * z).clamp(0, 1))
    log_stress = geometry.log_stress(share)
    zone, stood = geometry.zone[geometry.cell(share)], torch.zeros_like(origin).bool()
    return Outcomes(level + log_stress * body.at_break, zone, stood, share, log_stress, origin)


def _within_cells(
    geometry: Geometry, cell: Tensor, modulus: Tensor, rng: np.random.Generator
) -> Tensor:
    """A place in each cell, with a density that goes as theory's stress^modulus: by rejection."""
    shape = geometry.shape.expand(cell.shape)
    parts = geometry.edges[cell], geometry.edges[cell + 1], geometry.log_top[cell, shape]
    low, high, top, ids, m = (
        each.numpy().ravel() for each in (*parts, geometry.ids[shape], modulus)
    )
    share, waiting = np.empty(len(low)), np.arange(len(low))
    while len(waiting):
        share[waiting] = rng.uniform(low[waiting], high[waiting])
        below = top[waiting] - np.log(geometry.shapes.at(ids[waiting], share[waiting]))
        waiting = waiting[m[waiting] * below > rng.exponential(size=len(waiting))]
    return as_tensor(share).view(cell.shape)


def _within_weighted_cells(
    geometry: Geometry, cell: Tensor, origin: Tensor, modulus: Tensor, rng: np.random.Generator
) -> Tensor:
    """A place in each cell of a rig whose places count by weights, from a table of the risk.

    Rejection would be too slow, since under a piston a thousandth of a disc carries the risk.
    """
    parts = geometry.edges[cell], geometry.edges[cell + 1], geometry.ids[geometry.shape], origin
    low, high, ids, origins, log_m = (
        each.expand(cell.shape).numpy().ravel() for each in (*parts, modulus.log())
    )
    x = np.linspace(0, 1, PIECES + 1)
    middles, share = (x[:-1] + x[1:]) / 2, rng.random(len(low))
    for rows in _groups(ids * len(geometry.kinds) + origins):
        shape, flaws = ids[rows[0]], geometry.kinds[origins[rows[0]]]
        bins = [rows[each] for each in _groups(np.round(log_m[rows] / MODULUS_STEP))]
        moduli = np.exp([log_m[each].mean() for each in bins])
        stress = geometry.shapes.at(shape, middles)[:, None]
        risks = stress**moduli * geometry.shapes.weights(shape, middles, flaws, moduli)
        for own, risk in zip(bins, risks.T, strict=True):
            below = np.r_[0, risk.cumsum()]
            start, end = np.interp(low[own], x, below), np.interp(high[own], x, below)
            share[own] = np.interp(start + share[own] * (end - start), below, x)
    return as_tensor(share.clip(low, high)).view(cell.shape)


def _groups(keys: np.ndarray) -> list[np.ndarray]:
    """The indices that share each key."""
    order = keys.argsort(kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
