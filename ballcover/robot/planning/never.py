"""A proof that two links' surfaces never meet: branch and bound on the joints between them, and on both surfaces.

Take a box of joint values, with the robot posed at its middle, and a ball around a cell of each surface. Turning a
joint by up to h moves a center by no more than h times its distance from the axis, and the moves of several joints add
up. One joint is treated exactly. Those before it in the chain move the first center, and those after it the second.
"""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean, subroutine
from ballcover.robot.planning.joint_space import Drive, JointSpace
from ballcover.robot.planning.surfaces import Surface
from ballcover.shapes.queries.nearest import nearest_within, new_stack
from ballcover.shapes.queries.tree import Tree
from ballcover.shapes.queries.vectors import Vector, along, cross, dot, length, minus, put_row, row, scaled

_FINEST = 2e-4  # of the smaller diagonal: surfaces that come this near are not proved apart
_DEPTH = 1024  # of the stacks: more than halving down to that size needs
_APART, _GIVE_UP = -1, -2
_WORK_A_BOX, _WORK_A_SPLIT = 10, 20
_LEVEL, _FIRST, _COUNT = range(3)


class Chain(NamedTuple):
    """From the first link to the second: a fixed map, a moving joint, a fixed map, and so on."""

    maps: Floats  # (joints + 1, 4, 4)
    axes: Floats  # (joints, 3)
    slides: Ints  # (joints,) 1 for a prismatic joint
    variables: Ints
    factors: Floats
    offsets: Floats


class Cells(NamedTuple):
    """Ever smaller boxes around a surface, made as they are needed. They do not depend on how it is tessellated."""

    tree: Tree
    levels: Floats  # (levels, 4): the step from a cell's center to a half's, and the radius of a cell
    centers: Floats
    links: Ints  # (cells, 3): its level, its first half or -1 while it is whole, and how many halves were kept
    used: Ints  # (1,)


class Scratch(NamedTuple):
    boxes: Floats  # (_DEPTH, 2, variables): middles and half ranges
    pending: Ints  # (_DEPTH, 2): pairs of cells
    stack: Floats
    frame: Floats  # (4, 3): the axes and the origin of the second link, in the first one's frame
    joints: (
        Floats  # (3 × joints, 3): a point of the axis, its direction, and (longest move at a lever of 1, cosine, sine)
    )
    moves: Floats  # (joints, 2): how far each joint can move each center


def never_meet(space: JointSpace, links: tuple[str, str], one: Surface, other: Surface, budget: int) -> bool:
    """False when no proof was found in `budget` tests of a ball against a ball."""
    up, down = space.robot.between(*links)
    maps, moving = [np.eye(4)], []
    lower, upper = list(space.lower), list(space.upper)
    for joint, sign in [*((joint, -1) for joint in up), *((joint, 1) for joint in down)]:
        maps[-1] = maps[-1] @ joint.pose if sign > 0 else maps[-1]
        if drive := space.drives.get(joint):
            if space.is_geared(joint) and not space.is_held(joint):  # its driver can take it anywhere
                if joint.kind == "prismatic":
                    return False
                drive, lower, upper = Drive(len(lower), 1.0, 0.0), [*lower, -math.pi], [*upper, math.pi]
            maps.append(np.eye(4))
            moving.append((*sign * joint.direction, joint.kind == "prismatic", *drive))
        elif joint.unbounded:
            return False
        maps[-1] = maps[-1] @ np.linalg.inv(joint.pose) if sign < 0 else maps[-1]
    table = np.array(moving, float).reshape(-1, 7)
    used, variables = np.unique(table[:, 4].astype(np.int64), return_inverse=True)
    slides, (factors, offsets) = table[:, 3].astype(np.int64), table[:, 5:].T.copy()
    chain = Chain(np.array(maps), table[:, :3].copy(), slides, variables, factors, offsets)
    shapes = (4, 3), (3 * len(table), 3), (len(table), 2)
    scratch = Scratch(
        np.empty((_DEPTH, 2, len(used))), np.empty((_DEPTH, 2), np.int64), new_stack(), *map(np.empty, shapes)
    )
    scratch.boxes[0] = np.add(lower, upper)[used] / 2, np.subtract(upper, lower)[used] / 2
    finest = _FINEST * max(min(one.diagonal, other.diagonal), 1e-3 * max(one.diagonal, other.diagonal))
    margin = one.deviation + other.deviation + finest
    return _prove(chain, _root(one, budget), _root(other, budget), margin, finest, budget, scratch)


def _root(surface: Surface, budget: int) -> Cells:
    room = 2 * budget // _WORK_A_SPLIT + 5
    cells = Cells(
        surface.tree, surface.cell_levels, np.empty((room, 3)), np.empty((room, 3), np.int64), np.ones(1, np.int64)
    )
    cells.centers[0], cells.links[0] = surface.bounds.mean(axis=0), (0, -1, 0)
    return cells


@lean
def _prove(chain: Chain, one: Cells, other: Cells, margin: float, finest: float, budget: int, scratch: Scratch) -> bool:
    boxes, top = scratch.boxes, 1
    while top:
        _pose(chain, scratch, top - 1)
        joint, budget = _separate(chain, one, other, margin, finest, budget - _WORK_A_BOX, scratch)
        if joint == _APART:
            top -= 1
            continue
        if joint == _GIVE_UP or top == _DEPTH:
            return False
        variable = chain.variables[joint]
        boxes[top - 1, 1, variable] /= 2
        for k in range(boxes.shape[2]):
            boxes[top, 0, k], boxes[top, 1, k] = boxes[top - 1, 0, k], boxes[top - 1, 1, k]
        boxes[top - 1, 0, variable] -= boxes[top, 1, variable]
        boxes[top, 0, variable] += boxes[top, 1, variable]
        top += 1
    return True


@inner
def _turned(frame: Floats, vector: Vector) -> Vector:
    return along(along(scaled(row(frame, 0), vector[0]), row(frame, 1), vector[1]), row(frame, 2), vector[2])


@subroutine
def _pose(chain: Chain, scratch: Scratch, box: int) -> None:
    frame, joints = scratch.frame, scratch.joints
    for k in range(4):
        put_row(frame, k, (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)))
    for joint in range(len(chain.maps)):
        columns = chain.maps[joint].T
        x, y, z = _turned(frame, row(columns, 0)), _turned(frame, row(columns, 1)), _turned(frame, row(columns, 2))
        put_row(frame, 3, along(row(frame, 3), _turned(frame, row(columns, 3)), 1.0))
        put_row(frame, 0, x)
        put_row(frame, 1, y)
        put_row(frame, 2, z)
        if joint == len(chain.axes):
            break
        axis, variable = _turned(frame, row(chain.axes, joint)), chain.variables[joint]
        value = chain.factors[joint] * scratch.boxes[box, 0, variable] + chain.offsets[joint]
        half = abs(chain.factors[joint]) * scratch.boxes[box, 1, variable]
        put_row(joints, 3 * joint, row(frame, 3))
        put_row(joints, 3 * joint + 1, axis)
        if chain.slides[joint]:
            put_row(joints, 3 * joint + 2, (half, 0.0, 0.0))
            put_row(frame, 3, along(row(frame, 3), axis, value))
            continue
        half = min(half, math.pi)
        put_row(joints, 3 * joint + 2, (2 * math.sin(half / 2), math.cos(half), math.sin(half)))
        for k in range(3):
            side = cross(axis, row(frame, k))
            put_row(
                frame, k, along(along(row(frame, k), side, math.sin(value)), cross(axis, side), 1 - math.cos(value))
            )


@subroutine
def _separate(
    chain: Chain, one: Cells, other: Cells, margin: float, finest: float, budget: int, scratch: Scratch
) -> tuple[int, int]:
    """_APART, _GIVE_UP, or the joint whose range to halve; and the budget that is left."""
    pending, frame, top = scratch.pending, scratch.frame, 1
    pending[0, 0], pending[0, 1] = 0, 0
    while top:
        top, budget = top - 1, budget - 1
        i, j = pending[top, 0], pending[top, 1]
        a, b = row(one.centers, i), along(row(frame, 3), _turned(frame, row(other.centers, j)), 1.0)
        first, second = one.levels[one.links[i, _LEVEL], 3], other.levels[other.links[j, _LEVEL], 3]
        least, loss, loosest = _least_distance(chain, scratch, a, b, first + second + margin)
        if least > first + second + margin:
            continue
        if budget < 0 or max(first + second, loss) < finest or top > _DEPTH - 2:
            return _GIVE_UP, budget
        if loss > first + second:
            return loosest, budget
        cells, cell = (one, i) if first > second else (other, j)
        budget -= _split(cells, cell, scratch.stack)
        for child in range(cells.links[cell, _FIRST], cells.links[cell, _FIRST] + cells.links[cell, _COUNT]):
            pending[top, 0], pending[top, 1] = (child, j) if first > second else (i, child)
            top += 1
    return _APART, budget


@inner
def _least_distance(chain: Chain, scratch: Scratch, a: Vector, b: Vector, enough: float) -> tuple[float, float, int]:
    """A lower bound over the box, what it gives away to the inexact joints, and which of them takes the most."""
    joints, moves, count = scratch.joints, scratch.moves, len(chain.axes)
    apart, loss = length(minus(a, b)), 0.0
    for joint in range(count):
        origin, axis, chord = row(joints, 3 * joint), row(joints, 3 * joint + 1), joints[3 * joint + 2, 0]
        moves[joint, 0] = chord if chain.slides[joint] else chord * length(cross(axis, minus(a, origin)))
        moves[joint, 1] = chord if chain.slides[joint] else chord * length(cross(axis, minus(b, origin)))
        loss += moves[joint, 1]
    best, best_loss, exact = apart - loss, loss, -1
    for joint in range(count):
        if best > enough:
            return best, best_loss, 0
        origin, axis = row(joints, 3 * joint), row(joints, 3 * joint + 1)
        chord, cosine, sine = row(joints, 3 * joint + 2)
        rise, loss = abs(dot(minus(a, b), axis)), loss - moves[joint, 1]
        if chain.slides[joint]:
            gain = rise * rise - max(rise - chord, 0.0) ** 2
        else:
            u, v = cross(axis, minus(a, origin)), cross(axis, minus(b, origin))
            aligned, levers = dot(u, v), math.sqrt(dot(u, u) * dot(v, v))
            nearest = levers if aligned >= levers * cosine else aligned * cosine + length(cross(u, v)) * sine
            gain = 2 * (nearest - aligned)
        least = math.sqrt(max(apart * apart - gain, 0.0)) - loss
        if least > best or exact < 0:
            best, best_loss, exact = least, loss, joint
        loss += moves[joint, 0]
    loosest, most = 0, -1.0
    for joint in range(count):
        move = moves[joint, 0 if joint < exact else 1]
        if joint != exact and move > most:
            loosest, most = joint, move
    return best, best_loss, loosest


@subroutine
def _split(cells: Cells, cell: int, stack: Floats) -> int:
    """Halve a cell that is still whole, keep the halves that the surface may reach, and return the work done."""
    if cells.links[cell, _FIRST] >= 0:
        return 0
    level, first, count = cells.links[cell, _LEVEL], cells.used[0], 0
    for sign in (-1.0, 1.0):
        center = along(row(cells.centers, cell), row(cells.levels, level), sign)
        radius = cells.levels[level + 1, 3]
        if nearest_within(cells.tree, center, radius, radius, stack)[2] >= 0:
            put_row(cells.centers, first + count, center)
            cells.links[first + count, _LEVEL], cells.links[first + count, _FIRST] = level + 1, -1
            count += 1
    cells.links[cell, _FIRST], cells.links[cell, _COUNT], cells.used[0] = first, count, first + count
    return _WORK_A_SPLIT
