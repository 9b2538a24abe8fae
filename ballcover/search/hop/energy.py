"""How badly some balls cover their witnesses, and how each is pulled. Lengths are in tolerances.

A witness costs the cube of how far it is from being covered by `GOAL`.
"""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import inner, subroutine
from ballcover.base.lanes import WIDTH, aligned, lanes_at, mask_at_most, put_lanes, where_less
from ballcover.search.choose.blocks import Blocks, blocks_near, squared_distances, trailing_zeros
from ballcover.shapes.queries.vectors import minus, row, scaled

GOAL = 0.2  # a few witnesses then feel each peak; with more, the energy tells less about the worst one
REACH = 0.5  # beyond its surface, within which a ball feels a witness
_UNREACHED = 3.0  # the excess of a witness that no ball feels: about that of the middle of a missing ball
_NOBODY = -1


class Patch(NamedTuple):
    """The blocks of witnesses that some free balls may uncover. Arrays by witness are (blocks, 32)."""

    witnesses: Blocks
    weights: Floats
    given: Floats  # the excess that the other balls leave
    excess: Floats
    owners: Floats  # the number of the ball that leaves the least
    within: Bools  # by block
    blocks: Ints  # a count, then those that are within
    found: Ints
    # (balls, 4, 5): each ball's sums of weight × s sᵀ, then of weight × need × s, where s is (direction, 1).
    pulls: Floats


def new_patch(witnesses: Blocks, weights: Floats, most_balls: int) -> Patch:
    count = len(witnesses.balls)
    padded, given, excess, owners = aligned(4, count)
    padded.reshape(-1)[: len(weights)] = weights
    by_block = np.zeros(count, bool), np.zeros(count + 1, np.int64), np.empty(count, np.int32)
    return Patch(witnesses, padded, given, excess, owners, *by_block, np.empty((most_balls, 4, 5)))


@subroutine
def open_patch(patch: Patch, balls: Floats, first: int, end: int) -> None:
    """For the free balls from `first` to `end`. Those before them are the others."""
    blocks, given, points = patch.blocks, patch.given, patch.witnesses.balls
    for k in range(blocks[0]):
        patch.within[blocks[1 + k]] = False
    blocks[0] = 0
    for ball in range(first, end):
        for k in range(blocks_near(patch.witnesses, row(balls, ball), balls[ball, 3], patch.found)):
            block = patch.found[k]
            if not patch.within[block]:
                blocks[0] += 1
                blocks[blocks[0]], patch.within[block] = block, True
                put_lanes(given, (block,), lanes_at(points, (block, 3)) + _UNREACHED)  # NaN in the padding
    for other in range(first):
        for ball in range(first, end):
            x, y, z = minus(row(balls, other), row(balls, ball))
            if x * x + y * y + z * z < (balls[other, 3] + balls[ball, 3] + _UNREACHED) ** 2:
                _lower_excess(patch, balls, other, given)
                break
    opened, blocks[0] = blocks[0], 0
    for k in range(opened):  # the others hold some blocks whole
        block = blocks[1 + k]
        blocks[1 + blocks[0]], patch.within[block] = block, _needy_lanes(given, block) != 0
        blocks[0] += patch.within[block]


@inner
def _lower_excess(patch: Patch, balls: Floats, ball: int, excess: Floats) -> None:
    """The power over the diameter stands in for the excess, and needs no root."""
    center, radius, owners = row(balls, ball), balls[ball, 3], patch.owners
    squared, scale = radius * radius, 0.5 / radius
    for k in range(blocks_near(patch.witnesses, center, radius + REACH, patch.found)):
        block = patch.found[k]
        if patch.within[block]:
            own = (squared_distances(patch.witnesses.balls, block, center) - squared) * scale
            least = lanes_at(excess, (block,))
            put_lanes(owners, (block,), where_less(own, least, ball, lanes_at(owners, (block,))))
            put_lanes(excess, (block,), where_less(own, least, own, least))


@subroutine
def measure(patch: Patch, balls: Floats, first: int, end: int) -> tuple[float, int]:
    """Fill the free balls' pulls. Return the energy of the patch, and the dearest witness that one of them owns."""
    blocks, given, excess, owners, pulls = patch.blocks, patch.given, patch.excess, patch.owners, patch.pulls
    points = patch.witnesses.balls
    for k in range(blocks[0]):
        block = blocks[1 + k]
        put_lanes(excess, (block,), lanes_at(given, (block,)))
        put_lanes(owners, (block,), _NOBODY)
    for ball in range(first, end):
        _lower_excess(patch, balls, ball, excess)
        for i in range(4):
            for j in range(5):
                pulls[ball, i, j] = 0.0
    energy, most, dearest = 0.0, 0.0, _NOBODY
    for k in range(blocks[0]):
        block = blocks[1 + k]
        needy = _needy_lanes(excess, block)
        while needy:
            lane = trailing_zeros(needy)
            needy &= needy - 1
            need, ball = excess[block, lane] + GOAL, int(owners[block, lane])
            weight = patch.weights[block, lane] * need
            energy += weight * need * need
            if ball == _NOBODY:
                continue
            if weight * need * need > most:
                most, dearest = weight * need * need, WIDTH * block + lane
            point = points[block, 0, lane], points[block, 1, lane], points[block, 2, lane]
            x, y, z = scaled(minus(point, row(balls, ball)), 1 / balls[ball, 3])
            for i, share in enumerate((weight * x, weight * y, weight * z, weight)):
                pulls[ball, i, 0] += share * x
                pulls[ball, i, 1] += share * y
                pulls[ball, i, 2] += share * z
                pulls[ball, i, 3] += share
                pulls[ball, i, 4] += share * need
    return energy, dearest


@inner
def _needy_lanes(excess: Floats, block: int) -> int:
    return int(mask_at_most(-GOAL, lanes_at(excess, (block,))))
