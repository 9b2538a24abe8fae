"""A surface to cover and the limit on radii, with the two halves of the proof."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.workers import ALONE, Workers
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.proof.cells import Bound, bound_ball
from ballcover.proof.scan import scan
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import points_of, tree_of_points
from ballcover.shapes.sampling import Sampler, one_per_cell

HOLE_SPACING = 0.5  # length scales: holes any nearer to each other are closed by the same ball
ROUNDING = 1e-12  # diagonals added to a radius that just reaches a point
_REACH = 2  # length scales, which a ball seldom travels in one round of relaxing
# The other lengths are in tolerances.
_PROOF_RESERVE = 0.004  # left unused by a split ball, so that a later check can confirm it at finite precision
_PROOF_PRECISION = 0.005  # of a split ball's radius: finer takes many more cells
_LEAST_GAIN = 1e-6  # over the plain radius, for a ball to be worth splitting
_PROOF_BUDGET = 10_000_000  # work, after which a ball falls back to its plain radius
_BALLS_A_SLICE = 16  # for each thread


class Proof(NamedTuple):
    balls: Floats
    overshot: Floats  # (n, 3) points beyond the tolerance, which forced a radius down
    work: int


@dataclass(frozen=True, eq=False)
class Problem:
    target: Sampler
    limit: RadiusLimit
    estimate: float  # balls in a cover, roughly
    still: Floats = field(default_factory=lambda: np.empty((0, 4)))  # balls that are there already, and never change

    def with_still(self, balls: Floats) -> Floats:
        return np.vstack([balls, self.still]) if len(self.still) else balls

    def reach_of(self, balls: Floats) -> Floats | None:
        """Balls that hold all the surface that matters to these as they move; None for the whole surface."""
        return balls + np.array([0, 0, 0, _REACH * self.limit.length_scale]) if len(self.still) else None

    def holes(self, balls: Floats, focus: Floats | None = None) -> Floats:
        """The deepest uncovered point in each cell of a grid. None proves that there is no gap."""
        peaks = scan(self.target.tree, self.with_still(balls), 0.0, focus, self.limit.resolution).peaks
        order = np.argsort(-peaks.excess, kind="stable")[: np.count_nonzero(peaks.excess > 0)]
        if peaks.excess[0] <= 0:
            return np.empty((0, 3))
        return peaks.points[order][one_per_cell(peaks.points[order], HOLE_SPACING * self.limit.length_scale)]

    def prove(self, balls: Floats, workers: Workers = ALONE) -> Proof:
        """Cut each ball down to one whose overshoot is proved."""
        limit = self.limit
        proved = limit.fit_proved(balls[:, :3])
        wanted = np.minimum(balls[:, 3], limit.caps(balls[:, :3]))
        larger = np.flatnonzero(wanted > proved[:, 3] + _LEAST_GAIN * limit.tolerance) if limit.offset else np.arange(0)
        level = (1 - _PROOF_RESERVE) * limit.tolerance
        known = limit.solid.inside(balls[larger, :3])
        cores = np.where(known, nearest(limit.solid.tree, balls[larger, :3]).distances + level, 0)

        def split(k: int) -> Bound:
            ball = np.append(balls[larger[k], :3], wanted[larger[k]])
            precision = _PROOF_PRECISION * limit.tolerance
            return bound_ball(limit.solid, ball, cores[k], level, precision, True, _PROOF_BUDGET)

        bounds = dict(zip(larger, workers.map(split, range(len(larger))), strict=True))
        for ball, bound in bounds.items():
            if bound.finished and bound.radius > proved[ball, 3]:
                proved[ball] = *balls[ball, :3], bound.radius
        overshot = [bound.worst for ball, bound in bounds.items() if bound.radius < wanted[ball]]
        return Proof(proved, np.reshape(overshot, (-1, 3)), sum(bound.work for bound in bounds.values()))

    def proving(self, balls: Floats, workers: Workers) -> Generator[None, None, Proof]:
        """The same in slices, since splitting hundreds of balls takes seconds."""
        if self.limit.offset is None or len(balls) <= (size := _BALLS_A_SLICE * workers.threads):
            return self.prove(balls, workers)
        proofs = []
        for first in range(0, len(balls), size):
            proofs.append(self.prove(balls[first : first + size], workers))
            yield
        proved, overshot, work = zip(*proofs, strict=True)
        return Proof(np.vstack(proved), np.vstack(overshot), sum(work))

    def with_overshot(self, points: Floats) -> Self:
        """The same problem, with points that failed a proof added to the samples of the offset."""
        offset = self.limit.offset
        if offset is None or not len(points):
            return self
        tree = tree_of_points(np.vstack([points_of(offset.tree), points]))
        return replace(self, limit=replace(self.limit, offset=offset._replace(tree=tree)))


Start = Callable[[Problem], Floats]
"""Gives (k, 4) proved balls, which need not be a cover. A search chooses its other balls around them."""
