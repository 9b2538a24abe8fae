"""Greedy cover of points by balls with no stored incidence: a tree keeps count of the points that are left.

A ball holds the points strictly inside it, by the same arithmetic as in `incidence`.
"""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError
from ballcover.base.kernels import inner, lean, subroutine
from ballcover.base.workers import Workers
from ballcover.shapes.queries.tree import STACK_SIZE, Tree, in_box_frame, points_of, squared_distance_to_box
from ballcover.shapes.queries.vectors import Vector, row, squared_distance
from ballcover.shapes.sampling import spatial_order

_BUCKET_POINTS = 256  # a node this small is quicker to scan than to descend
_BAND = 0.8  # of the highest gain: the balls above it are counted again together


class _Uncovered(NamedTuple):
    boxes: Floats  # the tree's
    links: Ints
    coordinates: Floats  # (3, n); each bucket has its uncovered points first, and the others have NaN for x
    counts: Ints  # of the uncovered points under each node, down to the buckets


def greedy_cover(tree: Tree, balls: Floats, tie_order: Ints, workers: Workers) -> Ints:
    """Pick the (m, 4) ball that holds the most points left, the first in `tie_order` on a tie, until none is left.

    Gains only fall, so an old count is a bound, and a ball is counted again only when its bound is near the highest.
    """
    uncovered, balls = _all_uncovered(tree), balls[tie_order]
    nearby, gains = spatial_order(balls[:, :3]), np.full(len(balls), len(tree.corners), np.int64)
    picks, picked = np.empty(len(balls), np.int64), 0
    while uncovered.counts[0]:
        if not (highest := gains.max(initial=0)):
            raise InputError(f"{uncovered.counts[0]:,} of the points are in no ball, so there is no cover")
        least = max(int(_BAND * highest), 1)
        band = nearby[gains[nearby] >= least]
        gains[band] = _count_all(uncovered, balls[band], workers)
        band = band[gains[band] >= least]
        heap = np.sort(band - gains[band] * len(balls))
        picked += _pick_down_to(least, uncovered, balls, gains, heap, picks[picked:], _new_stack())
    return tie_order[picks[:picked]]


def points_outside(tree: Tree, balls: Floats) -> Floats:
    """The (k, 3) points of the tree that are in none of the (m, 4) balls."""
    uncovered = _all_uncovered(tree)
    _visit_all(uncovered, np.ascontiguousarray(balls), True, np.empty(len(balls), np.int64), _new_stack())
    return uncovered.coordinates.T[~np.isnan(uncovered.coordinates[0])]


def _all_uncovered(tree: Tree) -> _Uncovered:
    return _Uncovered(tree.boxes, tree.links, points_of(tree).T.copy(), tree.links[:, 1] - tree.links[:, 0])


def _new_stack() -> Ints:
    return np.empty(STACK_SIZE, np.int64)


def _count_all(uncovered: _Uncovered, balls: Floats, workers: Workers) -> Ints:
    held = np.empty(len(balls), np.int64)
    workers.map_rows(lambda rows: _visit_all(uncovered, balls[rows], False, held[rows], _new_stack()), len(balls))
    return held


@lean
def _visit_all(uncovered: _Uncovered, balls: Floats, cover: bool, held: Ints, stack: Ints) -> None:
    for ball in range(len(balls)):
        held[ball] = _visit(uncovered, balls, ball, cover, stack)


@lean
def _pick_down_to(
    least: int, uncovered: _Uncovered, balls: Floats, gains: Ints, heap: Ints, picks: Ints, stack: Ints
) -> int:
    """Pick balls while one gains `least`, and return how many. The heap has the lowest ball − gain × balls on top."""
    picked = 0
    while len(heap) and gains[heap[0] % len(balls)] >= least:
        ball = heap[0] % len(balls)
        gain = _visit(uncovered, balls, ball, False, stack)
        if gain == gains[ball]:
            gain -= _visit(uncovered, balls, ball, True, stack)
            picks[picked] = ball
            picked += 1
        gains[ball] = gain
        _replace_top(heap, ball - gain * len(balls))
    return picked


@inner
def _replace_top(heap: Ints, key: int) -> None:
    place, child = 0, 1
    while child < len(heap):
        child += child + 1 < len(heap) and heap[child + 1] < heap[child]
        if key < heap[child]:
            break
        heap[place], place, child = heap[child], child, 2 * child + 1
    heap[place] = key


@subroutine
def _visit(uncovered: _Uncovered, balls: Floats, ball: int, cover: bool, stack: Ints) -> int:
    """Count the uncovered points in a ball, and with `cover` take them out."""
    boxes, links, coordinates, counts = uncovered
    center, limit = row(balls, ball), balls[ball, 3] * abs(balls[ball, 3])
    held, top = 0, 1
    stack[0] = 0
    while top:
        top -= 1
        node = stack[top]
        if counts[node] == 0 or squared_distance_to_box(boxes, node, center) >= limit:
            continue
        first = links[node, 0]
        if not cover and _squared_reach_of_box(boxes, node, center) < limit:
            held += counts[node]
        elif links[node, 1] - first > _BUCKET_POINTS:
            stack[top], stack[top + 1] = links[node, 2] + 1, links[node, 2]
            top += 2
        elif cover:
            held += _cover_bucket(uncovered, node, center, limit)
        else:
            for at in range(np.uint64(first), np.uint64(first + counts[node])):  # unsigned, so that LLVM vectorises
                held += squared_distance((coordinates[0, at], coordinates[1, at], coordinates[2, at]), center) < limit
    return held


@inner
def _squared_reach_of_box(boxes: Floats, node: int, point: Vector) -> float:
    local, half = in_box_frame(boxes, node, point), row(boxes, 5 * node + 4)
    x, y, z = abs(local[0]) + half[0], abs(local[1]) + half[1], abs(local[2]) + half[2]
    return x * x + y * y + z * z


@inner
def _cover_bucket(uncovered: _Uncovered, bucket: int, center: Vector, limit: float) -> int:
    _, links, coordinates, counts = uncovered
    first = end = links[bucket, 0]
    for at in range(first, first + counts[bucket]):
        point = coordinates[0, at], coordinates[1, at], coordinates[2, at]
        coordinates[0, at] = np.nan
        if squared_distance(point, center) >= limit:
            coordinates[0, end], coordinates[1, end], coordinates[2, end] = point
            end += 1
    held, node = first + counts[bucket] - end, 0
    counts[0] -= held
    while node != bucket:
        node = links[node, 2] + (first >= links[links[node, 2], 1])
        counts[node] -= held
    return held
