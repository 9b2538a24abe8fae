"""Move balls off their candidates, toward the holes, with each radius following the depth."""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.kernels import lean
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.proof.scan import Walk, find_peaks, prepare_walk
from ballcover.search.relax.contacts import ContactConstraints, load_contacts, prepare_contacts, probe
from ballcover.search.relax.coverage import CoverageConstraints, linearize_peaks, prepare_coverage, solve_step
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import Tree
from ballcover.shapes.queries.vectors import length, row

_WORK_A_PROBE = 250  # in the scan's tests
_WORK_A_PEAK = 8  # likewise
_STEPS_A_SIDE_TEST = 6  # in a cloud: the test is dear, and a center that has left is put back


class Tuning(NamedTuple):
    """Lengths are in length scales."""

    goal: float = 0.02  # by which a step tries to cover each peak
    lookahead: float = 0.1  # peaks covered by less than this beyond the goal are watched, as a step may uncover them
    spacing: float = 0.7  # between peaks that get a constraint each
    most_a_step: float = 0.3  # of a hole's depth that one step tries to remove
    stride: float = 0.5  # times the root of a radius: beyond that, the linear model is off by 0.1 length scales
    still: float = 0.002  # a move that is not worth a query
    softness: float = 0.1  # of the coverage constraints, against balls whose mobility is their radius
    momentum: float = 0.7
    sweeps: int = 24
    until_covered: bool = True
    slow_fall: float = math.inf  # give up when two steps leave more than this share of the energy...
    nearly: float = 0.03  # ...unless no hole is deeper than this


USUAL = Tuning()
PATIENT = Tuning(goal=0.005, softness=0.05, momentum=0.85, sweeps=60)  # passes slack along whole rows of balls
# For balls with almost no slack, which the usual steps would overshoot.
GENTLE = Tuning(goal=0.006, softness=0.04, sweeps=120, momentum=0.5, stride=0.25, spacing=0.5)
FIRM = Tuning(goal=0.002, softness=0.004, sweeps=250, momentum=0.3, stride=0.15, spacing=0.3, still=0.0005)


class MovingBalls:
    """The first `moving` of the balls move. With `focus`, only the surface in those balls can be uncovered."""

    def __init__(
        self, target: Tree, limit: RadiusLimit, balls: Floats, moving: int, focus: Floats | None = None
    ) -> None:
        self.limit, self.balls, self.moving, self.work, self._found = limit, balls.copy(), moving, 0, 0
        self._walk = prepare_walk(target, balls, limit.resolution, focus, len(balls) - moving)
        self._coverage = prepare_coverage(moving, len(self._walk.peaks.excess))
        self._moves = np.zeros((moving + 1, 4))
        centers = self.balls[:moving, :3]
        depths = nearest(limit.solid.tree, centers).distances
        if limit.offset:
            depths[~limit.solid.inside(centers)] *= -1
        self._contacts = prepare_contacts(limit, depths)
        # A center on a cloud's point has no surface to slide on.
        self._immobile = (depths == 0) & (not limit.solid.tree.of_triangles)

    @property
    def worst(self) -> float:
        """The depth of the deepest hole after the last run."""
        return float(self._walk.peaks.excess[0])

    def hole_depths(self) -> Floats:
        """By ball: the depth of the deepest hole beside it after the last run, or 0."""
        peaks, depths = self._walk.peaks, np.zeros(len(self.balls))
        np.maximum.at(depths, peaks.balls[: self._found], peaks.excess[: self._found, None])
        return depths

    def run(self, steps: int, tuning: Tuning) -> bool:
        """Take up to this many steps, and return whether the surface is then covered."""
        solid = self.limit.solid
        if solid.closed or not solid.encloses:
            return self._run(steps, tuning)[0]
        while True:  # the kernel cannot tell when a center drifts out between a cloud's points
            before, depths = self.balls[: self.moving].copy(), self._contacts.depths.copy()
            covered, ended_early = self._run(min(steps, _STEPS_A_SIDE_TEST), tuning)
            steps -= _STEPS_A_SIDE_TEST
            moved = np.flatnonzero((before != self.balls[: self.moving]).any(axis=1) & (self._contacts.depths > 0))
            if len(escaped := moved[~solid.inside(self.balls[moved, :3])]):
                self.balls[escaped], self._contacts.depths[escaped] = before[escaped], depths[escaped]
                self._immobile[escaped], covered, ended_early = True, False, False
            if steps <= 0 or ended_early:
                return covered

    def _run(self, steps: int, tuning: Tuning) -> tuple[bool, bool]:
        length_scale = float(self.limit.length_scale)
        mobility = np.append(np.where(self._immobile, 0, np.maximum(self.balls[: self.moving, 3] / length_scale, 1)), 0)
        state = self._walk, self._coverage, self._contacts, self.balls, mobility, self._moves
        taken, work, self._found = _relax(*state, length_scale, tuning, steps if mobility.any() else 0)
        self.work += work
        return self.worst <= 0, taken < steps


@lean
def _relax(
    walk: Walk,
    coverage: CoverageConstraints,
    contacts: ContactConstraints,
    balls: Floats,
    mobility: Floats,
    moves: Floats,
    length_scale: float,
    tuning: Tuning,
    steps: int,
) -> tuple[int, int, int]:
    """Scan, solve, learn the contacts where the balls are heading, solve again, move. Ends on a scan.

    Return the steps taken, the work done, and the number of peaks.
    """
    moving, work, goal, step = len(moves) - 1, 0, tuning.goal * length_scale, 0
    previous, before_that = math.inf, math.inf
    while True:
        found, tests = find_peaks(walk, balls, goal + tuning.lookahead * length_scale)
        found, worst = found if found < len(coverage.order) else len(coverage.order), walk.peaks.excess[0]
        work += tests + _WORK_A_PEAK * found
        if step == steps or (tuning.until_covered and worst <= 0):
            return step, work, found
        count, energy = linearize_peaks(
            coverage, walk.peaks, found, balls, tuning.spacing * length_scale, goal, tuning.most_a_step * length_scale
        )
        if energy > tuning.slow_fall * before_that and worst > tuning.nearly * length_scale:
            return step, work, found
        previous, before_that, step = energy, previous, step + 1
        for ball in range(moving):
            load_contacts(contacts, balls, ball)
            for axis in range(4):
                moves[ball, axis] *= tuning.momentum if mobility[ball] else 0.0
        for turn in range(2):
            solve_step(coverage, count, contacts.planes, mobility, tuning.softness, tuning.sweeps, moves)
            for ball in range(moving):
                travel, trusted = length(row(moves, ball)), tuning.stride * length_scale * math.sqrt(mobility[ball])
                if travel + abs(moves[ball, 3]) <= tuning.still * length_scale:
                    continue
                for axis in range(4 if travel > trusted else 0):
                    moves[ball, axis] *= trusted / travel
                probe(contacts, balls, ball, moves, turn == 1)
                work += _WORK_A_PROBE
