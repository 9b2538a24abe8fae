"""One ball's step along the medial axis, between walls of samples. Lengths are in tolerances."""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, subroutine
from ballcover.base.lanes import least_of, mask_at_most, where_less
from ballcover.search.choose.blocks import Blocks, blocks_near, squared_distances, trailing_zeros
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

SHALLOW = 0.3  # a center any nearer to the walls could slip between their samples, and stays where it is
_CONTACTS = 24  # of a ball: the nearest sample in each of so many blocks
_LOOKAHEAD = 0.3  # beyond the nearest wall, within which others are watched
_DAMPING = 0.3  # over the radius: the stiffness of a ball that its witnesses leave free
_PULL = 0.75  # of the witnesses' need: Newton's step on a cube takes half, and longer ones converge sooner
_MOMENTUM = 0.6
_STRIDE = 0.4  # times the root of the radius, beyond which the contacts say little
_TOWARD_WALL = 0.7  # of the distance from the nearest wall: no step is longer
_STALE = 0.005  # by which the contacts may be off, before they are found anew
_PUSHES = 8  # by contacts, in a step
_NEGLIGIBLE = 2e-6  # a push's gain


class Walls(NamedTuple):
    """A ball's radius is its distance from the nearest sample, plus the allowance."""

    samples: Blocks
    allowance: float
    contacts: Floats  # (balls, _CONTACTS, 4): direction and distance
    contact_counts: Ints
    velocities: Floats
    fitted_at: Floats  # by ball: where its contacts were found
    found: Ints
    # By contact: its direction less the pull's, the move that a unit of force on it makes, and three numbers.
    slopes: Floats
    yields: Floats
    numbers: Floats  # force for a unit of excess, force, and room


def new_walls(samples: Blocks, allowance: float, most_balls: int) -> Walls:
    contacts, counts = np.empty((most_balls, _CONTACTS, 4)), np.zeros(most_balls, np.int64)
    velocities, fitted_at = np.zeros((2, most_balls, 3))
    found, scratch = np.empty(len(samples.balls), np.int32), np.empty((3, _CONTACTS, 3))
    return Walls(samples, float(allowance), contacts, counts, velocities, fitted_at, found, *scratch)


@subroutine
def fit(walls: Walls, balls: Floats, ball: int) -> None:
    """Find the ball's contacts and set its radius. The radius that it has is the first guess."""
    points, contacts, center = walls.samples.balls, walls.contacts, row(balls, ball)
    reach, count, least = abs(balls[ball, 3] - walls.allowance) + _LOOKAHEAD, 0, math.inf
    for _ in range(64):  # each turn reaches farther
        count = 0
        for k in range(blocks_near(walls.samples, center, reach, walls.found)):
            block = walls.found[k]
            lane = _nearest_lane(points, block, center, reach)
            if lane < 0:
                continue
            toward = minus((points[block, 0, lane], points[block, 1, lane], points[block, 2, lane]), center)
            distance, slot = length(toward) + 1e-9, count
            if count == _CONTACTS:
                slot = 0
                for other in range(_CONTACTS):
                    slot = other if contacts[ball, other, 3] > contacts[ball, slot, 3] else slot
                if contacts[ball, slot, 3] < distance:
                    continue
            put_row(contacts[ball], slot, scaled(toward, 1 / distance))
            contacts[ball, slot, 3], least = distance, distance if distance < least else least
            count += count < _CONTACTS
        if least + _LOOKAHEAD / 2 < reach:
            break
        reach = (least if count else 1.3 * reach) + _LOOKAHEAD
    put_row(walls.fitted_at, ball, center)
    walls.contact_counts[ball], balls[ball, 3] = count, least + walls.allowance


@inner
def _nearest_lane(points: Floats, block: int, center: Vector, reach: float) -> int:
    """Or -1, if no point of the block is within reach."""
    squared, farthest = squared_distances(points, block, center), reach * reach
    nearest = mask_at_most(squared, least_of(where_less(squared, farthest, squared, farthest)))
    return trailing_zeros(nearest) if nearest else -1


@subroutine
def slide(walls: Walls, pulls: Floats, balls: Floats, ball: int) -> None:
    """Newton's step for the ball's (4, 5) pulls, within its contacts.

    The unknowns are the move, and the advance of the ball's surface in the mean direction of the pulls.
    """
    radius, depth, contacts = balls[ball, 3], balls[ball, 3] - walls.allowance, walls.contacts[ball]
    if not pulls[3, 3] > 1e-9 or depth < SHALLOW:
        put_row(walls.velocities, ball, (0.0, 0.0, 0.0))
        return
    share, damping = 1 / pulls[3, 3], _DAMPING / radius
    mean, advance = scaled(row(pulls, 3), share), _PULL * share * pulls[3, 4]
    inverse = _inverse(
        along(along((damping, 0.0, 0.0), row(pulls, 0), share), mean, -mean[0]),
        along(along((0.0, damping, 0.0), row(pulls, 1), share), mean, -mean[1]),
        along(along((0.0, 0.0, damping), row(pulls, 2), share), mean, -mean[2]),
    )
    pull = along(scaled((pulls[0, 4], pulls[1, 4], pulls[2, 4]), _PULL * share), mean, -advance)
    count = walls.contact_counts[ball]
    for k in range(count):
        slope = minus(row(contacts, k), mean)
        put_row(walls.slopes, k, slope)
        put_row(walls.yields, k, _times(inverse, slope))
        put_row(walls.numbers, k, (1 / (dot(slope, row(walls.yields, k)) + 1), 0.0, contacts[k, 3] - depth))
    move = _pushed_back(walls, count, along(_times(inverse, pull), row(walls.velocities, ball), _MOMENTUM), advance)
    longest = _STRIDE * math.sqrt(radius)
    longest = longest if longest < _TOWARD_WALL * depth else _TOWARD_WALL * depth
    move = scaled(move, longest / length(move)) if length(move) > longest else move
    put_row(walls.velocities, ball, move)
    put_row(balls, ball, along(row(balls, ball), move, 1.0))
    depth = math.inf
    for k in range(count):
        contacts[k, 3] -= dot(row(contacts, k), move)
        depth = contacts[k, 3] if contacts[k, 3] < depth else depth
    balls[ball, 3] = depth + walls.allowance
    if squared_distance(row(balls, ball), row(walls.fitted_at, ball)) > 2 * _STALE * depth:
        fit(walls, balls, ball)


@inner
def _pushed_back(walls: Walls, count: int, move: Vector, advance: float) -> Vector:
    """Coordinate ascent on the contacts' forces, always on the one that gains the most."""
    for _ in range(_PUSHES):
        best, most, push = -1, _NEGLIGIBLE, 0.0
        for k in range(count):
            gain, force, room = row(walls.numbers, k)
            excess = dot(row(walls.slopes, k), move) + advance - room
            change = excess * gain if excess * gain > -force else -force
            if change * excess > most:
                best, most, push = k, change * excess, change
        if best < 0:
            break
        walls.numbers[best, 1] += push
        move, advance = along(move, row(walls.yields, best), -push), advance - push
    return move


@inner
def _inverse(a: Vector, b: Vector, c: Vector) -> tuple[Vector, Vector, Vector]:
    """Of a symmetric matrix with these rows."""
    factor = 1 / dot(a, cross(b, c))
    return scaled(cross(b, c), factor), scaled(cross(c, a), factor), scaled(cross(a, b), factor)


@inner
def _times(matrix: tuple[Vector, Vector, Vector], vector: Vector) -> Vector:
    return dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)
