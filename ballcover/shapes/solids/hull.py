"""The convex hull, as a solid."""

import numpy as np

from ballcover.base.arrays import Floats, area_normals
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import build_tree
from ballcover.shapes.solids.repeats import oriented_alike, runs_an_edge_twice
from ballcover.shapes.solids.solid import MeshSolid, Solid
from ballcover.shapes.solids.surrounding import surely_surrounded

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
    faces = hull.simplices.astype(np.int64)
    inward = np.einsum("ij,ij->i", area_normals(points[faces]), hull.equations[:, :3]) < 0
    faces[inward] = faces[inward, ::-1]
    # Qhull's faces have no common orientation. Where a sliver's own normal misleads, it has to spread by edges.
    triangles = points[oriented_alike(points, faces) if runs_an_edge_twice(faces) else faces]
    volume = np.einsum("ij,ij", area_normals(triangles), triangles[:, 0] - triangles[0, 0]) / 6
    return MeshSolid(triangles if volume > 0 else triangles[:, ::-1])


def inner_hull(points: Floats, *more: Floats) -> Solid | None:
    """The hull, or of very many points a slightly smaller one, which still holds `more`."""
    return convex_hull(np.vstack([points[:: len(points) // _MOST_POINTS + 1], *more]))


def moved_into_hull(vertices: Floats, more: Floats, points: Floats) -> Floats:
    """The hull is made only if a point may be outside: loading Qhull takes longer than a first cover."""
    if not surely_surrounded(points, vertices, more) and (hull := inner_hull(vertices, more)):
        outside = ~hull.inside(points)
        points = points.copy()
        points[outside] = nearest(hull.tree, points[outside]).points
    return points
