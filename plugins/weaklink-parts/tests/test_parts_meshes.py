"""Integration over meshes, and their outer surface."""

import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from weaklink_parts import settling
from weaklink_parts.cautions import cautions
from weaklink_parts.criteria import criterion
from weaklink_parts.elements import ELEMENTS
from weaklink_parts.options import PartOptions

from weaklink import InputError

SYMMETRIC = [0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]


def bending(x, y, z):
    """Of the 4 x 3 x 2 box."""
    return z - 1


def area(result):
    return result.part.regions["surface"].sizes.sum()


def warns(result, code):
    return any(caution.code == code for caution in cautions(result))


def joined(first, second, shift):
    cells = [*first.cells, *((b.type, b.data + len(first.points)) for b in second.cells)]
    stress = np.vstack([first.point_data["stress"], second.point_data["stress"]])
    return meshio.Mesh(np.vstack([first.points, second.points + shift]), cells, {"stress": stress})


# meshio cannot write wedge15, which the files from VTK and CalculiX have.
@pytest.mark.parametrize("element", [name for name in ELEMENTS if name != "wedge15"])
@pytest.mark.parametrize("m", [2, 10, 100])
def test_pure_bending_has_its_closed_form_on_a_coarse_turned_mesh(element, m, box, saved, risk):
    mesh = box(element, (1, 1, 3), stress=bending)
    turn = Rotation.from_rotvec([0.4, 0.9, -0.5]).as_matrix()
    mesh.points = mesh.points @ turn.T + 100
    along = np.outer(turn[:, 0], turn[:, 0])[SYMMETRIC]
    mesh.point_data["stress"] = mesh.point_data["stress"][:, :1] * along
    allowed = settling.TOLERANCE * max(m / 10, 1)
    assert risk(saved(mesh), "volume", m) == pytest.approx(24 / (2 * (m + 1)), rel=allowed)
    # The ends carry the stress across them, which opens no surface crack.
    assert risk(saved(mesh), "surface", m) == pytest.approx(4 * (3 + 2 / (m + 1)), rel=allowed)


@pytest.mark.parametrize("element", ["tetra10", "hexahedron20", "hexahedron27"])
def test_quadratic_cells_follow_a_curved_shape(element, box, saved, assess):
    mesh = box(element, (1, 6, 1), (1, np.pi / 2, 1))
    radius, angle, z = (mesh.points + np.array([2, 0, 0])).T
    mesh.points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])
    found = assess(saved(mesh), ("volume", "surface"))
    assert found.part.regions["volume"].sizes.sum() == pytest.approx(5 * np.pi / 4, rel=1e-4)
    assert area(found) == pytest.approx(5 * np.pi + 2, rel=1e-4)


def test_a_sharp_peak_beside_a_large_even_stress_is_not_missed(box, saved, risk):
    even = box(counts=(1, 1, 1), size=(1, 1, 1), stress=lambda x, y, z: 0.85)
    peaked = box(counts=(1, 1, 1), size=(1, 1, 1), stress=lambda x, y, z: x * y * z)
    wanted = 0.85**80 + 81.0**-3
    assert risk(saved(joined(even, peaked, 5)), "volume", 80) == pytest.approx(wanted, rel=0.016)


def test_batdorf_settles_where_compression_and_not_tension_peaks(box, saved, risk):
    mesh = box(counts=(2, 1, 1), size=(1, 1, 1))
    mesh.point_data["stress"][:, 2] = -8 * mesh.points[:, 0]
    x = (np.arange(1000) + 0.5) / 1000
    principal = np.column_stack([x**0, 0 * x, -8 * x])
    chosen = criterion("batdorf", "volume", PartOptions())
    g = chosen.worst(principal) ** 20 * chosen.factor(principal, np.array([20.0]))[:, 0]
    assert risk(saved(mesh), "volume", 20, criteria=("batdorf",)) == pytest.approx(g.mean(), 4e-3)


def test_a_risk_that_has_not_settled_is_said_so(box, saved, assess, monkeypatch):
    path = saved(box(stress=bending))
    assert not warns(assess(path, modulus=50), "risk_not_settled")
    monkeypatch.setattr(settling, "MOST_POINTS", 100)
    assert warns(assess(path, modulus=50), "risk_not_settled")


def test_one_stress_for_each_cell_is_used_with_a_warning(box, saved, assess, risk):
    mesh = box(stress=bending)
    mesh.cell_data["stress"] = [mesh.point_data["stress"][mesh.cells[0].data].mean(1)]
    assert not warns(assess(saved(mesh)), "one_stress_per_cell")
    mesh.point_data = {}
    assert warns(assess(saved(mesh)), "one_stress_per_cell")
    assert risk(saved(mesh)) == pytest.approx(12 * 0.5**10)


def test_a_singular_corner_is_pointed_out_and_an_even_stress_is_not(box, saved, assess):
    corner = box(counts=(6, 6, 6), stress=lambda x, y, z: (x * x + y * y + z * z + 0.01) ** -0.2)
    assert warns(assess(saved(corner)), "risk_in_few_cells")
    for smooth in (box(), box(counts=(6, 6, 6), stress=bending)):
        assert not warns(assess(saved(smooth)), "risk_in_few_cells")


def test_mirrored_cells_count_like_the_rest(box, saved, risk):
    mesh = box(stress=bending)
    wanted = [risk(saved(mesh), kind) for kind in ("volume", "surface")]
    mesh.cells[0].data[::2] = np.roll(mesh.cells[0].data[::2], 4, axis=1)
    assert [risk(saved(mesh), kind) for kind in ("volume", "surface")] == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("element", "order", "message"),
    [
        ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6], "folds over itself"),
        ("tetra", [0, 1, 2, 2], "is flat"),
        ("tetra10", [*range(8), 9, 8], "order"),
        ("hexahedron20", [*range(12), *range(16, 20), *range(12, 16)], "node 13 is far"),
        ("hexahedron27", [*range(20), 22, 21, 23, 20, 24, 25, 26], "node 21 is far"),
    ],
)
def test_nodes_in_another_order_are_refused(element, order, message, box, saved, assess):
    mesh = box(element)
    mesh.cells[0].data[3] = mesh.cells[0].data[3, order]
    with pytest.raises(InputError, match=rf"part\.vtu, cell 3: .*{message}"):
        assess(saved(mesh))


def test_a_cell_listed_twice_is_refused(box, saved, assess):
    with pytest.raises(InputError, match="on top of each other"):
        assess(saved(joined(box(), box(), 0)), ("surface",))


def test_unmerged_and_rounded_nodes_make_no_surface(box, saved, assess):
    mesh = joined(box(), box("hexahedron20"), [4 + 1e-5, 0, 0])
    found = assess(saved(mesh), ("surface",))
    assert area(found) == pytest.approx(2 * (8 * 3 + 8 * 2 + 3 * 2))
    assert any(note.startswith("8 faces meet another without") for note in found.part.notes)
    assert not warns(found, "tied_faces")


def test_a_narrow_slot_keeps_its_walls(box, saved, assess):
    found = assess(saved(joined(box(), box(), [4.1, 0, 0])), ("surface",))
    assert area(found) == pytest.approx(2 * 52)
    assert not warns(found, "tied_faces")


def test_meshes_that_do_not_match_are_counted_with_a_warning(box, saved, assess):
    found = assess(saved(joined(box(), box("tetra"), [4, 0, 0])), ("volume", "surface"))
    assert found.part.regions["volume"].sizes.sum() == pytest.approx(48)
    assert area(found) == pytest.approx(2 * 52)
    assert warns(found, "tied_faces")


def test_hexahedra_collapsed_into_wedges(box, saved, assess):
    mesh = box(counts=(1, 1, 2))
    halves = [0, 1, 2, 2, 4, 5, 6, 6], [0, 2, 3, 3, 4, 6, 7, 7], [2, 0, 1, 1, 6, 4, 5, 5]
    below, above = mesh.cells[0].data
    cells = [below[halves[0]], below[halves[1]], above[halves[2]], above[halves[1]]]
    mesh.cells = [meshio.CellBlock("hexahedron", np.array(cells))]
    found = assess(saved(mesh), ("volume", "surface"))
    assert (found.part.regions["volume"].sizes.sum(), area(found)) == pytest.approx((24, 52))


def test_a_quarter_with_its_cuts_equals_the_whole(box, saved, risk, assess):
    whole = saved(box(size=(8, 6, 2), stress=bending), "whole.vtu")
    quarter = saved(box(stress=bending))
    for kind in ("volume", "surface"):
        for cuts in (("x", "y"), ("x:4", (0, -2, 0, -6))):
            found = risk(quarter, kind, copies=4, cuts=cuts)
            assert found == pytest.approx(risk(whole, kind), rel=2e-3)
    assert warns(assess(quarter, ("surface",), copies=4), "cuts_counted_as_surface")
    with pytest.raises(InputError, match="no outer face lies on the plane x = 2"):
        risk(quarter, "surface", copies=2, cuts=("x:2",))
    with pytest.raises(InputError, match=r"Set part\.copies"):
        risk(quarter, "surface", cuts=("x",))


@pytest.mark.parametrize("kind", ["volume", "surface"])
def test_metres_and_pascals_are_scaled(kind, box, saved, risk):
    mesh = box(stress=bending)
    wanted = risk(saved(mesh), kind)
    mesh.points /= 1000
    mesh.point_data["stress"] *= 1e6
    assert risk(saved(mesh), kind, length_scale=1000, stress_scale=1e-6) == pytest.approx(wanted)


def test_a_part_in_compression_alone_is_refused(box, saved, assess):
    for name in ("pia", "batdorf"):
        with pytest.raises(InputError, match="no tension anywhere"):
            assess(saved(box(stress=lambda x, y, z: -5)), criteria=(name,))


@pytest.mark.parametrize("cells", ["hexahedra", "tetrahedra"])
@pytest.mark.parametrize("m", [5, 10, 20])
@pytest.mark.slow
def test_a_solved_bend_bar_has_the_risk_of_beam_theory(cells, m, solved_bar, assess):
    keys = {"copies": 4, "cuts": ("x", "y"), "criteria": ("pia", "nsa", "batdorf")}
    length = 20 + 20 / (m + 1)
    wanted = [length * 4 * 3 / (2 * (m + 1)), length * (4 + 3 / (m + 1))]
    for outcome in assess(solved_bar(cells), ("volume", "surface"), m, **keys).outcomes:
        assert np.exp(outcome.risk.logs[:, 0]) == pytest.approx(wanted, rel=0.01)
