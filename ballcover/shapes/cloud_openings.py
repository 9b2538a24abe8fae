"""How many open lines a point may have and still be inside: what tells a hole in a scan from the mouth of a cup."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ballcover.arrays import Bools, Floats, Ints
from ballcover.shapes.cloud_discs import GRAIN
from ballcover.shapes.cloud_lines import DIRECTIONS, Lines, count_votes

CELLS = 80_000  # in the grid: about 1% of the diagonal each
MAX_CELLS_ACROSS = 128  # for a flat or a long cloud
STRAY_LINES = 1  # open lines that slip between discs, allowed anywhere
CHAMBER_LINES = DIRECTIONS // 3  # allowed in a chamber; under a half sphere about as many are open at the least
CHAMBER_WIDTH = 2.0  # a chamber is this many times as wide as its widest opening
LINING_LINES = DIRECTIONS // 5  # allowed in a lining; in the corner of three walls a quarter are open
LINING_DEPTH = 0.05  # of the diagonal; bounds how wrong a ball can be behind a wall whose other face was not seen


class Allowance(NamedTuple):
    """A grid of the open lines allowed."""

    origin: Floats  # (3,) the centre of the first cell
    cell: float
    lines: Ints  # (a, b, c)

    def at(self, queries: Floats) -> Ints:
        cells = np.rint((queries - self.origin) / self.cell).clip(0, np.array(self.lines.shape) - 1)
        return self.lines[tuple(np.nan_to_num(cells).astype(np.intp).T)]


def allow_openings(centers: Floats, lines: Lines) -> Allowance:
    """The allowance round the discs' centres (m, 3).

    A few are allowed anywhere, and many in a chamber. In between lies the lining: shallow space behind a wall
    that leads on from where the solid is sure, as in a pipe whose bore the scanner could not see.
    """
    extents = np.ptp(centers, axis=0) + GRAIN
    cell = float(max(np.cbrt(extents.prod() / CELLS), extents.max() / MAX_CELLS_ACROSS))
    origin = centers.min(axis=0) - cell
    empty = np.ones(np.ceil(extents / cell).astype(int) + 3, bool)
    empty[tuple(np.rint((centers - origin) / cell).astype(int).T)] = False
    depths = ndimage.distance_transform_edt(empty)
    places = origin + cell * np.indices(empty.shape).reshape(3, -1).T
    votes = count_votes(lines, places)
    open_lines, within = votes.open.reshape(empty.shape), votes.within.reshape(empty.shape)

    allowed = np.where(_chambers(depths), CHAMBER_LINES, STRAY_LINES)
    sure = within & (open_lines <= allowed) & (depths > 1)
    shallow = cell * depths <= LINING_DEPTH * np.linalg.norm(extents)
    reached = ndimage.binary_propagation(sure, mask=sure | (within & shallow & (open_lines <= LINING_LINES)))
    lining = ndimage.binary_dilation(reached) & shallow
    allowed[lining] = np.maximum(allowed[lining], LINING_LINES)
    return Allowance(origin, cell, allowed)


def _chambers(depths: Floats) -> Bools:
    """Cells from which a ball cannot roll out of the grid, in a space that holds one CHAMBER_WIDTH times as large."""
    chambers = np.zeros(depths.shape, bool)
    rim = np.ones(depths.shape, bool)
    rim[1:-1, 1:-1, 1:-1] = False
    radius = 1.0
    while CHAMBER_WIDTH * radius <= depths[~rim].max():
        # Beyond the rim lies open space, which any ball that reaches the rim can enter.
        spaces, count = ndimage.label(depths > radius)
        sealed = np.zeros(count + 1, bool)
        sealed[spaces[depths > CHAMBER_WIDTH * radius]] = True
        sealed[spaces[rim]] = False
        chambers |= sealed[spaces]
        radius *= 1.2
    return chambers
