"""Whether a straight path meets a triangle."""

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.base.kernels import inner, lean, subroutine
from ballcover.shapes.queries.nearest import new_stack
from ballcover.shapes.queries.tree import (
    AXES,
    BOX_ROWS,
    CHILD,
    END,
    FIRST,
    HALF_SIZES,
    Tree,
    in_box_frame,
    triangles_of,
)
from ballcover.shapes.queries.vectors import Vector, cross, dot, minus, row


def blocked(tree: Tree, starts: Floats, paths: Floats) -> Bools:
    """For the (q, 3) paths from their starts."""
    found = np.empty(len(starts), bool)
    count = len(triangles_of(tree))
    _fill_blocked(tree, count, np.ascontiguousarray(starts), np.ascontiguousarray(paths), found, new_stack())
    return found


@lean
def _fill_blocked(tree: Tree, items: int, starts: Floats, paths: Floats, found: Bools, stack: Floats) -> None:
    for query in range(len(starts)):
        found[query] = is_blocked(tree, row(starts, query), row(paths, query), items, stack)


@subroutine
def is_blocked(tree: Tree, start: Vector, path: Vector, items: int, stack: Floats) -> bool:
    """Only the first `items` triangles count."""
    corners, boxes, links = tree.corners, tree.boxes, tree.links
    top = 1
    stack[0, 0] = 0.0
    while top:
        top -= 1
        node = int(stack[top, 0])
        if links[node, FIRST] >= items or not meets_box(boxes, node, start, path, 1.0):
            continue
        if links[node, CHILD]:
            stack[top, 0], stack[top + 1, 0] = links[node, CHILD], links[node, CHILD] + 1
            top += 2
            continue
        for at in range(3 * links[node, FIRST], 3 * (links[node, END] if links[node, END] < items else items), 3):
            a, b = minus(row(corners, at), start), minus(row(corners, at + 1), start)
            c = minus(row(corners, at + 2), start)
            ab, bc, ca = dot(cross(a, b), path), dot(cross(b, c), path), dot(cross(c, a), path)
            if (ab >= 0 and bc >= 0 and ca >= 0) or (ab <= 0 and bc <= 0 and ca <= 0):
                if 0 < dot(a, cross(b, c)) / (ab + bc + ca) < 1:
                    return True
    return False


@inner
def meets_box(boxes: Floats, node: int, start: Vector, path: Vector, reach: float) -> bool:
    """Whether the path does, when it is taken `reach` times."""
    local = in_box_frame(boxes, node, start)
    enters, leaves = 0.0, reach
    for axis in range(3):
        slowness = 1 / dot(path, row(boxes, BOX_ROWS * node + AXES + axis))
        middle, half = -local[axis] * slowness, boxes[BOX_ROWS * node + HALF_SIZES, axis] * abs(slowness)
        enters = middle - half if middle - half > enters else enters
        leaves = middle + half if middle + half < leaves else leaves
    return enters <= leaves
