"""Rows of discs that cover a half plane, where the discs grow with their height.

That is what balls on a medial sheet leave on a flat face: at height y, a disc's squared radius is `base + 2 slope y`.
"""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints

# A row's spacing is p/q of the one before, so that the two interlock in the same way all along.
_RATIOS = np.array([(1, 1), (7, 6), (5, 4), (4, 3), (3, 2), (2, 1)])
_PERIOD = 12  # discs: enough to see every way in which two rows meet
_PHASES = np.array([0.0, 0.5])  # of 1/q of the spacing before
_AREA_A_DISC = 2.3  # squared radii: what later rows are expected to reach; a hexagonal lattice has 2.6
_BEAM = 6  # sequences of rows that are kept


class Row(NamedTuple):
    height: float
    spacing: float
    phase: float  # where one of its discs is


class Footprints(NamedTuple):
    base: float
    slope: float

    def squared_radius(self, height: Floats) -> Floats:
        return self.base + 2 * self.slope * height

    def highest(self, height: Floats, aside: Floats) -> Floats:
        """The highest center of a disc that holds a point this far to its side; NaN if none does."""
        with np.errstate(invalid="ignore"):
            return height + self.slope + np.sqrt(self.slope**2 + self.squared_radius(height) - aside**2)


def rows_from(discs: Footprints, spacings: Floats, top: float) -> list[Row]:
    """Rows from height 0 up to `top`, by beam search. The first has one of these spacings."""
    firsts = discs.highest(np.zeros(len(spacings)), spacings / 2)
    rows, counts = np.column_stack([firsts, spacings, np.zeros(len(spacings))]), 1 / spacings
    paths: list[list[Row]] = [[] for _ in spacings]
    best: list[Row] = []
    while len(kept := _best(discs, rows, counts)):
        rows, counts, paths = rows[kept], counts[kept], [[*paths[each], Row(*rows[each])] for each in kept]
        if (best := paths[0])[-1].height > top:
            break
        rows, parents = _next_rows(discs, rows)
        counts, paths = counts[parents] + 1 / rows[:, 1], [paths[parent] for parent in parents]
    return best


def _best(discs: Footprints, rows: Floats, counts: Floats) -> Ints:
    """The rows whose discs so far are fewest, against what the height that they reach is worth."""
    squared = discs.squared_radius(rows[:, 0]) - rows[:, 1] ** 2 / 4
    reach = rows[:, 0] + np.sqrt(np.abs(squared) + rows[:, 1] ** 2 / 8)
    growth = 2 * discs.slope * reach / discs.base + 1e-12
    waste = counts - reach / discs.base * np.log1p(growth) / growth / _AREA_A_DISC
    possible = np.flatnonzero(squared > 0)
    distinct = possible[np.unique(waste[possible].astype(np.float32), return_index=True)[1]]
    return distinct[:_BEAM]


def _next_rows(discs: Footprints, rows: Floats) -> tuple[Floats, Ints]:
    """Every way to go on, each as high as leaves no hole: the cusps of either row must lie in the other."""
    parents, ratio, phase = (each.ravel() for each in np.indices((len(rows), len(_RATIOS), len(_PHASES))))
    height, spacing, origin = rows[parents].T[:, :, None]
    wider = spacing * (_RATIOS[ratio, :1] / _RATIOS[ratio, 1:])
    shift = spacing * _PHASES[phase, None] / _RATIOS[ratio, 1:]
    halves = np.arange(_PERIOD) + 0.5
    cusps = np.hstack([halves * spacing, shift + halves * wider])
    tops = height + np.sqrt(discs.squared_radius(height) - _aside(cusps, spacing) ** 2)
    highest = discs.highest(tops, _aside(cusps - shift, wider)).min(axis=1, keepdims=True)
    return np.hstack([highest, wider, origin + shift]), parents


def _aside(places: Floats, spacing: Floats) -> Floats:
    return places - spacing * np.round(places / spacing)


def hexagonal(discs: Footprints, top: float) -> list[Row]:
    radius = math.sqrt(discs.base)
    spacing = math.sqrt(3) * radius
    return [Row(radius * (0.5 + 1.5 * k), spacing, k % 2 * spacing / 2) for k in range(int(top / radius / 1.5) + 1)]
