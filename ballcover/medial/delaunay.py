"""Delaunay tetrahedra by insertion: each new point replaces the cells whose circumspheres hold it by a fan.

Every test against a sphere has a bound on its rounding. The kernel stops before a point that leaves any in doubt, those
are settled in Python's whole numbers, and it goes on. So the result is exact, with no long arithmetic to compile.
"""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.shapes.queries.vectors import Vector, cross, dot, minus, row
from ballcover.shapes.sampling import spatial_order

# Four far corners keep the hull solid when the points are flat, and touch no ball that is inside.
CORNERS = 8.0 * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])

_ROUNDING = 4e-29  # squared and relative: twice what a sphere's determinant can be off by
_CELLS_A_POINT = 8  # room at first; a surface mostly needs 7
_ROUND_GROWTH = 4  # of the points, from one round of insertion to the next
_POINTS_A_SLICE = 20_000  # between which Ctrl-C is heard
_NONE = -1
_DONE, _IN_DOUBT, _FULL, _LOST = range(4)
_NEXT_POINT, _USED_CELLS, _FREE_CELL, _LAST_CELL, _STAMP, _DOUBTS = range(6)


class _Mesh(NamedTuple):
    """Side 4c + k of cell c is opposite its corner k. Corners k, k^1, k^2, k^3 have a positive volume for each k."""

    cells: Ints  # (room, 8): four corners, and the four sides that face its own. A free one has _NONE and the next
    stamps: Ints  # (room,): the stamp of the last insertion to test the cell, plus 1 if it was in the cavity
    verdicts: Ints  # (room,): the last point to be tested exactly, negated unless it is inside the cell's sphere
    cavity: Ints  # (room,): the cells whose spheres hold the next point
    doubts: Ints  # (room,): those that wait for a verdict on it
    walls: Ints  # (walls, 4): a side that faces the cavity, and its three corners
    edges: Ints  # (slots, 2): a hash table from an edge of the walls to the first new side on it
    state: Ints


def triangulate(points: Floats) -> Ints | None:
    """The (t, 4) cells of the (n, 3) points and `CORNERS` that touch no corner, or None if a point finds no place.

    That happens to one that is far out or repeated, or that rounding sends astray. Jitter makes the last two rare.
    """
    if not np.abs(points).max() <= 2:  # the corners might not enclose them
        return None
    order = _insertion_order(points)
    placed, mesh = np.vstack([CORNERS, points[order]]), _first_mesh(len(points) + len(CORNERS))
    while mesh.state[_NEXT_POINT] < len(placed):
        outcome = _insert(placed[: mesh.state[_NEXT_POINT] + _POINTS_A_SLICE], mesh)
        if outcome == _LOST:
            return None
        if outcome == _FULL:
            mesh = _with_more_room(mesh)
        if outcome == _IN_DOUBT:
            index, doubted = int(mesh.state[_NEXT_POINT]), mesh.doubts[: mesh.state[_DOUBTS]]
            spheres, point = placed[mesh.cells[doubted, :4]].tolist(), placed[index].tolist()
            mesh.verdicts[doubted] = [index if _exactly_in_sphere(*corners, point) else -index for corners in spheres]
    cells = mesh.cells[: mesh.state[_USED_CELLS], :4]
    cells = cells[np.logical_and.reduce([corner >= len(CORNERS) for corner in cells.T])]
    return np.append(np.full(len(CORNERS), _NONE), order).astype(np.int32)[cells]


def _insertion_order(points: Floats) -> Ints:
    """Ever larger random rounds keep the cavities small, and spatial order within each keeps the walks short."""
    order, rng = spatial_order(points), np.random.default_rng(0)
    return order[np.argsort(-rng.geometric(1 - 1 / _ROUND_GROWTH, len(points)), kind="stable")]


def _first_mesh(points: int) -> _Mesh:
    room, most_walls = _CELLS_A_POINT * points, 2 * points  # pages that are never touched cost no memory
    mesh = _Mesh(
        cells=np.empty((room, 8), np.int32),
        stamps=np.zeros(room, np.int32),
        verdicts=np.zeros(room, np.int32),
        cavity=np.empty(room, np.int32),
        doubts=np.empty(room, np.int32),
        walls=np.empty((most_walls, 4), np.int32),
        edges=np.empty((8 * most_walls, 2), np.int64),
        state=np.array([len(CORNERS), 1, _NONE, 0, 0, 0], np.int64),
    )
    mesh.cells[0] = 0, 1, 3, 2, _NONE, _NONE, _NONE, _NONE
    return mesh


def _with_more_room(mesh: _Mesh) -> _Mesh:
    room = 3 * len(mesh.cells) // 2
    if 4 * room > np.iinfo(np.int32).max:
        raise MemoryError("too many Delaunay cells to number")
    cells = np.empty((room, 8), np.int32)
    cells[: len(mesh.cells)] = mesh.cells
    stamps, verdicts, cavity, doubts = np.zeros((4, room), np.int32)
    return mesh._replace(cells=cells, stamps=stamps, verdicts=verdicts, cavity=cavity, doubts=doubts)


def _exactly_in_sphere(*points: list[float]) -> bool:
    """Whether the fifth point is strictly inside the sphere of a cell's four corners."""
    ratios = [x.as_integer_ratio() for point in points for x in point]
    unit = max(denominator for _, denominator in ratios)
    whole = [numerator * (unit // denominator) for numerator, denominator in ratios]
    offsets = [[whole[at + axis] - whole[axis] for axis in range(3)] for at in (3, 6, 9, 12)]
    a, b, c, d = ((x, y, z, x * x + y * y + z * z) for x, y, z in offsets)
    splits = (0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2), (2, 3, 0, 1), (3, 1, 0, 2), (1, 2, 0, 3)
    return sum((a[i] * b[j] - a[j] * b[i]) * (c[k] * d[m] - c[m] * d[k]) for i, j, k, m in splits) < 0


@lean
def _insert(points: Floats, mesh: _Mesh) -> int:
    """Insert the remaining points, or stop before one that cannot be."""
    cells, stamps, verdicts, cavity, doubts, walls, edges, state = mesh
    for index in range(state[_NEXT_POINT], len(points)):
        point = row(points, index)
        state[_STAMP] += 2
        kept, doomed = state[_STAMP], state[_STAMP] + 1
        cell = _locate(points, cells, state[_LAST_CELL], point, state[_USED_CELLS])
        depth = _depth_in_sphere(points, cells, verdicts, cell, index)
        if depth <= 0:
            doubts[0], state[_DOUBTS] = cell, 1
            return _LOST if depth < 0 else _IN_DOUBT
        cavity[0], stamps[cell] = cell, doomed
        size, seen, wall_count, doubt_count = 1, 0, 0, 0
        while seen < size:
            cell = cavity[seen]
            seen += 1
            for k in range(4):
                side = cells[cell, 4 + k]
                if side != _NONE:
                    other = side >> 2
                    if stamps[other] < kept:
                        depth = _depth_in_sphere(points, cells, verdicts, other, index)
                        stamps[other], cavity[size], doubts[doubt_count] = kept + (depth > 0), other, other
                        size += depth > 0
                        doubt_count += depth == 0
                    if stamps[other] == doomed:
                        continue
                if doubt_count:  # the cavity may have holes now, and so more walls than there is room for
                    continue
                walls[wall_count, 0] = side
                for j in range(1, 4):
                    walls[wall_count, j] = cells[cell, k ^ j]
                wall_count += 1
        if doubt_count:
            state[_DOUBTS] = doubt_count
            return _IN_DOUBT
        if state[_USED_CELLS] + wall_count >= len(cells):
            return _FULL
        for at in range(size):
            cell = cavity[at]
            cells[cell, 0], cells[cell, 1], state[_FREE_CELL] = _NONE, state[_FREE_CELL], cell
        _fill_cavity(cells, walls, wall_count, edges, state, index)
        state[_NEXT_POINT] = index + 1
    return _DONE


@inner
def _locate(points: Floats, cells: Ints, cell: int, point: Vector, most_steps: int) -> int:
    """Walk toward the point. Rounding may mislead the walk, so the caller must test the cell."""
    k = 0
    while k < 4 and most_steps:
        a = row(points, cells[cell, k ^ 1])
        normal = cross(minus(row(points, cells[cell, k ^ 2]), a), minus(row(points, cells[cell, k ^ 3]), a))
        if dot(normal, minus(point, a)) > 0 and cells[cell, 4 + k] != _NONE:
            cell, k, most_steps = cells[cell, 4 + k] >> 2, 0, most_steps - 1
        else:
            k += 1
    return cell


@inner
def _depth_in_sphere(points: Floats, cells: Ints, verdicts: Ints, cell: int, index: int) -> float:
    """Positive inside the cell's circumsphere, negative outside, and 0 where it takes a verdict to tell."""
    for k in range(4):  # points that nearly coincide can be told apart only from one of themselves
        origin = row(points, cells[cell, k])
        a, b = minus(row(points, cells[cell, k ^ 1]), origin), minus(row(points, cells[cell, k ^ 2]), origin)
        c, d = minus(row(points, cells[cell, k ^ 3]), origin), minus(row(points, index), origin)
        aa, bb, cc, dd = dot(a, a), dot(b, b), dot(c, c), dot(d, d)
        ab, cd = cross(a, b), cross(c, d)
        depth = (aa * dot(b, cd) - bb * dot(a, cd)) + (cc * dot(d, ab) - dd * dot(c, ab))
        if depth * depth > _ROUNDING * (aa * bb) * (cc * dd) * (aa + bb + cc + dd):
            return depth
    return 1.0 if verdicts[cell] == index else -1.0 if verdicts[cell] == -index else 0.0


@inner
def _fill_cavity(cells: Ints, walls: Ints, wall_count: int, edges: Ints, state: Ints, apex: int) -> None:
    """Make a cell from each wall to the apex, and join those that share an edge of the walls."""
    slots = 16
    while slots < 4 * wall_count:
        slots *= 2
    for slot in range(slots):
        edges[slot, 0] = _NONE
    for wall in range(wall_count):
        cell = state[_FREE_CELL]
        if cell == _NONE:
            cell = state[_USED_CELLS]
            state[_USED_CELLS] = cell + 1
        else:
            state[_FREE_CELL] = cells[cell, 1]
        outer = walls[wall, 0]
        cells[cell, 0], cells[cell, 4], state[_LAST_CELL] = apex, outer, cell
        if outer != _NONE:
            cells[outer >> 2, 4 + (outer & 3)] = 4 * cell
        a, b, c = walls[wall, 1], walls[wall, 2], walls[wall, 3]
        for k in range(1, 4):
            cells[cell, k] = a
            edge = (b << 32) + c if b < c else (c << 32) + b
            slot = (edge * 0x2545F4914F6CDD1D >> 36) & (slots - 1)
            while edges[slot, 0] != _NONE and edges[slot, 0] != edge:
                slot = (slot + 1) & (slots - 1)
            if edges[slot, 0] == edge:
                twin = edges[slot, 1]
                cells[cell, 4 + k], cells[twin >> 2, 4 + (twin & 3)] = twin, 4 * cell + k
            edges[slot, 0], edges[slot, 1] = edge, 4 * cell + k
            a, b, c = b, c, a
