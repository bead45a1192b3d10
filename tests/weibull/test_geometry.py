"""Effective sections and lengths, against numerical integration."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import pytest
from brute_force import Bar
from flawed import model_of
from making import values_of
from scipy import integrate

from weaklink.components.loadings import ThreePoint, UniaxialTension
from weaklink.model.interfaces.loading import Loading
from weaklink.model.parameters import as_tensor

MODULI = np.array([0.5, 1.0, 3.3, 10.0, 37.0, 100.0])
STRENGTHS = pd.DataFrame({"strength": [3.0, 4, 5, 7]})


@pytest.mark.parametrize("angle", [0, 1e-4, 10, np.degrees(np.arctan(4 / 3)), 75, 90])
@pytest.mark.parametrize("m", [0.5, 10.0, 60.0])
def test_a_rectangles_effective_section_at_any_angle(angle, m):
    bar, middle = Bar("three_point", angle=angle), np.array(20.0)

    def power(across, down):
        return np.maximum(bar.stress(middle, across, down) / bar.nominal(middle), 0) ** m

    across, down = np.linspace(-2, 2, 1201), np.linspace(-1.5, 1.5, 1201)
    volume = integrate.simpson(integrate.simpson(power(across[:, None], down), x=down), x=across)
    faces = sum(integrate.simpson(power(across, side), x=across) for side in (-1.5, 1.5))
    sides = sum(integrate.simpson(power(side, down), x=down) for side in (-2, 2))
    beam = ThreePoint(width=4, depth=3, angle=angle)
    for kind, expected in (("volume", volume), ("surface", faces + sides)):
        assert beam.effective_section(kind, np.array([m])) == pytest.approx([expected], rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "area", "perimeter"),
    [
        ({"width": 4, "depth": 3}, 12, 14),
        ({"diameter": 2}, np.pi, 2 * np.pi),
        ({"area": 5, "perimeter": 9}, 5, 9),
    ],
)
def test_the_whole_section_counts_in_tension(keys, area, perimeter):
    sections = [UniaxialTension(**keys).effective_section(k, MODULI) for k in ("volume", "surface")]
    assert sections == pytest.approx([area, perimeter])


def effective_lengths(loading, zones=None, moduli=MODULI):
    geometry = model_of(STRENGTHS, loading=loading, zones=zones).data.inputs.geometry
    return geometry.log_sizes(as_tensor(moduli[:, None])).exp().numpy()[:, 0, 0]


@pytest.mark.parametrize(
    ("keys", "inner"),
    [
        ({"name": "uniaxial_tension"}, 40),
        ({"name": "three_point"}, 0),
        ({"name": "cantilever"}, 0),
        ({"name": "overhanging_cantilever", "support": 7}, 0),
        ({"name": "four_point"}, 40 / 3),
        ({"name": "four_point", "inner_span": 31, "start": 5}, 31),
    ],
)
@pytest.mark.parametrize("count", [1, 7])
def test_the_textbook_effective_lengths(keys, inner, count):
    moduli = np.geomspace(0.5, 500, 13)
    ours = effective_lengths(keys | {"span": 40}, {"count": count}, moduli)
    assert ours == pytest.approx(inner + (40 - inner) / (moduli + 1), rel=1e-5)


@dataclass(frozen=True, kw_only=True)
class Curved(Loading):
    """Like a released plugin's loading, it tells nothing but the stress."""

    name: ClassVar[str] = "curved"

    shape: Any = None

    def stress(self, x, span):
        return self.shape(x / span)


SHAPES = {
    "arch": (lambda u: u * (1 - u), [0.5]),
    "kink": (lambda u: np.minimum(u / 0.3137, (1 - u) / 0.6863), [0.3137]),
    "root": (lambda u: (1 - u) ** 2, []),
    "notch": (lambda u: 1 + np.exp(-np.abs(u - 0.4321) / 0.05), [0.4321]),
    "step": (lambda u: np.where(np.abs(u - 0.2345) < 0.02, 1.0, 0.8), [0.2145, 0.2545]),
    "reversed": (lambda u: np.cos(2.5 * u), [np.pi / 5]),
}


def integrated(shape, kinks):
    peak = shape(np.array([0, *kinks, *np.linspace(0, 1, 101)])).max()
    return [
        integrate.quad(
            lambda u, m: max(shape(u) / peak, 0) ** m, 0, 1, (m,), points=kinks or None, limit=200
        )[0]
        for m in MODULI
    ]


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("count", [1, 7])
def test_a_loading_with_no_corners_is_integrated_numerically(name, count):
    shape, kinks = SHAPES[name]
    ours = effective_lengths(Curved(span=40, shape=shape), {"count": count})
    assert ours / 40 == pytest.approx(integrated(shape, kinks), rel=1e-3)


@pytest.mark.parametrize("count", [1, 7])
def test_the_compressed_part_of_a_table_carries_no_risk(count):
    positions, stresses = [0, 10, 30, 40], [2.0, -3.0, 5.0, 1.0]
    table = {"name": "table", "positions": positions, "stresses": stresses}
    expected = integrated(lambda u: np.interp(40 * u, positions, stresses), [0.1, 0.4375, 0.75])
    assert effective_lengths(table, {"count": count}) / 40 == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "sizes", "areas", "outside"),
    [
        ("ring_on_ring", (40, 20, 50, 2, 0.23), (946.0, 788.1, 709.7), (0.336, 0.203, 0.115)),
        (
            "piston_on_three_balls",
            (12, 1.4, 14, 1.2, 0.25),
            (5, 1.949, 0.934),
            (0.594, 0.254, 0.054),
        ),
    ],
)
def test_the_effective_areas_of_discs_and_the_shares_outside_the_load(name, sizes, areas, outside):
    keys = ("support_diameter", "load_diameter", "diameter", "thickness", "poisson")
    model = model_of(
        STRENGTHS.assign(failure_zone="inside"),
        loading={"name": name, **dict(zip(keys, sizes, strict=True))},
        link={"name": "weibull", "flaws": "surface"},
    )
    for modulus, area, share in zip((5, 10, 20), areas, outside, strict=True):
        ours = model.data.inputs.geometry.log_sizes(as_tensor([modulus])).exp()
        assert ours[0, 0].item() == pytest.approx(area, rel=6e-4)
        mixture = model.predictive(values_of(model, weibull_modulus=modulus), model.data.inputs)
        assert mixture.zone_probabilities()[0, 1].item() == pytest.approx(share, abs=5e-4)
