"""Move balls off their candidates, toward the holes, with each radius following the depth."""

import math
from typing import NamedTuple

import numpy as np

from ballcover.arrays import Floats
from ballcover.kernels import lean
from ballcover.medial.room import Room
from ballcover.proof.scan import Walk, find_peaks, prepare_walk
from ballcover.search.springs import Springs, attach, balance, prepare_springs
from ballcover.search.walls import Walls, load_walls, prepare_walls, probe
from ballcover.shapes.nearest import nearest
from ballcover.shapes.tree import Tree
from ballcover.shapes.vectors import length, row

# Lengths are in grains.
GOAL = 0.02  # by which a step usually tries to cover each peak
_LOOKAHEAD = 0.12  # peaks covered by less than this are watched, as a step may uncover them
_PEAK_SPACING = 0.7
_MOST_A_STEP = 0.3  # of a hole's depth that one step tries to remove
_STILL = 1e-3  # a move that is not worth a query
_SOFTNESS = 0.1  # of the springs, against balls whose mobility is their radius in grains
_MOMENTUM = 0.7
_SWEEPS = 24
_WORK_A_PROBE = 250  # in the scan's tests
_STEPS_A_SIDE_TEST = 4


class Strain(NamedTuple):
    """In grains. `worst` ≤ 0 means covered."""

    worst: float
    energy: float


class Relaxation:
    """The first `moving` of the balls move. With `focus`, only the surface in those balls can be uncovered."""

    def __init__(self, target: Tree, room: Room, balls: Floats, moving: int, focus: Floats | None = None) -> None:
        self.room, self.balls, self.moving, self.work = room, balls.copy(), moving, 0
        self._walk = prepare_walk(target, len(balls), focus)
        self._springs = prepare_springs(moving, len(self._walk.peaks.excess))
        self._moves = np.zeros((moving + 1, 4))
        centers = self.balls[:moving, :3]
        depths = nearest(room.solid.tree, centers).distances
        if room.offset:
            depths[~room.solid.inside(centers)] *= -1
        self._walls = prepare_walls(room, depths)
        # A center on a cloud's point has no surface to slide on.
        self._pinned = (depths == 0) & (room.solid.tree.arity == 1)

    def pin(self, balls: np.ndarray) -> None:
        self._pinned[balls] = True

    def run(self, steps: int, goal: float, until_covered: bool = True) -> Strain:
        """Take steps toward covering every peak by `goal` grains. Return the strain where the balls end up."""
        solid, moving = self.room.solid, self.moving
        guarded = solid.encloses and not solid.closed
        while True:
            some = min(steps, _STEPS_A_SIDE_TEST) if guarded else steps
            before, depths = self.balls[:moving].copy(), self._walls.depths.copy()
            strain = self._run(some, goal, until_covered)
            steps -= some
            if guarded:  # the kernel cannot tell when a center drifts out through an opening
                moved = np.flatnonzero((before != self.balls[:moving]).any(axis=1) & (self._walls.depths > 0))
                if len(escaped := moved[~solid.inside(self.balls[moved, :3])]):
                    self.balls[escaped], self._walls.depths[escaped] = before[escaped], depths[escaped]
                    self.pin(escaped)
                    strain = self._run(0, goal, until_covered)
            if steps == 0 or (until_covered and strain.worst <= 0):
                return strain

    def _run(self, steps: int, goal: float, until_covered: bool) -> Strain:
        grain = self.room.grain
        mobility = np.append(np.where(self._pinned, 0, np.maximum(self.balls[: self.moving, 3] / grain, 1)), 0)
        state = self._walk, self._springs, self._walls, self.balls, mobility, self._moves
        worst, energy, work = _relax(*state, float(grain), goal * grain, steps, until_covered)
        self.work += work
        return Strain(worst / grain, energy / grain**2)


@lean
def _relax(
    walk: Walk,
    springs: Springs,
    walls: Walls,
    balls: Floats,
    mobility: Floats,
    moves: Floats,
    grain: float,
    goal: float,
    steps: int,
    until_covered: bool,
) -> tuple[float, float, int]:
    """Scan, balance, learn the walls where the balls are heading, balance again, move. Ends on a scan."""
    moving, work = len(moves) - 1, 0
    while True:
        found, tests = find_peaks(walk, balls, goal + _LOOKAHEAD * grain)
        found = found if found < len(springs.order) else len(springs.order)
        count, energy = attach(springs, walk.peaks, found, balls, _PEAK_SPACING * grain, goal, _MOST_A_STEP * grain)
        work += tests + 8 * found
        if steps == 0 or (until_covered and walk.peaks.excess[0] <= 0):
            return walk.peaks.excess[0], energy, work
        steps -= 1
        for ball in range(moving):
            load_walls(walls, balls, ball)
            for axis in range(4):
                moves[ball, axis] *= _MOMENTUM if mobility[ball] else 0.0
        for turn in range(2):
            balance(springs, count, walls.planes, mobility, _SOFTNESS, _SWEEPS, moves)
            for ball in range(moving):
                # Beyond this distance, what the linear model leaves out is a tenth of a grain.
                travel, trusted = length(row(moves, ball)), 0.5 * grain * math.sqrt(mobility[ball])
                if travel + abs(moves[ball, 3]) <= _STILL * grain:
                    continue
                for axis in range(4 if travel > trusted else 0):
                    moves[ball, axis] *= trusted / travel
                probe(walls, balls, ball, moves, turn == 1)
                work += _WORK_A_PROBE
