from functools import cache

import meshio
import numpy as np
import pytest
import skfem
from skfem.helpers import sym_grad
from skfem.io.meshio import to_meshio
from skfem.models.elasticity import lame_parameters, linear_elasticity, linear_stress
from weaklink_parts import assessment, material
from weaklink_parts.grid import unit_grid
from weaklink_parts.options import PartOptions


@pytest.fixture
def assess():
    """At fixed Weibull parameters, with no report."""

    def run(source, kinds=("volume",), modulus=10, scale=1, **keys):
        weibull = {kind: {"modulus": modulus, "scale": scale} for kind in kinds}
        options = PartOptions(**{"weibull": weibull, "criteria": ("pia",), **keys})
        return assessment.assess(material.given(options), source, options, 0.75)

    return run


@pytest.fixture
def risk(assess):
    """The integral of g, for one kind of flaw and one criterion."""

    def run(source, kind="volume", *arguments, **keys):
        return np.exp(assess(source, (kind,), *arguments, **keys).leading.risk.logs.item())

    return run


@pytest.fixture
def box():
    """A mesh from the origin to `size`, with sxx = `stress(x, y, z)` at its nodes."""

    def make(element="hexahedron", counts=(2, 2, 2), size=(4, 3, 2), stress=lambda x, y, z: 1):
        points, cells = unit_grid(element, counts)
        points = points * size
        tensor = np.zeros((len(points), 6))
        tensor[:, 0] = stress(*points.T)
        return meshio.Mesh(points, [(element, cells)], {"stress": tensor})

    return make


@pytest.fixture
def saved(tmp_path):
    def save(mesh, name="part.vtu"):
        mesh.write(tmp_path / name)
        return tmp_path / name

    return save


@pytest.fixture(scope="session")
def solved_bar(tmp_path_factory):
    """By cell type, a quarter of a 4 x 3 mm bar in four-point bending over 40 and 20 mm.

    It is cut at x = 0 and y = 0, and solved for a nominal peak stress of 1.
    """
    folder = tmp_path_factory.mktemp("bars")

    @cache
    def solve(cells):
        shape, linear, quadratic = {
            "hexahedra": (skfem.MeshHex, skfem.ElementHex1, skfem.ElementHex2),
            "tetrahedra": (skfem.MeshTet, skfem.ElementTetP1, skfem.ElementTetP2),
        }[cells]
        along = np.r_[0, 3, 6, 8, 9.5, 10.5, 12, 14, 17, 19.5, 20.5, 22]
        mesh = shape.init_tensor(along, np.array([0, 2.0]), np.linspace(0, 3, 4))
        basis = skfem.Basis(mesh, skfem.ElementVector(quadratic()), intorder=4)
        lame = lame_parameters(300e3, 0.25)

        def pressed(x, z):
            strip = mesh.facets_satisfying(lambda p: (abs(p[0] - x) < 0.5) & (p[2] == z))
            return skfem.LinearForm(lambda v, w: v[2]).assemble(basis.boundary(strip))

        # A pressure p on strips 1 wide gives the moment 10 p b, and b h^2 / 6 is 1.5 b.
        load = 0.15 * (pressed(20, 0) - pressed(10, 3))
        held = [basis.get_dofs(lambda p, a=a: p[a] == 0).all(f"u^{a + 1}") for a in (0, 1)]
        fixed = np.concatenate([*held, basis.nodal_dofs[2, :1]])
        stiffness = linear_elasticity(*lame).assemble(basis)
        moved = skfem.solve(*skfem.condense(stiffness, load, D=fixed))
        stress = linear_stress(*lame)(sym_grad(basis.interpolate(moved)))
        at_nodes = [basis.with_element(linear()).project(each) for row in stress for each in row]
        to_meshio(mesh, {"stress": np.column_stack(at_nodes)}).write(folder / f"{cells}.vtu")
        return folder / f"{cells}.vtu"

    return solve
