"""The model under a link that sees each specimen as a chain of zones."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weaklink.caution import Caution
from weaklink.lazy import dist, torch
from weaklink.model.arrays import Generator, Tensor
from weaklink.model.data.tensors import Inputs, Outcomes
from weaklink.model.interfaces.components import Chain, Stress
from weaklink.model.interfaces.context import Context
from weaklink.model.mixture import Mixture
from weaklink.model.model import Model
from weaklink.model.parameters import Parameter, Values, as_tensor
from weaklink.model.zoned.zone_carrying import ZoneCarrier

UNEQUAL_LENGTHS = 1.25
MOST_EDGES_LISTED = 13


@dataclass(frozen=True, eq=False)
class State:
    """A model evaluated at some values.

    The offsets turn a link's level t into the log of the recorded strength, and into the log of
    the nominal peak stress. Each is (..., r), by failure zone, or (..., 1) if common to all.
    """

    chain: Chain
    to_recorded: Tensor
    to_peak: Tensor


class ZoneModel(Model):
    """A model in which each zone has its midpoint's stress, and all specimens share one rig."""

    strength_at_break = "the stress in the zone that broke"
    has_zones = True

    def _lay_out(self) -> tuple[Context, Stress]:
        specimens = self.specimens
        if len(specimens.zones) > 1 or specimens.strength_at != "peak":
            remedy = "Use link=weibull link.flaws=surface, or leave out where the specimens broke."
            self.carrier.require_even(self.rigs.distinct[0], remedy)
        context = Context.of(self.specimens, self.rig, self.rig.zone_stress(), self.parts.material)
        self.carrier.require_serves(self.rig, self.rigs.distinct[0])
        below_peak, at_zone = context.log_theory - context.log_peak, specimens.strength_at != "peak"
        self._log_at_break = np.where(specimens.zone >= 0, below_peak[specimens.zone], 0.0)
        self.peak_differs = at_zone and bool(np.abs(below_peak).max() > 1e-9)
        return context, self.parts.stress

    @property
    def carrier(self) -> ZoneCarrier:
        return ZoneCarrier(self)

    @cached_property
    def _constants(self) -> tuple[Tensor, Tensor]:
        lengths = self.specimens.zones.lengths
        return as_tensor(self.context.log_theory), as_tensor(lengths / lengths.mean())

    def state(self, values: Values, inputs: Inputs) -> State:
        log_theory, length = self._constants
        log_psi = self.parts.stress.log_psi(values)
        capacity = self.parts.strength.mean(values, inputs) + -log_psi.unsqueeze(-2)
        chain = Chain(capacity, self.spread(values, inputs).expand(capacity.shape[:-1]), length)
        if self.specimens.strength_at == "peak":
            peak = log_theory.amax(0, keepdim=True)
            return State(chain, peak, peak)
        # The lab turned each load into a zone's stress by theory, so theory turns it back.
        if not self.parts.link.records_learned_stress():
            peak = as_tensor([self.context.log_peak])
            return State(chain, log_theory[:1] if self.context.uniform else log_theory, peak)
        to_peak = log_psi + (self.context.log_peak - log_theory)
        if self.stress_is_theory:
            to_peak = to_peak[..., :1]
            log_psi = log_psi[..., :1] if self.context.uniform else log_psi
        return State(chain, log_psi, to_peak)

    def predictive(self, values: Values, inputs: Inputs) -> Mixture:
        state = self.state(values, inputs)
        return self.parts.link.predictive(values, state.chain).shifted(state.to_peak)

    def strengths(self, values: Values, inputs: Inputs, at_peak: bool = True) -> Mixture:
        state = self.state(values, inputs)
        offset = state.to_peak if at_peak else state.to_recorded
        return self.parts.link.predictive(values, state.chain).shifted(offset).pooled()

    def below_peak(self, values: Values, inputs: Inputs) -> Tensor:
        state = self.state(values, inputs)
        return (state.to_recorded - state.to_peak)[..., None, :]

    def _log_likelihood(self, values: Values, inputs: Inputs, outcomes: Outcomes) -> Tensor:
        state = self.state(values, inputs)
        if list(outcomes.endings) == ["located"]:
            return self._log_density_in_zone(values, state, outcomes.log_strength, outcomes.zone)
        total = torch.zeros(state.chain.capacity.shape[:-1], dtype=torch.float64)
        terms = self._log_densities_of_breaks(values, state, outcomes)
        for ending, (rows, mask) in outcomes.endings.items():
            if ending == "survived":
                chain, recorded = state.chain.rows(rows), outcomes.log_strength[..., rows]
                terms[ending] = self.parts.link.log_survival(values, chain, recorded, state.to_peak)
            total = total.index_add(-1, rows, torch.where(mask, terms[ending], 0.0))
        return total

    def _log_densities_of_breaks(
        self, values: Values, state: State, outcomes: Outcomes
    ) -> dict[str, Tensor]:
        """The terms of the located and the unlocated breaks, from one call of the link.

        An unlocated break is tried in every zone.
        """
        count, no_rows = len(self.context.zones), torch.zeros(0, dtype=torch.int64)
        rows_of = {ending: rows for ending, (rows, _) in outcomes.endings.items()}
        located, unlocated = rows_of.get("located", no_rows), rows_of.get("unlocated", no_rows)
        rows = torch.cat([located, unlocated.repeat(count)])
        if not len(rows):
            return {}
        known = outcomes.zone[..., located].clamp_min(0)
        tried = torch.arange(count).repeat_interleave(len(unlocated))
        zone = torch.cat([known, tried.expand(*known.shape[:-1], -1)], -1)
        part = State(state.chain.rows(rows), state.to_recorded, state.to_peak)
        terms = self._log_density_in_zone(values, part, outcomes.log_strength[..., rows], zone)
        first, rest = terms.split([len(located), len(tried)], -1)
        return {
            "located": first,
            "unlocated": rest.unflatten(-1, (count, len(unlocated))).logsumexp(-2),
        }

    def _log_density_in_zone(
        self, values: Values, state: State, recorded: Tensor, zone: Tensor
    ) -> Tensor:
        level, zone = torch.broadcast_tensors(recorded - by_zone(state.to_recorded, zone), zone)
        return self.parts.link.log_density(values, state.chain, level, zone)

    def draw(self, values: Values, inputs: Inputs, generator: Generator) -> tuple[Outcomes, Tensor]:
        state = self.state(values, inputs)
        level, zone = self.parts.link.simulate(values, state.chain, generator)
        recorded, stood = level + by_zone(state.to_recorded, zone), torch.zeros_like(zone).bool()
        return Outcomes(recorded, zone, stood), level + by_zone(state.to_peak, zone)

    def statements(self) -> Iterator[str]:
        zones = self.specimens.zones
        if zones.measured and not zones.named:
            edges = [f"{edge + 0.0:.6g}" for edge in zones.edges]
            edges = edges if len(edges) <= MOST_EDGES_LISTED else [edges[0], "...", edges[-1]]
            yield (
                f"The zone edges are at {', '.join(edges)}. Each zone's stress is taken at its "
                "midpoint."
            )
        elif not zones.named and len(zones) > 1:
            yield "No positions were given, so the zones are taken as equally long."

    def data_cautions(self) -> Iterator[Caution]:
        yield from super().data_cautions()
        link, lengths = self.parts.link, self.specimens.zones.lengths
        if not link.has_size_effect and lengths.max() > UNEQUAL_LENGTHS * lengths.min():
            yield Caution.notice(
                "unequal_zones",
                f"The zones differ in length, which link={link.name} ignores: a longer zone "
                "breaks more often, and looks more stressed.",
                "Use equal zones, or link=hardmin.",
            )
        if len(self.sizes) > 1 or len(set(self.specimens.origin or ()) - {""}) > 1:
            yield Caution.unsafe(
                "pooled_sizes",
                f"The specimens differ in size or origin, which link={link.name} pools as one "
                "population.",
                "link=weibull tells them apart.",
            )

    def fit_cautions(self, draws: Values) -> Iterator[Caution]:
        yield from super().fit_cautions(draws)
        free = self.space.free
        if isinstance(mu := free.get("mu"), Parameter) and isinstance(mu.prior, dist.Uniform):
            middle, (low, high) = float(draws["mu"].median()), self.context.mu_bounds
            if min(middle - low, high - middle) < 3 * float(draws["mu"].std()):
                yield Caution.unsafe(
                    "mu_at_bound",
                    f"mu leans on a bound of its prior, {low:.3g} to {high:.3g}, which biases the "
                    "results.",
                    "Widen material.mu_bounds, or centre covariates that lie far from zero.",
                )
        if "sigma_theta" in free and "sigma_zone" not in free:
            squares = len(self.specimens) * float(draws["sigma_theta"].median()) ** 2
            if self.parts.link.precision_rate > 0.05 * squares:
                yield Caution.notice(
                    "inflated_scatter",
                    "The scatter is so small that the prior on sigma_theta inflates it.",
                    "Lower link.precision_rate, and link.sigma_eps if your measurements are finer "
                    "than 1%.",
                )
        if self.parts.link.has_size_effect and "sigma_zone" in free:
            yield from self._coarse_zone_cautions(float(draws["sigma_zone"].median()))

    def _coarse_zone_cautions(self, zone_scatter: float) -> Iterator[Caution]:
        edges, top = self.context.zones.edges, int(self.context.log_theory.argmax())
        stress = self.rig.relative_stress(np.linspace(edges[top], edges[top + 1], 101))
        if (variation := np.ptp(stress) / stress.max()) > zone_scatter:
            yield Caution.unsafe(
                "coarse_zones",
                f"By theory the stress varies by {variation:.0%} within the most stressed zone, "
                "more than the zone scatter. The fit uses each zone's midpoint, so sigma_zone and "
                "the size effect may be biased.",
                "link=weibull integrates the stress.",
            )


def by_zone(offset: Tensor, zone: Tensor) -> Tensor:
    """The offset, (..., r) or (..., 1), of each specimen's zone (..., n)."""
    if offset.shape[-1] == 1:
        return offset
    leading = np.broadcast_shapes(offset.shape[:-1], zone.shape[:-1])
    return offset.expand(*leading, -1).gather(-1, zone.expand(*leading, -1))
