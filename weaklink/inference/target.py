"""Posteriors in coordinates where they are close to a standard normal."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from weaklink.errors import require
from weaklink.inference.centring import PartialCentring
from weaklink.inference.diagnostics import Draws, diagnose
from weaklink.inference.mode import evaluate, find_mode, inverse_root
from weaklink.inference.plateau import Plateau
from weaklink.inference.transport import Transport
from weaklink.lazy import dist, pyro, torch
from weaklink.model.arrays import Generator, Tensor
from weaklink.model.data.tensors import FitData, in_chunks
from weaklink.model.model import Model

# The most elements of a (fits, chains, specimens, zones) tensor in one evaluation.
CELL_BUDGET = 1_000_000
# The most in the evaluation that finds a gradient by differences.
DIFFERENCE_CELLS = 100_000
DIFFERENCE_STEP = 1e-6
# A skewness that the draws of a normal posterior do not reach by chance.
SKEWED = 0.4


@dataclass(frozen=True, eq=False)
class Target:
    """What an inference backend samples: F posteriors of D dimensions.

    Points z have shape (F, C, D) for any C. The origin is near the mode, and the curvature near 1.
    centre (F, 1, D) and scale (F, D, D), then each transform, carry z to the model's vector.
    """

    model: Model
    data: FitData
    transforms: tuple[Transport | Plateau | PartialCentring, ...]
    centre: Tensor
    scale: Tensor

    @classmethod
    def at_mode(cls, model: Model, data: FitData) -> Target:
        size = model.space.size
        start = model.space.start().expand(data.size, -1)
        identity = torch.eye(size, dtype=torch.float64).expand(data.size, -1, -1)
        raw = cls(model, data, (), torch.zeros_like(start[:, None]), identity)
        require(
            evaluate(raw.log_density, start[:, None], 1).isfinite().all(),
            "The model gives these data no likelihood at its starting values. Look for a strength "
            "in the wrong unit; if a plugin is in use, run weaklink.testing on it.",
        )
        plain, direction = raw, model.confounded_direction()
        # A line through the mode would lead these off their curve, which the transport follows.
        curved = [] if direction is None else direction.nonzero().flatten().tolist()
        # A funnel is drawn at a guess of its scale, then again at the scale's mode.
        for _ in range(2):
            centring, start = PartialCentring.around_mode(
                plain.log_density, model.space, start, curved, plain.chunk
            )
            raw = replace(plain, transforms=(centring,) if centring else ())
            mode, curvature = find_mode(raw.log_density, start, torch.arange(size), raw.chunk)
            if centring is None:
                break
            start = centring(mode[:, None])[0].squeeze(1)
        for column in dict.fromkeys(model.space.effect_columns()[1]):
            if plateau := Plateau.along(column, raw._pinned_log_density, mode, raw.chunk):
                raw = replace(raw, transforms=(plateau, *raw.transforms))
                start = plateau.pinned(mode[:, None])[0].squeeze(1)
                mode, curvature = find_mode(
                    raw._pinned_log_density, start, torch.arange(size), raw.chunk
                )
        target = replace(
            raw, centre=mode[:, None], scale=inverse_root(curvature)
        )._with_steep_axes_shortened()
        return target if direction is None else target._straightened(target.scale @ direction)

    def _pinned_log_density(self, z: Tensor) -> Tensor:
        """The log density with each plateau held at its median, which is smooth enough for Newton.

        It needs a centre of zero and a scale of one.
        """
        normals = []
        for transform in self.transforms:
            if not isinstance(transform, Plateau):
                break
            z, normal = transform.pinned(z)
            normals.append(normal)
        return sum(normals, self.log_density(z))

    def _straightened(self, direction: Tensor) -> Target:
        identity = torch.eye(self.dimension, dtype=torch.float64).expand_as(self.scale)
        raw = replace(self, centre=torch.zeros_like(self.centre), scale=identity)
        twice = raw.select([*range(self.fits)] * 2)
        transport = Transport.traced(
            twice._pinned_log_density, self.centre, self.scale, direction, twice.chunk
        )
        return replace(raw, transforms=(transport, *self.transforms))

    def unskewed(self, sample: Tensor) -> Target | None:
        """Coordinates straightened in the direction in which `sample` (F, N, D) leans most.

        None if no fit's does. A map traced in a chance direction would only bend the posterior.
        """
        centred = sample - sample.mean(1, keepdim=True)
        direction = (centred * centred.square().sum(-1, keepdim=True)).mean(1)
        along = centred @ direction[..., None]
        skewness = along.pow(3).mean(1) / along.std(1) ** 3
        return self._straightened(direction) if (skewness > SKEWED).any() else None

    def _with_steep_axes_shortened(self) -> Target:
        """Shorten the axes along which a flat top hides steep sides."""
        target = self
        axes = 1.5 * torch.eye(self.dimension, dtype=torch.float64)
        points = torch.cat([axes, -axes, 0 * axes[:1]]).expand(self.fits, -1, -1)
        for _ in range(40):
            log_densities = evaluate(target.log_density, points, self.chunk)
            drops = (log_densities[:, -1:] - log_densities[:, :-1]).unflatten(1, (2, -1)).amax(1)
            if not (drops > 4).any():
                break
            target = replace(target, scale=target.scale * (1 - 0.3 * (drops > 4))[..., None])
        return target

    @property
    def fits(self) -> int:
        return self.data.size

    @property
    def dimension(self) -> int:
        return self.model.space.size

    @property
    def chunk(self) -> int:
        """How many chains fit in the memory budget at once."""
        return max(CELL_BUDGET // (self.fits * cells(self.model, self.data)), 1)

    def select(self, fits: list[int]) -> Target:
        transforms = tuple(transform.select(fits) for transform in self.transforms)
        data = self.data.select(fits)
        return Target(self.model, data, transforms, self.centre[fits], self.scale[fits])

    def _vector(self, z: Tensor) -> tuple[Tensor, list[Tensor]]:
        point, log_jacobians = torch.baddbmm(self.centre, z, self.scale), []
        for transform in self.transforms:
            point, log_jacobian = transform(point)
            log_jacobians.append(log_jacobian)
        return point, log_jacobians

    def log_density(self, z: Tensor) -> Tensor:
        """The log posterior, up to a constant for each fit: (F, C, D) -> (F, C)."""
        vector, log_jacobians = self._vector(z)
        return sum(log_jacobians, self.model.log_posterior(vector, self.data))

    def gradient(self, z: Tensor) -> tuple[Tensor, Tensor]:
        """The log density (F, C) and its gradient (F, C, D), within the memory budget."""
        if z.numel() * cells(self.model, self.data) <= DIFFERENCE_CELLS:
            return self._finite_differences(z)

        def both(part: Tensor) -> tuple[Tensor, Tensor]:
            with torch.enable_grad():
                part = part.detach().requires_grad_()
                log_p = self.log_density(part)
                (gradient,) = torch.autograd.grad(log_p.sum(), part)
            return log_p.detach(), gradient

        log_p, gradient = in_chunks(both, z, self.chunk)
        return log_p, gradient

    def _finite_differences(self, z: Tensor) -> tuple[Tensor, Tensor]:
        """The gradient by finite differences, which is quicker than autograd for small chains.

        It is good to six digits, and only steers: the samplers accept by the exact density.
        """
        offsets = DIFFERENCE_STEP * torch.eye(
            self.dimension + 1, self.dimension, dtype=torch.float64
        )
        with torch.no_grad():
            log_densities = self.log_density((z.unsqueeze(2) + offsets).flatten(1, 2))
        log_densities = log_densities.view(*z.shape[:2], -1)
        return log_densities[..., -1], (
            log_densities[..., :-1] - log_densities[..., -1:]
        ) / DIFFERENCE_STEP

    def pyro_model(self) -> None:
        """The first fit as a Pyro model, with one latent site `z`."""
        origin = torch.zeros(self.dimension, dtype=torch.float64)
        z = pyro.sample("z", dist.Normal(origin, 1.0).mask(False).to_event(1))
        pyro.factor("posterior", self.log_density(z.reshape(1, -1, len(origin))).view(z.shape[:-1]))

    def starts(self, chains: int, generator: Generator) -> Tensor:
        """Scattered points (F, chains, D), drawn in where the posterior has no mass."""
        z = torch.randn(self.fits, chains, self.dimension, generator=generator, dtype=torch.float64)
        log_density_at = partial(evaluate, self.log_density, chunk=self.chunk)
        top = log_density_at(torch.zeros_like(z[:, :1]))
        for _ in range(30):
            stranded = top - log_density_at(z) > z.square().sum(-1) + 2
            if not stranded.any():
                break
            z = z * (1 - 0.3 * stranded)[..., None]
        return z

    def rescaled(self, sample: Tensor, z: Tensor) -> tuple[Target, Tensor]:
        """Coordinates that standardise `sample` (F, N, D), and the points `z` in them."""
        # One chain's trip far into a heavy tail would otherwise set the scales and correlations.
        quartiles = [sample.shape[1] * n // 4 for n in (1, 2, 3)]
        low, middle, high = sample.sort(1).values[:, quartiles].split(1, 1)
        sample = sample.clamp(middle - 2 * (high - low), middle + 2 * (high - low))
        # Neighbouring draws are correlated, so they count for less than their number.
        count = sample.shape[1] / 3
        mean = sample.mean(1, keepdim=True)
        sd = ((count * sample.var(1, keepdim=True) + 5) / (count + 5)).sqrt()
        standard = (sample - mean) / sd
        identity = torch.eye(self.dimension, dtype=torch.float64)
        correlation = standard.mT @ standard / sample.shape[1] * (1 - identity)
        # Keep only the share of the correlations that exceeds their sampling noise.
        noise = self.dimension * (self.dimension - 1) / count
        kept = (1 - noise / correlation.square().sum((1, 2)).clamp_min(1e-12)).clamp(0, 0.95)
        root = torch.linalg.cholesky(identity + kept[:, None, None] * correlation).mT * sd
        moved = replace(self, centre=self.centre + mean @ self.scale, scale=root @ self.scale)
        return moved, torch.linalg.solve_triangular(root, z - mean, upper=True, left=False)

    def draws(
        self, z: Tensor, divergences: list[int] | None = None, **sample_stats: Tensor
    ) -> list[Draws]:
        """The result of each fit, from points (F, chains, draws, D).

        Markov chains are diagnosed. For them, give each fit's count of `divergences`, or else
        `diverging` among the `sample_stats`, which are (F, chains, draws) each.
        """
        with torch.no_grad():
            values, _ = self.model.space.constrain(self._vector(z.flatten(1, 2))[0])
            shown = self.model.quantities(values | self.data.fixed)
        kept = {name: values[name] for name in self.model.space.free}
        kept |= {name: value for name, (value, _) in shown.items()}
        arrays = {name: value.unflatten(1, z.shape[1:3]).numpy() for name, value in kept.items()}
        labels = {name: None if each is None else tuple(each) for name, (_, each) in shown.items()}
        results = [
            Draws(
                {name: np.array(array[fit]) for name, array in arrays.items()},
                labels,
                sample_stats={
                    name: each[fit].numpy().copy() for name, each in sample_stats.items()
                },
            )
            for fit in range(self.fits)
        ]
        if "diverging" in sample_stats:
            divergences = sample_stats["diverging"].sum((1, 2)).tolist()
        if divergences is None:
            return results
        return list(map(diagnose, results, divergences))


def cells(model: Model, data: FitData) -> int:
    """A measure of the memory that one chain's log density takes."""
    return data.cells * model.cost
