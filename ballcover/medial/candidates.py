"""Candidate balls: medial ones, spread evenly over the surface that they touch."""

from typing import TYPE_CHECKING, cast

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.workers import Workers
from ballcover.medial.radius_limit import WIDEST, RadiusLimit
from ballcover.medial.shrinking import shrink
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import Tree, triangles_of
from ballcover.shapes.sampling import one_per_cell, triangle_normals, unit_vectors
from ballcover.shapes.solids.solid import MeshSolid

if TYPE_CHECKING:
    from ballcover.shapes.scans.unseen import UnseenSolid

_CREASE_SLACK = 0.15  # tolerances by which the surface may reach into a ball while its place is chosen
_SAME_CENTER = 0.1  # length scales
_MEDIAL_SLACK = 0.02  # tolerances: how exactly a center is put on the medial axis
SIDE_PROBE = 1e-6  # diagonals off a face, to ask which side of it is inside
_RETREATS = 3  # halvings of a depth, after which the ball stays on the surface
_ROWS_A_TASK = 256  # fewer than usual, since each takes a dozen queries


def medial_candidates(limit: RadiusLimit, count: int, rng: np.random.Generator, workers: Workers) -> Floats:
    """About `count` balls, (m, 4)."""
    solid = limit.solid
    if not solid.encloses:
        return limit.fit(solid.sampler.sample(count, rng)[0])
    if len(solid.tree.starts):
        feet, items = solid.sampler.sample(count, rng)
        return np.concatenate(
            workers.map_rows(lambda rows: _balls_behind(limit, feet[rows], items[rows]), len(feet), _ROWS_A_TASK)
        )
    if not solid.tree.of_triangles:
        from ballcover.medial.poles import interior_poles  # loads scipy, which a mesh never needs

        points = solid.sampler.sample(count, rng)[0]
        centers = np.vstack([interior_poles(points, solid.inside, workers), points[:1]])
        return np.concatenate(
            workers.map_rows(lambda rows: _pole_balls(limit, centers[rows]), len(centers), _ROWS_A_TASK)
        )
    feet, items = solid.sampler.sample(count, rng)
    normals = triangle_normals(triangles_of(solid.tree)[items]) * rng.choice([-1.0, 1.0], (len(feet), 1))
    return np.concatenate(
        workers.map_rows(lambda rows: _tangent_balls(limit, feet[rows], normals[rows]), len(feet), _ROWS_A_TASK)
    )


def candidates_at(limit: RadiusLimit, points: Floats) -> Floats:
    """For each point of the surface, a ball on the point itself, and for a mesh or a scan a medial one behind."""
    on_surface = limit.fit_proved(points)
    if len(limit.solid.tree.starts):
        return np.vstack([on_surface, _balls_behind(limit, points, nearest(limit.solid.sampler.tree, points).items)])
    if not isinstance(limit.solid, MeshSolid):
        return on_surface
    found = nearest(limit.solid.tree, points)
    return np.vstack(
        [on_surface, _tangent_balls(limit, found.points, triangle_normals(triangles_of(limit.solid.tree)[found.items]))]
    )


def _pole_balls(limit: RadiusLimit, poles: Floats) -> Floats:
    """The poles of a sample are near the medial axis of the whole cloud, but not on it."""
    poles = poles[_distinct(limit, poles)]
    return limit.fit(
        _to_medial_axis(limit, limit.solid.tree, poles, limit.tolerance, limit.max_radius - limit.tolerance)
    )


def _balls_behind(limit: RadiusLimit, feet: Floats, items: Ints) -> Floats:
    """Tangent to a scan at these items of its points, on its unseen side."""
    solid, slack = cast("UnseenSolid", limit.solid), _CREASE_SLACK * limit.tolerance
    normals = solid.inward_normals(items, limit.length_scale)
    depths = shrink(solid.tree, feet, normals, limit.deepest(feet, normals), slack)
    centers = feet + np.maximum(depths - slack / 2, 0)[:, None] * normals
    return limit.fit(centers[_distinct(limit, centers)])


def _tangent_balls(limit: RadiusLimit, feet: Floats, normals: Floats) -> Floats:
    normals = np.where(limit.solid.inside(feet + SIDE_PROBE * normals)[:, None], normals, -normals)
    depths = shrink(limit.solid.tree, feet, normals, limit.deepest(feet, normals), _CREASE_SLACK * limit.tolerance)
    # The far side reaches into the ball by the slack, so the medial axis is half of that nearer.
    centers = feet + np.maximum(depths - _CREASE_SLACK * limit.tolerance / 2, 0)[:, None] * normals
    distinct = _distinct(limit, centers)
    feet, centers = feet[distinct], centers[distinct]
    balls = limit.fit(centers)
    # A ball that left through an opening, or a plate thinner than the slack, may fit nearer to its foot.
    escaped = np.arange(len(feet))
    for _ in range(_RETREATS):
        escaped = escaped[(balls[escaped, :3] != centers[escaped]).any(axis=1)]
        centers[escaped] = (centers[escaped] + feet[escaped]) / 2
        balls[escaped] = limit.fit(centers[escaped])
    return _with_offset(limit, balls)


def _with_offset(limit: RadiusLimit, balls: Floats) -> Floats:
    if limit.offset is None:
        return balls
    centers = _to_medial_axis(limit, limit.offset.tree, balls[:, :3], WIDEST, limit.max_radius)
    grown = limit.fit(centers[distinct := _distinct(limit, centers)])
    return np.where(grown[:, 3:] > balls[distinct, 3:], grown, balls[distinct])


def _distinct(limit: RadiusLimit, centers: Floats) -> Ints:
    """All of a sphere's surface leads to one center, where queries are at their slowest."""
    return one_per_cell(centers, _SAME_CENTER * limit.length_scale)


def _to_medial_axis(limit: RadiusLimit, tree: Tree, centers: Floats, travel: float, widest: float) -> Floats:
    """Move each center straight away from its nearest point of the tree, by up to `travel`, while its ball grows."""
    found = nearest(tree, centers)
    directions = unit_vectors(centers - found.points)
    limits = np.minimum(found.distances + travel, widest)
    if limit.has_floor:
        limits = np.minimum(limits, limit.deepest(found.points, directions))
    radii = shrink(tree, found.points, directions, np.maximum(limits, found.distances), _MEDIAL_SLACK * limit.tolerance)
    return found.points + radii[:, None] * directions
