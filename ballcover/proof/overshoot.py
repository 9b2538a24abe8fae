"""Upper bounds on how far any balls reach out of a solid."""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, unit_vectors
from ballcover.base.workers import Workers
from ballcover.proof.cells import Bound, bound_ball
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.solids.solid import Solid

CHECK_RESERVE = 1.003  # on a proved overshoot, so that a later check can confirm it at finite precision
_PRECISIONS = 0.05, 0.005, 0.0005  # of a ball's bound; each pass starts from what the one before it found
_FINEST = 1e-6  # diagonals
_BUDGET = 40_000_000  # work a pass, or 200,000 sectors; a ball that needs more keeps the bound that it has
_CUTTING_BUDGET = 4_000_000  # work for a ball in a search; one that needs more is cut to its depth plus the level


class Overshoot(NamedTuple):
    bounds: Floats  # (k,): tight for the worst ball, and on the right side of the tolerance for the others
    points: Floats  # (k, 3): where each ball is, or may be, that far out


def find_overshoot(solid: Solid, balls: Floats, tolerance: float = math.inf, verdicts_only: bool = False) -> Overshoot:
    """Radius less depth bounds every ball. Balls that may be the worst, or past the tolerance, are then split.

    With `verdicts_only`, a bound is only good for telling on which side of the tolerance its ball is.
    """
    if len(solid.tree.starts):
        return _past_lines_of_sight(solid, balls)
    centers, radii = balls[:, :3], balls[:, 3]
    inside = solid.inside(centers)
    found = solid.nearest(centers, inside)
    depths = np.where(inside, found.distances, -found.distances)
    outward = unit_vectors(found.points - centers) * np.sign(depths)[:, None]
    outward[~outward.any(axis=1)] = 0, 0, 1
    bounds, points = np.maximum(radii - depths, 0), centers + radii[:, None] * outward
    if solid.encloses and not solid.tree.of_triangles:
        return Overshoot(bounds, points)  # a cloud's solid is known no better than this

    reached = np.where(solid.inside(points), 0, nearest(solid.tree, points).distances)
    reached = np.minimum(reached, bounds)
    for share in _PRECISIONS:
        for ball in np.argsort(-bounds, kind="stable"):
            precision = max(share * min(bounds[ball], tolerance), _FINEST)
            level = max(reached.max(), _FINEST) + 2 * precision
            level = min(level, tolerance) if reached[ball] < tolerance else level
            level = tolerance if verdicts_only else level
            if bounds[ball] <= level or (verdicts_only and reached[ball] > tolerance):
                continue
            core = max(depths[ball], 0) + level if solid.closed and inside[ball] else 0.0
            bound = bound_ball(solid, balls[ball], core, level, precision, False, _BUDGET)
            if bound.level > level:
                reached[ball], points[ball] = min(bound.level - 2 * precision, bounds[ball]), bound.worst
            if bound.finished:
                bounds[ball] = min(bounds[ball], bound.level)
    return Overshoot(bounds, points)


def _past_lines_of_sight(solid: Solid, balls: Floats) -> Overshoot:
    """Exact: the radius less the distance to the nearest line, or else how far the ball leaves the solid's bounds."""
    centers, radii = balls[:, :3], balls[:, 3]
    found, room = nearest(solid.tree, centers), solid.bounds.room(centers)
    depths = np.where(solid.inside(centers), found.distances, 0.0)  # a center in free space is as good as on a line
    to_line = np.where(depths[:, None] > 0, found.points - centers, 0.0)
    out_of_box = centers - np.clip(centers, np.negative(solid.bounds[:3]), solid.bounds[:3])
    ways = unit_vectors(np.where((room < depths)[:, None], out_of_box, to_line))
    return Overshoot(np.maximum(radii - np.minimum(depths, room), 0), centers + radii[:, None] * ways)


def cut_down(solid: Solid, balls: Floats, level: float, precision: float, workers: Workers) -> tuple[Floats, Floats]:
    """The balls, shrunk until they overshoot a solid of triangles by at most the level, and the points that made them.

    A center may lie anywhere. If it is too far outside, its radius becomes negative.
    """
    inside = solid.inside(balls[:, :3])
    plain = solid.nearest(balls[:, :3], inside).distances * np.where(inside, 1, -1) + level

    def split(ball: int) -> Bound:
        return bound_ball(solid, balls[ball], plain[ball] * inside[ball], level, precision, True, _CUTTING_BUDGET)

    larger, cut, worst = np.flatnonzero(balls[:, 3] > plain), balls.copy(), []
    for ball, bound in zip(larger, workers.map(split, larger.tolist()), strict=True):
        cut[ball, 3] = max(bound.radius, plain[ball]) if bound.finished and bound.radius > 0 else plain[ball]
        worst += [bound.worst] if bound.radius < balls[ball, 3] else []
    return cut, np.reshape(worst, (-1, 3))
