"""What limits a moving ball's radius, as a few planes: radius + direction · move ≤ a constant."""

import math
from typing import NamedTuple

import numpy as np

from ballcover.arrays import Floats, Ints
from ballcover.kernels import inner, lean
from ballcover.medial.room import Plane, Room
from ballcover.shapes.nearest import nearest_on_item, nearest_within, new_stack
from ballcover.shapes.tree import Tree
from ballcover.shapes.vectors import Vector, along, cross, dot, length, minus, put_row, row, scaled, squared_distance
from ballcover.shapes.winding import winding_number

SLOTS = 9  # walls a ball: the two caps, and enough contacts to wedge it
VALUE, FORCE = 3, 4  # columns of a wall after its direction
_CAPS = 2
_NONE = -1
_SAME_WALL = 0.997  # cosine between two contacts that count as one
_OFFSET_SLOP = 0.005  # tolerances: the samples of the offset are no more exact than this
_VOUCHING = 1.2  # spacings of the offset's samples
_ON_SURFACE = 1e-9  # diagonals


class Walls(NamedTuple):
    surface: Tree
    offset: Tree
    offset_reach: float  # how near a sample of the offset must be to vouch for a face; 0 without an offset
    offset_shift: float
    tolerance: float
    max_radius: float
    floor: Plane
    closed: bool
    planes: Floats  # (m × SLOTS, 5): direction, how far the ball is past the wall, and the wall's force
    sources: Ints  # (m, SLOTS): an item of the surface, -2 minus an item of the offset, or _NONE
    depths: Floats  # (m,) signed distance from each center to the surface
    stack: Floats


def prepare_walls(room: Room, depths: Floats) -> Walls:
    offset, count = room.offset, len(depths)
    return Walls(
        surface=room.solid.tree,
        offset=offset.tree if offset else room.solid.tree,
        offset_reach=_VOUCHING * offset.spacing if offset else 0.0,
        offset_shift=float(room.offset_shift),
        tolerance=float(room.tolerance),
        max_radius=float(room.max_radius),
        floor=room.floor,
        closed=room.solid.closed,
        planes=np.zeros((count * SLOTS, 5)),
        sources=np.full((count, SLOTS), _NONE),
        depths=depths,
        stack=new_stack(),
    )


@inner
def _set_wall(planes: Floats, wall: int, direction: Vector, value: float) -> None:
    put_row(planes, wall, direction)
    planes[wall, VALUE] = value


@inner
def _headroom(floor: Plane, center: Vector) -> float:
    return dot((floor[0], floor[1], floor[2]), center) - floor[3]


@lean
def load_walls(walls: Walls, balls: Floats, ball: int) -> None:
    """Make the planes of the ball's known contacts afresh, for where it now is."""
    planes, center, radius, depth = walls.planes, row(balls, ball), balls[ball, 3], walls.depths[ball]
    first, floor = ball * SLOTS, walls.floor
    _set_wall(planes, first, (0.0, 0.0, 0.0), radius - walls.max_radius)
    _set_wall(planes, first + 1, (-floor[0], -floor[1], -floor[2]), radius - _headroom(floor, center))
    for slot in range(SLOTS):
        planes[first + slot, FORCE] = 0.0
        source = walls.sources[ball, slot]
        if slot < _CAPS:
            continue
        if source == _NONE:
            _set_wall(planes, first + slot, (0.0, 0.0, 0.0), -math.inf)
            continue
        point = (
            nearest_on_item(walls.surface, source, center) if source >= 0 else row(walls.offset.corners, -2 - source)
        )
        distance = length(minus(point, center)) + 1e-300
        signed = distance if source < 0 or depth >= 0 else -distance
        allowed = signed + (walls.tolerance if source >= 0 else walls.offset_shift)
        direction = scaled(minus(point, center), 1 / signed)
        if distance < _ON_SURFACE:  # a sheet holds the center from both sides
            direction = scaled(_normal(walls.surface, source), 1.0 - 2 * (slot % 2))
        _set_wall(planes, first + slot, direction, radius - allowed)


@inner
def _normal(tree: Tree, item: int) -> Vector:
    if tree.arity == 1 or item < 0:
        return 0.0, 0.0, 0.0
    corner = row(tree.corners, 3 * item)
    normal = cross(minus(row(tree.corners, 3 * item + 1), corner), minus(row(tree.corners, 3 * item + 2), corner))
    return scaled(normal, 1 / (length(normal) + 1e-300))


@lean
def probe(walls: Walls, balls: Floats, ball: int, moves: Floats, commit: bool) -> None:
    """Learn the wall nearest to where the ball is heading. With `commit`, put it there, as large as fits."""
    center, depth = row(balls, ball), walls.depths[ball]
    target = along(center, row(moves, ball), 1.0)
    distance, point, item = nearest_within(
        walls.surface, target, _known_distance(walls, ball, target), 0.0, walls.stack
    )
    signed = distance if _stays_inside(walls, center, depth, target, point, distance) else -distance
    source, radius, allowance = item, walls.tolerance + signed, walls.tolerance
    direction = scaled(minus(point, target), 1 / signed) if distance > _ON_SURFACE else _normal(walls.surface, item)
    grown = False
    if walls.offset_reach > 0:
        clearance, sample, index = nearest_within(
            walls.offset, target, math.inf, _OFFSET_SLOP * walls.tolerance, walls.stack
        )
        grown = clearance + walls.offset_shift > radius and signed > -walls.tolerance
        beyond = along(point, direction, walls.tolerance)
        if grown or nearest_within(walls.offset, beyond, walls.offset_reach, walls.offset_reach, walls.stack)[2] < 0:
            source, point, allowance = -2 - index, sample, walls.offset_shift
            direction = scaled(minus(sample, target), 1 / (clearance + 1e-300))
            radius = clearance + walls.offset_shift if grown else radius
    _learn(walls, ball, moves, source, direction, balls[ball, 3] - allowance - dot(direction, minus(point, center)))
    if not commit:
        return
    if signed <= _ON_SURFACE and not grown:
        if depth > _ON_SURFACE:  # it would have left the solid: stay, now knowing that wall
            put_row(moves, ball, (0.0, 0.0, 0.0))
            moves[ball, 3] = 0.0
            return
        target, signed, radius = nearest_on_item(walls.surface, item, target), 0.0, walls.tolerance
        for slot in range(_CAPS, SLOTS):
            walls.sources[ball, slot] = item if slot < _CAPS + 2 else _NONE
    radius = radius if radius < walls.max_radius else walls.max_radius
    radius = radius if radius < _headroom(walls.floor, target) else _headroom(walls.floor, target)
    put_row(moves, ball, minus(target, center))
    put_row(balls, ball, target)
    moves[ball, 3], balls[ball, 3], walls.depths[ball] = radius - balls[ball, 3], radius, signed


@inner
def _known_distance(walls: Walls, ball: int, target: Vector) -> float:
    """Just above the distance to a known contact, which lets the walk of the tree skip most of it."""
    least = math.inf
    for slot in range(_CAPS, SLOTS):
        if walls.sources[ball, slot] >= 0:
            squared = squared_distance(nearest_on_item(walls.surface, walls.sources[ball, slot], target), target)
            least = squared if squared < least else least
    return math.sqrt(least) + _ON_SURFACE


@inner
def _stays_inside(walls: Walls, center: Vector, depth: float, target: Vector, point: Vector, distance: float) -> bool:
    """A guess where the solid is open, which the proof tests later."""
    if length(minus(target, center)) < abs(depth) + distance - _ON_SURFACE and abs(depth) > _ON_SURFACE:
        return depth > 0
    if walls.closed:
        return abs(winding_number(walls.surface, walls.planes[:0], target, walls.stack)) > 0.5
    return abs(depth) > _ON_SURFACE and (dot(minus(point, target), minus(point, center)) > 0) == (depth > 0)


@inner
def _learn(walls: Walls, ball: int, moves: Floats, source: int, direction: Vector, value: float) -> None:
    """Put a wall in the place of its like, or of the slackest one. It takes over that one's force."""
    planes, first, move = walls.planes, ball * SLOTS, row(moves, ball)
    chosen, slackest = _CAPS, math.inf
    for slot in range(_CAPS, SLOTS):
        if dot(row(planes, first + slot), direction) > _SAME_WALL:
            chosen = slot
            break
        tightness = planes[first + slot, VALUE] + dot(row(planes, first + slot), move) + planes[first + slot, FORCE]
        if tightness < slackest:
            chosen, slackest = slot, tightness
    walls.sources[ball, chosen] = source
    put_row(moves, ball, along(move, minus(row(planes, first + chosen), direction), planes[first + chosen, FORCE]))
    _set_wall(planes, first + chosen, direction, value)
