"""Samples of the solid grown by the tolerance. Buried faces and narrow slots leave no trace on its surface."""

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.base.workers import Workers
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import triangles_of
from ballcover.shapes.sampling import one_per_cell, triangle_normals, unit_vectors
from ballcover.shapes.solids.solid import MeshSolid

SPACING = 0.45  # tolerances between samples: a ball then slips past them by about 1% of the tolerance
_SAMPLES = 8_000, 150_000  # fewest and most
_PUSHES = 6  # rounds of pushing a point out of a crease
_SETTLED = 0.99  # tolerances from the surface at which a point counts as being on the offset


def is_hidden(solid: MeshSolid, centers: Floats, tolerance: float) -> Bools:
    """Whether the face nearest to each center is buried, or lines a slot narrower than two tolerances."""
    touched = nearest(solid.tree, centers).points
    step = tolerance * unit_vectors(touched - centers)
    return solid.inside(touched + step) | solid.inside(touched + 2 * step)


def sample_offset(
    solid: MeshSolid, tolerance: float, rng: np.random.Generator, workers: Workers
) -> tuple[Floats, float]:
    """Points outside the solid and `tolerance` from it, and their spacing."""
    area = solid.sampler.area + 8 * tolerance
    count = int(np.clip(area / (SPACING * tolerance) ** 2, *_SAMPLES))
    feet, items = solid.sampler.sample(count, rng)
    triangles = triangles_of(solid.tree)[items]
    directions = triangle_normals(triangles) * np.resize([1.0, -1.0], (count, 1))
    # Every fourth point starts on an edge, in any direction, to reach the rounded parts of the offset.
    share = rng.random((len(feet[::4]), 1))
    feet[::4] = share * triangles[::4, 0] + (1 - share) * triangles[::4, 1]
    directions[::4] = unit_vectors(rng.normal(size=(len(share), 3)))

    def repair(rows: slice) -> Floats:
        steps = tolerance * directions[rows]
        steps[solid.inside(feet[rows] + steps)] *= -1
        return _push_out(solid, feet[rows] + steps, tolerance)

    points, spacing = np.concatenate(workers.map_rows(repair, count)), (area / count) ** 0.5
    return points[one_per_cell(points, spacing / 4)], spacing


def _push_out(solid: MeshSolid, points: Floats, tolerance: float) -> Floats:
    points, settled = points[~solid.inside(points)], []
    for push in range(_PUSHES):
        found = nearest(solid.tree, points)
        done = found.distances >= _SETTLED * tolerance
        settled.append(points[done] if push == 0 else points[done][~solid.inside(points[done])])
        points = found.points[~done] + tolerance * unit_vectors((points - found.points)[~done])
    return np.concatenate(settled)
