"""The exact check: walk a surface's tree with the balls that matter to each node, and report its peaks."""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.proof.narrowing import TIE, narrow_to_box, narrow_to_triangle
from ballcover.proof.pieces import Peaks, add_peak, check_pieces
from ballcover.shapes.queries.tree import (
    BOX_ROWS,
    CHILD,
    END,
    FIRST,
    HALF_SIZES,
    STACK_SIZE,
    Tree,
    prefetch_below,
    squared_distance_to_box,
)
from ballcover.shapes.queries.vectors import Vector, length, row, squared_distance

_PEAKS, _PEAKS_A_BALL = 50_000, 100  # room that nearly always suffices; untouched pages cost no memory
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
    resolution: float  # a leaf with a smaller radius reports only its highest peak
    wanted: Bools  # by node: False where the surface is known to be covered
    pending: Ints  # rows of a node, and the start and end of its parent's balls in `lists`
    lists: Ints
    local: Floats
    polygon: Floats
    peaks: Peaks


def prepare_walk(
    tree: Tree, balls: Floats, resolution: float, focus: Floats | None, still: int = 0, capacity: int = 0
) -> Walk:
    """Leave out the nodes that no (f, 4) `focus` ball touches, and those that the last `still` balls hold."""
    count, capacity = len(balls), capacity or _PEAKS + _PEAKS_A_BALL * len(balls)
    peaks = Peaks(
        np.empty((capacity, 3)), np.empty(capacity), np.empty((capacity, 3), np.int64), np.empty((capacity, 3))
    )
    scratch = np.empty((STACK_SIZE, 4), np.int64), np.empty(STACK_SIZE * count, np.int64), np.empty((count, 4))
    walk = Walk(
        tree, float(resolution), np.full(len(tree.links), focus is None), *scratch, np.empty((8 * count + 64, 4)), peaks
    )
    if focus is not None:
        _mark_wanted(walk, np.ascontiguousarray(focus), np.ascontiguousarray(balls[count - still :]))
    return walk


def scan(tree: Tree, balls: Floats, margin: float = 0.0, focus: Floats | None = None, resolution: float = 0.0) -> Scan:
    """Find the peaks with an excess above -margin, for (k, 4) balls, k ≥ 1."""
    capacity = 0
    while True:
        walk = prepare_walk(tree, balls, resolution, focus, capacity=capacity)
        found, work = find_peaks(walk, np.ascontiguousarray(balls), float(margin))
        if found <= len(walk.peaks.excess):
            points, excess, meeting, shares = walk.peaks
            return Scan(Peaks(points[:found], excess[:found], meeting[:found], shares[:found]), work)
        capacity = found + _PEAKS


@lean
def _mark_wanted(walk: Walk, focus: Floats, still: Floats) -> None:
    boxes, links, pending, lists = walk.tree.boxes, walk.tree.links, walk.pending, walk.lists
    for ball in range(len(still)):
        lists[ball] = ball
    pending[0, 0], pending[0, 1], pending[0, 2], pending[0, 3], top = 0, 0, len(still), 0, 1
    while top:
        top -= 1
        node, first, middle, ball = pending[top, 0], pending[top, 1], pending[top, 2], pending[top, 3]
        # The focus balls before this one miss the parent.
        while ball < len(focus) and squared_distance_to_box(boxes, node, row(focus, ball)) > focus[ball, 3] ** 2 + TIE:
            ball += 1
        if ball == len(focus):
            continue
        end = narrow_to_box(boxes, node, still, 0.0, lists, first, middle, walk.local) if len(still) else middle
        walk.wanted[node] = end > middle or not len(still)
        child = links[node, CHILD]
        for k in range(2 if child and walk.wanted[node] else 0):
            pending[top, 0], pending[top, 1], pending[top, 2], pending[top, 3] = child + k, middle, end, ball
            top += 1


@lean
def find_peaks(walk: Walk, balls: Floats, margin: float) -> tuple[int, int]:
    """Fill the walk's peaks. Return their number, which may exceed the room for them, and the work done.

    Every item is either inside the balls by `margin`, or checked against all balls that own a part of it.
    """
    (corners, of_triangles, boxes, links, _), resolution, wanted, pending, lists, local, polygon, peaks = walk
    for ball in range(len(balls)):
        lists[ball] = ball
    count = add_peak(peaks, 0, row(corners, 0), -margin, (0, 0, 0), (0.0, 0.0, 0.0))
    pending[0, 0], pending[0, 1], pending[0, 2] = 0, 0, len(balls)
    top, work = 1 if wanted[0] else 0, 0
    while top:
        top -= 1
        node, first, middle = pending[top, 0], pending[top, 1], pending[top, 2]
        prefetch_below(walk.tree, node)
        end = narrow_to_box(boxes, node, balls, margin, lists, first, middle, local)
        work += middle - first + 4
        if end == middle:
            continue
        if links[node, CHILD]:
            for child in range(links[node, CHILD], links[node, CHILD] + 2):
                pending[top, 0], pending[top, 1], pending[top, 2] = child, middle, end
                top += wanted[child]
            continue
        size, before = length(row(boxes, BOX_ROWS * node + HALF_SIZES)), count
        for item in range(links[node, FIRST], links[node, END]):
            work += end - middle
            if not of_triangles:
                count = _check_point(row(corners, item), balls, lists[middle:end], margin, _BLEND * size, peaks, count)
                continue
            last = narrow_to_triangle(corners, item, balls, margin, lists, middle, end)
            if last > end:
                count = check_pieces(corners, item, balls, lists[end:last], margin, polygon, peaks, count)
                work += 2 * (last - end) * (last - end + 1)
        if size < resolution and before < count <= len(peaks.excess):
            count = _keep_highest(peaks, before, count)
    return count, work


@inner
def _keep_highest(peaks: Peaks, first: int, end: int) -> int:
    best = first
    for peak in range(first, end):
        best = peak if peaks.excess[peak] > peaks.excess[best] else best
    meeting = peaks.balls[best, 0], peaks.balls[best, 1], peaks.balls[best, 2]
    return add_peak(peaks, first, row(peaks.points, best), peaks.excess[best], meeting, row(peaks.shares, best))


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
    share = 1 / (1 + for_second + for_third)
    return add_peak(peaks, count, point, least, (first, second, third), (share, for_second * share, for_third * share))
