"""Pyro's stochastic variational inference."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from weaklink import progress
from weaklink.errors import require
from weaklink.inference.backend import Inference
from weaklink.inference.diagnostics import MAX_PARETO_K, Diagnostics, Draws, pareto_shape
from weaklink.inference.mode import evaluate
from weaklink.inference.seeds import pyro_session, subseed
from weaklink.inference.target import Target
from weaklink.lazy import dist, pyro, torch
from weaklink.model.arrays import Tensor

WINDOW = 50


@dataclass(frozen=True, kw_only=True)
class Svi(Inference):
    """Pyro's SVI with a full-rank normal guide: quick, and approximate.

    The guide is averaged over windows of 50 steps. It has settled when its means and standard
    deviations move by less than `tolerance` standard deviations (root mean square) between windows.
    """

    name: ClassVar[str] = "svi"

    draws: int = 4000
    """The draws from the fitted guide."""
    max_steps: int = 3000
    """The most steps of the optimiser."""
    particles: int = 16
    """The draws in each step."""
    learning_rate: float = 0.05
    """The optimiser's first step size."""
    tolerance: float = 0.05
    """The fit has settled when the guide moves less than this, in standard deviations."""

    def __post_init__(self) -> None:
        self.require_positive("max_steps", "particles", "learning_rate", "tolerance")
        require(self.draws >= 100, f"inference.draws is {self.draws}. Give 100 or more for SVI.")

    def run(self, target: Target, seed: int) -> list[Draws]:
        with pyro_session(subseed(seed, "svi")):
            guide, settled = self._optimise(target)
            z = guide.sample((1, self.draws))
        log_ratio = evaluate(target.log_density, z, target.chunk) - guide.log_prob(z)
        pareto_k = pareto_shape(log_ratio[0].numpy())
        problems = []
        if not settled:
            problems.append(
                f"SVI had not settled after {self.max_steps} steps. Raise inference.max_steps."
            )
        if pareto_k > MAX_PARETO_K:
            problems.append(
                f"SVI's approximation is poor: Pareto k is {pareto_k:.2f}, and should be at most "
                f"{MAX_PARETO_K}. Use inference=hmc or inference=nuts."
            )
        diagnostics = Diagnostics(problems=tuple(problems), approximate=True, pareto_k=pareto_k)
        return [replace(target.draws(z[None])[0], diagnostics=diagnostics)]

    def _optimise(self, target: Target) -> tuple[Any, bool]:
        """The fitted normal, and whether it settled."""
        identity = torch.eye(target.dimension, dtype=torch.float64)

        def moments() -> tuple[Tensor, Tensor]:
            log_sd = pyro.param("log_sd", 0 * identity[0])
            # Dividing keeps the noise of a row's many entries from adding up.
            shear = pyro.param("shear", 0 * identity).tril(-1) / len(identity) ** 0.5
            return pyro.param("mean", 0 * identity[0]), log_sd.exp()[:, None] * (identity + shear)

        def guide() -> None:
            mean, root = moments()
            pyro.sample("z", dist.MultivariateNormal(mean, scale_tril=root))

        particles = min(self.particles, 4 * target.chunk)
        elbo = pyro.infer.Trace_ELBO(particles, vectorize_particles=True, max_plate_nesting=0)
        optimiser = pyro.optim.ClippedAdam(
            {"lr": self.learning_rate, "lrd": 0.05 ** (1 / self.max_steps)}
        )
        svi = pyro.infer.SVI(target.pyro_model, guide, optimiser, elbo)
        last, settled = None, False
        with progress.bar("Optimising", self.max_steps) as tick:
            for done in range(0, self.max_steps, WINDOW):
                window = []
                for _ in range(min(WINDOW, self.max_steps - done)):
                    svi.step()
                    window.append([each.detach().clone() for each in moments()])
                mean, root = (torch.stack(each).mean(0) for each in zip(*window, strict=True))
                require(
                    mean.isfinite().all() and root.isfinite().all(),
                    "SVI ran off to infinity. Lower inference.learning_rate, or use inference=hmc.",
                )
                now = torch.stack([mean, root.norm(dim=1)])
                tick(len(window))
                # Averaged over the dimensions, so that their number does not decide it.
                if last is not None and ((now - last) / now[1]).square().mean() < self.tolerance**2:
                    settled = True
                    break
                last = now
        return dist.MultivariateNormal(mean, scale_tril=root), settled
