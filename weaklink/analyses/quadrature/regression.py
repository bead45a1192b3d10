"""The posterior of a log-linear model with survivors, lots and sizes, by quadrature.

It takes no sampling and no torch, so its bounds do not depend on a seed. Specimen i from lot l
breaks at the log strength

    design[i] @ beta + lot_effect[l] + scale * (scatter - size_effect * log_size[i])

The priors are those of the sampled models: flat in beta and in the log of the scale, half-Cauchy
in the scatter between lots, and flat in a learned size effect. The last three go on a grid. At
each of its nodes the rest of the posterior is log-concave, so Newton's method finds its mode.
Evenly spread points round those modes are then weighted by the true density.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.quadrature.adaptive_grid import (
    Array,
    Axis,
    Weighted,
    mass_on_grid,
    spread_evenly,
)
from weaklink.analyses.quadrature.distributions import (
    LOG_ROOT_TWO_PI,
    Flags,
    Scatter,
    log_likelihood,
    slopes,
)
from weaklink.lazy import special

Indices = NDArray[np.int64]

SIZE_EFFECTS = (0.0, 2.0)
# Large series get fewer points, since their posteriors are narrow.
MOST_POINTS, FEWEST_POINTS, POINTS_TIMES_SPECIMENS = 8192, 512, 1_000_000
BLOCK_CELLS = 100_000
LOT_NODES = 5
# In nats below the peak.
NEGLIGIBLE = 14.0


class _Nodes(NamedTuple):
    """K nodes of the grid, (K,) each. `lot_sd` is in units of the scale.

    log_prior: with the factors of the likelihood that the node alone settles.
    """

    scale: Array
    lot_sd: Array
    size_effect: Array
    log_prior: Array

    def take(self, which: Indices | slice) -> _Nodes:
        return _Nodes(*(each[which] for each in self))


class _Modes(NamedTuple):
    """At K nodes, with p coefficients and L lots.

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


class _Points(NamedTuple):
    """N weighted points. node: (N,). beta: (N, p), in units of the scale."""

    node: Indices
    beta: Array
    log_weight: Array
    log_likelihood: Array


@dataclass(frozen=True, eq=False)
class Regression:
    """n specimens. The failures alone must settle every coefficient, and leave some scatter.

    logs, survived: (n,). design: (n, p), whose first column is ones.
    lot: (n,), numbered from 0. lot_scale: of the half-Cauchy prior, or None without lots.
    log_sizes: moduli (K,) -> the log of each specimen's effective size (K, n).
    """

    scatter: Scatter
    logs: Array
    survived: Flags
    design: Array
    lot: Indices
    lot_scale: float | None = None
    log_sizes: Callable[[Array], Array] | None = None
    size_effect: float | Literal["learn"] = 1.0

    @classmethod
    def of_one_sample(cls, scatter: Scatter, logs: Array, survived: Flags) -> Regression:
        return cls(scatter, logs, survived, np.ones((len(logs), 1)), np.zeros(len(logs), np.int64))

    @property
    def solvable(self) -> bool:
        broke, columns = ~self.survived, self.design.shape[1]
        settled = (
            broke.sum() >= columns + 2 and np.linalg.matrix_rank(self.design[broke]) == columns
        )
        return bool(settled and self._rough_sd > 1e-9)

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, up to a constant that depends on `design` alone."""
        return float(special.logsumexp(self._points.log_weight))

    @property
    def expected_log_density(self) -> float:
        """Of as many new specimens, by Akaike's argument. It can compare different designs."""
        parameters = self.design.shape[1] + self._grid[0].shape[1]
        return float(self.weights @ self._points.log_likelihood) - parameters / 2

    @cached_property
    def weights(self) -> Array:
        """(N,), of the points at which the posterior is given."""
        return special.softmax(self._points.log_weight)

    @property
    def log_scale(self) -> Weighted:
        return Weighted(np.log(self._nodes.scale)[self._points.node], self.weights)

    @property
    def learned_size_effect(self) -> Weighted:
        return Weighted(self._nodes.size_effect[self._points.node], self.weights)

    @property
    def lot_sd(self) -> Array:
        """(N,), in units of the scale."""
        return self._nodes.lot_sd[self._points.node]

    def locations(self, design: Array, sized_like: Indices) -> Array:
        """(N, M): the log strengths at which the scatter is 0, for M rows of a design.

        They are for the median size of the specimens `sized_like`.
        """
        nodes, points, offset = self._nodes, self._points, np.zeros(len(self._nodes.scale))
        if self.log_sizes:
            for block in self._blocks(len(offset), 1):
                offset[block] = np.median(self._offsets(nodes.take(block))[:, sized_like], axis=1)
        scaled = points.beta @ design.T - offset[points.node, None]
        return self._centre + nodes.scale[points.node, None] * scaled

    @cached_property
    def residuals(self) -> Array:
        """(n,): the posterior mean of each specimen's standardised log strength, in its own lot."""
        nodes, points = self._nodes, self._points
        shares = np.bincount(points.node, self.weights, len(nodes.scale))
        blocks = self._blocks(len(shares), 1)
        logs = np.zeros(len(self.logs))
        for block in blocks:
            logs += shares[block] @ self._standardised(nodes.take(block))
        lots = (shares @ self._modes.lots)[self.lot]
        return logs - self.design @ (self.weights @ points.beta) - lots

    @cached_property
    def _centre(self) -> float:
        return float(self.logs[~self.survived].mean())

    @cached_property
    def _least_squares(self) -> Array:
        """(p, n): it gives the coefficients that suit the failures alone, to start from."""
        return np.linalg.pinv(self.design * ~self.survived[:, None]).astype(float)

    @cached_property
    def _rough_sd(self) -> float:
        logs = self.logs - self._centre
        return float((logs - self.design @ (self._least_squares @ logs))[~self.survived].std())

    @cached_property
    def _lot_order(self) -> tuple[Indices, Indices]:
        order = self.lot.argsort(kind="stable")
        return order, np.flatnonzero(np.diff(self.lot[order], prepend=-1))

    def _by_lot(self, terms: Array) -> Array:
        """Sums (..., n) -> (..., L)."""
        order, starts = self._lot_order
        return np.add.reduceat(terms[..., order] if len(starts) > 1 else terms, starts, axis=-1)

    def _blocks(self, count: int, copies: int) -> Iterator[slice]:
        step = max(BLOCK_CELLS // (copies * len(self.logs)), 1)
        return (slice(start, start + step) for start in range(0, count, step))

    def _offsets(self, nodes: _Nodes) -> Array:
        """(K, n): what its size adds to each specimen's log risk."""
        assert self.log_sizes
        scales, which = np.unique(nodes.scale, return_inverse=True)
        log_sizes = self.log_sizes(1 / scales)
        return (log_sizes - log_sizes.mean(1, keepdims=True))[which] * nodes.size_effect[:, None]

    def _standardised(self, nodes: _Nodes) -> Array:
        """(K, n): the log strengths in units of the scale, as if all were of one size."""
        logs = (self.logs - self._centre) / nodes.scale[:, None]
        return logs + self._offsets(nodes) if self.log_sizes else logs

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        others = []
        if self.lot_scale:
            others.append(Axis(20, (0, 9), (0, 9)))
        if self.size_effect == "learn":
            others.append(Axis(12, SIZE_EFFECTS, SIZE_EFFECTS))
        axes = [Axis(20 if others else 40, (-4, 4), (-20, 20)), *others]
        points, logs = mass_on_grid(lambda at: self._modes_at(self._nodes_at(at)).log_mass, axes)
        kept = logs > logs.max() - NEGLIGIBLE
        return points[kept], logs[kept]

    @cached_property
    def _nodes(self) -> _Nodes:
        return self._nodes_at(self._grid[0])

    @cached_property
    def _modes(self) -> _Modes:
        return self._modes_at(self._nodes)

    def _nodes_at(self, points: Array) -> _Nodes:
        scale, failures = self._rough_sd * np.exp(points[:, 0]), (~self.survived).sum()
        log_prior = (self.design.shape[1] - failures) * np.log(scale)
        # Without lots there is one, whose effect is held at zero.
        lot_sd = 1e-6 * scale
        if self.lot_scale:
            # Even steps up to the noise in a lot's mean, and even steps in the log beyond it.
            noise = self._rough_sd * math.sqrt((self.lot.max() + 1) / failures)
            lot_sd, width = noise * np.sinh(points[:, 1]), noise * np.cosh(points[:, 1])
            log_prior += np.log(width / self.lot_scale) - np.log1p((lot_sd / self.lot_scale) ** 2)
        learned = self.size_effect == "learn"
        size_effect = points[:, -1] if learned else np.full(len(points), self.size_effect)
        return _Nodes(scale, lot_sd / scale, size_effect, log_prior)

    def _modes_at(self, nodes: _Nodes) -> _Modes:
        blocks = self._blocks(len(nodes.scale), self.design.shape[1])
        parts = [self._newton(nodes.take(block)) for block in blocks]
        return _Modes(*map(np.concatenate, zip(*parts, strict=True)))

    def _newton(self, nodes: _Nodes) -> _Modes:
        x, broke, lot_prior = self.design, ~self.survived, nodes.lot_sd[:, None] ** -2
        logs = self._standardised(nodes)
        beta = logs @ self._least_squares.T
        lots = self._by_lot((logs - beta @ x.T) * broke) / (
            self._by_lot(broke.astype(float)) + lot_prior
        )
        z = logs - beta @ x.T - lots[:, self.lot]
        # No specimen starts far up the steep side of its density.
        beta[:, 0] += np.maximum(z.max(1) - 3, 0)
        for _ in range(50):
            z = logs - beta @ x.T - lots[:, self.lot]
            first, second = slopes(self.scatter, z, self.survived)
            weighted = second[:, None] * x.T
            lot_precision, coupling = self._by_lot(second) + lot_prior, self._by_lot(weighted)
            lot_slopes = coupling / lot_precision[:, None]
            precision = weighted @ x - coupling @ lot_slopes.swapaxes(1, 2)
            precision += 1e-10 * np.eye(x.shape[1]) * (1 + second.sum(1))[:, None, None]
            lot_pull = self._by_lot(first) - lots * lot_prior
            pull = first @ x - np.einsum("kpl,kl->kp", lot_slopes, lot_pull)
            step = np.linalg.solve(precision, pull[..., None])[..., 0]
            lot_step = lot_pull / lot_precision - np.einsum("kpl,kp->kl", lot_slopes, step)
            log_mass = (
                nodes.log_prior
                + log_likelihood(self.scatter, z, self.survived).sum(1)
                - (lots**2 * lot_prior + np.log(lot_precision / lot_prior)).sum(1) / 2
                - np.linalg.slogdet(precision)[1] / 2
            )
            gain = (pull * step).sum(1) + (lot_pull**2 / lot_precision).sum(1)
            if ((gain < 1e-4) | (log_mass + 2 * gain < log_mass.max() - 20)).all():
                break
            rise = -(step @ x.T + lot_step[:, self.lot]).min(1, keepdims=True)
            damping = 2 / np.maximum(rise, 2)
            beta, lots = beta + damping * step, lots + damping * lot_step
        return _Modes(beta, precision, lots, lot_precision, lot_slopes, log_mass)

    @cached_property
    def _points(self) -> _Points:
        nodes, modes, log_mass = self._nodes, self._modes, self._grid[1]
        count = min(max(POINTS_TIMES_SPECIMENS // len(self.logs), FEWEST_POINTS), MOST_POINTS)
        # Nodes get points nearly in step with their mass, and the far ones a few more.
        shares = special.softmax(0.8 * log_mass)
        node = shares.cumsum().searchsorted((np.arange(count) + 0.5) / count)
        # A logistic proposal, whose tails are as heavy as the posterior's.
        even, width = spread_evenly(count, self.design.shape[1]), 0.6
        root = np.linalg.cholesky(np.linalg.inv(modes.precision))
        away = np.einsum("npq,nq->np", root[node], width * special.logit(even))
        log_proposal = np.log(count * shares[node]) + np.log(even * (1 - even) / width).sum(1)
        log_proposal -= np.linalg.slogdet(root)[1][node]
        blocks = self._blocks(count, LOT_NODES)
        logs = np.concatenate([self._over_lots(node[block], away[block]) for block in blocks])
        log_cell = np.median(log_mass - modes.log_mass)
        log_weight = logs + nodes.log_prior[node] + log_cell - log_proposal
        logs -= (~self.survived).sum() * np.log(nodes.scale[node])
        return _Points(node, modes.beta[node] + away, log_weight, logs)

    def _over_lots(self, node: Indices, away: Array) -> Array:
        """The log likelihood, with each lot's effect integrated by Gauss and Hermite's rule."""
        nodes, modes = self._nodes.take(node), self._modes
        # Where the integrand is normal, one node is exact.
        normal = not self.lot_scale or (self.scatter == "normal" and not self.survived.any())
        at, weights = np.polynomial.hermite_e.hermegauss(1 if normal else LOT_NODES)
        width, lot_sd = modes.lot_precision[node] ** -0.5, nodes.lot_sd[:, None]
        middle = modes.lots[node] - np.einsum("npl,np->nl", modes.lot_slopes[node], away)
        lots = middle + width * at[:, None, None]
        z = self._standardised(nodes) - (modes.beta[node] + away) @ self.design.T
        terms = self._by_lot(log_likelihood(self.scatter, z - lots[..., self.lot], self.survived))
        terms += (np.log(weights) + at**2 / 2)[:, None, None] - (lots / lot_sd) ** 2 / 2
        return (np.logaddexp.reduce(terms) + np.log(width / lot_sd) - LOG_ROOT_TWO_PI).sum(1)
