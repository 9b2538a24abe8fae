"""Winding numbers of any triangles: exact by one ray, or estimated where the mesh has very many open edges."""

import math

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.shapes.queries.nearest import nearest_on_edge, new_stack
from ballcover.shapes.queries.tree import Tree, in_box_frame, items_of
from ballcover.shapes.queries.vectors import Vector, along, cross, dot, length, minus, row, scaled

_RAYS = 6  # directions to try before giving up on a query whose every ray grazes an edge
_GRAZING = 1e-14  # relative size of a determinant whose sign rounding may have changed
_RIM_SHARE = 0.45  # of the way to the rim that a steady radius may reach: about where its two limits meet
_FAR = 2.5  # box radii beyond which a node counts as one dipole; the error stays within a few hundredths


def open_edges(vertices: Floats, faces: Ints) -> Floats:
    """The (2e, 3) ends of the directed edges that no opposite edge cancels, with equal vertices taken as one."""
    starts = first_equal_vertex(vertices)[faces]
    ends = np.roll(starts, -1, axis=1)
    keys = 2 * (np.minimum(starts, ends) * len(vertices) + np.maximum(starts, ends)) + (starts < ends)
    keys = np.sort(keys[starts != ends])
    if not len(keys):
        return np.empty((0, 3))
    runs = np.flatnonzero(np.diff(keys >> 1, prepend=-1))
    surplus = np.add.reduceat(2 * (keys & 1) - 1, runs)
    runs, surplus = runs[surplus != 0], surplus[surplus != 0]
    edges = np.stack(np.divmod(keys[runs] >> 1, len(vertices)), axis=1)
    edges[surplus < 0] = edges[surplus < 0, ::-1]
    return vertices[np.repeat(edges, np.abs(surplus), axis=0).ravel()]


def first_equal_vertex(vertices: Floats) -> Ints:
    """Sorts by a hash, which is quicker than by rows. A collision only leaves two edges that cancel anyway."""
    bits = (vertices + 0.0).view(np.uint64)
    hashes = np.zeros(len(vertices), np.uint64)
    for column in bits.T:
        hashes = (hashes ^ column ^ (column >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    order = np.argsort(hashes, kind="stable")
    differs = np.append(True, np.diff(vertices[order], axis=0).any(axis=1))
    first = np.empty(len(vertices), np.int64)
    first[order] = order[differs][np.cumsum(differs) - 1]
    return first


def winding_numbers(tree: Tree, rim: Floats, queries: Floats) -> Floats:
    """Exact winding numbers at (q, 3) queries off the surface. `rim` is the result of `open_edges`."""
    numbers = np.empty(len(queries))
    _fill_exact(tree, rim, np.ascontiguousarray(queries), numbers, new_stack())
    return numbers


@lean
def _fill_exact(tree: Tree, rim: Floats, queries: Floats, numbers: Floats, stack: Floats) -> None:
    for query in range(len(queries)):
        numbers[query] = winding_number(tree, rim, row(queries, query), stack)


@lean
def winding_number(tree: Tree, rim: Floats, query: Vector, stack: Floats) -> float:
    """Count signed crossings of a ray, and add the solid angle of the rim swept to infinity the other way.

    The mesh with that sweep is closed, so the count is its winding number; the sweep's own share is taken off.
    """
    for attempt in range(_RAYS):
        ray = math.cos(0.9 + 2.3 * attempt), math.sin(0.9 + 2.3 * attempt), 0.53 - 0.29 * attempt
        ray = scaled(ray, 1 / length(ray))
        crossings = _crossings(tree, query, ray, stack)
        if math.isnan(crossings):
            continue
        return crossings + _swept_share(rim, query, scaled(ray, -1.0))
    return 0.0


@inner
def _swept_share(rim: Floats, query: Vector, direction: Vector) -> float:
    """`_covered_share` summed over the rim. Small angles add up as a complex product, which spares most arctangents."""
    angle, real, imaginary = 0.0, 1.0, 0.0
    for edge in range(0, len(rim), 2):
        a, b = minus(row(rim, edge), query), minus(row(rim, edge + 1), query)
        la, lb = length(a), length(b)
        above, below = (
            dot(a, cross(b, direction)),
            la * lb + dot(a, b) + dot(b, direction) * la + dot(direction, a) * lb,
        )
        if abs(above) >= below:
            angle += math.atan2(above, below)
            continue
        real, imaginary = real - imaginary * (above / below), imaginary + real * (above / below)
        if abs(imaginary) > real or real > 1e100:
            angle, real, imaginary = angle + math.atan2(imaginary, real), 1.0, 0.0
    return (angle + math.atan2(imaginary, real)) / (2 * math.pi)


@inner
def steady_radius(rim: Floats, query: Vector, change: float) -> float:
    """A distance within which the winding number changes by less than `change`, unless a triangle is crossed.

    Its gradient is the Biot-Savart field of the rim, and an element of the rim at distance d adds at most
    2 / (4π d³) to the second derivative. A step of _RIM_SHARE times d brings it nearer by no more than that.
    """
    field, curvature, radius = (0.0, 0.0, 0.0), 0.0, math.inf
    for edge in range(0, len(rim), 2):
        a, b = minus(row(rim, edge), query), minus(row(rim, edge + 1), query)
        la, lb, span = length(a), length(b), minus(b, a)
        distance = length(nearest_on_edge(a, span, (0.0, 0.0, 0.0)))
        field = along(field, cross(a, b), (la + lb) / (la * lb * (la * lb + dot(a, b))))
        curvature += length(span) / (distance * distance * distance)
        radius = _RIM_SHARE * distance if _RIM_SHARE * distance < radius else radius
    slope, bend = length(field) / (4 * math.pi), 2 * curvature / (4 * math.pi * (1 - _RIM_SHARE) ** 3)
    steady = 2 * change / (slope + math.sqrt(slope * slope + 2 * bend * change))
    return steady if steady < radius else radius


@inner
def _covered_share(a: Vector, b: Vector, c: Vector) -> float:
    """The signed share of the sphere around the origin that a triangle covers."""
    la, lb, lc = length(a), length(b), length(c)
    below = la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb
    return math.atan2(dot(a, cross(b, c)), below) / (2 * math.pi)


@inner
def _crossings(tree: Tree, origin: Vector, ray: Vector, stack: Floats) -> float:
    """Exits minus entries along the ray, or NaN when it passes too near an edge to tell."""
    corners, _, boxes, links = tree
    total, top = 0.0, 1
    stack[0, 0] = 0.0
    while top:
        top -= 1
        node = int(stack[top, 0])
        if not _ray_meets_box(boxes, node, origin, ray):
            continue
        if links[node, 2]:
            stack[top, 0], stack[top + 1, 0] = links[node, 2], links[node, 2] + 1
            top += 2
            continue
        for at in range(3 * links[node, 0], 3 * links[node, 1], 3):
            a, b = minus(row(corners, at), origin), minus(row(corners, at + 1), origin)
            c = minus(row(corners, at + 2), origin)
            ab, bc, ca = dot(cross(a, b), ray), dot(cross(b, c), ray), dot(cross(c, a), ray)
            doubt = _GRAZING * (dot(a, a) + dot(b, b) + dot(c, c))
            if (ab < -doubt or bc < -doubt or ca < -doubt) and (ab > doubt or bc > doubt or ca > doubt):
                continue
            normal = cross(minus(b, a), minus(c, a))
            if dot(normal, normal) == 0:
                continue
            if abs(ab) <= doubt or abs(bc) <= doubt or abs(ca) <= doubt:
                return math.nan
            if dot(a, normal) * ab > 0:
                total += math.copysign(1.0, ab)
    return total


@inner
def _ray_meets_box(boxes: Floats, node: int, origin: Vector, ray: Vector) -> bool:
    local = in_box_frame(boxes, node, origin)
    enters, leaves = 0.0, math.inf
    for axis in range(3):
        slowness = 1 / dot(ray, row(boxes, 5 * node + 1 + axis))
        middle, half = -local[axis] * slowness, boxes[5 * node + 4, axis] * abs(slowness)
        enters = middle - half if middle - half > enters else enters
        leaves = middle + half if middle + half < leaves else leaves
    return enters <= leaves


def node_dipoles(tree: Tree) -> Floats:
    """(2 × nodes, 3): each node's centroid, and its summed area vector."""
    triangles = items_of(tree)
    vectors = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2
    areas = np.linalg.norm(vectors, axis=1, keepdims=True)
    running = np.zeros((len(triangles) + 1, 7))
    np.cumsum(np.hstack([areas * triangles.mean(axis=1), vectors, areas]), axis=0, out=running[1:])
    sums = running[tree.links[:, 1]] - running[tree.links[:, 0]]
    sums[:, :3] = np.divide(sums[:, :3], sums[:, 6:], out=tree.boxes[::5].copy(), where=sums[:, 6:] > 1e-12)
    return sums[:, :6].reshape(-1, 3)


def estimated_winding_numbers(tree: Tree, dipoles: Floats, queries: Floats) -> Floats:
    """Winding numbers at a cost that does not grow with the number of open edges."""
    numbers = np.zeros(len(queries))
    _fill_estimated(tree, dipoles, np.ascontiguousarray(queries), numbers, new_stack())
    return numbers


@lean
def _fill_estimated(tree: Tree, dipoles: Floats, queries: Floats, numbers: Floats, stack: Floats) -> None:
    corners, _, boxes, links = tree
    for index in range(len(queries)):
        query, top = row(queries, index), 1
        stack[0, 0] = 0.0
        while top:
            top -= 1
            node = int(stack[top, 0])
            offset = along(row(dipoles, 2 * node), query, -1.0)
            distance = length(offset)
            if distance > _FAR * length(row(boxes, 5 * node + 4)):
                numbers[index] += dot(offset, row(dipoles, 2 * node + 1)) / (4 * math.pi * distance**3)
            elif links[node, 2]:
                stack[top, 0], stack[top + 1, 0] = links[node, 2], links[node, 2] + 1
                top += 2
            else:
                for at in range(3 * links[node, 0], 3 * links[node, 1], 3):
                    a, b = minus(row(corners, at), query), minus(row(corners, at + 1), query)
                    numbers[index] += _covered_share(a, b, minus(row(corners, at + 2), query))
