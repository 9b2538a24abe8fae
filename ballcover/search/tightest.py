"""The least tolerance for a count of balls.

Any centers become a cover once the tolerance, and every radius with it, grows by their gap. So the search takes
turns: it relaxes its centers toward a smaller tolerance, and it thins a cover of that tolerance down to the count.
"""

from collections.abc import Generator, Iterator

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.proof.gap import find_gap
from ballcover.proof.overshoot import CHECK_RESERVE, find_overshoot
from ballcover.proof.scan import scan
from ballcover.search import tuning
from ballcover.search.bisection import WIDEST_TOLERANCE, finest_tolerance
from ballcover.search.choose.sampled import MARGIN, ROUGH_MARGIN, SampledProblem, shrunk, with_room
from ballcover.search.family import ProblemFamily
from ballcover.search.problem import ROUNDING, Problem
from ballcover.search.relax.relaxation import MovingBalls, Tuning
from ballcover.search.relax.repair import repair
from ballcover.search.sketch.cover import sketch
from ballcover.search.stages import Fineness, Stages
from ballcover.search.strategy import Best, Strategy, sample_problem
from ballcover.search.thin.thinning import Thinning
from ballcover.search.tuning import FINE

_ENCLOSING_STEPS = 1000  # the last moves the center by a thousandth of the radius
_POLISHING = Tuning(goal=0.0, until_covered=False)  # evens out the peaks, as the worst decides the tolerance
_GAP_PRECISION = 2e-4  # tolerances


class Tightest(Strategy):
    def __init__(self, family: ProblemFamily, count: int) -> None:
        super().__init__(family)
        self._count, self._finest = count, finest_tolerance(family)
        self._own: Best | None = None  # the best but for the sketch, which only has to be beaten
        self._tolerance = np.inf  # that those balls were made for; their measured overshoot may be less

    def steps(self) -> Iterator[None]:
        yield from self._sketch()
        self._stages = Stages(self.family, self._count)
        if self._count == 1:
            yield from self._try_enclosing_ball()
        for stage in self._stages.opening(lambda: self._tolerance):
            self.family = self._stages.family
            yield from self._close_in(stage)
        step = tuning.STEPS_DOWN[1] / 2
        while self._own and self._tolerance > 2 * self._finest:
            reached = yield from self._step_down(self._own.balls, (1 - step) * self._tolerance)
            if not reached and self._stages.widen(self._tolerance):
                yield from self._polish(self._own.balls, self._tolerance, tuning.AIMS[1:])
                yield from self._close_in(self._stages.fine)
            step = float(np.clip(step * (1.5 if reached else 0.6), *tuning.STEPS_DOWN))
            self._count_attempt(0)
            yield

    def _sketch(self) -> Iterator[None]:
        family, solid = self.family, self.family.shape.solid
        if self._count > tuning.MOST_SKETCHED or not solid.tree.of_triangles or family.limit.max_radius < np.inf:
            return
        if found := sketch(solid, family.shape.target, self._count, family.rng.spawn(1)[0], family.workers):
            self.offer(found.balls, CHECK_RESERVE * found.tolerance + self._finest)
            yield

    def _step_down(self, balls: Floats, tolerance: float) -> Generator[None, None, bool]:
        """Patch the balls into a cover at a smaller tolerance, and try to thin that down to the count."""
        problem = self._stages.problem(tolerance)
        sampled = yield from sample_problem(self.family, problem, self._count, FINE, MARGIN)
        start = problem.limit.capped(shrunk(balls, self._tolerance - tolerance))
        problem, balls = yield from repair(problem, sampled, start, tuning.STEP_REPAIRS, self.family.workers)
        thinning = Thinning(self.family, problem, sampled, balls)
        for _ in range(int(tuning.STEP_ATTEMPTS_A_BALL * self._count) + tuning.STEP_ATTEMPTS):
            if len(thinning.balls) <= self._count:
                self._keep(problem, thinning.balls, tolerance)
                yield from self._polish(thinning.balls, tolerance, tuning.AIMS[1:])
                return True
            self._count_attempt(thinning.advance())
            yield
        return False

    def _count_attempt(self, work: int) -> None:
        self.iterations += tuning.ATTEMPT_SWAPS
        self.effort += max(1 / min(tuning.TIGHTEST_ATTEMPTS, 3 * self._count), work / tuning.TIGHTEST_WORK)

    def _try_enclosing_ball(self) -> Generator[None, None, None]:
        """The least ball around the shape is the answer for a ring or a cup, and far from every medial one."""
        family = self.family
        ball, limit = _enclosing_ball(family.shape.target.tree.corners), family.plain_limit(1.0)
        if limit.solid.tree.of_triangles and ball[0, 3] <= limit.caps(ball[:, :3])[0]:
            overshoot = float(find_overshoot(limit.solid, ball).bounds[0])
            self._tolerance = CHECK_RESERVE * overshoot + self._finest
            self._adopt(ball, self._tolerance)
            yield from self._polish(ball, self._tolerance, tuning.AIMS)

    def _close_in(self, stage: Fineness) -> Generator[None, None, None]:
        """Find a tolerance at which the count covers the witnesses, and polish those balls."""
        samples, swaps = stage
        bracket, found, steps = self._stages.bracket, None, 0
        if self._own:
            bracket.high = self._tolerance
            bracket.reopen()
        while not (found or self._own) or (steps < tuning.BRACKET_STEPS and not bracket.closed):
            tolerance, steps = bracket.tolerance, steps + 1
            problem = self._stages.problem(tolerance)
            sampled = yield from sample_problem(self.family, problem, self._count, samples, 0.0)
            balls = self._swap(sampled, swaps)
            bracket.record(len(balls))
            found = (balls, tolerance) if len(balls) <= self._count else found
            yield
        if found:
            yield from self._polish(*found, tuning.AIMS)
        self.iterations += swaps * steps
        # With capped radii, growing need not close the holes. Then only a cover that was patched is one.
        while self._own is None:
            problem = self._stages.problem(bracket.tolerance)
            sampled = yield from sample_problem(self.family, problem, self._count, FINE, ROUGH_MARGIN)
            rough = self._swap(sampled, swaps)
            problem, balls = yield from repair(problem, sampled, rough, tuning.STEP_REPAIRS, self.family.workers)
            if len(balls) <= self._count:
                self._keep(problem, balls, problem.limit.tolerance)
            else:
                bracket.high = np.inf
                bracket.record(len(balls))
        yield

    def _swap(self, sampled: SampledProblem, swaps: int) -> Floats:
        search = sampled.greedy(self.family.draw_seed())
        search.run(swaps)
        return sampled.candidates[search.best]

    def _polish(self, balls: Floats, tolerance: float, aims: tuple[float, ...]) -> Generator[None, None, None]:
        """Relax toward a little less than the tolerance that the balls need, by less each time that stops gaining."""
        needed = tolerance
        for least_aim in aims:
            aim = least_aim
            while needed > 2 * self._finest or self._own is None:
                problem = self._stages.problem(min(max((1 - aim) * needed, self._finest), WIDEST_TOLERANCE))
                aimed = problem.limit.tolerance
                start = problem.limit.capped(shrunk(balls, tolerance - aimed))
                relaxation = MovingBalls(problem.target.tree, problem.limit, start, len(balls))
                relaxation.run(tuning.POLISH_STEPS, _POLISHING)
                balls, tolerance = (yield from problem.proving(relaxation.balls, self.family.workers)).balls, aimed
                growth = find_gap(problem.target.tree, balls, _GAP_PRECISION * aimed).size + ROUNDING
                self._keep(problem, problem.limit.capped(shrunk(balls, -growth)), aimed + growth)
                yield
                before, needed = needed, aimed + growth
                if needed > (1 - least_aim / 2) * before:
                    break
                aim = min(2 * aim, tuning.BOLDEST_AIM) if growth < tuning.AIM_MET * aimed else least_aim

    def _keep(self, problem: Problem, balls: Floats, tolerance: float) -> None:
        if tolerance >= self._tolerance or scan(problem.target.tree, balls).worst > 0:
            return
        overshoot = tolerance
        if problem.limit.offset:
            measured = float(find_overshoot(problem.limit.solid, balls).bounds.max())
            overshoot = min(tolerance, CHECK_RESERVE * measured + self._finest)
        if self._own is None or overshoot < self._own.tolerance:
            self._adopt(balls, overshoot)
            self._tolerance = tolerance

    def _adopt(self, balls: Floats, overshoot: float) -> None:
        self._own = Best(with_room(balls), overshoot)
        self.offer(*self._own)


def _enclosing_ball(points: Floats) -> Floats:
    """(1, 4): nearly the least ball. Ever shorter steps toward the farthest point lead to its center."""
    sample = points[:: len(points) // 2000 + 1]
    center = (sample.min(axis=0) + sample.max(axis=0)) / 2
    for step in range(20, 20 + _ENCLOSING_STEPS):
        center = center + (sample[((sample - center) ** 2).sum(axis=1).argmax()] - center) / step
    return np.array([[*center, np.linalg.norm(points - center, axis=1).max() + ROUNDING]])
