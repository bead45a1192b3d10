"""Round parts, wedges, expanded elements, and the variants of VTK's formats."""

import re
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest
from weaklink_parts.cautions import cautions
from weaklink_parts.elements import PLANE_ELEMENTS

import weaklink
from weaklink import InputError

FILES = Path(__file__).parent / "files"
STRESS = [30.0, 20, -10, 10, -20, 5]
PRINCIPAL = np.linalg.eigvalsh([[30, 10, 5], [10, 20, -20], [5, -20, -10]])[::-1]
BOTH = ("volume", "surface")


def codes(found):
    return {each.code for each in cautions(found)}


@pytest.mark.parametrize(
    ("name", "bore", "keys"),
    [("disc_wedge.frd", 0, {}), ("ring_section.frd", 8, {"axisymmetric": True})],
)
def test_a_spinning_disc_from_calculix_has_the_textbooks_risk(name, bore, keys, assess):
    r = np.linspace(bore + 1e-9, 40, 4001)
    level, ends = 3.25 / 8 * 3.2e-9 * (2000 * np.pi) ** 2, bore**2 + 40**2
    radial = level * (ends - (40 * bore / r) ** 2 - r**2)
    hoop = level * (ends + (40 * bore / r) ** 2 - 1.75 / 3.25 * r**2)
    ring = 2 * np.pi * r * (radial**10 + hoop**10)
    volume = np.trapezoid(ring, r)
    found = assess(FILES / name, BOTH, **keys)
    wanted = [volume, 2 * volume + ring[0] + ring[-1]]
    # 3% of the risk is 0.3% of the stress, which is the error of so coarse a mesh.
    assert np.exp(found.leading.risk.logs[:, 0]) == pytest.approx(wanted, rel=0.03)
    assert found.part.volume == pytest.approx(np.pi * (40**2 - bore**2), rel=1e-4)


def test_a_wedge_that_the_user_multiplies_is_not_turned_as_well(risk):
    path = FILES / "disc_wedge.frd"
    assert risk(path, copies=180) == pytest.approx(risk(path), rel=2e-3)
    assert risk(path, axisymmetric=False) == pytest.approx(risk(path) / 180, rel=2e-3)
    assert risk(path, copies=2) == pytest.approx(2 * risk(path))


def test_axisymmetric_beside_plane_elements_is_refused_with_a_remedy_that_works(assess):
    with pytest.raises(InputError, match=r"part\.copies=180"):
        assess(FILES / "bladed.frd")
    volume = assess(FILES / "bladed.frd", copies=180).part.volume
    assert volume == pytest.approx(3 * np.pi + 6, rel=1e-3)


def section(box, element, inner=1.0):
    """Of a tube 3 long, under the hoop stress 2."""
    mesh = box(element, (2, 2, 1), (1, 3, 0), lambda x, y, z: 0)
    mesh.points[:, 0] += inner
    mesh.point_data["stress"][:, 2] = 2
    return mesh


@pytest.mark.parametrize("element", PLANE_ELEMENTS)
def test_a_plane_mesh_is_turned_only_when_the_user_says_so(element, box, saved, risk):
    path = saved(section(box, element))
    with pytest.raises(InputError, match=r"part\.axisymmetric=true"):
        risk(path)
    assert risk(path, "volume", 2, axisymmetric=True) == pytest.approx(4 * 9 * np.pi)
    assert risk(path, "surface", 2, axisymmetric=True) == pytest.approx(4 * 24 * np.pi)
    halves = risk(path, "surface", 2, axisymmetric=True, cuts=("y",), copies=2)
    assert halves == pytest.approx(4 * 42 * np.pi)


def test_what_is_no_section_is_not_turned(box, saved, risk):
    with pytest.raises(InputError, match="on one side of the y axis"):
        risk(saved(section(box, "quad", -0.5)), axisymmetric=True)
    with pytest.raises(InputError, match="no hoop stress"):
        risk(saved(box("quad", (2, 2, 1))), axisymmetric=True)
    with pytest.raises(InputError, match="has solid cells"):
        risk(saved(box()), axisymmetric=True)


def test_the_report_opens_with_a_picture_and_the_volume():
    weibull = {"volume": {"modulus": 10, "scale": 600}}
    found = weaklink.run("part", path=FILES / "disc_wedge.frd", weibull=weibull, length_unit="mm")
    cards, _, picture = found.page.sections[0].blocks
    assert (cards.cards[-1].value, picture.name) == ("5027 mm³", "model")
    assert found.plot("model").axes[0].get_xlim() == pytest.approx((-40, 40), rel=1e-3)


@pytest.mark.parametrize(("name", "said"), [("wedges", set()), ("layers", {"expanded_shells"})])
def test_wedges_and_layered_shells_from_calculix(name, said, assess):
    found = assess(FILES / f"{name}.frd", scale=300)
    assert np.exp(found.leading.risk.logs.item()) == pytest.approx(24, rel=1e-3)
    assert codes(found) == said


def test_expanded_beams_are_refused(assess):
    with pytest.raises(InputError, match="holds beams"):
        assess(FILES / "beam.frd")


@pytest.mark.parametrize("name", ["lz4_raw.vtu", "lzma_base64.vtu", "text_51.vtk", "binary_42.vtk"])
def test_each_of_vtks_layouts_with_text_and_a_hidden_cell(name, assess):
    found = assess(FILES / name)
    region = found.part.regions["volume"]
    assert region.sizes[region.numbers.argsort()] == pytest.approx([12, 12, 12, 8, 8, 24])
    assert np.allclose(region.principal, PRINCIPAL)
    assert "hidden_cells" in codes(found)


@pytest.mark.parametrize("name", ["lz4_raw.vtu", "lzma_base64.vtu", "text_51.vtk", "binary_42.vtk"])
def test_a_damaged_vtk_file_is_read_or_refused_and_never_crashes(name, tmp_path, assess):
    whole, rng, refused = (FILES / name).read_bytes(), np.random.default_rng(0), 0
    for start in rng.integers(0, len(whole), 25):
        (tmp_path / name).write_bytes(whole[:start] + whole[start + 7 :])
        try:
            assess(tmp_path / name)
        except InputError:
            refused += 1
    assert refused > 10


@pytest.mark.parametrize(("flag", "code"), [(32, "hidden_cells"), (1, "ghost_cells"), (16, None)])
def test_only_hidden_and_duplicate_cells_are_left_out(flag, code, box, saved, assess):
    mesh = box(counts=(2, 1, 1))
    mesh.cell_data["vtkGhostType"] = [np.array([0, flag], dtype=np.uint8)]
    found = assess(saved(mesh))
    assert found.part.volume == pytest.approx(12 if code else 24)
    assert codes(found) & {"hidden_cells", "ghost_cells"} == {code} - {None}


def with_fields(mesh, fields):
    mesh.point_data = {name: np.tile(row, (len(mesh.points), 1)) for name, row in fields.items()}
    return mesh


@pytest.mark.parametrize(
    "fields",
    [
        {"S": [*STRESS, np.sqrt(2875), *PRINCIPAL[::-1]]},
        {"S": [*STRESS, np.sqrt(2875)]},
        {
            f"Stress {name} component": [value]
            for name, value in zip(["xx", "yy", "zz", "xy", "yz", "xz"], STRESS, strict=True)
        },
        {"initial_stress": np.ones(6), "stress": STRESS},
    ],
)
def test_the_stress_is_found_among_other_values(fields, box, saved, assess):
    found = assess(saved(with_fields(box(), fields)))
    assert np.allclose(found.part.regions["volume"].principal, PRINCIPAL)


@pytest.mark.parametrize("name", ["initial_stress", "STRESSI", "residual_stress", "Stress_imag"])
def test_a_share_of_the_stress_is_read_only_by_name(name, box, saved, assess):
    path = saved(with_fields(box(), {name: STRESS}))
    with pytest.raises(InputError, match=name):
        assess(path)
    assert assess(path, field=name).part.regions["volume"].peak == pytest.approx(PRINCIPAL[0])


def test_abaqus_absolute_principal_stress_is_never_the_greatest(risk):
    row = {"IVOL": [1], "S-Max. Principal (Abs)": -4, "S-Mid. Principal": 0, "S-Min. Principal": -4}
    with pytest.raises(InputError, match="not a signed principal stress"):
        risk(pd.DataFrame(row))
    assert risk(pd.DataFrame({**row, "S-Max. Principal": 3}), "volume", 2) == pytest.approx(9)


def test_a_printed_listing_is_told_how_to_become_a_table(tmp_path, risk):
    (path := tmp_path / "job.rpt").write_text("****\nField Output Report, written today\n\n1 2 3\n")
    with pytest.raises(InputError, match="Comma-separated values"):
        risk(path)


@pytest.mark.slow
def test_the_risk_file_keeps_a_wedges_nodes_in_order(box, saved, tmp_path):
    mesh, weibull = box("wedge", (1, 1, 1)), {"volume": {"modulus": 2, "scale": 10}}
    found = weaklink.run("part", path=saved(mesh, "part.vtk"), weibull=weibull)
    (tmp_path / "risk.vtu").write_bytes(found.files["risk.vtu"])
    assert (meshio.read(tmp_path / "risk.vtu").cells[0].data == mesh.cells[0].data).all()


@pytest.mark.parametrize(
    ("name", "scale", "criterion", "wanted"),
    [
        ("axisym_disc.frd", 450, "nsa", 0.0102),
        ("ten_components.vtu", 600, "pia", 0.00778),
        ("freecad_names.vtu", 600, "pia", 0.0500),
        ("layered.frd", 600, "pia", 0.093),
    ],
)
def test_files_that_were_once_misread(name, scale, criterion, wanted, shared, assess):
    found = assess(shared / "faults/meshes" / name, scale=scale, criteria=(criterion,))
    assert float(f"{found.table.p_failure[0]:.3g}") == wanted


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda line: line.replace(".", ","),
        lambda line: re.sub(r"(\dE[-+])", r"\g<1>0", line),
        # As a C library with three digits in an exponent fills a field of 12.
        lambda line: re.sub(r" ?(-?\d\.\d{5}E[-+])", r"\g<1>0", line),
    ],
)
def test_decimal_commas_and_long_exponents_in_a_frd_file(risk, tmp_path, rewrite):
    original = FILES / "four_cells.frd"
    lines = original.read_text().splitlines(keepends=True)
    other = tmp_path / "other.frd"
    other.write_text("".join(rewrite(x) if x.startswith(" -1") else x for x in lines))
    assert other.read_text() != original.read_text()
    assert risk(other, step=-1) == risk(original, step=-1)


def test_a_table_of_several_materials_needs_the_brittle_one_named(assess):
    stresses = {"volume": 1.0, "s1": [200.0, 330], "s2": 0, "s3": 0}
    table = pd.DataFrame({"Material Name": ["ZIRCONIA", "STEEL"], **stresses})
    for keys in {}, {"material": "glass"}:
        with pytest.raises(InputError, match="ZIRCONIA and STEEL") as error:
            assess(table, scale=400, **keys)
        assert error.value.key == "part.material"
    for found in assess(table, scale=400, material="zirconia"), assess(table[:1], scale=400):
        assert found.table.p_failure[0] == pytest.approx(-np.expm1(-(0.5**10)))
