"""How a component declares its unknowns, and the flat vector that samplers see."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from weaklink.errors import require
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor

if TYPE_CHECKING:
    from torch.distributions import Distribution

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

Values = dict[str, Tensor]


def as_tensor(value: Any) -> Tensor:
    """A float64 copy. Models compute in float64 whatever torch's default is."""
    return torch.from_numpy(np.array(value, dtype=np.float64))


@dataclass(frozen=True)
class Parameter:
    """An unknown with a continuous, univariate prior.

    Its value has shape (...), or (..., len(labels)) with labels.
    start: where the search for the posterior mode begins; by default the middle of the support.
    shown: whether it has rows in the summary.
    anchor: given the values declared before it, its rough centre and width, (..., len(labels) or 1)
        each. The samplers count from there, in such widths, which changes their speed alone.
    """

    prior: Distribution
    labels: Sequence[str] | None = None
    start: float | None = None
    shown: bool = True
    anchor: Callable[[Values], tuple[Tensor, Tensor]] | None = None


@dataclass(frozen=True, kw_only=True)
class JointParameter(Parameter):
    """A parameter whose log prior has a further term (...), which may depend on other values."""

    log_factor: Callable[[Values], Tensor]


@dataclass(frozen=True)
class Effects:
    """Random effects (..., len(labels)), each Normal(0, scale).

    `scale` names a positive scalar `Parameter`. The samplers remove the funnel between the two.
    """

    scale: str
    labels: Sequence[str]
    shown: bool = True


@dataclass(frozen=True)
class Fixed:
    """A known number or array, handed to the component as a tensor among its values."""

    value: Any


Declaration = Parameter | Effects | Fixed


def merged_declarations(by_kind: Mapping[str, Mapping[str, Declaration]]) -> dict[str, Declaration]:
    """The declarations of all components, which must not share a name."""
    merged: dict[str, Declaration] = {}
    for kind, declarations in by_kind.items():
        for name in declarations:
            require(
                name not in merged,
                f"The {kind} component declares '{name}', as another component does. "
                "One of them must rename it.",
            )
        merged |= declarations
    return merged


class ParameterSpace:
    """Maps unconstrained vectors (..., D) to named values and their log prior."""

    def __init__(self, declared: Mapping[str, Declaration]) -> None:
        self.fixed = {n: as_tensor(d.value) for n, d in declared.items() if isinstance(d, Fixed)}
        self.free = {n: d for n, d in declared.items() if not isinstance(d, Fixed)}
        self.sizes = [1 if d.labels is None else len(d.labels) for d in self.free.values()]
        ends = np.cumsum(self.sizes).tolist()
        self.columns = {
            name: range(end - size, end)
            for name, size, end in zip(self.free, self.sizes, ends, strict=True)
        }
        self.size = sum(self.sizes)
        self._transforms = {}
        for name, declaration in self.free.items():
            if isinstance(declaration, Parameter):
                _skip_validation(declaration.prior)
                self._transforms[name] = _bijection(name, declaration.prior)
        for name, declaration in self.free.items():
            if isinstance(declaration, Effects):
                self._check_scale(name, declaration.scale)

    def _check_scale(self, name: str, scale: str) -> None:
        require(
            isinstance(self._transforms.get(scale), torch.distributions.ExpTransform)
            and self.free[scale].labels is None,
            f"The effects '{name}' have the scale '{scale}'. Declare that as a scalar Parameter "
            "with a prior on the positive numbers.",
        )

    def constrain(self, vector: Tensor) -> tuple[Values, Tensor]:
        """The values, and the log prior density (...) of the vector, Jacobian included."""
        values = dict(self.fixed)
        pieces = dict(zip(self.free, vector.split(self.sizes, -1), strict=True))
        terms = []
        for name, declaration in self.free.items():
            piece = value = pieces[name]
            if isinstance(declaration, Effects):
                log_scale = pieces[declaration.scale]
                term = -0.5 * (piece / log_scale.exp()).square() - log_scale - LOG_ROOT_TWO_PI
            elif declaration.anchor:
                centre, width = declaration.anchor(values)
                value = centre + width * piece
                term = declaration.prior.log_prob(value) + width.log()
            else:
                value, term = _from_real_line(piece, declaration.prior, self._transforms[name])
            terms.append(term)
            values[name] = value.squeeze(-1) if declaration.labels is None else value
        return values, sum(self.log_factors(values), torch.cat(terms, -1).sum(-1))

    def log_factors(self, values: Values) -> list[Tensor]:
        """The further terms of the log prior, from the joint parameters."""
        return [d.log_factor(values) for d in self.free.values() if isinstance(d, JointParameter)]

    def unconstrain(self, values: Values) -> Tensor:
        pieces = []
        for name, declaration in self.free.items():
            piece = values[name][..., None] if declaration.labels is None else values[name]
            transform = self._transforms.get(name)
            if isinstance(declaration, Parameter) and declaration.anchor:
                centre, width = declaration.anchor(values)
                piece, transform = (piece - centre) / width, None
            pieces.append(piece if transform is None else transform.inv(piece))
        return torch.cat(pieces, -1)

    def start(self) -> Tensor:
        """The vector (D,) at which the search for the mode begins."""
        vector = torch.zeros(self.size, dtype=torch.float64)
        for name, declaration in self.free.items():
            if isinstance(declaration, Parameter) and declaration.start is not None:
                value, transform = as_tensor(declaration.start), self._transforms[name]
                vector[self.columns[name]] = value if transform is None else transform.inv(value)
        return vector

    def effect_columns(self) -> tuple[list[list[int]], list[int]]:
        """The columns of each group of effects, and for every effect its scale's column."""
        groups = {n: d for n, d in self.free.items() if isinstance(d, Effects) and len(d.labels)}
        scales = [self.columns[d.scale][0] for d in groups.values() for _ in d.labels]
        return [list(self.columns[name]) for name in groups], scales


def _from_real_line(piece: Tensor, prior: Any, transform: Any) -> tuple[Tensor, Tensor]:
    """A parameter's value, and the log density of `piece`."""
    if transform is None:
        return piece, prior.log_prob(piece)
    if type(prior).log_prob is torch.distributions.Uniform.log_prob:
        # The same in a sixth of the operations. Every built-in strength has such a prior.
        log_share = torch.nn.functional.logsigmoid(piece)
        return prior.low + (prior.high - prior.low) * log_share.exp(), 2 * log_share - piece
    value = transform(piece)
    return value, prior.log_prob(value) + transform.log_abs_det_jacobian(piece, value)


def _skip_validation(prior: Any) -> None:
    """Turns off a prior's validation, so that a stray sampler gets NaN and not an exception."""
    prior._validate_args = False
    for inner in vars(prior).values():
        if isinstance(inner, torch.distributions.Distribution):
            _skip_validation(inner)


def _bijection(name: str, prior: Distribution) -> Any:
    """The map from the real line onto the prior's support; None if that is the real line."""
    support: Any = prior.support
    require(
        not support.is_discrete and not prior.event_shape,
        f"The prior of '{name}' must be continuous and univariate. For a vector, give `labels`.",
    )
    if support is torch.distributions.constraints.real:
        return None
    lower = getattr(support, "lower_bound", None)
    if isinstance(lower, float) and lower == 0 and not hasattr(support, "upper_bound"):
        return torch.distributions.ExpTransform()
    return torch.distributions.biject_to(support)
