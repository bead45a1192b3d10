"""Discs that cannot be, and those that the theory of thin plates does not suit."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from synthetic_discs import (
    KEYS,
    PISTON,
    RING,
    SMALL_RING,
    broken,
    codes,
    fit,
    plate_stresses,
    predict,
)
from weaklink_ceramics import PistonOnThreeBalls, RingOnRing

import weaklink
from weaklink.plugin import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"thickness": 8}, "thick_disc"),
        ({"thickness": 0.5}, "thin_disc"),
        ({"diameter": None, "side": 50}, "square_plate"),
    ],
)
@pytest.mark.slow
def test_the_limits_of_the_theory_are_named(keys, code, rings):
    assert code not in codes(rings)
    assert code in codes(predict(rings, keys))


def by_finite_elements(disc):
    """Under a piston's unit load: the stress at the centre, and its deflection times E."""
    skfem = pytest.importorskip("skfem")
    a, b, radius = (disc[key] / 2 for key in KEYS[:3])
    h, v = disc["thickness"], disc["poisson"]
    r = np.unique(np.r_[np.linspace(0, b, 13), np.linspace(b, a, 25), radius])
    mesh = skfem.MeshQuad.init_tensor(r, np.linspace(0, h, 9))
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad2()))

    def strains(u, at):
        return np.array([u.grad[0, 0], u[0] / at[0], u.grad[1, 1]]), u.grad[0, 1] + u.grad[1, 0]

    def energy(u, w, point):
        (normal, shear), (other, other_shear) = strains(u, point.x), strains(w, point.x)
        work = v / (1 - 2 * v) * normal.sum(0) * other.sum(0) + (normal * other).sum(0)
        return (work + shear * other_shear / 2) / (1 + v) * 2 * np.pi * point.x[0]

    def freedoms(x, y):
        return basis.nodal_dofs[:, np.hypot(mesh.p[0] - x, mesh.p[1] - y).argmin()]

    tip = basis.boundary(mesh.facets_satisfying(lambda x: (x[1] > h - 1e-9) & (x[0] < b)))
    load = skfem.LinearForm(lambda w, point: -w[1] * 2 * point.x[0] / b**2).assemble(tip)
    held = np.r_[basis.get_dofs(lambda x: x[0] < 1e-9).all("u^1"), freedoms(a, 0)[1]]
    u = skfem.solve(*skfem.condense(skfem.BilinearForm(energy).assemble(basis), load, D=held))
    return u[freedoms(r[1], 0)[0]] / r[1] / (1 - v), u[freedoms(a, h)[1]] - u[freedoms(0, h)[1]]


def cautions(disc, megapascals):
    cls = RingOnRing if disc["name"] == RingOnRing.name else PistonOnThreeBalls
    loading = cls(**{key: value for key, value in disc.items() if key != "name"})
    tests = SimpleNamespace(
        strength=np.array([megapascals]), unit="MPa", length_unit="mm", dimensions={}
    )
    return {each.code for each in loading.data_cautions(tests)}


@pytest.mark.parametrize(
    ("support", "tip", "thickness"),
    [(12, 1.4, 1.2), (10, 1.4, 1.2), (10, 1.2, 1.4), (10, 1.6, 1), (12, 0.8, 1.2), (10, 1.4, 2)],
)
def test_a_dental_disc_is_cautioned_if_theory_overstates_its_stress(support, tip, thickness):
    disc = PISTON | {"support_diameter": support, "load_diameter": tip, "thickness": thickness}
    overstated = plate_stresses(disc, np.array([1e-9])).max() / by_finite_elements(disc)[0] - 1
    assert bool(cautions(disc, 1100)) == (overstated > 0.03)


@pytest.mark.parametrize("thickness", [1, 1.2, 1.4])
@pytest.mark.parametrize("support", [8, 10, 12])
def test_a_standard_dental_disc_gets_no_caution(support, thickness):
    sizes = {"support_diameter": support, "diameter": 14, "thickness": thickness}
    assert not cautions(PISTON | sizes, 800)
    assert not cautions(RING | sizes | {"load_diameter": support / 2}, 400)


@pytest.mark.parametrize(("support", "ring", "poisson"), [(0.9, 0.45, 0.23), (0.6, 0.2, 0.33)])
def test_a_square_plate_has_the_stress_of_a_plate_solution(support, ring, poisson):
    skfem = pytest.importorskip("skfem")
    # A quarter of a plate of side 2 and unit stiffness, under a load of 1.
    mesh = skfem.MeshQuad.init_tensor(*[np.linspace(0, 1, 11)] * 2)
    basis, angles = skfem.Basis(mesh, skfem.ElementQuadBFS()), (np.arange(12) + 0.5) * np.pi / 24

    def energy(u, w, _):
        products = (u.hess * w.hess).sum((0, 1))
        return (1 - poisson) * products + poisson * np.trace(u.hess) * np.trace(w.hess)

    def mean_on_circle(radius):
        return basis.probes(radius * np.array([np.cos(angles), np.sin(angles)])).toarray().mean(0)

    held = [basis.nodal_dofs[0, :1]]
    for axis, slope in enumerate(["u_x", "u_y"]):
        held.append(basis.get_dofs(lambda x, axis=axis: x[axis] == 0).all([slope, "u_xy"]))
    load = (mean_on_circle(support) - mean_on_circle(ring)) / 4
    stiffness = skfem.BilinearForm(energy).assemble(basis)
    lift = skfem.solve(*skfem.condense(stiffness, load, D=np.unique(np.concatenate(held))))
    curvature = 2 * mean_on_circle(ring / 2) @ lift / (ring / 2) ** 2
    sizes = {"support_diameter": 2 * support, "load_diameter": 2 * ring, "thickness": 0.1}
    stress = RingOnRing(side=2, poisson=poisson, **sizes).stress_per_load(1)
    assert stress == pytest.approx(6 * (1 + poisson) * curvature / 0.1**2, rel=0.003)


@pytest.mark.parametrize(("share", "expected"), [(0.93, set()), (1.07, {"thin_disc"})])
@pytest.mark.parametrize("modulus", ["70GPa", "210000 MPa", 12])
def test_a_disc_is_thin_once_it_bends_by_a_quarter_of_its_thickness(modulus, share, expected):
    disc, megapascals = PISTON | {"thickness": 0.5}, {"70GPa": 7e4, 12: 12e3}.get(modulus, 21e4)
    load = 0.5 / 4 * megapascals / by_finite_elements(disc)[1]
    strength = share * load * plate_stresses(disc, np.array([1e-9])).max()
    assert cautions(disc | {"youngs_modulus": modulus}, strength) == expected


@pytest.mark.parametrize(
    ("strength", "modulus", "thin"), [(120, None, False), (300, None, True), (300, "380GPa", False)]
)
def test_without_youngs_modulus_the_discs_may_be_glass(strength, modulus, thin):
    table = pd.DataFrame({"strength (MPa)": strength * np.random.default_rng(0).weibull(9, 30)})
    found = weaklink.design(table, loading=RING | {"youngs_modulus": modulus})
    assert ("thin_disc" in codes(found)) == thin


@pytest.mark.parametrize(
    ("keys", "blamed"),
    [
        ({"poisson": None}, "loading.poisson"),
        ({"poisson": 0.6}, "loading.poisson"),
        ({"diameter": None}, "loading.diameter"),
        ({"load_diameter": 40}, "loading.load_diameter"),
        ({"diameter": 25}, "loading.support_diameter"),
        ({"side": 50}, "loading.side"),
        ({"youngs_modulus": 70000}, "loading.youngs_modulus"),
        ({"youngs_modulus": "70mm"}, "loading.youngs_modulus"),
    ],
)
def test_a_disc_that_cannot_be_is_refused_at_its_key(keys, blamed):
    with pytest.raises(InputError) as error:
        fit(broken(RING, 10), RING | keys, position="radius")
    assert error.value.key == blamed


def test_flaws_along_a_length_and_unknown_zones_are_refused():
    table = broken(RING, 10)
    with pytest.raises(InputError, match="means nothing"):
        fit(table, RING, "length")
    for cells in (["inside", "edge"], [0, 1]):
        with pytest.raises(InputError, match=r"zones\.labels"):
            fit(table.assign(where=cells * 5), RING, zone="where")


@pytest.mark.slow
def test_under_other_links_loads_become_stresses_or_the_rig_is_refused_by_name():
    table = broken(RING, 30)
    found = fit(table, RING, link="hardmin")
    assert found.specimens.strength == pytest.approx(table["load"] * 0.123827, rel=1e-5)
    with pytest.raises(InputError, match="loading=ring_on_ring"):
        predict(found, SMALL_RING)
    with pytest.raises(InputError, match="loading=ring_on_ring"):
        fit(table, RING, link="softmin", zone="where")
