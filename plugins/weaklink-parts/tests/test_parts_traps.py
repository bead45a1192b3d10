"""Exports that would understate the risk if they were read without a word."""

import meshio
import numpy as np
import pandas as pd
import pytest
from weaklink_parts.cautions import cautions

from weaklink.plugin import InputError, Request

ABAQUS = ["S11", "S22", "S33", "S12", "S13", "S23"]


def points(**columns):
    return pd.DataFrame({"volume": 1.0, "s1": 1.0, "s2": 0.0, "s3": 0.0} | columns)


def said(found, code):
    return "".join(each for each in cautions(found) if each.code == code)


def test_the_step_that_was_read_is_named_as_the_file_names_it(assess):
    assert "Frame '2'" in said(assess(points(Frame=[0, 1, 2, 3]), step=3), "one_step_assessed")
    assert not said(assess(points(Frame=[3, 3])), "one_step_assessed")
    with pytest.raises(InputError, match="2 steps"):
        assess(points(**{"Step Name": ["heat", "spin"]}))


@pytest.mark.parametrize(
    ("columns", "doubted"),
    [
        ({"element": [1, 2, 1, 2], "Part Instance Name": list("aabb")}, True),
        ({"element": [1, 2, 3, 3], "s1": [1, 1, 0.1, 0.1]}, True),
        ({"element": [1, 2, 3, 3], "s1": [0.1, 0.1, 1, 1]}, False),
    ],
)
def test_elements_with_one_row_are_doubted_where_the_risk_is(assess, columns, doubted):
    assert bool(said(assess(points(**columns)), "one_stress_per_cell")) == doubted


def test_nodes_that_repeat_their_cells_stress_are_doubted(assess, box, saved):
    mesh = box()
    assert not said(assess(saved(mesh)), "one_stress_per_cell")
    corners = mesh.points[mesh.cells[0].data]
    stress = np.zeros((corners.size // 3, 6))
    stress[:, 0] = corners[..., 2].mean(1).repeat(8)
    cells = [("hexahedron", np.arange(len(stress)).reshape(-1, 8))]
    unaveraged = meshio.Mesh(corners.reshape(-1, 3), cells, {"stress": stress})
    assert said(assess(saved(unaveraged)), "one_stress_per_cell")


def test_tension_across_the_surface_points_to_local_axes(assess, box, saved):
    plate = box(size=(20, 20, 1))
    assert not said(assess(saved(plate), ("surface",)), "tension_across_surface")
    plate.point_data["stress"] = np.roll(plate.point_data["stress"], 2, axis=1)
    assert said(assess(saved(plate), ("surface",)), "tension_across_surface")


@pytest.mark.parametrize(
    ("cuts", "copies", "doubted"),
    [(("x", "y", "z"), 4, True), (("x", "y", "z"), 8, False), (("x", "x:4"), 2, False)],
)
def test_copies_are_held_against_the_cuts(assess, box, saved, cuts, copies, doubted):
    assert bool(said(assess(saved(box()), cuts=cuts, copies=copies), "too_few_copies")) == doubted


def test_components_that_have_names_are_never_reordered(risk, box, saved):
    mesh = box()
    mesh.point_data = {name: np.full(27, float(name == "S22")) for name in sorted(ABAQUS)}
    assert risk(saved(mesh)) == pytest.approx(24)
    with pytest.raises(InputError, match="names its own components"):
        risk(saved(mesh), components=("xx", "yy", "zz", "xy", "xz", "yz"))


def test_a_legacy_files_names_give_the_order(risk, box, tmp_path):
    mesh, path = box(), tmp_path / "named.vtk"
    mesh.point_data["stress"][:, 4] = 2  # S13 here, where VTK would have S23.
    meshio.vtk.write(path, mesh, "4.2", binary=False)
    path.write_text(
        "\n".join([path.read_text().rstrip(), "METADATA", "COMPONENT_NAMES", *ABAQUS, "", ""])
    )
    assert risk(path, "volume", 2) == pytest.approx(24 * ((1 + 17**0.5) / 2) ** 2)


def test_other_quantities_do_not_pass_for_the_stress(risk, box, saved):
    with pytest.raises(InputError, match="no principal stresses"):
        risk(points(s4=[0.0], s5=0.0, s6=2.0))
    mesh = box()
    mesh.point_data = {"deviatoric_stress": mesh.point_data["stress"]}
    with pytest.raises(InputError, match="no tensor named like a stress"):
        risk(saved(mesh))


def test_a_contact_elsewhere_does_not_make_a_loaded_surface_free(risk):
    rows = pd.DataFrame({"area": 1.0, "s1": [3, 0], "s2": [-3.5, -1], "s3": [-4, -70]})
    with pytest.raises(InputError) as error:
        risk(rows, "surface")
    assert (error.value.column, error.value.rows) == ("area", (0,))


def test_thin_layers_keep_their_edges(risk, box, saved):
    plate = box(counts=(4, 4, 8), size=(40, 40, 0.2))
    assert risk(saved(plate), "surface") == pytest.approx(2 * 40 * 40 + 2 * 40 * 0.2)


@pytest.mark.parametrize(
    ("task", "key"),
    [("part", "predict.duration"), ("part", "predict.load"), ("design", "part.duration")],
)
def test_a_time_or_load_given_to_another_task_is_refused(task, key):
    with pytest.raises(InputError, match=f"{key} .*task={task}"):
        Request({"task": task, "part": {"path": "part.csv"}}, frozenset([key]), "").perform()
