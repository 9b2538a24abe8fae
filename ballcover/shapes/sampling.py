"""Even samples of a surface, whatever its tessellation, and spatial order."""

import numpy as np

from ballcover.base.arrays import Floats, Ints, area_normals, joined_ranges, unit_vectors
from ballcover.shapes.queries.tree import BOX_ROWS, CHILD, HALF_SIZES, Tree, items_of, points_of

PLASTIC_NUMBER = 1.324717957244746  # its inverse powers step through a square without clumps
_CELL_BITS = 21  # three of these fit one integer
_CLOUD_OVERDRAW = 8  # points drawn from a cloud for each one kept, so that thinning can even out its density


class Sampler:
    """Draws points from a tree's triangles by area, or from its points."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self._items = items_of(tree)
        self.largest_area = 0.0
        if tree.of_triangles:
            areas = triangle_areas(self._items)
            self._running_area, self.largest_area = np.cumsum(areas), float(areas.max())
            self.area = float(self._running_area[-1])
        else:
            halves = np.sort(tree.boxes[HALF_SIZES::BOX_ROWS][tree.links[:, CHILD] == 0], axis=1)
            self.area = float(4 * (halves[:, 1] * halves[:, 2]).sum())

    def sample(self, count: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """About `count` points, and the item that each lies on."""
        if not self.tree.of_triangles:
            return self._sample_cloud(count, rng)
        # The leaves' order is spatial, so equal steps of area spread the points evenly.
        steps = (np.arange(count) + rng.random(count)) / count
        if self.area > 0:
            chosen = np.searchsorted(self._running_area, steps * self.area)
        else:
            chosen = (steps * len(self._items)).astype(np.int64)
        chosen = np.minimum(chosen, len(self._items) - 1)
        return np.einsum("ij,ijk->ik", rng.dirichlet(np.ones(3), count), self._items[chosen]), chosen

    def locate(self, shares: Floats) -> tuple[Ints, Floats]:
        """For shares of the area, below 1: the triangle in which each ends, and the share of that which is left."""
        items = np.searchsorted(self._running_area, shares * self.area, side="right")
        ends, starts = self._running_area[items], np.where(items, self._running_area[items - 1], 0)
        return items, (ends - shares * self.area) / (ends - starts)

    def _sample_cloud(self, count: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
        points = points_of(self.tree)
        if len(points) <= count:
            return points, np.arange(len(points))
        drawn = min(len(points), _CLOUD_OVERDRAW * count)
        chosen = rng.permutation(np.arange(drawn) * len(points) // drawn)
        cell = count**-0.5
        for _ in range(2):  # the number of occupied cells tells the surface's area
            cell *= (len(one_per_cell(points[chosen], cell)) / count) ** 0.5
        chosen = np.sort(chosen[one_per_cell(points[chosen], cell)][: 2 * count])
        return points[chosen], chosen


def triangle_areas(triangles: Floats) -> Floats:
    normals = area_normals(triangles)
    return np.sqrt(np.einsum("ij,ij->i", normals, normals)) / 2


def triangle_normals(triangles: Floats) -> Floats:
    """Unit normals of (m, 3, 3) triangles; zero where there is no area."""
    return unit_vectors(area_normals(triangles))


def spread_directions(count: int) -> Floats:
    """Unit vectors along a golden spiral, which is even and favours no axis."""
    heights, turns = (2 * np.arange(count) + 1) / count - 1, (np.arange(count) + 0.3) * np.pi * (5**0.5 - 1)
    return np.column_stack([np.sqrt(1 - heights**2) * np.cos(turns), np.sqrt(1 - heights**2) * np.sin(turns), heights])


def enumerate_counts(counts: Ints) -> tuple[Ints, Ints]:
    """Every pair of an index i and an integer in [0, counts[i])."""
    return np.repeat(np.arange(len(counts)), counts), joined_ranges(0, counts)


def one_per_cell(points: Floats, size: float) -> Ints:
    """The index of the first point in each cell of a grid, in rising order."""
    cells = np.floor(points / max(size, 2.0 ** (3 - _CELL_BITS))).astype(np.int64)
    keys = (cells[:, 0] << 2 * _CELL_BITS) + (cells[:, 1] << _CELL_BITS) + cells[:, 2]
    return np.sort(np.unique(keys, return_index=True)[1])


def spatial_order(points: Floats) -> Ints:
    """An order along a Z curve, in which points that follow each other are mostly close."""
    bits = (np.clip(points * 0.5 + 0.5, 0, 1) * (2**_CELL_BITS - 1)).astype(np.uint64)
    for shift, mask in (
        (32, 0x1F00000000FFFF),
        (16, 0x1F0000FF0000FF),
        (8, 0x100F00F00F00F00F),
        (4, 0x10C30C30C30C30C3),
        (2, 0x1249249249249249),
    ):
        bits = (bits | bits << np.uint64(shift)) & np.uint64(mask)
    return np.argsort(bits[:, 0] << np.uint64(2) | bits[:, 1] << np.uint64(1) | bits[:, 2], kind="stable")
