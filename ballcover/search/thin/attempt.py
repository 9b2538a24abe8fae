"""One try to do without a ball: swap within a neighbourhood, then relax it until the holes close."""

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.workers import ALONE
from ballcover.proof.scan import scan
from ballcover.search import tuning
from ballcover.search.choose.blocks import as_balls, build_blocks, held_by
from ballcover.search.choose.sampled import SampledProblem, outside_of, shrunk
from ballcover.search.choose.swap import BallSwaps
from ballcover.search.family import finish
from ballcover.search.problem import HOLE_SPACING, Problem, Proof
from ballcover.search.relax.relaxation import FIRM, GENTLE, MovingBalls, Tuning
from ballcover.search.relax.repair import mend
from ballcover.shapes.sampling import one_per_cell, spatial_order

# Lengths are in length scales.
_MARGINS = -0.06, 0.03  # range by which a candidate must hold a witness; relaxing makes up for a little less than 0
_TIGHT = 0.1  # peaks covered by less are where holes will open, so they become witnesses
_HOPELESS = 0.1  # a hole that no other style will close
HASTY = (Tuning(slow_fall=0.8),)  # most attempts fail, so they must fail early
THOROUGH = (*HASTY, GENTLE, FIRM)  # for a gap that one ball may only just close


class Attempt:
    """The first `count` balls of a proved cover are the neighbourhood. It is relaxed in the `styles` in turn."""

    def __init__(
        self,
        problem: Problem,
        sampled: SampledProblem,
        cover: Floats,
        count: int,
        seed: int,
        styles: tuple[Tuning, ...] = HASTY,
    ) -> None:
        self._problem, self._sampled, self._rng = problem, sampled, np.random.default_rng(seed)
        self._cover, self._free, self._still = cover, cover[:count], cover[count:]
        self._work, self._styles = 0, styles

    def run(self, rearrange: bool) -> Proof:
        """Look for fewer balls, or failing that, with `rearrange`, for as many in other places. Failure has none."""
        balls, covered = self._relax(self._swap())
        if not covered and len(balls) < len(self._free) and rearrange:
            balls, covered = self._relax(np.vstack([balls, self._ball_over_holes(balls)]))
        if not covered:
            return Proof(balls[:0], np.empty((0, 3)), self._work)
        balls, overshot, work = self._problem.prove(balls)
        if len(overshot) and len(balls) < len(self._free):
            self._problem = self._problem.with_overshot(overshot)
            mended = finish(mend(self._problem, self._with_still(balls), len(balls), self._free, ALONE))
            balls, overshot, work = (
                mended.balls[: len(balls)],
                np.vstack([overshot, mended.overshot]),
                work + mended.work,
            )
        return Proof(balls, overshot, self._work + work)

    def _with_still(self, balls: Floats) -> Floats:
        return np.vstack([balls, self._still])

    def _swap(self) -> Floats:
        sampled, free, length_scale = self._sampled, self._free, self._problem.limit.length_scale
        peaks = scan(
            self._problem.target.tree, self._cover, _TIGHT * length_scale, free, self._problem.limit.resolution
        ).peaks
        tight = peaks.points[1:][np.argsort(-peaks.excess[1:], kind="stable")]
        tight = tight[one_per_cell(tight, HOLE_SPACING * length_scale)]
        witnesses = outside_of(np.vstack([sampled.witnesses_in(free), tight[spatial_order(tight)]]), self._still)
        witnesses = witnesses[held_by(witnesses, free)]
        if not len(witnesses):
            return free[:-1] if len(self._cover) > 1 else free
        near = sampled.candidates[sampled.candidates_over(witnesses[:: len(witnesses) // (16 * len(free)) + 1])]
        blocks = build_blocks(np.vstack([shrunk(near, self._rng.uniform(*_MARGINS) * length_scale), free]))
        seed = int(self._rng.integers(2**62))
        search = BallSwaps(build_blocks(as_balls(witnesses)), blocks, seed)
        search.add(len(near) + np.arange(len(free)))
        search.run(tuning.ATTEMPT_SWAPS, max(len(free) - 1, 1))
        self._work += search.work
        return np.vstack([near, free])[search.current]

    def _relax(self, balls: Floats) -> tuple[Floats, bool]:
        problem = self._problem
        relaxation = MovingBalls(problem.target.tree, problem.limit, self._with_still(balls), len(balls), self._free)
        for style in self._styles:
            covered = relaxation.run(tuning.ATTEMPT_STEPS, style)
            if covered or relaxation.worst > _HOPELESS * problem.limit.length_scale:
                break
        self._work += relaxation.work
        return relaxation.balls[: len(balls)], covered

    def _ball_over_holes(self, balls: Floats) -> Floats:
        """The candidate over the deepest hole that reaches farthest past the others too; none if there is no hole."""
        holes = self._problem.holes(self._with_still(balls), self._free)[:30]
        if not len(holes):
            return balls[:0]
        offered = np.vstack(
            [self._sampled.candidates[self._sampled.candidates_over(holes[:1])], self._problem.limit.fit(holes[:1])]
        )
        reach = offered[:, 3:] - np.linalg.norm(offered[:, None, :3] - holes, axis=2)
        return offered[np.maximum(reach, 0).sum(axis=1).argmax()]
