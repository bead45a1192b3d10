"""Stress tensors, held as (..., 6) arrays, and their principal stresses."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "zx")
_AS_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


def principal(tensor: Floats) -> Floats:
    """The principal stresses (..., 3), the largest first."""
    return np.asarray(np.linalg.eigvalsh(tensor[..., _AS_MATRIX]))[..., ::-1]


def traction(tensor: Floats, normal: Floats) -> Floats:
    """The traction (..., 3) on the plane with this unit normal."""
    return np.einsum("...ij,...j->...i", tensor[..., _AS_MATRIX], normal)


def principal_in_plane(tensor: Floats, normal: Floats) -> Floats:
    """The principal stresses (..., 2) in the plane with this unit normal, the larger first."""
    pull = traction(tensor, normal)
    across = (pull * normal).sum(-1)
    mean = (tensor[..., :3].sum(-1) - across) / 2
    squares = (tensor[..., _AS_MATRIX] ** 2).sum((-2, -1)) - 2 * (pull**2).sum(-1) + across**2
    radius = np.sqrt(np.maximum(squares / 2 - mean**2, 0))
    return np.stack([mean + radius, mean - radius], axis=-1)


def unit(vectors: Floats) -> Floats:
    """The vectors scaled to length 1. A zero vector stays zero."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(length > 0, length, 1)
