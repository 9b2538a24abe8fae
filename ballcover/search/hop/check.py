"""The exact check of balls that were placed on samples."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.workers import ALONE
from ballcover.search import tuning
from ballcover.search.choose.sampled import SampledProblem, with_room
from ballcover.search.problem import Problem
from ballcover.search.relax.relaxation import FIRM, GENTLE, MovingBalls
from ballcover.search.relax.repair import repair
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import NO_ROWS
from ballcover.shapes.sampling import one_per_cell

_STEPS = 4  # of relaxing, in a slice
_PROOFS = 2  # of balls on an offset, whose cuts are relaxed away, before a repair may add balls
_PATCHED_HOLES = 3  # so few take a ball each, and relaxing again would only open others
# Lengths are in tolerances.
# Each slice, with the deepest hole that is worth it. Firm steps fetch slack from afar, and go astray if there is none.
_SLICES = (GENTLE, np.inf), (FIRM, 0.06), (FIRM, 0.025), (FIRM, 0.012), (FIRM, 0.006)
_MISSED_WALL = 0.015  # by which a radius was too large
_HOLE_SPACING = 2.0
_REPAIR_BALLS = 12  # that a repair adds, roughly, for each unit of the holes' summed depth


class Lesson(NamedTuple):
    walls: Floats  # (n, 3) that the samples missed
    peaks: Floats  # (n, 3) that were uncovered
    holes: Floats = NO_ROWS  # (n, 3) that relaxing did not close
    stressed: Floats = np.empty((0, 4))  # the balls beside those
    depth: float = 0.0  # of each such ball's deepest hole, summed
    easy: bool = False  # whether the first slice of relaxing closed all holes


def check(
    problem: Problem, sampled: SampledProblem, hoped: Floats, to_beat: int, insist: bool
) -> Generator[None, None, tuple[Lesson, Problem, Floats | None]]:
    """Also make a proved cover of the balls, if that may have fewer than `to_beat`. With 0, they are not relaxed.

    A repair of many holes is dear, and is made only if we `insist`.
    """
    limit, tolerance = problem.limit, problem.limit.tolerance
    balls = limit.fit(hoped[:, :3])
    walls = nearest(limit.solid.tree, balls[hoped[:, 3] - balls[:, 3] > _MISSED_WALL * tolerance, :3]).points
    lesson, cover = Lesson(walls, problem.holes(balls)), None
    if not to_beat:
        return lesson, problem, cover
    balls, depths, slices = yield from _relax(problem, balls)
    lesson = lesson._replace(easy=slices == 1 and not depths.any())
    for _ in range(_PROOFS if limit.offset else 0):
        if depths.any():
            break
        balls, overshot, _ = yield from problem.proving(balls, ALONE)
        problem = problem.with_overshot(overshot)
        if not len(problem.holes(balls)):
            return lesson, problem, with_room(balls)
        balls, depths, _ = yield from _relax(problem, balls)
    depth = float(depths.sum())
    if depth:
        holes = problem.holes(balls)
        holes = holes[one_per_cell(holes, _HOLE_SPACING * tolerance)]
        lesson = lesson._replace(holes=holes, stressed=balls[depths > 0], depth=depth, easy=False)
    few = len(lesson.holes) <= _PATCHED_HOLES
    added = len(lesson.holes) if few else 1 + _REPAIR_BALLS * depth
    if not depth or ((few or insist) and len(balls) + added < to_beat):
        rounds = 0 if few else tuning.LATER_REPAIRS
        problem, cover = yield from repair(problem, sampled, balls, rounds, ALONE, style=GENTLE)
    return lesson, problem, cover


def _relax(problem: Problem, balls: Floats) -> Generator[None, None, tuple[Floats, Floats, int]]:
    """The balls when their holes were least, by ball the depth of the deepest hole beside it, and the slices taken."""
    relaxation, tolerance = MovingBalls(problem.target.tree, problem.limit, balls, len(balls)), problem.limit.tolerance
    depths = least = np.full(len(balls), np.inf)
    slices = 0
    for style, deepest in _SLICES:
        if 0 < depths.max() <= deepest:
            slices += 1
            relaxation.run(_STEPS, style)
            depths = relaxation.hole_depths() / tolerance
            if depths.sum() < least.sum():
                balls, least = relaxation.balls.copy(), depths
            yield
    return balls, least, slices
