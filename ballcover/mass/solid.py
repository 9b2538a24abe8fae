"""The mass properties of a mesh's solid, where the winding number is above 1/2 in size, and of a convex hull."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ballcover.base.arrays import Floats, Ints
from ballcover.mass.moments import Moments, cone_integrals
from ballcover.mass.rays import Spans, enumerate_counts, through_triangles
from ballcover.shapes.frame import Frame
from ballcover.shapes.queries.winding import open_edges
from ballcover.shapes.solids.solid import MeshSolid

CROSSINGS = 200_000  # of a closed mesh; they measure only where its parts overlap or face different ways
OPEN_CROSSINGS = 40_000  # of an open mesh and its box: fewer, since each costs a winding number
OPEN_SAMPLES = 40_000  # further winding numbers along the rays, to find where an opening ends the solid
CLEARLY_INSIDE = 0.6  # a winding number that is not reached beside a sheet, where it is near 1/2
BOX_MARGIN = 1e-3  # diagonals, so that a flat mesh has a box as well
LEAST_VOLUME = 1e-12  # in cubed diagonals; less is what rounding leaves of a sheet


def mesh_moments(vertices: Floats, faces: Ints) -> Moments | None:
    """Exact for a closed mesh whose parts do not overlap, and sampled otherwise. None when it encloses nothing."""
    used = np.bincount(faces.ravel(), minlength=len(vertices)) > 0
    vertices, faces = vertices[used], (np.cumsum(used) - 1)[faces]
    frame = Frame.around(vertices, "the mesh")
    integrate = _open_integrals if len(open_edges(vertices, faces)) else _closed_integrals
    integrals = integrate(frame.to_unit(vertices), faces)
    return Moments.of(integrals, frame) if integrals[3, 3] > LEAST_VOLUME else None


def hull_moments(points: Floats) -> Moments | None:
    """Exact. None when the points lie in a plane."""
    frame = Frame.around(points, "the hull")
    try:
        hull = ConvexHull(frame.to_unit(points))
    except QhullError:
        return None
    integrals = cone_integrals(hull.points, _outward_faces(hull))
    return Moments.of(integrals, frame) if integrals[3, 3] > LEAST_VOLUME else None


def _closed_integrals(vertices: Floats, faces: Ints) -> Floats:
    """The divergence theorem counts a point as often as its winding number; the rays set that count right."""
    counted = cone_integrals(vertices, faces)
    sign = -1 if counted[3, 3] < 0 else 1
    spans = through_triangles(vertices, faces, CROSSINGS)
    return sign * counted + spans.integrals(1.0 * (spans.depths != 0) - sign * spans.depths)


def _open_integrals(vertices: Floats, faces: Ints) -> Floats:
    """Rays run through a box around the mesh. Each short piece of them counts if a random point of it is inside."""
    box = ConvexHull(_box_corners(vertices))
    both = np.vstack([vertices, box.points]), np.vstack([faces, box.simplices + len(vertices)])
    pieces = _cut_up(through_triangles(*both, OPEN_CROSSINGS), OPEN_SAMPLES)
    shares = np.random.default_rng(0).random((len(pieces.starts), 1))
    winding = MeshSolid(vertices, faces).winding(pieces.starts + shares * (pieces.ends - pieces.starts))
    return pieces.integrals(1.0 * (winding > 0.5)) if np.any(winding > CLEARLY_INSIDE) else np.zeros((4, 4))


def _cut_up(spans: Spans, count: int) -> Spans:
    """Cut the long spans, about this many times in all."""
    steps = spans.ends - spans.starts
    lengths = np.linalg.norm(steps, axis=1)
    counts = np.ceil(lengths * (count / (lengths.sum() or 1))).astype(np.int64)
    span, rank = enumerate_counts(counts)
    steps = steps[span] / counts[span, None]
    starts = spans.starts[span] + rank[:, None] * steps
    return Spans(starts, starts + steps, spans.depths[span], spans.area)


def _box_corners(vertices: Floats) -> Floats:
    """(8, 3), along the principal axes."""
    axes = np.linalg.eigh(np.cov(vertices.T, bias=True)).eigenvectors
    along = vertices @ axes
    low, high = along.min(axis=0) - BOX_MARGIN, along.max(axis=0) + BOX_MARGIN
    return np.where(np.indices((2, 2, 2)).reshape(3, -1).T, high, low) @ axes.T


def _outward_faces(hull: ConvexHull) -> Ints:
    a, b, c = hull.points[hull.simplices.T]
    outward = np.einsum("ij,ij->i", np.cross(b - a, c - a), hull.equations[:, :3]) > 0
    return np.where(outward[:, None], hull.simplices, hull.simplices[:, ::-1])
