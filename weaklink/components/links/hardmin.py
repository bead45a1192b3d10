"""The hard-min link."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from weaklink.components.links.minimum import Ending, Minimum
from weaklink.components.links.quadrature import log_convolved
from weaklink.components.links.scatter import SCATTERS
from weaklink.lazy import dist, torch
from weaklink.model.arrays import Generator, Tensor
from weaklink.model.interfaces.components import Chain, Link, Quantities, pick
from weaklink.model.interfaces.context import Context
from weaklink.model.mixture import Mixture
from weaklink.model.parameters import Declaration, Fixed, Parameter, Values, as_tensor


@dataclass(frozen=True, kw_only=True)
class Hardmin(Link):
    """The exact weakest link: every zone has an unseen flaw, and the weakest zone breaks.

    t = min_j (capacity_j + sigma_zone e_j) + u, with u ~ Normal(0, s) and e_j standard normal
    (`lognormal`) or minimum Gumbel (`weibull`). sigma_zone ~ LogNormal(log median, log_sd).
    Without the specimen effect s is 0, which gives the classical model of competing modes.
    """

    name: ClassVar[str] = "hardmin"
    has_size_effect: ClassVar[bool] = True
    cost: ClassVar[int] = 16
    default_backend: ClassVar[str] = "hmc"

    scatter: Literal["lognormal", "weibull"] = "lognormal"
    """The distribution of the unseen flaws: lognormal or weibull."""
    scatter_per_zone: bool = False
    """Whether each zone or failure mode has its own sigma_zone."""
    specimen_effect: bool = True
    """Whether specimens also differ as a whole, which adds sigma_theta and sigma_eps."""
    sigma_zone_median: float = 0.2
    """The prior median of sigma_zone."""
    sigma_zone_log_sd: float = 1.0
    """The prior sd of its log."""
    profile_in_strength: bool = False
    """Whether strengths hold the learned stress, as only in fits saved in format 1."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_positive("sigma_zone_median", "sigma_zone_log_sd")

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        shared = super().parameters(context)
        if not self.specimen_effect:
            shared = {"sigma_theta": Fixed(0.0), "sigma_eps": Fixed(0.0)}
        median = as_tensor(math.log(self.sigma_zone_median))
        prior = dist.LogNormal(median, as_tensor(self.sigma_zone_log_sd))
        labels = context.zones.labels if self.scatter_per_zone else None
        return {**shared, "sigma_zone": Parameter(prior, labels, start=context.log_strength_sd)}

    def derived(self, values: Values) -> Quantities:
        if self.scatter != "weibull" or self.scatter_per_zone:
            return {}
        return {"weibull_modulus": (1 / values["sigma_zone"], None)}

    def tail_shape(self) -> Literal["lognormal", "weibull"]:
        return self.scatter

    def zones_are_alike(self) -> bool:
        return not self.scatter_per_zone

    def confounded(self) -> dict[str, float]:
        return {"sigma_theta": 1.0, "sigma_zone": -1.0} if self.specimen_effect else {}

    def records_learned_stress(self) -> bool:
        return self.profile_in_strength

    def _minimum(self, values: Values, chain: Chain) -> Minimum:
        sigma = values["sigma_zone"] if self.scatter_per_zone else values["sigma_zone"][..., None]
        return Minimum(
            SCATTERS[self.scatter], chain.capacity.mT, sigma[..., None], chain.length[:, None]
        )

    def _log_expected(
        self, values: Values, chain: Chain, level: Tensor, zone: Tensor | None
    ) -> Tensor:
        minimum = self._minimum(values, chain)
        log_share: Tensor | float = 0.0
        if minimum.is_weibull:
            minimum, log_shares = minimum.merged()
            if zone is not None:
                log_share, zone = pick(log_shares, zone), torch.zeros_like(zone)
        ending = Ending(minimum, zone)
        if not chain.spread.any():
            return ending.log_body(level) + log_share
        return log_convolved(ending, level, chain.spread) + log_share

    def log_density(self, values: Values, chain: Chain, level: Tensor, zone: Tensor) -> Tensor:
        return self._log_expected(values, chain, level, zone)

    def log_survival(self, values: Values, chain: Chain, level: Tensor, offset: Tensor) -> Tensor:
        if offset.shape[-1] > 1:
            return super().log_survival(values, chain, level, offset)
        return self._log_expected(values, chain, level - offset, None)

    def predictive(self, values: Values, chain: Chain) -> Mixture:
        return self._minimum(values, chain).mixture(chain.spread)

    def simulate(self, values: Values, chain: Chain, generator: Generator) -> tuple[Tensor, Tensor]:
        minimum = self._minimum(values, chain)
        hazards = torch.empty(minimum.capacity.shape, dtype=torch.float64)
        flaws = minimum.scatter.inverse(hazards.exponential_(generator=generator) / minimum.length)
        level, zone = (minimum.capacity + minimum.sigma * flaws).min(-2)
        noise = torch.randn(level.shape, generator=generator, dtype=torch.float64)
        return level + chain.spread * noise, zone
