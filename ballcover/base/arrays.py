"""Names for array types, and small functions that code without kernels needs too. Docstrings give the shapes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def unit_vectors(vectors: Floats) -> Floats:
    """Along the last axis. Zero stays zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


def area_normals(triangles: Floats) -> Floats:
    """Normals of (m, 3, 3) triangles, each as long as twice the area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def without_unused(vertices: Floats, faces: Ints) -> tuple[Floats, Ints]:
    """The mesh less the vertices that no face uses."""
    used = np.zeros(len(vertices), bool)
    used[faces] = True
    return (vertices, faces) if used.all() else (vertices[used], (np.cumsum(used) - 1)[faces])


def joined_ranges(starts: Ints | int, sizes: Ints, step: int = 1) -> Ints:
    """One range after another: from each start, as many numbers as its size."""
    return np.repeat(starts - step * (np.cumsum(sizes) - sizes), sizes) + np.arange(0, step * sizes.sum(), step)
