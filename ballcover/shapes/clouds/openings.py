"""How many open lines a point may have and still be inside: what tells a hole in a scan from the mouth of a cup."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ballcover.base.arrays import Bools, Floats
from ballcover.base.workers import Workers
from ballcover.shapes.clouds.discs import GRAIN
from ballcover.shapes.clouds.lines import DIRECTIONS, Lines, Votes, count_votes

CELLS = 80_000  # in the grid: about 1% of the diagonal each
MAX_CELLS_ACROSS = 128  # for a flat or a long cloud
NEVER = -1  # an allowance that no count of open lines meets
LEAKED_LINES = 1  # open lines that slip between discs; deeper than a lining, none is excused
CHAMBER_LINES = DIRECTIONS // 3  # allowed in a chamber, whose openings can only be holes in the scan
CHAMBER_WIDTH = 2.0  # a chamber is this many times as wide as its widest opening
RADIUS_GROWTH = 1.2  # from one ball that is tried in the chambers to the next
BORE_CLEARANCE = 1.5  # radii; a bore is wider than the part of it that so few directions see through
LINING_DEPTH = 0.04  # of the diagonal; bounds how wrong a ball can be behind a wall whose other face was not seen
LINING_LINES = 14  # allowed in the shallow part of a lining: under the 29% that are open at the top of a half sphere


class Allowance(NamedTuple):
    """A grid of the open lines allowed."""

    origin: Floats  # (3,) the centre of the first cell
    cell: float
    lines: Floats  # (a, b, c)

    def at(self, queries: Floats) -> Floats:
        cells = np.rint((queries - self.origin) / self.cell).clip(0, np.array(self.lines.shape) - 1)
        return self.lines[tuple(np.nan_to_num(cells).astype(np.intp).T)]


def allow_openings(centers: Floats, lines: Lines, workers: Workers) -> Allowance:
    """The allowance round the discs' centres (m, 3).

    Many are allowed in a chamber, and next to none elsewhere. In between lies the lining: shallow space behind a
    wall that leads on from where the solid is sure, as in a pipe whose bore the scanner could not see.
    """
    extents = np.ptp(centers, axis=0) + GRAIN
    cell = float(max(np.cbrt(extents.prod() / CELLS), extents.max() / MAX_CELLS_ACROSS))
    origin = centers.min(axis=0) - cell
    empty = np.ones(np.ceil(extents / cell).astype(int) + 3, bool)
    empty[tuple(np.rint((centers - origin) / cell).astype(int).T)] = False
    depths = ndimage.distance_transform_edt(empty)
    places = origin + cell * np.indices(empty.shape).reshape(3, -1).T
    votes = Votes._make(counts.reshape(empty.shape) for counts in count_votes(lines, places, workers))

    apart = _apart_from_bores(votes, depths)
    shallowness = 1 - cell * depths / (LINING_DEPTH * np.linalg.norm(extents))
    leaked = np.where(shallowness > 0, LEAKED_LINES, 0)
    allowed = np.where(_chambers(depths), CHAMBER_LINES, np.where(apart, leaked, NEVER))
    sure = votes.within & (votes.open <= allowed) & (depths > 1)

    # The larger a ball, the more a mistake costs: over the deeper half of the lining the allowance falls to none.
    in_lining = np.where(apart, LINING_LINES * np.minimum(1, 2 * shallowness), NEVER)
    reached = ndimage.binary_propagation(sure, mask=sure | (votes.within & (votes.open <= in_lining)))
    return Allowance(origin, cell, np.where(ndimage.binary_dilation(reached), np.maximum(allowed, in_lining), allowed))


def _apart_from_bores(votes: Votes, depths: Floats) -> Bools:
    """Cells whose empty ball keeps clear of space that seems enclosed, although lines run right through it."""
    # Thin shafts of such space are only lines that slipped between discs.
    bores = ndimage.binary_opening(votes.clear > 0, np.ones((2, 2, 2))) & votes.within & (depths > 1)
    if not bores.any():
        return np.ones(depths.shape, bool)
    return ndimage.distance_transform_edt(~bores) >= BORE_CLEARANCE * depths


def _chambers(depths: Floats) -> Bools:
    """Cells swept by a ball that cannot roll out, in a space that holds one CHAMBER_WIDTH times as large."""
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
        chambers |= ndimage.binary_dilation(sealed[spaces], iterations=int(radius))
        radius *= RADIUS_GROWTH
    return chambers
