"""The exact check: walk a surface's tree with the balls that matter to each node, and report its peaks."""

import math
from typing import NamedTuple

import numpy as np

from ballcover.arrays import Bools, Floats, Ints
from ballcover.kernels import inner, lean
from ballcover.proof.pieces import Peaks, add_peak, check_pieces, power
from ballcover.shapes.tree import STACK_SIZE, Tree, in_box_frame, squared_distance_to_box
from ballcover.shapes.vectors import Vector, dot, length, minus, put_row, row, squared_distance

_TIE = 1e-14  # squared diagonals: a ball is ruled out only when it loses by more power than rounding explains
_PEAKS, _PEAKS_A_BALL = 100_000, 64  # room that nearly always suffices; untouched pages cost no memory
_BLEND = 0.15  # leaf radii of excess over which neighbouring balls share a cloud's point


class Scan(NamedTuple):
    peaks: Peaks  # row 0 is the worst corner of all, as its own ball sees it
    work: int  # tests made: a measure of time that is the same on any machine

    @property
    def worst(self) -> float:
        """Growing every radius by this covers the surface; 0 or less proves that it is covered."""
        return float(self.peaks.excess[0])


class Walk(NamedTuple):
    """What one thread needs to scan a tree again and again."""

    tree: Tree
    wanted: Bools  # by node: False where the surface is known to be covered
    pending: Ints  # rows of a node, and the start and end of its parent's balls in `lists`
    lists: Ints
    local: Floats  # each listed ball's center in the frame of the box, and its power at the box's middle
    polygon: Floats
    peaks: Peaks


def prepare_walk(tree: Tree, ball_count: int, focus: Floats | None = None, capacity: int = 0) -> Walk:
    """With (f, 4) `focus` balls, the walk leaves out the nodes that none of them touches."""
    capacity = capacity or _PEAKS + _PEAKS_A_BALL * ball_count
    pending, wanted = np.empty((STACK_SIZE, 3), np.int64), np.full(len(tree.links), focus is None)
    if focus is not None:
        _mark_touched(tree, np.ascontiguousarray(focus), wanted, pending)
    peaks = Peaks(
        np.empty((capacity, 3)), np.empty(capacity), np.empty((capacity, 3), np.int64), np.empty((capacity, 3))
    )
    lists, local = np.empty(STACK_SIZE * ball_count, np.int64), np.empty((ball_count, 4))
    return Walk(tree, wanted, pending, lists, local, np.empty((8 * ball_count + 64, 4)), peaks)


def scan(tree: Tree, balls: Floats, margin: float = 0.0, focus: Floats | None = None) -> Scan:
    """Find the peaks with an excess above -margin, for (k, 4) balls, k ≥ 1."""
    capacity = 0
    while True:
        walk = prepare_walk(tree, len(balls), focus, capacity)
        capacity, work = find_peaks(walk, np.ascontiguousarray(balls), float(margin))
        if capacity <= len(walk.peaks.excess):
            return Scan(Peaks(*(column[:capacity] for column in walk.peaks)), work)


@lean
def _mark_touched(tree: Tree, focus: Floats, wanted: Bools, pending: Ints) -> None:
    pending[0, 0], pending[0, 1], top = 0, 0, 1
    while top:
        top -= 1
        node, first = pending[top, 0], pending[top, 1]
        for ball in range(first, len(focus)):  # the balls before `first` miss the parent
            if squared_distance_to_box(tree.boxes, node, row(focus, ball)) <= focus[ball, 3] ** 2 + _TIE:
                wanted[node] = True
                for k in range(2 if tree.links[node, 2] else 0):
                    pending[top, 0], pending[top, 1] = tree.links[node, 2] + k, ball
                    top += 1
                break


@lean
def find_peaks(walk: Walk, balls: Floats, margin: float) -> tuple[int, int]:
    """Fill the walk's peaks. Return their number, which may exceed the room for them, and the work done.

    Every item is either inside one ball by `margin`, or checked against all balls that own a part of it.
    """
    (corners, arity, boxes, links), wanted, pending, lists, local, polygon, peaks = walk
    for ball in range(len(balls)):
        lists[ball] = ball
    count = add_peak(peaks, 0, row(corners, 0), -margin, (0, 0, 0), (0.0, 0.0, 0.0))
    pending[0, 0], pending[0, 1], pending[0, 2] = 0, 0, len(balls)
    top, work = 1, 0
    while top:
        top -= 1
        node, first, middle = pending[top, 0], pending[top, 1], pending[top, 2]
        if not wanted[node]:
            continue
        end = _narrow_to_box(boxes, node, balls, margin, lists, first, middle, local)
        work += middle - first + 2
        if end == middle:
            continue
        if links[node, 2]:
            for k in range(2):
                pending[top, 0], pending[top, 1], pending[top, 2] = links[node, 2] + k, middle, end
                top += 1
            continue
        if arity == 1:
            blend = _BLEND * length(row(boxes, 5 * node + 4)) + _TIE
            for item in range(links[node, 0], links[node, 1]):
                count = _check_point(row(corners, item), balls, lists[middle:end], margin, blend, peaks, count)
            work += (links[node, 1] - links[node, 0]) * (end - middle) // 2
            continue
        for item in range(links[node, 0], links[node, 1]):
            last = _narrow_to_triangle(corners, item, balls, margin, lists, middle, end)
            work += end - middle + 2 * (last - end) * (last - end + 1)
            if last > end:
                count = check_pieces(corners, item, balls, lists[end:last], margin, polygon, peaks, count)
    return count, work


@inner
def _narrow_to_box(
    boxes: Floats, node: int, balls: Floats, margin: float, lists: Ints, first: int, end: int, local: Floats
) -> int:
    """After `end`, list the balls that may own a part of the box: none if one holds it all. Return the new end."""
    half = row(boxes, 5 * node + 4)
    leader = 0
    for k in range(end - first):
        ball = lists[first + k]
        center, shrunk = in_box_frame(boxes, node, row(balls, ball)), balls[ball, 3] - margin
        x, y, z = abs(center[0]) + half[0], abs(center[1]) + half[1], abs(center[2]) + half[2]
        if x * x + y * y + z * z <= shrunk * abs(shrunk):
            return end
        put_row(local, k, center)
        local[k, 3] = dot(center, center) - balls[ball, 3] * balls[ball, 3]
        leader = k if local[k, 3] < local[leader, 3] else leader
    kept = end
    for k in range(end - first):
        x, y, z = minus(row(local, k), row(local, leader))
        lists[kept] = lists[first + k]
        kept += local[k, 3] - local[leader, 3] <= 2 * (abs(x) * half[0] + abs(y) * half[1] + abs(z) * half[2]) + _TIE
    return kept


@inner
def _narrow_to_triangle(
    corners: Floats, item: int, balls: Floats, margin: float, lists: Ints, first: int, end: int
) -> int:
    """The same as `_narrow_to_box`, for a triangle."""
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
        at_any = power(balls, ball, a) <= at_a + _TIE
        kept += at_any | (power(balls, ball, b) <= at_b + _TIE) | (power(balls, ball, c) <= at_c + _TIE)
    return kept


@inner
def _check_point(
    point: Vector, balls: Floats, near: Ints, margin: float, blend: float, peaks: Peaks, count: int
) -> int:
    """Add the point as a peak, shared among the three nearest balls, unless one holds it by `margin`."""
    first = second = third = near[0]
    least = middle = most = math.inf
    for ball in near:
        excess = math.sqrt(squared_distance(row(balls, ball), point)) - balls[ball, 3]
        if excess <= -margin:
            return count
        if excess < least:
            first, second, third, least, middle, most = ball, first, second, excess, least, middle
        elif excess < middle:
            second, third, middle, most = ball, second, excess, middle
        elif excess < most:
            third, most = ball, excess
    if least > peaks.excess[0]:
        add_peak(peaks, 0, point, least, (first, first, first), (1.0, 0.0, 0.0))
    for_second, for_third = 1 - (middle - least) / blend, 1 - (most - least) / blend
    second, for_second = (second, for_second) if for_second > 0 else (first, 0.0)
    third, for_third = (third, for_third) if for_third > 0 else (second, 0.0)
    total = 1 + for_second + for_third
    return add_peak(
        peaks, count, point, least, (first, second, third), (1 / total, for_second / total, for_third / total)
    )
