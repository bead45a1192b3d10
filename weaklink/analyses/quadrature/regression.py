"""The posterior of a log-linear model with censoring, lots and sizes, by quadrature.

It takes no sampling and no torch, so its bounds do not depend on a seed.

Unless they are given, the priors are flat in beta, in the log of the scale and in a learned size
effect. The scale, the scatter between lots and the size effect go on a grid. Evenly spread points
round the mode at each of its nodes are then weighted by the true density.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from weaklink.analyses.quadrature.adaptive_grid import Axis, Weighted, mass_on_grid, spread_evenly
from weaklink.analyses.quadrature.censored_model import LOT_NODES, CensoredModel, Modes, Nodes
from weaklink.analyses.quadrature.distributions import Scatter, cumulative_hazard, spread_hazards
from weaklink.analyses.quadrature.priors import log_density_of_log
from weaklink.lazy import special
from weaklink.model.arrays import Array, Flags, Indices

SIZE_EFFECTS = (0.0, 2.0)
# Intervals may not rule out a scale of zero or infinity, so it has the range of `link=weibull`.
CENSORED_LOG_SCALES = np.log([1 / 500, 2])
# Strengths whose scatter within lots is less than this share of the whole are copies.
COPIES = 1e-3
# Large series get fewer points, since their posteriors are narrow.
MOST_POINTS, FEWEST_POINTS, POINTS_TIMES_SPECIMENS = 8192, 512, 1_000_000
# In nats below the peak.
NEGLIGIBLE = 14.0


class _Points(NamedTuple):
    """N weighted points. node: (N,). beta: (N, p), in units of the scale."""

    node: Indices
    beta: Array
    log_weight: Array
    log_likelihood: Array


class Regression(CensoredModel):
    """A censored regression of log strength, with its posterior at N weighted points."""

    @classmethod
    def of_one_sample(cls, scatter: Scatter, logs: Array, survived: Flags) -> Regression:
        return cls(scatter, logs, survived, np.ones((len(logs), 1)), np.zeros(len(logs), np.int64))

    @cached_property
    def solvable(self) -> bool:
        """Whether the tests and the priors settle every coefficient and the scale."""
        broke, columns = ~self.survived, self.design.shape[1]
        # An effect needs a test that limits it from above, and one that limits it from below.
        limiting = [broke] if self.widths is None else [broke, np.isfinite(self.widths)]
        if any(
            x.sum() < columns or np.linalg.matrix_rank(self.design[x]) < columns for x in limiting
        ):
            return False
        if self.known_scale:
            return True
        if broke.sum() < columns + 2 or self._rough_sd < 1e-9:
            return False
        if self.widths is not None:
            room = np.abs(self.log_scale.values[:, None] - CENSORED_LOG_SCALES).min(1)
            return bool(self.weights @ (room < 0.35) < 0.02)
        counts = np.maximum(self._by_lot(broke.astype(float)), 1)
        within = self._rough_misses - (self._by_lot(self._rough_misses) / counts)[self.lot]
        return bool(within[broke].std() > COPIES * self._rough_sd)

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, up to a constant that depends on `design` alone."""
        return float(special.logsumexp(self._points.log_weight))

    @property
    def expected_log_density(self) -> float:
        """How well it predicts as many new specimens, as in AIC. It can compare designs."""
        parameters = self.design.shape[1] + self._grid[0].shape[1]
        return float(self.weights @ self._points.log_likelihood) - parameters / 2

    @cached_property
    def weights(self) -> Array:
        """The weights (N,) of the points at which the posterior is given."""
        return special.softmax(self._points.log_weight)

    @property
    def log_scale(self) -> Weighted:
        return Weighted(np.log(self._nodes.scale)[self._points.node], self.weights)

    @property
    def learned_size_effect(self) -> Weighted:
        return Weighted(self._nodes.size_effect[self._points.node], self.weights)

    @property
    def lot_sd(self) -> Array:
        """The standard deviation (N,) of the lots' effects, in units of the scale."""
        return self._nodes.lot_sd[self._points.node]

    @property
    def coefficients(self) -> Array:
        """The effects (N, p) of the design's columns on log strength; the first is of no use."""
        return self._points.beta * self._nodes.scale[self._points.node, None]

    def locations(self, design: Array, sized_like: Indices) -> Array:
        """The log strengths (N, M) at which the scatter is 0, for M rows of a design.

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
        """The posterior mean (n,) of each standardised log strength, within its own lot."""
        nodes, points = self._nodes, self._points
        shares = np.bincount(points.node, self.weights, len(nodes.scale))
        blocks = self._blocks(len(shares), 1)
        logs = np.zeros(len(self.logs))
        for block in blocks:
            logs += shares[block] @ self._standardised(nodes.take(block))
        lots = (shares @ self._modes.lots)[self.lot]
        return logs - self.design @ (self.weights @ points.beta) - lots

    @cached_property
    def hazards(self) -> Array:
        """Each test's fitted cumulative hazard (n,). A censored break gets a stand-in."""
        high = cumulative_hazard(self.scatter, self.residuals)
        if self.widths is None:
            return high
        widths = self.widths * (self.weights @ np.exp(-self.log_scale.values))
        return spread_hazards(cumulative_hazard(self.scatter, self.residuals - widths), high)

    @cached_property
    def _rough_misses(self) -> Array:
        """The least-squares residuals (n,) of the failures, and 0 for survivors."""
        logs = self.logs - self._centre
        return (logs - self.design @ (self._least_squares @ logs)) * ~self.survived

    @cached_property
    def _rough_sd(self) -> float:
        if self.known_scale:
            return math.exp(self.known_scale.mean)
        spread = float(self._rough_misses[~self.survived].std())
        return spread if self.widths is None else max(spread, 0.02)

    def _scale_axis(self, nodes: int) -> Axis:
        """The axis of the log of the scale over `_rough_sd`."""
        if self.known_scale:
            return Axis(nodes, (-4, 4)) if self.known_scale.sd else Axis(1, (-1, 1), (-1, 1))
        if self.widths is None:
            return Axis(nodes, (-4, 4), (-20, 20))
        low, high = CENSORED_LOG_SCALES - math.log(self._rough_sd)
        return Axis(nodes, (low, high), (low, high))

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        others = []
        if self.lot_prior:
            others.append(Axis(20, (0, 9), (0, 9)))
        if self.size_effect == "learn":
            others.append(Axis(12, SIZE_EFFECTS, SIZE_EFFECTS))
        axes = [self._scale_axis(20 if others else 40), *others]
        points, logs = mass_on_grid(lambda at: self._modes_at(self._nodes_at(at)).log_mass, axes)
        kept = logs > logs.max() - NEGLIGIBLE
        return points[kept], logs[kept]

    @cached_property
    def _nodes(self) -> Nodes:
        return self._nodes_at(self._grid[0])

    @cached_property
    def _modes(self) -> Modes:
        return self._modes_at(self._nodes)

    def _nodes_at(self, points: Array) -> Nodes:
        scale, failures = self._rough_sd * np.exp(points[:, 0]), (~self.survived).sum()
        log_prior = (self.design.shape[1] - self._exact_breaks) * np.log(scale)
        if self.known_scale:
            log_prior += log_density_of_log(self.known_scale, np.log(scale))
        # Without lots there is one, whose effect is held at zero.
        lot_sd = 1e-6 * scale
        if self.lot_prior:
            # Even steps up to the noise in a lot's mean, and even steps in the log beyond it.
            noise = self._rough_sd * math.sqrt((self.lot.max() + 1) / failures)
            lot_sd, width = noise * np.sinh(points[:, 1]), noise * np.cosh(points[:, 1])
            log_prior += np.log(width) + self.lot_prior.log_density(lot_sd, noise)
        learned = self.size_effect == "learn"
        size_effect = points[:, -1] if learned else np.full(len(points), self.size_effect)
        return Nodes(scale, lot_sd / scale, size_effect, log_prior)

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
        logs = np.concatenate([self._over_lots(nodes, modes, node[x], away[x]) for x in blocks])
        log_cell = np.median(log_mass - modes.log_mass)
        log_weight = logs + nodes.log_prior[node] + log_cell - log_proposal
        beta, scale = modes.beta[node] + away, nodes.scale[node]
        if self.known_effects:
            log_weight -= self.known_effects.penalty(beta, scale)[0]
        return _Points(node, beta, log_weight, logs - self._exact_breaks * np.log(scale))
