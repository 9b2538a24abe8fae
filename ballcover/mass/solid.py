"""The mass properties of a mesh's solid, and of a convex hull."""

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.mass.moments import Moments, cone_integrals
from ballcover.mass.rays import through_triangles
from ballcover.shapes.frame import Frame, at_unit_scale
from ballcover.shapes.queries.tree import items_of
from ballcover.shapes.solids.enclosure import enclose
from ballcover.shapes.solids.hull import convex_hull

CROSSINGS = 200_000  # they measure only where the mesh's parts overlap or face different ways
LEAST_VOLUME = 1e-12  # in cubed diagonals; less is what rounding leaves of a sheet


def mesh_moments(vertices: Floats, faces: Ints, solid: str = "inside") -> Moments | None:
    """Of the solid that covers are proved against: exact unless its parts overlap. None when it encloses nothing."""
    frame, vertices, faces = at_unit_scale(vertices, faces, "the mesh")
    enclosure = enclose(vertices, faces, solid)
    return _moments(_integrals(enclosure.triangles), frame) if enclosure.encloses else None


def hull_moments(points: Floats) -> Moments | None:
    """Exact. None when the points lie in a plane."""
    frame = Frame.around(points, "the hull")
    hull = convex_hull(frame.to_unit(points))
    return _moments(cone_integrals(*_as_mesh(items_of(hull.tree))), frame) if hull and hull.encloses else None


def _moments(integrals: Floats, frame: Frame) -> Moments | None:
    return Moments.of(integrals, frame) if integrals[3, 3] > LEAST_VOLUME else None


def _as_mesh(triangles: Floats) -> tuple[Floats, Ints]:
    return triangles.reshape(-1, 3), np.arange(3 * len(triangles)).reshape(-1, 3)


def _integrals(triangles: Floats) -> Floats:
    """The divergence theorem counts a point as often as its winding number; the rays set that count right."""
    counted = cone_integrals(*_as_mesh(triangles))
    sign = -1 if counted[3, 3] < 0 else 1
    spans = through_triangles(*_as_mesh(triangles), CROSSINGS)
    return sign * counted + spans.integrals(1.0 * (spans.depths != 0) - sign * spans.depths)
