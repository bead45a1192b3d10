"""The risk of each flaw population along each specimen, and the likelihood that follows.

At the log peak stress y, population c has the risk exp(m_c y + total_c). Given which population
breaks a specimen, the place does not depend on y. So the likelihood is that of C competing
Weibull strengths, times the place's share of that population's risk.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from weaklink.components.links.minimum import Ending, Minimum
from weaklink.components.links.quadrature import log_convolved
from weaklink.components.links.scatter import SCATTERS
from weaklink.components.links.weibull.size_effect import log_size_factor
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.data.tensors import Outcomes
from weaklink.model.interfaces.components import Body, Flaws, pick
from weaklink.model.mixture import normal_cdf
from weaklink.model.parameters import LOG_ROOT_TWO_PI, Values, as_tensor

# The log of nothing. Unlike -inf, it keeps derivatives finite.
NEVER = -1e30


class Hazards:
    """Log risks at a peak stress of 1. Specimens come last, so that the sums are vectorised.

    modulus, mu: (..., C). by_zone: (..., C, r, n), of the clear material. total: (..., C, n).
    by_defect: (..., 1, D, n), or None.
    """

    def __init__(
        self,
        body: Body,
        modulus: Tensor,
        mu: Tensor,
        size_effect: Tensor | None,
        mu_defect: Tensor | None,
        position_sd: Tensor | None,
    ) -> None:
        self.body, self.modulus, geometry = body, modulus, body.geometry
        self._m = m = modulus[..., None, None]
        cells, log_section = geometry.integrals(modulus)
        self._resized = None if size_effect is None else self._log_size_factor(size_effect)
        if self._resized is not None:
            log_section = log_section + self._resized
        if body.log_rho is not None:
            cells = cells + m * body.log_rho[..., None]
        # (..., C, K, G), the integral of (q rho)^m over each cell, and then over each zone.
        self.cells = zones = cells + m * geometry.log_top
        if len(geometry.zone) > len(geometry.zone_top):
            top = m * geometry.zone_top
            within = (zones - top.index_select(-2, geometry.zone)).exp()
            zones = torch.zeros_like(top).index_add(-2, geometry.zone, within).log() + top
        # (..., C, r, n), the rate for each share of the length where q rho is 1.
        self.rate = log_section.unsqueeze(-2) - m * (
            body.shift.mT.unsqueeze(-3) + mu[..., None, None]
        )
        self.by_zone = self.rate + geometry.by_specimen(zones)
        self.total = self.by_zone.logsumexp(-2)
        self.by_defect: Tensor | None = None
        if body.defect_shift is not None and mu_defect is not None and position_sd is not None:
            self._add_defects(body.defect_shift.mT + mu_defect[..., None, None], position_sd)

    @classmethod
    def of(cls, body: Body, flaws: Flaws, values: Values) -> Hazards:
        return cls(body, *flaws, values.get("mu_defect"), values.get("position_sd"))

    def _log_size_factor(self, size_effect: Tensor) -> Tensor:
        """What `link.size_effect` adds to each log risk, (..., C, n)."""
        geometry, power = self.body.geometry, size_effect[..., None, None]
        log_sizes = geometry.log_sizes(self.modulus)
        if geometry.tested is None:
            return (power - 1) * log_sizes
        moduli = self.modulus.detach().numpy()
        ends = [geometry.tested.log_range(k, moduli[..., c]) for c, k in enumerate(geometry.kinds)]
        least, greatest = as_tensor(np.moveaxis(np.array(ends), 0, -1))[..., None]
        return log_size_factor(power, log_sizes, least, greatest)

    def _add_defects(self, log_strength: Tensor, position_sd: Tensor) -> None:
        inputs, geometry, log_rho = self.body.inputs, self.body.geometry, self.body.log_rho
        length = inputs.edges[-1] - inputs.edges[0]
        place = (inputs.defects["position"].mT - inputs.edges[0]) / length
        present = (inputs.defects["count"].mT > 0) & ((place - 0.5).abs() <= 0.5 + 1e-9)
        self.place, self.blur = place.clamp(0, 1), position_sd[..., None, None] / geometry.length
        log_stress = geometry.log_stress(self.place)
        if log_rho is not None:
            cell = geometry.cell(self.place).expand(log_strength.shape)
            by_cell = log_rho[..., 0, :].expand(*cell.shape[:-2], -1)
            log_stress = log_stress + by_cell.gather(-1, cell.flatten(-2)).view(cell.shape)
        risk = self._m * (log_stress - log_strength).unsqueeze(-3)
        if self._resized is not None:
            risk = risk + self._resized.unsqueeze(-2)
        self.by_defect = torch.where(present.unsqueeze(-3), risk, NEVER)
        self.total = _log_add(self.total, self.by_defect.logsumexp(-2))

    def recorded_between(self, low: Tensor | float, high: Tensor | float) -> Tensor:
        """The chance (..., D, n) that a break from each defect would lie between two places."""
        z_low, z_high = (low - self.place) / self.blur, (high - self.place) / self.blur
        # Mirrored into the lower tail, where the difference keeps its digits.
        side = torch.where(z_low > 0, -1.0, 1.0)
        return side * (normal_cdf(side * z_high) - normal_cdf(side * z_low))

    @cached_property
    def _by_defect_within_span(self) -> Tensor:
        """The defects' log risks (..., 1, D, n), allowing for the span's ends cutting the blur."""
        assert self.by_defect is not None
        return self.by_defect - self.recorded_between(0.0, 1.0).log().unsqueeze(-3)

    def _with_defects(self, clear: Tensor, low: Tensor, high: Tensor) -> Tensor:
        """Add to a log risk (..., C, n) that of the defects' breaks between two places (..., n)."""
        if self.by_defect is None:
            return clear
        chance = self.recorded_between(low.unsqueeze(-2), high.unsqueeze(-2)).clamp_min(1e-300)
        listed = self._by_defect_within_span + chance.log().unsqueeze(-3)
        return _log_add(clear, listed.logsumexp(-2))

    def _log_shares(self, clear: Tensor, edges: Tensor) -> Tensor:
        """The log shares of breaks between edges, from clear log risks (..., C, parts, n)."""
        if self.by_defect is not None:
            low, high = (
                each.view(-1, *[1] * (clear.dim() - 2)) for each in (edges[:-1], edges[1:])
            )
            clear = self._with_defects(clear.movedim(-2, 0), low, high).movedim(0, -2)
        return clear - self.total.unsqueeze(-2)

    @cached_property
    def _zone_edges(self) -> Tensor:
        edges = self.body.inputs.edges
        return (edges - edges[0]) / (edges[-1] - edges[0])

    def log_zone_shares(self) -> Tensor:
        """The log share of each origin's breaks that falls in each zone, (..., C, r, n)."""
        return self._log_shares(self.by_zone, self._zone_edges)

    def clear_cells(self) -> Tensor:
        """The clear material's log risk in each cell, (..., C, K, n)."""
        geometry = self.body.geometry
        return self.rate.index_select(-2, geometry.zone) + geometry.by_specimen(self.cells)

    def log_node_shares(self) -> Tensor:
        """The log share of breaks (..., C, 2 K, n) at each Gauss point of `Geometry.nodes`."""
        geometry = self.body.geometry
        within = (self._m[..., None] * geometry.nodes).log_softmax(-2)
        cells = self._log_shares(self.clear_cells(), geometry.edges)
        return (cells.unsqueeze(-2) + within).flatten(-3, -2)

    def _log_share_at(self, outcomes: Outcomes, share: Tensor, log_stress: Tensor) -> Tensor:
        """The log density of the positions, for each unit of length, (..., C, n)."""
        body = self.body
        stress = log_stress.unsqueeze(-2)
        if body.log_rho is not None:
            stress = stress + pick(body.log_rho[..., None], body.geometry.cell(share).unsqueeze(-2))
        rate = pick(self.rate, outcomes.zone.clamp_min(0).unsqueeze(-2))
        rate = rate + self.modulus[..., None] * stress
        if body.geometry.shapes.weighted:
            rate = rate + body.geometry.log_weights(self.modulus, share)
        if self.by_defect is not None:
            z = (share.unsqueeze(-2) - self.place) / self.blur
            log_normal = -0.5 * z.square() - self.blur.log() - LOG_ROOT_TWO_PI
            listed = self._by_defect_within_span + log_normal.unsqueeze(-3)
            rate = _log_add(rate, listed.logsumexp(-2))
        return rate - self.total - body.geometry.length.log()

    def _log_share_in(self, zone: Tensor) -> Tensor:
        """The log share of breaks (..., C, n) that falls in a given zone (..., n)."""
        low, high = self._zone_edges[zone], self._zone_edges[zone + 1]
        return self._with_defects(pick(self.by_zone, zone.unsqueeze(-2)), low, high) - self.total

    @cached_property
    def _minimum(self) -> Minimum:
        sigma = 1 / self.modulus[..., None]
        ones = torch.ones(sigma.shape[-2], 1, dtype=torch.float64)
        return Minimum(SCATTERS["weibull"], -self.total * sigma, sigma, ones)

    def log_strengths(self, level: Tensor, survived: bool = False) -> Tensor:
        """The density (..., C, n) of a log peak stress (..., n) and an origin; or log survival."""
        spread = self.body.spread
        if not spread.any():
            z = (self.modulus[..., None] * level.unsqueeze(-2) + self.total).clamp_max(300)
            log_survival = -z.exp().sum(-2, keepdim=True)
            return log_survival[..., 0, :] if survived else z + log_survival + self._m[..., 0].log()
        level, spread, _ = torch.broadcast_tensors(level, spread, self.total[..., 0, :])
        if survived:
            return log_convolved(Ending(self._minimum, None), level, spread)
        origins = (torch.full(level.shape, c) for c in range(self.modulus.shape[-1]))
        endings = (Ending(self._minimum, origin) for origin in origins)
        return torch.stack([log_convolved(each, level, spread) for each in endings], -2)

    def log_places(self, outcomes: Outcomes) -> Tensor:
        """The log density (..., C, n) of each place, given the origin; 0 where it is unknown."""
        place, exact = torch.zeros_like(self.total), _has_position(outcomes)
        if outcomes.position is not None and outcomes.log_stress is not None and exact.any():
            at = self._log_share_at(outcomes, outcomes.position.nan_to_num(), outcomes.log_stress)
            place = torch.where(exact.unsqueeze(-2), at, place)
        if len(self._zone_edges) > 2 and (zoned := (outcomes.zone >= 0) & ~exact).any():
            within = self._log_share_in(outcomes.zone.clamp_min(0))
            place = torch.where(zoned.unsqueeze(-2), within, place)
        return place

    def log_likelihood(self, outcomes: Outcomes) -> Tensor:
        """Each specimen's log likelihood (..., n), with whatever is unknown summed out."""
        recorded, zone, broke = outcomes.log_strength, outcomes.zone, ~outcomes.censored
        exact = _has_position(outcomes)
        below = outcomes.log_stress if self.body.at_break else None
        known: Tensor | float = 0.0
        if outcomes.origin is not None and (count := self.modulus.shape[-1]) > 1:
            origin = outcomes.origin.unsqueeze(-2)
            known = ((origin >= 0) & (origin != torch.arange(count)[:, None])) * NEVER
        level = recorded if below is None else recorded - below
        total = (self.log_strengths(level) + self.log_places(outcomes) + known).logsumexp(-2)
        if self.body.at_break and (vague := broke & ~exact).any():
            total = torch.where(
                vague, self._log_likelihood_over_places(recorded, zone, known), total
            )
        if outcomes.censored.any():
            total = torch.where(broke, total, self.log_strengths(recorded, survived=True))
        return total

    def _log_likelihood_over_places(
        self, recorded: Tensor, zone: Tensor, known: Tensor | float
    ) -> Tensor:
        """The likelihood of a strength recorded at the break, summed over its unknown place."""
        geometry, ones = self.body.geometry, [1] * (self.total.dim() - 2)
        level = recorded - geometry.nodes.view(-1, *ones, recorded.shape[-1])
        own = geometry.zone.repeat_interleave(2).view(-1, *ones, 1)
        elsewhere = ((zone >= 0) & (zone != own)).unsqueeze(-2) * NEVER
        shares = self.log_node_shares().movedim(-2, 0)
        return (self.log_strengths(level) + shares + elsewhere + known).logsumexp((0, -2))


def _has_position(outcomes: Outcomes) -> Tensor:
    position = outcomes.position
    return torch.zeros_like(outcomes.censored) if position is None else position.isfinite()


def _log_add(one: Tensor, other: Tensor) -> Tensor:
    # The second derivative of torch.logaddexp is NaN where the two lie far apart.
    return torch.stack(torch.broadcast_tensors(one, other)).logsumexp(0)
