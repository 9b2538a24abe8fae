"""One triangle cut up by the power diagram of a few balls.

A piece is convex, so it lies in its ball exactly when its corners do. A corner is also where a hole is deepest,
and its shares say how much each ball that meets there can do to close it.
"""

import math
from typing import NamedTuple

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, subroutine
from ballcover.shapes.queries.vectors import Vector, along, cross, dot, minus, put_row, row, squared_distance

_OVERLAP = 1e-15  # squared diagonals of power by which neighbouring pieces overlap, so that rounding loses no sliver
_RIVAL = 3  # the column of a polygon's corner, after x, y and z, for the ball that bounds the next side, or -1


class Peaks(NamedTuple):
    """Surface points that are, locally, the farthest from being covered."""

    points: Floats  # (n, 3)
    excess: Floats  # (n,) the growth of the radii that would just cover the point; negative when it is covered
    balls: Ints  # (n, 3) the balls that meet there; the last is repeated when there are fewer than three
    shares: Floats  # (n, 3) weights of those balls, adding up to 1


@inner
def power(balls: Floats, ball: int, point: Vector) -> float:
    return squared_distance(row(balls, ball), point) - balls[ball, 3] * balls[ball, 3]


@inner
def add_peak(
    peaks: Peaks, count: int, point: Vector, excess: float, balls: tuple[int, int, int], shares: Vector
) -> int:
    """Return the new count. Past the end of the arrays, peaks are only counted."""
    if count < len(peaks.excess):
        put_row(peaks.points, count, point)
        put_row(peaks.shares, count, shares)
        peaks.excess[count] = excess
        peaks.balls[count, 0], peaks.balls[count, 1], peaks.balls[count, 2] = balls
    return count + 1


@subroutine
def check_pieces(
    corners: Floats, triangle: int, balls: Floats, near: Ints, margin: float, polygon: Floats, peaks: Peaks, count: int
) -> int:
    """Add the triangle's peaks whose excess is above -margin, and keep the worst corner of all in row 0."""
    a, b, c = row(corners, 3 * triangle), row(corners, 3 * triangle + 1), row(corners, 3 * triangle + 2)
    normal = cross(minus(b, a), minus(c, a))
    for ball in near:
        first, size = _cut_piece(a, b, c, balls, ball, near, polygon)
        center, radius = row(balls, ball), balls[ball, 3]
        for k in range(size):
            before, after = first + (k - 1 if k else size - 1), first + (k + 1 if k + 1 < size else 0)
            point = row(polygon, first + k)
            if squared_distance(point, center) <= (radius - margin) * abs(radius - margin):
                continue
            excess = math.sqrt(squared_distance(point, center)) - radius
            if excess > peaks.excess[0]:
                add_peak(peaks, 0, point, excess, (ball, ball, ball), (1.0, 0.0, 0.0))
            came, goes = int(polygon[before, _RIVAL]), int(polygon[first + k, _RIVAL])
            if 0 <= came < ball or 0 <= goes < ball:
                continue  # the piece of that ball reports this corner
            to_before, to_after = minus(row(polygon, before), point), minus(row(polygon, after), point)
            outward = minus(point, center)
            if dot(outward, to_before) > 0 or dot(outward, to_after) > 0:
                continue
            second, third = (came, goes) if came >= 0 else (goes, came)
            edge = to_after if came >= 0 else to_before
            shares = _shares(balls, ball, second, third, point, edge, normal)
            if shares[0] >= 0 and shares[1] >= 0 and shares[2] >= 0:
                second = second if second >= 0 else ball
                third = third if third >= 0 else second
                meeting = ball, second, third
                count = add_peak(peaks, count, point, _shared_excess(balls, meeting, shares, point), meeting, shares)
    return count


@inner
def _cut_piece(
    a: Vector, b: Vector, c: Vector, balls: Floats, ball: int, near: Ints, polygon: Floats
) -> tuple[int, int]:
    """Clip the triangle to where `ball` has the least power. Return the piece's first row and size.

    The two halves of `polygon` take turns.
    """
    put_row(polygon, 0, a)
    put_row(polygon, 1, b)
    put_row(polygon, 2, c)
    polygon[0, _RIVAL] = polygon[1, _RIVAL] = polygon[2, _RIVAL] = -1.0
    first, size = 0, 3
    for rival in near:
        if rival == ball or size == 0 or 4 * size > len(polygon):
            continue  # only rounding can fill the buffer, and a piece left larger can only fail the check
        slope = minus(row(balls, rival), row(balls, ball))
        at_a = 0.5 * (power(balls, ball, a) - power(balls, rival, a) - _OVERLAP)
        into, kept = len(polygon) // 2 - first, 0
        previous, side = row(polygon, first + size - 1), polygon[first + size - 1, _RIVAL]
        previous_lead = at_a + dot(slope, minus(previous, a))
        for k in range(first, first + size):
            point = row(polygon, k)
            lead = at_a + dot(slope, minus(point, a))
            if (lead > 0) != (previous_lead > 0):
                crossing = along(previous, minus(point, previous), previous_lead / (previous_lead - lead))
                put_row(polygon, into + kept, crossing)
                polygon[into + kept, _RIVAL] = rival if lead > 0 else side
                kept += 1
            side = polygon[k, _RIVAL]
            if lead <= 0:
                put_row(polygon, into + kept, point)
                polygon[into + kept, _RIVAL] = side
                kept += 1
            previous, previous_lead = point, lead
        first, size = into, kept
    return first, size


@inner
def _shares(balls: Floats, first: int, second: int, third: int, point: Vector, edge: Vector, normal: Vector) -> Vector:
    """The weights under which the balls' pulls on the point cancel, along the edge or in the triangle's plane."""
    if second < 0:
        return 1.0, 0.0, 0.0
    u, v = minus(row(balls, first), point), minus(row(balls, second), point)
    if third < 0:
        share = dot(v, edge) / dot(minus(v, u), edge)
        return share, 1 - share, 0.0
    w = minus(row(balls, third), point)
    x, y, z = dot(cross(v, w), normal), dot(cross(w, u), normal), dot(cross(u, v), normal)
    return x / (x + y + z), y / (x + y + z), z / (x + y + z)


@inner
def _shared_excess(balls: Floats, meeting: tuple[int, int, int], shares: Vector, point: Vector) -> float:
    reach = 0.0
    for k in range(3):
        reach += shares[k] * (math.sqrt(squared_distance(row(balls, meeting[k]), point)) + balls[meeting[k], 3])
    return power(balls, meeting[0], point) / reach
