"""A cubic grid around a mesh, and where triangles cross its edges."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.shapes.frame import bounding_box
from ballcover.shapes.queries.vectors import Vector, along, minus

NODES = 800_000  # in the bounding box: a cube gets cells of 0.6% of its diagonal
_FINEST_CELL = 1 / 400  # diagonals, for flat and slender shapes
# Cells around the box. The odd fractions keep nodes and edges off the planes and diagonals of a CAD part.
_MARGIN = np.array([3.3819660113, 3.2360679775, 3.7548776662])


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes are numbered in C order. A cell, and each of three edges, goes by the number of its lowest node."""

    origin: Floats  # (3,)
    cell: float
    shape: tuple[int, int, int]

    @classmethod
    def around(cls, points: Floats, nodes: int = NODES) -> Self:
        """For points at unit scale."""
        low, high = bounding_box(points)
        cell = max(float(np.prod(high - low) / nodes) ** (1 / 3), _FINEST_CELL * (NODES / nodes) ** (1 / 3))
        x, y, z = np.ceil((high - low) / cell + 2 * _MARGIN + 1).astype(int).tolist()
        return cls(low - _MARGIN * cell, cell, (x, y, z))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def strides(self) -> Ints:
        return np.array([self.shape[1] * self.shape[2], self.shape[2], 1])

    def in_cells(self, points: Floats) -> Floats:
        cells = points - self.origin
        cells /= self.cell
        return cells

    def indices(self, nodes: Ints) -> Ints:
        return np.column_stack(np.unravel_index(nodes, self.shape))

    def positions(self, nodes: Ints) -> Floats:
        return self.origin + self.cell * self.indices(nodes)

    def border(self) -> Bools:
        """Marks the two outermost layers of nodes, which are clear of the mesh."""
        marks = np.ones(self.shape, bool)
        marks[2:-2, 2:-2, 2:-2] = False
        return marks.ravel()


class Crossings(NamedTuple):
    """Both are (3, nodes), for the edge from each node along each axis."""

    net: Ints  # by how much the triangles make the winding number rise
    cut: Bools  # whether any triangle is crossed


def find_crossings(grid: Grid, triangles: Floats) -> Crossings:
    found = Crossings(np.zeros((3, grid.size), np.int16), np.zeros((3, grid.size), bool))
    corners = grid.in_cells(triangles.reshape(-1, 3))
    for axis in range(3):
        _rasterize(corners, axis, grid.strides, found.net[axis], found.cut[axis])
    return found


@lean
def _rasterize(corners: Floats, axis: int, strides: Ints, net: Ints, cut: Bools) -> None:
    """With corners ordered by height, neighbours cut a shared edge at the very same point: no line slips between."""
    across, up = (axis + 1) % 3, (axis + 2) % 3
    for at in range(0, len(corners), 3):
        low = corners[at, across], corners[at, up], corners[at, axis]
        middle = corners[at + 1, across], corners[at + 1, up], corners[at + 1, axis]
        high = corners[at + 2, across], corners[at + 2, up], corners[at + 2, axis]
        sign = 1
        if low[1] > middle[1]:
            low, middle, sign = middle, low, -sign
        if middle[1] > high[1]:
            middle, high, sign = high, middle, -sign
        if low[1] > middle[1]:
            low, middle, sign = middle, low, -sign
        for line in range(math.ceil(low[1]), math.ceil(high[1])):
            left, rise = _cut(low, high, line), -sign
            right = _cut(low, middle, line) if line < middle[1] else _cut(middle, high, line)
            if left[0] > right[0]:
                left, right, rise = right, left, sign
            for column in range(math.ceil(left[0]), math.ceil(right[0])):
                depth = left[2] + (column - left[0]) / (right[0] - left[0]) * (right[2] - left[2])
                node = column * strides[across] + line * strides[up] + int(depth) * strides[axis]
                net[node] += rise
                cut[node] = True


@inner
def _cut(start: Vector, end: Vector, height: int) -> Vector:
    return along(start, minus(end, start), (height - start[1]) / (end[1] - start[1]))
