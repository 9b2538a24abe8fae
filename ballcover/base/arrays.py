"""Names for array types, and small functions that code without kernels needs too. Docstrings give the shapes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

_CACHED_ROWS = 4096  # of triangles, which stay in the cache while their columns are gone through

# Products of indices would overflow without a word. pip keeps numpy 1 off Windows only until another package wants it.
if np.arange(0).itemsize < 8:
    raise ImportError(f"numpy {np.__version__} counts in 32 bits on this platform; ballcover needs numpy 2 here")


def unit_vectors(vectors: Floats) -> Floats:
    """Along the last axis. Zero stays zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


def area_normals(triangles: Floats) -> Floats:
    """Normals of (m, 3, 3) triangles, each as long as twice the area."""
    normals = np.empty((len(triangles), 3))
    for first in range(0, len(triangles), _CACHED_ROWS):
        rows = np.s_[first : first + _CACHED_ROWS]
        ab, ac = ([triangles[rows, k, axis] - triangles[rows, 0, axis] for axis in range(3)] for k in (1, 2))
        for axis in range(3):
            normals[rows, axis] = ab[axis - 2] * ac[axis - 1] - ab[axis - 1] * ac[axis - 2]
    return normals


def without_unused(vertices: Floats, faces: Ints) -> tuple[Floats, Ints]:
    """The mesh less the vertices that no face uses."""
    used = np.zeros(len(vertices), bool)
    used[faces] = True
    return (vertices, faces) if used.all() else (vertices[used], (np.cumsum(used) - 1)[faces])


def joined_ranges(starts: Ints | int, sizes: Ints, step: int = 1) -> Ints:
    """One range after another: from each start, as many numbers as its size."""
    return np.repeat(starts - step * (np.cumsum(sizes) - sizes), sizes) + np.arange(0, step * sizes.sum(), step)


def weighted_quantile(values: Floats, weights: Floats, share: float) -> float:
    """The least value at or below which that share of the weight lies. numpy 1 has no weighted quantiles."""
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(running, share * running[-1])]])
