"""A model as a Pyro program, in its own parameters."""

from collections.abc import Callable
from functools import partial
from typing import Any

from weaklink.lazy import dist, pyro, torch
from weaklink.model.arrays import Tensor
from weaklink.model.model import Model
from weaklink.model.parameters import Effects, JointParameter, Parameter, Values


def pyro_model(model: Model, draws: Values) -> Callable[[], None]:
    """The Pyro program. Posterior `draws` set its sampling units, and not its density."""
    from weaklink.model.priors.scaled_prior import ScaledPrior

    priors = {
        name: ScaledPrior.of(declared.prior, draws[name])
        for name, declared in model.space.free.items()
        if isinstance(declared, Parameter) and draws[name].numel()
    }
    return partial(_program, model, priors)


def _program(model: Model, priors: dict[str, Any]) -> None:
    """A sample site for each parameter, and a deterministic one for each derived quantity.

    The tests enter as the factor `likelihood`. `Predictive` masks that, and gets in its place a new
    `strength` and `failure_zone_index` for each specimen, tested until it breaks.
    """
    values, data = _parameters(model, priors), model.data
    for name, (value, labels) in model.quantities(values).items():
        if name not in model.space.free:
            pyro.deterministic(name, value, event_dim=int(labels is not None))
    if pyro.poutine.get_mask() is False:
        log_strength, zone, _ = model.simulate(values, data.inputs, torch.default_generator)
        pyro.deterministic("strength", log_strength.exp(), event_dim=1)
        pyro.deterministic("failure_zone_index", zone, event_dim=1)
        return
    for component in model.components:
        own = model.declared[component.kind].values()
        factors = [each.log_factor(values) for each in own if isinstance(each, JointParameter)]
        if (factor := component.log_factor(values)) is not None:
            factors.append(factor)
        if factors:
            pyro.factor(f"{component.kind}_prior", sum(factors[1:], factors[0]))
    pyro.factor("likelihood", model.log_likelihood(values, data.inputs, data.outcomes).sum(-1))


def _parameters(model: Model, priors: dict[str, Any]) -> Values:
    free = model.space.free
    drawn: Values = {}
    # Effects come after the scales that they depend on.
    for name, declared in sorted(free.items(), key=lambda item: isinstance(item[1], Effects)):
        drawn[name] = _site(name, declared, priors.get(name), drawn)
    # A value that was conditioned on lacks the others' batch dimensions.
    own = {name: () if each.labels is None else (len(each.labels),) for name, each in free.items()}
    batch = torch.broadcast_shapes(*(v.shape[: v.dim() - len(own[n])] for n, v in drawn.items()))
    return model.space.fixed | {name: drawn[name].expand(batch + own[name]) for name in free}


def _site(name: str, declared: Parameter | Effects, prior: Any, earlier: Values) -> Tensor:
    labels = declared.labels
    if labels is not None and not labels:
        return torch.zeros(0, dtype=torch.float64)
    if isinstance(declared, Effects):
        prior = dist.Normal(0.0, earlier[declared.scale][..., None], validate_args=False)
    if labels is not None:
        prior = dist.Independent(prior.expand((*prior.batch_shape[:-1], len(labels))), 1)
    return pyro.sample(name, prior).double()
