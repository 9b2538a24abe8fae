"""Contact constraints: what limits a moving ball's radius, as a few planes: radius + direction · move ≤ a constant."""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean, subroutine
from ballcover.medial.radius_limit import BOUNDS_SLACK, Plane, RadiusLimit
from ballcover.shapes.queries.nearest import nearest_on_item, nearest_within, new_stack
from ballcover.shapes.queries.tree import Tree
from ballcover.shapes.queries.vectors import (
    Vector,
    along,
    cross,
    dot,
    length,
    minus,
    put_row,
    row,
    scaled,
    squared_distance,
)
from ballcover.shapes.queries.winding import winding_number
from ballcover.shapes.solids.solid import Bounds

SLOTS = 9  # constraints a ball: the two caps, and enough contacts to wedge it
VALUE, FORCE = 3, 4  # columns of a constraint after its direction
_CAPS = 2  # the first slots: the max radius and the floor
_NONE = -1
_SAME_CONTACT = 0.997  # cosine between two contacts that count as one
_OFFSET_SLOP = 0.005  # tolerances: the samples of the offset are no more exact than this
_OFFSET_REACH = 1.2  # spacings of the offset's samples
_ON_SURFACE = 1e-9  # diagonals


class ContactConstraints(NamedTuple):
    surface: Tree
    hull: Tree
    has_hull: bool
    offset: Tree
    offset_reach: float  # how near a sample of the offset must be to vouch for a face; 0 without an offset
    offset_shift: float
    tolerance: float
    max_radius: float
    floor: Plane
    bounds: Bounds
    closed: bool
    planes: Floats  # (m × SLOTS, 5): direction, how far the ball is past the plane, and the force on it
    sources: Ints  # (m, SLOTS): an item of the surface, -2 minus an item of the offset, or _NONE
    depths: Floats  # (m,) signed distance from each center to the surface
    stack: Floats


def prepare_contacts(limit: RadiusLimit, depths: Floats) -> ContactConstraints:
    offset, count = limit.offset, len(depths)
    return ContactConstraints(
        surface=limit.solid.tree,
        hull=limit.solid.hull or limit.solid.tree,
        has_hull=limit.solid.hull is not None,
        offset=offset.tree if offset else limit.solid.tree,
        offset_reach=_OFFSET_REACH * offset.spacing if offset else 0.0,
        offset_shift=float(limit.offset_shift),
        tolerance=float(limit.tolerance),
        max_radius=float(limit.max_radius),
        floor=limit.floor,
        bounds=limit.solid.bounds,
        closed=limit.solid.closed,
        planes=np.zeros((count * SLOTS, 5)),
        sources=np.full((count, SLOTS), _NONE),
        depths=depths,
        stack=new_stack(),
    )


@inner
def _set_contact(planes: Floats, contact: int, direction: Vector, value: float) -> None:
    put_row(planes, contact, direction)
    planes[contact, VALUE] = value


@inner
def _height(floor: Plane, center: Vector) -> float:
    return dot((floor[0], floor[1], floor[2]), center) - floor[3]


@inner
def _cap(contacts: ContactConstraints, center: Vector) -> tuple[float, Vector]:
    """The largest radius that the max radius and the bounds allow, and the direction in which that falls."""
    bounds = contacts.bounds
    x, y, z = abs(center[0]) - bounds.x, abs(center[1]) - bounds.y, abs(center[2]) - bounds.z
    most = max(x, max(y, z))
    way = (
        (max(x, 0.0), max(y, 0.0), max(z, 0.0))
        if most > 0
        else (1.0 * (x == most), 1.0 * (y == most), 1.0 * (z == most))
    )
    room = bounds.reach - BOUNDS_SLACK - (length(way) if most > 0 else most)
    if room >= contacts.max_radius:
        return contacts.max_radius, (0.0, 0.0, 0.0)
    way = math.copysign(way[0], center[0]), math.copysign(way[1], center[1]), math.copysign(way[2], center[2])
    return room, scaled(way, 1 / length(way))


@subroutine
def load_contacts(contacts: ContactConstraints, balls: Floats, ball: int) -> None:
    """Make the planes of the ball's known contacts afresh, for where it now is."""
    planes, center, radius, depth = contacts.planes, row(balls, ball), balls[ball, 3], contacts.depths[ball]
    first, floor = ball * SLOTS, contacts.floor
    cap, outward = _cap(contacts, center)
    _set_contact(planes, first, outward, radius - cap)
    _set_contact(planes, first + 1, (-floor[0], -floor[1], -floor[2]), radius - _height(floor, center))
    for slot in range(SLOTS):
        planes[first + slot, FORCE] = 0.0
        source = contacts.sources[ball, slot]
        if slot < _CAPS:
            continue
        if source == _NONE:
            _set_contact(planes, first + slot, (0.0, 0.0, 0.0), -math.inf)
            continue
        point = (
            nearest_on_item(contacts.surface, source, center)
            if source >= 0
            else row(contacts.offset.corners, -2 - source)
        )
        distance = length(minus(point, center)) + 1e-300
        signed = distance if source < 0 or depth >= 0 else -distance
        allowed = signed + (contacts.tolerance if source >= 0 else contacts.offset_shift)
        direction = scaled(minus(point, center), 1 / signed)
        if distance < _ON_SURFACE:  # a sheet holds the center from both sides
            direction = scaled(_normal(contacts.surface, source), 1.0 - 2 * (slot % 2))
        _set_contact(planes, first + slot, direction, radius - allowed)


@inner
def _normal(tree: Tree, item: int) -> Vector:
    if not tree.of_triangles or item < 0:
        return 0.0, 0.0, 0.0
    corner = row(tree.corners, 3 * item)
    normal = cross(minus(row(tree.corners, 3 * item + 1), corner), minus(row(tree.corners, 3 * item + 2), corner))
    return scaled(normal, 1 / (length(normal) + 1e-300))


@lean
def probe(contacts: ContactConstraints, balls: Floats, ball: int, moves: Floats, commit: bool) -> None:
    """Learn the contact nearest to where the ball is heading. With `commit`, put it there, as large as fits."""
    center, depth = row(balls, ball), contacts.depths[ball]
    target = along(center, row(moves, ball), 1.0)
    distance, point, item = nearest_within(
        contacts.surface, target, _known_distance(contacts, ball, target), 0.0, contacts.stack
    )
    signed = distance if _stays_inside(contacts, center, depth, target, point, distance) else -distance
    source, radius, allowance = item, contacts.tolerance + signed, contacts.tolerance
    direction = scaled(minus(point, target), 1 / signed) if distance > _ON_SURFACE else _normal(contacts.surface, item)
    grown = False
    if contacts.offset_reach > 0:
        clearance, sample, index = nearest_within(
            contacts.offset, target, math.inf, _OFFSET_SLOP * contacts.tolerance, contacts.stack
        )
        grown = clearance + contacts.offset_shift > radius and signed > -contacts.tolerance
        beyond = along(point, direction, contacts.tolerance)
        if (
            grown
            or nearest_within(contacts.offset, beyond, contacts.offset_reach, contacts.offset_reach, contacts.stack)[2]
            < 0
        ):
            source, point, allowance = -2 - index, sample, contacts.offset_shift
            direction = scaled(minus(sample, target), 1 / (clearance + 1e-300))
            radius = clearance + contacts.offset_shift if grown else radius
    _learn(contacts, ball, moves, source, direction, balls[ball, 3] - allowance - dot(direction, minus(point, center)))
    if contacts.has_hull and signed > 0:
        depth_in_hull, point, face = nearest_within(contacts.hull, target, signed, 0.0, contacts.stack)
        if face >= 0:  # known for this step only, which is enough for a limit that seldom differs from the points'
            radius, direction = contacts.tolerance + depth_in_hull, _normal(contacts.hull, face)
            excess = balls[ball, 3] - allowance - dot(direction, minus(point, center))
            _learn(contacts, ball, moves, _NONE, direction, excess)
    if not commit:
        return
    if signed <= _ON_SURFACE and not grown:
        if depth > _ON_SURFACE:  # it would have left the solid: stay, now knowing that contact
            put_row(moves, ball, (0.0, 0.0, 0.0))
            moves[ball, 3] = 0.0
            return
        target, signed, radius = nearest_on_item(contacts.surface, item, target), 0.0, contacts.tolerance
        for slot in range(_CAPS, SLOTS):
            contacts.sources[ball, slot] = item if slot < _CAPS + 2 else _NONE
    cap = _cap(contacts, target)[0]
    radius = radius if radius < cap else cap
    radius = radius if radius < _height(contacts.floor, target) else _height(contacts.floor, target)
    put_row(moves, ball, minus(target, center))
    put_row(balls, ball, target)
    moves[ball, 3], balls[ball, 3], contacts.depths[ball] = radius - balls[ball, 3], radius, signed


@inner
def _known_distance(contacts: ContactConstraints, ball: int, target: Vector) -> float:
    """Just above the distance to a known contact, which lets the walk of the tree skip most of it."""
    least = math.inf
    for slot in range(_CAPS, SLOTS):
        if contacts.sources[ball, slot] >= 0:
            squared = squared_distance(nearest_on_item(contacts.surface, contacts.sources[ball, slot], target), target)
            least = squared if squared < least else least
    return math.sqrt(least) + _ON_SURFACE


@inner
def _stays_inside(
    contacts: ContactConstraints, center: Vector, depth: float, target: Vector, point: Vector, distance: float
) -> bool:
    """A guess for a cloud, which the proof tests later."""
    if length(minus(target, center)) < abs(depth) + distance - _ON_SURFACE and abs(depth) > _ON_SURFACE:
        return depth > 0
    if contacts.closed:
        return abs(winding_number(contacts.surface, contacts.planes[:0], target, contacts.stack)) > 0.5
    return abs(depth) > _ON_SURFACE and (dot(minus(point, target), minus(point, center)) > 0) == (depth > 0)


@inner
def _learn(
    contacts: ContactConstraints, ball: int, moves: Floats, source: int, direction: Vector, value: float
) -> None:
    """Put a contact in the place of its like, or of the slackest one. It takes over that one's force."""
    planes, first, move = contacts.planes, ball * SLOTS, row(moves, ball)
    chosen, slackest = _CAPS, math.inf
    for slot in range(_CAPS, SLOTS):
        if dot(row(planes, first + slot), direction) > _SAME_CONTACT:
            chosen = slot
            break
        tightness = planes[first + slot, VALUE] + dot(row(planes, first + slot), move) + planes[first + slot, FORCE]
        if tightness < slackest:
            chosen, slackest = slot, tightness
    contacts.sources[ball, chosen] = source
    put_row(moves, ball, along(move, minus(row(planes, first + chosen), direction), planes[first + chosen, FORCE]))
    _set_contact(planes, first + chosen, direction, value)
