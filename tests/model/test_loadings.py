"""Loadings against moment diagrams worked from the support reactions."""

import numpy as np
import pytest

from weaklink import InputError
from weaklink.model.data.specimens import Zones
from weaklink.model.interfaces.loading import Rig
from weaklink.registry.discovery import build

SPAN, WIDTH, DEPTH = 120.0, 2.0, 5.0
X = np.linspace(0, SPAN, 49)


def rig(name, **keys):
    return Rig(build("loading", {"name": name, **keys}), Zones.equal(5, 0, keys.get("span", SPAN)))


def moment(forces, fixing=0.0):
    """Under a unit load, from the forces to the left of each section."""
    return np.abs(fixing + sum(force * np.maximum(X - at, 0) for at, force in forces))


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("cantilever", {}, moment([(0, 1)], fixing=-SPAN)),
        ("three_point", {}, moment([(0, 0.5), (60, -1)])),
        ("four_point", {}, moment([(0, 0.5), (40, -0.5), (80, -0.5)])),
        ("four_point", {"inner_span": 60}, moment([(0, 0.5), (30, -0.5), (90, -0.5)])),
        ("overhanging_cantilever", {}, moment([(0, -1), (60, 2)])),
        ("overhanging_cantilever", {"support": 80}, moment([(0, -0.5), (80, 1.5)])),
    ],
)
def test_beams_match_their_moment_diagrams(name, keys, expected):
    beam = rig(name, span=SPAN, width=WIDTH, depth=DEPTH, **keys)
    stress = beam.relative_stress(X) * beam.stress_per_load()
    assert stress == pytest.approx(expected * (DEPTH / 2) / (WIDTH * DEPTH**3 / 12), abs=1e-9)


def test_tension_is_load_over_area():
    bar = rig("uniaxial_tension", area=8.25)
    assert bar.relative_stress(X) * bar.stress_per_load() == pytest.approx(np.full(49, 1 / 8.25))


def test_crossarm_matches_the_supplements_biaxial_formula():
    arm = rig("overhanging_cantilever", span=96, width=3.5, depth=4.5, angle=90 - 17.5)
    p_y, p_x = np.sin(np.radians(17.5)), np.cos(np.radians(17.5))
    at_support = 6 * p_y * 48 / (3.5 * 4.5**2) + 6 * p_x * 48 / (4.5 * 3.5**2)
    assert arm.stress_per_load() == pytest.approx(at_support)


def test_an_exported_table_matches_the_beam_it_came_from(tmp_path):
    beam = rig("three_point", span=SPAN, width=WIDTH, depth=DEPTH)
    rows = zip(X, 500 * beam.stress_per_load() * beam.relative_stress(X), strict=True)
    path = tmp_path / "fe.csv"
    path.write_text("position,stress\n" + "".join(f"{x},{s}\n" for x, s in rows))
    table = rig("table", path=str(path), load=500)
    assert table.zone_stress() == pytest.approx([0.2, 0.6, 1, 0.6, 0.2])
    assert table.stress_per_load() == pytest.approx(beam.stress_per_load())
    assert table.loading.path is None


def test_a_beam_of_unknown_length_converts_no_load():
    beam = build("loading", {"name": "three_point", "width": 1, "depth": 1})
    assert Rig(beam, Zones.equal(5)).stress_per_load() is None


def test_zones_beyond_the_rig_are_refused():
    with pytest.raises(InputError, match=r"0 to 120.*covers 0 to 100.*loading\.span"):
        Rig(build("loading", {"name": "cantilever", "span": 100}), Zones.equal(5, 0, 120))
