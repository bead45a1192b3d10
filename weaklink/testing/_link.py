"""The contract of a link: its four descriptions of a failure must be one distribution."""

import math
from dataclasses import replace
from typing import Any, cast

from weaklink.inference.seeds import generator
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.building import build_model
from weaklink.model.data.tensors import Inputs, Outcomes
from weaklink.model.interfaces.components import Chain, ContinuousLink, Link
from weaklink.model.parameters import Values, as_tensor
from weaklink.model.zoned.zone_model import ZoneModel
from weaklink.testing._bench import Bench
from weaklink.testing._model import check_optional_methods
from weaklink.testing._probe import Probe
from weaklink.testing._verdict import expect, expect_close, own_randomness, running

# A link may integrate numerically, on a grid that depends on the whole batch.
BATCH_TOLERANCE, PROBABILITY_TOLERANCE = 1e-4, 2e-3
GRID_POINTS, DRAWS, COPIES = 801, 250, 400
# By the Dvoretzky-Kiefer-Wolfowitz inequality, a right simulator strays further once in 1e9.
SAMPLING_TOLERANCE = math.sqrt(math.log(2e9) / (2 * DRAWS * COPIES)) + PROBABILITY_TOLERANCE


def check_link(link: Link, bench: Bench) -> None:
    if isinstance(link, ContinuousLink):
        _check_continuous(link, bench)
        return
    probe = Probe(link, bench.model(link))
    _check_batching(link, probe)
    vector, context = probe.points[0, 0], probe.model.context
    values, lengths = probe.values(vector), context.zones.lengths
    # Two specimens whose zones are close enough for any of them to break.
    noise = torch.randn(2, len(lengths), generator=generator(0, "chain"), dtype=torch.float64)
    capacity = context.typical_log_strength + 0.6 * context.log_strength_sd * noise
    own = Chain(capacity, link.spread(values).expand(2), as_tensor(lengths / lengths.mean()))
    # A strength component can widen the spread of any specimen.
    wider = replace(own, spread=own.spread + context.log_strength_sd * as_tensor([0.5, 1.5]))
    for chain in (own, wider):
        level, zone = _simulate(link, probe.values(vector.expand(DRAWS, -1)), chain)
        grid, below = _integrate(link, values, chain, level)
        _check_agreement(link, values, chain, grid, below)
        broke = zone[..., None] == torch.arange(len(lengths))
        drawn = [((level <= at)[..., None] & broke).double().mean(0) for at in grid]
        expect_close(
            torch.stack(drawn) - below,
            0.0,
            SAMPLING_TOLERANCE,
            "simulate() does not draw from log_density(): the two give different probabilities "
            "that a zone breaks below a level.",
        )
    by_zone = any(values[name].dim() for name in probe.model.declared["link"])
    if link.has_size_effect and not by_zone:
        _check_size_effect(link, values, own)


def _check_batching(link: Link, probe: Probe) -> None:
    model = cast(ZoneModel, probe.model)
    n, r = probe.inputs.covariates.shape[:2]
    # The bench's strength component gives these specimens their capacities.
    level = as_tensor(model.context.typical_log_strength - model.context.log_peak).expand(n)
    level, zone = level + model.context.log_strength_sd * torch.arange(n).cos(), torch.arange(n) % r

    def chain(values: Values, inputs: Inputs) -> Chain:
        return model.state(values, inputs).chain

    def density(values: Values, inputs: Inputs) -> Tensor:
        each = chain(values, inputs)
        shape = each.spread.shape
        return link.log_density(values, each, level.expand(shape), zone.expand(shape))

    def survival(values: Values, inputs: Inputs) -> Tensor:
        return link.log_survival(values, chain(values, inputs), level, as_tensor([0.1]))

    def predictive(values: Values, inputs: Inputs) -> Tensor:
        return link.predictive(values, chain(values, inputs)).zone_cdf(level)

    probe.check_at_start("spread()", lambda values, _: link.spread(values), ())
    probe.check_at_start("log_density()", density, (n,))
    check_optional_methods(probe)
    probe.check("spread()", lambda values, _: link.spread(values), ())
    probe.check("log_density()", density, (n,), tolerance=BATCH_TOLERANCE)
    probe.check("predictive()", predictive, (n, r), tolerance=PROBABILITY_TOLERANCE, smooth=False)
    probe.check("log_survival()", survival, (n,), tolerance=BATCH_TOLERANCE)


def _simulate(link: Link, values: Values, chain: Chain) -> tuple[Tensor, Tensor]:
    """Levels and zones (DRAWS * COPIES, n), from values with leading shape (DRAWS,)."""
    n, r = chain.capacity.shape
    many = Chain(
        chain.capacity.repeat(COPIES, 1).expand(DRAWS, -1, -1),
        chain.spread.repeat(COPIES).expand(DRAWS, -1),
        chain.length,
    )
    with running("simulate()"), own_randomness("simulate()", "Pass generator=generator."):
        level, zone = link.simulate(values, many, generator(0, "simulate"))
    expect(
        level.shape == zone.shape == many.spread.shape and zone.dtype == torch.int64,
        f"simulate() must return levels and int64 zones of shape {tuple(many.spread.shape)}.",
    )
    expect(
        level.isfinite().all() and ((zone >= 0) & (zone < r)).all(),
        f"simulate() must return finite levels, and zones from 0 to {r - 1}.",
    )
    return level.reshape(-1, n), zone.reshape(-1, n)


def _integrate(link: Link, values: Values, chain: Chain, drawn: Tensor) -> tuple[Tensor, Tensor]:
    """Some levels (L, n), and by `log_density` the chance (L, n, r) of breaking below each."""
    r = len(chain.length)
    u = torch.linspace(-4, 4, GRID_POINTS, dtype=torch.float64)[:, None]
    grid = drawn.mean(0) + drawn.std(0) * u.sinh()
    level, zone = torch.broadcast_tensors(grid, torch.arange(r).view(r, 1, 1))
    with running("log_density() with more leading dimensions in `level` than in the chain"):
        density = link.log_density(values, chain, level, zone).exp().movedim(0, -1)
        below = torch.cumulative_trapezoid(density, grid[..., None].expand_as(density), dim=0)
    expect_close(
        below[-1].sum(-1),
        1.0,
        PROBABILITY_TOLERANCE,
        "log_density() does not integrate to one over levels and zones. Keep every normalising "
        "constant: models are compared by this density.",
    )
    kept = torch.arange(-7, 8) * GRID_POINTS // 32 + GRID_POINTS // 2
    return grid[kept], below[kept - 1]


def _check_agreement(link: Link, values: Values, chain: Chain, grid: Tensor, below: Tensor) -> None:
    with running("predictive()"):
        mixture = link.predictive(values, chain)
        found = torch.stack([mixture.zone_cdf(level) for level in grid])
    expect_close(
        found,
        below,
        PROBABILITY_TOLERANCE,
        "predictive() disagrees with log_density(): the two give different probabilities that a "
        "zone breaks below a level.",
    )
    offsets: Any = [0.1], [0.1 * math.cos(zone) for zone in range(len(chain.length))]
    for offset in map(as_tensor, offsets):
        with running("log_survival()"):
            found = torch.stack([link.log_survival(values, chain, at, offset) for at in grid])
        expect_close(
            found.exp(),
            torch.stack([mixture.shifted(offset).survival(level) for level in grid]),
            PROBABILITY_TOLERANCE,
            f"log_survival() disagrees with log_density(), for an offset of shape "
            f"{tuple(offset.shape)}. It is log P(t + offset[f] > level).",
        )


def _check_size_effect(link: Link, values: Values, chain: Chain) -> None:
    halved = Chain(chain.capacity.repeat(1, 2), chain.spread, chain.length.repeat(2) / 2)
    with running("predictive() with more zones than were fitted"):
        whole, cut = (torch.stack(link.predictive(values, c).moments()) for c in (chain, halved))
    expect_close(
        cut - whole,
        0.0,
        PROBABILITY_TOLERANCE,
        "has_size_effect is true, but cutting every zone in two changes the mean or the scatter "
        "of the strength. Use chain.length, or set it to false.",
    )


def _check_continuous(link: ContinuousLink, bench: Bench) -> None:
    made = bench.model(link)
    model = build_model(made.parts, replace(made.specimens, strength_at="peak"))
    probe, n, r = Probe(link, model), len(model.specimens), len(model.context.zones)
    values, inputs = probe.values(probe.start), probe.inputs
    with running("draw()"), own_randomness("draw()", "Take all randomness from `generator`."):
        tested, _ = model.draw(values, inputs, generator(0, "tests"))
        many = probe.values(probe.start.expand(DRAWS * COPIES, -1))
        drawn, _ = model.draw(many, inputs[:2], generator(0, "draw"))

    def likelihood(values: Values, inputs: Inputs) -> Tensor:
        return model.log_likelihood(values, inputs, tested)

    probe.check_at_start("log_likelihood()", likelihood, (n,))
    check_optional_methods(probe)
    probe.check("log_likelihood()", likelihood, (n,), tolerance=BATCH_TOLERANCE)
    u = torch.linspace(-4, 4, GRID_POINTS, dtype=torch.float64)[:, None]
    grid = drawn.log_strength.mean(0) + drawn.log_strength.std(0) * u.sinh()
    each = probe.values(probe.start.expand(GRID_POINTS, -1))
    stood = torch.zeros(2, dtype=torch.bool)

    def at(zone: int, survived: Tensor) -> Tensor:
        outcomes = Outcomes(grid, torch.full((2,), zone), survived)
        return model.log_likelihood(each, inputs[:2], outcomes).exp()

    with running("log_likelihood() of a zone, and of a survivor"):
        density, survival = torch.stack([at(zone, stood) for zone in range(r)], -1), at(-1, ~stood)
    below = torch.cumulative_trapezoid(density, grid[..., None].expand_as(density), dim=0)
    with running("distribution()"):
        mixture = model.predictive(values, inputs[:2])
        cdf = torch.stack([mixture.cdf(level) for level in grid[1:]])
    broke = drawn.zone[..., None] == torch.arange(r)
    kept = range(GRID_POINTS // 4, GRID_POINTS, 25)
    shares = [
        ((drawn.log_strength <= grid[row])[..., None] & broke).double().mean(0) for row in kept
    ]
    for fault, miss in {
        "does not integrate to one": below[-1].sum(-1) - 1,
        "of a survivor disagrees with that of a failure": 1 - survival[1:] - below.sum(-1),
        "disagrees with distribution()": cdf - below.sum(-1),
        "disagrees with the zones of distribution()": mixture.zone_probabilities() - below[-1],
    }.items():
        expect_close(miss, 0.0, PROBABILITY_TOLERANCE, f"log_likelihood() {fault}.")
    miss = torch.stack(shares) - below[[row - 1 for row in kept]]
    expect_close(miss, 0.0, SAMPLING_TOLERANCE, "log_likelihood() is not what draw() draws from.")
