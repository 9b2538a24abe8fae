"""A surface with few triangles, for placing to try its layouts on. It proves nothing."""

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import Tree, build_tree, triangles_of

_PULL = 1e-3  # toward a cell's mean, against its planes: enough to hold a vertex that flat faces leave free
_CELLS = 1 / 12, 1 / 18, 1 / 27, 1 / 40, 1 / 60  # diagonals
_WORTH_IT = 0.6  # of the triangles
_STRAY_CORNERS = 0.02  # the share that may be farther off: most are details that the balls cover anyway
_PROBES = 4000


def coarse_tree(tree: Tree, error: float) -> Tree:
    """The coarsest copy that is within this error of the surface, at unit scale; or the surface itself."""
    triangles, probes = triangles_of(tree), tree.corners[:: len(tree.corners) // _PROBES + 1]
    for cell in _CELLS:
        if len(coarse := coarsened(triangles, cell)) > _WORTH_IT * len(triangles):
            break
        if np.quantile(nearest(copy := build_tree(coarse), probes).distances, 1 - _STRAY_CORNERS) <= error:
            return copy
    return tree


def coarsened(triangles: Floats, cell: float) -> Floats:
    """Merge the corners of (m, 3, 3) triangles within each cube of a grid, at the point that best fits their planes."""
    corners = triangles.reshape(-1, 3)
    places = np.floor((corners - corners.min(axis=0)) / cell).astype(np.int64)
    owners = np.unique(np.ravel_multi_index(tuple(places.T), places.max(axis=0) + 1), return_inverse=True)[1]

    def summed(rows: Floats) -> Floats:
        return np.column_stack([np.bincount(owners, column) for column in rows.T])

    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    areas = np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
    normals = np.repeat(normals / areas * np.sqrt(np.minimum(areas, cell**2)), 3, axis=0)
    means = summed(corners) / np.bincount(owners)[:, None]
    forms = summed((normals[:, :, None] * normals[:, None]).reshape(-1, 9)).reshape(-1, 3, 3)
    forms += (_PULL * np.trace(forms, axis1=1, axis2=2) + 1e-100)[:, None, None] * np.eye(3)
    pulls = summed(normals * (normals * (corners - means[owners])).sum(axis=1, keepdims=True))
    low, high = means.copy(), means.copy()
    np.minimum.at(low, owners, corners)
    np.maximum.at(high, owners, corners)
    vertices = np.clip(means + np.linalg.solve(forms, pulls[..., None])[..., 0], low, high)
    faces = np.unique(np.sort(owners.reshape(-1, 3), axis=1), axis=0)
    # A thin part collapses to segments, which stay unless a triangle has them as an edge.
    whole = (faces[:, 0] != faces[:, 1]) & (faces[:, 1] != faces[:, 2])
    edges = faces[:, [0, 0, 1]] * len(vertices) + faces[:, [1, 2, 2]]
    is_point = faces[:, 0] == faces[:, 2]
    held = np.where(is_point, np.isin(faces[:, 0], faces[~is_point]), np.isin(edges[:, 1], edges[whole]))
    return vertices[faces[whole | ~held]]
