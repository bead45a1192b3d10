"""The built-in strength models."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from weaklink.caution import Caution
from weaklink.errors import require
from weaklink.lazy import dist, torch
from weaklink.model.arrays import Tensor
from weaklink.model.data.tensors import Inputs
from weaklink.model.interactions import interaction_terms
from weaklink.model.interfaces.components import Strength
from weaklink.model.interfaces.context import Context
from weaklink.model.parameters import Declaration, Effects, Fixed, Parameter, Values, as_tensor
from weaklink.registry.component import added, added_key

LOT_SCALE = 1.5
FEW_LOTS = 5


@dataclass(frozen=True, kw_only=True)
class LogLinear(Strength):
    """Log strength is linear in the covariates: m = mu + X'beta.

    mu is uniform between the material's bounds, and beta ~ Normal(0, beta_scale).
    """

    name: ClassVar[str] = "loglinear"

    beta_scale: float | None = None
    """The prior sd of each beta; by default so wide that it is flat."""
    interactions: tuple[tuple[str, ...], ...] | None = added_key(None)
    """Covariates whose effects do not add, as in [[material,ageing]]; by default, by a test."""

    def __post_init__(self) -> None:
        self.require_positive("beta_scale")

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        names, (low, high) = context.covariate_names, map(as_tensor, context.mu_bounds)
        declared: dict[str, Declaration] = {
            "mu": Parameter(dist.Uniform(low, high), start=context.typical_log_strength),
            "beta": Parameter(self._effect_prior(context.covariate_sd), names),
        }
        if terms := interaction_terms(self, context):
            members = np.array([np.isin(names, term) for term in terms])
            prior = self._effect_prior(np.where(members, context.covariate_sd, 1.0).prod(1))
            declared["interaction"] = Parameter(prior, tuple(map(":".join, terms)))
            declared["interaction_members"] = Fixed(members)
        return declared

    def _effect_prior(self, covariate_sd: np.ndarray) -> Any:
        # The paper's 100 is meant to be flat, which it is not for a covariate in, say, m2.
        flat = np.maximum(100.0, 10.0 / np.maximum(covariate_sd, 1e-100))
        scale = flat if self.beta_scale is None else np.full_like(flat, self.beta_scale)
        return dist.Normal(0.0, as_tensor(scale))

    def mean(self, values: Values, inputs: Inputs) -> Tensor:
        mean = inputs.linear(values["beta"], values["mu"])
        if (members := values.get("interaction_members")) is None:
            return mean
        products = torch.where(members > 0, inputs.covariates[..., None, :], 1.0).prod(-1)
        return mean + replace(inputs, covariates=products).linear(values["interaction"])

    def is_textbook(self) -> bool:
        return self.beta_scale is None and self._keeps_model_of(LogLinear, "mean", "extra_variance")

    def for_lots(self, several: bool) -> Strength:
        if several and self._keeps_model_of(LogLinear, "mean", "extra_variance"):
            return Batched(beta_scale=self.beta_scale, interactions=added(self, "interactions"))
        return self


@dataclass(frozen=True, kw_only=True)
class Batched(LogLinear):
    """Log-linear, with a random effect for each lot or supplier.

    m = mu + X'beta + b[lot], with b ~ Normal(0, sigma_batch) and sigma_batch ~ HalfNormal(scale).
    With no scale, sigma_batch ~ HalfCauchy(1.5 x the standard deviation of the log strengths).
    A specimen from a new lot carries the variance sigma_batch^2.
    """

    name: ClassVar[str] = "batch"

    scale: float | None = None
    """The scale of a half-normal prior on sigma_batch, in place of the half-Cauchy."""

    def __post_init__(self) -> None:
        self.require_positive("beta_scale", "scale")

    def check(self, context: Context) -> None:
        require(
            len(context.batches) >= 2 or _lots_are_known(context),
            f"strength=batch needs two lots or more, and the data has {len(context.batches)}. "
            "Name the column of lots with data.batch (for synthetic data, set data.batches).",
        )

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        # The long tail leaves room for lots that differ by more than the few tested ones show.
        prior: Any = dist.HalfCauchy(as_tensor(LOT_SCALE * context.log_strength_sd))
        if self.scale is not None:
            prior = dist.HalfNormal(as_tensor(self.scale))
        return {
            **super().parameters(context),
            "sigma_batch": Parameter(prior, start=(self.scale or 0.5) / 2),
            "batch_effect": Effects("sigma_batch", context.batches),
        }

    def mean(self, values: Values, inputs: Inputs) -> Tensor:
        return super().mean(values, inputs) + inputs.per_batch(values["batch_effect"])[..., None]

    def is_textbook(self) -> bool:
        usual = self.beta_scale is None and self.scale is None
        return usual and self._keeps_model_of(Batched, "mean", "extra_variance")

    def for_lots(self, several: bool) -> Strength:
        if not several and self._keeps_model_of(Batched, "mean", "extra_variance"):
            return LogLinear(beta_scale=self.beta_scale, interactions=added(self, "interactions"))
        return self

    def mean_lot_effect(self, values: Values) -> Tensor:
        return values["batch_effect"].mean(-1)

    def fit_cautions(self, context: Context, draws: Values) -> Iterator[Caution]:
        if len(context.batches) < FEW_LOTS and not _lots_are_known(context):
            yield Caution.unsafe(
                "few_lots",
                f"There are only {len(context.batches)} lots.",
                "The variation between lots then comes largely from its prior (strength.scale), "
                "and the design value depends on it.",
            )

    def extra_variance(self, values: Values, inputs: Inputs) -> Tensor | None:
        new = inputs.batch < 0
        return values["sigma_batch"][..., None].square() * new if new.any() else None


def _lots_are_known(context: Context) -> bool:
    """Whether an earlier fit lends the scatter between lots."""
    return bool(context.prior and context.prior.lot_sd)


@dataclass(frozen=True, kw_only=True)
class Neighbourhood(LogLinear):
    """Log-linear, and a defect also weakens the two adjacent zones by a learned share.

    m_j = mu + (X_j + share (X_j-1 + X_j+1))'beta, with share ~ Beta(share_a, share_b).
    Covariates of the whole specimen do not spread.
    """

    name: ClassVar[str] = "neighbourhood"

    share_a: float = 1.0
    """The first shape of the beta prior on the share."""
    share_b: float = 1.0
    """Its second shape."""

    def __post_init__(self) -> None:
        self.require_positive("beta_scale", "share_a", "share_b")

    def check(self, context: Context) -> None:
        require(
            not context.zones.named and context.varies_by_zone.any(),
            "strength=neighbourhood needs ordered zones and a covariate that varies by zone. "
            "Give one in data.covariates, or use strength=loglinear.",
        )

    def parameters(self, context: Context) -> Mapping[str, Declaration]:
        prior = dist.Beta(as_tensor(self.share_a), as_tensor(self.share_b))
        return {
            **super().parameters(context),
            "share": Parameter(prior, start=0.3),
            "spreads": Fixed(context.varies_by_zone),
        }

    def mean(self, values: Values, inputs: Inputs) -> Tensor:
        spilled = values["share"][..., None] * values["beta"] * values["spreads"]
        padded = torch.nn.functional.pad(inputs.linear(spilled).mT, (0, 0, 1, 1))
        return super().mean(values, inputs) + (padded[..., :-2, :] + padded[..., 2:, :]).mT
