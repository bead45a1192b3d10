"""Reference cells in VTK's node order, and Gauss rules on them."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np
from scipy.special import roots_jacobi

from weaklink_parts.tensors import Floats, Indices


@cache
def gauss_rule(order: int, dimension: int, simplex_axes: int = 0) -> tuple[Floats, Floats]:
    """Points and weights that are exact to the degree 2 `order` - 1.

    The first `simplex_axes` axes span a unit simplex, and the others the unit interval.
    """
    points, weights = np.zeros((1, 0)), np.ones(1)
    for axis in range(dimension):
        # A simplex is a cone over the one before it. Jacobi's weight is the cone's taper.
        taper = axis if axis < simplex_axes else 0
        roots, shares = roots_jacobi(order, taper, 0)
        height = np.tile((roots + 1) / 2, len(points))[:, None]
        base = np.repeat(points, order, axis=0)
        points = np.hstack([base * (1 - height) if taper else base, height])
        weights = np.outer(weights, shares / 2 ** (taper + 1)).ravel()
    return points, weights


# By dimension and number of corners: a triangle, a tetrahedron and a wedge.
_SIMPLEX_AXES = {(2, 3): 2, (3, 4): 3, (3, 6): 2}


@dataclass(frozen=True, eq=False)
class Domain:
    """A reference cell or one of its faces. The faces of a plane cell are its edges.

    corners: node numbers; those of a face run round it.
    origin (3,), axes (dimension, 3): the map onto it from the domain of `gauss_rule`.
    """

    corners: tuple[int, ...]
    origin: Floats
    axes: Floats
    is_face: bool = False

    def rule(self, order: int) -> tuple[Floats, Floats]:
        dimension = len(self.axes)
        simplex_axes = _SIMPLEX_AXES.get((dimension, len(self.corners)), 0)
        points, weights = gauss_rule(order, dimension, simplex_axes)
        return self.origin + points @ self.axes, weights


@dataclass(frozen=True, eq=False)
class Element:
    """A type of cell, by meshio's name. between: the corners that each further node lies amid."""

    name: str
    corners: Floats
    sides: tuple[tuple[int, ...], ...]
    between: tuple[tuple[int, ...], ...]
    powers: Indices

    @cached_property
    def nodes(self) -> Floats:
        return np.vstack([self.corners, *(self.corners[list(c)].mean(0) for c in self.between)])

    @property
    def dimension(self) -> int:
        return 3 if self.corners[:, 2].any() else 2

    @cached_property
    def interior(self) -> Domain:
        return Domain(tuple(range(len(self.corners))), np.zeros(3), np.eye(self.dimension, 3))

    @cached_property
    def faces(self) -> tuple[Domain, ...]:
        at, count = self.corners, self.dimension - 1
        return tuple(
            Domain(s, at[s[0]], at[[s[1], s[-1]][:count]] - at[s[0]], is_face=True)
            for s in self.sides
        )

    def nodes_on(self, domain: Domain) -> Floats:
        amid = [*((corner,) for corner in self.interior.corners), *self.between]
        return self.nodes[[set(corners) <= set(domain.corners) for corners in amid]]

    def shape(self, points: Floats) -> Floats:
        """The shape functions, (points, nodes)."""
        return _monomials(points, self.powers) @ self._coefficients

    def slopes(self, points: Floats) -> Floats:
        """The gradients of the shape functions, (points, 3, nodes)."""
        reduced = np.maximum(self.powers - np.eye(3, dtype=int)[:, None], 0)
        terms = [self.powers[:, axis] * _monomials(points, reduced[axis]) for axis in range(3)]
        return np.stack(terms, axis=1) @ self._coefficients

    @cached_property
    def _coefficients(self) -> Floats:
        return np.linalg.inv(_monomials(self.nodes, self.powers)).astype(float)


def _monomials(points: Floats, powers: Indices) -> Floats:
    return (points[:, None] ** powers).prod(-1)


_POWERS = np.array(list(product(range(3), repeat=3)))
_IN_PLANE, _ACROSS = _POWERS[:, :2].sum(1), _POWERS[:, 2]

_TET = np.vstack([np.zeros(3), np.eye(3)])
_TET_SIDES = ((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2))
_TET_EDGES = ((0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3))

_HEX = np.array([(x, y, z) for z in (0.0, 1.0) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])
_HEX_SIDES = ((0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7))
_HEX_EDGES = (
    *((0, 1), (1, 2), (2, 3), (3, 0)),
    *((4, 5), (5, 6), (6, 7), (7, 4)),
    *((0, 4), (1, 5), (2, 6), (3, 7)),
)
_HEX_CENTRES = (*_HEX_SIDES, tuple(range(8)))

_WEDGE = np.array([(x, y, z) for z in (0.0, 1.0) for x, y in ((0, 0), (1, 0), (0, 1))])
_WEDGE_QUADS = ((0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5))
_WEDGE_SIDES = ((0, 2, 1), (3, 4, 5), *_WEDGE_QUADS)
_WEDGE_EDGES = ((0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5))
_WEDGE_POWERS = {
    6: _POWERS[(_IN_PLANE <= 1) & (_ACROSS <= 1)],
    15: _POWERS[(_IN_PLANE <= 2) & (_IN_PLANE + _ACROSS <= 3)],
    18: _POWERS[_IN_PLANE <= 2],
}

ELEMENTS = {
    element.name: element
    for element in (
        Element("tetra", _TET, _TET_SIDES, (), _POWERS[_POWERS.sum(1) <= 1]),
        Element("tetra10", _TET, _TET_SIDES, _TET_EDGES, _POWERS[_POWERS.sum(1) <= 2]),
        Element("hexahedron", _HEX, _HEX_SIDES, (), _POWERS[_POWERS.max(1) <= 1]),
        Element("hexahedron20", _HEX, _HEX_SIDES, _HEX_EDGES, _POWERS[(_POWERS == 2).sum(1) <= 1]),
        Element("hexahedron27", _HEX, _HEX_SIDES, _HEX_EDGES + _HEX_CENTRES, _POWERS),
        Element("wedge", _WEDGE, _WEDGE_SIDES, (), _WEDGE_POWERS[6]),
        Element("wedge15", _WEDGE, _WEDGE_SIDES, _WEDGE_EDGES, _WEDGE_POWERS[15]),
        Element("wedge18", _WEDGE, _WEDGE_SIDES, _WEDGE_EDGES + _WEDGE_QUADS, _WEDGE_POWERS[18]),
    )
}


def _base_of(solid: Element, name: str) -> Element:
    """The plane element that is the face z = 0 of a solid one."""
    corners = solid.corners[solid.corners[:, 2] == 0]
    between = tuple(each for each in solid.between if max(each) < len(corners))
    edges = tuple((n, (n + 1) % len(corners)) for n in range(len(corners)))
    return Element(name, corners, edges, between, solid.powers[solid.powers[:, 2] == 0])


# The plane element that each solid one is swept from.
BASES = {
    solid: _base_of(ELEMENTS[solid], name)
    for solid, name in {
        "wedge": "triangle",
        "wedge15": "triangle6",
        "hexahedron": "quad",
        "hexahedron20": "quad8",
        "hexahedron27": "quad9",
    }.items()
}
PLANE_ELEMENTS = {element.name: element for element in BASES.values()}
