"""Candidate balls: medial ones, spread evenly over the surface that they touch."""

import numpy as np

from ballcover.arrays import Floats, Ints
from ballcover.medial.room import FLOOR_CLEARANCE, Room
from ballcover.medial.shrinking import shrink
from ballcover.shapes.nearest import nearest
from ballcover.shapes.sampling import one_per_cell, triangle_normals, unit_vectors
from ballcover.shapes.solids import MeshSolid
from ballcover.shapes.tree import Tree, items_of
from ballcover.workers import Workers

_CREASE_SLACK = 0.15  # tolerances by which the surface may reach into a ball while its place is chosen
_SAME_CENTER = 0.1  # grains
_MEDIAL_SLACK = 0.02  # tolerances: how exactly a center is put on the medial axis
_WIDEST = 0.5  # diagonals: no empty ball inside the shape is larger
_SIDE_PROBE = 1e-6  # diagonals off a face, to ask which side of it is inside
_RETREATS = 3
_ROWS_A_TASK = 256


def medial_candidates(room: Room, count: int, rng: np.random.Generator, workers: Workers) -> Floats:
    """About `count` balls, (m, 4)."""
    solid = room.solid
    if not solid.encloses:
        return room.fit(solid.sampler.sample(count, rng)[0])
    if solid.tree.arity == 1:
        from ballcover.medial.poles import interior_poles  # loads scipy, which a mesh never needs

        points = solid.sampler.sample(count, rng)[0]
        centers = np.vstack([interior_poles(points, solid.inside), points[:1]])
        return np.concatenate(
            workers.map_rows(lambda rows: _pole_balls(room, centers[rows]), len(centers), _ROWS_A_TASK)
        )
    feet, items = solid.sampler.sample(count, rng)
    normals = triangle_normals(items_of(solid.tree)[items]) * rng.choice([-1.0, 1.0], (len(feet), 1))
    return np.concatenate(
        workers.map_rows(lambda rows: _tangent_balls(room, feet[rows], normals[rows]), len(feet), _ROWS_A_TASK)
    )


def candidates_at(room: Room, points: Floats) -> Floats:
    """For each point of the surface, a ball on the point itself, and for a mesh a medial ball behind it."""
    on_surface = room.fit_proved(points)
    if not isinstance(room.solid, MeshSolid):
        return on_surface
    found = nearest(room.solid.tree, points)
    return np.vstack(
        [on_surface, _tangent_balls(room, found.points, triangle_normals(items_of(room.solid.tree)[found.items]))]
    )


def _pole_balls(room: Room, poles: Floats) -> Floats:
    """The poles of a sample are near the medial axis of the whole cloud, but not on it."""
    poles = poles[_distinct(room, poles)]
    return room.fit(_to_medial_axis(room, room.solid.tree, poles, room.tolerance, room.max_radius - room.tolerance))


def _tangent_balls(room: Room, feet: Floats, normals: Floats) -> Floats:
    normals = np.where(room.solid.inside(feet + _SIDE_PROBE * normals)[:, None], normals, -normals)
    depths = shrink(room.solid.tree, feet, normals, _deepest(room, feet, normals), _CREASE_SLACK * room.tolerance)
    # The far side reaches into the ball by the slack, so the medial axis is half of that nearer.
    centers = feet + np.maximum(depths - _CREASE_SLACK * room.tolerance / 2, 0)[:, None] * normals
    distinct = _distinct(room, centers)
    feet, centers = feet[distinct], centers[distinct]
    balls = room.fit(centers)
    # A ball that left through an opening, or a plate thinner than the slack, may fit nearer to its foot.
    escaped = np.arange(len(feet))
    for _ in range(_RETREATS):
        escaped = escaped[(balls[escaped, :3] != centers[escaped]).any(axis=1)]
        centers[escaped] = (centers[escaped] + feet[escaped]) / 2
        balls[escaped] = room.fit(centers[escaped])
    return _with_offset(room, balls)


def _with_offset(room: Room, balls: Floats) -> Floats:
    if room.offset is None:
        return balls
    centers = _to_medial_axis(room, room.offset.tree, balls[:, :3], _WIDEST, room.max_radius)
    grown = room.fit(centers[distinct := _distinct(room, centers)])
    return np.where(grown[:, 3:] > balls[distinct, 3:], grown, balls[distinct])


def _distinct(room: Room, centers: Floats) -> Ints:
    """All of a sphere's surface leads to one center, where queries are at their slowest."""
    return one_per_cell(centers, _SAME_CENTER * room.grain)


def _deepest(room: Room, feet: Floats, directions: Floats) -> Floats:
    """How far from each foot a center can go before its ball, capped, starts to lose the foot."""
    rise, height = directions @ np.array(room.floor[:3]), feet @ np.array(room.floor[:3]) - room.floor[3]
    above_floor = (height - FLOOR_CLEARANCE * room.grain) / np.maximum(1 - rise, 1e-9)
    return np.clip(above_floor, 0, np.clip(room.max_radius - room.grain, 0, _WIDEST))


def _to_medial_axis(room: Room, tree: Tree, centers: Floats, travel: float, widest: float) -> Floats:
    """Move each center straight away from its nearest point of the tree, by up to `travel`, while its ball grows."""
    found = nearest(tree, centers)
    directions = unit_vectors(centers - found.points)
    limits = np.minimum(found.distances + travel, widest)
    if room.floor[3] > -np.inf:
        limits = np.minimum(limits, _deepest(room, found.points, directions))
    radii = shrink(tree, found.points, directions, np.maximum(limits, found.distances), _MEDIAL_SLACK * room.tolerance)
    return found.points + radii[:, None] * directions
