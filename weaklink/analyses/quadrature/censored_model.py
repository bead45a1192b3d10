"""The likelihood of a log-linear model with censoring, lots and sizes.

Specimen i from lot l breaks at the log strength

    design[i] @ beta + lot_effect[l] + scale * (scatter - size_effect * log_size[i])

A node fixes the scale, the scatter between lots and the size effect. The rest of the posterior is
then log-concave, so Newton's method finds its mode.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from weaklink.analyses.quadrature.distributions import (
    LOG_ROOT_TWO_PI,
    Scatter,
    log_likelihood,
    slopes,
)
from weaklink.analyses.quadrature.priors import KnownEffects, KnownLots, LotPrior
from weaklink.model.arrays import Array, Flags, Indices
from weaklink.model.priors.knowledge import Belief

BLOCK_CELLS = 100_000
LOT_NODES = 5


class Nodes(NamedTuple):
    """K nodes of the grid, (K,) each. `lot_sd` is in units of the scale.

    log_prior: with the factors of the likelihood that the node alone settles.
    """

    scale: Array
    lot_sd: Array
    size_effect: Array
    log_prior: Array

    def take(self, which: Indices | slice) -> Nodes:
        return Nodes(*(each[which] for each in self))


class Modes(NamedTuple):
    """The conditional modes at K nodes, with p coefficients and L lots.

    beta: (K, p). precision: (K, p, p), of beta with the lots integrated out.
    lots, lot_precision: (K, L). lot_slopes: (K, p, L), how far each lot's mode falls as beta rises.
    log_mass: (K,), by Laplace's approximation.
    """

    beta: Array
    precision: Array
    lots: Array
    lot_precision: Array
    lot_slopes: Array
    log_mass: Array


@dataclass(frozen=True, eq=False)
class CensoredModel:
    """The data and priors of a regression of n log strengths, with random lot effects.

    logs, survived: (n,). design: (n, p), whose first column is ones.
    lot: (n,), numbered from 0. lot_prior: None without lots.
    widths: (n,), how far below `logs` each break may lie; None if all are exact.
    log_sizes: moduli (K,) -> the log of each specimen's effective size (K, n).
    """

    scatter: Scatter
    logs: Array
    survived: Flags
    design: Array
    lot: Indices
    lot_prior: LotPrior | KnownLots | None = None
    widths: Array | None = None
    known_scale: Belief | None = None
    known_effects: KnownEffects | None = None
    log_sizes: Callable[[Array], Array] | None = None
    size_effect: float | Literal["learn"] = 1.0

    @cached_property
    def _centre(self) -> float:
        return float(self.logs[~self.survived].mean())

    @cached_property
    def _least_squares(self) -> Array:
        """The matrix (p, n) that fits the coefficients to the failures alone, to start from."""
        return np.linalg.pinv(self.design * ~self.survived[:, None]).astype(float)

    @cached_property
    def _lot_order(self) -> tuple[Indices, Indices]:
        order = self.lot.argsort(kind="stable")
        return order, np.flatnonzero(np.diff(self.lot[order], prepend=-1))

    def _by_lot(self, terms: Array) -> Array:
        """Sums terms (..., n) within each lot: (..., L)."""
        order, starts = self._lot_order
        return np.add.reduceat(terms[..., order] if len(starts) > 1 else terms, starts, axis=-1)

    def _blocks(self, count: int, copies: int) -> Iterator[slice]:
        step = max(BLOCK_CELLS // (copies * len(self.logs)), 1)
        return (slice(start, start + step) for start in range(0, count, step))

    def _offsets(self, nodes: Nodes) -> Array:
        """What each specimen's size adds to its log risk: (K, n)."""
        assert self.log_sizes
        scales, which = np.unique(nodes.scale, return_inverse=True)
        log_sizes = self.log_sizes(1 / scales)
        return (log_sizes - log_sizes.mean(1, keepdims=True))[which] * nodes.size_effect[:, None]

    def _standardised(self, nodes: Nodes) -> Array:
        """The log strengths (K, n) in units of the scale, as if all were of one size."""
        logs = (self.logs - self._centre) / nodes.scale[:, None]
        return logs + self._offsets(nodes) if self.log_sizes else logs

    def _widths(self, nodes: Nodes) -> Array | None:
        return None if self.widths is None else self.widths / nodes.scale[:, None]

    @property
    def _exact_breaks(self) -> int:
        intervals = 0 if self.widths is None else np.count_nonzero(self.widths)
        return int((~self.survived).sum() - intervals)

    def _modes_at(self, nodes: Nodes) -> Modes:
        blocks = self._blocks(len(nodes.scale), self.design.shape[1])
        parts = [self._newton(nodes.take(block)) for block in blocks]
        return Modes(*map(np.concatenate, zip(*parts, strict=True)))

    def _newton(self, nodes: Nodes) -> Modes:
        x, broke, lot_prior = self.design, ~self.survived, nodes.lot_sd[:, None] ** -2
        logs, widths = self._standardised(nodes), self._widths(nodes)
        beta = logs @ self._least_squares.T
        lots = self._by_lot((logs - beta @ x.T) * broke) / (
            self._by_lot(broke.astype(float)) + lot_prior
        )
        z = logs - beta @ x.T - lots[:, self.lot]
        # No specimen starts far up the steep side of its density.
        beta[:, 0] += np.maximum(z.max(1) - 3, 0)
        for _ in range(50):
            z = logs - beta @ x.T - lots[:, self.lot]
            first, second = slopes(self.scatter, z, self.survived, widths)
            weighted = second[:, None] * x.T
            lot_precision, coupling = self._by_lot(second) + lot_prior, self._by_lot(weighted)
            lot_slopes = coupling / lot_precision[:, None]
            precision = weighted @ x - coupling @ lot_slopes.swapaxes(1, 2)
            precision += 1e-10 * np.eye(x.shape[1]) * (1 + second.sum(1))[:, None, None]
            lot_pull = self._by_lot(first) - lots * lot_prior
            pull = first @ x - np.einsum("kpl,kl->kp", lot_slopes, lot_pull)
            log_prior = nodes.log_prior
            if self.known_effects:
                penalty, slope, curvature = self.known_effects.penalty(beta, nodes.scale)
                log_prior = log_prior - penalty
                pull, precision = pull - slope, precision + curvature
            step = np.linalg.solve(precision, pull[..., None])[..., 0]
            lot_step = lot_pull / lot_precision - np.einsum("kpl,kp->kl", lot_slopes, step)
            log_mass = (
                log_prior
                + log_likelihood(self.scatter, z, self.survived, widths).sum(1)
                - (lots**2 * lot_prior + np.log(lot_precision / lot_prior)).sum(1) / 2
                - np.linalg.slogdet(precision)[1] / 2
            )
            gain = (pull * step).sum(1) + (lot_pull**2 / lot_precision).sum(1)
            if ((gain < 1e-4) | (log_mass + 2 * gain < log_mass.max() - 20)).all():
                break
            rise = -(step @ x.T + lot_step[:, self.lot])
            # Inside a wide interval the likelihood is flat, so a step may overshoot either way.
            rise = rise if widths is None else np.abs(rise)
            damping = 2 / np.maximum(rise.max(1, keepdims=True), 2)
            beta, lots = beta + damping * step, lots + damping * lot_step
        return Modes(beta, precision, lots, lot_precision, lot_slopes, log_mass)

    def _over_lots(self, nodes: Nodes, modes: Modes, node: Indices, away: Array) -> Array:
        """The log likelihood at points that lie `away` from the modes of their `node`.

        Each lot's effect is integrated out by Gauss-Hermite quadrature.
        """
        nodes = nodes.take(node)
        # Where the integrand is normal, one node is exact.
        uncensored = self._exact_breaks == len(self.logs)
        normal = not self.lot_prior or (self.scatter == "normal" and uncensored)
        at, weights = np.polynomial.hermite_e.hermegauss(1 if normal else LOT_NODES)
        width, lot_sd = modes.lot_precision[node] ** -0.5, nodes.lot_sd[:, None]
        middle = modes.lots[node] - np.einsum("npl,np->nl", modes.lot_slopes[node], away)
        lots = middle + width * at[:, None, None]
        z = self._standardised(nodes) - (modes.beta[node] + away) @ self.design.T
        z = z - lots[..., self.lot]
        terms = self._by_lot(log_likelihood(self.scatter, z, self.survived, self._widths(nodes)))
        terms += (np.log(weights) + at**2 / 2)[:, None, None] - (lots / lot_sd) ** 2 / 2
        return (np.logaddexp.reduce(terms) + np.log(width / lot_sd) - LOG_ROOT_TWO_PI).sum(1)
