"""The paper's link."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

from weaklink.caution import Caution
from weaklink.lazy import dist, torch
from weaklink.model.interfaces.components import Chain, Link, at_zone
from weaklink.model.interfaces.context import Context
from weaklink.model.mixture import Mixture
from weaklink.model.parameters import (
    LOG_ROOT_TWO_PI,
    Declaration,
    Fixed,
    Parameter,
    Values,
    as_tensor,
)

if TYPE_CHECKING:
    from torch import Generator, Tensor


@dataclass(frozen=True, kw_only=True)
class Softmin(Link):
    """He and Wong's smooth stand-in for the weakest link.

    p(t, f = j) = w_j Normal(t; capacity_j, s), with w = softmax(-k capacity).
    With k = "learn", k ~ LogNormal(log k_median, k_log_sd).
    """

    name: ClassVar[str] = "softmin"

    k: float | Literal["learn"] = 5.0
    """How sharply the weakest zone is favoured: a positive number, or learn."""
    k_median: float = 5.0
    """The prior median of a learned k."""
    k_log_sd: float = 1.0
    """The prior sd of its log."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_positive("k_median", "k_log_sd", *([] if self.k == "learn" else ["k"]))

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        prior = dist.LogNormal(as_tensor(math.log(self.k_median)), as_tensor(self.k_log_sd))
        k = Parameter(prior, start=self.k_median) if self.k == "learn" else Fixed(self.k)
        return {**super().parameters(context), "k": k}

    def tail_shape(self) -> Literal["lognormal"]:
        return "lognormal"

    def fit_cautions(self, context: Context, draws: Values) -> Iterator[Caution]:
        if self.k == "learn" and draws["k"].log().std() > 0.5 * self.k_log_sd:
            yield Caution.notice(
                "unlearned_k",
                "The data say little about k, so its posterior stays near its prior, and so does "
                "the scale of a learned stress profile.",
                "k is learned from covariates that matter.",
            )

    def confounded(self) -> dict[str, float]:
        return {"k": 1.0} if self.k == "learn" else {}

    def _log_weights(self, values: Values, chain: Chain) -> Tensor:
        return (chain.capacity.mT * -values["k"][..., None, None]).log_softmax(-2).mT

    def log_density(self, values: Values, chain: Chain, level: Tensor, zone: Tensor) -> Tensor:
        log_weight = at_zone(self._log_weights(values, chain), zone)
        # Specimens mostly share one spread, whose log is then taken once.
        spread = chain.spread[..., :1] if chain.spread.stride(-1) == 0 else chain.spread
        z = (level - at_zone(chain.capacity, zone)) / spread
        return (log_weight - (spread.log() + LOG_ROOT_TWO_PI)).addcmul(z, z, value=-0.5)

    def log_survival(self, values: Values, chain: Chain, level: Tensor, offset: Tensor) -> Tensor:
        z = (chain.capacity + offset[..., None, :] - level[..., None]) / chain.spread[..., None]
        return (self._log_weights(values, chain) + torch.special.log_ndtr(z)).logsumexp(-1)

    def predictive(self, values: Values, chain: Chain) -> Mixture:
        weight = self._log_weights(values, chain).exp()
        return Mixture(weight[..., None], chain.capacity[..., None], chain.spread[..., None, None])

    def simulate(self, values: Values, chain: Chain, generator: Generator) -> tuple[Tensor, Tensor]:
        weight = self._log_weights(values, chain).exp()
        zone = torch.multinomial(weight.flatten(0, -2), 1, generator=generator)
        zone = zone.view(weight.shape[:-1])
        noise = torch.randn(zone.shape, generator=generator, dtype=torch.float64)
        return at_zone(chain.capacity, zone) + chain.spread * noise, zone
