"""The convex hull, as a solid."""

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import build_tree
from ballcover.shapes.solids.solid import MeshSolid, Solid

_MOST_POINTS = 100_000  # for a hull that may err inward: Qhull takes a second for that many on a sphere


def convex_hull(points: Floats) -> Solid | None:
    """That of flat points is a sheet; points in a line have none."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(points)
    except QhullError:
        axes = np.linalg.eigh(np.cov(points.T, bias=True))[1][:, 1:]
        try:
            ring = ConvexHull(points @ axes).vertices
        except QhullError:
            return None
        return Solid(build_tree(points[np.column_stack([np.full(len(ring) - 2, ring[0]), ring[1:-1], ring[2:]])]))
    # Qhull's faces have no common orientation, and a sliver's own normal cannot be trusted, so it spreads by edges.
    triangles = points[_oriented_alike(hull.simplices.astype(np.int64), hull.neighbors)]
    return MeshSolid(triangles if np.linalg.det(triangles - points[hull.vertices[0]]).sum() > 0 else triangles[:, ::-1])


def inner_hull(points: Floats, *more: Floats) -> Solid | None:
    """The hull, or of very many points a slightly smaller one, which still holds `more`."""
    return convex_hull(np.vstack([points[:: len(points) // _MOST_POINTS + 1], *more]))


def moved_into(hull: Solid | None, points: Floats) -> Floats:
    if hull is not None:
        outside = ~hull.inside(points)
        points = points.copy()
        points[outside] = nearest(hull.tree, points[outside]).points
    return points


def _oriented_alike(faces: Ints, neighbors: Ints) -> Ints:
    """Flip faces of a closed surface until each edge is run both ways. Neighbour k lies opposite corner k."""
    flipped, seen, front = np.zeros(len(faces), bool), np.zeros(len(faces), bool), np.zeros(1, np.int64)
    seen[0] = True
    while len(front):
        others = neighbors[front]
        starts, ends = np.roll(faces[front], -1, axis=1)[..., None], np.roll(faces[front], -2, axis=1)[..., None]
        same_way = ((faces[others] == starts) & (np.roll(faces[others], -1, axis=2) == ends)).any(axis=2)
        new = ~seen[others]
        flipped[others[new]] = (same_way ^ flipped[front, None])[new]
        front = np.unique(others[new])
        seen[front] = True
    return np.where(flipped[:, None], faces[:, ::-1], faces)
