"""Integration along a square lattice of parallel rays: exact along each ray, sampled across them.

The lattice has no bounds and is spaced by the area that the surfaces show to it, so thin parts and
parts far apart are sampled as well as a compact shape.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.mass.moments import segment_integrals
from ballcover.shapes.sampling import enumerate_counts

# Rows: two directions across the rays and one along them. Oblique, so that no wall of a CAD part is seen edge-on.
AXES = Rotation.from_rotvec([0.6180339887, -0.7548776662, 0.2928932188]).as_matrix()
OFFSET = np.array([0.3819660113, 0.2360679775, 0])  # in spacings: keeps the ray nearest the origin off it
MAX_ROWS = 2_000_000  # of the lattice, summed over the triangles: bounds the memory that slivers take


class Spans(NamedTuple):
    """The stretches of the rays between one crossing of a surface and the next."""

    starts: Floats  # (n, 3)
    ends: Floats  # (n, 3)
    depths: Ints  # (n,) surfaces entered less surfaces left: the winding number, where they are closed
    area: float  # the cross-section that one ray stands for

    def integrals(self, density: Floats) -> Floats:
        """Of a function with the value density (n,) on each span."""
        return segment_integrals(self.starts, self.ends, self.area * density)

    def only(self, kept: Bools) -> "Spans":
        return Spans(self.starts[kept], self.ends[kept], self.depths[kept], self.area)


def through_balls(centers: Floats, radii: Floats, crossings: int) -> Spans:
    """Spans for balls (k, 3), (k,), on a lattice that crosses their surfaces about this often."""
    spacing = float(np.sqrt(2 * np.pi * np.sum(radii**2) / crossings))
    (x, y, z), radii = (centers @ AXES.T / spacing + OFFSET).T, radii / spacing
    ball, row = _integers_between(y - radii, y + radii)
    width_squared = np.maximum(radii[ball] ** 2 - (row - y[ball]) ** 2, 0)
    line, column = _integers_between(x[ball] - np.sqrt(width_squared), x[ball] + np.sqrt(width_squared))
    ball = ball[line]
    half_chord = np.sqrt(np.maximum(width_squared[line] - (column - x[ball]) ** 2, 0))
    points = np.column_stack(
        [np.tile(column, 2), np.tile(row[line], 2), np.r_[z[ball] - half_chord, z[ball] + half_chord]]
    )
    return _spans(points, np.repeat([1, -1], len(ball)), spacing)


def through_triangles(vertices: Floats, faces: Ints, crossings: int) -> Spans:
    """Spans for triangles, on a lattice that crosses them about this often."""
    vertices = vertices @ AXES.T
    x, y = vertices[faces, 0], vertices[faces, 1]
    shown = ((x[:, 1] - x[:, 0]) * (y[:, 2] - y[:, 0]) - (x[:, 2] - x[:, 0]) * (y[:, 1] - y[:, 0])) / 2
    spacing = float(max(np.sqrt(np.abs(shown).sum() / crossings), np.ptp(y, axis=1).sum() / MAX_ROWS)) or 1.0
    vertices = vertices / spacing + OFFSET

    # With corners ordered by height, neighbours cut a shared edge at the very same point: no ray slips between them.
    low, middle, high = np.take_along_axis(faces, np.argsort(vertices[faces, 1], axis=1), axis=1).T
    face, row = _integers_between(vertices[low, 1], vertices[high, 1])
    low, middle, high = vertices[low[face]], vertices[middle[face]], vertices[high[face]]
    lower_half = (row < middle[:, 1])[:, None]
    one = _cut(low, high, 1, row)
    other = _cut(np.where(lower_half, low, middle), np.where(lower_half, middle, high), 1, row)
    line, column = _integers_between(np.minimum(one[:, 0], other[:, 0]), np.maximum(one[:, 0], other[:, 0]))
    points = np.column_stack([column, row[line], _cut(one[line], other[line], 0, column)[:, 2]])
    return _spans(points, np.where(shown[face[line]] < 0, 1, -1), spacing)


def _cut(start: Floats, end: Floats, axis: int, level: Ints) -> Floats:
    """Where each segment reaches its level along the axis."""
    return start + ((level - start[:, axis]) / (end[:, axis] - start[:, axis]))[:, None] * (end - start)


def _integers_between(low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """Every pair of an index i and an integer in [low[i], high[i])."""
    first = np.ceil(low).astype(np.int64)
    owner, rank = enumerate_counts(np.ceil(high).astype(np.int64) - first)
    return owner, first[owner] + rank


def _spans(crossings: Floats, steps: Ints, spacing: float) -> Spans:
    """From crossings (n, 3) in lattice coordinates, at each of which the depth changes by steps (n,)."""
    order = np.lexsort(crossings.T[::-1])
    crossings, steps = crossings[order], steps[order]
    opens_ray = np.ones(len(steps), dtype=bool)
    opens_ray[1:] = np.any(crossings[1:, :2] != crossings[:-1, :2], axis=1)
    depths = np.cumsum(steps)
    depths -= (depths - steps)[opens_ray][np.cumsum(opens_ray) - 1]
    points = (crossings - OFFSET) * spacing @ AXES
    ends = np.flatnonzero(~opens_ray)
    return Spans(points[ends - 1], points[ends], depths[ends - 1], spacing**2)
