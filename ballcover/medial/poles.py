"""Interior Voronoi poles: the paper's medial balls."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import Delaunay

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.workers import ALONE, Workers
from ballcover.medial.delaunay import CORNERS, triangulate
from ballcover.shapes.sampling import spatial_order

_JITTER = 1e-7  # diagonals: Qhull slows sharply on coplanar and cospherical points
_FEWEST_POINTS = 5  # fewer make no more than one tetrahedron
_QHULL_POINTS = 50_000  # Qhull triangulates this many in about the time that `triangulate` takes to compile
_CELLS_A_TASK = 16_384  # which keeps numpy's temporary arrays small
_FIRST_TRIES = 3  # Voronoi vertices asked about one at a time, before all that are left are asked at once


def interior_poles(points: Floats, inside: Callable[[Floats], Bools], workers: Workers = ALONE) -> Floats:
    """For each point that has one, the farthest vertex of its Voronoi cell that is inside: (p, 3), p ≤ n.

    Only the centers are used. A flat tetrahedron's circumradius is wild, so radii come from true distances.
    """
    if len(points) < _FEWEST_POINTS:
        return np.empty((0, 3))
    jittered = points + np.random.default_rng(0).uniform(-_JITTER, _JITTER, points.shape)
    tetrahedra, centers = _largest_first(
        jittered, _tetrahedra(jittered), points.min(axis=0), points.max(axis=0), workers
    )

    def ask(queries: Floats) -> Bools:
        order, answers = spatial_order(queries), np.empty(len(queries), bool)  # near queries share what is cached
        answers[order] = np.concatenate(workers.map_rows(lambda rows: inside(queries[order[rows]]), len(queries)))
        return answers

    poles = _largest_inside(tetrahedra, centers, len(points), ask)
    return centers[poles[poles < len(centers)]]


def _tetrahedra(points: Floats) -> Ints:
    if len(points) > _QHULL_POINTS and (tetrahedra := triangulate(points)) is not None:
        return tetrahedra
    tetrahedra = Delaunay(np.vstack([points, CORNERS]), qhull_options="Qbb Qz Q12 Q5").simplices
    return tetrahedra[tetrahedra.max(axis=1) < len(points)]


def _largest_first(
    points: Floats, tetrahedra: Ints, low: Floats, high: Floats, workers: Workers
) -> tuple[Ints, Floats]:
    """The tetrahedra whose circumcenters are in a box, by falling radius, and those centers."""
    centers, radii = np.empty((len(tetrahedra), 3)), np.empty(len(tetrahedra))

    def measure(rows: slice) -> Bools:
        centers[rows], radii[rows] = _circumspheres(points, tetrahedra[rows])
        return np.asarray(((centers[rows] >= low) & (centers[rows] <= high)).all(axis=1))

    in_box = np.flatnonzero(np.concatenate(workers.map_rows(measure, len(tetrahedra), _CELLS_A_TASK)))
    by_size = in_box[np.argsort(-radii[in_box], kind="stable")]
    return tetrahedra[by_size], centers[by_size]


def _circumspheres(points: Floats, tetrahedra: Ints) -> tuple[Floats, Floats]:
    origin = points[tetrahedra[:, 0]]
    a, b, c = (points[tetrahedra[:, k]] - origin for k in (1, 2, 3))
    offsets = np.zeros_like(origin)
    for u, v, w in ((a, b, c), (b, c, a), (c, a, b)):
        offsets += np.einsum("ij,ij->i", u, u)[:, None] * np.cross(v, w)
    with np.errstate(all="ignore"):
        offsets /= 2 * np.einsum("ij,ij->i", a, np.cross(b, c))[:, None]
        return origin + offsets, np.linalg.norm(offsets, axis=1)


def _largest_inside(tetrahedra: Ints, centers: Floats, point_count: int, inside: Callable[[Floats], Bools]) -> Ints:
    """For each point, its first tetrahedron whose center is inside, or their count. Asks about few of them."""
    none = len(tetrahedra)
    possible, asked = np.ones(none, bool), np.zeros(none + 1, bool)
    asked[none] = True

    def first_possible() -> Ints:
        first = np.full(point_count, none)
        np.minimum.at(first, tetrahedra[possible].ravel(), np.flatnonzero(possible).repeat(4))
        return first

    for attempt in range(_FIRST_TRIES + 1):
        first = first_possible()
        unsettled = ~asked[first]
        wanted = (
            np.unique(first[unsettled]) if attempt < _FIRST_TRIES else np.flatnonzero(unsettled[tetrahedra].any(axis=1))
        )
        wanted = wanted[~asked[wanted]]
        possible[wanted], asked[wanted] = inside(centers[wanted]), True
    return first_possible()
