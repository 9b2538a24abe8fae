"""Whether points lie in the convex hull of others, without making that hull."""

import math

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.kernels import inner, lean
from ballcover.shapes.queries.vectors import Vector, along, cross, dot, length, put_row, row, scaled

_SAMPLE = 1000  # of each set of corners: their hull is a little smaller, and quick to search
_PIVOTS = 30  # for a point; about six do
_FLAT = 1e-6  # of the volume that a tetrahedron would have with right angles
_STUB = 1e-9  # diagonals: the edges of the first tetrahedron, and so the most by which a verdict errs


def surely_surrounded(points: Floats, *corners: Floats) -> bool:
    """True only if the hull of the (n, 3) sets of corners holds every point. One near its faces may make it False."""
    sample = np.vstack([each[:: len(each) // _SAMPLE + 1] for each in corners])
    middle = sample.mean(axis=0)
    return _all_surrounded(points - middle, sample - middle, _STUB * np.eye(3))


@lean
def _all_surrounded(points: Floats, corners: Floats, edges: Floats) -> bool:
    """The simplex method: a tetrahedron at the origin keeps facing the point, and grows until it holds it."""
    for index in range(len(points)):
        point = row(points, index)
        if _holds(edges, point):  # the last one often serves the next point too
            continue
        for axis in range(3):
            put_row(edges, axis, (0.0, 0.0, 0.0))
            edges[axis, axis] = math.copysign(_STUB, point[axis])
        for pivots in range(_PIVOTS + 1):
            if _holds(edges, point):
                break
            if pivots == _PIVOTS:
                return False
            _pivot(edges, corners, point)
    return True


@inner
def _holds(edges: Floats, point: Vector) -> bool:
    """A flat tetrahedron holds nothing: rounding would decide."""
    a, b, c = row(edges, 0), row(edges, 1), row(edges, 2)
    x, y, z = _weights(edges, point)
    solid = abs(dot(a, cross(b, c))) > _FLAT * length(a) * length(b) * length(c)
    return solid and x >= 0 and y >= 0 and z >= 0 and x + y + z <= 1


@inner
def _pivot(edges: Floats, corners: Floats, point: Vector) -> None:
    """Take in the corner that lies farthest beyond the outer face."""
    a, b, c = row(edges, 0), row(edges, 1), row(edges, 2)
    normal = along(along(cross(a, b), cross(b, c), 1.0), cross(c, a), 1.0)  # differences of edges would lose the stubs
    normal, weights = scaled(normal, 1 / dot(a, cross(b, c))), _weights(edges, point)
    farthest, most = 0, -math.inf
    for corner in range(len(corners)):
        if dot(row(corners, corner), normal) > most:
            farthest, most = corner, dot(row(corners, corner), normal)
    entering, leaving, least = _weights(edges, row(corners, farthest)), 0, math.inf
    for edge in range(3):
        if entering[edge] > 0 and weights[edge] < least * entering[edge]:
            leaving, least = edge, weights[edge] / entering[edge]
    put_row(edges, leaving, row(corners, farthest))


@inner
def _weights(edges: Floats, point: Vector) -> Vector:
    """Of the three edges, in a sum that gives the point."""
    a, b, c = row(edges, 0), row(edges, 1), row(edges, 2)
    return scaled((dot(point, cross(b, c)), dot(point, cross(c, a)), dot(point, cross(a, b))), 1 / dot(a, cross(b, c)))
