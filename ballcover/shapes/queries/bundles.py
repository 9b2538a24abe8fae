"""A tree of lines of sight. A node is a bundle: the convex hull of a box round its starts and one round its ends."""

import math

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean, subroutine
from ballcover.shapes.queries.tree import (
    AXES,
    BOX_ROWS,
    CHILD,
    END,
    FIRST,
    HALF_SIZES,
    STACK_SIZE,
    Tree,
    add_children,
    choose_axes,
    fit_box,
    in_box_frame,
    partition,
)
from ballcover.shapes.queries.vectors import Vector, along, dot, length, minus, row

_LEAF_LINES = 64  # a line is tested in a fraction of the time that a bundle takes
_SMALLEST_LEAF = 8
_START_WEIGHT = 2.0  # starts are split sooner than ends, since lines from two places part ways all along their length


def tree_of_lines(places: Floats, of_lines: Ints, ends: Floats) -> Tree:
    """Take over the (m, 3) ends, and reorder them in place. Each line starts at its row of the places."""
    count, capacity = 1 if len(places) == 1 else len(ends), 2 * len(ends) // _SMALLEST_LEAF + 2
    # Pages that the build never touches cost no memory.
    boxes, rows = np.empty((BOX_ROWS * capacity, 3)), np.empty((count + BOX_ROWS * capacity, 3))
    tree = Tree(
        ends,
        False,
        boxes,
        np.empty((capacity, 3), np.int64),
        np.take(places, of_lines[:count], axis=0, out=rows[:count], mode="clip"),
    )
    tree.links[0] = 0, len(ends), 0
    nodes = _split_bundles(tree, rows[count:], np.empty((STACK_SIZE, 2), np.int64), np.empty((3, 3)))
    return Tree(ends, False, boxes[: BOX_ROWS * nodes], tree.links[:nodes], rows[: count + BOX_ROWS * nodes])


@inner
def start_count(tree: Tree) -> int:
    return len(tree.starts) - len(tree.boxes)


@lean
def _split_bundles(tree: Tree, start_boxes: Floats, pending: Ints, spread: Floats) -> int:
    """Fit both boxes to each node, and cut it across the longest side of either. Return the node count."""
    ends, _, boxes, links, starts = tree
    nodes, top = 1, 1
    pending[0, 0], pending[0, 1] = 0, 0
    while top:
        top -= 1
        node, level = pending[top, 0], pending[top, 1]
        first, end = links[node, FIRST], links[node, END]
        shared = len(starts) == 1
        cut, other = ends, starts[: 0 if shared else len(starts)]
        axis, height, size = _enclose(ends, first, end, boxes, node, spread)
        start_axis, start_height, start_size = _enclose(
            starts, 0 if shared else first, 1 if shared else end, start_boxes, node, spread
        )
        if _START_WEIGHT * start_size > size and not shared:
            cut, other, axis, height = starts, ends, start_axis, start_height
        links[node, CHILD] = 0
        if end - first <= _LEAF_LINES:
            continue
        middle = partition(cut, other, 1, first, end, axis, height)
        nodes, top = add_children(links, node, level, middle, _SMALLEST_LEAF, nodes, pending, top)
    return nodes


@subroutine
def _enclose(
    points: Floats, first: int, end: int, boxes: Floats, node: int, spread: Floats
) -> tuple[Vector, float, float]:
    """Fit the node's box. Return its longest axis, the height along it to cut at, and its size."""
    choose_axes(points, first, end, boxes, BOX_ROWS * node + AXES, spread)
    axis = fit_box(points, first, end, boxes, node)
    return axis, dot(row(boxes, BOX_ROWS * node), axis), length(row(boxes, BOX_ROWS * node + HALF_SIZES))


@subroutine
def squared_distance_to_bundle(boxes: Floats, start_boxes: Floats, node: int, point: Vector) -> float:
    """A lower bound: how far the point lies beyond both boxes, along the better of two directions.

    One leads away from the box of ends, and is exact behind a surface. The other leads away from the bundle's axis.
    """
    local, half, away = in_box_frame(boxes, node, point), row(boxes, BOX_ROWS * node + HALF_SIZES), (0.0, 0.0, 0.0)
    for k in range(3):
        beyond = abs(local[k]) - half[k]
        away = along(away, row(boxes, BOX_ROWS * node + AXES + k), math.copysign(beyond, local[k]) * (beyond > 0))
    to_ends = dot(away, away)
    if to_ends == 0 or _lead(start_boxes, node, point, away) >= to_ends:
        return to_ends
    offset = minus(point, row(boxes, BOX_ROWS * node))
    axis = minus(row(start_boxes, BOX_ROWS * node), row(boxes, BOX_ROWS * node))
    share = dot(offset, axis) / dot(axis, axis)
    aside = along(offset, axis, -(1.0 if share > 1 else share if share > 0 else 0.0))
    best = 0.0
    for direction in (away, aside):
        lead = min(_lead(boxes, node, point, direction), _lead(start_boxes, node, point, direction))
        if lead > 0:
            best = max(best, lead * lead / dot(direction, direction))
    return best


@inner
def _lead(boxes: Floats, node: int, point: Vector, direction: Vector) -> float:
    """By how much the point is ahead of all of the box along a direction, times that direction's length."""
    at = BOX_ROWS * node
    lead = dot(minus(point, row(boxes, at)), direction)
    for k in range(3):
        lead -= abs(dot(row(boxes, at + AXES + k), direction)) * boxes[at + HALF_SIZES, k]
    return lead
