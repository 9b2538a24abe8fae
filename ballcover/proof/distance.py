"""The distance from points to the nearest ball's surface, through a tree of the balls."""

import math

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.shapes.sampling import spatial_order

_LEAF_BALLS = 8  # testing these costs about as much as one more level of boxes
_POINTS_A_SLICE = 100_000  # between which Ctrl-C is heard


def signed_distances(points: Floats, balls: Floats) -> Floats:
    """(n,): the least |point - center| - radius over (k, 4) balls, which is negative inside one. Exact."""
    distances = np.full(len(points), np.inf)
    if len(balls):
        leaves, boxes = _ball_tree(balls)
        stack = np.empty(len(boxes).bit_length() + 1, np.int64)
        for first in range(0, len(points), _POINTS_A_SLICE):
            rows = np.s_[first : first + _POINTS_A_SLICE]
            _find_distances(leaves, boxes, np.array(points[rows], np.float64, order="C"), stack, distances[rows])
    return distances


def _ball_tree(balls: Floats) -> tuple[Floats, Floats]:
    """The balls in the leaves' order, and a heap of nodes from row 1: the centers' box, and the largest radius."""
    low, extent = balls[:, :3].min(axis=0), np.ptp(balls[:, :3], axis=0).max() or 1
    ordered = balls[spatial_order((balls[:, :3] - low) / extent)].astype(np.float64)
    count = 1 << ((len(balls) - 1) // _LEAF_BALLS).bit_length()
    # Some balls stand twice, so that every leaf is full.
    leaves = ordered[np.arange(count * _LEAF_BALLS) * len(balls) // (count * _LEAF_BALLS)]
    levels = [leaves.reshape(1 << depth, -1, 4) for depth in range(count.bit_length())]
    boxes = [np.hstack([nodes[..., :3].min(axis=1), nodes.max(axis=1)]) for nodes in levels]
    return leaves, np.vstack([np.zeros((1, 7)), *boxes])


@inner
def _least_distance(boxes: Floats, node: int, points: Floats, point: int) -> float:
    square = 0.0
    for axis in range(3):
        square += max(boxes[node, axis] - points[point, axis], points[point, axis] - boxes[node, 3 + axis], 0.0) ** 2
    return math.sqrt(square) - boxes[node, 6]


@lean
def _find_distances(leaves: Floats, boxes: Floats, points: Floats, stack: Ints, distances: Floats) -> None:
    """The nearer child goes first, and a node is left out once no ball of it can be nearer than the best."""
    first_leaf = len(boxes) // 2
    for point in range(len(points)):
        best, stack[0], top = math.inf, 1, 1
        while top:
            top -= 1
            node = stack[top]
            if _least_distance(boxes, node, points, point) >= best:
                continue
            if node < first_leaf:
                left = 2 * node
                swap = _least_distance(boxes, left, points, point) < _least_distance(boxes, left + 1, points, point)
                stack[top], stack[top + 1], top = left + swap, left + 1 - swap, top + 2
                continue
            for ball in range((node - first_leaf) * _LEAF_BALLS, (node - first_leaf + 1) * _LEAF_BALLS):
                square = 0.0
                for axis in range(3):
                    square += (points[point, axis] - leaves[ball, axis]) ** 2
                best = min(best, math.sqrt(square) - leaves[ball, 3])
        distances[point] = best
