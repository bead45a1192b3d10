"""Synthetic tests by brute force: scatter single flaws, and see which is overloaded first.

It uses nothing of weaklink, and no effective size, integral or distribution of a specimen's
strength. Stresses come from statics, and each flaw has its own place and its own strength.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

Along = Callable[[np.ndarray], np.ndarray]

FLAWS_AT_ONCE = 16


@dataclass(frozen=True)
class Bar:
    """A rectangular bar in a rig. The fields are named as weaklink's loading keys are."""

    name: str = "uniaxial_tension"
    span: float = 40.0
    inner_span: float | None = None
    width: float = 4.0
    depth: float = 3.0
    angle: float = 0.0

    def moment(self, x: np.ndarray) -> np.ndarray:
        """Of the forces to the left of x, under a unit load."""
        if self.name == "cantilever":
            return self.span - x
        inner = self.inner_span or 0.0
        heads = (self.span - inner) / 2, (self.span + inner) / 2
        return x / 2 - sum(np.maximum(x - head, 0) / 2 for head in heads)

    def stress(self, x: np.ndarray, across: np.ndarray, down: np.ndarray) -> np.ndarray:
        """Under a unit load, at a point that is measured from the section's centre."""
        b, h, angle = self.width, self.depth, np.radians(self.angle)
        if self.name == "uniaxial_tension":
            return np.ones_like(x) / (b * h)
        tilt = np.cos(angle) * down / (b * h**3 / 12) + np.sin(angle) * across / (h * b**3 / 12)
        return self.moment(x) * tilt

    def nominal(self, x: np.ndarray) -> np.ndarray:
        return self.stress(x, np.array(self.width / 2), np.array(self.depth / 2))

    def size(self, kind: str) -> float:
        b, h = self.width, self.depth
        return self.span * {"length": 1, "surface": 2 * (b + h), "volume": b * h}[kind]

    def scatter(self, kind: str, shape: tuple[int, int], rng: np.random.Generator) -> tuple:
        """Random places along the bar, and the stress at each under a unit load."""
        b, h, x = self.width, self.depth, rng.uniform(0, self.span, shape)
        if kind == "length":
            return x, self.nominal(x)
        across, down = rng.uniform(-b / 2, b / 2, shape), rng.uniform(-h / 2, h / 2, shape)
        if kind == "surface":
            on_side = rng.random(shape) < h / (b + h)
            across = np.where(on_side, np.sign(across) * b / 2, across)
            down = np.where(on_side, down, np.sign(down) * h / 2)
        return x, self.stress(x, across, down)


@dataclass(frozen=True)
class Flaws:
    """A unit of size has, on average, (s / scale)^modulus flaws that are weaker than s.

    raised: the true stress over theory's, at each position.
    """

    modulus: float = 10.0
    scale: float = 500.0
    kind: str = "length"
    raised: Along = np.ones_like


def break_bars(
    bar: Bar,
    flaws: Flaws | Mapping[str, Flaws],
    count: int,
    rng: np.random.Generator,
    specimen_sd: float = 0.0,
) -> pd.DataFrame:
    """A row for each bar: `load`, nominal `strength`, that `at_break`, `position` and `origin`."""
    load, position = np.full(count, np.inf), np.zeros(count)
    origin, grid = np.full(count, "", dtype=object), np.linspace(0, bar.span, 4001)
    for name, each in ({"": flaws} if isinstance(flaws, Flaws) else flaws).items():
        highest = 1.001 * (bar.nominal(grid) * each.raised(grid)).max()
        rows, met = np.arange(count), np.zeros((count, 1))
        # Each bar's flaws are met weakest first, until the rest are too strong to matter anywhere.
        while len(rows):
            met = met[:, -1:] + rng.exponential(size=(len(rows), FLAWS_AT_ONCE)).cumsum(1)
            strength = each.scale * (met / bar.size(each.kind)) ** (1 / each.modulus)
            x, stress = bar.scatter(each.kind, met.shape, rng)
            breaks_at = strength / np.maximum(stress * each.raised(x), 1e-100)
            first = np.arange(len(rows)), breaks_at.argmin(1)
            sooner = breaks_at[first] < load[rows]
            load[rows[sooner]], position[rows[sooner]] = breaks_at[first][sooner], x[first][sooner]
            origin[rows[sooner]] = name
            open_still = strength[:, -1] < load[rows] * highest
            rows, met = rows[open_still], met[open_still]
    load *= np.exp(rng.normal(0, specimen_sd, count))
    return pd.DataFrame(
        {
            "load": load,
            "strength": load * bar.nominal(grid).max(),
            "at_break": load * bar.nominal(position),
            "position": position,
            "origin": origin,
        }
    )


def break_boards(
    count: int, rng: np.random.Generator, lognormal: bool = False, span: float = 2400.0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Boards in tension, and the list of their knots, of which each has its own strength.

    A board has five knots on average. Their strengths have a modulus of 6, or are `lognormal` with
    that scatter. The clear wood breaks about one board in seven.
    """
    table = break_bars(Bar(span=span), Flaws(6, 190), count, rng)[["strength", "position"]]
    owner = np.arange(count).repeat(rng.poisson(5, count))
    size, place = rng.gamma(4, 5, len(owner)), rng.uniform(0, span, len(owner))
    scatter = rng.lognormal(-0.096, 0.214, len(owner)) if lognormal else rng.weibull(6, len(owner))
    seen_at = (place + rng.normal(0, 20, len(owner))).clip(0, span)
    knots = pd.DataFrame({"strength": 70 * np.exp(-0.02 * size) * scatter, "position": seen_at})
    flaws = pd.concat([table, knots.set_axis(owner)]).rename_axis("specimen")
    weakest = flaws.sort_values("strength").groupby("specimen").first().reset_index()
    return weakest, pd.DataFrame({"specimen": owner, "position": place, "size": size})


def raiser(low: float, high: float, factor: float = 1.15) -> Along:
    return lambda x: np.where((low <= x) & (x <= high), factor, 1.0)
