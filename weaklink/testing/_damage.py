"""The contract of a law of damage."""

from contextlib import suppress

import numpy as np

from weaklink.errors import InputError
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.data.tensors import Inputs
from weaklink.model.interfaces.damage import Damage
from weaklink.model.parameters import Values, as_tensor
from weaklink.testing._bench import Bench
from weaklink.testing._model import check_optional_methods
from weaklink.testing._probe import Probe
from weaklink.testing._verdict import expect, expect_close, running

SECONDS = np.geomspace(1e-3, 1e9, 13)


def check_damage(damage: Damage, bench: Bench) -> None:
    if not damage.acts:
        return
    probe, times = Probe(damage, bench.model(damage)), as_tensor(SECONDS)
    ramps, holds = torch.cat([times, 0 * times, times]), torch.cat([0 * times, times, times])

    def severity(values: Values, inputs: Inputs) -> Tensor:
        return damage.log_severity(values, ramps, holds)

    probe.check_at_start("log_severity()", severity, (len(ramps),))
    check_optional_methods(probe)
    ramp, steady, both = probe.check("log_severity()", severity, (len(ramps),)).chunk(3, -1)
    expect_close(
        steady[..., int(np.abs(np.log(SECONDS)).argmin())],
        0.0,
        1e-8,
        "log_severity() is not 0 for a load that is held for one second, which defines it.",
    )
    expect(
        (steady.diff() > 0).all() and (ramp.diff() > 0).all(),
        "log_severity() does not rise with the time. A longer load must do more damage.",
    )
    expect(
        (ramp <= steady).all() and (steady <= both).all(),
        "log_severity() must give a ramp less damage than its peak stress does in the same time, "
        "and a held load no less for having had a ramp.",
    )
    values = probe.values(probe.points)
    with running("log_life()"):
        lives = damage.log_life(values, steady)
    expect_close(lives, times.log(), 1e-4, "log_life() does not undo log_severity().")
    with running("log_equivalent()"):
        halves = damage.log_equivalent(values, as_tensor([2.0, 2.0]), times[[-1, -1]] / 2)
        rested = halves
        with suppress(InputError):  # A law may serve steady loads only.
            rested = damage.log_equivalent(values, as_tensor([2.0, -50.0]), times[[-1, 0]])
    for equivalent in (halves, rested):
        expect_close(
            equivalent - 2.0,
            steady[..., -1],
            1e-6,
            "log_equivalent() and log_severity() disagree about a steady load.",
        )
