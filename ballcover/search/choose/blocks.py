"""Which of many balls touch a given one, by float32 scans over blocks of 32. A point is a ball of radius 0.

Both directions of the incidence use the one symmetric test, so they always agree on who is inside.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe import numbers

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.base.lanes import WIDTH, aligned, lanes_at, mask_at_most
from ballcover.shapes.queries.vectors import Vector

_BOUND_PADDING = 1e-6  # diagonals: more than float32 loses on a block's bounding ball

trailing_zeros: Any = numbers.trailing_zeros

Ball = tuple[float, float, float, float]


class Blocks(NamedTuple):
    balls: Floats  # (blocks, 4, 32): x, y, z and radius; NaN pads the last block
    bounds: Floats  # the same layout, with one ball around each block
    outer_bounds: Floats  # and one around each block of those
    size: int  # balls, without the padding


def build_blocks(balls: Floats) -> Blocks:
    """Block (n, 4) balls as they come. Spatial order makes the blocks tight."""
    packed = pack(balls)
    bounds = _bounds_of(packed)
    return Blocks(packed, bounds, _bounds_of(bounds), len(balls))


def _bounds_of(packed: Floats) -> Floats:
    middles = (np.fmin.reduce(packed[:, :3], axis=2) + np.fmax.reduce(packed[:, :3], axis=2)) / 2
    reaches = np.linalg.norm(packed[:, :3] - middles[:, :, None], axis=1) + packed[:, 3]
    radii = np.fmax.reduce(reaches, axis=1) * (1 + _BOUND_PADDING) + _BOUND_PADDING
    return pack(np.column_stack([middles, radii]))


def as_balls(points: Floats, radius: float = 0.0) -> Floats:
    return np.column_stack([points, np.full(len(points), radius)])


def pack(balls: Floats) -> Floats:
    """(n, 4) balls as (blocks, 4, 32)."""
    padded = np.full((-(-len(balls) // WIDTH) * WIDTH, 4), np.nan, np.float32)
    padded[: len(balls)] = balls
    packed = aligned(len(padded) // WIDTH, 4)
    packed[:] = padded.reshape(-1, WIDTH, 4).transpose(0, 2, 1)
    return packed


@inner
def ball_at(blocks: Blocks, index: int) -> Ball:
    balls, block, lane = blocks.balls, index >> 5, index & 31
    return balls[block, 0, lane], balls[block, 1, lane], balls[block, 2, lane], balls[block, 3, lane]


@lean
def touching(blocks: Blocks, ball: Ball, found: Ints) -> int:
    """Write the indices of the balls that touch `ball` to `found`, rising, and return their number."""
    return _walk(blocks, ball, found, True)


@inner
def blocks_near(blocks: Blocks, center: Vector, radius: float, found: Ints) -> int:
    """The same for whole blocks, by their bounds."""
    return _walk(blocks, (center[0], center[1], center[2], radius), found, False)


@inner
def _walk(blocks: Blocks, ball: Ball, found: Ints, to_balls: bool) -> int:
    count = 0
    for region in range(len(blocks.outer_bounds)):
        near_groups = _touch_mask(blocks.outer_bounds, region, ball)
        while near_groups:
            group = WIDTH * region + trailing_zeros(near_groups)
            near_groups &= near_groups - 1
            near_blocks = _touch_mask(blocks.bounds, group, ball)
            if not to_balls:
                count = _append_bits(found, count, group, near_blocks)
            while to_balls and near_blocks:
                block = WIDTH * group + trailing_zeros(near_blocks)
                near_blocks &= near_blocks - 1
                count = _append_bits(found, count, block, _touch_mask(blocks.balls, block, ball))
    return count


@inner
def _append_bits(found: Ints, count: int, block: int, mask: int) -> int:
    while mask:
        found[count] = WIDTH * block + trailing_zeros(mask)
        mask &= mask - 1
        count += 1
    return count


@inner
def squared_distances(balls: Floats, block: int, point: Vector) -> Any:
    """The lanes of a block's centers, from a point."""
    x, y = lanes_at(balls, (block, 0)) - point[0], lanes_at(balls, (block, 1)) - point[1]
    z = lanes_at(balls, (block, 2)) - point[2]
    return x * x + y * y + z * z


@inner
def _touch_mask(balls: Floats, block: int, ball: Ball) -> Any:
    reach = lanes_at(balls, (block, 3)) + ball[3]
    return mask_at_most(squared_distances(balls, block, (ball[0], ball[1], ball[2])), reach * reach)


def touched_by(blocks: Blocks, balls: Floats) -> Bools:
    """For each blocked ball, whether any of the (k, 4) balls touches it."""
    return _touch_all(blocks, balls)[0]


def held_by(points: Floats, balls: Floats) -> Bools:
    return touched_by(build_blocks(as_balls(points)), balls)


def count_touching(blocks: Blocks, balls: Floats) -> Ints:
    """For each of the (k, 4) balls, how many blocked balls it touches."""
    return _touch_all(blocks, balls)[1]


def _touch_all(blocks: Blocks, balls: Floats) -> tuple[Bools, Ints]:
    touched, counts = np.zeros(blocks.size, bool), np.empty(len(balls), np.int64)
    _mark_touched(blocks, np.ascontiguousarray(balls, np.float32), touched, counts, np.empty(len(touched), np.int32))
    return touched, counts


@lean
def _mark_touched(blocks: Blocks, balls: Floats, touched: Bools, counts: Ints, found: Ints) -> None:
    for ball in range(len(balls)):
        counts[ball] = touching(blocks, (balls[ball, 0], balls[ball, 1], balls[ball, 2], balls[ball, 3]), found)
        for k in range(counts[ball]):
            touched[found[k]] = True
