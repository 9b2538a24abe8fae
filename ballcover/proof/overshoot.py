"""Upper bounds on how far any balls reach out of a solid."""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.proof.cells import bound_ball
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.sampling import unit_vectors
from ballcover.shapes.solids.solid import Solid

_PRECISIONS = 0.05, 0.005, 0.0005  # of a ball's bound; each pass starts from what the one before it found
_FINEST = 1e-6  # diagonals
_BUDGET = 40_000_000  # work a pass, or 200,000 sectors; a ball that needs more keeps the bound that it has


class Overshoot(NamedTuple):
    bounds: Floats  # (k,): tight for the worst ball, and on the right side of the tolerance for the others
    points: Floats  # (k, 3): where each ball is, or may be, that far out


def find_overshoot(solid: Solid, balls: Floats, tolerance: float = math.inf) -> Overshoot:
    """Radius less depth bounds every ball. Balls that may be the worst, or past the tolerance, are then split."""
    centers, radii = balls[:, :3], balls[:, 3]
    inside = solid.inside(centers)
    found = solid.nearest(centers, inside)
    depths = np.where(inside, found.distances, -found.distances)
    outward = unit_vectors(found.points - centers) * np.sign(depths)[:, None]
    outward[~outward.any(axis=1)] = 0, 0, 1
    bounds, points = np.maximum(radii - depths, 0), centers + radii[:, None] * outward
    if solid.encloses and solid.tree.arity == 1:
        return Overshoot(bounds, points)  # a cloud's solid is known no better than this

    reached = np.where(solid.inside(points), 0, nearest(solid.tree, points).distances)
    reached = np.minimum(reached, bounds)
    for share in _PRECISIONS:
        for ball in np.argsort(-bounds, kind="stable"):
            precision = max(share * min(bounds[ball], tolerance), _FINEST)
            level = max(reached.max(), _FINEST) + 2 * precision
            level = min(level, tolerance) if reached[ball] < tolerance else level
            if bounds[ball] <= level:
                continue
            core = max(depths[ball], 0) + level if solid.closed and inside[ball] else 0.0
            bound = bound_ball(solid, balls[ball], core, level, precision, False, _BUDGET)
            if bound.level > level:
                reached[ball], points[ball] = min(bound.level - 2 * precision, bounds[ball]), bound.worst
            if bound.finished:
                bounds[ball] = min(bounds[ball], bound.level)
    return Overshoot(bounds, points)
