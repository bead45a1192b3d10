"""A third party's plugin. Each component has only the methods that docs/plugins.md demands.

The tests install this file by entry point. It inherits from no built-in component.
"""

from dataclasses import dataclass

from weaklink.plugin import (
    Fixed,
    Link,
    Loading,
    Mixture,
    Parameter,
    Strength,
    Stress,
    as_tensor,
    at_zone,
    dist,
    hookimpl,
    torch,
)


@dataclass(frozen=True, kw_only=True)
class Level(Strength):
    """One mean log strength everywhere."""

    name = "level"

    def parameters(self, context):
        middle = context.typical_log_strength
        return {"level": Parameter(dist.Normal(as_tensor(middle), 10.0), start=middle)}

    def mean(self, values, inputs):
        return values["level"][..., None, None] + inputs.covariates.sum(-1) * 0


@dataclass(frozen=True, kw_only=True)
class Tilted(Stress):
    """Theory's profile, tilted towards one end."""

    name = "tilted"

    def parameters(self, context):
        along = context.zones.midpoints / context.zones.span
        return {
            "tilt": Parameter(dist.Normal(as_tensor(0.0), 0.1)),
            "along": Fixed(along - along.mean()),
            "untilted": Fixed(context.log_theory),
        }

    def log_psi(self, values):
        return values["untilted"] + values["tilt"][..., None] * values["along"]


@dataclass(frozen=True, kw_only=True)
class Lottery(Link):
    """A zone is drawn with odds that rise with its stress, and breaks at a lognormal level."""

    name = "lottery"
    default_backend = "hmc"
    odds: float = 20.0

    def log_density(self, values, chain, level, zone):
        place = at_zone(torch.log_softmax(-self.odds * chain.capacity, -1), zone)
        return place + dist.Normal(at_zone(chain.capacity, zone), chain.spread).log_prob(level)

    def predictive(self, values, chain):
        weight = torch.softmax(-self.odds * chain.capacity, -1)
        return Mixture(weight[..., None], chain.capacity[..., None], chain.spread[..., None, None])

    def simulate(self, values, chain, generator):
        shape, keys = chain.capacity.shape, {"generator": generator, "dtype": torch.float64}
        gumbel = -(-torch.rand(shape, **keys).log()).log()
        zone = (gumbel - self.odds * chain.capacity).argmax(-1)
        return at_zone(chain.capacity, zone) + chain.spread * torch.randn(shape[:-1], **keys), zone


@dataclass(frozen=True, kw_only=True)
class Arch(Loading):
    """A shallow arch, whose stress is a tenth lower at its ends."""

    name = "arch"
    throat: float = 5.0

    def stress(self, x, span):
        return 1 - 0.1 * (2 * x / span - 1) ** 2

    def stress_per_load(self, span):
        return 1 / self.throat**2


@hookimpl
def register_strength():
    return [Level]


@hookimpl
def register_stress():
    return [Tilted]


@hookimpl
def register_link():
    return [Lottery]


@hookimpl
def register_loading():
    return [Arch]
