"""Integration points for a mesh: each cell's Gauss order is raised until the risk settles."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from weaklink.plugin import Caution
from weaklink_parts.criteria import CrackAverage, Criterion, IndependentAction
from weaklink_parts.mesh import CellBlock, Mesh
from weaklink_parts.region import Region
from weaklink_parts.tensors import Floats, Indices

ORDERS = np.array([1, 2, 3, 4, 6, 9, 14, 21, 32, 48])
MOST_POINTS = 8_000_000
# Of the risk, up to a modulus of 10. Above that it grows in step, and stays 0.02% of the load.
TOLERANCE = 0.002
# Two rules can agree in missing a sharp peak. Points must see this share of the nodes' stress^m.
_LEAST_SEEN = 0.05


def settle(
    mesh: Mesh, blocks: Sequence[CellBlock], criteria: Sequence[Criterion], moduli: Floats
) -> Region:
    """Integration points for these cells or faces, fine enough for every one of `moduli`."""
    cells = _NumberedCells(mesh, blocks)
    tried = np.unique(np.quantile(moduli, [0, 0.5, 1]))
    level, excess = _raise_orders(cells, criteria, tried)

    pieces = [
        (principal.reshape(weight.size, -1), weight.ravel(), np.repeat(places, weight.shape[1]))
        for places, principal, weight in cells.sample(np.arange(len(level)), level)
    ]
    principal, weight, cell = map(np.concatenate, zip(*pieces, strict=True))
    is_face = blocks[0].domain.is_face
    where = "surface" if is_face else "volume"
    note = (
        f"The {where} was integrated at {len(weight)} points in {len(level)} "
        f"{'faces' if is_face else 'cells'}, with up to {ORDERS[level.max()]} along an edge."
    )
    caution = Caution.unsafe(
        "risk_not_settled",
        f"The risk in the {where} did not settle within the limits on integration points, and may "
        "be understated.",
        "Refine the mesh where the stress is high, and coarsen it elsewhere.",
    )
    return Region(
        principal,
        weight,
        max(each.max() for each in (principal, *cells.at_nodes)),
        cell,
        np.concatenate([block.numbers for block in blocks]),
        "cell",
        mesh.drawing(blocks),
        (note,),
        (caution,) if excess > 1 else (),
    )


class _NumberedCells:
    """The cells of several blocks, numbered in one sequence."""

    def __init__(self, mesh: Mesh, blocks: Sequence[CellBlock]) -> None:
        self.mesh, self.blocks = mesh, blocks
        self.starts = np.cumsum([0, *map(len, blocks)])
        self.dimension = len(blocks[0].domain.axes)

    def sample(self, places: Indices, level: Indices) -> Iterator[tuple[Indices, Floats, Floats]]:
        """Places, principal stresses and weights, by chunks. `level` indexes ORDERS by cell."""
        for block, start in zip(self.blocks, self.starts, strict=False):
            inside = places[(places >= start) & (places < start + len(block))]
            for step in np.unique(level[inside]):
                at, weights = block.domain.rule(int(ORDERS[step]))
                left = inside[level[inside] == step]
                for chunk in block.take(left - start).chunks(len(at)):
                    principal, jacobian = self.mesh.sample(chunk, at)
                    yield left[: len(chunk)], principal, jacobian * weights
                    left = left[len(chunk) :]

    @cached_property
    def at_nodes(self) -> list[Floats]:
        """Principal stresses, by chunks."""
        found = []
        for block in self.blocks:
            nodes = block.element.nodes_on(block.domain)
            # Just inside, since a face has no normal where two of its nodes are one.
            at = nodes + 1e-6 * (nodes.mean(0) - nodes)
            found += [self.mesh.sample(chunk, at)[0] for chunk in block.chunks(len(at))]
        return found


def _raise_orders(
    cells: _NumberedCells, criteria: Sequence[Criterion], moduli: Floats
) -> tuple[Indices, float]:
    """Each cell's level, and the error that is left as a multiple of the tolerance.

    Arrays of logs are (cells, criteria, moduli). A crack average is stood in for by the stress
    on its worst flaw, which peaks in the same places at a small share of the cost.
    """
    criteria = list(dict.fromkeys(_stand_in(criterion) for criterion in criteria))
    count = cells.starts[-1]
    tolerance = TOLERANCE * np.maximum(moduli / 10, 1)
    nodal = np.vstack([_log_worst(criteria, each).max(2) for each in cells.at_nodes])
    nodal_peak = nodal[..., None] * moduli
    risk, ceiling = np.zeros((2, *nodal_peak.shape))

    def integrate(places: Indices) -> None:
        for done, principal, weight in cells.sample(places, level):
            logs = _log_worst(criteria, principal)
            seen = logs.max(2, keepdims=True)
            sums = [np.vecdot(np.exp(m * (logs - seen)), weight[:, None]) for m in moduli]
            risk[done] = np.log(np.stack(sums, -1)) + seen * moduli
            missed = seen * moduli < nodal_peak[done] + np.log(_LEAST_SEEN)
            at_most = nodal_peak[done] + np.log(weight.sum(1))[:, None, None]
            ceiling[done] = np.where(missed, at_most, -np.inf)

    level, rough = np.zeros(count, dtype=np.int64), np.arange(count)
    integrate(rough)
    before = risk.copy()
    while True:
        before[rough] = risk[rough]
        level[rough] += 1
        integrate(rough)
        total = logsumexp(risk, axis=0)
        now, last, most = (np.exp(np.minimum(x - total, 50)) for x in (risk, before, ceiling))
        error = np.maximum(np.abs(now - last), most) / tolerance
        excess = float(error.sum(0).max())
        score = np.where(level + 1 < len(ORDERS), error.max((1, 2)), 0)
        ranked = np.argsort(score)
        rough = ranked[np.cumsum(score[ranked]) > 0.5][::-1]
        added = np.diff(ORDERS**cells.dimension)[level[rough]]
        rough = rough[np.cumsum(added) + (ORDERS[level] ** cells.dimension).sum() <= MOST_POINTS]
        if excess <= 1 or not len(rough):
            return level, excess


def _stand_in(criterion: Criterion) -> Criterion:
    return IndependentAction() if criterion == CrackAverage(0) else criterion


def _log_worst(criteria: Sequence[Criterion], principal: Floats) -> Floats:
    """The log stress on the worst flaw (cells, criteria, points), floored without tension."""
    flat = principal.reshape(-1, principal.shape[-1])
    worst = [criterion.worst(flat).reshape(principal.shape[:2]) for criterion in criteria]
    return np.log(np.maximum(np.stack(worst, axis=1), 1e-300))
