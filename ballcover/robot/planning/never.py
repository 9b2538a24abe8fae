"""A proof that two links' surfaces never meet: branch and bound on the joints between them, and on both trees.

Take a box of joint values, with the robot posed at its middle, and a convex piece of each surface: a node's box or a
triangle. They stay apart if some direction, fixed in a link halfway between them, parts their corners all over the box.

How far a corner can advance along that direction is a sum over the joints on its side. Each joint adds the most that
it could gain if it turned alone, which is exact, plus the corner's travel times the tilt that the joints before it can
give the direction. Faces that slide past each other about their own normal thus lose nothing, however near they are.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean, subroutine
from ballcover.robot.description import Pair
from ballcover.robot.planning.joint_space import Drive, JointSpace
from ballcover.robot.planning.pieces import (
    MIDDLE,
    PIECE_ROWS,
    halves,
    load,
    move,
    oriented,
    parting_direction,
    size_of,
    support,
    turned,
)
from ballcover.robot.planning.surfaces import Surface
from ballcover.shapes.queries.tree import Tree
from ballcover.shapes.queries.vectors import Vector, along, cross, dot, length, minus, put_row, row, scaled

_FINEST = 2e-4  # of the smaller diagonal: surfaces that come this near are not proved apart
_DEPTH = 1024  # of the stacks: more than halving down to that size needs
_TESTS_A_SLICE = 20_000  # some tens of milliseconds
_BLAME = 0.25  # of the tilt that a joint causes, which counts toward its loss
_JOINTS_FIRST = 2.0  # sizes of the larger piece: when the joints lose more, one is halved rather than the piece
_ONE, _OTHER, _BOX = range(3)  # columns of a pending test
_ORIGIN, _AXIS, _SWING, _JOINT_ROWS = range(4)  # rows of a posed joint. The swing is a chord, a cosine and a sine
_FRAME_ROWS = 4  # before the joints: the axes and the origin of the second link, in the first one's frame
_APART, _TOUCHING = 0, -1  # in place of a count of pending tests


class Chain(NamedTuple):
    """From the first link to the second: a fixed map, a moving joint, a fixed map, and so on."""

    maps: Floats  # (joints + 1, 4, 4)
    axes: Floats  # (joints, 3)
    slides: Ints  # (joints,) 1 for a prismatic joint
    variables: Ints
    factors: Floats
    offsets: Floats


class Stacks(NamedTuple):
    pending: Ints  # (_DEPTH, 3): two pieces, and a box. Boxes never fall from the bottom to the top
    boxes: Floats  # (_DEPTH, 2, variables): middles and half ranges
    posed: Floats  # (_DEPTH, rows, 3): the chain at each box's middle
    pieces: Floats  # (2, PIECE_ROWS, 3)
    losses: Floats  # (joints,): what each joint took from the last gap


class NeverProof:
    """That of one pair. Equal keys mean equal proofs, as for the same links on twin limbs."""

    def __init__(self, space: JointSpace, links: Pair, one: Surface, other: Surface) -> None:
        self._one, self._other, self._motion = one, other, _chain(space, links)
        arrays = (*self._motion[0], self._motion[1]) if self._motion else ()
        self.key = one, other, *(array.tobytes() for array in arrays)

    def run(self, budget: int, is_stopped: Callable[[], bool] = lambda: False) -> bool | None:
        """Whether the surfaces are proved apart; None if `budget` tests of two pieces did not tell."""
        if self._motion is None:
            return False
        (chain, ranges), one, other = self._motion, self._one, self._other
        stacks = Stacks(
            np.zeros((_DEPTH, 3), np.int64),
            np.empty((_DEPTH, *ranges.shape)),
            np.empty((_DEPTH, _FRAME_ROWS + _JOINT_ROWS * len(chain.axes), 3)),
            np.empty((2, PIECE_ROWS, 3)),
            np.empty(len(chain.axes)),
        )
        stacks.boxes[0], top = ranges, 1
        finest = _FINEST * max(min(one.diagonal, other.diagonal), 1e-3 * max(one.diagonal, other.diagonal))
        for done in range(0, budget, _TESTS_A_SLICE):
            if is_stopped():
                break
            tests = min(budget - done, _TESTS_A_SLICE)
            top = _advance(chain, one.tree, other.tree, one.deviation + other.deviation + finest, stacks, top, tests)
            if top <= 0:
                return top == _APART
        return None


def _chain(space: JointSpace, links: Pair) -> tuple[Chain, Floats] | None:
    """With the middle and the half range of each of its variables. None if some joint has no bounds."""
    up, down = space.robot.between(*links)
    maps, moving = [np.eye(4)], []
    lower, upper = list(space.lower), list(space.upper)
    for joint, sign in [*((joint, -1) for joint in up), *((joint, 1) for joint in down)]:
        maps[-1] = maps[-1] @ joint.pose if sign > 0 else maps[-1]
        if drive := space.drives.get(joint):
            if space.is_geared(joint) and not space.is_held(joint):  # its driver can take it anywhere
                if joint.kind == "prismatic":
                    return None
                drive, lower, upper = Drive(len(lower), 1.0, 0.0), [*lower, -math.pi], [*upper, math.pi]
            maps.append(np.eye(4))
            moving.append((*sign * joint.direction, joint.kind == "prismatic", *drive))
        elif joint.unbounded:
            return None
        maps[-1] = maps[-1] @ np.linalg.inv(joint.pose) if sign < 0 else maps[-1]
    axes, (slides, variables, factors, offsets) = np.split(np.reshape(moving, (-1, 7)).T.astype(float), [3])
    used, variables = np.unique(variables.astype(np.int64), return_inverse=True)
    chain = Chain(np.array(maps), axes.T.copy(), slides.astype(np.int64), variables, factors.copy(), offsets.copy())
    ranges = np.array([np.add(lower, upper)[used], np.subtract(upper, lower)[used]]) / 2
    repeats = np.bincount(variables, (slides != 0) | (factors % 1 != 0)) == 0  # one turn then shows all
    ranges[1, repeats] = np.minimum(ranges[1, repeats], math.pi)
    return chain, ranges


@lean
def _advance(chain: Chain, one: Tree, other: Tree, margin: float, stacks: Stacks, top: int, tests: int) -> int:
    """Take up to this many tests off the stack, and return how many are pending."""
    pending, boxes, posed, pieces, losses = stacks
    _pose(chain, boxes[0], posed[0])
    for _ in range(tests):
        top -= 1
        a, b, box = pending[top, _ONE], pending[top, _OTHER], pending[top, _BOX]
        sizes, are_boxes = (size_of(one, a), size_of(other, b)), (a >= 0, b >= 0)
        load(one, a, pieces[0])
        load(other, b, pieces[1])
        move(pieces[1], b >= 0, posed[box])
        direction, gap = parting_direction(pieces, are_boxes)
        least = gap
        if gap > margin:
            # The axes at either end of the direction's link are the directions that their joints do not tilt.
            for joint in range(max(len(losses) // 2 - 1, 0), len(losses) // 2 + 1):
                axis, along_axis = oriented(
                    pieces, are_boxes, row(posed[box], _FRAME_ROWS + _JOINT_ROWS * joint + _AXIS)
                )
                if along_axis > margin and _least_gap(chain, posed[box], pieces, sizes, axis, losses) > margin:
                    break
            else:
                least = _least_gap(chain, posed[box], pieces, sizes, direction, losses)
        if least > margin:
            if not top:
                return _APART
            continue
        if (gap <= margin and max(sizes) == 0) or max(top, box) > _DEPTH - 8:
            return _TOUCHING
        if gap > margin and gap - least > _JOINTS_FIRST * max(sizes):
            # Boxes above this one are no longer in use.
            variable = chain.variables[_loosest(losses)]
            for half in range(box + 1, box + 3):
                for k in range(boxes.shape[2]):
                    boxes[half, 0, k], boxes[half, 1, k] = boxes[box, 0, k], boxes[box, 1, k]
                boxes[half, 1, variable] /= 2
                boxes[half, 0, variable] += boxes[half, 1, variable] * (1 if half == box + 1 else -1)
                _pose(chain, boxes[half], posed[half])
                pending[top, _ONE], pending[top, _OTHER], pending[top, _BOX], top = a, b, half, top + 1
            continue
        first, end = halves(one, a) if sizes[0] > sizes[1] else halves(other, b)
        for piece in range(first, end):
            pending[top, _ONE], pending[top, _OTHER] = (piece, b) if sizes[0] > sizes[1] else (a, piece)
            pending[top, _BOX], top = box, top + 1
    return top


@inner
def _loosest(losses: Floats) -> int:
    loosest = 0
    for joint in range(len(losses)):
        loosest = joint if losses[joint] > losses[loosest] else loosest
    return loosest


@subroutine
def _pose(chain: Chain, box: Floats, posed: Floats) -> None:
    for k in range(_FRAME_ROWS):
        put_row(posed, k, (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)))
    for joint in range(len(chain.maps)):
        columns = chain.maps[joint].T
        x, y, z = turned(posed, row(columns, 0)), turned(posed, row(columns, 1)), turned(posed, row(columns, 2))
        put_row(posed, 3, along(row(posed, 3), turned(posed, row(columns, 3)), 1.0))
        put_row(posed, 0, x)
        put_row(posed, 1, y)
        put_row(posed, 2, z)
        if joint == len(chain.axes):
            break
        axis, variable, at = (
            turned(posed, row(chain.axes, joint)),
            chain.variables[joint],
            _FRAME_ROWS + _JOINT_ROWS * joint,
        )
        value = chain.factors[joint] * box[0, variable] + chain.offsets[joint]
        half = abs(chain.factors[joint]) * box[1, variable]
        put_row(posed, at + _ORIGIN, row(posed, 3))
        put_row(posed, at + _AXIS, axis)
        if chain.slides[joint]:
            put_row(posed, at + _SWING, (half, 0.0, 0.0))
            put_row(posed, 3, along(row(posed, 3), axis, value))
            continue
        half = min(half, math.pi)
        put_row(posed, at + _SWING, (2 * math.sin(half / 2), math.cos(half), math.sin(half)))
        sine, cosine = math.sin(value), math.cos(value)
        for k in range(3):
            side = cross(axis, row(posed, k))
            put_row(posed, k, along(along(row(posed, k), side, sine), cross(axis, side), 1 - cosine))


@subroutine
def _least_gap(
    chain: Chain, posed: Floats, pieces: Floats, sizes: tuple[float, float], direction: Vector, losses: Floats
) -> float:
    """A lower bound over the box on the gap along a direction from the first piece to the second."""
    count, gap = len(chain.axes), 0.0
    for side in range(2):
        toward, rows, size = scaled(direction, 1.0 - 2 * side), pieces[side], sizes[side]
        joints = range(count // 2, count) if side else range(count // 2 - 1, -1, -1)
        most, leader = -math.inf, 0
        for k in range(MIDDLE, PIECE_ROWS) if size else range(3):
            reach, tilt = _reach(chain, posed, joints, row(rows, k), size, toward, losses)
            if size:  # the box turns about its middle, by no more than the direction tilts against it
                reach += min(support(rows, True, toward) - dot(row(rows, k), toward) + tilt * size, size)
            most, leader = (reach, k) if reach > most else (most, leader)
        if leader < MIDDLE - 1:  # the losses are to be those of the corner that counts
            _reach(chain, posed, joints, row(rows, leader), size, toward, losses)
        gap -= most
    return gap


@inner
def _reach(
    chain: Chain, posed: Floats, joints: range, corner: Vector, size: float, toward: Vector, losses: Floats
) -> tuple[float, float]:
    """How far a corner gets along a direction, and the tilt. The joints come in order from the direction's link."""
    reach, tilt = dot(corner, toward), 0.0
    for joint in joints:
        at = _FRAME_ROWS + _JOINT_ROWS * joint
        axis, (chord, cosine, sine) = row(posed, at + _AXIS), row(posed, at + _SWING)
        if chain.slides[joint]:
            travel, gain, slant = chord, chord * abs(dot(axis, toward)), 0.0
        else:
            lever, across = cross(axis, minus(corner, row(posed, at + _ORIGIN))), cross(axis, toward)
            radius, slant, aligned = length(lever), length(across), dot(lever, across)
            best = radius * slant
            gain = (best if aligned >= best * cosine else aligned * cosine + abs(dot(lever, toward)) * sine) - aligned
            travel, slant = chord * radius, chord * slant
        gain = min(gain + tilt * travel, travel)
        reach, tilt = reach + gain, tilt + slant
        losses[joint] = gain + _BLAME * slant * (size + travel)
    return reach, tilt
