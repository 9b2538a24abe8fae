"""A range image on one face of a cube round a viewpoint, for points of any pattern and density.

Each point paints a disc that is sized by its neighbours. What stays unpainted is a hole, or an empty part of the view.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import cKDTree

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.base.workers import Workers

_NEIGHBORS = 8
_DISC = 0.6  # of the distance to that neighbour: closes a grid, and leaves a slit of two pixels open
_OFF_LINE = 0.5  # sine of the angle from a scan line, past which a neighbour lies on the next one
_FARTHEST_RING = 48  # cells; a point with no neighbours this near stands alone
_CELLS_A_SPACING = 2.0
_CELLS_A_POINT, _FEWEST_CELLS, _MOST_CELLS = 32, 100_000, 2_000_000  # limits, for a view that is mostly empty
_SPACING_SAMPLE = 100_000
_DISCS_A_TASK = 20_000
_SMALL_HOLE = 2.5  # times the area of the discs round it: about six pixels across
_SMALL_SHARE = 2e-4  # of the painted area; at 640 × 480, a hole of about ten pixels across
_JUMP = 1.5  # a neighbour lies across an edge if it is this much farther than the slope before it, and than 45°

Cells = NDArray[Any]  # of int32


class Chart(NamedTuple):
    low: Floats  # (2,) the corner of the first cell, on the plane at distance 1
    cell: float
    seen: NDArray[np.float32]  # the range up to which each cell is free: infinite if it is empty, 0 if nothing is known

    def at(self, places: Floats) -> Floats:
        """The border is empty, and so is all beyond it."""
        cells = np.clip((places - self.low) / self.cell, 0, np.array(self.seen.shape) - 1).astype(np.int64)
        return self.seen[cells[:, 0], cells[:, 1]].astype(np.float64)


class _Discs(NamedTuple):
    """Lengths are in cells."""

    points: Any  # (k,) those that have a cell, in the order of the cells
    owners: Cells  # each cell's point, or -1
    spots: Floats  # (n, 2)
    radii: Floats  # (n,)

    def shares(self) -> list["_Discs"]:
        return [
            self._replace(points=some) for some in np.array_split(self.points, len(self.points) // _DISCS_A_TASK + 1)
        ]


def draw_chart(places: Floats, ranges: Floats, own: int, workers: Workers) -> tuple[Chart, Floats]:
    """Chart (n, 2) places, of which the first `own` were seen from here. The others only show what is not empty.

    Also returns the range that each point's line goes on to, or 0. An outline may lie anywhere between two lines, so
    the line through the last point before an edge goes as far as its neighbour does.
    """
    low, high = (np.array([extreme(column) for column in places.T]) for extreme in (np.min, np.max))
    most = float(np.clip(_CELLS_A_POINT * len(places), _FEWEST_CELLS, _MOST_CELLS))
    cell = max(_spacing(places[: own or None]) / _CELLS_A_SPACING, math.sqrt(np.prod(high - low) / most))
    cell = max(cell, float((high - low).max()) * 2 * _FARTHEST_RING / most, 1e-15)
    low = low - (_FARTHEST_RING + 1) * cell  # so that no search leaves the image
    spots = (places - low) / cell
    owners = np.full(((high - low) / cell).astype(np.int64) + _FARTHEST_RING + 2, -1, np.int32)
    discs, empty = _add_points(owners, spots, np.arange(own), workers)
    if own < len(places):
        outside = empty[tuple(spots[own:].astype(np.int64).T)]
        discs, empty = _add_points(owners, spots, own + np.flatnonzero(outside), workers)
    onward = np.zeros(len(places))
    workers.map(lambda some: _find_edges(some, cell, ranges, empty, onward), discs.shares())
    free = np.where(np.arange(len(places)) < own, np.maximum(ranges, onward), np.where(np.isinf(onward), np.inf, 0))
    seen = _painted(discs, np.minimum(free, np.finfo(np.float32).max))
    seen[np.isinf(seen) & ~empty] = 0
    return Chart(low, cell, seen), onward


def _spacing(places: Floats) -> float:
    if len(places) <= _NEIGHBORS:
        return 0.0
    sample = places[np.random.default_rng(0).choice(len(places), min(len(places), _SPACING_SAMPLE), replace=False)]
    distances = cKDTree(sample, balanced_tree=False).query(sample[:500], [_NEIGHBORS + 1])[0]
    return float(np.median(distances)) * math.sqrt(math.pi / _NEIGHBORS * len(sample) / len(places))


def _add_points(owners: Cells, spots: Floats, added: Ints, workers: Workers) -> tuple[_Discs, Bools]:
    """Give the points their cells, one to each. Return all discs, and the cells that are empty."""
    owners[tuple(spots[added].astype(np.int64).T)] = added
    discs = _Discs(owners[owners >= 0].astype(np.int64), owners, spots, np.zeros(len(spots)))
    workers.map(lambda some: _size_discs(some, np.empty((_NEIGHBORS, 3))), discs.shares())
    labels, count = ndimage.label(np.isinf(_painted(discs, np.zeros(len(spots)))))
    areas, widest = np.bincount(labels.ravel()), np.zeros(count + 1)
    _note_widest_discs(discs, labels, widest)
    is_empty = areas > np.maximum(_SMALL_HOLE * math.pi * widest**2, _SMALL_SHARE * areas[0])
    is_empty[0], is_empty[labels[0, 0]] = False, True
    return discs, is_empty[labels]


def _painted(discs: _Discs, values: Floats) -> NDArray[np.float32]:
    image = np.full(discs.owners.shape, np.inf, np.float32)
    _paint_least(discs, values, image)
    return image


@lean
def _size_discs(discs: _Discs, closest: Floats) -> None:
    """A disc reaches toward the 8th neighbour, or if those lie along a scan line, toward the next line."""
    points, owners, spots, radii = discs
    for point in points:
        x, y = spots[point, 0], spots[point, 1]
        for k in range(_NEIGHBORS):
            closest[k, 0] = math.inf  # rows of squared distance and offset, nearest first
        across = math.inf
        for sideways in (False, True):
            for ring in range(1, _FARTHEST_RING):
                if (across if sideways else closest[-1, 0]) <= (ring - 0.5) ** 2:
                    break
                for step in range(8 * ring):
                    other = _on_ring(owners, int(x), int(y), ring, step)
                    if other < 0:
                        continue
                    u, v = spots[other, 0] - x, spots[other, 1] - y
                    squared = u * u + v * v
                    if not sideways:
                        _insert(closest, squared, u, v)
                    elif (u * closest[-1, 2] - v * closest[-1, 1]) ** 2 > _OFF_LINE**2 * squared * closest[-1, 0]:
                        across = min(across, squared)
        reach = math.sqrt(max(closest[-1, 0], across))
        radii[point] = _DISC * reach if reach < _FARTHEST_RING else 1.0


@inner
def _on_ring(owners: Cells, x: int, y: int, ring: int, step: int) -> int:
    side, along = step & 3, (step >> 2) - ring
    u, v = (along, -ring) if side & 1 else (ring, along)
    return owners[x + u, y + v] if side & 2 else owners[x - u, y - v]


@inner
def _insert(closest: Floats, squared: float, u: float, v: float) -> None:
    at = len(closest) - 1
    if squared >= closest[at, 0]:
        return
    while at and closest[at - 1, 0] > squared:
        closest[at, 0], closest[at, 1], closest[at, 2] = closest[at - 1, 0], closest[at - 1, 1], closest[at - 1, 2]
        at -= 1
    closest[at, 0], closest[at, 1], closest[at, 2] = squared, u, v


@inner
def _square(spots: Floats, point: int, radius: float) -> tuple[int, int, int, int]:
    x, y = spots[point, 0], spots[point, 1]
    return int(x - radius), int(x + radius) + 1, int(y - radius), int(y + radius) + 1


@inner
def _in_disc(spots: Floats, point: int, radius: float, x: int, y: int) -> bool:
    return (x + 0.5 - spots[point, 0]) ** 2 + (y + 0.5 - spots[point, 1]) ** 2 <= radius * radius


@lean
def _paint_least(discs: _Discs, values: Floats, image: NDArray[np.float32]) -> None:
    points, _, spots, radii = discs
    for point in points:
        left, right, bottom, top = _square(spots, point, radii[point])
        for x in range(left, right):
            for y in range(bottom, top):
                if values[point] < image[x, y] and _in_disc(spots, point, radii[point], x, y):
                    image[x, y] = values[point]


@lean
def _note_widest_discs(discs: _Discs, labels: Cells, widest: Floats) -> None:
    """For each label, the largest radius of a disc that touches it."""
    points, _, spots, radii = discs
    for point in points:
        left, right, bottom, top = _square(spots, point, radii[point] + 1)
        for x in range(left, right):
            for y in range(bottom, top):
                if labels[x, y]:
                    widest[labels[x, y]] = max(widest[labels[x, y]], radii[point])


@lean
def _find_edges(discs: _Discs, cell: float, ranges: Floats, empty: Bools, onward: Floats) -> None:
    """Beside an empty cell a line goes on for ever, and beside a jump in range as far as its neighbour."""
    points, owners, spots, radii = discs
    for point in points:
        reach = min(2 * radii[point], _FARTHEST_RING)
        nearest = farthest = ranges[point]
        left, right, bottom, top = _square(spots, point, max(reach, radii[point] + 1))
        for x in range(left, right):
            for y in range(bottom, top):
                if empty[x, y] and _in_disc(spots, point, radii[point] + 1, x, y):
                    farthest = math.inf
                other = owners[x, y]
                if other >= 0 and _in_disc(spots, point, reach, x, y):
                    nearest, farthest = min(nearest, ranges[other]), max(farthest, ranges[other])
        if farthest - ranges[point] > _JUMP * (ranges[point] - nearest + reach * cell * ranges[point]):
            onward[point] = farthest
