"""The nearest point of a tree's triangles, points or lines."""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean, subroutine
from ballcover.shapes.queries.bundles import squared_distance_to_bundle, start_count
from ballcover.shapes.queries.tree import CHILD, END, FIRST, STACK_SIZE, Tree, prefetch_below, squared_distance_to_box
from ballcover.shapes.queries.vectors import Vector, along, cross, dot, minus, put_row, row, squared_distance

_SLIVER = 1e-16  # squared ratio of width to length below which a triangle is taken as its three edges


class Nearest(NamedTuple):
    distances: Floats  # (q,)
    points: Floats  # (q, 3)
    items: Ints  # (q,), in the tree's order


def nearest(tree: Tree, queries: Floats) -> Nearest:
    """The nearest surface point of each of the (q, 3) queries."""
    found = Nearest(np.empty(len(queries)), np.empty((len(queries), 3)), np.empty(len(queries), np.int64))
    _find_nearest(tree, np.ascontiguousarray(queries), found, new_stack())
    return found


def new_stack() -> Floats:
    """Room for one walk of a tree: rows of a node and the squared distance to its box."""
    return np.empty((STACK_SIZE, 2))


@lean
def _find_nearest(tree: Tree, queries: Floats, found: Nearest, stack: Floats) -> None:
    for query in range(len(queries)):
        found.distances[query], point, found.items[query] = nearest_within(
            tree, row(queries, query), math.inf, 0.0, stack
        )
        put_row(found.points, query, point)


@subroutine
def nearest_within(tree: Tree, query: Vector, limit: float, slop: float, stack: Floats) -> tuple[float, Vector, int]:
    """Distance, point and item of a surface point within `slop` of being the nearest, or item -1 if none is in `limit`.

    Near the middle of a sphere, a little slop spares visiting every leaf.
    """
    corners, of_triangles, boxes, links, starts = tree
    best, worthwhile, best_point, best_item = limit * limit, limit * limit, query, -1
    stack[0, 0], stack[0, 1] = 0.0, 0.0
    top = 1
    while top:
        top -= 1
        if stack[top, 1] >= worthwhile:
            continue
        node = int(stack[top, 0])
        child = links[node, CHILD]
        if child:
            prefetch_below(tree, child)
            prefetch_below(tree, child + 1)
            first = squared_distance_to_box(boxes, child, query)
            second = squared_distance_to_box(boxes, child + 1, query)
            if len(starts):
                first = squared_distance_to_bundle(boxes, starts[start_count(tree) :], child, query)
                second = squared_distance_to_bundle(boxes, starts[start_count(tree) :], child + 1, query)
            nearer, farther = top + (first < second), top + (first >= second)
            stack[nearer, 0], stack[nearer, 1] = child, first
            stack[farther, 0], stack[farther, 1] = child + 1, second
            top += 2
            continue
        for item in range(links[node, FIRST], links[node, END]):
            point = nearest_on_triangle(corners, item, query) if of_triangles else row(corners, item)
            if len(starts):
                point = _nearest_on_line(tree, item, query)
            squared = squared_distance(point, query)
            if squared < best:
                best, best_point, best_item = squared, point, item
                worthwhile = best - 2 * slop * math.sqrt(best) if slop else best
    return math.sqrt(best), best_point, best_item


@subroutine
def nearest_on_item(tree: Tree, item: int, query: Vector) -> Vector:
    if len(tree.starts):
        return _nearest_on_line(tree, item, query)
    return nearest_on_triangle(tree.corners, item, query) if tree.of_triangles else row(tree.corners, item)


@inner
def _nearest_on_line(tree: Tree, line: int, query: Vector) -> Vector:
    """Measured from its end, so that a start that is far away costs no precision."""
    end = row(tree.corners, line)
    return nearest_on_edge(end, minus(row(tree.starts, min(line, start_count(tree) - 1)), end), query)


@inner
def nearest_on_triangle(corners: Floats, triangle: int, query: Vector) -> Vector:
    """Always a point of the triangle, also when that is a segment or a point."""
    a, b, c = row(corners, 3 * triangle), row(corners, 3 * triangle + 1), row(corners, 3 * triangle + 2)
    ab, ac, offset = minus(b, a), minus(c, a), minus(query, a)
    normal = cross(ab, ac)
    area, size = dot(normal, normal), dot(ab, ab) + dot(ac, ac)
    turned = cross(normal, offset)
    toward_b, toward_c = dot(turned, ac), -dot(turned, ab)
    if toward_b >= 0 and toward_c >= 0 and toward_b + toward_c <= area and area > _SLIVER * size * size:
        return along(along(a, ab, toward_b / area), ac, toward_c / area)
    best = nearest_on_edge(a, ab, query)
    other = nearest_on_edge(a, ac, query)
    best = other if squared_distance(other, query) < squared_distance(best, query) else best
    other = nearest_on_edge(b, minus(c, b), query)
    return other if squared_distance(other, query) < squared_distance(best, query) else best


@inner
def nearest_on_edge(start: Vector, edge: Vector, query: Vector) -> Vector:
    share = dot(minus(query, start), edge) / dot(edge, edge)
    share = share if share > 0 else 0.0  # also for the NaN of an edge with no length
    return along(start, edge, share if share < 1 else 1.0)
