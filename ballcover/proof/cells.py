"""Overshoot by branch and bound: a ball is split into sectors until each is known to be near enough to the solid.

A sector passes when each of its points is inside the solid or within the level of the surface. That holds when all
corners of its hull are within the level of one triangle or point, since the distance to either is convex; or when the
sector is small against the empty ball around an inside point.
"""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.kernels import inner, lean
from ballcover.shapes.queries.nearest import nearest_on_item, nearest_within, new_stack
from ballcover.shapes.queries.tree import Tree
from ballcover.shapes.queries.vectors import Vector, along, dot, length, minus, put_row, row, scaled, squared_distance
from ballcover.shapes.queries.winding import winding_number
from ballcover.shapes.solids.solid import Solid

_WORK_A_SECTOR = 200  # in the tests of a scan, so that both proofs draw on one budget
_SMALL_TREE = 10_000  # triangles; in a larger tree a sector's queries take longer, by about the cube root
_MOST_PENDING = 1024  # sectors: three for each of more halvings than a float has bits

# Columns of a sector: a face of the cube of directions, a square on it (middle and half side), and two radii.
# Then what its parent found: its middle, that one's distance (negative outside), and its nearest item.
_FACE, _U, _V, _HALF, _NEAR, _FAR, _X, _Y, _Z, _DEPTH, _ITEM = range(11)
_SURE = 1e-9  # diagonals by which two empty balls must overlap, to be on one side of the surface


class Bound(NamedTuple):
    """No point of the ball with this radius is farther than this level from the solid, if `finished`."""

    radius: float
    level: float
    worst: Vector  # the point that last forced a change; the center if none did
    finished: bool
    work: int  # in the tests of a scan


def bound_ball(
    solid: Solid, ball: Floats, core: float, level: float, precision: float, shrink: bool, budget: int
) -> Bound:
    """Prove the level, or else cut the radius (`shrink`) or raise the level, by a little more than is needed.

    Points within `core` of the center are taken as proved. `budget` limits the work, as counted for a small tree.
    """
    scratch = np.empty((_MOST_PENDING, _ITEM + 1)), np.empty((8, 3)), new_stack()
    center = float(ball[0]), float(ball[1]), float(ball[2])
    numbers = float(ball[3]), float(core), float(level), float(precision)
    sectors = budget // _WORK_A_SECTOR
    radius, level, worst, finished, left = _bound(solid.tree, solid.closed, center, *numbers, shrink, sectors, *scratch)
    slowness = max(len(solid.tree.corners) / (3 * _SMALL_TREE), 1) ** (1 / 3)
    return Bound(radius, level, worst, finished, int(slowness * _WORK_A_SECTOR * (sectors - left)))


@lean
def _bound(
    tree: Tree,
    encloses: bool,
    center: Vector,
    radius: float,
    core: float,
    level: float,
    precision: float,
    shrink: bool,
    budget: int,
    pending: Floats,
    hull: Floats,
    stack: Floats,
) -> tuple[float, float, Vector, bool, int]:
    """`pending` is a stack of the sectors that are not proved yet."""
    for side in range(6):
        _put_sector(pending, side, float(side), 0.0, 0.0, 1.0, core, radius, (center, 0.0, -1))
    top, worst = 6, center
    while top and budget and top + 4 < len(pending):
        top, budget = top - 1, budget - 1
        face, u, v, half = pending[top, _FACE], pending[top, _U], pending[top, _V], pending[top, _HALF]
        near, far = pending[top, _NEAR], pending[top, _FAR] if pending[top, _FAR] < radius else radius
        if near >= far:
            continue
        middle, size = _fill_hull(center, int(face), u, v, half, near, far, hull)
        step = length(minus(middle, (pending[top, _X], pending[top, _Y], pending[top, _Z])))
        depth, known, limit = pending[top, _DEPTH], int(pending[top, _ITEM]), math.inf
        if known >= 0:
            limit = length(minus(nearest_on_item(tree, known, middle), middle))
            if limit + size <= level or (limit <= level and _hull_is_near(tree, known, hull, level)):
                continue
            if depth > step + _SURE and size <= level + depth - step:
                continue
        distance, _, item = nearest_within(tree, middle, limit, 0.0, stack)
        item = item if item >= 0 else known
        if distance + size <= level or (item != known and distance <= level and _hull_is_near(tree, item, hull, level)):
            continue
        if min(abs(depth), distance) > _SURE and step + _SURE < abs(depth) + distance:
            inside = depth > 0
        else:
            inside = encloses and winding_number(tree, tree.corners[:0], middle, stack) != 0
        found = middle, distance if inside else -distance, item
        if inside:
            # A path from the middle either stays inside, or crosses a triangle and ends within the level of it.
            if size <= level + distance:
                continue
        elif distance > level - precision:
            worst, top = middle, top + 1
            if shrink:
                radius = math.sqrt(squared_distance(middle, center)) - (distance - level) - 2 * precision
            else:
                level = distance + 2 * precision
            continue
        if far - near > 1.5 * half * far:
            _put_sector(pending, top, face, u, v, half, near, (near + far) / 2, found)
            _put_sector(pending, top + 1, face, u, v, half, (near + far) / 2, far, found)
            top += 2
        else:
            for k in range(4):
                across, up = u + half * (k % 2 - 0.5), v + half * (k // 2 - 0.5)
                _put_sector(pending, top, face, across, up, half / 2, near, far, found)
                top += 1
    return radius, level, worst, top == 0, budget


@inner
def _put_sector(
    pending: Floats,
    at: int,
    face: float,
    u: float,
    v: float,
    half: float,
    near: float,
    far: float,
    found: tuple[Vector, float, int],
) -> None:
    pending[at, _FACE], pending[at, _U], pending[at, _V] = face, u, v
    pending[at, _HALF], pending[at, _NEAR], pending[at, _FAR] = half, near, far
    pending[at, _X], pending[at, _Y], pending[at, _Z] = found[0]
    pending[at, _DEPTH], pending[at, _ITEM] = found[1], found[2]


@inner
def _direction(face: int, u: float, v: float) -> Vector:
    out = 1.0 if face < 3 else -1.0
    direction = (out, u, v) if face % 3 == 0 else (v, out, u) if face % 3 == 1 else (u, v, out)
    return scaled(direction, 1 / length(direction))


@inner
def _fill_hull(
    center: Vector, face: int, u: float, v: float, half: float, near: float, far: float, hull: Floats
) -> tuple[Vector, float]:
    """Write eight points whose hull holds the sector. Return a point of the sector and a radius that holds it."""
    axis = _direction(face, u, v)
    middle, size = along(center, axis, (near + far) / 2), 0.0
    for k in range(4):
        edge = _direction(face, u + half * (2 * (k % 2) - 1), v + half * (2 * (k // 2) - 1))
        put_row(hull, k, along(center, edge, far / dot(edge, axis)))
        put_row(hull, k + 4, along(center, edge, near))
        # The sector's farthest point from its axis is one of its own corners.
        reach = length(minus(along(center, edge, far), middle))
        size = reach if reach > size else size
    return middle, size


@inner
def _hull_is_near(tree: Tree, item: int, hull: Floats, level: float) -> bool:
    for k in range(8):
        if squared_distance(nearest_on_item(tree, item, row(hull, k)), row(hull, k)) > level * level:
            return False
    return True
