"""A solid as the rods that fill it: a quick test of whether a point is inside, and even samples of the inside."""

from typing import NamedTuple, Self

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.mass.rays import AXES, OFFSET, Spans
from ballcover.shapes.queries.vectors import Vector, dot, row

_ROW_STRIDE = 7919  # buckets from one row of rays to the next: a prime, so that the rows fall on different ones
_COLUMN, _ROW, _NEAR, _FAR = range(4)  # of a rod: its ray, and its two ends along that


class RodTable(NamedTuple):
    """The rods, hashed by their ray: the lattice has no bounds."""

    axes: Floats  # (4, 3): a point's place on the lattice is its product with the first three rows, plus the last
    starts: Ints  # (2^b + 1,) of each bucket's rods
    rods: Floats  # (n, 4)

    @classmethod
    def of(cls, spans: Spans) -> Self:
        """From spans that are all inside."""
        axes = AXES / spans.area**0.5
        starts, ends = spans.starts @ axes.T + OFFSET, spans.ends @ axes.T + OFFSET
        rays, count = np.rint(starts[:, :2]).astype(np.int64), 1 << len(starts).bit_length()
        buckets = (rays[:, 0] + _ROW_STRIDE * rays[:, 1]) & (count - 1)
        rods = np.column_stack([rays, starts[:, 2], ends[:, 2]])[np.argsort(buckets, kind="stable")]
        return cls(np.vstack([axes, OFFSET]), np.r_[0, np.bincount(buckets, minlength=count).cumsum()], rods)


@inner
def is_filled(filling: RodTable, point: Vector) -> bool:
    """By the nearest ray."""
    axes, starts, rods = filling
    column, line = np.rint(dot(point, row(axes, 0)) + axes[3, 0]), np.rint(dot(point, row(axes, 1)) + axes[3, 1])
    depth = dot(point, row(axes, 2)) + axes[3, 2]
    bucket = (int(column) + _ROW_STRIDE * int(line)) & (len(starts) - 2)
    for rod in range(starts[bucket], starts[bucket + 1]):
        if rods[rod, _COLUMN] == column and rods[rod, _ROW] == line and rods[rod, _NEAR] <= depth <= rods[rod, _FAR]:
            return True
    return False


def points_along(spans: Spans, count: int) -> Floats:
    """(count, 3) points that stand for equal volumes, in rising order of x."""
    lengths = np.linalg.norm(spans.ends - spans.starts, axis=1)
    running = np.cumsum(lengths)
    places = (np.arange(count) + 0.5) / count * running[-1]
    span = np.searchsorted(running, places)
    points = spans.ends[span] + ((running[span] - places) / lengths[span])[:, None] * (spans.starts - spans.ends)[span]
    return points[np.argsort(points[:, 0], kind="stable")]


def count_inside(points: Floats, balls: Floats) -> tuple[Ints, Ints]:
    """How many balls hold each point, and how many points each ball holds. The points are in rising order of x."""
    holders, held = np.zeros(len(points), np.int64), np.zeros(len(balls), np.int64)
    ranges = np.searchsorted(points[:, 0], balls[:, :1] + balls[:, 3:] * [-1, 1])
    _count_inside(np.ascontiguousarray(points), np.ascontiguousarray(balls), ranges, holders, held)
    return holders, held


@lean
def _count_inside(points: Floats, balls: Floats, ranges: Ints, holders: Ints, held: Ints) -> None:
    for ball in range(len(balls)):
        x, y, z, radius, count = balls[ball, 0], balls[ball, 1], balls[ball, 2], balls[ball, 3], 0
        for point in range(ranges[ball, 0], ranges[ball, 1]):
            within = (points[point, 0] - x) ** 2 + (points[point, 1] - y) ** 2 + (points[point, 2] - z) ** 2 < radius**2
            holders[point] += within
            count += within
        held[ball] = count
