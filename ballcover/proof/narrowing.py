"""Which balls matter to a box or a triangle: those that may have the least power somewhere on it.

Each function reads the balls in lists[first:end], lists those that matter after them, and returns the new end.
It lists none when the balls, shrunk by `margin`, are sure to hold the whole of it.
"""

import math

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner
from ballcover.proof.pieces import power
from ballcover.shapes.queries.tree import BOX_ROWS, HALF_SIZES, in_box_frame
from ballcover.shapes.queries.vectors import Vector, along, dot, minus, put_row, row, squared_distance

TIE = 1e-14  # squared diagonals: a ball is ruled out only when it loses by more power than rounding explains


@inner
def narrow_to_box(
    boxes: Floats, node: int, balls: Floats, margin: float, lists: Ints, first: int, end: int, local: Floats
) -> int:
    """`local` takes each ball's center in the frame of the box, and its power at the box's middle."""
    half = row(boxes, BOX_ROWS * node + HALF_SIZES)
    leader, second, least, next_least = 0, 0, math.inf, math.inf
    for k in range(end - first):
        center, radius = in_box_frame(boxes, node, row(balls, lists[first + k])), balls[lists[first + k], 3]
        put_row(local, k, center)
        here = local[k, 3] = dot(center, center) - radius * radius
        if here < next_least:
            second, next_least = (leader, least) if here < least else (k, here)
            leader, least = (k, here) if here < least else (leader, least)
    one, other = row(local, leader), row(local, second)
    one_power = _shrunk_power(one, balls[lists[first + leader], 3] - margin)
    if _most_power(one, one_power, half) <= 0:
        return end
    if one_power < 0 and _pair_holds(
        one, one_power, other, _shrunk_power(other, balls[lists[first + second], 3] - margin), half
    ):
        return end
    kept = end
    for k in range(end - first):
        lists[kept] = lists[first + k]
        kept += local[k, 3] - least <= _swing(minus(row(local, k), one), half) + TIE
    return kept


@inner
def _shrunk_power(center: Vector, radius: float) -> float:
    return dot(center, center) - radius * abs(radius)


@inner
def _swing(center: Vector, half: Vector) -> float:
    return 2 * (abs(center[0]) * half[0] + abs(center[1]) * half[1] + abs(center[2]) * half[2])


@inner
def _most_power(center: Vector, middle_power: float, half: Vector) -> float:
    """The greatest power that a ball has on the box."""
    return middle_power + _swing(center, half) + dot(half, half)


@inner
def _pair_holds(one: Vector, one_power: float, other: Vector, other_power: float, half: Vector) -> bool:
    """A blend of two balls' powers is that of a ball inside their union. Try the blends centred on each axis."""
    holds = False
    for axis in range(3):
        share = one[axis] / (one[axis] - other[axis])
        share = share if 0 <= share <= 1 else 1.0
        holds |= (
            _most_power(along(one, minus(other, one), share), one_power + share * (other_power - one_power), half) <= 0
        )
    return holds


@inner
def narrow_to_triangle(
    corners: Floats, item: int, balls: Floats, margin: float, lists: Ints, first: int, end: int
) -> int:
    a, b, c = row(corners, 3 * item), row(corners, 3 * item + 1), row(corners, 3 * item + 2)
    at_a = at_b = at_c = math.inf
    for k in range(first, end):
        center, radius = row(balls, lists[k]), balls[lists[k], 3]
        x, y, z = squared_distance(center, a), squared_distance(center, b), squared_distance(center, c)
        limit = (radius - margin) * abs(radius - margin)
        if (x <= limit) & (y <= limit) & (z <= limit):
            return end
        if x + y + z - 3 * radius * radius < at_a + at_b + at_c:
            at_a, at_b, at_c = x - radius * radius, y - radius * radius, z - radius * radius
    kept = end
    for k in range(first, end):
        ball = lists[kept] = lists[k]
        at_first = power(balls, ball, a) <= at_a + TIE
        kept += at_first | (power(balls, ball, b) <= at_b + TIE) | (power(balls, ball, c) <= at_c + TIE)
    return kept
