"""The skin of a solid: the parts of its triangles that face the outside, turned to face it."""

import math

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.base.workers import Workers
from ballcover.shapes.cutting import halves
from ballcover.shapes.queries.nearest import new_stack
from ballcover.shapes.queries.rays import is_blocked
from ballcover.shapes.queries.tree import Tree, triangles_of
from ballcover.shapes.queries.vectors import Vector, along, cross, dot, length, minus, row, scaled
from ballcover.shapes.queries.winding import first_equal_vertex, open_edges_of
from ballcover.shapes.sampling import PLASTIC_NUMBER
from ballcover.shapes.solids.grid import Grid

_FRONT, _BACK, _MIXED = 1, 2, 4  # which sides of a piece face the outside
_FLUSH = 2e-6  # diagonals between two faces that count as one
_PROBES_A_SQUARE_CELL = 1.5  # of a piece's area: the grid knows of nothing finer than a cell
_SMALLEST_PIECE = 1.0  # cells along its longest edge
_LEADS = 0.4, 1.3  # cells ahead of a probe, where a node in sight is sought: first near, then farther


def find_skin(tree: Tree, grid: Grid, outside: Bools, workers: Workers) -> Floats:
    """(m, 3, 3). `outside` marks nodes. A sheet is in the skin both ways."""
    pieces, items = triangles_of(tree), np.arange(len(triangles_of(tree)))
    skin, splits = [], []

    def classify(rows: slice) -> Ints:
        sides, nodes = np.empty(len(items[rows]), np.int64), (grid.origin, grid.cell, grid.strides)
        _classify(tree, pieces[rows].reshape(-1, 3), items[rows], *nodes, outside, sides, new_stack())
        return sides

    while len(pieces):
        sides = np.concatenate(workers.map_rows(classify, len(pieces)))
        skin += [pieces[sides & _FRONT > 0], pieces[sides & _BACK > 0, ::-1]]
        pieces, items = halves(pieces[sides == _MIXED]), np.tile(items[sides == _MIXED], 2)
        splits.append(pieces[: len(pieces) // 2, 1])
    return _stitched(np.concatenate(skin), np.concatenate(splits))


def _stitched(triangles: Floats, splits: Floats) -> Floats:
    """Add a needle wherever an edge lies beside its two halves, so that neither is open."""
    found, ends = [triangles], open_edges_of(triangles)
    while len(ends):
        starts, stops = ends[::2], ends[1::2]
        middles = (starts + stops) / 2
        same = first_equal_vertex(np.vstack([splits, middles, starts, stops]))[len(splits) :].reshape(3, -1)
        # An edge so short that its middle counts as one of its ends would be halved for ever.
        split = (same[0] < len(splits)) & (same[0] != same[1]) & (same[0] != same[2])
        found.append(np.stack([stops, starts, middles], axis=1)[split])
        ends = np.stack([starts, middles, middles, stops], axis=1)[split].reshape(-1, 3)
    return np.concatenate(found)


@lean
def _classify(
    tree: Tree,
    corners: Floats,
    items: Ints,
    origin: Floats,
    cell: float,
    strides: Ints,
    outside: Bools,
    sides: Ints,
    stack: Floats,
) -> None:
    """Probe each piece about once a cell. The first probe is its centroid, and a smallest piece has no other."""
    start = origin[0], origin[1], origin[2]
    for piece in range(len(items)):
        a = row(corners, 3 * piece)
        ab, ac = minus(row(corners, 3 * piece + 1), a), minus(row(corners, 3 * piece + 2), a)
        longest = math.sqrt(max(dot(ab, ab), dot(ac, ac), dot(minus(ab, ac), minus(ab, ac)))) / cell
        normal = cross(ab, ac)
        area = length(normal) / 2
        normal = scaled(normal, 0.5 / area) if area > 0 else (0.0, 0.0, 1.0)
        probes = 1 if longest <= _SMALLEST_PIECE else int(2 + longest + _PROBES_A_SQUARE_CELL * area / cell**2)
        for probe in range(probes):
            u, v = (1 / 3 + probe / PLASTIC_NUMBER) % 1, (1 / 3 + probe / PLASTIC_NUMBER**2) % 1
            point = along(along(a, ab, 1 - u if u + v > 1 else u), ac, 1 - v if u + v > 1 else v)
            found = 0
            for side in (_FRONT, _BACK):
                toward = normal if side == _FRONT else scaled(normal, -1.0)
                if _sees_outside(tree, along(point, toward, _FLUSH), toward, start, cell, strides, outside, stack):
                    found |= side
            # Of flush faces, the first is the skin.
            if found and is_blocked(
                tree, along(point, normal, -_FLUSH), scaled(normal, 2 * _FLUSH), items[piece], stack
            ):
                found = 0
            sides[piece] = found if probe == 0 or found == sides[piece] else _MIXED
            if sides[piece] == _MIXED:
                break


@inner
def _sees_outside(
    tree: Tree, point: Vector, toward: Vector, origin: Vector, cell: float, strides: Ints, outside: Bools, stack: Floats
) -> bool:
    """Whether the nearest node in sight is outside, of the cell ahead of the point. With none in sight, it is not."""
    local = scaled(minus(point, origin), 1 / cell)
    for lead in _LEADS:
        x, y, z = along(local, toward, lead)
        waiting, any_outside = 0, False
        for corner in range(8):
            i, j, k = int(x) + corner // 4, int(y) + corner // 2 % 2, int(z) + corner % 2
            if dot(minus((float(i), float(j), float(k)), local), toward) > 0:
                waiting |= 1 << corner
                any_outside |= outside[i * strides[0] + j * strides[1] + k]
        if not any_outside:
            return False
        while waiting:
            least, chosen, path, node = math.inf, 0, toward, 0
            for corner in range(8):
                i, j, k = int(x) + corner // 4, int(y) + corner // 2 % 2, int(z) + corner % 2
                offset = minus((float(i), float(j), float(k)), local)
                if waiting >> corner & 1 and dot(offset, offset) < least:
                    least, chosen, path, node = dot(offset, offset), corner, offset, i * strides[0] + j * strides[1] + k
            if not is_blocked(tree, point, scaled(path, cell), len(tree.corners), stack):
                return outside[node]
            waiting ^= 1 << chosen
    return False
