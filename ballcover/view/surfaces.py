"""What drawing needs to know of surfaces: a mesh's normals, a cloud's dot size, and what balls hide."""

import numpy as np
from scipy.spatial import cKDTree

from ballcover.base.arrays import Floats, Ints, area_normals, unit_vectors

CREASE_COSINE = np.cos(np.radians(35))  # a face that leans farther from its vertex's normal makes the vertex sharp
SPACING_SAMPLES = 500  # points; enough for a median


def shaded_mesh(vertices: Floats, faces: Ints) -> tuple[Floats, Ints, Floats]:
    """Vertices, faces and vertex normals, with the vertices on creases split so that edges stay crisp."""
    crosses = area_normals(vertices[faces])
    sums = [np.bincount(faces.ravel(), np.repeat(column, 3), len(vertices)) for column in crosses.T]
    face_normals, normals = unit_vectors(crosses), unit_vectors(np.stack(sums, axis=1))
    leaning = np.einsum("fcx,fx->fc", normals[faces], face_normals) < CREASE_COSINE
    sharp = np.zeros(len(vertices), bool)
    sharp[faces[leaning & face_normals.any(axis=1, keepdims=True)]] = True
    split = sharp[faces]
    split_faces = faces.copy()
    split_faces[split] = len(vertices) + np.arange(split.sum())
    return (
        np.concatenate([vertices, vertices[faces[split]]]),
        split_faces,
        np.concatenate([normals, face_normals[np.nonzero(split)[0]]]),
    )


def dot_radius(points: Floats) -> float:
    """A radius at which dots on these points (n, 3) just close up into a surface."""
    if len(points) < 2:
        return 0.0
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    distances, _ = tree.query(points[:: max(1, len(points) // SPACING_SAMPLES)], k=min(5, len(points)))
    return float(np.median(distances[:, -1]))


def depths(points: Floats, centers: Floats, radii: Floats) -> Floats:
    """Each point's depth in the ball of least power, which is negative only outside all balls."""
    # Lifted to the height sqrt(R² - r²) in a fourth dimension, the nearest center is that of least power.
    tree = cKDTree(np.column_stack([centers, np.sqrt(radii.max() ** 2 - radii**2)]), compact_nodes=False)
    _, balls = tree.query(np.column_stack([points, np.zeros(len(points))]))
    return radii[balls] - np.linalg.norm(points - centers[balls], axis=1)
