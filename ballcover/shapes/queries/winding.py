"""Winding numbers of any triangles: exact by one ray, or estimated where the mesh has very many open edges."""

import math

import numpy as np

from ballcover.base.arrays import Floats, Ints, area_normals
from ballcover.base.kernels import inner, lean, subroutine
from ballcover.shapes.queries.nearest import new_stack
from ballcover.shapes.queries.rays import meets_box
from ballcover.shapes.queries.tree import BOX_ROWS, CHILD, END, FIRST, HALF_SIZES, Tree, prefetch_below, triangles_of
from ballcover.shapes.queries.vectors import Vector, cross, dot, length, minus, row, scaled

_RAYS = 6  # directions to try before giving up on a query whose every ray grazes an edge
_GRAZING = 1e-14  # relative size of a determinant whose sign rounding may have changed
_EXACT_RIM_EDGES = 1500  # beyond these, an exact winding number costs more than an estimate
_FAR = 2.0  # box radii beyond which a node counts by its moments; the error stays within about a hundredth

NO_RIM = np.empty((0, 3))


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


def open_edges_of(triangles: Floats) -> Floats:
    """The same for (m, 3, 3) triangles."""
    return open_edges(triangles.reshape(-1, 3), np.arange(3 * len(triangles)).reshape(-1, 3))


def first_equal_vertex(vertices: Floats) -> Ints:
    """Sorts by a hash, which is quicker than by rows. A collision only leaves two edges that cancel anyway."""
    if not len(vertices):
        return np.arange(0)
    bits = (vertices + 0.0).view(np.uint64)
    hashes = np.zeros(len(vertices), np.uint64)
    for column in bits.T:
        hashes = (hashes ^ column ^ (column >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    if np.diff(np.sort(hashes)).all():
        return np.arange(len(vertices))
    order = np.argsort(hashes, kind="stable")
    differs = np.append(True, np.diff(vertices[order], axis=0).any(axis=1))
    first = np.empty(len(vertices), np.int64)
    first[order] = order[differs][np.cumsum(differs) - 1]
    return first


def winding_numbers(tree: Tree, rim: Floats, queries: Floats) -> Floats:
    """Exact winding numbers at (q, 3) queries off the surface. `rim` is the result of `open_edges`."""
    triangles_of(tree)  # refuses points
    numbers = np.empty(len(queries))
    _fill_exact(tree, rim, np.ascontiguousarray(queries), numbers, new_stack())
    return numbers


@lean
def _fill_exact(tree: Tree, rim: Floats, queries: Floats, numbers: Floats, stack: Floats) -> None:
    for query in range(len(queries)):
        numbers[query] = winding_number(tree, rim, row(queries, query), stack)


@subroutine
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
    """Of the sphere, by the swept rim. Small angles add up as a complex product, which spares most arctangents."""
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
def _covered_share(a: Vector, b: Vector, c: Vector) -> float:
    """The signed share of the sphere around the origin that a triangle covers."""
    la, lb, lc = length(a), length(b), length(c)
    below = la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb
    above = dot(a, cross(b, c))
    if abs(above) < 0.1 * below:  # most are small, and the series is good to a hundred-thousandth
        return above / below * (1 - above * above / (3 * below * below)) / (2 * math.pi)
    return math.atan2(above, below) / (2 * math.pi)


@inner
def _crossings(tree: Tree, origin: Vector, ray: Vector, stack: Floats) -> float:
    """Exits minus entries along the ray, or NaN when it passes too near an edge to tell."""
    corners, boxes, links = tree.corners, tree.boxes, tree.links
    total, top = 0.0, 1
    stack[0, 0] = 0.0
    while top:
        top -= 1
        node = int(stack[top, 0])
        prefetch_below(tree, node)
        if not meets_box(boxes, node, origin, ray, math.inf):
            continue
        if links[node, CHILD]:
            stack[top, 0], stack[top + 1, 0] = links[node, CHILD], links[node, CHILD] + 1
            top += 2
            continue
        for at in range(3 * links[node, FIRST], 3 * links[node, END], 3):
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


class WindingField:
    """The winding numbers of an open mesh, at a cost that does not grow with the number of its open edges."""

    def __init__(self, tree: Tree, rim: Floats) -> None:
        self._tree, self._rim = tree, rim
        self._moments = _node_moments(tree) if len(rim) > 2 * _EXACT_RIM_EDGES else None

    def __call__(self, queries: Floats) -> Floats:
        if self._moments is None:
            return winding_numbers(self._tree, self._rim, queries)
        numbers = np.zeros(len(queries))
        _fill_estimated(self._tree, self._moments, np.ascontiguousarray(queries), numbers, new_stack())
        return numbers


def _node_moments(tree: Tree) -> Floats:
    """(4 × nodes, 3): each node's summed area vector, and its first moments about the middle of the node's box."""
    triangles = triangles_of(tree)
    vectors = area_normals(triangles) / 2
    moments, middles = np.empty((len(tree.links), 4, 3)), tree.boxes[::BOX_ROWS]
    for k, factor in enumerate([np.ones(len(vectors)), *triangles.mean(axis=1).T]):
        running = np.vstack([np.zeros(3), np.cumsum(factor[:, None] * vectors, axis=0)])
        moments[:, k] = running[tree.links[:, END]] - running[tree.links[:, FIRST]]
    moments[:, 1:] -= middles[:, :, None] * moments[:, :1]
    return moments.reshape(-1, 3)


@lean
def _fill_estimated(tree: Tree, moments: Floats, queries: Floats, numbers: Floats, stack: Floats) -> None:
    corners, boxes, links = tree.corners, tree.boxes, tree.links
    for index in range(len(queries)):
        query, top = row(queries, index), 1
        stack[0, 0] = 0.0
        while top:
            top -= 1
            node = int(stack[top, 0])
            offset, half = minus(row(boxes, BOX_ROWS * node), query), row(boxes, BOX_ROWS * node + HALF_SIZES)
            squared = dot(offset, offset)
            if squared > _FAR * _FAR * dot(half, half):
                x, y, z = row(moments, 4 * node + 1), row(moments, 4 * node + 2), row(moments, 4 * node + 3)
                tilt = x[0] + y[1] + z[2] - 3 * dot(offset, (dot(x, offset), dot(y, offset), dot(z, offset))) / squared
                angle = (dot(offset, row(moments, 4 * node)) + tilt) / (squared * math.sqrt(squared))
                numbers[index] += angle / (4 * math.pi)
            elif links[node, CHILD]:
                stack[top, 0], stack[top + 1, 0] = links[node, CHILD], links[node, CHILD] + 1
                top += 2
            else:
                for at in range(3 * links[node, FIRST], 3 * links[node, END], 3):
                    a, b = minus(row(corners, at), query), minus(row(corners, at + 1), query)
                    numbers[index] += _covered_share(a, b, minus(row(corners, at + 2), query))
