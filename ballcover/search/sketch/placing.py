"""Place k centers so that the worst witness needs the least tolerance.

A center's depth is its distance from the empty balls that are wider than the tolerance, as no narrower one can be
entered too far. A witness needs its distance from a center, less that depth. Kernels take points in blocks of 32.
"""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.base.lanes import (
    WIDTH,
    aligned,
    lanes_at,
    least_of,
    mask_at_most,
    put_lanes,
    spread,
    square_roots,
    where_less,
)
from ballcover.search.choose.blocks import as_balls, pack, squared_distances, trailing_zeros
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


def depths_of(centers: Floats, empty: Floats) -> Floats:
    return (_distances(centers, empty[:, :3]) - empty[:, 3].astype(np.float32)).min(axis=1)


def needs_of(centers: Floats, witnesses: Floats, empty: Floats) -> Floats:
    """(k, n): the tolerance at which each center's ball holds each witness."""
    return _distances(centers, witnesses) - depths_of(centers, empty)[:, None]


def _distances(these: Floats, those: Floats) -> Floats:
    these, those = these.astype(np.float32), those.astype(np.float32)
    # Not BLAS, whose rounding depends on its threads.
    squares = np.einsum("ik,kj->ij", these, np.ascontiguousarray(-2 * those.T))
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
    best, points, balls = centers.copy(), pack(as_balls(witnesses)), pack(empty)
    motion = _Motion(*np.zeros((3, len(centers), 3)), *np.zeros((2, len(centers))))
    needs, owners = aligned(2, len(points))
    arrays = points, balls, aligned(len(balls)), needs, owners, motion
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
    owners: Floats,
    motion: _Motion,
) -> float:
    velocities, deeper, pulls, worst_needs, weights = motion
    least = math.inf
    for step in range(steps):
        stride = first_stride * (last_stride / first_stride) ** (step / steps)
        for block in range(len(needs)):
            put_lanes(needs, (block,), lanes_at(witnesses, (block, 3)) + math.inf)  # NaN in the padding
        for ball in range(len(centers)):
            center = row(centers, ball)
            depth, direction = _depth(center, empty, _DEPTH_SOFTNESS * stride, distances)
            put_row(deeper, ball, direction)
            put_row(pulls, ball, (0.0, 0.0, 0.0))
            worst_needs[ball], weights[ball] = -math.inf, 0.0
            for block in range(len(needs)):
                own, other = (
                    square_roots(squared_distances(witnesses, block, center)) - depth,
                    lanes_at(needs, (block,)),
                )
                put_lanes(owners, (block,), where_less(own, other, ball, lanes_at(owners, (block,))))
                put_lanes(needs, (block,), where_less(own, other, own, other))
        worst = -math.inf
        for block in range(len(needs)):
            for lane in range(WIDTH):
                need, ball = needs[block, lane], int(owners[block, lane])
                if need > worst_needs[ball]:
                    worst_needs[ball], worst = need, need if need > worst else worst
        if worst < least:
            least = worst
            for ball in range(len(centers)):
                put_row(best, ball, row(centers, ball))
        for block in range(len(needs)):
            for lane in range(WIDTH):
                ball = int(owners[block, lane])
                below = (worst_needs[ball] - needs[block, lane]) / stride
                if below < _NEGLIGIBLE:
                    toward, weight = minus(_point(witnesses, block, lane), row(centers, ball)), _fading(below)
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
    least = spread(math.inf)
    for block in range(len(empty)):
        put_lanes(distances, (block,), square_roots(squared_distances(empty, block, center)))
        gaps = lanes_at(distances, (block,)) - lanes_at(empty, (block, 3))
        least = where_less(gaps, least, gaps, least)
    depth, deeper, total = least_of(least), (0.0, 0.0, 0.0), 0.0
    for block in range(len(empty)):
        near = mask_at_most(lanes_at(distances, (block,)) - lanes_at(empty, (block, 3)), depth + _NEGLIGIBLE * softness)
        while near:
            lane = trailing_zeros(near)
            near &= near - 1
            weight = _fading((distances[block, lane] - empty[block, 3, lane] - depth) / softness)
            away = minus(center, _point(empty, block, lane))
            deeper, total = along(deeper, away, weight / (distances[block, lane] + 1e-12)), total + weight
    return depth, scaled(deeper, 1 / total)


@inner
def _fading(share: float) -> float:
    """Like exp(-share), but quicker, and 0 where it becomes negligible."""
    return (1 - share / _NEGLIGIBLE) ** 6


@inner
def _point(blocks: Floats, block: int, lane: int) -> Vector:
    return blocks[block, 0, lane], blocks[block, 1, lane], blocks[block, 2, lane]
