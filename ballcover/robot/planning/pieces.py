"""Convex pieces of a surface, and a direction that parts two of them.

A piece is a node of a tree, or below the leaves a triangle, numbered as -1 minus its item. It is loaded into four rows:
a triangle's corners, or a box's three half axes; and then its middle.
"""

import math

from ballcover.base.arrays import Floats
from ballcover.base.kernels import inner, subroutine
from ballcover.shapes.queries.nearest import nearest_on_edge, nearest_on_triangle
from ballcover.shapes.queries.tree import AXES, BOX_ROWS, CHILD, END, FIRST, HALF_SIZES, Tree
from ballcover.shapes.queries.vectors import Vector, along, cross, dot, length, minus, put_row, row, scaled

MIDDLE, PIECE_ROWS = 3, 4


@inner
def turned(frame: Floats, vector: Vector) -> Vector:
    """By the three axes in the first rows of a frame. Its origin is the fourth."""
    return along(along(scaled(row(frame, 0), vector[0]), row(frame, 1), vector[1]), row(frame, 2), vector[2])


@inner
def size_of(tree: Tree, piece: int) -> float:
    """A box's radius, which is never 0; and 0 for a triangle, which cannot be halved."""
    return length(row(tree.boxes, BOX_ROWS * piece + HALF_SIZES)) if piece >= 0 else 0.0


@inner
def halves(tree: Tree, node: int) -> tuple[int, int]:
    """The range of the pieces that make up a node."""
    child = tree.links[node, CHILD]
    return (child, child + 2) if child else (-tree.links[node, END], -tree.links[node, FIRST])


@subroutine
def load(tree: Tree, piece: int, rows: Floats) -> None:
    if piece < 0:
        for k in range(3):
            put_row(rows, k, row(tree.corners, 3 * (-1 - piece) + k))
        put_row(rows, MIDDLE, scaled(along(along(row(rows, 0), row(rows, 1), 1.0), row(rows, 2), 1.0), 1 / 3))
        return
    boxes, first = tree.boxes, BOX_ROWS * piece
    for k in range(3):
        put_row(rows, k, scaled(row(boxes, first + AXES + k), boxes[first + HALF_SIZES, k]))
    put_row(rows, MIDDLE, row(boxes, first))


@inner
def move(rows: Floats, is_box: bool, frame: Floats) -> None:
    for k in range(PIECE_ROWS):
        put_row(rows, k, along(turned(frame, row(rows, k)), row(frame, 3), 0.0 if is_box and k < MIDDLE else 1.0))


@inner
def support(rows: Floats, is_box: bool, direction: Vector) -> float:
    """How far a piece reaches along a direction."""
    a, b, c = dot(row(rows, 0), direction), dot(row(rows, 1), direction), dot(row(rows, 2), direction)
    return dot(row(rows, MIDDLE), direction) + abs(a) + abs(b) + abs(c) if is_box else max(a, b, c)


@subroutine
def parting_direction(pieces: Floats, are_boxes: tuple[bool, bool]) -> tuple[Vector, float]:
    """A unit vector from the first piece to the second, and the gap along it. For two triangles it is the best."""
    if not (are_boxes[0] or are_boxes[1]):
        return oriented(pieces, are_boxes, _between_triangles(pieces[0], pieces[1]))
    best = oriented(pieces, are_boxes, minus(row(pieces[1], MIDDLE), row(pieces[0], MIDDLE)))
    for side in range(2):
        rows = pieces[side]
        for k in range(3 if are_boxes[side] else 1):
            a = row(rows, k)
            normal = a if are_boxes[side] else cross(minus(row(rows, 1), a), minus(row(rows, 2), a))
            found = oriented(pieces, are_boxes, normal)
            best = found if found[1] > best[1] else best
    return best


@inner
def oriented(pieces: Floats, are_boxes: tuple[bool, bool], line: Vector) -> tuple[Vector, float]:
    """The direction of a line that leads from the first piece to the second, and the gap along it."""
    size, ahead = length(line), dot(line, minus(row(pieces[1], MIDDLE), row(pieces[0], MIDDLE)))
    unit = scaled(line, math.copysign(1 / size, ahead)) if size > 1e-150 else (1.0, 0.0, 0.0)
    return unit, -support(pieces[1], are_boxes[1], scaled(unit, -1.0)) - support(pieces[0], are_boxes[0], unit)


@subroutine
def _between_triangles(one: Floats, other: Floats) -> Vector:
    """The shortest step from a corner to the other triangle, or between two edges."""
    best = math.inf, math.inf, math.inf
    for k in range(6):
        corner = row(one, k) if k < 3 else row(other, k - 3)
        step = minus(nearest_on_triangle(other if k < 3 else one, 0, corner), corner)
        best = step if dot(step, step) < dot(best, best) else best
    for k in range(9):
        p, q = row(one, k // 3), row(other, k % 3)
        u, v = minus(row(one, (k // 3 + 1) % 3), p), minus(row(other, (k + 1) % 3), q)
        normal = cross(u, v)
        share = dot(cross(minus(q, p), v), normal) / dot(normal, normal)
        if 0 < share < 1:  # otherwise a corner is as near
            step = minus(nearest_on_edge(q, v, along(p, u, share)), along(p, u, share))
            best = step if dot(step, step) < dot(best, best) else best
    return best
