"""Solvers' files, sound and damaged."""

import re
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest
from weaklink_parts.cautions import cautions
from weaklink_parts.reading import cells

from weaklink import InputError

FILES = Path(__file__).parent / "files"
TENSOR = np.array([[30, 10, 5], [10, 20, -20], [5, -20, -10.0]])
PRINCIPAL = np.linalg.eigvalsh(TENSOR)[::-1]
VTK_ORDER, ABAQUS_ORDER = [30, 20, -10, 10, -20, 5], [30, 20, -10, 10, 5, -20]


def has_the_stress(result, share=1.0, rtol=1e-6):
    return np.allclose(result.part.regions["volume"].principal, share * PRINCIPAL, rtol=rtol)


@pytest.fixture
def table(tmp_path):
    def write(*lines):
        (tmp_path / "points.csv").write_text("\n".join(lines))
        return tmp_path / "points.csv"

    return write


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("volume,sxx,syy,szz,sxy,syz,szx", VTK_ORDER),
        ("IVOL,S11,S22,S33,S12,S13,S23", ABAQUS_ORDER),
        ("IVOL,S.S11,S.S22,S.S33,S.S12,S.S13,S.S23", ABAQUS_ORDER),
        ("EVOL, S-S11, S-S22, S-S33, S-S12, S-S13, S-S23", ABAQUS_ORDER),
        ("VOLU,SX,SY,SZ,SXY,SYZ,SXZ", VTK_ORDER),
        ("Volume (mm3),S1 (MPa),S2 (MPa),S3 (MPa)", PRINCIPAL[[2, 0, 1]]),
        ("IVOL,S-Max. Principal,S-Mid. Principal,S-Min. Principal", PRINCIPAL),
    ],
)
def test_each_solvers_columns(header, values, table, assess):
    row = ",".join(map(str, values))
    found = assess(table("# exported", header, f"2,{row}", f"3,{row}"))
    assert has_the_stress(found)
    assert found.part.regions["volume"].sizes.tolist() == [2, 3]


def test_one_table_serves_both_kinds_of_flaw(table, risk):
    path = table("volume;area;s1;s2;s3", "1,5;;2;1;-1", ";4;3;0,01;-2")
    assert risk(path, "volume", 2) == pytest.approx(1.5 * 5)
    surface = risk(path, "surface", 2, criteria=("batdorf",))
    assert surface == pytest.approx(
        risk(table("area,s1,s2", "4,3,-2"), "surface", 2, criteria=("batdorf",))
    )
    assert risk(table("area,s1,s2", "4,3,2"), "surface", 2) == pytest.approx(4 * 13)


def test_a_loaded_surface_needs_its_normal(table, risk):
    with pytest.raises(InputError, match="nx") as error:
        risk(table("area,sxx,syy,szz,sxy,syz,szx", "1,3,2,4,0,0,0"), "surface")
    assert error.value.rows == (2,)
    path = table("area,sxx,syy,szz,sxy,syz,szx,nx,ny,nz", "1,3,2,4,0,0,0,0,0,-5")
    assert risk(path, "surface", 2) == pytest.approx(13)


@pytest.mark.parametrize(("elements", "warned"), [(None, True), ([1, 2], True), ([7, 7], False)])
def test_a_table_is_doubted_unless_its_elements_have_several_points(elements, warned, assess):
    points = pd.DataFrame({"volume": [1, 1], "s1": 1, "s2": 0, "s3": 0})
    found = assess(points.assign(element=elements) if elements else points)
    assert any(each.code == "one_stress_per_cell" for each in cautions(found)) == warned


def test_the_steps_of_a_table_do_not_add_up(table, risk):
    path = table("Frame,IVOL,s1,s2,s3", "load,1,4,0,0", "load,2,4,0,0", "unload,3,1,0,0")
    assert [risk(path, "volume", 2, step=step) for step in (1, 2, -1)] == pytest.approx([48, 3, 3])
    with pytest.raises(InputError, match=r"2 steps: 1 \('load'\), 2 \('unload'\)"):
        risk(path)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["s1,s2,s3", "1,0,0"], "no column 'volume'"),
        (["volume,S11,S22,S33,S12", "1,1,0,0,0"], "no column 'syz'.*column of zeros"),
        (["volume,s1,s2", "1,1,0"], "no column 's3'"),
        (["volume,mises", "1,1"], "no column 'sxx'"),
        (["volume,s1,s2,s3", "1,1,0,0", "-1,1,0,0"], "'volume', row 3.*negative"),
        (["volume,s1,s2,s3", "1,1,0,0", "1,,0,0"], "'s1', row 3"),
        (["volume,area,s1,s2,s3", "1,,1,0,0", ",,1,0,0"], "row 3.*no volume or area"),
        (["volume,s1 (Pa),s2 (mm),s3", "1,1,0,0"], "one unit"),
        (["element,EVOL,s1,s2,s3", "1,8,1,0,0", "1,8,2,0,0"], "whole element's volume"),
        (["area,s1,s2", "1,1,0"], "volume flaws.*unsafe"),
    ],
)
def test_a_bad_table_is_refused(lines, message, table, assess):
    with pytest.raises(InputError, match=message):
        assess(table(*lines))


def test_files_that_vtk_wrote(assess):
    found = assess(FILES / "five_cells.vtu")
    assert found.part.regions["volume"].sizes == pytest.approx([4, 4, 24, 24, 24])
    assert has_the_stress(found)
    assert has_the_stress(assess(FILES / "raw_components.vtu"))


@pytest.mark.parametrize("name", ["part.vtu", "part.vtk"])
@pytest.mark.parametrize(
    ("values", "keys"),
    [
        (VTK_ORDER, {}),
        (TENSOR.ravel(), {}),
        (ABAQUS_ORDER, {"components": ("11", "22", "33", "12", "13", "23")}),
    ],
)
def test_the_layouts_of_a_tensor(name, values, keys, box, saved, assess):
    mesh = box()
    rows = np.tile(np.array(values, dtype=float), (len(mesh.points), 1))
    mesh.point_data = {"strain": rows / 1e5, "Cauchy_stress": rows}
    assert has_the_stress(assess(saved(mesh, name), **keys))
    assert has_the_stress(assess(saved(mesh, name), field="strain", **keys), 1e-5)


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5], [0, 1, 2, 3, 5, 4], [0, 1, 2, 5, 3, 4]])
def test_a_loaded_free_surface_betrays_the_wrong_order(order, box, saved, assess):
    mesh = box(counts=(8, 1, 1), size=(40, 1, 1))
    turn = np.linalg.qr(np.array([[3.0, 1, 0], [0.5, 0, 1], [2, 1, 1]]))[0]
    mesh.points = mesh.points @ turn.T
    tensor = np.outer(turn[:, 0], turn[:, 0])[[0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]]
    mesh.point_data["stress"][:] = tensor[order]
    advice = re.findall(r"part\.components=\[(.*?)\]", " ".join(cautions(assess(saved(mesh)))))
    wanted = ",".join(np.array(["xx", "yy", "zz", "xy", "yz", "zx"])[order])
    assert advice == [wanted] * (order != sorted(order))


def test_faces_that_mark_a_solid_are_skipped_and_cell_values_keep_their_cells(box, saved, risk):
    mesh = box(counts=(2, 1, 1))
    first, second = mesh.cells[0].data[:, None]
    blocks = [("hexahedron", first), ("quad", first[:, :4]), ("hexahedron", second)]
    stress = [np.array([[value, 0, 0, 0, 0, 0.0]]) for value in (1, 100, 2)]
    path = saved(meshio.Mesh(mesh.points, blocks, cell_data={"S": stress}))
    assert risk(path, "volume", 2) == pytest.approx(12 * (1 + 4))


def with_fields(**fields):
    def change(mesh):
        mesh.point_data = {
            name: np.tile(row, (len(mesh.points), 1)) for name, row in fields.items()
        }

    return change


def with_cells(kind, nodes):
    def change(mesh):
        mesh.points = np.vstack([mesh.points, [9, 9, 9]])
        mesh.point_data["stress"] = np.ones((len(mesh.points), 6))
        mesh.cells.append(meshio.CellBlock(kind, np.array([nodes]) % len(mesh.points)))

    return change


def with_stress(value, nodes):
    def change(mesh):
        mesh.point_data["stress"][mesh.cells[0].data[nodes]] = value

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (with_fields(mises=[1.0], strain=VTK_ORDER), "no tensor named like a stress.*'strain'"),
        (with_fields(stress=VTK_ORDER, stress_old=VTK_ORDER), r"several.*part\.field"),
        (with_fields(stress=np.arange(9.0)), "not symmetric"),
        (with_cells("wedge", range(6)), "flat or folds"),
        (with_cells("triangle", [0, 1, -1]), "shells"),
        (with_stress(np.nan, np.s_[0, 0]), "cell 0: a stress is missing"),
        (with_stress(0, np.s_[:, 8:]), "zero at every midside node"),
    ],
)
def test_a_mesh_that_would_mislead_is_refused(change, message, box, saved, assess):
    change(mesh := box("hexahedron20"))
    with pytest.raises(InputError, match=message):
        assess(saved(mesh))


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"(<Piece.*</Piece>)", r"\1\1", "in one piece"),
        (r'(Name="types"[^>]*>\s*)12', r"\g<1>42", "polyhedra"),
        (r'(Name="connectivity"[^>]*>\s*)0', r"\g<1>999", "nodes it does not list"),
        ('Name="stress"', 'Name="stress" TimeStep="0"', "several time steps"),
        (r"</Cells>.*", "", "cannot be read"),
        ('NumberOfCells="8"', 'NumberOfCells="500001"', "over the limit of 500,000"),
        ('Name="stress"', 'Name="stress" ComponentName0="Mises"', "not the six of a stress"),
    ],
)
def test_a_vtu_file_that_cannot_serve(pattern, replacement, message, box, tmp_path, assess):
    box().write(path := tmp_path / "part.vtu", binary=False)
    path.write_text(re.sub(pattern, replacement, path.read_text(), flags=re.DOTALL))
    with pytest.raises(InputError, match=message):
        assess(path)


@pytest.mark.parametrize(
    ("path", "keys", "message"),
    [
        ("part.exo", {}, r"\.exo files are not read"),
        ("absent.vtu", {}, "cannot be read"),
        (FILES / "five_cells.vtu", {"step": 2}, "holds one step"),
        (FILES / "five_cells.vtu", {"sheet": "a"}, r"part\.sheet has no meaning"),
        (FILES / "four_cells.frd", {}, r"2 steps: 1 \(time 1\), 2 \(time 2\)"),
        (FILES / "four_cells.frd", {"field": "disp"}, "no result DISP; its results are: STRESS"),
    ],
)
def test_a_file_or_key_that_cannot_serve(path, keys, message, assess):
    with pytest.raises(InputError, match=message):
        assess(path, **keys)


def test_a_large_file_is_refused_unread(assess, monkeypatch):
    monkeypatch.setattr(cells, "MOST_BYTES", 1000)
    monkeypatch.delattr(Path, "read_bytes")
    with pytest.raises(InputError, match="over the limit of 1,000"):
        assess(FILES / "four_cells.frd")


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_file_that_calculix_wrote(ending, tmp_path, assess):
    (path := tmp_path / "job.frd").write_text(
        (FILES / "four_cells.frd").read_text(), newline=ending
    )
    found = assess(path, step=1)
    assert found.part.regions["volume"].sizes == pytest.approx([24, 4, 24, 4])
    assert found.part.regions["volume"].numbers.tolist() == [7, 17, 27, 37]
    assert has_the_stress(found, rtol=1e-3)
    assert has_the_stress(assess(path, step=-1), 0.5, rtol=1e-3)


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r" 9999\s*$", "", "does not end with 9999"),
        (r"(    2C.{67})1", r"\g<1>3", "is binary"),
        (r"(  100CL.{49}) 0", r"\1 2", "vibration mode"),
        (r"( -1        17)    3", r"\1   11", "beams"),
        (r" -1         6 2\.0.*\n", "", "lines missing"),
        (r"2\.00000E\+00", "2.00000E+000", "wrong width"),
        (r" -2         3", " -2         4", "node 4 has no coordinates"),
        (r"(  100CL.{17} +)42((?:.*\n){8}).*\n", r"\g<1>41\2", "cell 7: a stress is missing"),
    ],
)
def test_a_damaged_frd_file_is_refused(pattern, replacement, message, tmp_path, assess):
    text = re.sub(pattern, replacement, (FILES / "four_cells.frd").read_text(), count=1)
    (path := tmp_path / "job.frd").write_text(text)
    with pytest.raises(InputError, match=message):
        assess(path, step=1)


def test_a_second_material_is_pointed_out(tmp_path, assess):
    text = re.sub(
        r"( -1        17    3    0)    1", r"\1    2", (FILES / "four_cells.frd").read_text()
    )
    (path := tmp_path / "job.frd").write_text(text)
    assert any(each.code == "several_materials" for each in cautions(assess(path, step=1)))


def test_a_harmonic_response_is_refused(tmp_path, assess):
    real, _, imaginary = (FILES / "four_cells.frd").read_text().rpartition("STRESS ")
    (path := tmp_path / "job.frd").write_text(f"{real}STRESSI{imaginary}")
    with pytest.raises(InputError, match="only the real part"):
        assess(path)
