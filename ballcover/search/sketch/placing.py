"""Place k centers so that the worst witness needs the least tolerance.

A center's depth is its distance from the empty balls that are wider than the tolerance, as no narrower one can be
entered too far. A witness needs its distance from a center, less that depth. Points come as rows of x, y and z, in
float32, so that the loops over them vectorise.
"""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.shapes.queries.vectors import Vector, along, length, minus, put_row, row, scaled

_DEAREST = 2**19  # of a witness: thousands of them still add up within an int32
_TYPICAL = 2**11  # the cost of a witness that needs just the tolerance
_NEGLIGIBLE = 6.0  # softnesses below the worst
_MOMENTUM = 0.6  # of a center's last move, which damps its zigzag between witnesses
_DEPTH_SOFTNESS = 0.5  # of that of the witnesses


class _Motion(NamedTuple):
    velocities: Floats  # (k, 3)
    deeper: Floats  # (k, 3): the direction in which each center's depth rises
    pulls: Floats  # (k, 3): the weighted directions to each ball's witnesses
    worst_needs: Floats  # (k,)
    weights: Floats  # (k,): the sum of those in `pulls`


def as_rows(points: Floats) -> Floats:
    return np.ascontiguousarray(points.T, np.float32)


def depths_of(centers: Floats, empty: Floats) -> Floats:
    return (_distances(centers, empty[:, :3]) - empty[:, 3].astype(np.float32)).min(axis=1)


def needs_of(centers: Floats, witnesses: Floats, empty: Floats) -> Floats:
    """(k, n): the tolerance at which each center's ball holds each witness."""
    return _distances(centers, witnesses) - depths_of(centers, empty)[:, None]


def _distances(these: Floats, those: Floats) -> Floats:
    these, those = these.astype(np.float32), those.astype(np.float32)
    squares = np.einsum("ik,kj->ij", these, as_rows(-2 * those))  # not BLAS, whose rounding depends on its threads
    squares += np.einsum("ij,ij->i", these, these)[:, None]
    squares += np.einsum("ij,ij->i", those, those)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def costs_of(needs: Floats, tolerance: float) -> Ints:
    """A high power of the needs: their sum stands in for the worst, and falls also when that does not."""
    costs = needs * np.float32(1 / tolerance)
    np.clip(costs, 0, 1000, out=costs)
    costs *= costs
    costs *= costs * costs
    costs *= _DEAREST * _TYPICAL / (_DEAREST + _TYPICAL * costs)  # levels off, but goes on rising
    return costs.astype(np.int32)


def choose(costs: Ints, start: Ints, rounds: int) -> Ints:
    """Rows of `costs` whose least entries add up to little. Each in turn makes way for the best of all."""
    chosen = start.copy()
    _choose(costs, chosen, rounds, np.empty(costs.shape[1], np.int32))
    return chosen


@lean
def _choose(costs: Ints, chosen: Ints, rounds: int, others: Ints) -> None:
    unchanged = 0
    for turn in range(rounds * len(chosen)):
        slot = turn % len(chosen)
        for witness in range(len(others)):
            others[witness] = _DEAREST
        for other in range(len(chosen)):
            own = costs[chosen[other]]
            for witness in range(len(others) if other != slot else 0):
                others[witness] = own[witness] if own[witness] < others[witness] else others[witness]
        best, least = 0, 2**62
        for candidate in range(len(costs)):
            own, total = costs[candidate], np.uint32(0)
            for witness in range(len(others)):
                cost = own[witness] if own[witness] < others[witness] else others[witness]
                total = np.uint32(total + np.uint32(cost))
            if total < least:
                best, least = candidate, int(np.int64(total))
        unchanged = unchanged + 1 if best == chosen[slot] else 0
        chosen[slot] = best
        if unchanged >= len(chosen):
            return


def descend(
    centers: Floats, witnesses: Floats, empty: Floats, steps: int, strides: tuple[float, float]
) -> tuple[Floats, float]:
    """The best centers on a way down, and the tolerance that they need. `strides` are the first and the last."""
    k, n = len(centers), len(witnesses)
    best, scratch = centers.copy(), (np.empty(max(n, len(empty)), np.float32), np.empty(n, np.float32))
    arrays = (
        as_rows(witnesses),
        as_rows(empty),
        *scratch,
        np.empty(n, np.int32),
        _Motion(*np.zeros((3, k, 3)), *np.zeros((2, k))),
    )
    return best, _descend(centers.copy(), best, steps, float(strides[0]), float(strides[1]), *arrays)


@lean
def _descend(
    centers: Floats,
    best: Floats,
    steps: int,
    first_stride: float,
    last_stride: float,
    witnesses: Floats,
    empty: Floats,
    distances: Floats,
    needs: Floats,
    owners: Ints,
    motion: _Motion,
) -> float:
    velocities, deeper, pulls, worst_needs, weights = motion
    least = math.inf
    for step in range(steps):
        stride = first_stride * (last_stride / first_stride) ** (step / steps)
        for witness in range(len(needs)):
            needs[witness] = math.inf
        for ball in range(len(centers)):
            depth, direction = _depth(row(centers, ball), empty, _DEPTH_SOFTNESS * stride, distances)
            put_row(deeper, ball, direction)
            put_row(pulls, ball, (0.0, 0.0, 0.0))
            worst_needs[ball], weights[ball] = -math.inf, 0.0
            _fill_distances(row(centers, ball), witnesses, distances)
            for witness in range(len(needs)):
                need = distances[witness] - np.float32(depth)
                owners[witness] = ball if need < needs[witness] else owners[witness]
                needs[witness] = need if need < needs[witness] else needs[witness]
        worst = -math.inf
        for witness in range(len(needs)):
            need, ball = needs[witness], owners[witness]
            worst_needs[ball] = need if need > worst_needs[ball] else worst_needs[ball]
            worst = need if need > worst else worst
        if worst < least:
            least = worst
            for ball in range(len(centers)):
                put_row(best, ball, row(centers, ball))
        for witness in range(len(needs)):
            ball = owners[witness]
            below = (worst_needs[ball] - needs[witness]) / stride
            if below < _NEGLIGIBLE:
                toward, weight = minus(_column(witnesses, witness), row(centers, ball)), _fading(below)
                put_row(pulls, ball, along(row(pulls, ball), toward, weight / (length(toward) + 1e-12)))
                weights[ball] += weight
        for ball in range(len(centers)):
            pull = along(row(deeper, ball), row(pulls, ball), 1 / (weights[ball] + 1e-12))
            velocity = along(scaled(row(velocities, ball), _MOMENTUM), pull, stride)
            put_row(velocities, ball, velocity)
            put_row(centers, ball, along(row(centers, ball), velocity, 1.0))
    return least


@inner
def _depth(center: Vector, empty: Floats, softness: float, distances: Floats) -> tuple[float, Vector]:
    """The depth, and a smoothed direction in which it rises."""
    _fill_distances(center, empty, distances)
    depth, deeper, total = math.inf, (0.0, 0.0, 0.0), 0.0
    for ball in range(empty.shape[1]):
        gap = distances[ball] - empty[3, ball]
        depth = gap if gap < depth else depth
    for ball in range(empty.shape[1]):
        above = distances[ball] - empty[3, ball] - depth
        if above < _NEGLIGIBLE * softness:
            weight = _fading(above / softness)
            deeper = along(deeper, minus(center, _column(empty, ball)), weight / (distances[ball] + 1e-12))
            total += weight
    return depth, scaled(deeper, 1 / total)


@inner
def _fading(share: float) -> float:
    """Like exp(-share), but quicker, and 0 where it becomes negligible."""
    return (1 - share / _NEGLIGIBLE) ** 6


@inner
def _column(points: Floats, index: int) -> Vector:
    return np.float64(points[0, index]), np.float64(points[1, index]), np.float64(points[2, index])  # type: ignore[return-value]


@inner
def _fill_distances(center: Vector, points: Floats, distances: Floats) -> None:
    xs, ys, zs = points[0], points[1], points[2]
    x, y, z = np.float32(center[0]), np.float32(center[1]), np.float32(center[2])
    for at in range(len(xs)):
        dx, dy, dz = xs[at] - x, ys[at] - y, zs[at] - z
        distances[at] = math.sqrt(dx * dx + dy * dy + dz * dz)
