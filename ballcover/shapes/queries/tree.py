"""A tree of oriented boxes over triangles, points or lines of sight.

A medial center is almost equally far from much of the surface. Boxes that lie flat on the surface rule most
of it out, where axis-aligned ones cannot.
"""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.base.prefetching import prefetch_five_lines, prefetch_two_lines
from ballcover.shapes.queries.vectors import Vector, dot, minus, put_row, row

STACK_SIZE = 128  # nodes pending in a walk: more than the deepest tree has levels
FREE_LEVELS = 64  # below these, nodes are halved by count, which bounds the depth
_LEAF_CORNERS = 16  # five triangles or sixteen points
_AXES_SAMPLE = 48  # corners that choose a box's axes
_BOX_PADDING = 1e-13  # diagonals: covers the rounding of a box's own numbers

BOX_ROWS, AXES, HALF_SIZES = 5, 1, 4  # rows of `boxes` to a node: its middle, its three axes, its half sizes along them
FIRST, END, CHILD = range(3)  # columns of `links`: a node's range of items, and the first of its two children or 0

NO_ROWS: Floats = np.empty((0, 3))


class Tree(NamedTuple):
    corners: Floats  # (3m, 3) for m triangles or (m, 3) for m points, in the order of the leaves
    of_triangles: bool  # or of points. Code that serves only one kind goes through `triangles_of` or `points_of`
    boxes: Floats  # (BOX_ROWS × nodes, 3)
    links: Ints  # (nodes, 3)
    # Of a tree of lines, which start here and end at `corners`: one start or m, then boxes round each node's.
    starts: Floats = NO_ROWS


def build_tree(items: Floats, riders: Floats = NO_ROWS) -> Tree:
    """Take over (m, 3, 3) triangles or (m, 1, 3) points, and reorder them in place, and (m, k) riders with them."""
    corners, arity = np.ascontiguousarray(items, np.float64).reshape(-1, 3), items.shape[1]
    smallest_leaf = _LEAF_CORNERS // arity // 2
    capacity = 2 * len(items) // smallest_leaf + 2
    tree = Tree(corners, arity > 1, np.empty((BOX_ROWS * capacity, 3)), np.empty((capacity, 3), np.int64))
    tree.links[0] = 0, len(items), 0
    pending = np.empty((STACK_SIZE, 2), np.int64)
    nodes = _split_nodes(tree, riders, arity, smallest_leaf, pending, np.empty((3, 3)))
    tree.boxes.resize((BOX_ROWS * nodes, 3), refcheck=False)  # half of the room is left, and a view would hold on to it
    tree.links.resize((nodes, 3), refcheck=False)
    return tree


def joined(one: Tree, other: Tree) -> Tree:
    """Two trees of one kind under a new root, which is far quicker than building one anew."""
    items, sizes = (len(items_of(one)), len(items_of(other))), (len(one.links), len(other.links))
    links = np.concatenate([[[0, sum(items), 1]], one.links[:1], other.links[:1], one.links[1:], other.links[1:]])
    for rows, skipped, shift in (
        (1, 0, 2),
        (np.s_[3 : sizes[0] + 2], 0, 2),
        (2, items[0], sizes[0] + 1),
        (np.s_[sizes[0] + 2 :], items[0], sizes[0] + 1),
    ):
        links[rows, :CHILD] += skipped
        links[rows, CHILD] += shift * (links[rows, CHILD] > 0)
    middles, axes = (
        np.array([one.boxes[0], other.boxes[0]]),
        np.array([one.boxes[AXES:HALF_SIZES], other.boxes[AXES:HALF_SIZES]]),
    )
    reaches = np.einsum("ij,ijk->ik", [one.boxes[HALF_SIZES], other.boxes[HALF_SIZES]], np.abs(axes)) + _BOX_PADDING
    low, high = (middles - reaches).min(axis=0), (middles + reaches).max(axis=0)
    root = np.vstack([(low + high) / 2, np.eye(3), (high - low) / 2])
    boxes = [root, one.boxes[:BOX_ROWS], other.boxes[:BOX_ROWS], one.boxes[BOX_ROWS:], other.boxes[BOX_ROWS:]]
    return Tree(np.concatenate([one.corners, other.corners]), one.of_triangles, np.concatenate(boxes), links)


def tree_of_points(points: Floats) -> Tree:
    return build_tree(np.array(points, np.float64).reshape(-1, 1, 3))


def items_of(tree: Tree) -> Floats:
    return tree.corners.reshape(-1, 3 if tree.of_triangles else 1, 3)


def triangles_of(tree: Tree) -> Floats:
    if not tree.of_triangles:
        raise TypeError("a tree of points has no triangles")
    return items_of(tree)


def points_of(tree: Tree) -> Floats:
    if tree.of_triangles or len(tree.starts):
        raise TypeError("a tree of triangles or lines is not one of points")
    return tree.corners


@inner
def prefetch_below(tree: Tree, node: int) -> None:
    """The boxes and links of a node's children, or the first corners of a leaf."""
    child = tree.links[node, CHILD]
    below = tree.boxes if child else tree.corners
    prefetch_five_lines(below, BOX_ROWS * child if child else tree.links[node, FIRST] * (3 if tree.of_triangles else 1))
    prefetch_two_lines(tree.links, child)


@inner
def in_box_frame(boxes: Floats, node: int, point: Vector) -> Vector:
    offset, at = minus(point, row(boxes, BOX_ROWS * node)), BOX_ROWS * node + AXES
    return dot(offset, row(boxes, at)), dot(offset, row(boxes, at + 1)), dot(offset, row(boxes, at + 2))


@inner
def squared_distance_to_box(boxes: Floats, node: int, point: Vector) -> float:
    local, half = in_box_frame(boxes, node, point), row(boxes, BOX_ROWS * node + HALF_SIZES)
    x, y, z = abs(local[0]) - half[0], abs(local[1]) - half[1], abs(local[2]) - half[2]
    x, y, z = x + abs(x), y + abs(y), z + abs(z)
    return 0.25 * (x * x + y * y + z * z)


@lean
def _split_nodes(tree: Tree, riders: Floats, arity: int, smallest_leaf: int, pending: Ints, spread: Floats) -> int:
    """Fit a box to each node and cut it across its longest side, until leaves are small. Return the node count."""
    corners, boxes, links = tree.corners, tree.boxes, tree.links
    nodes, top = 1, 1
    pending[0, 0], pending[0, 1] = 0, 0
    while top:
        top -= 1
        node, level = pending[top, 0], pending[top, 1]
        first, end = links[node, FIRST], links[node, END]
        mean = choose_axes(corners, arity * first, arity * end, boxes, BOX_ROWS * node + AXES, spread)
        longest = fit_box(corners, arity * first, arity * end, boxes, node)
        links[node, CHILD] = 0
        if (end - first) * arity <= _LEAF_CORNERS:
            continue
        middle = partition(corners, riders, arity, first, end, longest, dot(mean, longest))
        nodes, top = add_children(links, node, level, middle, smallest_leaf, nodes, pending, top)
    return nodes


@inner
def add_children(
    links: Ints, node: int, level: int, middle: int, smallest_leaf: int, nodes: int, pending: Ints, top: int
) -> tuple[int, int]:
    """Cut a node at `middle`, or in half if that is too deep or too uneven. Return the new `nodes` and `top`."""
    first, end = links[node, FIRST], links[node, END]
    if level > FREE_LEVELS or middle - first < smallest_leaf or end - middle < smallest_leaf:
        middle = (first + end) // 2
    links[node, CHILD] = nodes
    links[nodes, FIRST], links[nodes, END] = first, middle
    links[nodes + 1, FIRST], links[nodes + 1, END] = middle, end
    pending[top, 0], pending[top, 1] = nodes + 1, level + 1
    pending[top + 1, 0], pending[top + 1, 1] = nodes, level + 1
    return nodes + 2, top + 2


@inner
def choose_axes(corners: Floats, first: int, end: int, boxes: Floats, at: int, spread: Floats) -> Vector:
    """Write the principal axes of a sample of the corners to three rows of `boxes`, and return its mean."""
    stride = (end - first) // _AXES_SAMPLE + 1
    x, y, z, count = 0.0, 0.0, 0.0, 0
    for corner in range(first, end, stride):
        x, y, z, count = x + corners[corner, 0], y + corners[corner, 1], z + corners[corner, 2], count + 1
    mean = x / count, y / count, z / count
    xx, xy, xz, yy, yz, zz = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for corner in range(first, end, stride):
        x, y, z = minus(row(corners, corner), mean)
        xx, xy, xz, yy, yz, zz = xx + x * x, xy + x * y, xz + x * z, yy + y * y, yz + y * z, zz + z * z
    put_row(spread, 0, (xx, xy, xz))
    put_row(spread, 1, (xy, yy, yz))
    put_row(spread, 2, (xz, yz, zz))
    put_row(boxes, at, (1.0, 0.0, 0.0))
    put_row(boxes, at + 1, (0.0, 1.0, 0.0))
    put_row(boxes, at + 2, (0.0, 0.0, 1.0))
    for turn in range(7):  # Jacobi rotations: the axes stay orthonormal however far these have converged
        p, q, other = turn % 3, (turn + 1) % 3, (turn + 2) % 3
        off = spread[p, q]
        if off == 0:
            continue
        ratio = (spread[q, q] - spread[p, p]) / (2 * off)
        tangent = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(ratio * ratio + 1))
        cosine = 1 / math.sqrt(tangent * tangent + 1)
        sine = tangent * cosine
        spread[p, p] -= tangent * off
        spread[q, q] += tangent * off
        spread[p, q] = spread[q, p] = 0.0
        with_p, with_q = spread[other, p], spread[other, q]
        spread[other, p] = spread[p, other] = cosine * with_p - sine * with_q
        spread[other, q] = spread[q, other] = sine * with_p + cosine * with_q
        for k in range(3):
            a, b = boxes[at + p, k], boxes[at + q, k]
            boxes[at + p, k], boxes[at + q, k] = cosine * a - sine * b, sine * a + cosine * b
    return mean


@inner
def fit_box(corners: Floats, first: int, end: int, boxes: Floats, node: int) -> Vector:
    """Size the node's box to hold every corner, and return the axis of its longest side."""
    at = BOX_ROWS * node
    u, v, w = row(boxes, at + AXES), row(boxes, at + AXES + 1), row(boxes, at + AXES + 2)
    low_u = low_v = low_w = math.inf
    high_u = high_v = high_w = -math.inf
    for corner in range(first, end):
        point = row(corners, corner)
        a, b, c = dot(point, u), dot(point, v), dot(point, w)
        low_u, high_u = a if a < low_u else low_u, a if a > high_u else high_u
        low_v, high_v = b if b < low_v else low_v, b if b > high_v else high_v
        low_w, high_w = c if c < low_w else low_w, c if c > high_w else high_w
    for k in range(3):
        boxes[at, k] = 0.5 * ((low_u + high_u) * u[k] + (low_v + high_v) * v[k] + (low_w + high_w) * w[k])
    a, b, c = 0.5 * (high_u - low_u), 0.5 * (high_v - low_v), 0.5 * (high_w - low_w)
    put_row(boxes, at + HALF_SIZES, (a + _BOX_PADDING, b + _BOX_PADDING, c + _BOX_PADDING))
    return u if a >= b and a >= c else v if b >= c else w


@inner
def partition(corners: Floats, riders: Floats, arity: int, first: int, end: int, axis: Vector, level: float) -> int:
    """Move the items whose centroid is below `level` to the front, and return where the others begin."""
    middle = first
    for item in range(first, end):
        height = 0.0
        for k in range(arity):
            height += dot(row(corners, arity * item + k), axis) - level
            moved = row(corners, arity * item + k)  # swapping every item is cheaper than an unpredictable branch
            put_row(corners, arity * item + k, row(corners, arity * middle + k))
            put_row(corners, arity * middle + k, moved)
        for k in range(riders.shape[1] if len(riders) else 0):
            riders[item, k], riders[middle, k] = riders[middle, k], riders[item, k]
        middle += height < 0
    return middle
