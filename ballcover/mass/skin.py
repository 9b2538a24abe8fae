"""The integrals over a union of balls, and how they change as its skin moves.

Each ball takes its share of the union: the part in its own cell of the power diagram. A ray from its center crosses
that in one stretch, which is integrated exactly. Where the stretch ends on the sphere, the sphere is the union's skin.
"""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.mass.filling import RodTable, is_filled

# The ten integrals: of 1, x, y, z, xx, yy, zz, yz, xz and xy, as places in the (4, 4) matrix of `moments`.
TERMS = np.array([3, 0, 1, 2, 0, 1, 2, 1, 0, 0]), np.array([3, 3, 3, 3, 0, 1, 2, 2, 2, 1])
MISMATCH = 10  # the row of `slopes` after theirs


class UnionSurface(NamedTuple):
    """A change of a ball's (x, y, z, radius) moves its skin outward by the dot product with (normal, 1)."""

    integrals: Floats  # (10,) over the union
    slopes: Floats  # (k, 11, 4): of the ten integrals, and of the volume in which the union and the solid differ
    motion: Floats  # (k, 4, 4): the quadratic form that integrates the square of the skin's motion

    @property
    def areas(self) -> Floats:
        return self.motion[:, 3, 3]


class Overlaps(NamedTuple):
    """Ball i overlaps others[starts[i] : starts[i + 1]]."""

    starts: Ints
    others: Ints


def integrate_union(balls: Floats, directions: Floats, filling: RodTable) -> UnionSurface:
    """For (k, 4) balls, along unit directions (m, 3) that are spread evenly."""
    skin = UnionSurface(np.zeros(10), np.zeros((len(balls), 11, 4)), np.zeros((len(balls), 4, 4)))
    rays, stretch = np.ascontiguousarray(directions.T), np.empty((2, len(directions)))
    _integrate_union(balls, find_overlaps(balls), rays, filling, skin, stretch)
    return skin


def find_overlaps(balls: Floats) -> Overlaps:
    order, starts = np.argsort(balls[:, 0] - balls[:, 3]), np.zeros(len(balls) + 1, np.int64)
    _sweep(balls, order, starts[1:], starts[:0])
    np.cumsum(starts, out=starts)
    others = np.empty(starts[-1], np.int64)
    _sweep(balls, order, starts[:-1].copy(), others)
    return Overlaps(starts, others)


@lean
def _sweep(balls: Floats, order: Ints, cursors: Ints, others: Ints) -> None:
    """Advance each ball's cursor for each ball that it overlaps, and note that one there, if there is room."""
    for rank in range(len(order)):
        i = order[rank]
        for later in range(rank + 1, len(order)):
            j = order[later]
            x, y, z = balls[j, 0] - balls[i, 0], balls[j, 1] - balls[i, 1], balls[j, 2] - balls[i, 2]
            reach = balls[i, 3] + balls[j, 3]
            if x > reach:
                break
            if x * x + y * y + z * z < reach * reach:
                if len(others):
                    others[cursors[i]], others[cursors[j]] = j, i
                cursors[i] += 1
                cursors[j] += 1


@lean
def _integrate_union(
    balls: Floats, overlaps: Overlaps, rays: Floats, filling: RodTable, skin: UnionSurface, stretch: Floats
) -> None:
    integrals, slopes, motion = skin
    angle = 4 * math.pi / rays.shape[1]
    for ball in range(len(balls)):
        _clip_to_cell(balls, overlaps, ball, rays, stretch[0], stretch[1])
        x, y, z, radius = balls[ball, 0], balls[ball, 1], balls[ball, 2], balls[ball, 3]
        for ray in range(rays.shape[1]):
            near, far = stretch[0, ray], stretch[1, ray]
            if near >= far:
                continue
            u, v, w = rays[0, ray], rays[1, ray], rays[2, ray]
            volume = angle * (far**3 - near**3) / 3
            first, second = angle * (far**4 - near**4) / 4, angle * (far**5 - near**5) / 5
            at_center, along = _terms(x, y, z), _terms(u, v, w)
            mixed = 0.0, u, v, w, 2 * x * u, 2 * y * v, 2 * z * w, y * w + z * v, x * w + z * u, x * v + y * u
            for term in range(10):
                integrals[term] += volume * at_center[term] + first * mixed[term] + (term > 3) * second * along[term]
            if far < radius:
                continue
            area, point = angle * radius * radius, (x + radius * u, y + radius * v, z + radius * w)
            values, outward = _terms(point[0], point[1], point[2]), (u, v, w, 1.0)
            for term in range(10):
                _add(slopes, ball, term, area * values[term], outward)
            _add(slopes, ball, MISMATCH, -area if is_filled(filling, point) else area, outward)
            for term in range(4):
                _add(motion, ball, term, area * outward[term], outward)


@inner
def _add(sums: Floats, ball: int, term: int, weight: float, outward: tuple[float, float, float, float]) -> None:
    sums[ball, term, 0] += weight * outward[0]
    sums[ball, term, 1] += weight * outward[1]
    sums[ball, term, 2] += weight * outward[2]
    sums[ball, term, 3] += weight * outward[3]


@inner
def _terms(x: float, y: float, z: float) -> tuple[float, ...]:
    return 1.0, x, y, z, x * x, y * y, z * z, y * z, x * z, x * y


@inner
def _clip_to_cell(balls: Floats, overlaps: Overlaps, ball: int, rays: Floats, near: Floats, far: Floats) -> None:
    radius = balls[ball, 3]
    for ray in range(len(near)):
        near[ray], far[ray] = 0.0, radius
    for place in range(overlaps.starts[ball], overlaps.starts[ball + 1]):
        other = overlaps.others[place]
        x, y, z = balls[other, 0] - balls[ball, 0], balls[other, 1] - balls[ball, 1], balls[other, 2] - balls[ball, 2]
        level = (x * x + y * y + z * z + radius * radius - balls[other, 3] ** 2) / 2
        if level == 0:  # of two equal balls, the first has the cell
            level = 1e-300 if ball < other else -1e-300
        for ray in range(len(near)):
            rate = rays[0, ray] * x + rays[1, ray] * y + rays[2, ray] * z + 0.0  # never -0
            crossing = level / rate
            far[ray] = crossing if (rate >= 0) & (crossing < far[ray]) else far[ray]
            near[ray] = crossing if (rate < 0) & (crossing > near[ray]) else near[ray]
