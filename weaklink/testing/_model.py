"""The contracts of strength and stress components, and what they share with links."""

from dataclasses import replace

from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.data.tensors import Inputs
from weaklink.model.interfaces.components import Strength, Stress
from weaklink.model.parameters import Values, as_tensor
from weaklink.testing._bench import Bench
from weaklink.testing._probe import Probe
from weaklink.testing._verdict import expect, expect_close, running


def check_strength(strength: Strength, bench: Bench) -> None:
    probe = Probe(strength, bench.model(strength))
    n, r = probe.inputs.covariates.shape[:2]

    def variance(values: Values, inputs: Inputs) -> Tensor:
        extra = strength.extra_variance(values, inputs)
        # It may leave out any dimension along which it is constant.
        shape = (*values["sigma_theta"].shape, inputs.batch.shape[-1])
        return (as_tensor(0.0) if extra is None else extra).expand(shape)

    probe.check_at_start("mean()", strength.mean, (n, r))
    check_optional_methods(probe)
    known = probe.inputs
    # In prediction, some specimens come from lots that the fit never saw.
    for inputs in (known, replace(known, batch=known.batch.where(torch.arange(n) % 2 == 0, -1))):
        probe.inputs = inputs
        probe.check("mean()", strength.mean, (n, r), by_specimen=True)
        extra = probe.check("extra_variance()", variance, (n,), by_specimen=True)
        expect((extra >= 0).all(), "extra_variance() is negative.")


def check_stress(stress: Stress, bench: Bench) -> None:
    probe = Probe(stress, bench.model(stress))
    tail = (len(probe.model.context.zones),)

    def log_psi(values: Values, inputs: Inputs) -> Tensor:
        return stress.log_psi(values)

    probe.check_at_start("log_psi()", log_psi, tail)
    check_optional_methods(probe)
    expect_close(
        probe.check("log_psi()", log_psi, tail).sum(-1),
        0.0,
        1e-8,
        "log_psi() is not centred: its sum over the zones is not zero, so it would shift mu. "
        "Subtract log_psi.mean(-1, keepdim=True).",
    )


def check_optional_methods(probe: Probe) -> None:
    component, values = probe.component, probe.values(probe.start)
    with running("log_factor()"):
        has_factor = component.log_factor(values) is not None
    if has_factor:
        probe.check("log_factor()", lambda values, _: component.log_factor(values), ())
    with running("derived()", "It returns {name: (value, labels or None)}."):
        shapes = {
            name: () if labels is None else (len(labels),)
            for name, (_, labels) in component.derived(values).items()
        }
    for name, tail in shapes.items():

        def quantity(values: Values, inputs: Inputs, name: str = name) -> Tensor:
            return component.derived(values)[name][0]

        probe.check(f"derived()['{name}']", quantity, tail, smooth=False)
        expect(
            quantity(probe.values(probe.points), probe.inputs).shape != tail,
            f"derived()['{name}'] is a constant. The summary needs a value for each draw.",
        )
