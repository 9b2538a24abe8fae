"""The space around a solid, as empty balls. A ball overshoots by as much as it reaches into any of them."""

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.workers import Workers
from ballcover.medial.candidates import SIDE_PROBE
from ballcover.medial.shrinking import shrink
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import triangles_of
from ballcover.shapes.sampling import triangle_normals
from ballcover.shapes.solids.solid import Solid

_FARTHEST = 2.0  # diagonals: a ball this far away is nearly a half space
_BALLS_A_TASK = 128  # about a millisecond


def empty_balls(solid: Solid, count: int, slack: float, rng: np.random.Generator, workers: Workers) -> Floats:
    """Up to `count` balls, (m, 4), each as large as can be that touches the surface at a sample."""
    feet, items = solid.sampler.sample(count, rng)
    normals = triangle_normals(triangles_of(solid.tree)[items]) * np.resize([1.0, -1.0], (len(feet), 1))
    normals[solid.inside(feet + SIDE_PROBE * normals)] *= -1
    radii = shrink(solid.tree, feet, normals, np.full(len(feet), _FARTHEST), slack)
    centers = feet + radii[:, None] * normals
    return np.vstack(workers.map_rows(lambda rows: empty_balls_at(solid, centers[rows]), len(centers), _BALLS_A_TASK))


def empty_balls_at(solid: Solid, centers: Floats) -> Floats:
    centers = centers[~solid.inside(centers)]
    return np.column_stack([centers, nearest(solid.tree, centers).distances])
