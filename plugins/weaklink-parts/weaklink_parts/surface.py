"""The outer surface of a mesh: the faces that meet no other, and lie on no cut."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
from scipy.spatial import KDTree

from weaklink.plugin import InputError
from weaklink_parts import tensors
from weaklink_parts.mesh import CellBlock, Mesh
from weaklink_parts.options import Plane
from weaklink_parts.tensors import Floats

# Places count as one within this share of a cell's depth, which allows for rounded coordinates.
_NEAR = 0.01


@dataclass(frozen=True, eq=False)
class Surface:
    """The faces of `blocks` in one sequence, with their centroids and outward unit normals.

    depth: the distance of each from the middle of its cell.
    """

    blocks: tuple[CellBlock, ...]
    centre: Floats
    outward: Floats
    area: Floats
    depth: Floats
    notes: tuple[str, ...] = ()

    def where(self, kept: np.ndarray, *notes: str) -> "Surface":
        by_block = np.split(kept, np.cumsum([len(block) for block in self.blocks])[:-1])
        blocks = (b.take(np.flatnonzero(k)) for b, k in zip(self.blocks, by_block, strict=True))
        arrays = (each[kept] for each in (self.centre, self.outward, self.area, self.depth))
        centre, outward, area, depth = arrays
        return Surface(tuple(filter(len, blocks)), centre, outward, area, depth, self.notes + notes)

    def without(self, cut: Plane) -> "Surface":
        offset = np.abs(self.centre @ cut.normal - cut.distance)
        on_cut = (offset < _NEAR * self.depth) & (np.abs(self.outward @ cut.normal) > 0.999)
        if not on_cut.any():
            raise InputError(
                f"part.cuts: no outer face lies on {cut}. Give the plane in the file's own "
                "coordinates."
            )
        if on_cut.all():
            raise InputError("part.cuts leaves no outer surface. Name only planes of symmetry.")
        return self.where(~on_cut, f"The {on_cut.sum()} faces on {cut} are a cut, and no surface.")

    def count_touching(self) -> int:
        """How many faces have another close by, in the same plane and facing them."""
        centre, outward = self.centre, self.outward
        distance, near = KDTree(centre).query(centre, range(1, min(8, len(centre)) + 1))
        facing = np.vecdot(outward[near], outward[:, None]) < -0.99
        gap = np.abs(np.vecdot(centre[near] - centre[:, None], outward[:, None]))
        close = (gap < 5 * _NEAR * self.depth[:, None]) & (distance**2 < self.area[near])
        return int((facing & close).any(1).sum())


def outer_surface(mesh: Mesh) -> Surface:
    """The faces that meet no other. They are matched by place, so need not share nodes."""
    faces = tuple(replace(b, domain=face) for b in mesh.blocks for face in b.element.faces)
    measures = np.vstack([_measure(mesh, chunk) for face in faces for chunk in face.chunks(4)])
    every = Surface(faces, measures[:, :3], measures[:, 3:6], measures[:, 6], measures[:, 7])
    distance, pair = KDTree(every.centre, balanced_tree=False).query(every.centre, 2)
    # Of two faces in one place, either may come first.
    nearest = np.where(pair[:, 0] == np.arange(len(pair)), pair[:, 1], pair[:, 0])
    # A hexahedron with nodes in one place, to serve as a wedge, has faces of no area.
    real = every.area > 1e-9 * every.depth**2
    # The edges of thin layers lie as close, but side by side.
    facing = np.vecdot(every.outward, every.outward[nearest]) < 0
    met = real & facing & (distance[:, 1] < _NEAR * every.depth)

    least_node = np.concatenate([face.nodes[:, face.domain.corners].min(1) for face in faces])
    unmerged = np.count_nonzero(met & (least_node != least_node[nearest]))
    note = (
        f"{unmerged} faces meet another without sharing its nodes. They were taken as inside the "
        "part, not as a crack or a contact between two bodies."
    )
    return every.where(real & ~met, *[note] * bool(unmerged))


def likelier_order(mesh: Mesh, faces: Sequence[CellBlock]) -> list[str] | None:
    """Another order of the stress's components, if it leaves the surface far freer of load."""
    orders = [[0, 1, 2, *shears] for shears in permutations((3, 4, 5))]
    loads, scale = np.zeros(len(orders)), 0.0
    for face in (chunk for block in faces for chunk in block.chunks(4)):
        at = face.domain.rule(1)[0]
        stress, normal = mesh.stress_at(face, at), mesh.normal(face, at)
        pulls = (tensors.traction(stress[..., order], normal) for order in orders)
        loads += [np.linalg.norm(pull, axis=-1).sum() for pull in pulls]
        scale += (np.linalg.norm(stress, axis=-1) * np.linalg.norm(normal, axis=-1)).sum()
    if loads.min() > 0.6 * loads[0] - 0.01 * scale:
        return None
    return [tensors.COMPONENTS[place] for place in np.argsort(orders[loads.argmin()])]


def share_in_plane(mesh: Mesh, faces: Sequence[CellBlock], modulus: float) -> float:
    """The share of the largest principal stress's risk that acts in these faces' planes."""
    areas, largest = [], []
    for face in (chunk for block in faces for chunk in block.chunks(4)):
        at = face.domain.rule(1)[0]
        in_plane, area = mesh.sample(face, at)
        whole = tensors.principal(mesh.stress_at(face, at))
        areas.append(area.ravel())
        largest.append(np.stack([in_plane.max(-1).ravel(), whole.max(-1).ravel()]))
    tension = np.hstack(largest).clip(1e-300)
    kept, total = (tension / tension.max()) ** modulus @ np.hstack(areas)
    return float(kept / total)


def _measure(mesh: Mesh, face: CellBlock) -> Floats:
    """Each face's centroid, outward unit normal, area and distance from the cell's middle."""
    at, weights = face.domain.rule(2)
    normals = mesh.normal(face, at) * weights[:, None]
    areas = np.linalg.norm(normals, axis=-1)
    shares = (areas + 1e-300) / (areas + 1e-300).sum(1, keepdims=True)
    places = mesh.points[face.nodes]
    centre = np.einsum("cq,cqi->ci", shares, face.element.shape(at) @ places)
    away = centre - face.element.shape(face.element.corners.mean(0, keepdims=True))[0] @ places
    normal = tensors.unit(normals.sum(1))
    depth = np.where(normal.any(1), np.vecdot(away, normal), np.linalg.norm(away, axis=1))
    return np.column_stack([centre, normal * np.sign(depth)[:, None], areas.sum(1), np.abs(depth)])
