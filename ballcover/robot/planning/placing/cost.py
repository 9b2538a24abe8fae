"""What one link's balls cost: a smooth count of the poses that they block.

In each pose, obstacles and the balls of other links are keep-outs in the link's frame. A pose costs its weight times a
sigmoid of the deepest intrusion, so one that another link blocks anyway costs little. A small linear term keeps a pull
on poses that are far from free.
"""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.robot.planning.obstacles import signed_distance
from ballcover.shapes.queries.vectors import length, minus, row, squared_distance

REACH = 4.5  # softnesses of clearance beyond which a pose costs nothing
WEIGHT, SOFTNESS, ELSEWHERE, SLOPE = range(4)
_SHARPNESS = 2.5  # of the soft maximum over a pose's intrusions, against its softness
_SHADOW = 2.5  # softnesses by which an intrusion is less than the deepest when it no longer matters
_PAIRS_A_KEEPOUT = 8


class Keepouts(NamedTuple):
    """Each pose's are consecutive."""

    balls: Floats  # (n, 4)
    ball_starts: Ints  # (poses + 1,)
    solids: Floats  # (m, obstacle columns)
    solid_starts: Ints
    poses: Floats  # (poses, 4): weight, softness, the deepest intrusion by other links, and the linear term's slope


class Neighbours(NamedTuple):
    """The pairs of a keep-out and a ball that matter until the balls have moved some way."""

    pairs: Ints  # (room, 2): a keep-out ball, or -1 minus a solid; and a ball
    starts: Ints  # (poses + 1,)
    terms: Floats  # (room, 4): scratch for one pose


def prepare_neighbours(keepouts: Keepouts, count: int) -> Neighbours:
    """Pages that are never touched cost no memory."""
    sizes = np.diff(keepouts.ball_starts) + np.diff(keepouts.solid_starts)
    one_pose = count * int(sizes.max(initial=0))
    room = min(count, _PAIRS_A_KEEPOUT) * int(sizes.sum()) + one_pose
    return Neighbours(np.empty((room, 2), np.int32), np.empty(len(sizes) + 1, np.int64), np.empty((one_pose, 4)))


@lean
def find_neighbours(keepouts: Keepouts, balls: Floats, skin: float, near: Neighbours) -> None:
    pairs, depths, count = near.pairs, near.terms, 0
    for pose in range(len(keepouts.poses)):
        near.starts[pose], found, softness = count, 0, keepouts.poses[pose, SOFTNESS]
        least = -REACH * softness - skin
        if count + len(depths) > len(pairs):
            continue
        for keepout in range(keepouts.ball_starts[pose], keepouts.ball_starts[pose + 1]):
            center, radius = row(keepouts.balls, keepout), keepouts.balls[keepout, 3]
            for ball in range(len(balls)):
                squared, within = squared_distance(center, row(balls, ball)), radius + balls[ball, 3] - least
                if squared < within * within and within > 0:
                    depths[found, 0] = depth = radius + balls[ball, 3] - math.sqrt(squared)
                    pairs[count + found, 0], pairs[count + found, 1], found = keepout, ball, found + 1
                    least = max(least, depth - _SHADOW * softness - skin)
        for keepout in range(keepouts.solid_starts[pose], keepouts.solid_starts[pose + 1]):
            for ball in range(len(balls)):
                depths[found, 0] = depth = (
                    balls[ball, 3] - signed_distance(keepouts.solids, keepout, row(balls, ball))[0]
                )
                if depth > least:
                    pairs[count + found, 0], pairs[count + found, 1], found = -1 - keepout, ball, found + 1
                    least = max(least, depth - _SHADOW * softness - skin)
        first = count
        for k in range(found):
            if depths[k, 0] >= least:
                pairs[count, 0], pairs[count, 1], count = pairs[first + k, 0], pairs[first + k, 1], count + 1
    near.starts[len(keepouts.poses)] = count


@lean
def measure(keepouts: Keepouts, balls: Floats, near: Neighbours, gradient: Floats) -> float:
    """Return the cost, and fill its (k, 4) gradient."""
    total, terms = 0.0, near.terms
    for ball in range(len(balls)):
        for axis in range(4):
            gradient[ball, axis] = 0.0
    for pose in range(len(keepouts.poses)):
        first, count = near.starts[pose], near.starts[pose + 1] - near.starts[pose]
        weight, softness, elsewhere = row(keepouts.poses, pose)
        deepest = _intrusions(keepouts, balls, near, first, count)
        if deepest < -REACH * softness:
            continue
        shares = 0.0
        for k in range(count):
            behind = (deepest - terms[k, 3]) / softness
            terms[k, 3] = math.exp(-_SHARPNESS * behind) if 0 < behind < _SHADOW else 1.0 * (behind == 0)
            shares += terms[k, 3]
        depth = deepest / softness + math.log(shares) / _SHARPNESS
        # The odds of being blocked, here and elsewhere, add up.
        odds, others = math.exp(min(depth, 30.0)), math.exp(min(elsewhere / softness, 30.0))
        free, ramp = 1 / (1 + odds + others), math.log(1 + odds) + max(depth - 30, 0.0)
        total += weight * (1 / (1 + others) - free + keepouts.poses[pose, SLOPE] * softness * ramp)
        pull = weight * (odds * free * free / softness + keepouts.poses[pose, SLOPE] * odds / (1 + odds)) / shares
        for k in range(count):
            ball, share = near.pairs[first + k, 1], pull * terms[k, 3]
            for axis in range(3):
                gradient[ball, axis] -= share * terms[k, axis]
            gradient[ball, 3] += share
    return total


@inner
def _intrusions(keepouts: Keepouts, balls: Floats, near: Neighbours, first: int, count: int) -> float:
    """Fill the terms with each pair's way out and depth, and return the greatest depth."""
    terms, deepest = near.terms, -math.inf
    for k in range(count):
        keepout, ball = near.pairs[first + k, 0], near.pairs[first + k, 1]
        if keepout < 0:
            distance, (x, y, z) = signed_distance(keepouts.solids, -1 - keepout, row(balls, ball))
        else:
            x, y, z = minus(row(balls, ball), row(keepouts.balls, keepout))
            distance = length((x, y, z)) + 1e-300
            unit = 1 / distance
            x, y, z, distance = x * unit, y * unit, z * unit, distance - keepouts.balls[keepout, 3]
        terms[k, 0], terms[k, 1], terms[k, 2], terms[k, 3] = x, y, z, balls[ball, 3] - distance
        deepest = max(deepest, terms[k, 3])
    return deepest
